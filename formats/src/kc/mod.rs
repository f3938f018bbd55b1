//! `.kc`: a circuit with its weights, names and projection, as `docs/internals/kc.md` specifies it.
//!
//! The nodes are stored as passes read them, so the bytes of a file are used without parsing.

mod read;
mod write;

pub use read::read;
pub use write::write;

/// Not text, and changed by any transfer that takes it for text.
const MAGIC: [u8; 8] = *b"\x89KCIRC\r\n";

/// Version 2 adds a multiplier, imaginary parts and gates. A file that has none of them is written
/// as version 1, which every release can read.
const FIRST_VERSION: u32 = 1;
const LATEST_VERSION: u32 = 2;

/// What the names speak of.
const FORMULA: u32 = 0;
const PROGRAM: u32 = 1;
const NETWORK: u32 = 2;
const GATES: u32 = 3;

/// How a weight is given.
const FLOAT: u32 = 0;
const FRACTION: u32 = 1;
const NEGATIVE_FRACTION: u32 = 2;

/// Whether `bytes` are a `.kc` file, or were one before they were cut or a byte was changed.
pub(crate) fn is_kc(bytes: &[u8]) -> bool {
    let changed = MAGIC.iter().zip(bytes).filter(|(a, b)| a != b).count();
    !bytes.is_empty() && changed <= usize::from(bytes.len() >= MAGIC.len())
}
