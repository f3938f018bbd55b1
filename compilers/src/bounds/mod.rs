//! Bounds that hold for certain, from a search that can stop at any time.
//!
//! The search grows an AND/OR graph of subproblems. Each open one has an interval, and the next to
//! be expanded is the one that accounts for most of the gap at the root. A [`Space`] says how a
//! subproblem branches and what can be told of it at once. There is one for [`Gates`], which serves
//! formulas and programs too, and one for [`Tables`]. All arithmetic rounds outward.

mod gates;
mod graph;
mod interval;
mod keys;
mod search;
mod tables;
mod union_find;

use kcirc_circuits::Lit;

pub use gates::Gates;
pub use graph::Expansion;
pub use interval::{Chance, Interval};
pub use search::{Bounds, Search};
pub use tables::Tables;

/// The subproblems of one model. Each is known by a *key*, an increasing list of numbers.
pub trait Space: Send {
    /// What the value of the whole is multiplied by to give the count.
    fn scale(&self) -> Interval;

    /// Writes the terms of the whole model, or of the part of it in which `assumption` holds.
    fn root(&mut self, assumption: Option<Lit>, out: &mut Expansion<'_>);

    /// Writes the terms of the subproblem with this `key`, which was entered with `hint`.
    fn expand(&mut self, key: &[u32], hint: u32, out: &mut Expansion<'_>);

    /// Whether the search branches on `query`, so that terms can be labelled with it.
    fn can_label(&self, query: Lit) -> bool;

    /// Labels terms with the variables of `queries` from now on. Gives the number of labels.
    fn label(&mut self, queries: &[Lit]) -> usize;

    /// The probability of such a `query`, given for each label a lower bound on that of its terms.
    fn probability(&self, query: Lit, flows: &[f64]) -> Chance;

    /// The steps taken since the last call.
    fn take_steps(&mut self) -> usize;

    /// The bytes that it holds.
    fn bytes(&self) -> usize;
}
