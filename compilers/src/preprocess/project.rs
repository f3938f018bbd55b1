//! Replaces a group of hidden variables by gates that compute whether they have a model.
//!
//! The search must decide shown variables before hidden ones, so a chain of hidden variables holds
//! all its shown neighbours together. The BDD of its projection is often small, and the nodes of a
//! BDD are functions of the shown variables: the search may decide them, and tables may sum them.

use kcirc_circuits::diagram::{Bdd, BddId};
use kcirc_circuits::{Cnf, Lists, Lit, Var, VarSet};

use super::formula::Formula;
use crate::partition::connected;
use crate::problem::{Role, normalize};

/// Hidden variables that share no clause with any other hidden variable, and their clauses.
pub(crate) struct HiddenPart {
    /// The clauses, with their variables numbered from zero.
    pub(crate) cnf: Cnf,
    /// Those of its variables that are not hidden.
    pub(crate) visible: VarSet,
    /// The formula's name for each variable, and its index for each clause.
    names: Vec<Var>,
    clauses: Vec<u32>,
}

impl HiddenPart {
    /// The indices of the clauses of each part of `formula`, the largest part first.
    pub(crate) fn find_all(formula: &Formula) -> Vec<Vec<u32>> {
        let is_hidden = |lit: &Lit| formula.roles[lit.var().index()] == Role::Hidden;
        let hidden: Lists<Lit> =
            formula.clauses.iter().map(|clause| clause.iter().copied().filter(is_hidden)).collect();
        let groups = connected(formula.var_count(), hidden.iter());
        let group_of = groups.positions(Var::index);
        let group = |lits: &[Lit]| Some(group_of[lits.first()?.var().index()] as usize);
        let members = hidden.iter().zip(0..).filter_map(|(lits, at)| Some((group(lits)?, at)));
        let parts = Lists::grouped(groups.len(), members);
        let mut parts: Vec<Vec<u32>> =
            parts.iter().filter(|clauses| !clauses.is_empty()).map(<[u32]>::to_vec).collect();
        parts.sort_by_key(|clauses| std::cmp::Reverse(clauses.len()));
        parts
    }

    /// The part that has these `clauses`.
    pub(crate) fn new(formula: &Formula, clauses: Vec<u32>) -> HiddenPart {
        let own = clauses.iter().map(|&at| &formula.clauses[at as usize]);
        let mut names: Vec<Var> = own.clone().flatten().map(|lit| lit.var()).collect();
        names.sort_unstable();
        names.dedup();
        let mut cnf = Cnf::new(names.len());
        for clause in own {
            let local = |lit: &Lit| Var::new(names.partition_point(|&name| name < lit.var()));
            cnf.add_clause(clause.iter().map(|lit| local(lit).lit(lit.is_positive())));
        }
        let is_visible = |var: &Var| formula.roles[names[var.index()].index()] != Role::Hidden;
        HiddenPart {
            cnf,
            visible: Var::all(names.len()).filter(is_visible).collect(),
            names,
            clauses,
        }
    }

    pub(crate) fn hidden_count(&self) -> usize {
        self.names.len() - self.visible.len()
    }

    /// Replaces the part by a gate for each node of `projection`, its BDD over the visible variables.
    pub(crate) fn replace(self, formula: &mut Formula, projection: &Bdd) {
        for &at in &self.clauses {
            formula.clauses[at as usize].clear();
        }
        let hidden = Var::all(self.names.len()).filter(|&var| !self.visible.contains(var));
        formula.gone.extend(hidden.map(|var| self.names[var.index()]));
        let first = formula.var_count();
        formula.roles.resize(first + projection.branches().len(), Role::Defined);
        // Adds the clause of `lits` and of the statement that `node` has this `value`.
        let mut add = |lits: &[Lit], node: BddId, value: bool| {
            let mut clause = lits.to_vec();
            match node.index().checked_sub(2) {
                Some(branch) => clause.push(Var::new(first + branch).lit(value)),
                None if (node == BddId::TRUE) == value => return,
                None => {}
            }
            formula.refuted |= clause.is_empty();
            if normalize(&mut clause) {
                formula.clauses.push(clause);
            }
        };
        for (at, (_, branch)) in projection.branches().enumerate() {
            let gate = Var::new(first + at).positive();
            let test = self.names[projection.order()[branch.level as usize].index()].positive();
            for (otherwise, child) in [(test, branch.low), (!test, branch.high)] {
                add(&[otherwise, !gate], child, true);
                add(&[otherwise, gate], child, false);
            }
        }
        add(&[], projection.root(), true);
    }
}
