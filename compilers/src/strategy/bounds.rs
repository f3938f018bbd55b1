//! An exact answer if one is within reach, and otherwise bounds.
//!
//! The search for bounds races whatever would answer exactly. It ends the race once its bounds are
//! close enough. If a limit ends the race, its latest bounds are the answer.

use kcirc_circuits::factors::Factors;
use kcirc_circuits::{Budget, Cnf, Limit, Lit, Rules, VarSet, Weights, Wide};

use super::Settings;
use super::params::bounds as params;
use super::scheduler::{Outlook, Progress, Race, Route, Shared, Turn, attempt, once, restarting};
use crate::bounds::{Bounds, Chance, Gates, Interval, Search, Space, Tables};
use crate::sat::Solver;

/// What is counted.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    /// The models of a formula, projected onto any variables that are shown.
    Cnf(&'a Cnf, Option<&'a VarSet>),
    /// The worlds of stratified rules.
    Rules(&'a Rules),
    /// The states of a network.
    Tables(&'a Factors),
}

/// A question that bounds may answer.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// What is counted.
    pub subject: Subject<'a>,
    /// None of them may be negative.
    pub weights: &'a Weights,
    /// The literals whose probabilities are wanted. With none, the count is.
    pub queries: &'a [Lit],
    /// Bounds are close enough once the upper is at most `1 + gap` times the lower.
    pub gap: f64,
    /// Whether every digit of the count is wanted, unless there is a gap.
    pub is_integer: bool,
    /// Hears of each improvement.
    pub on_progress: &'a (dyn Fn(&Bounds) + Sync),
}

/// How the race ended.
#[derive(Clone, Debug)]
pub enum Answer<T> {
    /// With the exact answer.
    Exact(T),
    /// With the gap closed, or at a limit.
    Bounds(Bounds),
}

impl Job<'_> {
    /// What `exact` gives, or else the best bounds that were found.
    pub fn race<T: Send>(
        &self,
        exact: impl Fn(&Settings, &Budget) -> Result<T, Limit> + Sync,
        settings: &Settings,
        budget: &Budget,
    ) -> Answer<T> {
        let exact = &exact;
        let best = &Shared::new(self.trivial());
        let race = Race::new(params::ROUNDS, settings)
            .with(params::EXACT, move |settings| {
                restarting(params::FIRST_EXACT_TRY, move || {
                    let settings = settings.clone();
                    once(move |budget| exact(&settings, budget).map(Some))
                })
            })
            .with(params::BOUNDS, |_| {
                Bounding { job: self, best, stage: Stage::Fresh }.map(|(), _| Ok(None))
            })
            .run(budget);
        match race {
            Ok(Some(answer)) => Answer::Exact(answer),
            Ok(None) | Err(_) => Answer::Bounds(best.lock().clone()),
        }
    }

    /// The bounds that take no search: any values of the variables may be a model.
    fn trivial(&self) -> Bounds {
        let vars = match self.subject {
            Subject::Cnf(cnf, shown) => {
                shown.cloned().unwrap_or_else(|| VarSet::full(cnf.var_count()))
            }
            Subject::Rules(rules) => rules.chosen(),
            Subject::Tables(factors) => VarSet::full(factors.var_count()),
        };
        let upper = vars.iter().map(|var| self.weights.total(var)).product();
        let count = Interval { lower: Wide::ZERO, upper }.widened(4 * vars.len() as u64);
        Bounds { count, queries: vec![Chance::UNKNOWN; self.queries.len()] }
    }

    fn search(&self, budget: &Budget) -> Result<Search, Limit> {
        let space: Box<dyn Space> = match self.subject {
            Subject::Cnf(cnf, shown) => {
                let mut gates = Gates::of_cnf(cnf, shown, self.weights, budget)?;
                let mut solver = Solver::from_cnf(cnf);
                if attempt(params::WITNESS, budget, |budget| solver.solve(&[], budget))?
                    == Some(true)
                {
                    gates.set_witness(|lit| solver.value(lit));
                }
                Box::new(gates)
            }
            Subject::Rules(rules) => Box::new(Gates::of_rules(rules, self.weights, budget)?),
            Subject::Tables(factors) => Box::new(Tables::new(factors, self.weights, budget)?),
        };
        let gap = self.gap.max(params::LEAST_GAP);
        Search::new(space, self.queries, params::MOST_QUERIES_APART, gap, budget)
    }
}

/// The search for bounds. Its answer is that they are close enough.
struct Bounding<'a> {
    job: &'a Job<'a>,
    best: &'a Shared<Bounds>,
    stage: Stage,
}

enum Stage {
    Fresh,
    Searching {
        search: Box<Search>,
        /// The steps of all its rounds, and those of its last update.
        spent: u64,
        update: u64,
    },
    /// The search has ended with no gap asked for, so an exact answer would still be welcome.
    Ended,
}

impl Bounding<'_> {
    fn publish(&self, found: &Bounds) {
        let mut best = self.best.lock();
        best.count = best.count.meet(found.count);
        for (known, &chance) in best.queries.iter_mut().zip(&found.queries) {
            *known = known.meet(chance);
        }
        (self.job.on_progress)(&best);
    }
}

impl Route for Bounding<'_> {
    type Answer = ();

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<()> {
        let turn = Turn::new(steps, budget);
        let (mut search, mut spent, mut update) =
            match std::mem::replace(&mut self.stage, Stage::Fresh) {
                Stage::Fresh => (Box::new(self.job.search(budget)?), 0, 0),
                Stage::Searching { search, spent, update } => (search, spent, update),
                Stage::Ended => return Ok(Some(())),
            };
        self.publish(search.bounds());
        while !search.has_ended() {
            if turn.is_over() {
                self.stage = Stage::Searching { search, spent, update };
                return Ok(None);
            }
            let round = params::SHORTEST_ROUND
                .max(params::ROUND_PER_UPDATE * update)
                .max(spent / params::ROUNDS_TO_DOUBLE);
            let explored = search.explore(round, budget);
            let before = budget.spent();
            search.update(budget)?;
            self.publish(search.bounds());
            explored?;
            update = budget.spent() - before;
            spent += round + update;
        }
        self.stage = Stage::Ended;
        Ok((self.job.gap > 0.0).then_some(()))
    }

    fn bytes(&self) -> usize {
        match &self.stage {
            Stage::Searching { search, .. } => search.bytes(),
            _ => 0,
        }
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        let Stage::Ended = self.stage else { return Outlook::Unknown };
        let Interval { lower, upper } = self.best.lock().count;
        if self.job.is_integer && self.job.queries.is_empty() && upper - lower >= Wide::ONE {
            Outlook::Finished
        } else if elapsed < params::WAIT_FOR_EXACT {
            Outlook::Idle
        } else {
            Outlook::Unknown
        }
    }
}
