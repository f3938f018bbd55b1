//! Eliminates variables by resolution, where that hardly grows the formula.
//!
//! Resolution quantifies a variable away. That keeps the count if the variable is hidden, or if the
//! other variables define it: flipping it alone never turns a model into another model.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kcirc_circuits::{Limit, Lit, Meter, Var};

use super::formula::{Clause, Formula};
use super::gate::{self, Gate};
use super::models::Models;
use super::subsume::{Overlap, overlap};
use crate::problem::{Role, normalize};
use crate::sat::Solver;

/// The most pairs of clauses to resolve for one variable.
const MOST_PAIRS: usize = 2000;
/// How many clauses one elimination may add, and how long a resolvent may be unless a clause that it
/// replaces was longer. Long clauses widen the graph. Tuned on the counting competitions' files.
const GROWTH: usize = 2;
const LONGEST: usize = 5;
/// The conflicts that a test of definability may take, for each unit of effort.
const CONFLICTS: u64 = 100;

/// Which variables may go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Those that leave no resolvent, such as a gate that nothing reads.
    Unread,
    /// Those that are hidden, or that their own clauses define.
    Local,
    /// Those that the SAT solver proves to be defined.
    Global,
}

struct Eliminator<'a> {
    formula: &'a mut Formula,
    /// By literal: the clauses that hold it.
    occurrences: Vec<Vec<u32>>,
    /// The candidates, cheapest first. An entry is stale unless it has the cost in `costs`.
    queue: BinaryHeap<Reverse<(usize, Var)>>,
    costs: Vec<Option<usize>>,
    /// The formula as it was at the first question. Quantifying loses none of its consequences.
    solver: Option<Solver>,
    /// By variable: whether a model is known in which it can be flipped.
    flippable: Vec<bool>,
    /// The solver's latest models.
    models: Models,
    pass: Pass,
    conflicts: u64,
}

/// Eliminates the variables that leave no resolvent.
pub(super) fn prune(formula: &mut Formula, meter: &mut Meter) -> Result<(), Limit> {
    Eliminator::new(formula, 0).try_all(Pass::Unread, meter)
}

pub(super) fn run(formula: &mut Formula, effort: u64, meter: &mut Meter) -> Result<(), Limit> {
    let mut eliminator = Eliminator::new(formula, CONFLICTS * effort);
    // A definition by the variable's own clauses is cheap to find, so those variables go first.
    eliminator.try_all(Pass::Local, meter)?;
    if eliminator.formula.projected || eliminator.formula.refuted {
        return Ok(());
    }
    eliminator.try_all(Pass::Global, meter)
}

