//! The current partial assignment, in the order in which it was made.

use kcirc_circuits::{Lit, Var};

use super::ClauseId;

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It was decided or assumed.
    Decision,
    /// It holds in every model. Its level counts as zero wherever it stands on the trail.
    Unit,
    /// A binary clause, whose other literal is this false one.
    Binary(Lit),
    /// A long clause, in which it stands first.
    Long(ClauseId),
}

#[derive(Clone, Copy)]
struct Cause {
    level: u32,
    reason: Reason,
}

/// The true literals, divided into decision levels.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    /// By literal: 1 if true, -1 if false, 0 if neither.
    values: Vec<i8>,
    causes: Vec<Cause>,
    /// The value that each variable had last.
    phases: Vec<bool>,
    lits: Vec<Lit>,
    level_starts: Vec<usize>,
}

impl Trail {
    pub(super) fn add_var(&mut self) {
        self.values.extend([0, 0]);
        self.causes.push(Cause { level: 0, reason: Reason::Decision });
        self.phases.push(false);
    }

    pub(crate) fn var_count(&self) -> usize {
        self.causes.len()
    }

    #[inline]
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub(crate) fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub(crate) fn is_open(&self, var: Var) -> bool {
        self.values[var.positive().index()] == 0
    }

    #[inline]
    pub(crate) fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The literals of the levels above `level`.
    #[inline]
    pub(crate) fn above(&self, level: usize) -> &[Lit] {
        self.level_starts.get(level).map_or(&[], |&start| &self.lits[start..])
    }

    #[inline]
    pub(crate) fn level(&self) -> usize {
        self.level_starts.len()
    }

    #[inline]
    pub(super) fn level_of(&self, var: Var) -> usize {
        self.causes[var.index()].level as usize
    }

    #[inline]
    pub(super) fn reason(&self, var: Var) -> Reason {
        self.causes[var.index()].reason
    }

    pub(super) fn set_reason(&mut self, var: Var, reason: Reason) {
        self.causes[var.index()].reason = reason;
    }

    /// The literal of `var` that is true, or was last.
    #[inline]
    pub(crate) fn phase(&self, var: Var) -> Lit {
        var.lit(self.phases[var.index()])
    }

    /// Makes `lit` the saved phase of its variable, unless that has a value.
    pub(crate) fn set_phase(&mut self, lit: Lit) {
        if self.is_open(lit.var()) {
            self.phases[lit.var().index()] = lit.is_positive();
        }
    }

    #[inline]
    pub(crate) fn open_level(&mut self) {
        self.level_starts.push(self.lits.len());
    }

    /// Opens a level with `lit` as its decision.
    #[inline]
    pub(crate) fn decide(&mut self, lit: Lit) {
        self.open_level();
        self.assign(lit, Reason::Decision);
    }

    #[inline(always)]
    pub(crate) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit.var()));
        let level = if reason == Reason::Unit { 0 } else { self.level() as u32 };
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.causes[lit.var().index()] = Cause { level, reason };
        self.phases[lit.var().index()] = lit.is_positive();
        self.lits.push(lit);
    }

    #[inline]
    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.lits.drain(start..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
        }
        self.level_starts.truncate(level);
    }
}
