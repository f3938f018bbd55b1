//! The order in which the techniques of preprocessing run, and the steps that each may take.

use std::collections::VecDeque;

use kcirc_circuits::{Budget, Cnf, Limit};

use super::project;
use crate::Task;
use crate::preprocess::{Formula, Reduced, Run, Technique, at_once, substitute};
use crate::strategy::params::preprocess as params;
use crate::strategy::scheduler::{Progress, Route, Turn, within};

/// Which techniques run. Tests try each alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Techniques {
    pub(super) sweep: bool,
    pub(super) subsume: bool,
    pub(super) vivify: bool,
    pub(super) define: bool,
    pub(super) prune: bool,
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
        prune: true,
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
        prune: false,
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

/// One item of the agenda.
#[derive(Clone, Copy, PartialEq)]
enum Item {
    Apply(Technique),
    /// Replace the groups of hidden variables by BDDs, if one has at least so many.
    Project(usize),
}

/// An item that has begun.
struct Current {
    item: Item,
    run: Box<dyn Run>,
    /// What is left of its allowance.
    steps_left: u64,
    /// The formula's literals and its defined variables when it began.
    size: usize,
    defined: usize,
}

/// Preprocessing as a route, which pauses between techniques and between calls of the SAT solver.
pub(super) struct Preprocessor {
    /// Handed over at the end.
    formula: Option<Formula>,
    enabled: Techniques,
    /// What is still to run in this round.
    agenda: VecDeque<Item>,
    current: Option<Current>,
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
            prune: enabled.prune && formula.may_lose_variables(),
            eliminate: enabled.eliminate && formula.may_lose_variables(),
            project: enabled.project.filter(|_| formula.is_projected()),
            ..enabled
        };
        Preprocessor {
            formula: Some(formula),
            enabled,
            agenda: VecDeque::new(),
            current: None,
            rounds: 0,
            has_shrunk: false,
            size: 0,
            effort,
            steps: 0,
            was_cut_short: false,
        }
    }

    /// The next item, if there is one. Projecting comes once the rounds have nothing more to give.
    fn next(&mut self) -> Option<Item> {
        use Technique::*;
        if self.agenda.is_empty() && (self.rounds == 0 || self.has_shrunk) {
            let round = match self.rounds {
                0 => &[Subsume, Sweep, Vivify, Prune, Eliminate][..],
                1..params::ROUNDS => &[Subsume, Vivify, Prune, Eliminate],
                _ => &[Subsume],
            };
            self.agenda.extend(round.iter().copied().map(Item::Apply));
            if self.rounds == 0 && self.enabled.define {
                self.agenda.extend([Define, Prune, Eliminate].map(Item::Apply));
            }
            self.rounds += 1;
            self.has_shrunk = false;
        }
        self.agenda.pop_front().or_else(|| self.enabled.project.take().map(Item::Project))
    }

    /// The steps that `item` may take, unless it is switched off.
    fn allowance(&self, item: Item) -> Option<u64> {
        let (is_enabled, allowance) = match item {
            Item::Apply(Technique::Subsume) => (self.enabled.subsume, params::SUBSUME),
            Item::Apply(Technique::Sweep) => (self.enabled.sweep, params::SWEEP),
            Item::Apply(Technique::Vivify) => (self.enabled.vivify, params::VIVIFY),
            Item::Apply(Technique::Prune) => (self.enabled.prune, params::ELIMINATE),
            Item::Apply(Technique::Eliminate) => (self.enabled.eliminate, params::ELIMINATE),
            Item::Apply(Technique::Define) => (self.enabled.define, params::DEFINE),
            Item::Project(_) => (true, params::PROJECT),
        };
        let least = params::LEAST_PER_LITERAL * self.size;
        is_enabled.then(|| (allowance.steps(self.size) + least).saturating_mul(self.effort))
    }

    /// Begins the next item that is switched on, unless `formula` is solved.
    fn begin(&mut self, formula: &Formula) -> Option<Current> {
        while !formula.is_solved() {
            let item = self.next()?;
            let Some(steps_left) = self.allowance(item) else { continue };
            let run = match item {
                Item::Apply(technique) => technique.start(formula, self.effort),
                Item::Project(least) => at_once(move |formula, meter| {
                    project::hidden_parts(formula, least, meter.budget())
                }),
            };
            let (size, defined) = (formula.size(), formula.defined_count());
            return Some(Current { item, run, steps_left, size, defined });
        }
        None
    }

    /// Takes stock of an item that has ended, and plans the work that it has made.
    fn review(&mut self, ended: &Current, was_cut_short: bool, formula: &Formula) {
        let has_defined = formula.defined_count() > ended.defined;
        match ended.item {
            Item::Project(_) if has_defined => {
                self.agenda.extend([Technique::Subsume, Technique::Eliminate].map(Item::Apply));
            }
            Item::Project(_) => {}
            Item::Apply(technique) => {
                let size = formula.size();
                self.was_cut_short |= was_cut_short && (has_defined || size != ended.size);
                // Only these make work for each other.
                if matches!(technique, Technique::Vivify | Technique::Prune | Technique::Eliminate)
                {
                    self.has_shrunk |= size < ended.size - ended.size / params::WORTH_A_ROUND;
                }
            }
        }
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
        while let Some(mut current) = self.current.take().or_else(|| self.begin(&formula)) {
            let start = budget.spent();
            let has_more = within(current.steps_left, budget, |allowance| {
                let mut meter = allowance.meter();
                while current.run.proceed(&mut formula, &mut meter)? {
                    if turn.is_over() {
                        return Ok(true);
                    }
                }
                Ok(false)
            })?;
            let spent = budget.spent() - start;
            self.steps += spent;
            if has_more == Some(true) {
                current.steps_left = current.steps_left.saturating_sub(spent);
                self.current = Some(current);
            } else {
                current.run.finish(&mut formula);
                substitute::to_fixed_point(&mut formula, &mut budget.meter())?;
                self.review(&current, has_more.is_none(), &formula);
            }
            if turn.is_over() {
                self.formula = Some(formula);
                return Ok(None);
            }
        }
        Ok(Some(Preprocessed { formula, steps: self.steps, was_cut_short: self.was_cut_short }))
    }

    fn bytes(&self) -> usize {
        let run = self.current.as_ref().map_or(0, |current| current.run.bytes());
        run + self.formula.as_ref().map_or(0, Formula::bytes)
    }
}
