//! The top-down compiler: exhaustive search whose trace is a decision-DNNF.
//!
//! [`Search`] is the loop. It propagates with the SAT solver's machinery, splits what is left into
//! components ([`split`]), looks each one up ([`cache`]), decides a variable of one that is new
//! ([`branch`]) and records the result ([`record`]). All of them work on the bit sets of [`layout`].

mod branch;
mod cache;
mod components;
mod layout;
mod record;
mod search;
mod single_clause;
mod split;
#[cfg(test)]
mod tests;

use crate::sat::REDUCE_INTERVAL;
pub(crate) use components::{Component, Components};
pub(crate) use search::Search;

/// Sizes that tests shrink, so that eviction, reduction and refutation run on a dozen variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most bytes for the cache, however much memory there is.
    pub(crate) cache_bytes: usize,
    /// The conflicts between reductions of the learned clauses, at first.
    pub(crate) reduce_interval: u64,
    /// The conflicts in a row after which the SAT solver is asked whether there is any model.
    pub(crate) patience: u64,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning { cache_bytes: usize::MAX, reduce_interval: REDUCE_INTERVAL, patience: 50 }
    }
}
