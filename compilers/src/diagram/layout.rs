//! The vtrees and orders that a formula's structure suggests, the most promising first.
//!
//! Each is a decision vtree: a variable is the left child of a node, above the variables that are
//! eliminated before it, and parts that share no clause hang side by side. For a BDD it is linear.

use std::cmp::Reverse;

use kcirc_circuits::diagram::{Subtree, Vtree, VtreeBuilder};
use kcirc_circuits::{Budget, Cnf, Limit, Lists, Var, VarSet};

use super::{Options, order};
use crate::decompose::{Decomposer, Graph};

/// The most steps for a better decomposition, before any diagram is tried.
const DECOMPOSITION_STEPS: usize = 2_000_000;

/// The layouts of one formula.
pub(super) struct Layouts<'a> {
    cnf: &'a Cnf,
    is_linear: bool,
    /// The user's vtree, or else that of the decomposition.
    tree: Vtree,
    is_given: bool,
    /// Orders from the top down, found when the first is asked for.
    orders: Vec<Vec<Var>>,
}

impl<'a> Layouts<'a> {
    pub(super) fn new(
        cnf: &'a Cnf,
        is_linear: bool,
        options: &Options,
        budget: &Budget,
    ) -> Result<Layouts<'a>, Limit> {
        let count = cnf.var_count();
        let tree = match options.vtree {
            Some(given) => given.restricted(&VarSet::full(count)).completed(count),
            None => eliminated(cnf, &elimination_order(cnf, options.seed, budget)?),
        };
        Ok(Layouts { cnf, is_linear, tree, is_given: options.vtree.is_some(), orders: Vec::new() })
    }

    /// The best layout, with hidden variables wherever the structure puts them.
    pub(super) fn for_ascent(&mut self, budget: &Budget) -> Result<Vtree, Limit> {
        if !self.is_linear {
            return Ok(self.tree.clone());
        }
        Ok(Vtree::right_linear(&self.order(0, budget)?.unwrap_or_default()))
    }

    /// The layout of this rank, if there is one with the variables outside `scope` at the bottom.
    pub(super) fn for_descent(
        &mut self,
        rank: usize,
        scope: &VarSet,
        budget: &Budget,
    ) -> Result<Option<Vtree>, Limit> {
        if self.is_given && !self.is_linear {
            let is_whole = scope.len() == self.cnf.var_count();
            return Ok((rank == 0 && is_whole).then(|| self.tree.clone()));
        }
        let Some(mut order) = self.order(rank, budget)? else { return Ok(None) };
        order.sort_by_key(|&var| !scope.contains(var));
        if self.is_linear {
            return Ok(Some(Vtree::right_linear(&order)));
        }
        order.reverse();
        Ok(Some(eliminated(self.cnf, &order)))
    }

    fn order(&mut self, rank: usize, budget: &Budget) -> Result<Option<Vec<Var>>, Limit> {
        if self.is_given || rank == 0 && !self.is_linear {
            return Ok((rank == 0).then(|| self.tree.order()));
        }
        if self.orders.is_empty() {
            let decomposed = self.tree.order();
            self.orders = order::ranked(self.cnf, &decomposed, budget)?;
            if !self.is_linear {
                // As a tree, the decomposition is the favourite.
                self.orders.sort_by_key(|order| *order != decomposed);
            }
        }
        Ok(self.orders.get(rank).cloned())
    }
}

/// The elimination order of a decomposition of `cnf`, rooted at its centroid.
fn elimination_order(cnf: &Cnf, seed: u64, budget: &Budget) -> Result<Vec<Var>, Limit> {
    let mut decomposer = Decomposer::new(&Graph::primal(cnf), seed, budget)?;
    // A diagram takes at least a few steps for each state of each bag.
    let worthwhile = 4.0 * decomposer.best().cost().exp2();
    decomposer.improve((worthwhile as u64).min(DECOMPOSITION_STEPS as u64), budget)?;
    let (best, depths) = (decomposer.best(), decomposer.best().rooted_depths());
    //DBG if cnf.var_count() > 50 { eprintln!("width {} cost {:.1}", best.width(), best.cost()); }
    let vars = best.order().iter().map(|&vertex| Var::new(vertex as usize));
    let mut order: Vec<Var> = vars.filter(|var| var.index() < cnf.var_count()).collect();
    order.sort_by_key(|var| Reverse(depths[var.index()]));
    Ok(order)
}

/// The decision vtree of an elimination order.
fn eliminated(cnf: &Cnf, order: &[Var]) -> Vtree {
    let occurrences = occurrences(cnf);
    let mut builder = VtreeBuilder::new();
    // The eliminated variables form parts, each led by its latest.
    let mut leaders: Vec<Var> = Var::all(cnf.var_count()).collect();
    let mut subtrees: Vec<Option<Subtree>> = vec![None; cnf.var_count()];
    let mut latest: Vec<Option<Var>> = vec![None; cnf.clauses().len()];
    for &var in order {
        let mut parts = Vec::new();
        for &clause in &occurrences[var.index()] {
            let Some(mut member) = latest[clause as usize].replace(var) else { continue };
            while member != var {
                parts.extend(subtrees[member.index()].take());
                member = std::mem::replace(&mut leaders[member.index()], var);
            }
        }
        let below = side_by_side(&mut builder, parts);
        subtrees[var.index()] = builder.chain(&[var], below);
    }
    let root = side_by_side(&mut builder, subtrees.into_iter().flatten().collect());
    builder.finish(root)
}

/// The largest part goes right, because an SDD holds the negation of every part on the left.
fn side_by_side(builder: &mut VtreeBuilder, mut parts: Vec<Subtree>) -> Option<Subtree> {
    parts.sort_by_key(|&part| builder.leaf_count(part));
    parts.into_iter().rev().reduce(|right, left| builder.join(left, right))
}

/// For each variable, the indices of its clauses.
fn occurrences(cnf: &Cnf) -> Lists<u32> {
    let clauses = cnf.clauses().iter().zip(0..);
    let pairs = clauses.flat_map(|(lits, at)| lits.iter().map(move |lit| (lit.var().index(), at)));
    Lists::grouped(cnf.var_count(), pairs)
}
