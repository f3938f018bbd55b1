//! What an engine is given: a clean formula, and the part that each variable plays in the count.

use kcirc_circuits::{Cnf, Lit};

/// How a variable counts. Of several equivalent variables, the least role stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// Shown, and decided before any variable that is not.
    First,
    /// Models that differ in it are different models.
    Shown,
    /// A function of the shown variables: deciding it splits the models, but it need not be decided.
    Defined,
    /// Projected away: it only needs to have some value.
    Hidden,
}

impl Role {
    pub(crate) fn is_shown(self) -> bool {
        self <= Role::Shown
    }
}

/// A formula whose clauses have two or more literals, sorted and over distinct variables.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) cnf: Cnf,
    /// By variable.
    pub(crate) roles: Vec<Role>,
}

/// Sorts `clause` and drops its repeats. Tells whether it is worth keeping: a tautology is not.
#[inline]
pub(crate) fn normalize(clause: &mut Vec<Lit>) -> bool {
    clause.sort_unstable();
    clause.dedup();
    clause.windows(2).all(|pair| pair[0] != !pair[1])
}
