//! Conflict-driven clause learning.
//!
//! [`Solver`] answers satisfiability for the preprocessor and the verifier. The top-down compiler
//! drives the same propagation and learning with decisions of its own.

mod analyze;
mod arena;
mod order;
mod propagate;
mod reduce;
mod solver;
mod trail;

pub(crate) use arena::ClauseId;
pub(crate) use order::Order;
pub(crate) use propagate::Propagator;
pub(crate) use solver::REDUCE_INTERVAL;
pub use solver::Solver;
pub(crate) use trail::Reason;
