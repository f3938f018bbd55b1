//! All policy: which engines run on a job, when, for how long and with how much memory.
//!
//! Each kind of job has a module here, which enters [routes](scheduler::Route) in a
//! [race](scheduler::Race). The numbers that steer them are in [`params`]. The manual's page
//! `docs/internals/strategy.md` describes the whole.

pub mod bounds;
pub mod certify;
pub mod cnf;
pub mod cubes;
pub mod diagram;
pub mod equivalence;
pub mod formula;
pub mod gates;
pub mod groups;
pub mod learning;
pub mod loops;
pub mod maximum;
pub mod network;
pub mod params;
pub mod program;
pub mod quantify;
pub mod scheduler;
pub mod xor;

mod goal;
mod settings;

pub use cnf::{compile, model_count, weighted_count};
pub use settings::{Conversion, Engine, Settings};
