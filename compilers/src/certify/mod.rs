//! A top-down compiler that proves, as it goes, that the CNF implies its circuit.
//!
//! [`simplify`] rewrites the formula by steps that keep every model. [`Search`] then gives each
//! component a node and a *lemma*: a clause which says that the node is true unless one of some
//! literals outside the component is. Both work with a [`solver`] that knows the number of every
//! clause in the proof, so no hint is ever searched for. The steps go straight to the [`log`].
//!
//! The converse, that the circuit implies the CNF, needs no steps: a checker reads it off the nodes.

mod analyze;
mod cdcl;
mod clauses;
mod formula;
mod lemma;
mod log;
mod search;
mod simplify;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use search::Search;
pub(crate) use simplify::Simplifier;
