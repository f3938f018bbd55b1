//! Writes a file whole or not at all: into a temporary neighbour, which then takes its name.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file and blocks further writes, for a process that is about to end.
pub fn abandon_writes() {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(paths);
}

/// A file that is removed on drop, unless it has been renamed.
struct Temporary(PathBuf);

impl Temporary {
    fn beside(path: &Path) -> io::Result<(Temporary, File)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let name = format!(".kcirc-{}-{}.tmp", std::process::id(), SERIAL.fetch_add(1, Relaxed));
        let (path, mut paths) = (path.with_file_name(name), unfinished());
        let file = File::create_new(&path)?;
        paths.push(path.clone());
        Ok((Temporary(path), file))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
        unfinished().retain(|path| *path != self.0);
    }
}

/// Replaces the file at `path` with what `write` writes. On failure the old file stays.
pub fn write_whole<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: File| -> Result<(), E> {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let old = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, and a link is written through.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(File::create(path)?);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let (temporary, file) = Temporary::beside(&path)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    fill(file)?;
    Ok(fs::rename(&temporary.0, path)?)
}
