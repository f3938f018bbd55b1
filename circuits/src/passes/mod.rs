//! Questions, answered by passes over a [`Circuit`](crate::Circuit).
//!
//! There are two traversals, [`upward`] and [`downward`], each generic over its numbers. Evidence is
//! a list of literals over the circuit's scope, whose negations are made to weigh zero.

mod batch;
mod count;
mod downward;
mod enumerate;
mod expectation;
mod map;
mod marginals;
mod mpe;
mod precision;
mod sample;
mod trace;
mod upward;
mod utility;

pub use enumerate::Enumerator;
pub use expectation::{Expectation, Observation};
pub use marginals::{Gradient, Marginals};
pub use mpe::World;
pub use sample::Sampler;
pub use utility::Strategy;

use crate::{Lit, Weights};

/// One question's weights and evidence.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// The weight of each literal.
    pub weights: &'a Weights,
    /// The literals that must hold.
    pub evidence: &'a [Lit],
}
