//! From a CNF to its circuit or its count: preprocess, solve each part, and assemble.
//!
//! The whole pipeline is one route, so a program's or a network's race can pause it anywhere.

mod compact;
mod decompositions;
mod deepen;
#[cfg(test)]
mod differential;
mod part;
mod parts;
pub(super) mod preprocess;
mod project;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use kcirc_circuits::{Budget, Circuit, Cnf, Limit, Natural, Tally, VarSet, Weights, Wide};

use super::goal::{Compile, Count, Goal};
use super::scheduler::{BoxedRoute, Route, once, restarting};
use super::{Engine, Settings, params};
use crate::preprocess::Formula;
use crate::{Task, topdown};
use compact::Compact;
use preprocess::{Preprocessor, Techniques};

/// Compiles a formula to a circuit.
pub fn compile(task: &Task<'_>, settings: &Settings, budget: &Budget) -> Result<Circuit, Limit> {
    Pipeline::new(settings).compile(task, budget)
}

/// Counts the models of a formula, with no circuit. The task's `keep` and `first` do not matter.
pub fn model_count(
    task: &Task<'_>,
    settings: &Settings,
    budget: &Budget,
) -> Result<Natural, Limit> {
    if let Some(compact) = Compact::of(task) {
        let count = model_count(&compact.task(), settings, budget)?;
        return Ok(count << compact.compaction.free().len());
    }
    Pipeline::new(settings).model_count(task, budget)
}

/// Sums the weights of the models of a formula, with no circuit unless some weight is negative.
/// The task's `keep` and `first` do not matter.
pub fn weighted_count(
    task: &Task<'_>,
    weights: &Weights,
    settings: &Settings,
    budget: &Budget,
) -> Result<Wide, Limit> {
    if let Some(compact) = Compact::of(task) {
        let own = weights.restricted(compact.compaction.used());
        let count = weighted_count(&compact.task(), &own, settings, budget)?;
        return Ok(count * compact.compaction.free_weight(weights, budget)?);
    }
    Pipeline::new(settings).weighted_count(task, weights, budget)
}

/// The roles of the variables of a formula that may not exist yet. See [`Task`].
#[derive(Clone, Copy, Default)]
pub(super) struct Roles<'a> {
    pub(super) shown: Option<&'a VarSet>,
    pub(super) keep: Option<&'a VarSet>,
    pub(super) first: Option<&'a VarSet>,
}

/// The settings, and what only tests vary.
#[derive(Clone, Debug)]
pub(super) struct Pipeline {
    settings: Settings,
    techniques: Techniques,
    tuning: topdown::Tuning,
    /// The steps of the first round of the race on a small part.
    first_round: u64,
    /// Whether the circuit may depend on the number of threads, because only numbers are read off it.
    may_vary: bool,
    /// Whether to use at once what only pays on hard formulas.
    is_stressed: bool,
}

impl Pipeline {
    pub(super) fn new(settings: &Settings) -> Pipeline {
        let tuning = topdown::Tuning {
            removes_pure: !settings.omits(params::cnf::PURE_LITERALS),
            ..topdown::Tuning::default()
        };
        Pipeline {
            settings: settings.clone(),
            techniques: Techniques {
                project: (!settings.omits(params::preprocess::PROJECTING))
                    .then_some(params::preprocess::LEAST_PROJECTED),
                prune: !settings.omits(params::preprocess::PRUNING),
                ..Techniques::ALL
            },
            tuning,
            first_round: params::cnf::ROUNDS.first,
            may_vary: false,
            is_stressed: false,
        }
    }

    /// This pipeline for a circuit from which only numbers are read, so that one search may build it
    /// on several threads.
    pub(super) fn for_numbers(self) -> Pipeline {
        Pipeline { may_vary: true, ..self }
    }

    /// The route to `goal` through the formula that `encode` writes.
    pub(super) fn route<'a, G: Goal>(
        self,
        goal: &'a G,
        mut roles: Roles<'a>,
        encode: impl Fn(&Budget) -> Result<Cow<'a, Cnf>, Limit> + Clone + Send + 'a,
    ) -> BoxedRoute<'a, G::Answer> {
        let mut techniques = self.techniques;
        match goal.needed() {
            Some(needed) => roles = Roles { keep: Some(needed), first: None, ..roles },
            // A decision on a defined variable leaves no literal in the circuit to show for it.
            None => {
                if self.settings.engine == Engine::TopDown || roles.first.is_some() {
                    techniques.define = false;
                    techniques.project = None;
                }
            }
        }
        let reporter = self.settings.reporter.clone();
        let preprocess = move |effort: u64| {
            let (encode, reporter) = (encode.clone(), reporter.clone());
            once(move |budget| {
                let Roles { shown, keep, first } = roles;
                let cnf = encode(budget)?;
                reporter.progress(format_args!("preprocessing"));
                Formula::new(&Task { cnf: &cnf, shown, keep, first }, budget)
            })
            .then(move |formula, _| Ok(Preprocessor::new(formula, techniques, effort)))
        };
        let quickly = preprocess.clone();
        let first = restarting(self.first_round, move || quickly(1));
        self.settings
            .trace
            .clone()
            .stage("preprocess", first)
            .then(move |first, _| Ok(deepen::route(self, goal, first, Box::new(preprocess))))
    }

    fn solve<G: Goal>(
        &self,
        goal: &G,
        task: &Task<'_>,
        budget: &Budget,
    ) -> Result<G::Answer, Limit> {
        let Task { cnf, shown, keep, first } = *task;
        self.clone()
            .route(goal, Roles { shown, keep, first }, |_| Ok(Cow::Borrowed(cnf)))
            .run(budget)
    }

    pub(super) fn compile(&self, task: &Task<'_>, budget: &Budget) -> Result<Circuit, Limit> {
        if let Some(compact) = Compact::of(task) {
            return compact.compaction.expand(&self.compile(&compact.task(), budget)?, budget);
        }
        self.solve(&Compile, task, budget)
    }

    fn model_count(&self, task: &Task<'_>, budget: &Budget) -> Result<Natural, Limit> {
        self.solve(&Count::<Tally>::of_models(), task, budget).map(Natural::from)
    }

    fn weighted_count(
        &self,
        task: &Task<'_>,
        weights: &Weights,
        budget: &Budget,
    ) -> Result<Wide, Limit> {
        if weights.has_negative() {
            // Only a pass can tell that terms cancel, and then run again with more digits.
            let keep: VarSet = weights.weighted_vars().collect();
            let task = Task { keep: Some(&keep), first: None, ..*task };
            let circuit = self.clone().for_numbers().compile(&task, budget)?;
            return circuit.weighted_count(weights, &[], budget);
        }
        self.solve(&Count::weighted(weights), task, budget)
    }
}
