//! Derives clauses from the trail, each with the hints that prove it.
//!
//! Every derivation goes the same way. Some false literals are *assumed*, and form the clause. The
//! others that it needs are *traced* back through their reasons, until those are reached. The
//! reasons, in the order of the trail, are the hints.

use std::cmp::Reverse;

use kcirc_circuits::{Lit, Var};

use super::clauses::ClauseRef;
use super::log::{Id, Node};
use super::solver::{Cause, Solver};
use crate::sat::REDUCE_INTERVAL;

/// Clauses of at most this glue are never forgotten.
const CORE_GLUE: usize = 2;
/// The longest chain of reasons that minimisation follows.
const DEEPEST: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// Assumed, traced, or implied by the clause that is being minimised.
    Covered,
    /// Known not to be implied by that clause.
    Needed,
}

/// The derivation in hand, and the schedule of reductions.
pub(super) struct Analysis {
    /// The assumed literals. They stay until the next derivation begins.
    pub(super) clause: Vec<Lit>,
    /// The variables that took part in the last conflict.
    pub(super) involved: Vec<Var>,
    marks: Vec<Mark>,
    marked: Vec<Var>,
    untraced: Vec<Lit>,
    /// The reasons that were traced, each after its place on the trail.
    reasons: Vec<(u32, Id)>,
    hints: Vec<Id>,
    pub(super) conflicts: u64,
    pub(super) reduce_interval: u64,
    reductions: u64,
    last_reduction: u64,
}

impl Analysis {
    pub(super) fn new(var_count: usize) -> Analysis {
        Analysis {
            clause: Vec::new(),
            involved: Vec::new(),
            marks: vec![Mark::Unseen; var_count],
            marked: Vec::new(),
            untraced: Vec::new(),
            reasons: Vec::new(),
            hints: Vec::new(),
            conflicts: 0,
            reduce_interval: REDUCE_INTERVAL,
            reductions: 0,
            last_reduction: 0,
        }
    }

    /// Begins a derivation.
    pub(super) fn begin(&mut self) {
        self.unmark();
        self.clause.clear();
        self.reasons.clear();
    }

    fn unmark(&mut self) {
        for var in self.marked.drain(..) {
            self.marks[var.index()] = Mark::Unseen;
        }
    }

    /// Takes `var` as settled by other hints. Tells whether it was not yet.
    #[inline]
    pub(super) fn cover(&mut self, var: Var) -> bool {
        let is_new = self.marks[var.index()] == Mark::Unseen;
        if is_new {
            self.marks[var.index()] = Mark::Covered;
            self.marked.push(var);
        }
        is_new
    }

    /// Takes `lit` into the clause.
    #[inline]
    pub(super) fn assume(&mut self, lit: Lit) {
        if self.cover(lit.var()) {
            self.clause.push(lit);
        }
    }
}

/// What a conflict taught.
pub(super) struct Learned {
    pub(super) clause: ClauseRef,
    /// Its one literal of the conflict's level, the negation of the first UIP.
    pub(super) asserted: Lit,
    /// The lowest level at which it forces that literal.
    pub(super) level: usize,
}

