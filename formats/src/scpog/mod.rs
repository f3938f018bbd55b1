//! Proofs in SCPOG form, one step to a line. Both directions are streamed, since a proof may be
//! larger than memory.

mod read;
mod write;

pub use read::{Text, check};
pub use write::Writer;

use crate::cursor::Cursor;

/// Whether the line at `cursor` begins as a step does.
pub(crate) fn is_step(mut line: Cursor) -> bool {
    let is_named = match line.try_integer() {
        Some(_) => matches!(line.word(), "p" | "s" | "t" | "a" | "as"),
        None => matches!(line.word(), "r" | "D"),
    };
    is_named && line.try_integer().is_some()
}
