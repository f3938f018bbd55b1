//! `kcirc convert`, and the writing of a product that other commands share with it.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use crate::cli::arguments::{Files, one_of};
use crate::cli::outputs;
use crate::cli::session::{Session, is_standard_stream};
use crate::{Error, Format, Model, Writer};

#[derive(Args)]
pub(super) struct Style {
    /// The format to write [default: by the extension of OUT]
    #[arg(long, value_parser = one_of(Format::ALL, Format::name))]
    format: Option<Format>,
    /// Write a smooth circuit, as ddnnife and ProbLog expect of c2d's form
    #[arg(long)]
    smooth: bool,
    /// In an SVG picture, show each node's values in the upward and the downward pass
    #[arg(long)]
    passes: bool,
}

/// Where a product goes, and in what form.
pub(super) struct Destination {
    writer: Writer,
    /// `None` is standard output.
    path: Option<PathBuf>,
}

impl Style {
    /// The destination that the options name, if any. It may replace the first of `files`.
    pub(super) fn destination(
        &self,
        files: &Files,
        session: &mut Session,
    ) -> Result<Option<Destination>, Error> {
        let path = session.take_output();
        let format = self.format.or(path.as_ref().and_then(Format::of_path));
        if self.passes && format != Some(Format::Svg) {
            session.console.warn("--passes has an effect only on a picture, as with -o FILE.svg");
        }
        if path.is_none() && self.format.is_none() {
            if self.smooth {
                session.console.warn("--smooth has no effect without -o or --format");
            }
            return Ok(None);
        }
        let Some(format) = format else {
            return Err(Error::Usage("the name of OUT shows no format; give --format".to_owned()));
        };
        // A `.kc` file is always smooth.
        if self.smooth
            && !matches!(format, Format::C2d | Format::D4 | Format::Dot | Format::Kc | Format::Svg)
        {
            session.console.warn(format_args!("--smooth has no effect on {}", format.name()));
        }
        let writer = Writer::new(format).smooth(self.smooth).passes(self.passes);
        let destination = Destination::new(writer, path, files, session)?;
        destination.announce(&files.paths[0], session)?;
        Ok(Some(destination))
    }
}

impl Destination {
    pub(super) fn new(
        writer: Writer,
        path: Option<PathBuf>,
        files: &Files,
        session: &Session,
    ) -> Result<Destination, Error> {
        if session.separate(files).len() > 1 {
            return Err(Error::Usage("only one FILE can be written at a time".to_owned()));
        }
        Ok(Destination { writer, path: path.filter(|path| !is_standard_stream(path)) })
    }

    pub(super) fn format(&self) -> Format {
        self.writer.format
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(super) fn is_stdout(&self) -> bool {
        self.path.is_none()
    }

    /// Tells `session` which files will be written, as a new form of `input`.
    fn announce(&self, input: &Path, session: &mut Session) -> Result<(), Error> {
        let Some(path) = &self.path else { return Ok(()) };
        session.will_write(path, Some(input))?;
        let Some(vtree) = self.writer.vtree_beside(path) else { return Ok(()) };
        // The old vtree may go if its diagram goes with it, or if the new SDD is built on it.
        let is_in_place = outputs::is_same_file(path, input);
        let replaces = match session.shared.vtree.clone() {
            Some(given) if is_in_place || self.format() == Format::Sdd => Some(given),
            None if is_in_place => Some(input.with_extension("vtree")),
            _ => None,
        };
        session.will_write(&vtree, replaces.as_deref())
    }

    /// Fails if writing would replace `input`.
    pub(super) fn check_spares(&self, input: &Path) -> Result<(), Error> {
        self.path.as_ref().map_or(Ok(()), |path| outputs::check_distinct(path, input))
    }

    pub(super) fn write(&self, model: &Model, session: &Session) -> Result<(), Error> {
        match &self.path {
            Some(path) => self.writer.save(model, path, &session.options),
            None => session.stream(None, |out| self.writer.write(model, out, &session.options)),
        }
    }
}

#[derive(Args)]
pub(crate) struct Convert {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    style: Style,
}

#[derive(Serialize)]
struct Fields {
    format: &'static str,
}

impl Convert {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let Some(destination) = self.style.destination(&self.files, session)? else {
            return Err(Error::Usage("`convert` needs -o OUT or --format".to_owned()));
        };
        session.for_each(&self.files, |model, session| {
            destination.write(model, session)?;
            if destination.is_stdout() {
                return Ok(());
            }
            session.report(&Fields { format: destination.format().name() }, |_| Ok(()))
        })
    }
}
