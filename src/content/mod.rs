//! The kinds of model, one to a file. A new kind implements [`Content`] and joins [`load`].

mod cnf;
mod stored;

use std::io::Write;

use kcirc_circuits::Diagnostic;
use kcirc_formats::{Kind, Source};

use crate::{Circuit, Count, Error, Language, Options, Reader, Writer};

/// What a circuit will be asked, which decides what compiling may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Count,
    Marginals,
    Everything,
}

/// One kind of model.
pub(crate) trait Content: Send + Sync {
    fn language(&self) -> Language;

    /// A circuit that serves `purpose`.
    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error>;

    /// The counts, by the cheapest route.
    fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        self.compile(Purpose::Count, options)?.counts(options)
    }

    /// Writes the same content as `writer` asks, without compiling it.
    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error>;
}

/// One reading in progress.
pub(crate) struct Loading<'a> {
    pub(crate) reader: &'a Reader,
    pub(crate) options: &'a Options,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The model in `source`.
pub(crate) fn load(source: Source, loading: &mut Loading) -> Result<Box<dyn Content>, Error> {
    Ok(match Kind::of(&source) {
        Kind::Dimacs => Box::new(cnf::Formula::load(&source, loading)?),
        Kind::C2d | Kind::D4 => Box::new(stored::load_nnf(&source, loading)?),
        _ => return Err(source.diagnostic(0, "this is not a CNF or a circuit").into()),
    })
}
