//! Output files: the checks that come before any work, and the writing.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::Error;
use crate::cli::session::is_standard_stream;
use crate::writer::cannot_write;

/// Fails if `path` cannot be written. Call it before any long work.
pub(crate) fn check_writable(path: &Path) -> Result<(), Error> {
    if is_standard_stream(path) {
        return Ok(());
    }
    kcirc_formats::check_writable(path).map_err(|cause| cannot_write(path, cause.into()))
}

/// Fails if `output` is the same file as `input`, under whatever name.
pub(crate) fn check_distinct(output: &Path, input: &Path) -> Result<(), Error> {
    if !is_same_file(output, input) {
        return Ok(());
    }
    let input = if is_standard_stream(input) { Path::new("<stdin>") } else { input };
    Err(Error::Usage(format!(
        "writing {} would destroy the input {}; name another output",
        output.display(),
        input.display()
    )))
}

/// Whether `output` and `input` are one regular file. As an input, `-` is standard input.
pub(crate) fn is_same_file(output: &Path, input: &Path) -> bool {
    let input = if is_standard_stream(input) { Path::new("/dev/stdin") } else { input };
    !is_standard_stream(output) && identity(output).is_some_and(|it| identity(input) == Some(it))
}

/// Whether two outputs would be one regular file, which need not exist yet.
pub(crate) fn is_same_place(first: &Path, second: &Path) -> bool {
    let resolved = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
    };
    let is_alike = resolved(first).is_some_and(|it| resolved(second) == Some(it));
    is_same_file(first, second) || is_alike && kcirc_formats::is_replaceable(first)
}

#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;

    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<std::path::PathBuf> {
    fs::canonicalize(path).ok().filter(|path| path.is_file())
}

/// Replaces the file at `path` with `bytes`, whole or not at all.
pub(crate) fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    save_with(path, |out| Ok(out.write_all(bytes)?))
}

/// Replaces the file at `path` with what `write` writes, whole or not at all.
pub(crate) fn save_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    kcirc_formats::write_whole(path, |out| write(out)).map_err(|error| cannot_write(path, error))
}

/// Lets `write` write to standard output, through a buffer.
pub(crate) fn to_stdout(
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}
