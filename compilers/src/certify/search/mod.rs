//! The search loop. Frame `i` holds a component, and its current branch is decision level `i`.
//!
//! A lemma's context is the false literals that its proof needed. With the given clauses alone those
//! are among the literals that *cut* the component's clauses, which are false wherever the component
//! recurs. A learned clause may bring in others. If one of those is not false at a later cache hit,
//! the component is compiled once more, *in isolation*: learned clauses may then mention only its
//! own variables and the cut. That second lemma serves everywhere.
//!
//! Every lemma follows from the formula, so none is withdrawn when a branch fails.

mod conclude;

use kcirc_circuits::{
    Budget, Builder, Circuit, Cnf, Limit, Lists, Lit, Meter, NodeId, Sink, Var, VarSet,
};
use rustc_hash::FxHashMap;

use super::cdcl::Outcome;
use super::clauses::ClauseRef;
use super::formula::Formula;
use super::lemma::Lemma;
use super::log::{Id, Node};
use super::simplify::{Simplified, Simplifier};
use super::solver::{Focus, Solver};
use crate::problem::{Problem, Role};
use crate::topdown::{Component, Components, Tuning};
use crate::treedec::Decomposition;

/// The heights of the stacks when a branch began.
#[derive(Clone, Copy, Default)]
struct Heights {
    pending: usize,
    components: usize,
    lemmas: usize,
    free: usize,
}

/// A first branch that has a model.
struct Side {
    decision: Lit,
    product: Node,
    factors: Vec<NodeId>,
    /// The clause which says that the decision implies the product where `context` is false.
    id: Id,
    context: Vec<Lit>,
}

/// How a frame's current branch began.
enum Stage {
    /// With the first decision.
    First,
    /// With the opposite decision.
    Second(Side),
    /// With the literal that the failure of the first branch forces. There is no other branch.
    Forced,
}

struct Frame {
    component: Component,
    focus: Focus,
    is_isolated: bool,
    stage: Stage,
    heights: Heights,
}

/// A compilation in progress, with its proof.
pub(crate) struct Search<'a> {
    solver: Solver<'a>,
    problem: Problem,
    ids: Vec<Id>,
    /// By variable: the clauses that hold it.
    occurrences: Lists<u32>,
    /// The number of variables of the CNF.
    var_count: usize,
    fixed: Vec<(Lit, Id)>,
    /// The variables that need a node even where they are free, and those nodes. They have copies,
    /// or are in a tautology.
    always_decided: VarSet,
    free_lemmas: FxHashMap<Var, Lemma>,
    builder: Builder,
    /// There are none until the search has a decomposition.
    components: Option<Components<Lemma>>,
    /// The whole formula is level zero, and has no frame.
    frames: Vec<Frame>,
    /// The components that the open branches have yet to compile, those that they have compiled,
    /// and their free variables.
    pending: Vec<Component>,
    lemmas: Vec<Lemma>,
    free: Vec<Var>,
    /// A false clause, if the current branch has failed.
    conflict: Option<ClauseRef>,
    /// The frames from this one up are not known to have a model.
    unproven: usize,
    /// The number of conflicts when a model was last found.
    last_success: u64,
    last_stamp: u64,
    tuning: Tuning,
    opened: u64,
    isolated: u64,
}

const PLANNED: &str = "the search has been given a decomposition";

