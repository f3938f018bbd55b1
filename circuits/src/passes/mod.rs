//! Questions, answered by passes over a [`Circuit`](crate::Circuit).
//!
//! There are two traversals, [`upward`] and [`downward`], each generic over its numbers. Evidence is
//! a list of literals over the circuit's scope, whose negations are made to weigh zero.

mod batch;
mod count;
mod downward;
mod marginals;
mod mpe;
mod precision;
mod upward;

pub use marginals::{Gradient, Marginals};
pub use mpe::World;

use crate::{Lit, Weights};

/// One question's weights and evidence.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// The weight of each literal.
    pub weights: &'a Weights,
    /// The literals that must hold.
    pub evidence: &'a [Lit],
}
