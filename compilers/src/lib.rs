//! The engines: a formula or ground rules in, a circuit out.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod bdd;
pub mod cubes;
pub mod decompose;
pub mod diagram;
pub mod factors;
pub mod rules;
pub mod sat;
pub mod sdd;
pub mod tables;
pub mod verify;

mod auto;
mod ddnnf;
mod eliminate;
mod partition;
mod preprocess;
mod problem;
mod task;

pub use auto::{compile, model_count, weighted_count};
pub use task::{Engine, Options, Task};
