//! Finished decision diagrams, as flat values, and their conversion to a smooth circuit.
//!
//! The engines that build diagrams and the formats that store them meet here.

mod bdd;
mod runs;
mod sdd;
mod vtree;

pub use bdd::{Bdd, BddId, Branch};
pub use sdd::{Element, Sdd, SddId, SddNode};
pub use vtree::{Subtree, Vtree, VtreeBuilder, VtreeId, VtreeNode};
