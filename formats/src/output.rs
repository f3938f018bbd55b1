//! Writes a file whole or not at all: into a temporary neighbour, which then takes its name.
//!
//! A device, a pipe or an open descriptor cannot be replaced, and is written to directly.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

/// As many symbolic links as Linux follows in one path.
const MOST_LINKS: usize = 40;

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file and blocks further writes, for a process that is about to end.
pub fn abandon_writes() {
    let paths = unfinished();
    for path in paths.iter() {
        _ = fs::remove_file(path);
    }
    std::mem::forget(paths);
}

/// Keeps a temporary file on the list of [`abandon_writes`] until it is dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// A new file in the folder of `path`.
fn temporary_beside(path: &Path) -> io::Result<(NamedTempFile, Registration)> {
    let folder = folder_of(path);
    if !folder.is_dir() {
        return Err(io::Error::new(ErrorKind::NotFound, "no such folder"));
    }
    let mut paths = unfinished();
    // Created like any other file, it gets the usual permissions and not those of a secret.
    let file = tempfile::Builder::new()
        .prefix(".kcirc-")
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?;
    let registration = Registration(file.path().to_owned());
    paths.push(registration.0.clone());
    Ok((file, registration))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

/// What a path leads to.
enum Target {
    /// A regular file at this path, or nothing yet.
    File(PathBuf),
    /// A descriptor of this process, as `/dev/stdout` is. Its file may be a log that is appended to.
    Descriptor(File),
    /// A device, a pipe, or a descriptor of another process.
    Stream,
}

impl Target {
    /// Follows the symbolic links at the end of `path`, so that a link is written through.
    fn of(path: &Path) -> io::Result<Target> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(target) = descriptor(&path)? {
                return Ok(target);
            }
            match path.read_link() {
                Ok(next) => path = folder_of(&path).join(next),
                Err(_) => break,
            }
        }
        match fs::metadata(&path) {
            Ok(old) if old.is_dir() => {
                Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"))
            }
            Ok(old) if !old.is_file() => Ok(Target::Stream),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ if path.to_string_lossy().ends_with(std::path::is_separator) => {
                Err(io::Error::new(ErrorKind::NotFound, "no such folder"))
            }
            _ => Ok(Target::File(path)),
        }
    }
}

/// The open descriptor that `path` names, if it is an entry of `/dev/fd` or `/proc/PID/fd`.
#[cfg(unix)]
fn descriptor(path: &Path) -> io::Result<Option<Target>> {
    use std::os::fd::{BorrowedFd, RawFd};

    let number = path.file_name().and_then(|name| name.to_str()?.parse::<RawFd>().ok());
    let Some(number @ 0..) = number else { return Ok(None) };
    let Ok(folder) = fs::canonicalize(folder_of(path)) else { return Ok(None) };
    let is_own = fs::canonicalize("/dev/fd").is_ok_and(|own| own == folder);
    if !is_own {
        let is_foreign = folder.starts_with("/proc") && folder.ends_with("fd");
        return Ok(is_foreign.then_some(Target::Stream));
    }
    fs::metadata(path)?;
    // SAFETY: the descriptor is open, since its entry exists, and is borrowed only to duplicate it.
    // Opening the path anew would not share the offset at which its owner writes next.
    let duplicate = unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned()?;
    Ok(Some(Target::Descriptor(duplicate.into())))
}

#[cfg(not(unix))]
fn descriptor(_: &Path) -> io::Result<Option<Target>> {
    Ok(None)
}

/// Whether [`write_whole`] would create or replace a regular file at `path`.
pub fn is_replaceable(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::File(_)))
}

/// Fails if [`write_whole`] could not begin to write `path`. It changes nothing.
pub fn check_writable(path: &Path) -> io::Result<()> {
    match Target::of(path)? {
        Target::File(path) => temporary_beside(&path).map(drop),
        Target::Descriptor(_) | Target::Stream => Ok(()),
    }
}

/// Replaces the file at `path` with what `write` writes. On failure the old file stays.
pub fn write_whole<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: &File| -> Result<(), E> {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let path = match Target::of(path)? {
        Target::File(path) => path,
        Target::Descriptor(file) => return fill(&file),
        Target::Stream => return fill(&File::options().append(true).open(path)?),
    };
    let (temporary, _registration) = temporary_beside(&path)?;
    if let Ok(old) = fs::metadata(&path) {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    fill(temporary.as_file())?;
    // Otherwise a power cut could leave the new name on a file whose data never reached the disk.
    if let Err(error) = temporary.as_file().sync_all()
        && !matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
    {
        return Err(error.into());
    }
    temporary.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}
