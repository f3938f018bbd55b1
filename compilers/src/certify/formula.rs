//! Clauses with their numbers in the proof, over variables that are numbered from zero.

use kcirc_circuits::{Cnf, Lit, Var, VarSet};

use super::log::{Id, Log};

/// Clauses that repeat no variable.
pub(super) struct Formula {
    pub(super) cnf: Cnf,
    /// By clause.
    pub(super) ids: Vec<Id>,
}

impl Formula {
    pub(super) fn new(var_count: usize) -> Formula {
        Formula { cnf: Cnf::new(var_count), ids: Vec::new() }
    }

    pub(super) fn push(&mut self, lits: &[Lit], id: Id) {
        self.cnf.add_clause(lits.iter().copied());
        self.ids.push(id);
    }

    pub(super) fn clauses(&self) -> impl Iterator<Item = (&[Lit], Id)> {
        self.cnf.clauses().iter().zip(self.ids.iter().copied())
    }
}

/// The variables that occur in `cnf`.
pub(super) fn used_vars(cnf: &Cnf) -> VarSet {
    cnf.clauses().items().iter().map(|lit| lit.var()).collect()
}

/// The *copies* of `cnf`: the variables whose only clauses make them equal to an earlier one's
/// literal. Each clause must be sorted.
pub(super) fn copies(cnf: &Cnf) -> VarSet {
    let clauses = cnf.clauses();
    let occurrences = clauses.transposed(cnf.var_count(), |lit| lit.var().index());
    let is_copy = |var: &Var| {
        let &[first, second] = &occurrences[var.index()] else { return false };
        let &[original, own] = &clauses[first as usize] else { return false };
        own.var() == *var && clauses[second as usize] == [!original, !own]
    };
    Var::all(cnf.var_count()).filter(is_copy).collect()
}

/// The numbering from zero of some variables.
pub(super) struct Renumbering {
    kept: Vec<Var>,
    /// By old variable, up to the last that is kept.
    numbers: Vec<Var>,
}

impl Renumbering {
    /// The renumbering under which `kept[i]` becomes variable `i`.
    pub(super) fn new(kept: Vec<Var>) -> Renumbering {
        let mut numbers = vec![Var::default(); kept.iter().max().map_or(0, |var| var.index() + 1)];
        for (number, var) in kept.iter().enumerate() {
            numbers[var.index()] = Var::new(number);
        }
        Renumbering { kept, numbers }
    }

    /// The old name of each new variable.
    pub(super) fn kept(&self) -> &[Var] {
        &self.kept
    }

    pub(super) fn lit(&self, lit: Lit) -> Lit {
        self.numbers[lit.var().index()].lit(lit.is_positive())
    }

    /// `formula` over the new variables, by which `log` goes from now on.
    pub(super) fn apply(&self, formula: Formula, log: &mut Log) -> Formula {
        let mut cnf = Cnf::new(self.kept.len());
        for clause in formula.cnf.clauses().iter() {
            cnf.add_clause(clause.iter().map(|&lit| self.lit(lit)));
        }
        log.names = self.kept.iter().map(|var| log.names[var.index()]).collect();
        Formula { cnf, ids: formula.ids }
    }
}
