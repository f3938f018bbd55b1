//! The top-down compiler: exhaustive search whose trace is a decision-DNNF.
//!
//! [`Search`] is the loop. It propagates with the SAT solver's machinery, splits what is left into
//! components ([`split`]), looks each one up ([`cache`]), decides a variable of one that is new
//! ([`branch`]) and records the result ([`record`]). All of them work on the bit sets of [`layout`].
//!
//! [`Dpll`] is a far simpler search, for constraint problems on which all that does not pay.

mod branch;
mod cache;
mod components;
mod dpll;
mod layout;
mod record;
mod search;
mod single_clause;
mod split;
#[cfg(test)]
mod tests;

use crate::sat::REDUCE_INTERVAL;
pub(crate) use components::{Component, Components};
pub(crate) use dpll::Dpll;
pub(crate) use search::Search;

/// How to search. Tests shrink the sizes, so that eviction, reduction, refutation and pauses happen
/// on a dozen variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most bytes for the cache, however much memory there is.
    pub(crate) cache_bytes: usize,
    /// The conflicts between reductions of the learned clauses, at first.
    pub(crate) reduce_interval: u64,
    /// The conflicts in a row after which the SAT solver is asked whether there is any model.
    pub(crate) patience: u64,
    /// The most turns of a search's loop before it pauses, however many steps it has left.
    pub(crate) longest_turn: u64,
    /// Whether hidden variables that are pure leave their component.
    pub(crate) removes_pure: bool,
    /// Whether decisions follow the decomposition, or only activity and frequency.
    pub(crate) is_guided: bool,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            cache_bytes: usize::MAX,
            reduce_interval: REDUCE_INTERVAL,
            patience: 50,
            longest_turn: u64::MAX,
            removes_pure: true,
            is_guided: true,
        }
    }
}
