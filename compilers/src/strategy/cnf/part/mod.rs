//! The race on one part of a formula.
//!
//! No estimate tells in advance whether propagation or low width will win. So the searches and the
//! bottom-up engines all run, while one more route looks for narrower decompositions for them.

mod bottom_up;
mod dense;
mod searches;

use std::sync::Arc;

use kcirc_circuits::{Budget, Wide};

use super::Pipeline;
use super::decompositions::Decompositions;
use crate::preprocess::Reduced;
use crate::problem::{Problem, Role};
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf as params;
use crate::strategy::scheduler::{
    BoxedRoute, Follower, Progress, Race, Rounds, Route, Shared, once,
};
use crate::strategy::{Engine, Settings};
use bottom_up::{ProjectingBdd, ResidualPlans, TablePlans};
use dense::Contracting;
use searches::{SearchPlans, UnguidedPlans};

/// What the routes on one part have in common.
struct Context<'a, G> {
    goal: &'a G,
    pipeline: Pipeline,
    reduced: Arc<Reduced>,
    index: usize,
    decompositions: Shared<Decompositions>,
    /// Whether any d-DNNF will do. Only the top-down search can decide some variables first, and it
    /// alone makes a decision-DNNF.
    is_any_order: bool,
}

impl<G: Goal> Context<'_, G> {
    fn problem(&self) -> &Problem {
        &self.reduced.parts[self.index].problem
    }

    /// Whether the decomposition is no trifle, and has over this `share` of the variables in one bag.
    fn is_dense(&self, share: f64) -> bool {
        let width = self.decompositions.lock().primal().width();
        width > params::TRIFLING && width as f64 > share * self.problem().cnf.var_count() as f64
    }

    fn sink(&self) -> G::Sink {
        self.goal.part_sink(&self.reduced, &self.reduced.parts[self.index])
    }
}

/// The route to the sink and the root of the part with this `index`.
pub(super) fn route<'a, G: Goal>(
    pipeline: &Pipeline,
    goal: &'a G,
    reduced: &Arc<Reduced>,
    index: usize,
) -> BoxedRoute<'a, Finished<G::Sink>> {
    let pipeline = pipeline.clone();
    let reduced = reduced.clone();
    let decompose = once(move |budget| {
        let Problem { cnf, roles } = &reduced.parts[index].problem;
        let Settings { engine, seed, .. } = pipeline.settings;
        let is_any_order = engine == Engine::Auto && !roles.contains(&Role::First);
        // Tables sum over every variable.
        let with_tables = is_any_order && !roles.contains(&Role::Hidden);
        let decompositions = Shared::new(Decompositions::new(cnf, with_tables, seed, budget)?);
        Ok(Arc::new(Context { goal, pipeline, reduced, index, decompositions, is_any_order }))
    });
    decompose.then(|context, _| Ok(race(&context)))
}

fn race<'a, G: Goal>(context: &Arc<Context<'a, G>>) -> Race<'a, Finished<G::Sink>> {
    let Pipeline { settings, first_round, .. } = &context.pipeline;
    let Problem { cnf, roles } = context.problem();
    let first = first_round * (1 + cnf.clauses().len() as u64 / params::CLAUSES_PER_FIRST_ROUND);
    let mut race = Race::new(Rounds { first, ..params::ROUNDS }, settings);
    let mut enter = |terms, start: Start<'a, G>| {
        let context = context.clone();
        race.enter(terms, move |settings| start(context.clone(), settings));
    };
    let (guided, unguided) = if context.is_dense(params::UNGUIDED_LEAD_DENSITY) {
        (params::TOP_DOWN_ON_TRIAL, params::LEADING_UNGUIDED)
    } else {
        (params::TOP_DOWN, params::UNGUIDED)
    };
    enter(guided, |context, settings| Box::new(Follower::new(SearchPlans(context, settings))));
    enter(unguided, |context, settings| Box::new(Follower::new(UnguidedPlans(context, settings))));
    if context.is_any_order {
        let has_hidden = roles.contains(&Role::Hidden);
        if !has_hidden {
            enter(params::TABLES, |context, _| Box::new(Follower::new(TablePlans(context))));
        }
        if !has_hidden && dense::fits(cnf) && context.goal.real_root(Wide::ONE).is_some() {
            enter(params::NUMERIC, |context, settings| {
                Box::new(Contracting::new(context, settings))
            });
        }
        if has_hidden || settings.forces(params::RESIDUALS.name) {
            enter(params::RESIDUALS, |context, _| Box::new(Follower::new(ResidualPlans(context))));
        }
        if has_hidden {
            enter(params::PROJECTING_BDD, |context, _| Box::new(ProjectingBdd::new(context)));
        }
        if searches::suits_dpll(cnf) || settings.forces(params::DPLL.name) {
            enter(params::DPLL, searches::dpll);
        }
    }
    enter(params::DECOMPOSITION, |context, settings| Box::new(Decomposing(context, settings)));
    race
}

/// What starts one route on a part.
type Start<'a, G> =
    fn(Arc<Context<'a, G>>, Settings) -> BoxedRoute<'a, Finished<<G as Goal>::Sink>>;

/// The search for narrower decompositions, which never answers.
struct Decomposing<'a, G>(Arc<Context<'a, G>>, Settings);

impl<G: Goal> Route for Decomposing<'_, G> {
    type Answer = Finished<G::Sink>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer> {
        let Decomposing(context, settings) = self;
        let cnf = &context.problem().cnf;
        let mut decompositions = context.decompositions.lock();
        decompositions.improve(cnf, steps, budget)?;
        let (vars, width) = (cnf.var_count(), decompositions.primal().width());
        settings.reporter.progress(format_args!("compiling {vars} variables of width {width}"));
        Ok(None)
    }
}
