//! The routes of the engines that eliminate variables along a decomposition.

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Sink, Var, VarSet};

use super::Context;
use crate::diagram::Options;
use crate::elimination::{clauses, residuals};
use crate::preprocess::assemble;
use crate::problem::Problem;
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf as params;
use crate::strategy::scheduler::{
    BoxedRoute, Outlook, Plans, Progress, Route, UNLIMITED, lazily, once, restarting, within,
};
use crate::strategy::{Settings, diagram};

pub(super) struct TablePlans<'a, G>(pub(super) Arc<Context<'a, G>>);

impl<'a, G: Goal> Plans<'a> for TablePlans<'a, G> {
    type Answer = Finished<G::Sink>;

    const ESTIMATES: bool = true;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    fn cost(&self, elapsed: u64) -> Option<f64> {
        let cost = self.0.decompositions.lock().plan()?.cost();
        (cost < (elapsed as f64).log2() + params::TABLES_REACH).then_some(cost)
    }

    fn follow(&self) -> BoxedRoute<'a, Self::Answer> {
        let plan = self.0.decompositions.lock().plan().expect("a plan has given its cost").clone();
        Box::new(Eliminating(clauses::Run::new(plan), Some(self.0.sink())))
    }
}

/// An elimination that can be paused.
trait Resumable<S: Sink>: Send {
    fn resume(&mut self, sink: &mut S, budget: &Budget) -> Result<S::Value, Limit>;
    fn bytes(&self) -> usize;
}

impl<S: Sink> Resumable<S> for clauses::Run<S> {
    fn resume(&mut self, sink: &mut S, budget: &Budget) -> Result<S::Value, Limit> {
        self.resume(sink, budget)
    }

    fn bytes(&self) -> usize {
        self.bytes()
    }
}

impl<S: Sink> Resumable<S> for residuals::Run<S> {
    fn resume(&mut self, sink: &mut S, budget: &Budget) -> Result<S::Value, Limit> {
        self.resume(sink, budget)
    }

    fn bytes(&self) -> usize {
        self.bytes()
    }
}

/// An elimination, with its sink until it has answered.
struct Eliminating<R, S>(R, Option<S>);

impl<R: Resumable<S>, S: Sink + Send> Route for Eliminating<R, S> {
    type Answer = Finished<S>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Finished<S>> {
        let Eliminating(run, Some(sink)) = self else { return Ok(None) };
        let root = within(steps, budget, |turn| run.resume(sink, turn))?;
        Ok(root.and_then(|root| Some((self.1.take()?, root))))
    }

    fn bytes(&self) -> usize {
        self.0.bytes() + self.1.as_ref().map_or(0, Sink::bytes)
    }
}

pub(super) struct ResidualPlans<'a, G>(pub(super) Arc<Context<'a, G>>);

impl<'a, G: Goal> Plans<'a> for ResidualPlans<'a, G> {
    type Answer = Finished<G::Sink>;

    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    fn cost(&self, elapsed: u64) -> Option<f64> {
        let decompositions = self.0.decompositions.lock();
        let primal = decompositions.primal();
        (primal.width() <= params::WIDEST_BDD || elapsed == UNLIMITED).then(|| primal.cost())
    }

    fn follow(&self) -> BoxedRoute<'a, Self::Answer> {
        let context = self.0.clone();
        let vertices = context.decompositions.lock().primal().order().to_vec();
        lazily(move |_| {
            let problem = context.problem();
            let vars = vertices.into_iter().map(|vertex| Var::new(vertex as usize));
            let order: Vec<Var> =
                vars.filter(|var| var.index() < problem.cnf.var_count()).collect();
            Ok(Eliminating(residuals::Run::new(problem, &order), Some(context.sink())))
        })
    }
}

/// A BDD of the whole part, which quantifies each hidden variable as soon as its last clause is in.
/// It is slower than the residuals along the same order, but it searches for a better one.
pub(super) struct ProjectingBdd<'a, G: Goal> {
    context: Arc<Context<'a, G>>,
    tries: BoxedRoute<'a, Finished<G::Sink>>,
}

impl<'a, G: Goal> ProjectingBdd<'a, G> {
    pub(super) fn new(context: Arc<Context<'a, G>>) -> ProjectingBdd<'a, G> {
        let shared = context.clone();
        let mut seed = context.pipeline.settings.seed;
        // Each try has another seed, and so another order.
        let tries = restarting(params::FIRST_BDD_TRY, move || {
            let context = shared.clone();
            seed = seed.wrapping_add(1);
            once(move |budget| {
                let Problem { cnf, roles } = context.problem();
                let is_shown = |var: &Var| roles[var.index()].is_shown();
                let shown: VarSet = Var::all(cnf.var_count()).filter(is_shown).collect();
                let options =
                    Options { shown: Some(&shown), seed, bottom_up: true, ..Options::default() };
                let smaller = budget.with_memory(budget.memory() / params::BDD_MEMORY_DIVISOR);
                let bdd = diagram::bdd(cnf, &options, &Settings::default(), &smaller)?;
                let mut sink = context.sink();
                let circuit = bdd.to_circuit(budget)?;
                let root = assemble::replay(&circuit, &mut sink, budget)?;
                Ok((sink, root))
            })
        });
        ProjectingBdd { context, tries }
    }
}

impl<G: Goal> Route for ProjectingBdd<'_, G> {
    type Answer = Finished<G::Sink>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer> {
        self.tries.advance(steps, budget)
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        let is_narrow = self.context.decompositions.lock().primal().width() <= params::WIDEST_BDD;
        if is_narrow || elapsed == UNLIMITED { Outlook::Unknown } else { Outlook::Idle }
    }
}
