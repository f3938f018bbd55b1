//! The vocabulary that every part of kcirc shares, the [`Circuit`], and the passes over it.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod diagram;
pub mod factors;
pub mod structure;

mod budget;
mod builder;
mod circuit;
mod cnf;
mod hash;
mod lists;
mod lit;
mod nnf;
mod number;
mod passes;
mod rules;
mod scc;
mod sink;
mod source;
mod stored;
mod varset;
mod weights;

pub use budget::{Budget, Limit, Meter, Observer};
pub use builder::Builder;
pub use circuit::Circuit;
pub use cnf::Cnf;
pub use hash::ShortHash;
pub use lists::Lists;
pub use lit::{Lit, Truth, Var};
pub use nnf::{Edge, Nnf, Node, NodeId, Term};
pub use number::{Natural, Rational, Semiring, Tally, Wide};
pub use passes::{
    Case, Enumerator, Expectation, Marginals, Observation, Rows, Sampler, Strategy, World,
};
pub use rules::{Rule, Rules};
pub use scc::strong_components;
pub use sink::{Evaluator, Sink};
pub use source::{Diagnostic, Place, ReadError};
pub use stored::{Storage, Stored};
pub use varset::VarSet;
pub use weights::Weights;

/// The one random generator. Its algorithm is fixed, so a seed means the same everywhere.
pub type Random = rand_pcg::Pcg64Mcg;
