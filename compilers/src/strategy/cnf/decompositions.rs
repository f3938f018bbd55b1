//! The search for decompositions of one part, over the graphs that the engines can follow.

use kcirc_circuits::{Budget, Cnf, Limit};

use crate::elimination::clauses::Plan;
use crate::strategy::params::cnf as params;
use crate::treedec::{Decomposer, Decomposition, Graph};

/// The search on one graph of the formula.
struct GraphSearch {
    decomposer: Decomposer,
    /// The steps given to it since it last gained.
    fruitless: u64,
}

impl GraphSearch {
    fn new(graph: &Graph, seed: u64, budget: &Budget) -> Result<GraphSearch, Limit> {
        Ok(GraphSearch { decomposer: Decomposer::new(graph, seed, budget)?, fruitless: 0 })
    }

    fn cost(&self) -> f64 {
        self.decomposer.best().cost()
    }
}

/// The best decompositions so far.
pub(super) struct Decompositions {
    /// The primal graph, and then the mixed graphs, in which long clauses are vertices.
    graphs: Vec<GraphSearch>,
    /// For each mixed graph not yet built, the longest clause that stays a clique.
    untried: Vec<usize>,
    with_tables: bool,
    plan: Option<Plan>,
    seed: u64,
    /// The steps that have been on offer.
    offered: u64,
}

impl Decompositions {
    pub(super) fn new(
        cnf: &Cnf,
        with_tables: bool,
        seed: u64,
        budget: &Budget,
    ) -> Result<Decompositions, Limit> {
        // A mixed graph is worth a try if some clause is a vertex in it, and a clique in the next.
        let [short, long] = params::LONGEST_CLIQUES;
        let mut untried = Vec::new();
        for (longest, next) in [(short, long), (long, Graph::LONGEST_CLIQUE)] {
            let is_between = |clause: &[_]| longest < clause.len() && clause.len() <= next;
            if with_tables && cnf.clauses().iter().any(is_between) {
                untried.push(longest);
            }
        }
        let graphs = vec![GraphSearch::new(&Graph::primal(cnf), seed, budget)?];
        let mut decompositions =
            Decompositions { graphs, untried, with_tables, plan: None, seed, offered: 0 };
        decompositions.replan(cnf, 0, budget)?;
        Ok(decompositions)
    }

    /// The decomposition of the primal graph, which the top-down search follows.
    pub(super) fn primal(&self) -> &Decomposition {
        self.graphs[0].decomposer.best()
    }

    /// Whether the primal graph is so dense that a better decomposition would hardly help.
    fn is_dense(&self, cnf: &Cnf) -> bool {
        let width = self.primal().width();
        width > params::NARROW && params::VARS_PER_DENSE_WIDTH * width > cnf.var_count()
    }

    /// The cheapest plan for the tables.
    pub(super) fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    /// Spends up to about `steps` on each graph, and fewer the longer it has gone without a gain.
    pub(super) fn improve(&mut self, cnf: &Cnf, steps: u64, budget: &Budget) -> Result<(), Limit> {
        self.offered += steps;
        if self.offered > params::STEPS_BEFORE_MIXED_GRAPHS * cnf.clauses().items().len() as u64
            && let Some(longest) = self.untried.pop()
        {
            self.graphs.push(GraphSearch::new(&Graph::mixed(cnf, longest), self.seed, budget)?);
            self.replan(cnf, self.graphs.len() - 1, budget)?;
        }
        // A clause's vertex costs the tables more than a variable's, so it must buy some width.
        let most =
            (self.graphs[0].cost() + params::MIXED_GRAPH_MARGIN).min(params::MIXED_GRAPH_COST);
        let is_dense = self.is_dense(cnf);
        for at in 0..self.graphs.len() {
            let graph = &mut self.graphs[at];
            let before = graph.cost();
            if at > 0 && before > most {
                continue;
            }
            let patience = params::DECOMPOSITION_PATIENCE;
            let mut share = steps * patience / (patience + graph.fruitless);
            if is_dense {
                share /= params::DENSE_DIVISOR;
            }
            graph.fruitless += share;
            if graph.decomposer.improve(share, budget)? {
                if graph.cost() < before - params::DECOMPOSITION_GAIN {
                    graph.fruitless /= 2;
                }
                self.replan(cnf, at, budget)?;
            }
        }
        Ok(())
    }

    fn replan(&mut self, cnf: &Cnf, graph: usize, budget: &Budget) -> Result<(), Limit> {
        let decomposer = &self.graphs[graph].decomposer;
        if self.with_tables && decomposer.best().width() <= Plan::MAX_WIDTH {
            let plan = Plan::new(cnf, decomposer.graph(), decomposer.best(), budget)?;
            if self.plan.as_ref().is_none_or(|best| plan.cost() < best.cost()) {
                self.plan = Some(plan);
            }
        }
        Ok(())
    }
}
