//! What a backend produces, and the one place that calls each.

use kcirc_circuits::diagram::{Bdd, Sdd, Vtree};
use kcirc_circuits::{Budget, Circuit, Limit, Rules, VarSet};
use kcirc_compilers::{Task, bdd, diagram, sdd};

use crate::{Backend, Options};

/// A circuit, with the diagram that it came from if there is one.
pub(crate) struct Compiled {
    pub(crate) circuit: Circuit,
    pub(crate) diagram: Option<Diagram>,
}

/// A canonical form, which is kept so that it can be written.
pub(crate) enum Diagram {
    Bdd(Bdd),
    Sdd(Sdd),
}

impl Compiled {
    /// Compiles a CNF with the backend that `options` name.
    pub(crate) fn of_cnf(
        task: &Task,
        vtree: Option<&Vtree>,
        options: &Options,
    ) -> Result<Compiled, Limit> {
        let budget = &options.budget;
        // What need not be kept is determined, so quantifying it away changes no count.
        let shown = task.keep.or(task.shown);
        let shape = diagram::Options { shown, vtree, seed: options.seed, ..Default::default() };
        match options.backend {
            Backend::Bdd => Diagram::Bdd(bdd::compile(task.cnf, &shape, budget)?).compiled(budget),
            Backend::Sdd => Diagram::Sdd(sdd::compile(task.cnf, &shape, budget)?).compiled(budget),
            _ => Ok(kcirc_compilers::compile(task, &options.for_engine(), budget)?.into()),
        }
    }

    /// Builds the diagram that `options` name bottom-up from stratified `rules`.
    pub(crate) fn of_rules(
        rules: &Rules,
        wanted: &VarSet,
        vtree: Option<&Vtree>,
        options: &Options,
    ) -> Result<Compiled, Limit> {
        let budget = &options.budget;
        let shape = diagram::Options { vtree, seed: options.seed, ..Default::default() };
        let diagram = match options.backend {
            Backend::Bdd => Diagram::Bdd(bdd::compile_rules(rules, wanted, &shape, budget)?),
            _ => Diagram::Sdd(sdd::compile_rules(rules, wanted, &shape, budget)?),
        };
        diagram.compiled(budget)
    }

    pub(crate) fn backend(&self) -> Backend {
        match self.diagram {
            None => Backend::Ddnnf,
            Some(Diagram::Bdd(_)) => Backend::Bdd,
            Some(Diagram::Sdd(_)) => Backend::Sdd,
        }
    }

    /// The nodes and the edges.
    pub(crate) fn size(&self) -> (usize, usize) {
        match &self.diagram {
            None => (self.circuit.inner_count(), self.circuit.edge_count()),
            Some(Diagram::Bdd(bdd)) => (bdd.node_count(), bdd.edge_count()),
            Some(Diagram::Sdd(sdd)) => (sdd.node_count(), sdd.size()),
        }
    }
}

impl Diagram {
    /// This diagram with its circuit.
    pub(crate) fn compiled(self, budget: &Budget) -> Result<Compiled, Limit> {
        let circuit = match &self {
            Diagram::Bdd(bdd) => bdd.to_circuit(budget)?,
            Diagram::Sdd(sdd) => sdd.to_circuit(budget)?,
        };
        Ok(Compiled { circuit, diagram: Some(self) })
    }
}

impl From<Circuit> for Compiled {
    fn from(circuit: Circuit) -> Compiled {
        Compiled { circuit, diagram: None }
    }
}
