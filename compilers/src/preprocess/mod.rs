//! Simplifies a formula as far as the question allows.
//!
//! Fixing literals, merging equivalent ones and shortening or dropping clauses keep the models, and
//! so every marginal. Eliminating a variable keeps their number only if it is hidden or the others
//! determine it, and loses its marginal, so that is done only outside the set to keep. Each
//! technique leaves a sound formula wherever it stops.

pub(crate) mod assemble;
pub(crate) mod substitute;

mod define;
mod eliminate;
mod formula;
mod gate;
mod parts;
mod project;
mod subsume;
mod sweep;
mod vivify;

use kcirc_circuits::{Limit, Meter};

pub(crate) use formula::Formula;
pub(crate) use parts::{Part, Reduced};
pub(crate) use project::HiddenPart;

/// One way to simplify a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Technique {
    /// Subsumption and self-subsuming resolution.
    Subsume,
    /// SAT sweeping, for the backbone and equivalent literals.
    Sweep,
    /// Shortening clauses by propagation.
    Vivify,
    /// Bounded variable elimination.
    Eliminate,
    /// Padoa's test for variables that the shown ones define.
    Define,
}

impl Technique {
    /// Simplifies `formula`. Call [`substitute::to_fixed_point`] afterwards, however this ends.
    /// The conflicts that each call of the SAT solver may take grow with the `effort`, from one.
    pub(crate) fn run(
        self,
        formula: &mut Formula,
        effort: u64,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        match self {
            Technique::Subsume => subsume::run(formula, meter),
            Technique::Sweep => sweep::run(formula, effort, meter),
            Technique::Vivify => vivify::run(formula, meter),
            Technique::Eliminate => eliminate::run(formula, effort, meter),
            Technique::Define => define::run(formula, effort, meter),
        }
    }
}
