//! From a CNF to a circuit and a proof that they are equivalent.
//!
//! Only one engine can prove its work. It runs while a second route looks for narrower
//! decompositions, and starts again on one as the ordinary search would.
//!
//! The verified checker follows every path of the circuit, so its time is exponential in the depth.
//! The search therefore first tries the decomposition's nested dissection, which is wider but
//! shallow.

use std::cmp::Reverse;

use kcirc_circuits::proof::ProofSink;
use kcirc_circuits::{Budget, Builder, Circuit, Cnf, Limit, NodeId, VarSet};

use super::Settings;
use super::params::certify as params;
use super::scheduler::{
    BoxedRoute, Follower, Plans, Progress, Race, Route, Shared, attempt, once, within,
};
use crate::certify::{Search, Simplifier};
use crate::topdown::Tuning;
use crate::treedec::{Decomposer, Decomposition, Graph};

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
    let shallow = dissection(&decomposer, budget)?;
    let search = &Shared::new(search);
    let trees = &Shared::new(Trees { decomposer, shallow });
    Race::new(params::ROUNDS, settings)
        .with(params::PROVING, |settings| Follower::new(Proving { search, trees, settings }))
        .with(params::DECOMPOSITION, |settings| Decomposing { trees, settings, fruitless: 0 })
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

/// The decompositions that are known.
struct Trees {
    decomposer: Decomposer,
    /// The cheapest nested dissection, until the search has had long enough on those.
    shallow: Option<Decomposition>,
}

impl Trees {
    fn current(&self) -> &Decomposition {
        self.shallow.as_ref().unwrap_or(self.decomposer.best())
    }
}

/// The decomposition that cuts the best one at its centroids, unless that is too large to make.
fn dissection(decomposer: &Decomposer, budget: &Budget) -> Result<Option<Decomposition>, Limit> {
    let depths = decomposer.best().centroid_depths();
    let mut order = decomposer.best().order().to_vec();
    order.sort_by_key(|&vertex| Reverse(depths[vertex as usize]));
    let build = |budget: &Budget| Decomposition::from_order(decomposer.graph(), order, budget);
    attempt(params::SHALLOW_STEPS, budget, build)
}

/// The search, along whichever decomposition it was last given.
#[derive(Clone)]
struct Proving<'a, 'proof> {
    search: &'a Shared<Search<'proof>>,
    trees: &'a Shared<Trees>,
    settings: Settings,
}

impl<'a> Plans<'a> for Proving<'a, '_> {
    type Answer = Circuit;

    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;

    fn cost(&self, elapsed: u64) -> Option<f64> {
        let mut trees = self.trees.lock();
        trees.shallow.take_if(|_| elapsed > params::SHALLOW_STEPS);
        Some(trees.current().cost())
    }

    fn follow(&self) -> BoxedRoute<'a, Circuit> {
        self.search.lock().follow(self.trees.lock().current());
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
    trees: &'a Shared<Trees>,
    settings: Settings,
    /// The steps that it has taken since it last gained.
    fruitless: u64,
}

impl Route for Decomposing<'_> {
    type Answer = Circuit;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Circuit> {
        let Trees { decomposer, shallow } = &mut *self.trees.lock();
        let before = decomposer.best().cost();
        let share = steps * params::PATIENCE / (params::PATIENCE + self.fruitless);
        self.fruitless += share;
        if decomposer.improve(share, budget)?
            && let Some(shallow) = shallow
            && let Some(found) = dissection(decomposer, budget)?
            && found.cost() < shallow.cost()
        {
            *shallow = found;
        }
        if decomposer.best().cost() < before - params::RESTART_GAIN / 2.0 {
            self.fruitless /= 2;
        }
        let width = decomposer.best().width();
        self.settings.reporter.progress(format_args!("compiling and proving, at width {width}"));
        Ok(None)
    }
}