impl Solver<'_> {
    /// Traces a false `lit` back to decisions and to the levels from one to under `floor`, whose
    /// literals it assumes.
    #[inline]
    pub(super) fn trace(&mut self, lit: Lit, floor: usize) {
        let analysis = &mut self.analysis;
        if !analysis.cover(lit.var()) {
            return;
        }
        analysis.untraced.push(lit);
        while let Some(lit) = analysis.untraced.pop() {
            let Cause { level, position, reason } = self.causes[lit.var().index()];
            let Some(reason) = reason.filter(|_| level == 0 || level as usize >= floor) else {
                analysis.clause.push(lit);
                continue;
            };
            analysis.reasons.push((position, self.arena.id(reason)));
            self.steps += 4 + self.arena.lits(reason).len();
            for &other in self.arena.lits(reason) {
                if analysis.cover(other.var()) {
                    analysis.untraced.push(other);
                }
            }
        }
    }

    /// Traces each literal of `clause` that is not covered yet.
    pub(super) fn trace_clause(&mut self, clause: ClauseRef, floor: usize) {
        for at in 0..self.arena.lits(clause).len() {
            self.trace(self.arena.lits(clause)[at], floor);
        }
    }

    /// Adds the assumed literals and any `node` as a clause. Its hints are those `before`, the
    /// traced reasons, and those `after`.
    pub(super) fn derive(
        &mut self,
        node: Option<Node>,
        before: &[Id],
        after: impl IntoIterator<Item = Id>,
    ) -> Id {
        self.gather_hints(before, after);
        self.log.add(&self.analysis.clause, node, &self.analysis.hints)
    }

    fn gather_hints(&mut self, before: &[Id], after: impl IntoIterator<Item = Id>) {
        let Analysis { reasons, hints, .. } = &mut self.analysis;
        reasons.sort_unstable_by_key(|&(position, _)| position);
        hints.clear();
        hints.extend_from_slice(before);
        hints.extend(reasons.iter().map(|&(_, id)| id));
        hints.extend(after);
    }

    /// Ends the proof, given a clause that is false at level zero.
    pub(super) fn refute(&mut self, conflict: ClauseRef) {
        self.analysis.begin();
        self.trace_clause(conflict, 0);
        self.gather_hints(&[], [self.arena.id(conflict)]);
        self.log.conclude(None, &self.analysis.hints);
    }

    /// The unit clause of `lit`, which `reason` forces at level zero.
    #[cold]
    pub(super) fn unit_clause(&mut self, lit: Lit, reason: ClauseRef) -> ClauseRef {
        if self.arena.lits(reason).len() == 1 {
            return reason;
        }
        self.analysis.begin();
        self.analysis.assume(lit);
        self.trace_clause(reason, 0);
        let id = self.derive(None, &[], [self.arena.id(reason)]);
        self.arena.push(&[lit], 1, id)
    }

    /// Learns the first-UIP clause of a `conflict` that has a literal above level zero.
    pub(super) fn learn(&mut self, conflict: ClauseRef) -> Learned {
        self.analysis.conflicts += 1;
        let asserted = self.resolve(conflict);
        let mut lits = std::mem::take(&mut self.analysis.clause);
        lits.retain(|&lit| !self.is_implied(lit, 0));
        self.analysis.unmark();
        for lit in lits.iter().chain([&asserted]) {
            self.analysis.cover(lit.var());
        }
        let level = lits.iter().map(|&lit| self.level_of(lit)).max().unwrap_or(0);
        lits.push(asserted);
        self.analysis.clause = lits;
        self.analysis.reasons.clear();
        self.trace_clause(conflict, 0);
        Learned { clause: self.keep_derived(conflict), asserted, level }
    }

    /// Learns why `conflict` is false in terms of the levels under `floor`. None of the levels from
    /// there on may have a decision.
    pub(super) fn learn_below(&mut self, conflict: ClauseRef, floor: usize) -> ClauseRef {
        self.analysis.conflicts += 1;
        self.analysis.begin();
        self.trace_clause(conflict, floor);
        self.analysis.involved.clone_from(&self.analysis.marked);
        self.keep_derived(conflict)
    }

    /// Assumes the lower literals of the first-UIP clause, and gives the other one.
    fn resolve(&mut self, conflict: ClauseRef) -> Lit {
        let level = self.level_of_clause(conflict);
        self.analysis.begin();
        let mut clause = conflict;
        let mut unresolved = 0;
        let mut position = self.trail.len();
        loop {
            self.arena.set_used(clause, true);
            for &lit in self.arena.lits(clause) {
                match self.level_of(lit) {
                    0 => {}
                    own if own < level => self.analysis.assume(lit),
                    _ => unresolved += usize::from(self.analysis.cover(lit.var())),
                }
            }
            let is_marked = |lit: &Lit| self.analysis.marks[lit.var().index()] != Mark::Unseen;
            position = self.trail[..position].iter().rposition(is_marked).expect("one is marked");
            let lit = self.trail[position];
            unresolved -= 1;
            if unresolved == 0 {
                self.steps += 20 * self.analysis.marked.len();
                self.analysis.involved.clone_from(&self.analysis.marked);
                return !lit;
            }
            clause =
                self.causes[lit.var().index()].reason.expect("a decision is first in its level");
        }
    }

    /// Whether every chain of reasons from `lit` ends in the clause that is being minimised.
    fn is_implied(&mut self, lit: Lit, depth: usize) -> bool {
        let var = lit.var().index();
        let Cause { level, reason, .. } = self.causes[var];
        if depth > 0 && (level == 0 || self.analysis.marks[var] != Mark::Unseen) {
            return self.analysis.marks[var] != Mark::Needed;
        }
        let is_implied = reason.filter(|_| depth < DEEPEST).is_some_and(|reason| {
            (0..self.arena.lits(reason).len()).all(|at| {
                let other = self.arena.lits(reason)[at];
                other.var() == lit.var() || self.is_implied(other, depth + 1)
            })
        });
        if depth > 0 {
            self.analysis.marks[var] = if is_implied { Mark::Covered } else { Mark::Needed };
            self.analysis.marked.push(lit.var());
            self.steps += 6;
        }
        is_implied
    }

    /// Derives the assumed literals from `conflict`, and keeps them as a learned clause.
    fn keep_derived(&mut self, conflict: ClauseRef) -> ClauseRef {
        let mut lits = std::mem::take(&mut self.analysis.clause);
        lits.sort_unstable_by_key(|lit| Reverse(self.causes[lit.var().index()].position));
        let glue = lits.chunk_by(|&a, &b| self.level_of(a) == self.level_of(b)).count();
        self.analysis.clause = lits;
        let id = self.derive(None, &[], [self.arena.id(conflict)]);
        let clause = self.arena.push(&self.analysis.clause, glue.max(1), id);
        self.watch(clause);
        if let [unit] = self.analysis.clause[..]
            && self.late_units.iter().all(|&known| self.arena.lits(known) != [unit])
        {
            self.late_units.push(clause);
        }
        clause
    }

    /// Forgets most of the learned clauses that were not used lately, if it is time to. Any
    /// [`ClauseRef`] off the trail goes stale.
    pub(super) fn reduce_if_due(&mut self) {
        let Analysis { conflicts, reduce_interval, reductions, last_reduction, .. } =
            &mut self.analysis;
        if *conflicts < *last_reduction + *reduce_interval * (*reductions + 1).isqrt() {
            return;
        }
        *reductions += 1;
        *last_reduction = *conflicts;

        let first = self.first_learned;
        for lit in &self.trail {
            if let Some(reason) = self.causes[lit.var().index()].reason {
                self.arena.set_used(reason, true);
            }
        }
        let is_safe = |&it: &ClauseRef| self.arena.is_used(it) || self.arena.glue(it) <= CORE_GLUE;
        let (mut kept, mut idle): (Vec<_>, Vec<_>) =
            self.arena.since(first).into_iter().partition(is_safe);
        idle.sort_by_key(|&clause| (self.arena.glue(clause), self.arena.lits(clause).len()));
        kept.extend(idle.drain(..idle.len() / 4));
        kept.sort_unstable();
        for clause in idle {
            self.log.delete(self.arena.id(clause));
        }

        self.steps += self.watches.len() + self.arena.bytes() / 4;
        let moved = self.arena.compact(first, &kept);
        let relocated = |old: ClauseRef| kept.binary_search(&old).map_or(old, |at| moved[at]);
        for lit in &self.trail {
            let reason = &mut self.causes[lit.var().index()].reason;
            *reason = reason.map(relocated);
        }
        for unit in &mut self.late_units {
            *unit = relocated(*unit);
        }
        for watches in &mut self.watches {
            watches.retain(|watch| watch.clause < first);
        }
        for clause in moved {
            self.arena.set_used(clause, false);
            self.watch(clause);
        }
    }
}
