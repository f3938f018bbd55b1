//! Finds, under a projection, the variables that the shown ones determine (Padoa's test).
//!
//! A variable is determined by a set if two copies of the formula that agree on the set cannot
//! differ on it. A hidden variable that is determined may be decided like a shown one, which frees
//! the search to follow the decomposition. A shown one that is determined by the other shown ones
//! need not be counted, and may be eliminated.

use kcirc_circuits::{Limit, Lit, Meter, Var, VarSet};

use super::formula::Formula;
use crate::problem::Role;
use crate::sat::Solver;

/// The conflicts that one test may take.
const CONFLICTS: u64 = 500;

/// Two copies of the formula, with a switch for each variable that makes them agree on it.
struct Twins {
    solver: Solver,
    var_count: usize,
}

impl Twins {
    fn new(formula: &Formula, used: &VarSet) -> Twins {
        let var_count = formula.var_count();
        let mut twins = Twins { solver: Solver::new(3 * var_count), var_count };
        for clause in &formula.clauses {
            twins.solver.add_clause(clause.iter().copied());
            let twin: Vec<Lit> = clause.iter().map(|&lit| twins.twin(lit)).collect();
            twins.solver.add_clause(twin);
        }
        for var in Var::all(var_count) {
            let (lit, twin, switch) =
                (var.positive(), twins.twin(var.positive()), twins.switch(var));
            if used.contains(var) {
                twins.solver.add_clause([!switch, lit, !twin]);
                twins.solver.add_clause([!switch, !lit, twin]);
            } else {
                [lit, twin, switch]
                    .into_iter()
                    .for_each(|unused| twins.solver.add_clause([unused]));
            }
        }
        twins
    }

    fn twin(&self, lit: Lit) -> Lit {
        Lit::new(lit.index() + 2 * self.var_count)
    }

    fn switch(&self, var: Var) -> Lit {
        Var::new(var.index() + 2 * self.var_count).positive()
    }

    fn agree_on(&mut self, var: Var) {
        self.solver.add_clause([self.switch(var)]);
    }

    /// Whether the copies were proved to agree on `var` when the `switches` are on.
    fn determines(
        &mut self,
        switches: &mut Vec<Lit>,
        var: Var,
        meter: &mut Meter,
    ) -> Result<bool, Limit> {
        switches.extend([var.positive(), self.twin(var.negative())]);
        let answer = self.solver.solve_within(switches, CONFLICTS, meter)?;
        switches.truncate(switches.len() - 2);
        Ok(answer == Some(false))
    }
}

pub(super) fn run(formula: &mut Formula, meter: &mut Meter) -> Result<(), Limit> {
    let used = formula.used_vars();
    let mut twins = Twins::new(formula, &used);
    let (shown, hidden): (Vec<Var>, Vec<Var>) =
        used.iter().partition(|var| formula.roles[var.index()].is_shown());
    let (kept, mut optional): (Vec<Var>, Vec<Var>) =
        shown.iter().partition(|&&var| formula.keep.contains(var));
    kept.iter().for_each(|&var| twins.agree_on(var));

    // Rare variables are tested first, from the end, since they are the easiest to eliminate.
    let occurrences = formula.occurrences();
    let frequency =
        |var: &Var| [var.positive(), var.negative()].map(|lit| occurrences[lit.index()].len());
    optional.sort_by_key(|var| std::cmp::Reverse(frequency(var).iter().sum::<usize>()));
    let mut switches: Vec<Lit> = optional.iter().map(|&var| twins.switch(var)).collect();
    for &var in optional.iter().rev() {
        switches.pop();
        if twins.determines(&mut switches, var, meter)? {
            formula.roles[var.index()] = Role::Defined;
        } else {
            twins.agree_on(var);
        }
    }

    for &var in &optional {
        twins.agree_on(var);
    }
    for &var in hidden.iter().rev() {
        if twins.determines(&mut switches, var, meter)? {
            formula.roles[var.index()] = Role::Defined;
            twins.agree_on(var);
        }
    }
    Ok(())
}
