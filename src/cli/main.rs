//! The `kcirc` command: a thin layer over the library that parses, prints and keeps the limits.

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

use clap::Parser;
use kcirc::Error;

use arguments::Arguments;
use session::Session;

fn main() {
    if let Some(tool) = drop_in::called_as() {
        tool.run();
    }
    let Arguments { command, files, shared } = Arguments::parse();
    // The rows of `compare` each have the time limit to themselves.
    let is_timed = !matches!(command, Some(commands::Command::Compare(_)));
    let mut session = Session::start(shared, is_timed);
    let outcome = session.shared.validate(command.as_ref()).and_then(|()| match command {
        Some(_) if !files.paths.is_empty() => {
            Err(Error::Usage("files go after the command".to_owned()))
        }
        Some(command) => command.run(&mut session),
        None => commands::answer(&files, &mut session),
    });
    session.finish(outcome)
}
