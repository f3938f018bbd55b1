//! The routes of the top-down searches, each on as many threads as it may use.

use std::sync::Arc;

use kcirc_circuits::{Budget, Cnf};

use super::Context;
use crate::cubes::{Splittable, Team};
use crate::strategy::Settings;
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf as params;
use crate::strategy::scheduler::{
    BoxedRoute, Forecast, Outlook, Plans, Progress, Route, Turn, lazily,
};
use crate::topdown::{Dpll, Search, Tuning};

pub(super) struct SearchPlans<'a, G>(pub(super) Arc<Context<'a, G>>, pub(super) Settings);

impl<'a, G: Goal> Plans<'a> for SearchPlans<'a, G> {
    type Answer = Finished<G::Sink>;

    /// Propagation and learning make the search's steps unrelated to the width.
    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    fn cost(&self, _: u64) -> Option<f64> {
        Some(self.0.decompositions.lock().primal().cost())
    }

    fn follow(&self) -> BoxedRoute<'a, Self::Answer> {
        search(self.0.clone(), self.1.clone(), self.0.pipeline.tuning)
    }
}

/// The search with no guidance. A wide decomposition can mislead by factors of ten or more.
pub(super) struct UnguidedPlans<'a, G>(pub(super) Arc<Context<'a, G>>, pub(super) Settings);

impl<'a, G: Goal> Plans<'a> for UnguidedPlans<'a, G> {
    type Answer = Finished<G::Sink>;

    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    /// The cost never falls, since no decomposition would change this search.
    fn cost(&self, _: u64) -> Option<f64> {
        let width = self.0.decompositions.lock().primal().width();
        let is_wide = width > params::NARROW || self.0.is_dense(params::UNGUIDED_DENSITY);
        (is_wide || self.1.forces(params::UNGUIDED.name)).then_some(0.0)
    }

    fn follow(&self) -> BoxedRoute<'a, Self::Answer> {
        let tuning = Tuning { is_guided: false, ..self.0.pipeline.tuning };
        search(self.0.clone(), self.1.clone(), tuning)
    }
}

fn search<'a, G: Goal>(
    context: Arc<Context<'a, G>>,
    settings: Settings,
    tuning: Tuning,
) -> BoxedRoute<'a, Finished<G::Sink>> {
    let decomposition = context.decompositions.lock().primal().clone();
    lazily(move |_| {
        let search = Search::new(context.problem(), &decomposition, context.sink(), tuning);
        Ok(Searching::new(search, context, settings))
    })
}

/// Whether `cnf` looks like a constraint problem: few long clauses, and many binary ones.
pub(super) fn suits_dpll(cnf: &Cnf) -> bool {
    let binary = cnf.clauses().iter().filter(|clause| clause.len() == 2).count();
    let long = cnf.clauses().len() - binary;
    cnf.var_count().max(long) <= params::LARGEST_DPLL
        && binary >= params::BINARY_PER_DPLL_CLAUSE * long.max(cnf.var_count())
}

pub(super) fn dpll<'a, G: Goal>(
    context: Arc<Context<'a, G>>,
    settings: Settings,
) -> BoxedRoute<'a, Finished<G::Sink>> {
    lazily(move |_| {
        let search = Dpll::new(context.problem(), context.sink(), context.pipeline.tuning);
        Ok(Searching::new(search, context, settings))
    })
}

/// A search, which takes on more workers once it has proved long.
struct Searching<'a, G, E: Splittable> {
    /// Handed over at the end.
    team: Option<Team<E>>,
    context: Arc<Context<'a, G>>,
    settings: Settings,
    forecast: Forecast,
}

impl<'a, G: Goal, E: Splittable<Sink = G::Sink>> Searching<'a, G, E> {
    fn new(engine: E, context: Arc<Context<'a, G>>, settings: Settings) -> Searching<'a, G, E> {
        let team = Some(Team::new(engine, G::IS_NUMBER));
        Searching { team, context, settings, forecast: Forecast::new() }
    }
}

impl<G: Goal, E: Splittable<Sink = G::Sink>> Route for Searching<'_, G, E> {
    type Answer = Finished<G::Sink>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer> {
        let Searching { team: Some(team), context, settings, forecast } = self else {
            return Ok(None);
        };
        let pipeline = &context.pipeline;
        let threads = &settings.threads;
        let wanted = if G::IS_NUMBER || pipeline.may_vary { threads.count() } else { 1 };
        // A slice must be long enough for the SAT solver to assign every variable.
        let literals = context.problem().cnf.clauses().items().len() as u64;
        let slice = params::SLICE.max(params::SLICE_PER_LITERAL * literals);
        let turn = Turn::new(steps, budget);
        while !team.is_done() && !turn.is_over() {
            let is_long = pipeline.is_stressed || forecast.spent() >= params::SLICES_ALONE * slice;
            let room = budget.memory() / params::TEAM_MEMORY_DIVISOR;
            while is_long && team.size() < wanted && team.bytes() < room {
                team.hire(context.sink());
            }
            let before = budget.spent();
            let steps = if wanted > 1 { slice } else { turn.left() };
            let outcome = team.run_slice(steps, threads, budget);
            forecast.record(budget.spent() - before, team.share_left());
            for (counter, amount) in team.take_statistics() {
                settings.trace.count(counter, amount);
            }
            outcome?;
            budget.check()?;
        }
        let Some(team) = self.team.take_if(|team| team.is_done()) else { return Ok(None) };
        let mut sums = team.finish()?.into_iter();
        let first = sums.next().expect("a team has a worker");
        sums.try_fold(first, |sum, next| self.context.goal.add(sum, next, budget)).map(Some)
    }

    fn bytes(&self) -> usize {
        self.team.as_ref().map_or(0, Team::bytes)
    }

    fn outlook(&mut self, _: u64) -> Outlook {
        self.forecast.outlook(params::SEARCH_CAUTION)
    }
}
