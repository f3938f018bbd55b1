//! The direct compiler: stratified ground rules to a d-DNNF, with no formula in between.
//!
//! Each rule is a small table, and tables are joined along a tree. A state says which atoms on the
//! border of a part are true, which of those are founded, and which would found which others. So
//! loops need not be broken, and the cost follows the width of the program itself. The manual's
//! page `docs/internals/programs.md` has the argument for why the result is right.

mod anneal;
mod arcs;
mod buckets;
mod causal;
mod cluster;
mod group;
mod join;
mod network;
mod part;
mod run;
mod schedule;
mod state;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Random, Rules, VarSet};
use rand::SeedableRng;

use anneal::anneal;
use buckets::Buckets;
use cluster::Clusters;
use network::Network;
pub use run::Run;
use tree::{STEPS_PER_JOIN, Tree};

/// Why a program has no plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The loops of these atoms have rules with several recursive atoms. Break them and try again.
    Nonlinear(VarSet),
    /// Planning reached a limit.
    Limit(Limit),
}

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Refusal {
        Refusal::Limit(limit)
    }
}

/// A program that is ready to compile.
struct Prepared {
    atom_count: usize,
    network: Network,
    clusters: Clusters,
    recursive_rule_count: usize,
}

/// A program and one order of joins for it. Clones share both.
#[derive(Clone)]
pub struct Plan {
    program: Arc<Prepared>,
    tree: Arc<Tree>,
}

impl Plan {
    /// The atoms of the program.
    pub fn atom_count(&self) -> usize {
        self.program.atom_count
    }

    /// The rules that are left to join.
    pub fn rule_count(&self) -> usize {
        self.program.network.short_rule_count()
    }

    /// Those of them that read an atom of their own loop.
    pub fn recursive_rule_count(&self) -> usize {
        self.program.recursive_rule_count
    }

    /// The most atoms that a table has.
    pub fn width(&self) -> usize {
        self.tree.width
    }

    /// The steps that depend on the order of the joins. The estimate is too high where atoms
    /// exclude each other.
    pub fn product_steps(&self) -> f64 {
        self.tree.steps
    }

    /// The steps that following any tree takes, however small its tables.
    pub fn overhead(&self) -> u64 {
        (3 * STEPS_PER_JOIN * self.rule_count()) as u64 + 1
    }

    /// The steps that a [`Run`] is expected to take.
    pub fn cost(&self) -> f64 {
        self.product_steps() + self.overhead() as f64
    }
}

/// A search for a cheap order of joins.
pub struct Planner {
    causal: Plan,
    best: Plan,
    buckets: Option<Buckets>,
    effort: u64,
    seed: u64,
    random: Random,
}

impl Planner {
    /// Plans for stratified `rules`, in time about linear in their size. The circuit's scope will
    /// be the atoms of the choices and those of `keep`.
    pub fn new(
        rules: &Rules,
        keep: &VarSet,
        seed: u64,
        budget: &Budget,
    ) -> Result<Planner, Refusal> {
        let mut meter = budget.meter();
        let network = Network::new(rules, keep, &mut meter)?;
        let clusters = Clusters::new(&network, &mut meter)?;
        let forest = causal::tree(&network, &clusters.parts);
        let tree = Arc::new(Tree::new(&network, &clusters.parts, forest, &mut meter)?);
        let effort = (1 << 14) + (STEPS_PER_JOIN * network.short_rule_count()) as u64;
        let recursive_rule_count = (0..network.short_rule_count())
            .filter(|&index| network.short_rule(index).link.is_some())
            .count();
        let program = Arc::new(Prepared {
            atom_count: rules.atom_count(),
            network,
            clusters,
            recursive_rule_count,
        });
        let causal = Plan { program, tree };
        let random = Random::seed_from_u64(seed);
        Ok(Planner { best: causal.clone(), causal, buckets: None, effort, seed, random })
    }

    /// The plan that follows the program from causes to effects.
    pub fn causal(&self) -> &Plan {
        &self.causal
    }

    /// The plan with the least estimate so far.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// About the steps spent on planning.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    /// Whether a tree decomposition has been tried yet.
    pub fn has_decomposed(&self) -> bool {
        self.buckets.is_some()
    }

    /// Doubles the effort spent on finding a tree.
    pub fn improve(&mut self, budget: &Budget) -> Result<(), Limit> {
        let Prepared { network, clusters, .. } = &*self.causal.program;
        let parts = &clusters.parts[..];
        let steps = self.effort;
        let buckets = match &mut self.buckets {
            Some(buckets) => {
                buckets.decomposer.improve(steps / 8, budget)?;
                buckets
            }
            none => none.insert(Buckets::new(network, parts, self.seed, budget)?),
        };
        let decomposed = buckets.tree(network, parts, budget)?;
        let mut found = Vec::new();
        for start in
            decomposed.iter().chain([&*self.best.tree]).filter(|tree| tree.steps < f64::MAX)
        {
            let random = &mut self.random;
            found.push(anneal(network, parts, start, steps / 2, random, &mut budget.meter())?);
        }
        for tree in found.into_iter().chain(decomposed) {
            if tree.steps < self.best.tree.steps {
                self.best.tree = Arc::new(tree);
            }
        }
        self.effort += steps;
        Ok(())
    }
}
