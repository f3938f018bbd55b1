//! What the fuzz targets share. Any error is a fine outcome; a panic is a finding.

use std::time::Duration;

use kcirc::{Model, Options};
use kcirc_circuits::Budget;
use kcirc_formats::Source;

const TIME: Duration = Duration::from_millis(200);
const MEMORY: usize = 1 << 24;

pub fn budget() -> Budget {
    Budget::default().with_timeout(TIME).with_memory(MEMORY)
}

pub fn options() -> Options {
    Options::new().timeout(TIME).memory(MEMORY)
}

/// Gives `read` the text of `bytes`, unpacked and decoded as a file's would be.
pub fn with_source<T>(bytes: &[u8], read: impl FnOnce(&Source, &Budget) -> T) {
    if let Ok(source) = Source::read("input", bytes, &budget()) {
        read(&source, &budget());
    }
}

/// Two files in one input, divided by the first `@`.
pub fn halves(bytes: &[u8]) -> (&[u8], &[u8]) {
    let at = bytes.iter().position(|&byte| byte == b'@');
    at.map_or((bytes, &[]), |at| (&bytes[..at], &bytes[at + 1..]))
}

/// Puts the usual questions to `model`.
pub fn ask(model: &Model) {
    let options = &options();
    _ = (model.marginals(options), model.top(2, options));
    _ = model.samples(options).map(|samples| samples.take(2).count());
}
