//! The labels that DeepProbLog writes as `nn(...)`.

use super::Engine;
use crate::problog::program::HeadId;
use crate::problog::terms::Bound;
use crate::problog::{Label, Result, fault};

impl Engine<'_> {
    /// What stands in for the `nn` label of `head` until the network has run.
    pub(super) fn neural_label(&mut self, head: HeadId, label: Bound) -> Result<Label> {
        if !self.options.networks {
            return fault("a neural network gives this probability: use `kcirc.torch.Layer`");
        }
        let heads = self.database[self.database[head].clause].heads().len();
        let outcomes = match *self.terms.args(label.term) {
            [_, _] if heads == 1 => 2,
            [_, _, _, values] if self.terms.items(values).is_some_and(|it| it.len() == heads) => {
                heads
            }
            [_, _, _] => {
                return fault(
                    "a network whose output is a tensor is not supported: run it before the layer",
                );
            }
            _ => {
                return fault(
                    "expected `nn(Network, Inputs)`, or `nn(Network, Inputs, Output, Values)` \
                     with the values written out, on the only head of a clause",
                );
            }
        };
        if !self.bindings.is_ground(&self.terms, label)? {
            return fault("the inputs of this network must have values");
        }
        Ok(Label::Probability(1.0 / outcomes as f64))
    }
}
