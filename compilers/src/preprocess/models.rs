//! A solver's latest 64 models, a bit for each, which answer most questions that it would be asked.

use kcirc_circuits::{Lit, Var};

use super::formula::Clause;
use crate::sat::Solver;

pub(super) struct Models {
    /// By variable: the models in which it is true.
    values: Vec<u64>,
    /// The bits that hold a model.
    known: u64,
}

impl Models {
    pub(super) fn new(var_count: usize) -> Models {
        Models { values: vec![0; var_count], known: 0 }
    }

    /// Takes the model that `solver` has just found, in place of the oldest.
    pub(super) fn add(&mut self, solver: &Solver) {
        for (index, values) in self.values.iter_mut().enumerate() {
            *values = *values << 1 | u64::from(solver.value(Var::new(index).positive()));
        }
        self.known = self.known << 1 | 1;
    }

    /// Whether one of the models satisfies all of `clauses`.
    pub(super) fn satisfy<'a>(&self, clauses: impl Iterator<Item = &'a Clause>) -> bool {
        let with_lit = |lit: &Lit| {
            let values = self.values[lit.var().index()];
            if lit.is_positive() { values } else { !values }
        };
        let with_clause = |clause: &Clause| clause.iter().map(with_lit).fold(0, |a, b| a | b);
        clauses.map(with_clause).fold(self.known, |a, b| a & b) != 0
    }
}
