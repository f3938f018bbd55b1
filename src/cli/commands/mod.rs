//! The commands, one to a file. A new one joins [`Command`] and its `run`.

mod check;
mod compare;
mod compile;
mod count;
mod export;
mod ground;
mod marginals;
mod mpe;

use clap::Subcommand;
use kcirc::{Error, Language};

use crate::arguments::Files;
use crate::session::Session;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// The (weighted, projected) model count; for a program, the probability of the evidence
    Count(Files),
    /// The probability of every variable or query, given the evidence
    Marginals(Files),
    /// The most probable world, given the evidence
    Mpe(Files),
    /// Compile to a circuit, print its size and count, and with -o save it
    Compile(compile::Compile),
    /// Write the same content in another format
    Convert(export::Convert),
    /// Prove a circuit decomposable, deterministic and equivalent to a CNF
    Check(check::Check),
    /// Run every backend, and list the time, memory, size and answer of each
    Compare(compare::Compare),
    /// Write the relevant ground program, or its weighted formula
    Ground(ground::Ground),
}

impl Command {
    pub(crate) fn run(self, session: &mut Session) -> Result<(), Error> {
        match self {
            Command::Count(files) => session.for_each(&files, count::report),
            Command::Marginals(files) => session.for_each(&files, marginals::report),
            Command::Mpe(files) => session.for_each(&files, mpe::report),
            Command::Compile(command) => command.run(session),
            Command::Convert(command) => command.run(session),
            Command::Check(command) => command.run(session),
            Command::Compare(command) => command.run(session),
            Command::Ground(command) => command.run(session),
        }
    }
}

/// With no command, each file gets what its users ask most.
pub(crate) fn answer(files: &Files, session: &mut Session) -> Result<(), Error> {
    session.for_each(files, |model, session| match model.language() {
        Language::Cnf => count::report(model, session),
        _ => marginals::report(model, session),
    })
}
