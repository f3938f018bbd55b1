//! Questions, answered by passes over a [`Circuit`](crate::Circuit).
//!
//! There are two traversals, [`upward`] and [`downward`], each generic over its numbers. Evidence is
//! a list of literals over the circuit's scope, whose negations are made to weigh zero.

mod batch;
mod blocks;
mod compact;
mod count;
mod downward;
mod enumerate;
mod exact;
mod expectation;
mod fold;
mod marginals;
mod mpe;
mod precision;
mod relaxation;
mod sample;
mod tangents;
mod trace;
mod upward;
mod utility;

pub use enumerate::Enumerator;
pub use expectation::{Expectation, Observation};
pub use marginals::{Marginals, Rows};
pub use mpe::World;
pub use relaxation::{Preference, Relaxation};
pub use sample::Sampler;
pub use utility::Strategy;

use crate::{Lit, Weights, Wide};

/// One question's weights and evidence.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// The weight of each literal.
    pub weights: &'a Weights,
    /// The literals that must hold.
    pub evidence: &'a [Lit],
    /// Literals of distinct variables, which do not go by `weights`. A batch has one such list.
    pub varied: &'a [Lit],
    /// For each of those, its weight and that of its negation, which are finite.
    pub changes: &'a [[f64; 2]],
    /// Whether `changes` holds natural logarithms that [`Wide::exp`] takes. A batch has one answer.
    pub are_logarithms: bool,
    /// For [`Circuit::marginal_gradients`](crate::Circuit::marginal_gradients), the coefficient of
    /// each query. None is negative.
    pub coefficients: &'a [Wide],
}

impl<'a> Case<'a> {
    /// The case that changes no weight.
    pub fn new(weights: &'a Weights, evidence: &'a [Lit]) -> Case<'a> {
        Case {
            weights,
            evidence,
            varied: &[],
            changes: &[],
            are_logarithms: false,
            coefficients: &[],
        }
    }

    /// Each varied literal, with its weight and that of its negation.
    pub fn changed(self) -> impl Iterator<Item = (Lit, [Wide; 2])> {
        let pairs = self.changes.iter().map(move |pair| pair.map(|change| self.weight(change)));
        self.varied.iter().copied().zip(pairs)
    }

    /// The weight that one of its `changes` stands for.
    #[inline(always)]
    fn weight(&self, change: f64) -> Wide {
        if self.are_logarithms {
            return Wide::exp(change).expect("a batch checks its logarithms");
        }
        change.into()
    }

    /// Whether a weight may be negative.
    fn may_cancel(&self) -> bool {
        if self.are_logarithms {
            return self.weights.has_negative();
        }
        let changes = self.changes.as_flattened().iter();
        changes.fold(self.weights.has_negative(), |found, &weight| found | (weight < 0.0))
    }
}
