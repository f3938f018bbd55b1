//! The `kcirc` command: a thin layer over the library that parses, prints and keeps the limits.
//!
//! It is a part of this crate so that the executable and the Python package can both start it.

mod allocator;
mod arguments;
mod commands;
mod console;
mod drop_in;
mod help;
mod machine;
mod names;
mod outputs;
mod report;
mod session;
mod unused;
mod watchdog;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use clap::FromArgMatches;
use kcirc_circuits::spelling;

use crate::Error;
pub use allocator::Allocator;
use arguments::Arguments;
use console::Console;
pub use machine::machine_options;
use session::{EXIT_INPUT, Session, is_standard_stream};

/// Runs the command line `arguments`, and ends the process. The file `own` would start it again.
pub fn command(arguments: Vec<OsString>, own: Option<PathBuf>) -> ! {
    allocator::IS_FATAL.store(true, Relaxed);
    if let Some(tool) = arguments.first().and_then(|name| drop_in::named(name.as_ref())) {
        tool.run(arguments);
    }
    if arguments.first().is_some_and(|name| drop_in::problog::is_named(name.as_ref())) {
        drop_in::problog::run(&arguments[1..]);
    }
    let matches = help::command().try_get_matches_from(&arguments);
    // A misspelt command also makes its own options unknown, so it is the fault to report.
    let lenient = || help::command().ignore_errors(true).try_get_matches_from(&arguments).ok();
    if let Some(matches) = matches.as_ref().ok().cloned().or_else(lenient)
        && let Some(first) = matches.get_one::<PathBuf>("paths")
        && let Some(message) = misspelt_command(first, matches.contains_id("output"))
    {
        Console::new(false, false).error(message);
        watchdog::exit(EXIT_INPUT);
    }
    let matches = matches.unwrap_or_else(|error| error.exit());
    let Arguments { command, files, shared } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());

    // The rows of `compare` each have the time limit to themselves.
    let is_timed = !matches!(command, Some(commands::Command::Compare(_)));
    let name = matches.subcommand_name().unwrap_or_default();
    let mut session = Session::start(name, shared, is_timed, own);
    let outcome = session.validate(command.as_ref()).and_then(|()| match command {
        Some(_) if !files.paths.is_empty() => {
            Err(Error::Usage("files go after the command".to_owned()))
        }
        Some(command) => command.run(&mut session),
        None => commands::answer(&files, &mut session),
    });
    session.finish(outcome)
}

/// An error if the `first` word of the command line is no file, and was meant for a command.
///
/// Otherwise the remaining files would get the default command. If the run `has_output`, that
/// answer would replace a file, so then any bare word is enough.
fn misspelt_command(first: &Path, has_output: bool) -> Option<String> {
    if is_standard_stream(first) || first.symlink_metadata().is_ok() {
        return None;
    }
    let word = first.to_str()?;
    let command = help::command();
    let names = || command.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let abbreviated = || names().find(|name| word.len() >= 3 && name.starts_with(word));
    let fault = format!("`{}` is neither a command nor a file", word.escape_debug());
    match spelling::closest(word, names()).or_else(abbreviated) {
        Some(name) => Some(format!("{fault}: did you mean `{name}`?")),
        None if has_output && word.chars().all(char::is_alphabetic) => {
            Some(format!("{fault}; `kcirc --help` lists the commands"))
        }
        None => None,
    }
}
