//! Lists the models with the SAT solver, for a formula whose models are few and hard to find.
//!
//! A top-down search must refute the other branch of each decision that led to a model. Here each
//! model is blocked by a clause, and the solver refutes all that is left in any order that it likes.

use bitvec::vec::BitVec;
use kcirc_circuits::{Budget, Limit, Sink, Var};

use crate::problem::{Problem, Role};
use crate::sat::Solver;

/// An enumeration in progress.
pub(crate) struct Enumeration {
    solver: Solver,
    roles: Vec<Role>,
    shown: Vec<Var>,
    /// The values of the shown variables in each model.
    models: Vec<BitVec>,
}

/// Models that agree up to `depth`: one of them, and the node of all from there on.
struct Subtree<'a, V> {
    model: &'a BitVec,
    depth: usize,
    node: V,
}

impl Enumeration {
    pub(crate) fn new(problem: &Problem) -> Enumeration {
        let Problem { cnf, roles } = problem;
        Enumeration {
            solver: Solver::from_cnf(cnf),
            roles: roles.clone(),
            shown: Var::all(roles.len()).filter(|var| roles[var.index()].is_shown()).collect(),
            models: Vec::new(),
        }
    }

    pub(crate) fn model_count(&self) -> u64 {
        self.models.len() as u64
    }

    pub(crate) fn conflicts(&self) -> u64 {
        self.solver.conflicts()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.solver.state.bytes() + self.models.len() * (48 + self.shown.len() / 8)
    }

    /// Finds another model, and tells whether there was one. After [`Limit::Work`] it may be called
    /// again.
    pub(crate) fn find_next(&mut self, budget: &Budget) -> Result<bool, Limit> {
        budget.fit(self.bytes())?;
        if !self.solver.solve(&[], budget)? {
            return Ok(false);
        }
        self.models.push(self.shown.iter().map(|var| self.solver.value(var.positive())).collect());
        self.solver.block(|var| self.roles[var.index()] != Role::Hidden);
        Ok(true)
    }

    /// Writes the models as a decision tree, and returns its root.
    pub(crate) fn write<S: Sink>(
        &mut self,
        sink: &mut S,
        budget: &Budget,
    ) -> Result<S::Value, Limit> {
        self.models.sort_unstable();
        // Each waits for the subtree to its right, from which it first differs at this position.
        let mut waiting: Vec<(Subtree<'_, S::Value>, usize)> = Vec::new();
        for (at, model) in self.models.iter().enumerate() {
            budget.fit(self.bytes() + sink.bytes())?;
            let next = self.models.get(at + 1);
            let fork = next.and_then(|next| model.iter().zip(next).position(|(a, b)| a != b));
            let mut right = Subtree { model, depth: model.len(), node: sink.one()? };
            while let Some((left, depth)) = waiting.pop_if(|(_, depth)| Some(*depth) > fork) {
                self.write_term(&left, depth, sink);
                self.write_term(&right, depth, sink);
                right = Subtree { model, depth, node: sink.end_node()? };
            }
            match fork {
                Some(depth) => waiting.push((right, depth)),
                None => self.write_term(&right, 0, sink),
            }
        }
        sink.end_node()
    }

    fn write_term<S: Sink>(&self, subtree: &Subtree<'_, S::Value>, from: usize, sink: &mut S) {
        for at in from..subtree.depth {
            sink.push_lit(self.shown[at].lit(subtree.model[at]));
        }
        sink.push(&subtree.node);
        sink.end_term();
    }
}
