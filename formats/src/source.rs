//! The one place that opens input. Whatever its compression and encoding, readers see UTF-8.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Deref;
use std::path::Path;

use kcirc_circuits::{Budget, Diagnostic, Limit, Place, Var};
use memmap2::Mmap;

use crate::{ReadError, compression, encoding, kc};

/// Smaller files are read: mapping costs more than copying them.
const MAP_FROM: u64 = 1 << 20;

/// The most bytes taken from a pipe or a decompressor. A plain file is mapped and has no limit.
const STREAM_LIMIT: u64 = 4 << 30;

#[derive(Debug)]
enum Bytes {
    Owned(Vec<u8>),
    Mapped(Mmap),
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Owned(bytes) => bytes,
            Bytes::Mapped(map) => map,
        }
    }
}

/// A named text in UTF-8 with no byte-order mark, or a `.kc` file as it is.
#[derive(Debug)]
pub struct Source {
    name: String,
    bytes: Bytes,
    /// The offset of the first character that was not UTF-8 and was taken for Windows-1252.
    guessed: Option<usize>,
}

impl Source {
    /// The contents of the file at `path`.
    pub fn open(path: &Path, budget: &Budget) -> Result<Source, ReadError> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if file.metadata().is_ok_and(|file| file.is_file() && file.len() >= MAP_FROM) {
            // SAFETY: the map is only read, as plain bytes, so it is sound unless another process
            // changes the file meanwhile. It saves a private copy of the whole file.
            if let Ok(map) = unsafe { Mmap::map(&file) } {
                return Source::new(name, Bytes::Mapped(map), budget);
            }
        }
        Source::read(&name, file, budget)
    }

    /// All that `reader` yields, to be called `name` in messages.
    pub fn read(name: &str, reader: impl Read, budget: &Budget) -> Result<Source, ReadError> {
        let bytes = drain(name, reader, budget)?.map_err(|error| unreadable(name, &error))?;
        Source::new(name.to_owned(), Bytes::Owned(bytes), budget)
    }

    /// A text that is already in memory.
    pub fn from_text(name: &str, text: &str) -> Source {
        let bytes = Bytes::Owned(text.trim_start_matches('\u{feff}').into());
        Source { name: name.to_owned(), bytes, guessed: None }
    }

    fn new(name: String, mut bytes: Bytes, budget: &Budget) -> Result<Source, ReadError> {
        let unpacked = compression::decoder(&bytes).map(|(method, decoder)| {
            drain(&name, decoder, budget)?.map_err(|error| {
                let message = format!("{name}: the {method} data is damaged or cut short: {error}");
                ReadError::from(Diagnostic::new(message))
            })
        });
        if let Some(unpacked) = unpacked {
            bytes = Bytes::Owned(unpacked?);
        }
        let mut guessed = None;
        if !kc::is_kc(&bytes)
            && let Some(decoded) = encoding::decode(&name, &bytes, budget)?
        {
            (bytes, guessed) = (Bytes::Owned(decoded.text.into_bytes()), decoded.guessed);
        }
        Ok(Source { name, bytes, guessed })
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The text, for a reader of characters.
    pub fn text(&self) -> Cow<'_, str> {
        str::from_utf8(&self.bytes).map_or_else(|_| String::from_utf8_lossy(&self.bytes), Cow::from)
    }

    /// The text, for a reader that keeps it.
    pub fn into_text(self) -> String {
        let bytes = match self.bytes {
            Bytes::Owned(bytes) => bytes,
            Bytes::Mapped(map) => map.to_vec(),
        };
        // Only a file that changed while it was mapped can fail this.
        String::from_utf8(bytes).unwrap_or_else(|it| String::from_utf8_lossy(it.as_bytes()).into())
    }

    /// A warning if the encoding had to be guessed, for formats in which it changes names.
    pub fn encoding_warning(&self) -> Option<Diagnostic> {
        let message = "this is not UTF-8, and was read as Windows-1252 (Latin-1)";
        self.guessed.map(|offset| self.diagnostic(offset, message))
    }

    /// A message about byte `offset`. This scans the text.
    pub fn diagnostic(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(Place::locate(&self.name, &self.bytes, offset), message)
    }

    /// An error at byte `offset`.
    #[cold]
    pub(crate) fn error(&self, offset: usize, message: impl Into<String>) -> ReadError {
        self.diagnostic(offset, message).into()
    }

    /// A refusal of what stands at byte `offset`, because it is past a stated limit.
    #[cold]
    pub(crate) fn past_limit(&self, offset: usize, message: impl Into<String>) -> ReadError {
        Limit::Size(self.diagnostic(offset, message).to_string()).into()
    }

    /// The refusal of a variable, or a number of them, at byte `offset`.
    #[cold]
    pub(crate) fn too_many_vars(&self, offset: usize) -> ReadError {
        self.past_limit(offset, format!("a formula may have at most {} variables", Var::LIMIT))
    }
}

impl AsRef<[u8]> for Source {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

fn unreadable(name: &str, error: &io::Error) -> ReadError {
    Diagnostic::new(format!("cannot read {name}: {error}")).into()
}

/// Reads to the end in pieces, so that an endless or explosive stream meets a limit.
fn drain(name: &str, mut reader: impl Read, budget: &Budget) -> Result<io::Result<Vec<u8>>, Limit> {
    const PIECE: u64 = 1 << 20;
    let mut bytes = Vec::new();
    loop {
        match reader.by_ref().take(PIECE).read_to_end(&mut bytes) {
            Ok(0) => return Ok(Ok(bytes)),
            Ok(_) => {}
            Err(error) => return Ok(Err(error)),
        }
        if bytes.len() as u64 > STREAM_LIMIT {
            return Err(Limit::Size(format!(
                "{name} holds more than {} GiB, the limit for compressed or piped input; \
                 give it as a plain file",
                STREAM_LIMIT >> 30
            )));
        }
        budget.fit(bytes.len())?;
        budget.check()?;
    }
}