impl<'a> Search<'a> {
    /// The search on what is left of a CNF of `var_count` variables.
    pub(crate) fn new(simplifier: Simplifier<'a>, var_count: usize, tuning: Tuning) -> Search<'a> {
        let Simplified { formula, original_count, log, fixed, clashing, model } =
            simplifier.finish();
        let (mut solver, _) = Solver::new(&formula.cnf, &formula.ids, log);
        solver.analysis.reduce_interval = tuning.reduce_interval;
        solver.phases = model;
        // Copies are left to propagation, and play no part in components.
        let mut originals = Formula::new(original_count);
        let mut always_decided = clashing;
        for (lits, id) in formula.clauses() {
            if lits.iter().all(|lit| lit.var().index() < original_count) {
                originals.push(lits, id);
            } else {
                always_decided.extend(lits.iter().map(|lit| lit.var()));
            }
        }
        let Formula { cnf, ids } = originals;
        Search {
            solver,
            occurrences: cnf.clauses().transposed(original_count, |lit| lit.var().index()),
            problem: Problem { cnf, roles: vec![Role::Shown; original_count] },
            ids,
            var_count,
            fixed,
            always_decided,
            free_lemmas: FxHashMap::default(),
            builder: Builder::new(var_count),
            components: None,
            frames: Vec::new(),
            pending: Vec::new(),
            lemmas: Vec::new(),
            free: Vec::new(),
            conflict: None,
            unproven: 0,
            last_success: 0,
            last_stamp: 0,
            tuning,
            opened: 0,
            isolated: 0,
        }
    }

    /// The clauses that are left, whose primal graph is the one to decompose.
    pub(crate) fn cnf(&self) -> &Cnf {
        &self.problem.cnf
    }

    /// Starts again along `decomposition`. The learned clauses stay.
    pub(crate) fn follow(&mut self, decomposition: &Decomposition) {
        self.components = None;
        self.solver.backtrack(0);
        self.frames.clear();
        self.pending.clear();
        self.lemmas.clear();
        self.free.clear();
        self.free_lemmas.clear();
        self.conflict = None;
        self.unproven = 0;
        self.builder = Builder::new(self.var_count);
        let mut components = Components::new(&self.problem, decomposition, Lemma::heap_bytes);
        components.split(None, &[], &mut self.pending, &mut self.free);
        self.components = Some(components);
    }

    /// Searches to the end of the proof. After [`Limit::Work`] it may be called again.
    pub(crate) fn run(&mut self, budget: &Budget) -> Result<Circuit, Limit> {
        let mut meter = budget.meter();
        loop {
            meter.tick(30 + self.solver.take_steps() + self.components().take_steps())?;
            if let Some(conflict) = self.conflict.take() {
                self.fail_branch(conflict)?;
            } else if self.solver.analysis.conflicts - self.last_success > self.tuning.patience {
                self.check_satisfiability(&mut meter)?;
            } else if self.pending.len() > self.heights().pending {
                self.enter_component()?;
                self.trim_cache(budget)?;
            } else if !self.frames.is_empty() {
                self.leave_branch()?;
            } else {
                return self.finish(budget);
            }
        }
    }

    /// What has happened since the last call, by name.
    pub(crate) fn take_statistics(&mut self) -> [(&'static str, u64); 2] {
        [
            ("components", std::mem::take(&mut self.opened)),
            ("compiled again", std::mem::take(&mut self.isolated)),
        ]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.fixed_bytes() + self.components.as_ref().map_or(0, Components::cache_bytes)
    }

    /// The bytes that no eviction frees.
    fn fixed_bytes(&self) -> usize {
        let stack = self.components.as_ref().map_or(0, Components::stack_bytes);
        self.builder.bytes() + 3 * self.solver.bytes() + stack
    }

    fn trim_cache(&mut self, budget: &Budget) -> Result<(), Limit> {
        // Tables are held twice for a moment when they double.
        let fixed = self.fixed_bytes() / 2 * 3;
        budget.fit(fixed)?;
        let spare = ((budget.memory() - fixed) / 4 * 3).min(self.tuning.cache_bytes);
        self.components().trim(spare);
        Ok(())
    }

    fn components(&mut self) -> &mut Components<Lemma> {
        self.components.as_mut().expect(PLANNED)
    }

    fn heights(&self) -> Heights {
        self.frames.last().map_or(Heights::default(), |frame| frame.heights)
    }

    /// Takes the current branch's next component from the cache, or begins to compile it.
    fn enter_component(&mut self) -> Result<(), Limit> {
        let component = self.pending.pop().expect("a component is pending");
        let mut is_isolated = false;
        let mut known = self.components().get(&component, false);
        if known.as_ref().is_some_and(|lemma| !self.applies(lemma)) {
            is_isolated = true;
            known = self.components().get(&component, true);
        } else if known.is_none() {
            known = self.long_clause(&component)?;
        }
        if let Some(lemma) = known {
            debug_assert!(self.applies(&lemma));
            self.lemmas.push(lemma);
            self.succeed();
            return Ok(());
        }
        self.opened += 1;
        self.isolated += u64::from(is_isolated);
        let focus = self.stamp(&component, is_isolated);
        let var = self.components().choose(&component);
        let heights = Heights::default();
        self.frames.push(Frame { component, focus, is_isolated, stage: Stage::First, heights });
        self.enter_branch(self.solver.phase(var), None);
        Ok(())
    }

    fn applies(&self, lemma: &Lemma) -> bool {
        lemma.context.iter().all(|&lit| self.solver.is_false(lit))
            && self.solver.may_mention(&lemma.context)
    }

    /// The lemma of `component`, if it is one long clause.
    fn long_clause(&mut self, component: &Component) -> Result<Option<Lemma>, Limit> {
        let Some(open) = self.components().long_clause(component) else { return Ok(None) };
        if open.iter().any(|lit| self.always_decided.contains(lit.var())) {
            return Ok(None);
        }
        let clause = self.live_clauses(open[0].var()).next().expect("the clause is live");
        let lits = self.problem.cnf.clauses()[clause].iter().copied();
        let context = lits.filter(|&lit| self.solver.is_false(lit)).collect();
        let (log, builder) = (&mut self.solver.log, &mut self.builder);
        let lemma = Lemma::of_clause(self.ids[clause], &open, context, log, builder)?;
        self.components().insert(component, false, lemma.clone());
        Ok(Some(lemma))
    }

    /// The clauses of `var` that are not satisfied.
    fn live_clauses(&self, var: Var) -> impl Iterator<Item = usize> {
        let clauses = self.occurrences[var.index()].iter().map(|&clause| clause as usize);
        let is_true = |lit: &Lit| self.solver.is_true(*lit);
        clauses.filter(move |&clause| !self.problem.cnf.clauses()[clause].iter().any(is_true))
    }

    /// Stamps the variables of `component`, and its cut if it `is_isolated`. Gives its focus.
    fn stamp(&mut self, component: &Component, is_isolated: bool) -> Focus {
        self.last_stamp += 1;
        let stamp = self.last_stamp;
        let mut stamps = std::mem::take(&mut self.solver.stamps);
        let mut steps = 0;
        for var in self.components.as_ref().expect(PLANNED).vars(component) {
            stamps[var.index()] = stamp;
            steps += 1;
            if is_isolated {
                for clause in self.live_clauses(var) {
                    for lit in &self.problem.cnf.clauses()[clause] {
                        stamps[lit.var().index()] = stamp;
                    }
                }
                steps += 6 * self.occurrences[var.index()].len();
            }
        }
        self.solver.stamps = stamps;
        self.solver.steps += steps;
        let outer = self.frames.last().map_or(0, |frame| frame.focus.mentioned);
        Focus { assigned: stamp, mentioned: if is_isolated { stamp } else { outer } }
    }

    /// Assigns `lit`, propagates, and splits the top frame's component.
    fn enter_branch(&mut self, lit: Lit, reason: Option<ClauseRef>) {
        let components = self.components.as_mut().expect(PLANNED);
        let frame = self.frames.last_mut().expect("a branch has a frame");
        frame.heights = Heights {
            pending: self.pending.len(),
            components: components.height(),
            lemmas: self.lemmas.len(),
            free: self.free.len(),
        };
        let solver = &mut self.solver;
        solver.focus = frame.focus;
        solver.open_level();
        solver.assign(lit, reason);
        solver.reduce_if_due();
        self.conflict = solver.propagate_with_units().err();
        if self.conflict.is_none() {
            let assigned = &solver.trail[solver.level_start()..];
            let component = Some(frame.component.clone());
            components.split(component, assigned, &mut self.pending, &mut self.free);
        }
    }

    /// Takes back the top frame's current branch.
    fn undo_branch(&mut self) {
        let heights = self.heights();
        self.pending.truncate(heights.pending);
        self.lemmas.truncate(heights.lemmas);
        self.free.truncate(heights.free);
        self.components().truncate(heights.components);
        self.solver.backtrack(self.frames.len() - 1);
    }

    fn pop_frame(&mut self) -> Frame {
        self.undo_branch();
        let frame = self.frames.pop().expect("a branch has a frame");
        self.solver.focus = self.frames.last().map_or(Focus::default(), |frame| frame.focus);
        self.unproven = self.unproven.min(self.frames.len());
        frame
    }

    fn succeed(&mut self) {
        self.unproven = self.frames.len();
        self.last_success = self.solver.analysis.conflicts;
    }

    /// Hands the largest component that is not known to have a model to the CDCL loop. A model stays
    /// in the saved phases, so the search then finds it without a conflict.
    #[cold]
    fn check_satisfiability(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        let mut doubted = None;
        while self.frames.len() > self.unproven {
            doubted = Some(self.pop_frame());
        }
        if let Some(frame) = doubted {
            let vars: Vec<Var> = self.components().vars(&frame.component).collect();
            self.pending.push(frame.component);
            let outer = std::mem::replace(&mut self.solver.focus, frame.focus);
            let outcome = self.solver.solve(&vars, None, u64::MAX, false, meter);
            self.solver.focus = outer;
            // After a pause the component is entered again, and so checked again.
            self.last_success = self.solver.analysis.conflicts;
            match outcome? {
                Outcome::Refuted(conflict) => self.conflict = Some(conflict),
                // Checking it again could loop for ever if the search then missed the model.
                _ => self.unproven += 1,
            }
        }
        self.last_success = self.solver.analysis.conflicts;
        Ok(())
    }
}
