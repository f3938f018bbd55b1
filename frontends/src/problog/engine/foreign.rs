//! Predicates that are functions of whoever loaded the program.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::Engine;
use crate::problog::terms::{Bound, Term};
use crate::problog::{Result, Value, fault};

/// What a call costs in steps. One into Python takes some microseconds.
const CALL_STEPS: usize = 2000;

/// Gives the outputs of each answer for some inputs.
pub type Function = dyn Fn(&[Value]) -> Result<Vec<Vec<Value>>> + Send + Sync;

pub(crate) struct Foreign {
    /// Whether each argument is an input.
    pub(crate) inputs: Vec<bool>,
    /// A panic in it leaves nothing of the program half changed.
    pub(crate) function: AssertUnwindSafe<Arc<Function>>,
}

impl Engine<'_> {
    /// Calls the function with this `index`, unless it has had the same inputs before.
    pub(super) fn call_foreign(&mut self, index: usize, goal: Bound) -> Result<bool> {
        let foreign = &self.database.functions[index];
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (&arg, &is_input) in self.terms.args(goal.term).iter().zip(&foreign.inputs) {
            if is_input { inputs.push(arg) } else { outputs.push(arg) }
        }
        let inputs = self.tuple(&inputs);
        let inputs = self.bindings.freeze(&mut self.terms, goal.part(inputs))?;
        if !self.terms.is_ground(inputs) {
            let call = self.bindings.freeze(&mut self.terms, goal)?;
            let call = self.show(call);
            return fault(format!("`{call}` calls a function, so its inputs must have values"));
        }
        let answers = match self.foreign_answers.get(&(index, inputs)) {
            Some(&answers) => answers,
            None => {
                let answers = self.apply_foreign(foreign, inputs, outputs.len())?;
                self.foreign_answers.insert((index, inputs), answers);
                answers
            }
        };
        let outputs = self.tuple(&outputs);
        let answers = self.bindings.fresh(&self.terms, answers);
        self.member(goal.part(outputs), answers)
    }

    /// The list of the answers, each a tuple of so many `outputs`.
    fn apply_foreign(&mut self, foreign: &Foreign, inputs: Term, outputs: usize) -> Result<Term> {
        self.bindings.meter.tick(CALL_STEPS)?;
        let values = self.terms.args(inputs).iter().map(|&input| self.terms.export(input));
        let Some(values) = values.collect::<Option<Vec<Value>>>() else {
            return fault("an input of this function is too large, or nested too deeply");
        };
        let mut answers = Vec::new();
        let mut variables = Vec::new();
        for row in (foreign.function)(&values)? {
            if row.len() != outputs {
                let count = row.len();
                return fault(format!("this function has {outputs} outputs, and gave {count}"));
            }
            self.reserve(1 + outputs)?;
            let row = Vec::from_iter(row.iter().map(|it| self.terms.import(it, &mut variables)));
            answers.push(self.tuple(&row));
        }
        Ok(self.terms.list(&answers))
    }
}
