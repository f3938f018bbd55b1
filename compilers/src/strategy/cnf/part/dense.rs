//! The route that counts a weighted part as a product of dense tables.
//!
//! Where few states falsify a clause, sparse tables only pay for their keys. The engine for networks
//! visits an entry many times faster, and keeps within its memory by conditioning.

use std::sync::Arc;

use kcirc_circuits::factors::{Entry, Factor, Factors};
use kcirc_circuits::{Budget, Cnf, Lit, Var, Weights, Wide};

use super::Context;
use crate::elimination::factors::Plan;
use crate::elimination::factors::numeric::{Contraction, Question};
use crate::strategy::Settings;
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf as params;
use crate::strategy::params::network::{MOST_NUMERIC_BYTES, MOST_NUMERIC_COST, MOST_NUMERIC_STEPS};
use crate::strategy::scheduler::{Outlook, Progress, Route};
use crate::treedec::Decomposition;

/// Whether each clause of `cnf` is short enough to be a table.
pub(super) fn fits(cnf: &Cnf) -> bool {
    cnf.clauses().iter().all(|clause| clause.len() <= params::LONGEST_DENSE_CLAUSE)
}

/// A contraction. It cannot pause, so it waits until it is worth running whole.
pub(super) struct Contracting<'a, G> {
    context: Arc<Context<'a, G>>,
    settings: Settings,
    /// The order to follow, once it is time.
    decomposition: Option<Decomposition>,
    /// The steps that the race has taken by then.
    elapsed: u64,
}

impl<'a, G> Contracting<'a, G> {
    pub(super) fn new(context: Arc<Context<'a, G>>, settings: Settings) -> Contracting<'a, G> {
        Contracting { context, settings, decomposition: None, elapsed: 0 }
    }
}

impl<G: Goal> Route for Contracting<'_, G> {
    type Answer = Finished<G::Sink>;

    fn advance(&mut self, _: u64, budget: &Budget) -> Progress<Self::Answer> {
        let Context { goal, reduced, index, .. } = &*self.context;
        let weights = goal.real_weights(reduced, &reduced.parts[*index]);
        let (Some(decomposition), Some(weights)) = (self.decomposition.take(), weights) else {
            return Ok(None);
        };
        let (factors, weights) = tables(&self.context.problem().cnf, &weights);
        let bytes = (budget.memory() as u64).min(MOST_NUMERIC_BYTES) as usize;
        let most_steps = MOST_NUMERIC_STEPS.min(params::MOST_DENSE_OVERRUN * self.elapsed as f64);
        let plan = Plan::new(&factors, decomposition);
        let contraction = Contraction::new(plan, Question::Count, bytes, most_steps, budget)?;
        let count = contraction.count(&weights, &self.settings.threads, budget)?;
        Ok(goal.real_root(count).map(|root| (self.context.sink(), root)))
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        let decompositions = self.context.decompositions.lock();
        let primal = decompositions.primal();
        let wait = params::DENSE_WAIT_PER_ENTRY * primal.cost().exp2();
        if primal.cost() > MOST_NUMERIC_COST || (elapsed as f64) < wait {
            return Outlook::Idle;
        }
        self.elapsed = elapsed;
        self.decomposition = Some(primal.clone());
        // Its one turn goes first, and ends the race.
        Outlook::Estimate { cost: 0.0, spent: 0 }
    }
}

/// A table for each clause, and one for the `weights` of each variable's two literals. Domain `i` is
/// variable `i`, which is true in the first state.
fn tables(cnf: &Cnf, weights: &[Wide]) -> (Factors, Weights) {
    let mut factors = Factors::default();
    let mut parameters = Weights::new();
    for _ in 0..cnf.var_count() {
        factors.add_domain(2);
    }
    for var in Var::all(cnf.var_count()) {
        let first = factors.var_count();
        let own = [first, first + 1].map(Var::new);
        parameters.set(own[0].positive(), weights[var.positive().index()]);
        parameters.set(own[1].positive(), weights[var.negative().index()]);
        let entries = own.map(Entry::Parameter).to_vec();
        factors.add_factor(Factor {
            scope: vec![var.index() as u32],
            entries,
            parameters: first..first + 2,
        });
    }
    for clause in cnf.clauses().iter() {
        let falsifying = |place: usize, lit: &Lit| 2 * place + usize::from(lit.is_positive());
        let mut entries = vec![Entry::One; 1 << clause.len()];
        entries[clause.iter().fold(0, falsifying)] = Entry::Zero;
        let scope = clause.iter().map(|lit| lit.var().index() as u32).collect();
        let end = factors.var_count();
        factors.add_factor(Factor { scope, entries, parameters: end..end });
    }
    (factors, parameters)
}
