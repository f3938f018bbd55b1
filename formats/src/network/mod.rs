//! Bayesian and Markov networks, one module per format. Every reader fills the same builder, which
//! checks the tables and the graph.

pub mod bif;
pub mod hugin;
pub mod uai;
pub mod xml;

mod builder;
mod given;
mod names;

use kcirc_circuits::Diagnostic;
use kcirc_circuits::factors::{places, strides};
use kcirc_circuits::network::{Network, Table};

pub use given::checked;

/// The contents of a network's file.
#[derive(Clone, Debug, PartialEq)]
pub struct Parsed {
    /// The network.
    pub network: Network,
    /// What was odd but did not stop the reading.
    pub warnings: Vec<Diagnostic>,
}

/// `table` in our order, if its file listed the entries as though the first `count` variables of
/// its scope stood in reverse.
fn reordered(network: &Network, table: &Table, count: usize) -> Table {
    let sizes = Vec::from_iter(table.scope.iter().map(|&variable| network.size(variable)));
    let mut listed = sizes.clone();
    listed[..count].reverse();
    let mut distances = strides(listed);
    distances[..count].reverse();
    let axes = sizes.iter().zip(distances).map(|(&size, step)| (0..size).map(move |it| it * step));
    let values = places(axes).into_iter().map(|place| table.values[place]).collect();
    Table { scope: table.scope.clone(), values }
}

/// `values` between blanks, each with the digits that read back as the same number.
fn spaced(values: &[f64]) -> String {
    Vec::from_iter(values.iter().map(|value| format!("{value:?}"))).join(" ")
}
