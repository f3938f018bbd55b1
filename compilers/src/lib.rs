//! The engines, and the strategy that chooses among them: a formula, ground rules or tables in, a
//! circuit out.
//!
//! Engines know no policy. Which of them runs, when and for how long is decided in [`strategy`].
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod bounds;
pub mod diagram;
pub mod elimination;
pub mod encode;
pub mod modular;
pub mod sat;
pub mod strategy;
pub mod treedec;
pub mod verify;

mod certify;
mod cubes;
mod forward;
mod partition;
mod preprocess;
mod problem;
mod task;
mod topdown;

pub use strategy::{Conversion, Engine, Settings, compile, model_count, weighted_count};
pub use task::Task;
