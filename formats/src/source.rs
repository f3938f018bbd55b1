//! The one place that opens input. Whatever its compression and encoding, readers see UTF-8.
//!
//! A file is always copied into memory of our own. If it were mapped, another process could kill
//! this one by shortening the file, or change an answer by overwriting it.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use kcirc_circuits::spelling::did_you_mean;
use kcirc_circuits::{Budget, Diagnostic, Limit, Place};
use memmap2::MmapMut;

use crate::cursor::Cursor;
use crate::gates::aiger;
use crate::{ReadError, compression, encoding, kc, output};

/// Input is read in pieces of this many bytes, and the limits are checked after each.
const PIECE: usize = 1 << 20;

/// The most bytes taken from a pipe or a decompressor. A plain file has no such limit.
const STREAM_LIMIT: u64 = 4 << 30;

#[derive(Debug)]
enum Contents {
    Text(String),
    /// A `.kc` file, or binary AIGER.
    Circuit(Vec<u8>),
    /// A large `.kc` file, in anonymous pages.
    LargeCircuit(MmapMut),
}

/// A named text in UTF-8 with no byte-order mark, or a binary file as it is.
#[derive(Debug)]
pub struct Source {
    name: String,
    contents: Contents,
    /// The offset of the first character that was not UTF-8 and was taken for Windows-1252.
    guessed: Option<usize>,
}

impl Source {
    /// The contents of the file at `path`.
    pub fn open(path: &Path, budget: &Budget) -> Result<Source, ReadError> {
        let name = path.display().to_string();
        let failed = |error| unreadable(&name, &error);
        let mut file = File::open(path).map_err(|error| unopened(path, &error))?;
        let length = file.metadata().ok().filter(|file| file.is_file()).map_or(0, |it| it.len());
        let length = usize::try_from(length).map_err(|_| Limit::Memory)?;
        budget.fit(length)?;
        if length >= PIECE && begins_as_kc(&mut file).map_err(failed)? {
            let contents = Contents::LargeCircuit(read_pages(file, length, budget, failed)?);
            return Ok(Source { name, contents, guessed: None });
        }
        let bytes = drain(&name, file, length, budget, failed)?;
        Source::new(&name, bytes, budget)
    }

    /// All that `reader` yields, to be called `name` in messages.
    pub fn read(name: &str, reader: impl Read, budget: &Budget) -> Result<Source, ReadError> {
        let bytes = drain(name, reader, 0, budget, |error| unreadable(name, &error))?;
        Source::new(name, bytes, budget)
    }

    /// A text that is already in memory.
    pub fn from_text(name: &str, text: &str) -> Source {
        let contents = Contents::Text(text.trim_start_matches('\u{feff}').to_owned());
        Source { name: name.to_owned(), contents, guessed: None }
    }

