//! The formula being simplified, and the record that maps it back to the given formula.

use kcirc_circuits::{Budget, Cnf, Limit, Lists, Lit, Var, VarSet};

use crate::Task;
use crate::problem::{Role, normalize};
use crate::sat::Solver;

/// Sorted literals over distinct variables.
pub(super) type Clause = Vec<Lit>;

pub(crate) struct Formula {
    /// Between techniques, each has two or more literals, all of live variables. A technique
    /// deletes a clause by emptying it.
    pub(super) clauses: Vec<Clause>,
    pub(super) refuted: bool,
    pub(super) roles: Vec<Role>,
    /// The number of variables at the start. Those that are added later are never shown.
    pub(super) given_var_count: usize,
    /// The variables that were shown at the start.
    pub(super) shown: VarSet,
    /// Whether some variables were hidden at the start.
    pub(super) projected: bool,
    /// Whether the task lets some shown variables be left out.
    has_optional: bool,
    /// The shown variables that must stay in the circuit, and their representatives after merging.
    pub(super) keep: VarSet,
    /// The literals that were fixed.
    pub(super) units: Vec<Lit>,
    /// Each variable that was replaced, and the literal that replaced it, which may be replaced
    /// later.
    pub(super) merged: Vec<(Var, Lit)>,
    /// The variables that were fixed, replaced or eliminated.
    pub(super) gone: VarSet,
}

impl Formula {
    pub(crate) fn new(task: &Task<'_>, budget: &Budget) -> Result<Formula, Limit> {
        let var_count = task.cnf.var_count();
        let given = task.cnf.clauses();
        // The estimate includes the solvers and occurrence lists that the techniques build.
        budget.fit(300 * var_count + 100 * given.len() + 24 * given.items().len())?;
        let role = |var: Var| match (task.first, task.shown) {
            (_, Some(shown)) if !shown.contains(var) => Role::Hidden,
            (Some(first), _) if first.contains(var) => Role::First,
            _ => Role::Shown,
        };
        let roles: Vec<Role> = Var::all(var_count).map(role).collect();
        let is_kept = |&var: &Var| match roles[var.index()] {
            Role::Shown => task.keep.is_none_or(|keep| keep.contains(var)),
            role => role == Role::First,
        };
        let mut clauses: Vec<Clause> = given.iter().map(<[Lit]>::to_vec).collect();
        clauses.retain_mut(normalize);
        Ok(Formula {
            refuted: clauses.iter().any(Vec::is_empty),
            clauses,
            given_var_count: var_count,
            shown: Var::all(var_count).filter(|var| roles[var.index()].is_shown()).collect(),
            projected: roles.contains(&Role::Hidden),
            has_optional: task.keep.is_some(),
            keep: Var::all(var_count).filter(is_kept).collect(),
            roles,
            units: Vec::new(),
            merged: Vec::new(),
            gone: VarSet::new(),
        })
    }

    pub(super) fn var_count(&self) -> usize {
        self.roles.len()
    }

    pub(crate) fn is_projected(&self) -> bool {
        self.projected
    }

    /// Whether the question lets any variable be eliminated.
    pub(crate) fn may_lose_variables(&self) -> bool {
        self.projected || self.has_optional
    }

    /// Whether nothing is left to simplify.
    pub(crate) fn is_solved(&self) -> bool {
        self.refuted || self.clauses.is_empty()
    }

    /// About the bytes that the clauses hold.
    pub(crate) fn bytes(&self) -> usize {
        48 * self.clauses.len()
    }

    pub(super) fn is_live(&self, var: Var) -> bool {
        !self.gone.contains(var)
    }

    /// The number of literals in all the clauses.
    pub(crate) fn size(&self) -> usize {
        self.clauses.iter().map(Vec::len).sum()
    }

    /// The number of variables that are known to be functions of the shown ones.
    pub(crate) fn defined_count(&self) -> usize {
        self.roles.iter().filter(|&&role| role == Role::Defined).count()
    }

    /// By literal: the indices of the clauses that hold it.
    pub(super) fn occurrences(&self) -> Lists<u32> {
        let clauses = self.clauses.iter().zip(0..);
        let pairs =
            clauses.flat_map(|(clause, at)| clause.iter().map(move |lit| (lit.index(), at)));
        Lists::grouped(2 * self.var_count(), pairs)
    }

    /// The variables that occur in a clause.
    pub(super) fn used_vars(&self) -> VarSet {
        self.clauses.iter().flatten().map(|lit| lit.var()).collect()
    }

    /// A solver that holds the clauses, with every variable that is in none of them fixed.
    pub(super) fn solver(&self) -> Solver {
        let mut solver = Solver::new(self.var_count());
        let used = self.used_vars();
        for var in Var::all(self.var_count()).filter(|&var| !used.contains(var)) {
            solver.add_clause([var.negative()]);
        }
        for clause in self.clauses.iter().filter(|clause| !clause.is_empty()) {
            solver.add_clause(clause.iter().copied());
        }
        solver
    }

    /// The clauses with the fixed and the merged variables put back, all normalized.
    pub(crate) fn to_cnf(&self) -> Cnf {
        let mut cnf = Cnf::new(self.var_count());
        if self.refuted {
            cnf.add_clause([]);
        } else {
            for clause in self.clauses.iter() {
                cnf.add_clause(clause.iter().copied());
            }
        }
        for &unit in self.units.iter() {
            cnf.add_clause([unit]);
        }
        for &(var, equal) in &self.merged {
            for mut clause in [vec![var.positive(), !equal], vec![var.negative(), equal]] {
                if normalize(&mut clause) {
                    cnf.add_clause(clause);
                }
            }
        }
        cnf
    }
}
