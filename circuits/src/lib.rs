//! The vocabulary that every part of kcirc shares, the [`Circuit`], and the passes over it.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod diagram;
pub mod proof;
pub mod structure;
pub mod symbols;

mod circuit;
mod logic;
mod number;
mod passes;
mod program;
mod support;

pub use circuit::*;
pub use logic::*;
pub use number::{Complex, Natural, Rational, Semiring, Tally, Wide, decimal_digits};
pub use passes::{
    Case, Enumerator, Expectation, Marginals, Observation, Preference, Relaxation, Rows, Sampler,
    Strategy, World,
};
pub use program::*;
pub use support::*;

/// The one random generator. Its algorithm is fixed, so a seed means the same everywhere.
pub type Random = rand_pcg::Pcg64Mcg;