    fn new(name: &str, bytes: Vec<u8>, budget: &Budget) -> Result<Source, ReadError> {
        let unpacked = compression::decoder(&bytes).map(|(method, decoder)| {
            drain(name, decoder, 0, budget, |error| {
                let message = format!("{name}: the {method} data is damaged or cut short: {error}");
                Diagnostic::new(message).into()
            })
        });
        let bytes = unpacked.transpose()?.unwrap_or(bytes);
        let (contents, guessed) = if kc::is_kc(&bytes) || aiger::is_binary(&bytes) {
            (Contents::Circuit(bytes), None)
        } else {
            let decoded = encoding::decode(name, bytes, budget)?;
            (Contents::Text(decoded.text), decoded.guessed)
        };
        Ok(Source { name: name.to_owned(), contents, guessed })
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes of the text or of the circuit.
    pub fn bytes(&self) -> &[u8] {
        match &self.contents {
            Contents::Text(text) => text.as_bytes(),
            Contents::Circuit(bytes) => bytes,
            Contents::LargeCircuit(pages) => pages,
        }
    }

    /// The text. A binary file reads as one character that no format accepts.
    pub fn text(&self) -> &str {
        match &self.contents {
            Contents::Text(text) => text,
            Contents::Circuit(_) | Contents::LargeCircuit(_) => "\u{fffd}",
        }
    }

    /// The text, for a reader that keeps it.
    pub fn into_text(self) -> String {
        match self.contents {
            Contents::Text(text) => text,
            _ => self.text().to_owned(),
        }
    }

    /// A warning if the encoding had to be guessed, for formats in which it changes names.
    pub fn encoding_warning(&self) -> Option<Diagnostic> {
        let message = "this is not UTF-8, and was read as Windows-1252 (Latin-1)";
        self.guessed.map(|offset| self.diagnostic(offset, message))
    }

    /// A message about byte `offset`. This scans the text.
    pub fn diagnostic(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(Place::locate(&self.name, self.bytes(), offset), message)
    }

    /// An error at byte `offset`.
    pub(crate) fn error(&self, offset: usize, message: impl Into<String>) -> ReadError {
        self.diagnostic(offset, message).into()
    }

    /// A cursor at the start of the text.
    pub(crate) fn cursor(&self) -> Cursor<'_> {
        Cursor::new(&self.name, self.text())
    }
}

impl AsRef<[u8]> for Source {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

pub(crate) fn unreadable(name: &str, error: &io::Error) -> ReadError {
    Diagnostic::new(format!("cannot read {name}: {error}")).into()
}

/// The error for a file that cannot be opened. If it is missing, a file like it may be meant.
fn unopened(path: &Path, error: &io::Error) -> ReadError {
    /// A larger folder is only searched in part.
    const MOST_ENTRIES: usize = 10_000;
    let mut message = format!("cannot read {}: {error}", path.display());
    if error.kind() == io::ErrorKind::NotFound
        && let Some(name) = path.file_name().and_then(|name| name.to_str())
        && let Ok(entries) = output::folder_of(path).read_dir()
    {
        let entries = entries.take(MOST_ENTRIES).flatten();
        let mut names = Vec::from_iter(entries.filter_map(|it| it.file_name().into_string().ok()));
        names.sort_unstable();
        message += &did_you_mean(name, names);
    }
    Diagnostic::new(message).into()
}

fn begins_as_kc(file: &mut File) -> io::Result<bool> {
    let mut head = [0; 8];
    file.read_exact(&mut head)?;
    file.rewind()?;
    Ok(kc::is_kc(&head))
}

/// Reads `length` bytes into pages of their own. Those are aligned, so passes can use a circuit's
/// nodes in place, and they are huge pages if the system has any.
fn read_pages(
    mut file: File,
    length: usize,
    budget: &Budget,
    failed: impl Fn(io::Error) -> ReadError,
) -> Result<MmapMut, ReadError> {
    let mut pages = MmapMut::map_anon(length).map_err(|_| Limit::Memory)?;
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    for piece in pages.chunks_mut(PIECE) {
        file.read_exact(piece).map_err(&failed)?;
        budget.check()?;
    }
    Ok(pages)
}

/// Reads to the end in pieces, so that an endless or explosive stream meets a limit. `expected` is
/// the length of a plain file, and otherwise zero.
fn drain(
    name: &str,
    mut reader: impl Read,
    expected: usize,
    budget: &Budget,
    failed: impl Fn(io::Error) -> ReadError,
) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected).map_err(|_| Limit::Memory)?;
    while reader.by_ref().take(PIECE as u64).read_to_end(&mut bytes).map_err(&failed)? > 0 {
        if bytes.len() as u64 > STREAM_LIMIT.max(expected as u64) {
            let message = format!(
                "{name} holds more than {} GiB, the limit for compressed or piped input; \
                 give it as a plain file",
                STREAM_LIMIT >> 30
            );
            return Err(Limit::Size(message).into());
        }
        budget.fit(bytes.len())?;
        budget.check()?;
    }
    Ok(bytes)
}
