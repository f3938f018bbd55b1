//! Modelling languages to weighted formulas and rules with names.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod convert;
pub mod problog;
