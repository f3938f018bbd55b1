//! The CDCL loop.

use kcirc_circuits::{Budget, Cnf, Limit, Lit, Meter, Var, VarSet};

use super::analyze::Analyzer;
use super::order::Order;
use super::propagate::{Conflict, Propagator};
use super::reduce::reduce;
use super::trail::Reason;
use crate::problem::normalize;

/// The conflicts in one unit of Luby's sequence of restarts.
const RESTART_UNIT: u64 = 100;
/// The conflicts before the first reduction. The gap before the n-th grows with the square root of
/// n.
pub(crate) const REDUCE_INTERVAL: u64 = 500;

/// An incremental SAT solver.
#[derive(Clone)]
pub struct Solver {
    pub(crate) state: Propagator,
    analyzer: Analyzer,
    order: Order,
    /// The assumptions of the last call, whose levels the next may reuse.
    assumed: Vec<Lit>,
    /// How many variables [`Solver::solve`] has admitted to the order.
    admitted: usize,
    /// Learned units. A caller that never returns to level zero must put them back on the trail.
    late_units: Vec<Lit>,
    late_unit_vars: VarSet,
    refuted: bool,
    conflicts: u64,
    reductions: u64,
    next_reduction: u64,
    reduce_interval: u64,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new(0)
    }
}

impl Solver {
    /// A solver with `var_count` variables and no clause.
    pub fn new(var_count: usize) -> Solver {
        let mut order = Order::default();
        for _ in 0..var_count {
            order.add_var();
        }
        Solver {
            state: Propagator::new(var_count),
            analyzer: Analyzer::default(),
            order,
            assumed: Vec::new(),
            admitted: 0,
            late_units: Vec::new(),
            late_unit_vars: VarSet::new(),
            refuted: false,
            conflicts: 0,
            reductions: 0,
            next_reduction: REDUCE_INTERVAL,
            reduce_interval: REDUCE_INTERVAL,
        }
    }

    /// A solver that holds `cnf`.
    pub fn from_cnf(cnf: &Cnf) -> Solver {
        let mut solver = Solver::new(cnf.var_count());
        for clause in cnf.clauses().iter() {
            solver.add_clause(clause.iter().copied());
        }
        solver
    }

    /// Reduces the learned clauses after about this many conflicts.
    pub(crate) fn set_reduce_interval(&mut self, conflicts: u64) {
        (self.reduce_interval, self.next_reduction) = (conflicts, conflicts);
    }

    /// Declares one more variable.
    pub fn add_var(&mut self) -> Var {
        self.order.add_var();
        self.state.add_var()
    }