impl Eliminator<'_> {
    fn new(formula: &mut Formula, conflicts: u64) -> Eliminator<'_> {
        let var_count = formula.var_count();
        Eliminator {
            occurrences: formula.occurrences().iter().map(<[u32]>::to_vec).collect(),
            queue: BinaryHeap::new(),
            costs: vec![None; var_count],
            solver: None,
            flippable: vec![false; var_count],
            models: Models::new(var_count),
            pass: Pass::Local,
            conflicts,
            formula,
        }
    }

    /// Tries every variable, and again each one that has lost a neighbour.
    fn try_all(&mut self, pass: Pass, meter: &mut Meter) -> Result<(), Limit> {
        self.pass = pass;
        for var in Var::all(self.formula.var_count()) {
            self.schedule(var);
        }
        while let Some(Reverse((cost, var))) = self.queue.pop() {
            if self.costs[var.index()].take_if(|&mut current| current == cost).is_some() {
                self.try_var(var, meter)?;
            }
        }
        Ok(())
    }

    fn schedule(&mut self, var: Var) {
        let formula = &self.formula;
        let allowed = match formula.roles[var.index()] {
            // Under a projection, a definition must not depend on hidden variables.
            Role::First | Role::Shown => !formula.projected && !formula.keep.contains(var),
            Role::Defined | Role::Hidden => true,
        };
        let [with, against] =
            [var.positive(), var.negative()].map(|lit| self.occurrences[lit.index()].len());
        let cost = with * against + with + against;
        if allowed
            && cost > 0
            && with * against <= MOST_PAIRS
            && self.costs[var.index()].replace(cost) != Some(cost)
        {
            self.queue.push(Reverse((cost, var)));
        }
    }

    /// The clauses that hold `lit`, without it.
    fn side(&self, lit: Lit) -> Vec<Clause> {
        let clauses =
            self.occurrences[lit.index()].iter().map(|&at| &self.formula.clauses[at as usize]);
        clauses
            .map(|clause| clause.iter().copied().filter(|&other| other != lit).collect())
            .collect()
    }

    /// Whether some two clauses of `var` resolve to one that is no tautology.
    fn has_resolvent(&self, var: Var, meter: &mut Meter) -> Result<bool, Limit> {
        let clauses = |lit: Lit| {
            self.occurrences[lit.index()].iter().map(|&at| &self.formula.clauses[at as usize])
        };
        for left in clauses(var.positive()) {
            for right in clauses(var.negative()) {
                meter.tick(4 + 2 * left.len())?;
                let clashes = |&lit: &Lit| lit.var() != var && right.binary_search(&!lit).is_ok();
                if !left.iter().any(clashes) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn try_var(&mut self, var: Var, meter: &mut Meter) -> Result<(), Limit> {
        if self.pass == Pass::Unread && self.has_resolvent(var, meter)? {
            return Ok(());
        }
        let sides = [self.side(var.positive()), self.side(var.negative())];
        meter.tick(sides.iter().flatten().map(|clause| 20 + clause.len()).sum())?;
        let gate = gate::find(&sides, meter)?;
        let must_be_defined = self.formula.roles[var.index()].is_shown() && gate.is_none();
        if must_be_defined && (self.pass != Pass::Global || self.flippable[var.index()]) {
            return Ok(());
        }
        let Some(resolvents) = self.resolvents(&sides, gate.as_ref(), meter)? else {
            return Ok(());
        };
        if must_be_defined && !self.is_defined(var, &sides, meter)? {
            return Ok(());
        }
        self.formula.gone.insert(var);
        for lit in [var.positive(), var.negative()] {
            for at in std::mem::take(&mut self.occurrences[lit.index()]) {
                self.formula.clauses[at as usize] = Vec::new();
            }
        }
        let mut touched: Vec<Lit> = sides.iter().flatten().flatten().copied().collect();
        touched.sort_unstable();
        touched.dedup();
        let mut steps = 0;
        for lit in &touched {
            let occurrences = &mut self.occurrences[lit.index()];
            steps += 4 + occurrences.len();
            occurrences.retain(|&at| !self.formula.clauses[at as usize].is_empty());
        }
        for clause in resolvents {
            self.formula.refuted |= clause.is_empty();
            let at = self.formula.clauses.len() as u32;
            for lit in clause.iter() {
                self.occurrences[lit.index()].push(at);
            }
            self.formula.clauses.push(clause);
        }
        for lit in touched.iter() {
            self.schedule(lit.var());
        }
        meter.tick(steps)
    }

    /// The clauses that would replace the two `sides`, unless they are too many or too long.
    fn resolvents(
        &self,
        sides: &[Vec<Clause>; 2],
        gate: Option<&Gate>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Clause>>, Limit> {
        let most = sides[0].len() + sides[1].len() + GROWTH;
        let longest = sides.iter().flatten().map(Vec::len).fold(LONGEST, usize::max);
        let mut resolvents: Vec<Clause> = Vec::new();
        for (i, left) in sides[0].iter().enumerate() {
            for (j, right) in sides[1].iter().enumerate() {
                // The resolvent of two clauses from outside a definition follows from the others.
                if gate.is_some_and(|gate| !gate[0][i] && !gate[1][j]) {
                    continue;
                }
                let mut clause = [&left[..], right].concat();
                meter.tick(10 + 4 * clause.len() + 2 * resolvents.len())?;
                let subsumes = |a: &Clause, b: &Clause| overlap(a, b) == Overlap::Subsumes;
                if !normalize(&mut clause) || resolvents.iter().any(|old| subsumes(old, &clause)) {
                    continue;
                }
                resolvents.retain(|old| !subsumes(&clause, old));
                if resolvents.len() == most || clause.len() > longest {
                    return Ok(None);
                }
                resolvents.push(clause);
            }
        }
        Ok(Some(resolvents))
    }

    /// Whether the solver proved that no model satisfies all clauses of `var` by their other
    /// literals.
    fn is_defined(
        &mut self,
        var: Var,
        sides: &[Vec<Clause>; 2],
        meter: &mut Meter,
    ) -> Result<bool, Limit> {
        if self.models.satisfy(sides.iter().flatten()) {
            self.flippable[var.index()] = true;
            return Ok(false);
        }
        let solver = self.solver.get_or_insert_with(|| self.formula.solver());
        let switch = solver.add_var().positive();
        for clause in sides.iter().flatten() {
            solver.add_clause(clause.iter().copied().chain([!switch]));
        }
        let answer = solver.solve_within(&[switch], self.conflicts, meter)?;
        self.flippable[var.index()] = answer != Some(false);
        if answer == Some(true) {
            self.models.add(solver);
        }
        solver.add_clause([!switch]);
        Ok(answer == Some(false))
    }
}
