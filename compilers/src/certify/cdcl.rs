//! The CDCL loop, for the questions that need only one model or a refutation.

use kcirc_circuits::{Limit, Lit, Meter, Var};

use super::clauses::ClauseRef;
use super::solver::Solver;

/// The conflicts over which the recent and the usual glue are averaged.
const RECENT: f64 = 32.0;
const USUAL: f64 = 4096.0;
/// The search restarts when the recent glue is this many times the usual.
const RESTART_MARGIN: f64 = 1.15;
/// The fewest conflicts between two restarts.
const RESTART_GAP: u64 = 30;

/// How a search for a model ended.
pub(super) enum Outcome {
    /// There is one, and it is in the saved phases.
    Model,
    /// This clause is false under the assignment that the search began with.
    Refuted(ClauseRef),
    /// The assumption is false in every model.
    Denied,
    /// The conflicts ran out.
    Unknown,
}

impl Solver<'_> {
    /// Looks for values of `vars`, which no unsatisfied clause links to other variables, under which
    /// any `assumption` holds. It ends at the level where it began. If it `keeps_units`, which it
    /// can only at level zero, they stay on the trail.
    pub(super) fn solve(
        &mut self,
        vars: &[Var],
        assumption: Option<Lit>,
        conflicts: u64,
        keeps_units: bool,
        meter: &mut Meter,
    ) -> Result<Outcome, Limit> {
        let base = self.level();
        debug_assert!(base == 0 || !keeps_units);
        if !keeps_units {
            self.open_level();
        }
        for &var in vars {
            self.order.admit(var);
        }
        self.steps += 4 * vars.len();
        let outcome = self.search(assumption, conflicts, meter);
        self.order.bar_all(vars.iter().copied());
        self.backtrack(base);
        outcome
    }

    /// Searches above the current level, which has no decision.
    fn search(
        &mut self,
        assumption: Option<Lit>,
        conflicts: u64,
        meter: &mut Meter,
    ) -> Result<Outcome, Limit> {
        let floor = self.level();
        let start = self.analysis.conflicts;
        let mut last_restart = start;
        let mut recent_glue = 0.0;
        let mut usual_glue = 0.0;
        let mut propagated = self.propagate_with_units();
        loop {
            if let Err(conflict) = propagated {
                if self.level_of_clause(conflict) <= floor {
                    return Ok(Outcome::Refuted(self.learn_below(conflict, floor)));
                }
                let learned = self.learn(conflict);
                let glue = self.arena.glue(learned.clause) as f64;
                let seen = (self.analysis.conflicts - start) as f64;
                recent_glue += (glue - recent_glue) / seen.min(RECENT);
                usual_glue += (glue - usual_glue) / seen.min(USUAL);
                self.order.bump(&self.analysis.involved);
                self.backtrack(learned.level.max(floor));
                self.assign(learned.asserted, Some(learned.clause));
                propagated = self.propagate();
                continue;
            }
            meter.tick(8 + self.take_steps())?;
            let now = self.analysis.conflicts;
            if now - start > conflicts {
                return Ok(Outcome::Unknown);
            }
            if now >= last_restart + RESTART_GAP && recent_glue > RESTART_MARGIN * usual_glue {
                last_restart = now;
                self.backtrack(floor);
                meter.budget().fit(self.bytes())?;
            }
            self.reduce_if_due();
            let decision = match assumption {
                Some(lit) if self.is_false(lit) => return Ok(Outcome::Denied),
                Some(lit) if !self.is_true(lit) => lit,
                _ => match self.next_decision() {
                    Some(lit) => lit,
                    None => return Ok(Outcome::Model),
                },
            };
            self.open_level();
            self.assign(decision, None);
            propagated = self.propagate();
        }
    }

    fn next_decision(&mut self) -> Option<Lit> {
        loop {
            self.steps += 4;
            let var = self.order.pop()?;
            if self.is_open(var) {
                return Some(self.phase(var));
            }
        }
    }
}
