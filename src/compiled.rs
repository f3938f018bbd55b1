//! What a backend produces, and the choice of backend for a CNF.

use kcirc_circuits::Circuit;
use kcirc_compilers::Task;

use crate::{Backend, Error, Options};

/// A circuit, with the diagram that it came from if there is one.
pub(crate) struct Compiled {
    pub(crate) circuit: Circuit,
}

impl Compiled {
    /// Compiles a CNF with the backend that `options` name.
    pub(crate) fn of_cnf(task: &Task, options: &Options) -> Result<Compiled, Error> {
        Ok(kcirc_compilers::compile(task, &options.for_engine(), &options.budget)?.into())
    }

    pub(crate) fn backend(&self) -> Backend {
        Backend::Ddnnf
    }

    /// The nodes and the edges.
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.circuit.inner_count(), self.circuit.edge_count())
    }
}

impl From<Circuit> for Compiled {
    fn from(circuit: Circuit) -> Compiled {
        Compiled { circuit }
    }
}
