//! Modelling languages to weighted formulas and rules with names.
//!
//! This crate is a part of `kcirc`, whose API is the stable one. It may change in any release.

pub mod bayes;
pub mod convert;
pub mod csv;
pub mod problog;

use kcirc_circuits::{Diagnostic, Limit};

/// Why a model could not be read or ground.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The model is at fault.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// The job is too large.
    #[error(transparent)]
    Limit(#[from] Limit),
}

type Result<T, E = Error> = std::result::Result<T, E>;
