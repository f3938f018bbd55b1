//! The order in which the techniques of preprocessing run, and the steps that each may take.

use std::collections::VecDeque;

use kcirc_circuits::{Budget, Cnf, Limit};

use super::project;
use crate::Task;
use crate::preprocess::{Formula, Reduced, Technique, substitute};
use crate::strategy::params::preprocess as params;
use crate::strategy::scheduler::{Progress, Route, Turn, within};

/// Which techniques run. Tests try each alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Techniques {
    pub(super) sweep: bool,
    pub(super) subsume: bool,
    pub(super) vivify: bool,
    pub(super) define: bool,
    pub(super) eliminate: bool,
    /// The fewest hidden variables that are worth replacing by a BDD, if any are.
    pub(super) project: Option<usize>,
    /// Whether preprocessing may start again with more effort.
    pub(super) deepen: bool,
}

impl Techniques {
    pub(super) const ALL: Techniques = Techniques {
        sweep: true,
        subsume: true,
        vivify: true,
        define: true,
        eliminate: true,
        project: Some(params::LEAST_PROJECTED),
        deepen: true,
    };
    #[cfg(test)]
    pub(super) const NONE: Techniques = Techniques {
        sweep: false,
        subsume: false,
        vivify: false,
        define: false,
        eliminate: false,
        project: None,
        deepen: false,
    };
}

/// The simplified `task`, in independent parts over its own variables.
pub(in crate::strategy) fn reduce(task: &Task<'_>, budget: &Budget) -> Result<Reduced, Limit> {
    let techniques = Techniques { project: None, ..Techniques::ALL };
    Preprocessor::new(Formula::new(task, budget)?, techniques, 1)
        .run(budget)
        .map(|it| Reduced::new(it.formula))
}

/// A simpler formula with the same variables and the same models. Its clauses are normalized.
pub(in crate::strategy) fn equivalent(cnf: &Cnf, budget: &Budget) -> Result<Cnf, Limit> {
    let formula = Formula::new(&Task::new(cnf), budget)?;
    Ok(Preprocessor::new(formula, Techniques::ALL, 1).run(budget)?.formula.to_cnf())
}

/// What preprocessing leaves.
pub(super) struct Preprocessed {
    pub(super) formula: Formula,
    /// The steps that it took.
    pub(super) steps: u64,
    /// Whether a technique ran out of steps after some success, so that more effort might gain more.
    pub(super) was_cut_short: bool,
}

/// Preprocessing as a route, which pauses between techniques.
pub(super) struct Preprocessor {
    /// Handed over at the end.
    formula: Option<Formula>,
    enabled: Techniques,
    /// The techniques still to run in this round.
    agenda: VecDeque<Technique>,
    rounds: usize,
    /// Whether this round has removed enough to call for another.
    has_shrunk: bool,
    /// The literals of the formula when the first round began, by which allowances are sized.
    size: u64,
    /// The factor on the allowances.
    effort: u64,
    steps: u64,
    was_cut_short: bool,
}

impl Preprocessor {
    pub(super) fn new(formula: Formula, enabled: Techniques, effort: u64) -> Preprocessor {
        let enabled = Techniques {
            define: enabled.define && formula.is_projected(),
            eliminate: enabled.eliminate && formula.may_lose_variables(),
            project: enabled.project.filter(|_| formula.is_projected()),
            ..enabled
        };
        let agenda = VecDeque::new();
        Preprocessor {
            formula: Some(formula),
            enabled,
            agenda,
            rounds: 0,
            has_shrunk: false,
            size: 0,
            effort,
            steps: 0,
            was_cut_short: false,
        }
    }

    /// The next technique to run, if there is one.
    fn next(&mut self) -> Option<Technique> {
        use Technique::*;
        if self.agenda.is_empty() && (self.rounds == 0 || self.has_shrunk) {
            self.agenda.extend(match self.rounds {
                0 if self.enabled.define => {
                    &[Subsume, Sweep, Vivify, Eliminate, Define, Eliminate][..]
                }
                0 => &[Subsume, Sweep, Vivify, Eliminate],
                1..params::ROUNDS => &[Subsume, Vivify, Eliminate],
                _ => &[Subsume],
            });
            self.rounds += 1;
            self.has_shrunk = false;
        }
        self.agenda.pop_front()
    }

    /// The steps that `technique` may take, unless it is switched off.
    fn allowance(&self, technique: Technique) -> Option<u64> {
        let (is_enabled, allowance) = match technique {
            Technique::Subsume => (self.enabled.subsume, params::SUBSUME),
            Technique::Sweep => (self.enabled.sweep, params::SWEEP),
            Technique::Vivify => (self.enabled.vivify, params::VIVIFY),
            Technique::Eliminate => (self.enabled.eliminate, params::ELIMINATE),
            Technique::Define => (self.enabled.define, params::DEFINE),
        };
        let least = params::LEAST_PER_LITERAL * self.size;
        is_enabled.then(|| (allowance.steps(self.size) + least).saturating_mul(self.effort))
    }
}

impl Route for Preprocessor {
    type Answer = Preprocessed;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Preprocessed> {
        let turn = Turn::new(steps, budget);
        let mut formula = self.formula.take().expect("the formula is here until the end");
        if self.rounds == 0 {
            substitute::to_fixed_point(&mut formula, &mut budget.meter())?;
            self.size = formula.size() as u64;
        }
        while !formula.is_solved()
            && let Some(technique) = self.next()
        {
            let Some(allowance) = self.allowance(technique) else { continue };
            let before = formula.size();
            let defined = formula.defined_count();
            let start = budget.spent();
            let done = within(allowance, budget, |budget| {
                technique.run(&mut formula, self.effort, &mut budget.meter())
            })?;
            self.steps += budget.spent() - start;
            substitute::to_fixed_point(&mut formula, &mut budget.meter())?;
            let has_changed = formula.size() != before || formula.defined_count() != defined;
            self.was_cut_short |= done.is_none() && has_changed;
            // Only these two make work for each other.
            if matches!(technique, Technique::Vivify | Technique::Eliminate) {
                self.has_shrunk |= formula.size() < before - before / params::WORTH_A_ROUND;
            }
            if turn.is_over() {
                self.formula = Some(formula);
                return Ok(None);
            }
        }
        if let Some(least) = self.enabled.project.take().filter(|_| !formula.is_solved()) {
            let steps = params::PROJECT.steps(self.size).saturating_mul(self.effort);
            let defined = formula.defined_count();
            within(steps, budget, |budget| project::hidden_parts(&mut formula, least, budget))?;
            substitute::to_fixed_point(&mut formula, &mut budget.meter())?;
            if formula.defined_count() > defined {
                self.agenda.extend([Technique::Subsume, Technique::Eliminate]);
                self.formula = Some(formula);
                return self.advance(turn.left(), budget);
            }
        }
        Ok(Some(Preprocessed { formula, steps: self.steps, was_cut_short: self.was_cut_short }))
    }

    fn bytes(&self) -> usize {
        self.formula.as_ref().map_or(0, Formula::bytes)
    }
}
