//! The vtree that a formula's tree decomposition suggests.
//!
//! It is a decision vtree: each variable is the left child of a node, above the variables that are
//! eliminated before it, and parts that share no clause hang side by side.

use kcirc_circuits::diagram::{Subtree, Vtree, VtreeBuilder};
use kcirc_circuits::{Budget, Cnf, Limit, Lists, Var};

use crate::decompose::{Decomposer, Graph};

/// The most thousands of steps for a better decomposition.
const DECOMPOSITION_KILOSTEPS: usize = 2000;

/// The decision vtree of a decomposition of `cnf`.
pub(crate) fn decomposed(cnf: &Cnf, seed: u64, budget: &Budget) -> Result<Vtree, Limit> {
    let mut decomposer = Decomposer::new(&Graph::primal(cnf), seed, budget)?;
    let steps = (decomposer.best().cost().exp2() * 4.0).min(DECOMPOSITION_KILOSTEPS as f64 * 1e3);
    decomposer.improve(steps as u64, budget)?;
    let best = decomposer.best();
    budget.note(format_args!("the vtree comes from a decomposition of width {}", best.width()));
    let vars = best.order().iter().map(|&vertex| Var::new(vertex as usize));
    let mut order: Vec<Var> = vars.filter(|var| var.index() < cnf.var_count()).collect();
    let depths = best.rooted_depths();
    order.sort_by_key(|var| std::cmp::Reverse(depths[var.index()]));
    Ok(eliminated(cnf, &order))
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
pub(crate) fn occurrences(cnf: &Cnf) -> Lists<u32> {
    let clauses = cnf.clauses().iter().zip(0..);
    let pairs = clauses.flat_map(|(lits, at)| lits.iter().map(move |lit| (lit.var().index(), at)));
    Lists::grouped(cnf.var_count(), pairs)
}
