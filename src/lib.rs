//! A knowledge compiler: it compiles a formula once into a circuit, and answers every question by
//! passes over that circuit.
//!
//! ```
//! let options = kcirc::Options::new();
//! let model = kcirc::Model::parse("p cnf 3 2\n1 2 0\n-1 3 0\n", &options)?;
//! let circuit = model.compile(&options)?;
//! assert_eq!(circuit.count(&options)?.to_string(), "4");
//! assert_eq!(circuit.given(["2"])?.marginals(&options)?.get("1"), Some(1.0 / 3.0));
//! # Ok::<(), kcirc::Error>(())
//! ```
//!
//! A [`Model`] is a weighted CNF, a ProbLog program, a Bayesian network or a stored circuit. It
//! answers one question by the cheapest route.
//! To ask several, [compile](Model::compile) it and ask the [`Circuit`], or list them as [`Cases`].
//! A [`Batch`] asks under many weights at once, and gives gradients.
//! [`Options`] choose the engine and set limits; a [`Reader`] and a [`Writer`] handle files.
//! A [`Learner`] fits a program's probabilities or a network's tables to [`Examples`]. A [`Sampler`]
//! draws from a program that may have no finite grounding. A loaded program can be
//! [asked](Model::asking) other queries.
//!
//! To build in code, combine [`Formula`]s and make a [model](Model::from_formula) of one, or operate
//! on the [`Diagram`]s of a [`Manager`]. [`Circuit::graph`] shows any circuit's nodes.
//!
//! The library never prints, exits or reads the environment. The default feature `cli` adds the
//! `kcirc` command; turn it off to build the library alone.

// Some of the crate's own settings are chosen only by the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

#[doc(hidden)]
pub mod internal;

mod approximate;
mod assignments;
mod batch;
mod bounds;
mod cases;
mod check;
mod circuit;
#[cfg(feature = "cli")]
mod cli;
mod compiled;
mod content;
mod count;
mod decide;
mod diagnosis;
mod divergence;
mod error;
mod fault_tree;
mod format;
mod glossary;
mod language;
mod learn;
mod load;
mod marginals;
mod maximum;
mod message;
mod model;
mod named;
mod options;
mod proof;
mod reader;
mod sampler;
mod toolkit;
mod uai_order;
mod variants;
mod vocabulary;
mod world;
mod writer;

pub use approximate::Estimates;
pub use assignments::Assignments;
pub use batch::Batch;
pub use bounds::Bounds;
pub use cases::{Answers, Cases};
pub use check::Checked;
pub use circuit::Circuit;
pub use count::Count;
pub use decide::Strategy;
pub use error::{Error, Limit};
pub use fault_tree::{CutSets, Importance};
pub use format::Format;
pub use kcirc_frontends::problog::Value as Term;
pub use language::Language;
pub use learn::{Examples, Learned, Learner};
pub use marginals::Marginals;
pub use message::Message;
pub use model::Model;
pub use options::{Backend, Conversion, Observer, Options};
pub use reader::Reader;
pub use sampler::{Sample, Sampler, Samples};
pub use toolkit::{Diagram, Formula, Graph, Manager, Node, Semiring, Vtree};
pub use uai_order::UaiOrder;
pub use world::World;
pub use writer::Writer;

/// Runs the README's example with the other tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Runs the examples of the manual's page on the toolkit.
#[cfg(doctest)]
#[doc = include_str!("../docs/reference/toolkit.md")]
struct Toolkit;
