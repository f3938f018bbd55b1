//! Unit propagation in which every reason is a numbered clause.
//!
//! Given clauses always propagate. A learned one follows from the whole formula, so it may reach
//! outside the component that is being compiled. [`Focus`] says how far it may.

use kcirc_circuits::{Cnf, Lit, Var};

use super::analyze::Analysis;
use super::clauses::{Arena, ClauseRef, DISABLED, GIVEN};
use super::log::{Id, Log};
use crate::sat::Order;

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub(super) clause: ClauseRef,
    /// Another literal of the clause. While it is true the clause need not be read.
    blocker: Lit,
}

/// Where and why a variable got its value.
#[derive(Clone, Copy, Default)]
pub(super) struct Cause {
    pub(super) level: u32,
    /// Its place on the trail.
    pub(super) position: u32,
    /// A decision has none. At level zero it is a unit clause.
    pub(super) reason: Option<ClauseRef>,
}

/// What learned clauses may do, by the [stamps](Solver::stamps) of their variables.
#[derive(Clone, Copy, Default)]
pub(super) struct Focus {
    /// They assign only variables with at least this stamp.
    pub(super) assigned: u64,
    /// They are used only if all their variables have at least this stamp.
    pub(super) mentioned: u64,
}

/// Clauses, the assignment that they propagate, and the proof of what is learned.
pub(super) struct Solver<'a> {
    pub(super) log: Log<'a>,
    pub(super) arena: Arena,
    /// The given clauses stand before this position.
    pub(super) first_learned: ClauseRef,
    /// By literal: the given binary clauses that hold it, each with its other literal.
    pub(super) binaries: Vec<Vec<(Lit, ClauseRef)>>,
    /// By literal: the other clauses that it watches.
    pub(super) watches: Vec<Vec<Watch>>,
    /// The unit clauses that were learned above level zero, and so fall off the trail.
    pub(super) late_units: Vec<ClauseRef>,
    /// By literal: whether it is true.
    values: Vec<bool>,
    pub(super) causes: Vec<Cause>,
    /// By variable: the value that it had last.
    pub(super) phases: Vec<bool>,
    pub(super) trail: Vec<Lit>,
    level_starts: Vec<usize>,
    /// How many literals of the trail have been propagated.
    head: usize,
    /// By variable: when the search last entered a component that has it. The variables of a
    /// component are thus those whose stamp is at least the component's own.
    pub(super) stamps: Vec<u64>,
    pub(super) focus: Focus,
    pub(super) order: Order,
    pub(super) analysis: Analysis,
    pub(super) steps: usize,
}

impl<'a> Solver<'a> {
    /// A solver of `cnf`, whose clauses have these `ids` and repeat no variable. It comes with a
    /// false clause if propagation refutes them.
    pub(super) fn new(cnf: &Cnf, ids: &[Id], log: Log<'a>) -> (Solver<'a>, Option<ClauseRef>) {
        let var_count = cnf.var_count();
        let arena = Arena::default();
        let mut solver = Solver {
            log,
            first_learned: arena.end(),
            arena,
            binaries: vec![Vec::new(); 2 * var_count],
            watches: vec![Vec::new(); 2 * var_count],
            late_units: Vec::new(),
            values: vec![false; 2 * var_count],
            causes: vec![Cause::default(); var_count],
            phases: vec![false; var_count],
            trail: Vec::new(),
            level_starts: Vec::new(),
            head: 0,
            stamps: vec![0; var_count],
            focus: Focus::default(),
            order: Order::default(),
            analysis: Analysis::new(var_count),
            steps: 20 * (var_count + ids.len()),
        };
        for _ in 0..var_count {
            solver.order.add_var();
        }
        let mut conflict = None;
        for (lits, &id) in cnf.clauses().iter().zip(ids) {
            let clause = solver.arena.push(lits, GIVEN, id);
            match *lits {
                [] => conflict = Some(clause),
                [unit] if solver.is_false(unit) => conflict = Some(clause),
                [unit] if solver.is_true(unit) => {}
                [unit] => solver.assign(unit, Some(clause)),
                [first, second] => {
                    solver.binaries[first.index()].push((second, clause));
                    solver.binaries[second.index()].push((first, clause));
                }
                _ => solver.watch(clause),
            }
        }
        solver.first_learned = solver.arena.end();
        let conflict = conflict.or_else(|| solver.propagate().err());
        (solver, conflict)
    }

    /// Lets the first two literals of `clause` watch it.
    pub(super) fn watch(&mut self, clause: ClauseRef) {
        if let &[first, second, ..] = self.arena.lits(clause) {
            self.watches[first.index()].push(Watch { clause, blocker: second });
            self.watches[second.index()].push(Watch { clause, blocker: first });
        }
    }

