//! Learning a program's probabilities from partial interpretations, by expectation maximisation.
//!
//! The program is ground once, for all the atoms that any example observes, and each outcome of a
//! choice reads its probability from a slot of one table (`slots`). An example (`data_set`) depends
//! on a [`Piece`] of the ground program. What it entails is simply counted, and the rest falls into
//! independent parts (`split`). Equal parts are compiled once, unless the strategy finds one
//! circuit for all examples cheaper (`compile`). Then each E-step is a pass over every circuit
//! (`e_step`), and `em` iterates. Other processes may each hold some of the examples (`shard`).
//!
//! The tables of a Bayesian network have an E-step of their own (`tables`), and share `em`.

mod compile;
mod data_set;
mod e_step;
mod em;
mod impossible;
mod piece;
mod shard;
mod slots;
mod split;
mod tables;

pub use compile::Compiler;
pub use data_set::{DataSet, ExampleId, OrImpossible};
pub use e_step::{CompiledData, Counts, EStep};
pub use em::{Em, Fit, Impossible};
pub use impossible::Screen;
pub use piece::Piece;
pub use shard::{Shard, VERSION};
pub use slots::{Head, Slots, Unlearnable};
pub use tables::TableData;
