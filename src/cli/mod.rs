//! The `kcirc` command: a thin layer over the library that parses, prints and keeps the limits.
//!
//! It is a part of this crate so that the executable and the Python package can both start it.

mod allocator;
mod arguments;
mod commands;
mod console;
mod drop_in;
mod machine;
mod names;
mod report;
mod session;
mod watchdog;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use clap::Parser;

use crate::Error;
pub use allocator::Allocator;
use arguments::Arguments;
pub use machine::machine_options;
use session::Session;

/// Runs the command line `arguments`, and ends the process. The file `own` would start it again.
pub fn command(arguments: Vec<OsString>, own: Option<PathBuf>) -> ! {
    allocator::IS_FATAL.store(true, Relaxed);
    if let Some(tool) = arguments.first().and_then(|name| drop_in::named(name.as_ref())) {
        tool.run(arguments);
    }
    let Arguments { command, files, shared } = Arguments::parse_from(arguments);
    // The rows of `compare` each have the time limit to themselves.
    let is_timed = !matches!(command, Some(commands::Command::Compare(_)));
    let mut session = Session::start(shared, is_timed, own);
    let outcome = session.shared.validate(command.as_ref()).and_then(|()| match command {
        Some(_) if !files.paths.is_empty() => {
            Err(Error::Usage("files go after the command".to_owned()))
        }
        Some(command) => command.run(&mut session),
        None => commands::answer(&files, &mut session),
    });
    session.finish(outcome)
}
