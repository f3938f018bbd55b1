//! The engines for products of many-valued tables: variable elimination, on nodes or on numbers.
//!
//! Tables are dense, so the work is known from the decomposition before it starts. A circuit is
//! often far smaller than that: a zero entry makes no term, and rows that are equal are one node.
//! For a single question, [`numeric`] is quicker than building any circuit.

pub mod numeric;
mod run;
mod table;

use kcirc_circuits::factors::Factors;
use kcirc_circuits::{Budget, Builder, Circuit, Limit, Var, VarSet};

use crate::treedec::{Decomposer, Decomposition, Graph};
use run::Elimination;

/// A search for an order in which to eliminate the variables of some [`Factors`].
pub struct Planner<'a> {
    factors: &'a Factors,
    decomposer: Decomposer,
}

impl<'a> Planner<'a> {
    /// Finds a first order, in about linear time.
    pub fn new(factors: &'a Factors, seed: u64, budget: &Budget) -> Result<Planner<'a>, Limit> {
        let domains = factors.domains();
        let scopes = factors.factors().iter().map(|factor| factor.scope.iter().copied());
        let graph = Graph::from_cliques(domains.len(), scopes)
            .with_weights(domains.iter().map(|domain| (domain.size() as f64).log2()));
        Ok(Planner { factors, decomposer: Decomposer::new(&graph, seed, budget)? })
    }

    /// The binary logarithm of the number of entries that the best order visits.
    pub fn cost(&self) -> f64 {
        self.decomposer.best().cost()
    }

    /// Searches on for about `steps`.
    pub fn improve(&mut self, steps: u64, budget: &Budget) -> Result<(), Limit> {
        self.decomposer.improve(steps, budget).map(drop)
    }

    /// The best order. The variables that `first` has a part of go last in it, so that the circuit
    /// decides them first.
    pub fn plan(&self, first: Option<&VarSet>, budget: &Budget) -> Result<Plan<'a>, Limit> {
        let (factors, best) = (self.factors, self.decomposer.best());
        let Some(first) = first else { return Ok(Plan { factors, decomposition: best.clone() }) };
        let mut order = best.order().to_vec();
        order.sort_by_key(|&at| {
            factors.domains()[at as usize].vars().any(|var| first.contains(Var::new(var)))
        });
        let decomposition = Decomposition::from_order(self.decomposer.graph(), order, budget)?;
        Ok(Plan { factors, decomposition })
    }
}

/// An order in which to eliminate the variables of some [`Factors`].
#[derive(Clone)]
pub struct Plan<'a> {
    factors: &'a Factors,
    decomposition: Decomposition,
}

impl<'a> Plan<'a> {
    /// The order of `decomposition`, whose vertices are the domains of `factors`.
    pub(crate) fn new(factors: &'a Factors, decomposition: Decomposition) -> Plan<'a> {
        Plan { factors, decomposition }
    }

    /// The binary logarithm of the number of entries that the elimination visits.
    pub fn cost(&self) -> f64 {
        self.decomposition.cost()
    }

    /// The circuit, over all the Boolean variables.
    pub fn compile(&self, budget: &Budget) -> Result<Circuit, Limit> {
        let mut builder = Builder::new(self.factors.var_count());
        let root =
            Elimination::new(self.factors, &self.decomposition, &mut builder, budget)?.run()?;
        Ok(Circuit::trusted(builder.finish(root), VarSet::full(self.factors.var_count())))
    }
}