    #[inline]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()]
    }

    #[inline]
    pub(super) fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub(super) fn is_open(&self, var: Var) -> bool {
        !self.is_true(var.positive()) && !self.is_true(var.negative())
    }

    #[inline]
    pub(super) fn level(&self) -> usize {
        self.level_starts.len()
    }

    #[inline]
    pub(super) fn level_of(&self, lit: Lit) -> usize {
        self.causes[lit.var().index()].level as usize
    }

    /// The highest level among the literals of a false `clause`.
    pub(super) fn level_of_clause(&self, clause: ClauseRef) -> usize {
        self.arena.lits(clause).iter().map(|&lit| self.level_of(lit)).max().unwrap_or(0)
    }

    /// Where the current level begins on the trail.
    pub(super) fn level_start(&self) -> usize {
        self.level_starts.last().copied().unwrap_or(0)
    }

    /// The literal of `var` that is true, or was last.
    pub(super) fn phase(&self, var: Var) -> Lit {
        var.lit(self.phases[var.index()])
    }

    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, mut reason: Option<ClauseRef>) {
        debug_assert!(self.is_open(lit.var()));
        if self.level() == 0 {
            reason = reason.map(|clause| self.unit_clause(lit, clause));
        }
        let (level, position) = (self.level() as u32, self.trail.len() as u32);
        self.values[lit.index()] = true;
        self.causes[lit.var().index()] = Cause { level, position, reason };
        self.phases[lit.var().index()] = lit.is_positive();
        self.trail.push(lit);
    }

    /// Undoes the levels above `level`.
    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit.index()] = false;
            self.order.put_back(lit.var());
        }
        self.level_starts.truncate(level);
        self.head = self.head.min(start);
    }

    /// Puts the late units that are in focus back on the trail, and propagates.
    pub(super) fn propagate_with_units(&mut self) -> Result<(), ClauseRef> {
        self.steps += self.late_units.len();
        for at in 0..self.late_units.len() {
            let clause = self.late_units[at];
            let unit = self.arena.lits(clause)[0];
            if self.stamps[unit.var().index()] < self.focus.assigned || self.is_true(unit) {
                continue;
            }
            if self.is_false(unit) {
                return Err(clause);
            }
            self.assign(unit, Some(clause));
        }
        self.propagate()
    }

    /// Assigns every literal that a clause forces, or gives a clause that is false.
    pub(super) fn propagate(&mut self) -> Result<(), ClauseRef> {
        let mut binary_head = self.head;
        while self.head < self.trail.len() {
            while let Some(&lit) = self.trail.get(binary_head) {
                binary_head += 1;
                self.steps += 6 + self.binaries[(!lit).index()].len() / 2;
                for at in 0..self.binaries[(!lit).index()].len() {
                    match self.binaries[(!lit).index()][at] {
                        (other, _) if self.is_true(other) => {}
                        (other, clause) if self.is_false(other) => return Err(clause),
                        (other, clause) => self.assign(other, Some(clause)),
                    }
                }
            }
            let falsified = !self.trail[self.head];
            self.head += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
            let mut outcome = Ok(());
            self.steps += watches.len();
            watches.retain_mut(|watch| {
                self.is_true(watch.blocker)
                    || outcome.is_err()
                    || self.visit(falsified, watch, &mut outcome)
            });
            self.watches[falsified.index()] = watches;
            outcome?;
        }
        Ok(())
    }

    /// Moves a `watch` off the literal that is now `falsified`, or else propagates its clause. Tells
    /// whether the watch stays.
    #[inline]
    fn visit(
        &mut self,
        falsified: Lit,
        watch: &mut Watch,
        outcome: &mut Result<(), ClauseRef>,
    ) -> bool {
        self.steps += 4;
        let lits = self.arena.lits_mut(watch.clause);
        if lits[0] == falsified {
            lits.swap(0, 1);
        }
        let other = lits[0];
        watch.blocker = other;
        if self.values[other.index()] {
            return true;
        }
        if let Some(at) = (2..lits.len()).find(|&at| !self.values[(!lits[at]).index()]) {
            lits.swap(1, at);
            self.watches[lits[1].index()].push(*watch);
            self.steps += at / 4;
            return false;
        }
        if self.is_in_focus(watch.clause, other) {
            if self.is_false(other) {
                *outcome = Err(watch.clause);
            } else {
                self.assign(other, Some(watch.clause));
            }
        }
        true
    }

    /// Whether `clause`, whose other literals are false, may force `lit`.
    #[inline]
    fn is_in_focus(&self, clause: ClauseRef, lit: Lit) -> bool {
        let stamp = |lit: Lit| self.stamps[lit.var().index()];
        match self.arena.glue(clause) {
            GIVEN => true,
            DISABLED => false,
            _ => {
                (self.is_false(lit) || stamp(lit) >= self.focus.assigned)
                    && self.may_mention(self.arena.lits(clause))
            }
        }
    }

    /// Whether a clause of `lits` may be used under the present focus.
    #[inline]
    pub(super) fn may_mention(&self, lits: &[Lit]) -> bool {
        let least = self.focus.mentioned;
        least == 0 || lits.iter().all(|lit| self.stamps[lit.var().index()] >= least)
    }

    /// The steps taken since the last call.
    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps) + std::mem::take(&mut self.log.steps)
    }

    pub(super) fn bytes(&self) -> usize {
        2 * self.arena.bytes() + 250 * self.causes.len()
    }
}
