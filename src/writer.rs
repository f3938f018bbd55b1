//! Writes a model or a circuit in another format.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use kcirc_circuits::{Limit, Meter};

use crate::{Error, Format, Model, Options};

/// Writes a [`Model`] without compiling it. To write a circuit, make it a model with `into`.
#[derive(Clone, Debug)]
pub struct Writer {
    pub(crate) format: Format,
    pub(crate) smooth: bool,
    pub(crate) complete: bool,
    pub(crate) passes: bool,
    /// Whether to write a circuit for the callers of another compiler: with no comment, and in d4's
    /// smooth form with a list of free variables on each arc.
    pub(crate) stands_in: bool,
}

impl Writer {
    /// A writer of `format`.
    pub fn new(format: Format) -> Writer {
        Writer { format, smooth: false, complete: false, passes: false, stands_in: false }
    }

    /// Writes a circuit smooth, as some readers of c2d's form assume.
    pub fn smooth(self, smooth: bool) -> Writer {
        Writer { smooth, ..self }
    }

    /// Writes a program's whole grounding, and not only what its queries and evidence need.
    pub fn complete(self, complete: bool) -> Writer {
        Writer { complete, ..self }
    }

    /// Draws each node of an SVG picture with its values in the upward and the downward pass. The
    /// picture is then of the smooth circuit, even for a diagram.
    pub fn passes(self, passes: bool) -> Writer {
        Writer { passes, ..self }
    }

    /// Writes `model` to `out`, in many small pieces: give it a buffer.
    pub fn write(&self, model: &Model, out: impl Write, options: &Options) -> Result<(), Error> {
        options.reporter.progress(format_args!("writing"));
        let mut out = Metered { out, meter: options.budget.meter() };
        model.content.write(self, &mut out, options).map_err(|error| match error {
            Error::Output(cause) => {
                cause.downcast::<Limit>().map_or_else(Error::Output, Error::from)
            }
            other => other,
        })
    }

    /// Replaces the file at `path`, whole or not at all. A diagram gets its `.vtree` beside it.
    pub fn save(
        &self,
        model: &Model,
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<(), Error> {
        let path = path.as_ref();
        let write = |out: &mut dyn Write| {
            self.write(model, &mut *out, options)?;
            // The diagram is written in full before the old vtree goes.
            out.flush()?;
            match self.vtree_beside(path) {
                Some(vtree) => Writer::new(Format::Vtree).save(model, vtree, options),
                None => Ok(()),
            }
        };
        kcirc_formats::write_whole(path, |out| write(out))
            .map_err(|error| cannot_write(path, error))
    }

    /// Where the vtree goes if this writer saves a diagram to the file at `path`.
    pub(crate) fn vtree_beside(&self, path: &Path) -> Option<PathBuf> {
        let is_diagram = matches!(self.format, Format::Sdd | Format::Bdd);
        (is_diagram && kcirc_formats::is_replaceable(path)).then(|| path.with_extension("vtree"))
    }

    /// The refusal to write `what` in this format.
    pub(crate) fn unfit(&self, what: &str) -> Error {
        let remedy = match self.format {
            Format::C2d | Format::D4 | Format::Dot | Format::Kc | Format::Svg => {
                "; compile it first"
            }
            Format::Sdd | Format::Bdd | Format::Vtree => "; compile to a diagram first",
            _ => "",
        };
        Error::Usage(format!("{what} cannot be written as {}{remedy}", self.format.name()))
    }
}

/// `error`, with the name of the file if it is a failure to write.
pub(crate) fn cannot_write(path: &Path, error: Error) -> Error {
    let Error::Output(cause) = error else { return error };
    io::Error::new(cause.kind(), format!("cannot write {}: {cause}", path.display())).into()
}

/// Charges a step for each byte, so that the writer of every format stops at a limit.
struct Metered<W> {
    out: W,
    meter: Meter,
}

impl<W: Write> Write for Metered<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.meter.tick(bytes.len()).map_err(io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
