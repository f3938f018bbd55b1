//! Bytes to and from the vocabulary, one module per format.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod csv;
pub mod diagram;
pub mod dimacs;
pub mod dot;
pub mod foreign;
pub mod gates;
pub mod kc;
pub mod lists;
pub mod network;
pub mod nnf;
pub mod scpog;
pub mod svg;

mod annotations;
mod compression;
mod cursor;
mod encoding;
mod kind;
mod output;
mod source;
mod xml;

pub use annotations::Annotations;
pub use kcirc_circuits::ReadError;
pub use kind::Kind;
pub use output::{abandon_writes, check_writable, is_replaceable, write_whole};
pub use source::Source;
