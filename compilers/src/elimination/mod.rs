//! What the bottom-up engines share.
//!
//! Such an engine cuts its input into small parts and joins them two at a time. A part's *table*
//! has a row for each *state*: all that the rest of the input can observe of the part. The row's
//! value is the node for the assignments, to the variables that only this part mentions, which lead
//! to that state. A join multiplies the rows that agree, attaches the literals of the variables
//! that it is the last to mention, and sums the products that reach the same state. Parts share no
//! attached variable and all rows of a table attach the same ones, so the result is decomposable
//! and smooth. It is deterministic as long as each model takes one row from each table.

pub mod clauses;
pub mod factors;
pub mod rules;

pub(crate) mod residuals;

mod index;
mod word;

use kcirc_circuits::Limit;

pub(crate) use index::Index;
pub(crate) use word::{Bits, Word};

/// A product of one row from each side of a join.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pair {
    pub(crate) left: u32,
    pub(crate) right: u32,
}

/// Fails unless `count` rows or products can be numbered.
pub(crate) fn check_count(count: usize) -> Result<(), Limit> {
    if count < u32::MAX as usize {
        return Ok(());
    }
    Err(Limit::Size("a table may have 2^32 rows".to_owned()))
}
