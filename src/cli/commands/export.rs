//! `kcirc convert`, and the writing of a product that other commands share with it.

use std::path::PathBuf;

use crate::{Error, Format, Model, Writer};
use clap::Args;

use crate::cli::arguments::{Files, one_of};
use crate::cli::report::Report;
use crate::cli::session::{Session, is_standard_stream};

#[derive(Args)]
pub(super) struct Style {
    /// The format to write [default: by the extension of OUT]
    #[arg(long, value_parser = one_of(Format::ALL, Format::name))]
    format: Option<Format>,
    /// Write a smooth circuit, as ddnnife and ProbLog expect of c2d's form
    #[arg(long)]
    smooth: bool,
}

/// Where a product goes, and in what form.
pub(super) struct Destination {
    writer: Writer,
    /// `None` is standard output.
    path: Option<PathBuf>,
}

impl Style {
    /// The format and the destination that the options name, if any. Faults show now, before any long work.
    pub(super) fn destination(
        &self,
        files: &Files,
        session: &mut Session,
    ) -> Result<Option<(Format, Destination)>, Error> {
        let path = session.take_output();
        if path.is_none() && self.format.is_none() {
            return Ok(None);
        }
        let Some(format) = self.format.or(path.as_ref().and_then(Format::of_path)) else {
            return Err(Error::Usage("the name of OUT shows no format; give --format".to_owned()));
        };
        let writer = Writer::new(format).smooth(self.smooth);
        Ok(Some((format, Destination::new(writer, path, files, session)?)))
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

    /// Writes `model`, and returns `report` unless standard output is taken.
    pub(super) fn write(
        &self,
        model: &Model,
        report: Report,
        session: &Session,
    ) -> Result<Report, Error> {
        match &self.path {
            Some(path) => self.writer.save(model, path, &session.options).map(|()| report),
            None => {
                session.to_stdout(|out| self.writer.write(model, out, &session.options))?;
                Ok(Report::default())
            }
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

impl Convert {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let Some((format, destination)) = self.style.destination(&self.files, session)? else {
            return Err(Error::Usage("`convert` needs -o OUT or --format".to_owned()));
        };
        session.for_each(&self.files, |model, session| {
            let report = Report::default().field("format", format.name());
            destination.write(model, report, session)
        })
    }
}
