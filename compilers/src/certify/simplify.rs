//! Simplification that keeps every model, with a proof of each new clause.
//!
//! No variable is eliminated, since a proof could not say so. A literal that equals another leaves
//! every clause but the two that say so.

use kcirc_circuits::proof::ProofSink;
use kcirc_circuits::{Budget, Cnf, Limit, Lists, Lit, Meter, Var, VarSet, strong_components};
use rustc_hash::FxHashSet;

use super::cdcl::Outcome;
use super::clauses::{ClauseRef, DISABLED, GIVEN};
use super::formula::{Formula, Renumbering, copies, used_vars};
use super::log::{Id, Log};
use super::solver::Solver;
use crate::problem::normalize;

/// The conflicts that the test of one literal for the backbone may take.
const CONFLICTS_PER_CANDIDATE: u64 = 1000;

/// A formula with a model, whose clauses have two or more literals.
pub(super) struct Simplified<'a> {
    pub(super) formula: Formula,
    /// The variables from this one on are [`copies`].
    pub(super) original_count: usize,
    pub(super) log: Log<'a>,
    /// The literals of the CNF that hold in every model, each with its unit clause.
    pub(super) fixed: Vec<(Lit, Id)>,
    /// See [`Simplifier::clashing`].
    pub(super) clashing: VarSet,
    /// By variable, its value in one model.
    pub(super) model: Vec<bool>,
}

/// A formula that is being simplified. Each technique may take a number of steps.
pub(crate) struct Simplifier<'a> {
    /// It is at level zero between techniques.
    solver: Solver<'a>,
    /// A variable of each tautology. A checker wants every clause to falsify the circuit, so the
    /// circuit must decide these even where they are free.
    clashing: VarSet,
    meter: Meter,
}

impl<'a> Simplifier<'a> {
    /// Begins a proof about `cnf`. If that has no model, this ends the proof and gives nothing.
    pub(crate) fn new(
        cnf: &Cnf,
        sink: &'a mut dyn ProofSink,
        budget: &Budget,
    ) -> Result<Option<Simplifier<'a>>, Limit> {
        budget.fit(40 * cnf.clauses().len() + 16 * cnf.clauses().items().len())?;
        let renumbering = Renumbering::new(used_vars(cnf).iter().collect());
        let vars: Vec<Var> = Var::all(renumbering.kept().len()).collect();
        budget.fit(250 * vars.len())?;
        let mut log = Log::new(cnf, sink);
        log.names = renumbering.kept().to_vec();
        let mut formula = Formula::new(vars.len());
        let mut clashing = VarSet::new();
        let mut lits = Vec::new();
        for (clause, id) in cnf.clauses().iter().zip(1..) {
            lits.clear();
            lits.extend(clause.iter().map(|&lit| renumbering.lit(lit)));
            if !normalize(&mut lits) {
                let pair = lits.windows(2).find(|pair| pair[0] == !pair[1]);
                clashing.extend(pair.map(|pair| pair[0].var()));
            } else if lits.len() < clause.len() {
                // A clause that repeats its last open literal is not unit to a checker.
                formula.push(&lits, log.add(&lits, None, &[id]));
            } else {
                formula.push(&lits, id);
            }
        }

