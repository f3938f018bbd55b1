//! Unit propagation by two watched literals.
//!
//! A long clause is watched by its first two literals. Once propagation ends, a false watch means
//! that the clause has a true literal, of the same or a lower level, so backtracking keeps the
//! invariant. A learned clause that is asserted above its own level breaks it when that level is
//! undone. That can only delay an implication: the other watch still finds the conflict.

use kcirc_circuits::{Lit, Var};

use super::arena::{Arena, ClauseId};
use super::trail::{Reason, Trail};

/// A false literal that `reason` forces to be true.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(super) lit: Lit,
    pub(super) reason: Reason,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    clause: ClauseId,
    /// Another literal of the clause. While it is true the clause need not be read.
    blocker: Lit,
}

/// Clauses, and the assignment that they propagate.
#[derive(Clone, Default)]
pub(crate) struct Propagator {
    pub(crate) trail: Trail,
    pub(super) arena: Arena,
    /// By literal: the other literal of each binary clause that holds it.
    binaries: Vec<Vec<Lit>>,
    /// By literal: the long clauses that it watches.
    pub(super) watches: Vec<Vec<Watch>>,
    /// How many literals of the trail have been propagated.
    head: usize,
    pub(super) steps: usize,
}

impl Propagator {
    pub(crate) fn new(var_count: usize) -> Propagator {
        let mut propagator = Propagator::default();
        for _ in 0..var_count {
            _ = propagator.add_var();
        }
        propagator
    }

    pub(super) fn add_var(&mut self) -> Var {
        self.trail.add_var();
        self.binaries.extend([Vec::new(), Vec::new()]);
        self.watches.extend([Vec::new(), Vec::new()]);
        Var::new(self.trail.var_count() - 1)
    }

    /// Stores a clause, and returns it as a reason for its first literal. The first two literals
    /// must be the last to have become false, if any are. A given clause has no `glue`.
    pub(crate) fn attach(&mut self, lits: &[Lit], glue: usize) -> Reason {
        match *lits {
            [] | [_] => Reason::Unit,
            [first, second] => {
                self.binaries[first.index()].push(second);
                self.binaries[second.index()].push(first);
                Reason::Binary(second)
            }
            [first, second, ..] => {
                let clause = self.arena.add(lits, glue);
                self.watches[first.index()].push(Watch { clause, blocker: second });
                self.watches[second.index()].push(Watch { clause, blocker: first });
                Reason::Long(clause)
            }
        }
    }

    /// Stops using the clause for which [`Propagator::attach`] returned `handle`. It stays in the
    /// arena, so this is not for a propagator whose learned clauses are reduced.
    pub(crate) fn detach(&mut self, first: Lit, handle: Reason) {
        fn remove<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool) -> usize {
            let at = list.iter().position(is_it).expect("the clause is attached");
            list.swap_remove(at);
            1 + at / 8
        }
        match handle {
            Reason::Decision | Reason::Unit => {}
            Reason::Binary(second) => {
                self.steps += remove(&mut self.binaries[first.index()], |&lit| lit == second);
                self.steps += remove(&mut self.binaries[second.index()], |&lit| lit == first);
            }
            Reason::Long(clause) => {
                for lit in &self.arena.lits(clause)[..2] {
                    let watches = &mut self.watches[lit.index()];
                    self.steps += remove(watches, |watch| watch.clause == clause);
                }
            }
        }
    }

    /// Undoes the levels above `level`.
    #[inline]
    pub(crate) fn backtrack(&mut self, level: usize) {
        self.trail.backtrack(level);
        self.head = self.head.min(self.trail.lits().len());
    }

    /// The steps taken since the last call.
    #[inline]
    pub(crate) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    pub(crate) fn bytes(&self) -> usize {
        // Watches and spare capacity about double the arena's size, and each variable has four
        // lists.
        2 * self.arena.bytes() + 200 * self.trail.var_count()
    }

    /// Assigns every literal that a clause forces.
    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        // Binary clauses go first for the whole queue: they are cheaper and give shorter reasons.
        let mut binary_head = self.head;
        loop {
            while let Some(&lit) = self.trail.lits().get(binary_head) {
                binary_head += 1;
                self.propagate_binaries(!lit)?;
            }
            let Some(&lit) = self.trail.lits().get(self.head) else { return Ok(()) };
            self.head += 1;
            self.propagate_long(!lit)?;
        }
    }

    #[inline]
    fn propagate_binaries(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let others = &self.binaries[falsified.index()];
        self.steps += 6 + others.len() / 2;
        for &lit in others {
            if !self.trail.is_true(lit) {
                let reason = Reason::Binary(falsified);
                if self.trail.is_false(lit) {
                    return Err(Conflict { lit, reason });
                }
                self.trail.assign(lit, reason);
            }
        }
        Ok(())
    }

    #[inline]
    fn propagate_long(&mut self, falsified: Lit) -> Result<(), Conflict> {
        if self.watches[falsified.index()].is_empty() {
            return Ok(());
        }
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let mut kept = 0;
        let mut next = 0;
        let mut steps = watches.len();
        let mut outcome = Ok(());
        while let Some(&Watch { clause, blocker }) = watches.get(next) {
            next += 1;
            if self.trail.is_true(blocker) {
                watches[kept] = Watch { clause, blocker };
                kept += 1;
                continue;
            }
            steps += 4;
            let (lits, resume) = self.arena.lits_mut(clause);
            let other = Lit::new(lits[0].index() ^ lits[1].index() ^ falsified.index());
            let watch = Watch { clause, blocker: other };
            if !self.trail.is_true(other) {
                lits[0] = other;
                let start = resume.index();
                let not_false = |&lit: &Lit| !self.trail.is_false(lit);
                let later = lits[start..].iter().position(not_false).map(|at| start + at);
                let earlier = || lits[2..start].iter().position(not_false).map(|at| 2 + at);
                if let Some(at) = later.or_else(earlier) {
                    (lits[1], lits[at], *resume) = (lits[at], falsified, Lit::new(at));
                    self.watches[lits[1].index()].push(watch);
                    continue;
                }
                lits[1] = falsified;
                if self.trail.is_false(other) {
                    outcome = Err(Conflict { lit: other, reason: Reason::Long(clause) });
                    next -= 1;
                    break;
                }
                self.trail.assign(other, Reason::Long(clause));
            }
            watches[kept] = watch;
            kept += 1;
        }
        watches.drain(kept..next);
        self.watches[falsified.index()] = watches;
        self.steps += steps;
        outcome
    }

    /// The false literals that make `reason` force its first one.
    #[inline]
    pub(super) fn antecedents<'a>(&'a self, reason: &'a Reason) -> &'a [Lit] {
        match reason {
            Reason::Decision | Reason::Unit => &[],
            Reason::Binary(other) => std::slice::from_ref(other),
            Reason::Long(clause) => &self.arena.lits(*clause)[1..],
        }
    }
}
