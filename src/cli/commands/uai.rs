//! `--format uai`: a network's answers in the result form of the UAI competitions.

use crate::{Count, Error, Language, Marginals, Model, World};
use clap::{Args, ValueEnum};
use rustc_hash::FxHashSet;

use crate::cli::report::{Report, significant};

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    Uai,
}

#[derive(Args, Clone, Copy, Default)]
pub(crate) struct Form {
    /// Print a network's answer in the result form of the UAI competitions
    #[arg(long, value_enum, conflicts_with_all = ["json", "cases"])]
    format: Option<Name>,
}

impl Form {
    /// Whether the UAI form is asked for. It is an error to ask for it of anything but a network.
    pub(super) fn is_uai(self, model: &Model) -> Result<bool, Error> {
        if self.format.is_some() && model.language() != Language::Network {
            return Err(Error::Usage("--format uai is for networks".to_owned()));
        }
        Ok(self.format.is_some())
    }
}

fn result(task: &str, length: usize, words: impl Iterator<Item = String>) -> Report {
    let words: String = words.map(|word| format!(" {word}")).collect();
    Report::default().line(format!("{task}\n{length}{words}"))
}

pub(super) fn count(count: &Count) -> Report {
    Report::default().line(format!("PR\n{}", significant(count.log10(), 15)))
}

pub(super) fn marginals(marginals: &Marginals, model: &Model) -> Report {
    let mut shares = marginals.iter().map(|(_, share)| format!(" {}", significant(share, 15)));
    let variable = |(_, states): (&str, &[String])| {
        format!("{}{}", states.len(), shares.by_ref().take(states.len()).collect::<String>())
    };
    result("MAR", model.variables().count(), model.variables().map(variable))
}

/// The index of each variable to which `world` gives a state, and that of the state.
fn states(world: &World, model: &Model) -> Vec<(usize, usize)> {
    let held: FxHashSet<&str> = world.iter().filter(|it| it.1).map(|it| it.0).collect();
    let state = |(at, (name, states)): (usize, (&str, &[String]))| {
        Some((at, states.iter().position(|state| held.contains(&*format!("{name}={state}")))?))
    };
    model.variables().enumerate().filter_map(state).collect()
}

pub(super) fn world(world: &World, model: &Model) -> Report {
    let states = states(world, model);
    result("MPE", states.len(), states.iter().map(|(_, state)| state.to_string()))
}

pub(super) fn map(world: &World, model: &Model) -> Report {
    let states = states(world, model);
    result(
        "MMAP",
        states.len(),
        states.iter().map(|(variable, state)| format!("{variable} {state}")),
    )
}