    /// Adds any clause over declared variables.
    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.backtrack(0);
        let mut clause = std::mem::take(&mut self.analyzer.clause);
        clause.clear();
        clause.extend(lits.into_iter().filter(|&lit| !self.state.trail.is_false(lit)));
        let is_tautology = !normalize(&mut clause);
        match clause[..] {
            _ if is_tautology || clause.iter().any(|&lit| self.state.trail.is_true(lit)) => {}
            [] => self.refuted = true,
            [unit] => {
                self.state.trail.assign(unit, Reason::Unit);
                self.refuted |= self.state.propagate().is_err();
            }
            _ => _ = self.state.attach(&clause, 0),
        }
        self.analyzer.clause = clause;
    }

    /// Tries `lit` before its negation in the next search.
    pub fn prefer(&mut self, lit: Lit) {
        self.state.trail.set_phase(lit);
    }

    /// Whether the clauses have a model in which all the `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Limit> {
        let answer = self.solve_within(assumptions, u64::MAX, &mut budget.meter())?;
        Ok(answer.expect("there was no limit on conflicts"))
    }

    /// Whether `lit` is true in the model that the last call found.
    pub fn value(&self, lit: Lit) -> bool {
        self.state.trail.phase(lit.var()) == lit
    }

    /// As [`Solver::solve`], with no answer if it takes more than `conflicts`.
    pub(crate) fn solve_within(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Limit> {
        let var_count = self.state.trail.var_count();
        for var in Var::all(var_count).skip(self.admitted) {
            self.order.admit(var);
        }
        self.admitted = var_count;
        let shared = self.assumed.iter().zip(assumptions).take_while(|(old, new)| old == new);
        let shared = shared.count();
        self.backtrack(shared);
        self.assumed.truncate(shared);
        self.assumed.extend(&assumptions[shared..]);
        self.state.steps += assumptions.len() / 4;
        if self.refuted {
            return Ok(Some(false));
        }
        self.search(0, assumptions, conflicts, meter)
    }

    /// Whether the current assignment extends to `vars`, which no unsatisfied clause links to other
    /// variables. The assignment is left as it was, and the model stays in the saved phases.
    ///
    /// A solver serves either this or [`Solver::solve`], never both.
    pub(crate) fn extends_to(&mut self, vars: &[Var], meter: &mut Meter) -> Result<bool, Limit> {
        let base = self.state.trail.level();
        // Most components are satisfied by their saved phases, which is much cheaper than filling
        // the heap.
        let greedy = vars.iter().try_for_each(|&var| {
            if self.state.trail.is_open(var) {
                self.state.trail.decide(self.state.trail.phase(var));
            }
            self.state.propagate()
        });
        self.state.backtrack(base);
        if greedy.is_ok() {
            return Ok(true);
        }
        for &var in vars.iter() {
            self.order.admit(var);
        }
        // Learned clauses are asserted on an extra decision level, which is undone before
        // returning.
        self.state.trail.open_level();
        let answer = self.search(base + 1, &[], u64::MAX, meter);
        self.order.bar_all(vars.iter().copied());
        self.state.backtrack(base);
        Ok(answer? == Some(true))
    }

    /// Searches above level `floor`, which has been propagated.
    fn search(
        &mut self,
        floor: usize,
        assumptions: &[Lit],
        conflicts: u64,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Limit> {
        let give_up = self.conflicts.saturating_add(conflicts);
        let mut restarts = 0;
        let mut next_restart = self.conflicts + RESTART_UNIT;
        loop {
            if let Err(conflict) = self.state.propagate() {
                let at_floor = self.state.trail.level() == floor;
                let Some((lit, reason, level)) =
                    (!at_floor).then(|| self.learn(conflict)).flatten()
                else {
                    self.refuted |= floor == 0;
                    return Ok(Some(false));
                };
                self.order.bump(&self.analyzer.involved);
                self.backtrack(level.max(floor));
                self.state.trail.assign(lit, reason);
                continue;
            }
            meter.tick(4 + self.state.take_steps())?;
            if self.conflicts > give_up {
                return Ok(None);
            }
            if self.conflicts >= next_restart {
                restarts += 1;
                next_restart = self.conflicts + RESTART_UNIT * luby(restarts);
                self.backtrack(floor + assumptions.len());
                meter.budget().fit(self.state.bytes())?;
            }
            self.reduce_if_due();
            let trail = &mut self.state.trail;
            match assumptions.get(trail.level() - floor) {
                Some(&lit) if trail.is_false(lit) => return Ok(Some(false)),
                Some(&lit) if trail.is_true(lit) => trail.open_level(),
                Some(&lit) => trail.decide(lit),
                None if trail.lits().len() == trail.var_count() => return Ok(Some(true)),
                None => loop {
                    self.state.steps += 8;
                    let Some(var) = self.order.pop() else { return Ok(Some(true)) };
                    if trail.is_open(var) {
                        break trail.decide(trail.phase(var));
                    }
                },
            }
        }
    }

    /// Learns a clause from a conflict above level zero. Returns the literal that it asserts, its
    /// reason, and the lowest level at which it does so.
    pub(crate) fn learn(&mut self, conflict: Conflict) -> Option<(Lit, Reason, usize)> {
        self.conflicts += 1;
        let glue = self.analyzer.analyze(&mut self.state, conflict)?;
        let clause = &self.analyzer.clause;
        let level = clause.get(1).map_or(0, |lit| self.state.trail.level_of(lit.var()));
        if clause.len() == 1 && self.late_unit_vars.insert(clause[0].var()) {
            self.late_units.push(clause[0]);
        }
        Some((clause[0], self.state.attach(clause, glue), level))
    }

    /// Puts back on the trail the learned units that backtracking took off it.
    #[inline]
    pub(crate) fn restore_units(&mut self) {
        self.state.steps += self.late_units.len() / 2;
        for &unit in &self.late_units {
            if self.state.trail.is_open(unit.var()) {
                self.state.trail.assign(unit, Reason::Unit);
            }
        }
    }

    /// Forgets some learned clauses if it is time to. A [`Reason`] off the trail goes stale.
    #[inline]
    pub(crate) fn reduce_if_due(&mut self) {
        if self.conflicts >= self.next_reduction {
            reduce(&mut self.state);
            self.reductions += 1;
            self.next_reduction = self.conflicts + self.reduce_interval * self.reductions.isqrt();
        }
    }

    /// The variables that took part in the last conflict.
    pub(crate) fn involved(&self) -> &[Var] {
        &self.analyzer.involved
    }

    /// The number of conflicts so far.
    pub(crate) fn conflicts(&self) -> u64 {
        self.conflicts
    }

    /// Whether the clauses are known to have no model.
    pub(crate) fn is_refuted(&self) -> bool {
        self.refuted
    }

    /// Undoes the levels above `level`.
    pub(crate) fn backtrack(&mut self, level: usize) {
        for lit in self.state.trail.above(level).iter() {
            self.order.put_back(lit.var());
        }
        self.state.backtrack(level);
    }
}

/// The term of 1, 1, 2, 1, 1, 2, 4, ... at the zero-based `index`.
fn luby(index: u64) -> u64 {
    let mut position = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

#[cfg(test)]
mod tests {
    use kcirc_testing::for_each_seed;
    use kcirc_testing::formulas::{holds, models};
    use rand::Rng;

    use super::*;

    #[test]
    fn incremental_answers_match_enumeration() {
        for_each_seed(300, |random| {
            let var_count = random.random_range(1..14);
            let mut cnf = Cnf::new(var_count);
            let mut solver = Solver::new(var_count);
            solver.set_reduce_interval(1);
            let mut lits = |count| -> Vec<Lit> {
                (0..count).map(|_| Lit::new(random.random_range(0..2 * var_count))).collect()
            };
            for round in 0..12 {
                for _ in 0..var_count {
                    let clause = lits(4);
                    cnf.add_clause(clause.clone());
                    solver.add_clause(clause);
                }
                let worlds = models(&cnf);
                let mut assumptions = lits(round % 4);
                while let Ok(found) = solver.solve(&assumptions, &Budget::default()) {
                    let fits = |&world: &u64| assumptions.iter().all(|&lit| holds(world, lit));
                    assert_eq!(found, worlds.iter().any(fits));
                    let is_true = |var: &Var| solver.value(var.positive());
                    let model = Var::all(var_count).filter(is_true).map(|var| 1 << var.index());
                    let model: u64 = model.sum();
                    assert!(!found || worlds.contains(&model) && fits(&model));
                    if assumptions.pop().is_none() {
                        break;
                    }
                }
            }
        });
    }

    #[test]
    fn restarts_follow_lubys_sequence() {
        assert_eq!((0..8).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1]);
    }
}
