//! Tree decompositions: a quick one at once, and narrower ones for as long as the caller pays.
//!
//! All effort is counted in steps, so a graph, a seed and the steps given decide the result.

mod decomposition;
mod degree;
mod depths;
mod edges;
mod game;
mod graph;
mod greedy;
mod queue;

use kcirc_circuits::{Budget, Limit, Meter, Random};
use rand::SeedableRng;

pub use decomposition::Decomposition;
use game::Game;
pub use graph::Graph;
use greedy::Greedy;

/// A search for a cheap decomposition of one graph.
pub struct Decomposer {
    graph: Graph,
    best: Decomposition,
    random: Random,
    run: Option<Greedy>,
}

impl Decomposer {
    /// Finds a first decomposition, in time about linear in the size of `graph`.
    pub fn new(graph: &Graph, seed: u64, budget: &Budget) -> Result<Decomposer, Limit> {
        let best = first_decomposition(graph, budget)?;
        Ok(Decomposer {
            graph: graph.clone(),
            best,
            random: Random::seed_from_u64(seed),
            run: None,
        })
    }

    /// The cheapest decomposition found so far.
    pub fn best(&self) -> &Decomposition {
        &self.best
    }

    /// Searches on for about `steps`, and tells whether the best got cheaper.
    pub fn improve(&mut self, steps: u64, budget: &Budget) -> Result<bool, Limit> {
        let (before, budget) = (self.best.cost(), budget.with_work(u64::MAX));
        let mut meter = budget.meter();
        while budget.spent() < steps && self.graph.edge_count() > 0 {
            let mut run = match self.run.take() {
                Some(run) => run,
                None => {
                    let game = Game::new(&self.graph, &mut meter)?;
                    Greedy::new(game, self.graph.vertex_count(), Some(&mut self.random))
                }
            };
            if !run.advance(&mut meter)? {
                let found = Decomposition::from_order(&self.graph, run.game.order(), &budget)?;
                if found.cost() < self.best.cost() {
                    self.best = found;
                }
            } else if run.game.cost() < self.best.cost() {
                self.run = Some(run);
            }
        }
        Ok(self.best.cost() < before)
    }
}

/// Min-fill while it stays cheap, then minimum degree while that does, then one bag for the rest.
fn first_decomposition(graph: &Graph, budget: &Budget) -> Result<Decomposition, Limit> {
    let allowance = 2_000_000 + 24 * graph.size() as u64;
    let mut run = None;
    within(allowance, budget, |meter| {
        let run = run.insert(Greedy::new(Game::new(graph, meter)?, graph.vertex_count(), None));
        while run.advance(meter)? {}
        Ok(())
    })?;
    let mut order = run.map_or(Vec::new(), |run| run.game.order().to_vec());
    if order.len() < graph.vertex_count() {
        within(2 * allowance, budget, |meter| degree::extend(graph, &mut order, meter))?;
    }
    Decomposition::from_prefix(graph, order, budget)
}

/// Runs `job`, and gives nothing if it needs more than `steps`.
fn within<T>(
    steps: u64,
    budget: &Budget,
    job: impl FnOnce(&mut Meter) -> Result<T, Limit>,
) -> Result<Option<T>, Limit> {
    let outcome = job(&mut budget.with_work(steps).meter());
    match outcome {
        Err(Limit::Work) => budget.check().map(|()| None),
        outcome => outcome.map(Some),
    }
}
