//! A variable order from the structure of a formula.
//!
//! A BDD at a level is at most exponential in the variables above it that share a clause with one
//! below. Candidates come from the decomposition, the file and FORCE, and that frontier ranks them.

use kcirc_circuits::{Budget, Cnf, Limit, Meter, Var};

/// The best order found, starting from the leaves of the decomposition's vtree.
pub(super) fn choose(cnf: &Cnf, decomposed: Vec<Var>, budget: &Budget) -> Result<Vec<Var>, Limit> {
    let mut meter = budget.meter();
    let mut candidates = vec![decomposed, Var::all(cnf.var_count()).collect()];
    for start in 0..2 {
        candidates.push(force(cnf, candidates[start].clone(), &mut meter)?);
    }
    for at in 0..4 {
        candidates.push(candidates[at].iter().rev().copied().collect());
    }
    Ok(candidates.into_iter().min_by_key(|order| profile(cnf, order)).unwrap_or_default())
}

fn levels(order: &[Var]) -> Vec<usize> {
    let mut levels = vec![0; order.len()];
    order.iter().enumerate().for_each(|(level, var)| levels[var.index()] = level);
    levels
}

/// The sizes of the frontiers at all levels together.
fn profile(cnf: &Cnf, order: &[Var]) -> usize {
    let levels = levels(order);
    let mut reach = levels.clone();
    for clause in cnf.clauses().iter() {
        let vars = clause.iter().map(|lit| lit.var().index());
        let last = vars.clone().map(|var| levels[var]).max().unwrap_or_default();
        vars.for_each(|var| reach[var] = reach[var].max(last));
    }
    reach.iter().zip(&levels).map(|(reach, level)| reach - level).sum()
}

/// Aloul, Markov and Sakallah's FORCE: each variable moves to the mean centre of its clauses.
fn force(cnf: &Cnf, mut order: Vec<Var>, meter: &mut Meter) -> Result<Vec<Var>, Limit> {
    for _ in 0..4 * order.len().max(1).ilog2() {
        meter.tick(2 * cnf.clauses().items().len() + 8 * order.len())?;
        let levels = levels(&order);
        let mut pulls = vec![(0.0, 0.0); order.len()];
        for clause in cnf.clauses().iter() {
            let vars = clause.iter().map(|lit| lit.var().index());
            let centre =
                vars.clone().map(|var| levels[var]).sum::<usize>() as f64 / clause.len() as f64;
            vars.for_each(|var| pulls[var] = (pulls[var].0 + centre, pulls[var].1 + 1.0));
        }
        let target = |var: &Var| pulls[var.index()].0 / f64::max(pulls[var.index()].1, 1.0);
        order.sort_by(|a, b| target(a).total_cmp(&target(b)));
    }
    Ok(order)
}
