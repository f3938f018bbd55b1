//! From a CNF to a circuit and a proof that they are equivalent.
//!
//! Only one engine can prove its work. It runs while a second route looks for narrower
//! decompositions, and starts again on one as the ordinary search would.

use kcirc_circuits::proof::ProofSink;
use kcirc_circuits::{Budget, Builder, Circuit, Cnf, Limit, NodeId, VarSet};

use super::Settings;
use super::params::certify as params;
use super::scheduler::{BoxedRoute, Follower, Plans, Progress, Race, Route, Shared, once, within};
use crate::certify::{Search, Simplifier};
use crate::topdown::Tuning;
use crate::treedec::{Decomposer, Graph};

/// Compiles `cnf`, and sends `proof` the steps that show the circuit to be equivalent to it.
pub fn compile(
    cnf: &Cnf,
    proof: &mut dyn ProofSink,
    settings: &Settings,
    budget: &Budget,
) -> Result<Circuit, Limit> {
    settings.reporter.progress(format_args!("preprocessing"));
    let preprocess = once(|budget| simplify(cnf, proof, budget));
    let Some(simplifier) = settings.trace.stage("preprocess", preprocess).run(budget)? else {
        let nnf = Builder::unshared(cnf.var_count()).finish(NodeId::FALSE);
        return Ok(Circuit::trusted(nnf, VarSet::full(cnf.var_count())));
    };
    let search = Search::new(simplifier, cnf.var_count(), Tuning::default());
    let decomposer = Decomposer::new(&Graph::primal(search.cnf()), settings.seed, budget)?;
    let (search, decomposer) = (&Shared::new(search), &Shared::new(decomposer));
    Race::new(params::ROUNDS, settings)
        .with(params::PROVING, |settings| Follower::new(Proving { search, decomposer, settings }))
        .with(params::DECOMPOSITION, |settings| Decomposing { decomposer, settings, fruitless: 0 })
        .run(budget)
}

/// The simplified formula, unless it has no model.
fn simplify<'a>(
    cnf: &Cnf,
    proof: &'a mut dyn ProofSink,
    budget: &Budget,
) -> Result<Option<Simplifier<'a>>, Limit> {
    let Some(mut simplifier) = Simplifier::new(cnf, proof, budget)? else { return Ok(None) };
    let steps =
        |(per_literal, most): (u64, u64), size: usize| (per_literal * size as u64).min(most);
    let size = simplifier.size();
    simplifier = simplifier.find_backbone(steps(params::BACKBONE, size))?.substitute()?;
    for _ in 0..params::MOST_VIVIFICATIONS {
        let size = simplifier.size();
        simplifier = simplifier.vivify(steps(params::VIVIFY, size))?.substitute()?;
        if simplifier.size() + size / params::WORTH_A_ROUND >= size {
            break;
        }
    }
    Ok(Some(simplifier))
}

/// The search, along whichever decomposition it was last given.
#[derive(Clone)]
struct Proving<'a, 'proof> {
    search: &'a Shared<Search<'proof>>,
    decomposer: &'a Shared<Decomposer>,
    settings: Settings,
}

impl<'a> Plans<'a> for Proving<'a, '_> {
    type Answer = Circuit;

    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    fn cost(&self, _: u64) -> Option<f64> {
        Some(self.decomposer.lock().best().cost())
    }

    fn follow(&self) -> BoxedRoute<'a, Circuit> {
        self.search.lock().follow(self.decomposer.lock().best());
        Box::new(self.clone())
    }
}

impl Route for Proving<'_, '_> {
    type Answer = Circuit;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Circuit> {
        let mut search = self.search.lock();
        let outcome = within(steps, budget, |turn| search.run(turn));
        for (counter, amount) in search.take_statistics() {
            self.settings.trace.count(counter, amount);
        }
        outcome
    }

    fn bytes(&self) -> usize {
        self.search.lock().bytes()
    }
}

/// The search for narrower decompositions, which slows down while it finds none.
struct Decomposing<'a> {
    decomposer: &'a Shared<Decomposer>,
    settings: Settings,
    /// The steps that it has taken since it last gained.
    fruitless: u64,
}

impl Route for Decomposing<'_> {
    type Answer = Circuit;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Circuit> {
        let mut decomposer = self.decomposer.lock();
        let before = decomposer.best().cost();
        let share = steps * params::PATIENCE / (params::PATIENCE + self.fruitless);
        self.fruitless += share;
        decomposer.improve(share, budget)?;
        if decomposer.best().cost() < before - params::RESTART_GAIN / 2.0 {
            self.fruitless /= 2;
        }
        let width = decomposer.best().width();
        self.settings.reporter.progress(format_args!("compiling and proving, at width {width}"));
        Ok(None)
    }
}
