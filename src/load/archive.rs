//! Files that travel with a model, so that it can be read again where they do not exist.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use kcirc_circuits::Budget;
use kcirc_formats::Source;

/// The contents of some files, by the paths that a model names them with.
#[derive(Debug)]
pub(crate) struct Archive(pub(crate) BTreeMap<PathBuf, Vec<u8>>);

impl Archive {
    pub(crate) fn open(&self, path: &Path, budget: &Budget) -> io::Result<Source> {
        let bytes = self.0.get(path).ok_or(io::ErrorKind::NotFound)?;
        Source::read(&path.to_string_lossy(), &bytes[..], budget).map_err(io::Error::other)
    }
}
