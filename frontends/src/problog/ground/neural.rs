//! The calls of neural networks that a ground program's choices get their probabilities from.

use kcirc_circuits::{Budget, Limit};

use super::{Ground, Role};
use crate::problog::program::{ClauseId, neural_arguments};
use crate::problog::syntax::{Printer, Style};
use crate::problog::terms::{Bindings, Bound};

/// A network with its inputs, as ProbLog prints them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NeuralCall {
    /// The network's name.
    pub network: String,
    /// The terms that stand for its inputs.
    pub inputs: Vec<String>,
}

impl Ground {
    /// For each choice of the rules, the call that gives its probabilities, if there is one.
    pub fn neural_calls(&self, budget: &Budget) -> Result<Vec<Option<NeuralCall>>, Limit> {
        let mut terms = self.terms.clone();
        let mut calls = Vec::new();
        for atoms in self.rules.choices().iter() {
            let Role::Outcome(outcome) = self.roles[atoms[0].index()] else {
                unreachable!("the first atom of a choice picks a head")
            };
            let outcome = &self.outcomes[outcome as usize];
            let clause = &self.database[ClauseId(outcome.origin.clause as u32)];
            let label = clause.heads().next().and_then(|head| self.database[head].label);
            let Some(label) = label.filter(|&it| neural_arguments(&terms, it).is_some()) else {
                calls.push(None);
                continue;
            };
            let mut bindings = Bindings::new(budget.meter());
            let label = Bound { term: label, offset: bindings.allocate(clause.variables) };
            bindings.unify(&terms, label.part(clause.instance), outcome.instance.into())?;
            let label = bindings.resolve(&mut terms, label)?;
            let printer = Printer { terms: &terms, ..self.printer(Style::Answer) };
            let arguments = terms.args(label);
            let inputs = terms.items(arguments[1]).unwrap_or_else(|| vec![arguments[1]]);
            calls.push(Some(NeuralCall {
                network: printer.show(arguments[0]),
                inputs: inputs.into_iter().map(|input| printer.show(input)).collect(),
            }));
        }
        Ok(calls)
    }
}
