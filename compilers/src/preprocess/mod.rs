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
mod models;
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
    /// Eliminating the gates that nothing reads, and then those that only they read. It goes before
    /// resolution, which would mix their definitions with others and so hide them.
    Prune,
    /// Bounded variable elimination.
    Eliminate,
    /// Padoa's test for variables that the shown ones define.
    Define,
}

impl Technique {
    /// Sets to work on `formula`, which nothing else may change until the run has finished. The
    /// conflicts that each call of the SAT solver may take grow with the `effort`, from one.
    pub(crate) fn start(self, formula: &Formula, effort: u64) -> Box<dyn Run> {
        match self {
            Technique::Subsume => at_once(subsume::run),
            Technique::Sweep => Box::new(sweep::Sweep::new(formula, effort)),
            Technique::Vivify => at_once(vivify::run),
            Technique::Prune => at_once(eliminate::prune),
            Technique::Eliminate => {
                at_once(move |formula, meter| eliminate::run(formula, effort, meter))
            }
            Technique::Define => Box::new(define::Tests::new(formula, effort)),
        }
    }
}

/// A technique at work. One that makes many calls of the SAT solver can pause between them.
pub(crate) trait Run: Send {
    /// Does the next piece of the work, and tells whether any is left.
    fn proceed(&mut self, formula: &mut Formula, meter: &mut Meter) -> Result<bool, Limit>;

    /// Hands over what it has found, however it ended. Call [`substitute::to_fixed_point`] next.
    fn finish(&mut self, _formula: &mut Formula) {}

    /// The bytes that it holds while it is paused.
    fn bytes(&self) -> usize {
        0
    }
}

/// The run that does all of `job` as one piece.
pub(crate) fn at_once(
    job: impl FnMut(&mut Formula, &mut Meter) -> Result<(), Limit> + Send + 'static,
) -> Box<dyn Run> {
    Box::new(AtOnce(job))
}

struct AtOnce<F>(F);

impl<F: FnMut(&mut Formula, &mut Meter) -> Result<(), Limit> + Send> Run for AtOnce<F> {
    fn proceed(&mut self, formula: &mut Formula, meter: &mut Meter) -> Result<bool, Limit> {
        self.0(formula, meter).map(|()| false)
    }
}
