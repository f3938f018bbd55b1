//! Finds, under a projection, the variables that the shown ones determine (Padoa's test).
//!
//! A variable is determined by a set if two copies of the formula that agree on the set cannot
//! differ on it. A hidden variable that is determined may be decided like a shown one, which frees
//! the search to follow the decomposition. A shown one that is determined by the other shown ones
//! need not be counted, and may be eliminated.

use kcirc_circuits::{Limit, Lit, Meter, Random, Var, VarSet};
use rand::{Rng, SeedableRng};

use super::Run;
use super::formula::Formula;
use crate::problem::Role;
use crate::sat::Solver;

/// The conflicts that one test may take, for each unit of effort.
const CONFLICTS: u64 = 500;

/// Padoa's miter: two copies of the formula, with a selector for each variable that makes the
/// copies agree on that variable.
struct Miter {
    solver: Solver,
    var_count: usize,
    /// The conflicts that one test may take.
    conflicts: u64,
}

impl Miter {
    fn new(formula: &Formula, used: &VarSet, conflicts: u64) -> Miter {
        let var_count = formula.var_count();
        let mut miter = Miter { solver: Solver::new(3 * var_count), var_count, conflicts };
        for clause in &formula.clauses {
            miter.solver.add_clause(clause.iter().copied());
            let copy: Vec<Lit> = clause.iter().map(|&lit| miter.copy(lit)).collect();
            miter.solver.add_clause(copy);
        }
        for var in Var::all(var_count) {
            let lit = var.positive();
            let copy = miter.copy(var.positive());
            let selector = miter.selector(var);
            if used.contains(var) {
                miter.solver.add_clause([!selector, lit, !copy]);
                miter.solver.add_clause([!selector, !lit, copy]);
            } else {
                [lit, copy, selector]
                    .into_iter()
                    .for_each(|unused| miter.solver.add_clause([unused]));
            }
        }
        miter
    }

    fn copy(&self, lit: Lit) -> Lit {
        Lit::new(lit.index() + 2 * self.var_count)
    }

    fn selector(&self, var: Var) -> Lit {
        Var::new(var.index() + 2 * self.var_count).positive()
    }

    fn agree_on(&mut self, var: Var) {
        self.solver.add_clause([self.selector(var)]);
    }

    /// Whether the copies can differ on `var` when the `selectors` are on, if that is quick to tell.
    fn can_differ(
        &mut self,
        selectors: &mut Vec<Lit>,
        var: Var,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Limit> {
        selectors.extend([var.positive(), self.copy(var.negative())]);
        let answer = self.solver.solve_within(selectors, self.conflicts, meter)?;
        selectors.truncate(selectors.len() - 2);
        Ok(answer)
    }

    /// Whether the copies differ on `var` in the last model.
    fn differs(&self, var: Var) -> bool {
        self.solver.value(var.positive()) != self.solver.value(self.copy(var.positive()))
    }
}

/// The tests that are left. The next variable of each list is its last.
pub(super) struct Tests {
    miter: Miter,
    /// The shown variables that need not be kept.
    optional: Vec<Var>,
    /// The selectors of those that are untested, which come first in that list.
    selectors: Vec<Lit>,
    hidden: Vec<Var>,
    random: Random,
}

impl Run for Tests {
    fn proceed(&mut self, formula: &mut Formula, meter: &mut Meter) -> Result<bool, Limit> {
        if self.selectors.pop().is_some() {
            self.test_shown(self.optional[self.selectors.len()], formula, meter)?;
        } else if let Some(var) = self.hidden.pop() {
            // A hidden variable may rest on every shown one, defined or not.
            for shown in self.optional.drain(..) {
                self.miter.agree_on(shown);
            }
            self.test_hidden(var, formula, meter)?;
        }
        Ok(!(self.selectors.is_empty() && self.hidden.is_empty()))
    }

    fn bytes(&self) -> usize {
        self.miter.solver.state.bytes()
    }
}

impl Tests {
    pub(super) fn new(formula: &Formula, effort: u64) -> Tests {
        let used = formula.used_vars();
        let mut miter = Miter::new(formula, &used, CONFLICTS * effort);
        let (shown, mut hidden): (Vec<Var>, Vec<Var>) =
            used.iter().partition(|var| formula.roles[var.index()].is_shown());
        let (kept, mut optional): (Vec<Var>, Vec<Var>) =
            shown.iter().partition(|&&var| formula.keep.contains(var));
        for var in kept {
            miter.agree_on(var);
        }

        // The variables with the fewest occurrences are tested first, since they are the easiest to
        // eliminate.
        let occurrences = formula.occurrences();
        let frequency =
            |var: &Var| [var.positive(), var.negative()].map(|lit| occurrences[lit.index()].len());
        optional.sort_by_key(|var| std::cmp::Reverse(frequency(var).iter().sum::<usize>()));
        let selectors = optional.iter().map(|&var| miter.selector(var)).collect();
        // The first hidden variable is tested first. Encoders number a gate after its inputs, and it
        // is easy to prove defined once they are.
        hidden.reverse();
        Tests { miter, optional, selectors, hidden, random: Random::seed_from_u64(0) }
    }

    fn test_shown(
        &mut self,
        var: Var,
        formula: &mut Formula,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        if self.miter.can_differ(&mut self.selectors, var, meter)? == Some(false) {
            formula.roles[var.index()] = Role::Defined;
        } else {
            self.miter.agree_on(var);
        }
        Ok(())
    }

    fn test_hidden(
        &mut self,
        var: Var,
        formula: &mut Formula,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        let Tests { miter, hidden, random, .. } = self;
        match miter.can_differ(&mut Vec::new(), var, meter)? {
            Some(false) => {
                formula.roles[var.index()] = Role::Defined;
                miter.agree_on(var);
            }
            Some(true) => {
                // One pair of models refutes every variable on which they differ, so the next pair
                // is steered to differ on all that are left.
                hidden.retain(|&other| !miter.differs(other));
                miter.solver.backtrack(0);
                for other in hidden.iter() {
                    let lit = other.lit(random.random());
                    miter.solver.prefer(lit);
                    miter.solver.prefer(miter.copy(!lit));
                }
                meter.tick(4 * hidden.len())?;
            }
            None => {}
        }
        Ok(())
    }
}