        let mut meter = budget.meter();
        let (mut solver, mut conflict) = Solver::new(&formula.cnf, &formula.ids, log);
        if conflict.is_none()
            && let Outcome::Refuted(clause) =
                solver.solve(&vars, None, u64::MAX, true, &mut meter)?
        {
            conflict = Some(clause);
        }
        if let Some(conflict) = conflict {
            solver.refute(conflict);
            return Ok(None);
        }
        Ok(Some(Simplifier { solver, clashing, meter }))
    }

    /// The number of literals in the clauses, which is what a technique's work grows with.
    pub(crate) fn size(&self) -> usize {
        self.given().into_iter().map(|clause| self.solver.arena.lits(clause).len()).sum()
    }

    fn given(&self) -> Vec<ClauseRef> {
        let mut clauses = self.solver.arena.since(ClauseRef::FIRST);
        clauses.retain(|&clause| self.solver.arena.glue(clause) == GIVEN);
        clauses
    }

    /// Charges the steps so far, and gives all that have been charged.
    fn spent(&mut self) -> Result<u64, Limit> {
        self.meter.tick(self.solver.take_steps())?;
        Ok(self.meter.budget().spent())
    }

    /// Fixes the literals that hold in every model. Each model that is found rules out others.
    pub(crate) fn find_backbone(mut self, steps: u64) -> Result<Simplifier<'a>, Limit> {
        let end = self.spent()?.saturating_add(steps);
        let open = |solver: &Solver| -> Vec<Var> {
            Var::all(solver.causes.len()).filter(|&var| solver.is_open(var)).collect()
        };
        let mut vars = open(&self.solver);
        let mut model = self.solver.phases.clone();
        let mut candidates: Vec<Lit> = vars.iter().map(|&var| self.solver.phase(var)).collect();
        while let Some(candidate) = candidates.pop()
            && self.spent()? < end
        {
            let solver = &mut self.solver;
            if solver.is_true(candidate) {
                continue;
            }
            candidates.retain(|&lit| !solver.is_true(lit));
            for lit in &candidates {
                solver.phases[lit.var().index()] = !lit.is_positive();
            }
            let limit = CONFLICTS_PER_CANDIDATE;
            match solver.solve(&vars, Some(!candidate), limit, true, &mut self.meter)? {
                Outcome::Model => {
                    candidates.retain(|&lit| solver.phase(lit.var()) == lit);
                    model.clone_from(&solver.phases);
                }
                Outcome::Denied => vars = open(solver),
                Outcome::Unknown | Outcome::Refuted(_) => {}
            }
        }
        self.solver.phases = model;
        let formula = self.reduced();
        Ok(self.with(&formula))
    }

    /// Replaces each literal by the first of those that binary clauses make it equal to.
    pub(crate) fn substitute(mut self) -> Result<Simplifier<'a>, Limit> {
        let formula = self.reduced();
        let var_count = formula.cnf.var_count();
        let binaries = formula.clauses().filter(|(lits, _)| lits.len() == 2);
        let arcs: Vec<(usize, (Lit, Id))> = binaries
            .flat_map(|(pair, id)| [(pair[0], pair[1], id), (pair[1], pair[0], id)])
            .map(|(lit, other, id)| ((!lit).index(), (other, id)))
            .collect();
        let implications = Lists::grouped(2 * var_count, arcs.into_iter());
        let indices =
            |list: &[(Lit, Id)]| Vec::from_iter(list.iter().map(|it| it.0.index() as u32));
        let classes = strong_components(&implications.iter().map(indices).collect());
        if classes.len() == 2 * var_count {
            return Ok(self.with(&formula));
        }
        let class_of = classes.positions(|lit| lit as usize);

        // By literal: its representative, and the clause by which that implies it.
        let mut images: Vec<Option<(Lit, Id)>> = vec![None; 2 * var_count];
        let mut result = Formula::new(var_count);
        let log = &mut self.solver.log;
        for class in classes.iter().filter(|class| class.len() > 1) {
            let first = Lit::new(*class.iter().min().expect("a class has members") as usize);
            let mut pending = vec![first];
            while let Some(lit) = pending.pop() {
                for &(next, id) in &implications[lit.index()] {
                    let is_new = next != first && images[next.index()].is_none();
                    if is_new && class_of[next.index()] == class_of[first.index()] {
                        let hints = images[lit.index()].map(|(_, before)| before).into_iter();
                        let id = log.add(&[!first, next], None, &Vec::from_iter(hints.chain([id])));
                        images[next.index()] = Some((first, id));
                        result.push(&[!first, next], id);
                        pending.push(next);
                    }
                }
            }
        }
        let (mut lits, mut hints) = (Vec::new(), Vec::new());
        for (clause, id) in formula.clauses() {
            lits.clear();
            hints.clear();
            for &lit in clause {
                lits.push(images[lit.index()].map_or(lit, |(image, _)| image));
                hints.extend(images[(!lit).index()].map(|(_, id)| id));
            }
            if hints.is_empty() {
                result.push(clause, id);
                continue;
            }
            if normalize(&mut lits) {
                hints.push(id);
                result.push(&lits, log.add(&lits, None, &hints));
            }
            log.delete(id);
        }
        self.meter.tick(20 * formula.cnf.clauses().items().len())?;
        Ok(self.with(&result))
    }

    /// Shortens the clauses that propagation can, and drops those that the others imply.
    pub(crate) fn vivify(mut self, steps: u64) -> Result<Simplifier<'a>, Limit> {
        let end = self.spent()?.saturating_add(steps);
        // A learned clause may rest on the very clause that it would show to be redundant.
        self.solver.focus.mentioned = u64::MAX;
        let model = self.solver.phases.clone();
        let mut clauses = self.given();
        clauses.retain(|&clause| self.solver.arena.lits(clause).len() > 2);
        // Long clauses widen the formula most.
        clauses.sort_by_key(|&clause| std::cmp::Reverse(self.solver.arena.lits(clause).len()));
        let mut shortened = Vec::new();
        for clause in clauses {
            if self.spent()? >= end {
                break;
            }
            shortened.extend(self.vivify_one(clause).map(|found| (clause, found)));
        }
        for &(clause, _) in &shortened {
            self.solver.arena.set_glue(clause, DISABLED);
        }
        self.solver.phases = model;
        let mut formula = self.reduced();
        for (_, (lits, id)) in shortened {
            formula.push(&lits, id);
        }
        Ok(self.with(&formula))
    }

    /// Disables `clause` if it is redundant, or else gives a part of it that holds if there is one.
    fn vivify_one(&mut self, clause: ClauseRef) -> Option<(Vec<Lit>, Id)> {
        let solver = &mut self.solver;
        let lits = solver.arena.lits(clause).to_vec();
        solver.arena.set_glue(clause, DISABLED);
        let mut conflict = None;
        for &lit in &lits {
            if solver.is_true(lit) {
                solver.backtrack(0);
                return None;
            }
            if solver.is_open(lit.var()) {
                solver.open_level();
                solver.assign(!lit, None);
                conflict = solver.propagate().err();
            }
            if conflict.is_some() {
                break;
            }
        }
        let reason = conflict.unwrap_or(clause);
        solver.analysis.begin();
        solver.trace_clause(reason, 0);
        let is_shorter = solver.analysis.clause.len() < lits.len();
        let id = is_shorter.then(|| solver.derive(None, &[], [solver.arena.id(reason)]));
        solver.backtrack(0);
        if is_shorter || conflict.is_none() {
            solver.arena.set_glue(clause, GIVEN);
        }
        Some((solver.analysis.clause.clone(), id?))
    }

    /// The units of level zero, and the distinct given clauses that those leave.
    fn reduced(&mut self) -> Formula {
        let clauses = self.given();
        let solver = &mut self.solver;
        let mut formula = Formula::new(solver.causes.len());
        for &lit in &solver.trail {
            let unit = solver.causes[lit.var().index()].reason.expect("level zero has no decision");
            formula.push(&[lit], solver.arena.id(unit));
        }
        let mut seen = FxHashSet::default();
        for clause in clauses {
            let given = solver.arena.lits(clause);
            solver.steps += 20 + 4 * given.len();
            if given.iter().any(|&lit| solver.is_true(lit)) {
                continue;
            }
            let mut lits =
                Vec::from_iter(given.iter().copied().filter(|&lit| !solver.is_false(lit)));
            lits.sort_unstable();
            if seen.contains(&lits) {
                continue;
            }
            let mut id = solver.arena.id(clause);
            if lits.len() < given.len() {
                solver.analysis.begin();
                for &lit in &lits {
                    solver.analysis.assume(lit);
                }
                solver.trace_clause(clause, 0);
                id = solver.derive(None, &[], [id]);
            }
            formula.push(&lits, id);
            seen.insert(lits);
        }
        formula
    }

    /// Goes on with `formula`, and forgets the learned clauses.
    fn with(self, formula: &Formula) -> Simplifier<'a> {
        let Solver { mut log, arena, first_learned, phases, .. } = self.solver;
        for clause in arena.since(first_learned) {
            if arena.lits(clause).len() > 1 {
                log.delete(arena.id(clause));
            }
        }
        let (mut solver, conflict) = Solver::new(&formula.cnf, &formula.ids, log);
        debug_assert!(conflict.is_none(), "the formula has a model");
        solver.phases = phases;
        Simplifier { solver, ..self }
    }

    pub(super) fn finish(mut self) -> Simplified<'a> {
        let reduced = self.reduced();
        let Solver { mut log, phases, .. } = self.solver;
        let mut formula = Formula::new(phases.len());
        let mut fixed = Vec::new();
        for (lits, id) in reduced.clauses() {
            if let &[unit] = lits {
                fixed.push((log.name(unit), id));
                self.clashing.remove(unit.var());
            } else {
                formula.push(lits, id);
            }
        }
        let copies = copies(&formula.cnf);
        let mut kept = used_vars(&formula.cnf);
        kept.extend(self.clashing.iter());
        let originals = kept.iter().filter(|&var| !copies.contains(var));
        let renumbering = Renumbering::new(originals.chain(copies.iter()).collect());
        Simplified {
            formula: renumbering.apply(formula, &mut log),
            original_count: kept.len() - copies.len(),
            fixed,
            clashing: self
                .clashing
                .iter()
                .map(|var| renumbering.lit(var.positive()).var())
                .collect(),
            model: renumbering.kept().iter().map(|var| phases[var.index()]).collect(),
            log,
        }
    }
}
