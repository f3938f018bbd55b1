//! Random small formulas, and their answers by enumeration.

use kcirc_circuits::{Cnf, Lit, Random, Rational, Var, VarSet, Weights};
use rand::Rng;
use rand::seq::SliceRandom;

/// An assignment to at most 64 variables, one bit each.
pub type World = u64;

/// Whether `lit` is true in `world`.
pub fn holds(world: World, lit: Lit) -> bool {
    (world >> lit.var().index() & 1 == 1) == lit.is_positive()
}

/// A formula over at most `max_vars` variables.
///
/// It mixes plain clauses with gates, parities and exactly-one groups, over overlapping windows of
/// variables, so that it splits into components and gives preprocessing something to find.
pub fn random_cnf(random: &mut Random, max_vars: usize) -> Cnf {
    let var_count = random.random_range(0..=max_vars).max(random.random_range(0..=max_vars));
    let mut cnf = Cnf::new(var_count);
    let mut vars: Vec<Var> = Var::all(var_count).collect();
    vars.shuffle(random);
    let window = random.random_range(3..=var_count.max(3)).min(var_count);
    let structured = random.random_range(0.0..0.7);
    let parts = random.random_range(0..=if structured < 0.2 { 3 } else { 1 } * var_count);
    for _ in 0..parts {
        let start = random.random_range(0..=var_count - window);
        let mut near = vars[start..start + window].to_vec();
        near.shuffle(random);
        near.truncate([2, 2, 3, 3, 3, 3, 4, 4, 5, 8][random.random_range(0..10)]);
        let lits: Vec<Lit> = near.iter().map(|var| var.lit(random.random())).collect();
        match random.random_bool(structured).then(|| random.random_range(0..4)) {
            None => cnf.add_clause(lits),
            Some(0) => add_parity(&mut cnf, &lits[..lits.len().min(3)]),
            Some(1) => add_exactly_one(&mut cnf, &lits),
            Some(_) => add_and_gate(&mut cnf, lits[0], &lits[1..]),
        }
    }
    // Units, repeated literals, tautologies and, rarely, the empty clause.
    while var_count > 0 && random.random_bool(0.3) {
        let length = if random.random_bool(0.02) { 0 } else { random.random_range(1..4) };
        cnf.add_clause((0..length).map(|_| Lit::new(random.random_range(0..2 * var_count))));
    }
    cnf
}

fn add_and_gate(cnf: &mut Cnf, output: Lit, inputs: &[Lit]) {
    inputs.iter().for_each(|&input| cnf.add_clause([!output, input]));
    cnf.add_clause(inputs.iter().map(|&input| !input).chain([output]));
}

fn add_parity(cnf: &mut Cnf, lits: &[Lit]) {
    for signs in (0..1u32 << lits.len()).filter(|signs| signs.count_ones() % 2 == 0) {
        cnf.add_clause(lits.iter().zip(0..).map(|(lit, at)| lit.signed(signs >> at & 1 == 0)));
    }
}

fn add_exactly_one(cnf: &mut Cnf, lits: &[Lit]) {
    cnf.add_clause(lits.iter().copied());
    for (at, &first) in lits.iter().enumerate() {
        lits[..at].iter().for_each(|&second| cnf.add_clause([!first, !second]));
    }
}

/// Weights in tenths. Some are zero or one, and in a third of the draws some are negative.
pub fn random_weights(random: &mut Random, vars: impl Iterator<Item = Var>) -> Weights {
    let lowest = if random.random_bool(0.33) { -10 } else { 0 };
    let mut weights = Weights::new();
    for var in vars {
        for lit in [var.positive(), var.negative()] {
            let tenths = Rational::from(random.random_range(lowest..=20));
            weights.set_exact(lit, tenths / Rational::from(10));
        }
    }
    weights
}

/// Some of the first `var_count` variables.
pub fn random_subset(random: &mut Random, var_count: usize) -> VarSet {
    let share = random.random_range(0.0..=1.0);
    Var::all(var_count).filter(|_| random.random_bool(share)).collect()
}

/// The models of `cnf`, in increasing order.
pub fn models(cnf: &Cnf) -> Vec<World> {
    let last_var = |clause: &[Lit]| clause.iter().map(|lit| lit.var()).max();
    let mut worlds = if cnf.clauses().iter().any(<[Lit]>::is_empty) { vec![] } else { vec![0] };
    for var in Var::all(cnf.var_count()) {
        let with_var: Vec<World> = worlds.iter().map(|world| world | 1 << var.index()).collect();
        worlds.extend(with_var);
        for clause in cnf.clauses().iter().filter(|clause| last_var(clause) == Some(var)) {
            worlds.retain(|&world| clause.iter().any(|&lit| holds(world, lit)));
        }
    }
    worlds
}

/// The distinct restrictions of `worlds` to `scope`, in increasing order.
pub fn project(worlds: &[World], scope: &VarSet) -> Vec<World> {
    let mask: World = scope.iter().map(|var| 1 << var.index()).sum();
    let mut projected: Vec<World> = worlds.iter().map(|world| world & mask).collect();
    projected.sort_unstable();
    projected.dedup();
    projected
}

/// The product of the weights of the literals over `scope` that hold in `world`.
pub fn weight(world: World, scope: &VarSet, weights: &Weights) -> Rational {
    let lits = scope.iter().map(|var| var.lit(holds(world, var.positive())));
    lits.fold(Rational::ONE, |product, lit| product * weights.exact(lit))
}

/// The total weight of the `worlds` in which `evidence` holds.
pub fn weighted_count(
    worlds: &[World],
    scope: &VarSet,
    weights: &Weights,
    evidence: &[Lit],
) -> Rational {
    let agreeing = worlds.iter().filter(|&&world| evidence.iter().all(|&lit| holds(world, lit)));
    agreeing.fold(Rational::ZERO, |sum, &world| sum + weight(world, scope, weights))
}
