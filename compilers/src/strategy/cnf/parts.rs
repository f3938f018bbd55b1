//! Solves the independent parts of a formula, one race after another.

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Sink};

use super::{Pipeline, part};
use crate::preprocess::{Part, Reduced};
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf::{DOMINANT_PART, STEPS_PER_PARALLEL_LITERAL};
use crate::strategy::scheduler::{BoxedRoute, Outlook, Progress, Route, Turn, UNLIMITED};

/// The route to each part's sink and root. Parts come smallest first.
pub(super) struct Parts<'a, G: Goal> {
    pipeline: Pipeline,
    goal: &'a G,
    reduced: Arc<Reduced>,
    /// By part.
    finished: Vec<Option<Finished<G::Sink>>>,
    /// The bytes of the finished parts.
    held: usize,
    /// The part in hand, and its race once that has begun.
    current: usize,
    race: Option<BoxedRoute<'a, Finished<G::Sink>>>,
}

fn size(part: &Part) -> usize {
    part.problem.cnf.clauses().items().len()
}

/// Whether the last of `parts` is far larger than any other.
pub(super) fn has_dominant_part(parts: &[Part]) -> bool {
    match parts {
        [.., second, last] => size(last) >= DOMINANT_PART * size(second),
        _ => !parts.is_empty(),
    }
}

impl<'a, G: Goal> Parts<'a, G> {
    pub(super) fn new(pipeline: Pipeline, goal: &'a G, reduced: Arc<Reduced>) -> Parts<'a, G> {
        let finished = reduced.parts.iter().map(|_| None).collect();
        Parts { pipeline, goal, reduced, finished, held: 0, current: 0, race: None }
    }

    /// The number of first parts that are worth solving side by side.
    fn parallel_count(&self) -> usize {
        let parts = &self.reduced.parts[..];
        let together = &parts[..parts.len() - usize::from(has_dominant_part(parts))];
        let literals = together.iter().map(size).sum::<usize>() as u64;
        let is_worthwhile = literals >= self.pipeline.first_round / STEPS_PER_PARALLEL_LITERAL;
        if is_worthwhile && together.len() > 1 { together.len() } else { 0 }
    }

    /// Solves the first parts side by side. One that lacks memory is left to go again alone.
    fn solve_side_by_side(&mut self, budget: &Budget) -> Result<(), Limit> {
        let count = self.parallel_count();
        let each = budget.with_memory(budget.memory() / count.max(1));
        let (pipeline, goal, reduced) = (&self.pipeline, self.goal, &self.reduced);
        let solved = pipeline.settings.threads.map((0..count).collect(), |index| {
            part::route(pipeline, goal, reduced, index).run(&each.with_work(u64::MAX)).ok()
        });
        for (slot, solved) in self.finished.iter_mut().zip(solved) {
            self.held += solved.as_ref().map_or(0, |(sink, _)| sink.bytes());
            *slot = solved;
        }
        budget.check()
    }
}

impl<G: Goal> Route for Parts<'_, G> {
    type Answer = Vec<Finished<G::Sink>>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer> {
        // Under a limit on steps, which parts got done would depend on the threads' timing.
        let is_unlimited = steps == UNLIMITED && budget.steps_left().is_none();
        let is_untouched = self.current == 0 && self.race.is_none();
        if is_unlimited && is_untouched && self.pipeline.settings.threads.count() > 1 {
            self.solve_side_by_side(budget)?;
        }
        let turn = Turn::new(steps, budget);
        while let Some(slot) = self.finished.get_mut(self.current) {
            if slot.is_none() {
                let start = || part::route(&self.pipeline, self.goal, &self.reduced, self.current);
                let race = self.race.get_or_insert_with(start);
                let rest = budget.with_memory(budget.memory().saturating_sub(self.held));
                let Some(solved) = race.advance(turn.left(), &rest)? else { return Ok(None) };
                self.held += solved.0.bytes();
                self.race = None;
                *slot = Some(solved);
            }
            self.current += 1;
        }
        Ok(Some(self.finished.drain(..).flatten().collect()))
    }

    fn bytes(&self) -> usize {
        self.held + self.race.as_ref().map_or(0, Route::bytes)
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        let is_last = self.current + 1 == self.finished.len();
        self.race
            .as_mut()
            .filter(|_| is_last)
            .map_or(Outlook::Unknown, |race| race.outlook(elapsed))
    }
}
