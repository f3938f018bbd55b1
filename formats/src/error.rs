//! Why a reader gives no result.

use kcirc_circuits::{Diagnostic, Limit};

/// Why input could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// The input is missing, damaged or not supported.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// The input is past a stated limit, or the budget ran out.
    #[error(transparent)]
    Limit(#[from] Limit),
}
