//! Writes a file whole or not at all: into a temporary neighbour, which then takes its name.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The file that `path` stands for, so that a link is written through and not replaced.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// Where this process keeps `path` until it is whole. A caller that exits early removes it.
pub fn temporary_path(path: &Path) -> PathBuf {
    let mut name = resolved(path).into_os_string();
    name.push(format!(".{}.tmp", std::process::id()));
    name.into()
}

/// Replaces the file at `path` with what `write` writes. On failure the old file stays.
pub fn write_whole<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let old = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(File::create(path)?);
    }
    let temporary = temporary_path(path);
    let outcome = fill(File::create(&temporary)?).and_then(|()| {
        if let Some(old) = old {
            fs::set_permissions(&temporary, old.permissions())?;
        }
        Ok(fs::rename(&temporary, resolved(path))?)
    });
    if outcome.is_err() {
        // The first failure is the one to report.
        let _ = fs::remove_file(&temporary);
    }
    outcome
}
