//! The commands, one to a file. A new one joins [`Command`], its `run`, and the table in `help`.

mod bounds;
mod cases;
mod check;
mod compare;
mod compile;
mod count;
mod decide;
mod export;
mod fault_tree;
mod ground;
mod learn;
mod marginals;
mod mpe;
pub(super) mod sample;
mod setup;
mod uai;

use clap::Subcommand;

use crate::cli::arguments::{Files, Method};
use crate::cli::session::Session;
use crate::{Error, Language};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// The (weighted, projected) model count; for a program or network, the probability of the evidence
    Count(count::Count),
    /// The probability of every variable or query, given the evidence
    Marginals(marginals::Marginals),
    /// The most probable world, given the evidence
    Mpe(mpe::Mpe),
    /// The most probable joint value of the queries, summing out the rest
    Map(mpe::Map),
    /// The decisions of highest expected utility
    Decide(Files),
    /// How much a fault tree's top event depends on each basic event
    Importance(fault_tree::TopEvent),
    /// The most probable minimal cut sets of a fault tree, and the number of them all
    Cutsets(fault_tree::CutSets),
    /// Independent samples, given the evidence
    Sample(sample::Sample),
    /// Every model, streamed
    Enumerate(sample::Enumerate),
    /// Learn a program's probabilities or a network's tables from examples
    Learn(learn::Learn),
    /// The Kullback-Leibler divergence between two programs that differ only in probabilities
    Kl(learn::Kl),
    /// Compile to a circuit, print its size and count, and with -o save it
    Compile(compile::Compile),
    /// Write the same content in another format
    Convert(export::Convert),
    /// Prove a circuit decomposable, deterministic and equivalent to a CNF, or check a proof
    Check(check::Check),
    /// Run every backend, and list the time, memory, size and answer of each
    Compare(compare::Compare),
    /// Write the relevant ground program, or its weighted formula
    Ground(ground::Ground),
    /// Make links named dsharp, c2d, d4 or problog, through which kcirc stands in for those
    Link(setup::Link),
    /// Write a script that completes this command in a shell
    Completions(setup::Completions),
    /// Write the manual page
    Man,
}

impl Command {
    pub(crate) fn run(self, session: &mut Session) -> Result<(), Error> {
        match self {
            Command::Count(command) => command.run(session),
            Command::Marginals(command) => command.run(session),
            Command::Mpe(command) => command.run(session),
            Command::Map(command) => command.run(session),
            Command::Decide(files) => session.for_each(&files, decide::answer),
            Command::Importance(event) => fault_tree::importance(event, session),
            Command::Cutsets(command) => command.run(session),
            Command::Sample(command) => command.run(session),
            Command::Enumerate(command) => command.run(session),
            Command::Learn(command) => command.run(session),
            Command::Kl(command) => command.run(session),
            Command::Compile(command) => command.run(session),
            Command::Convert(command) => command.run(session),
            Command::Check(command) => command.run(session),
            Command::Compare(command) => command.run(session),
            Command::Ground(command) => command.run(session),
            Command::Link(command) => command.run(session),
            Command::Completions(command) => command.run(session),
            Command::Man => setup::man(session),
        }
    }
}

/// With no command, each file gets what its users ask most.
pub(crate) fn answer(files: &Files, session: &mut Session) -> Result<(), Error> {
    if let Some(path) = session.shared.cases.clone() {
        return cases::run(&path, files, session, |model| model.language() != Language::Cnf);
    }
    session.for_each(files, |model, session| match model.language() {
        Language::Cnf if session.shared.method == Method::Exact => count::answer(model, session),
        _ => marginals::answer(model, session),
    })
}
