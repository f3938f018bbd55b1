//! The search loop, on a stack of its own so that it can go deep, stop and resume.
//!
//! Frame `i` holds a component, and its current branch is decision level `i + 1`. A branch is a product
//! of literals and smaller components, and a component is the sum of its two branches.
//!
//! Learned clauses follow from the whole formula and not from one component. They are harmless to a
//! component as long as all the other components have a model, and otherwise may prune real models
//! from it. In that case a branch above the component has no model, so removing what was cached
//! under each failed branch removes every wrong value.

mod worker;

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Lit, Meter, ShortHash, Sink, Var};

use super::Tuning;
use super::branch::Brancher;
use super::cache::{self, Cache};
use super::layout::{Chunk, Layout, mask};
use super::record::{Mark, Recorder};
use super::single_clause;
use super::split::{Component, Splitter, masked};
use crate::cubes::Cube;
use crate::problem::{Problem, Role};
use crate::sat::{Reason, Solver};
use crate::treedec::Decomposition;

/// How many components are opened between two checks of the memory in use.
const MEMORY_PERIOD: u64 = 64;

/// Where the stacks stood when a branch began.
#[derive(Clone, Copy)]
struct Branch {
    factors: Mark,
    pending: usize,
    slices: usize,
    cache: usize,
}

/// A component being compiled. The bottom frame is the whole formula, and its one branch is the cube.
struct Frame {
    component: Component,
    /// Where its key begins in [`Search::keys`].
    key: usize,
    hash: ShortHash,
    /// The number of components that had been opened before it.
    opened: u64,
    /// The decision of the current branch, and whether the opposite one is still to come.
    decision: Lit,
    has_second: bool,
    /// Where the first branch's factors begin, if it is done and has a model.
    first: Option<Mark>,
    branch: Branch,
    /// Whether the current branch has no model.
    failed: bool,
}

/// A compilation in progress.
pub(crate) struct Search<S: Sink> {
    pub(super) layout: Arc<Layout>,
    pub(super) solver: Solver,
    splitter: Splitter,
    brancher: Brancher,
    cache: Cache<S::Value>,
    recorder: Recorder<S>,
    cube: Cube,
    frames: Vec<Frame>,
    /// The frames below this one lack a branch that another worker took, so they are not cached.
    partial: usize,
    /// The components that the open branches have yet to compile.
    pending: Vec<Component>,
    keys: Vec<u64>,
    /// The literal that the last learned clause asserts, for the branch that follows the conflict.
    asserted: Option<(Lit, Reason)>,
    /// The frames from this one up are not known to have a model.
    unproven: usize,
    /// Whether the SAT solver has the next pending component.
    is_checking: bool,
    /// The number of conflicts when a model was last found.
    last_success: u64,
    shown: Vec<u64>,
    any: Vec<u64>,
    vars: Vec<Var>,
    tuning: Tuning,
    /// The components opened so far.
    opened: u64,
    /// That number and the conflicts, when the statistics were last taken.
    reported: [u64; 2],
}

impl<S: Sink> Search<S> {
    pub(crate) fn new(
        problem: &Problem,
        decomposition: &Decomposition,
        sink: S,
        tuning: Tuning,
    ) -> Search<S> {
        let layout = Layout::new(problem, decomposition, tuning);
        let mut solver = Solver::from_cnf(&layout.cnf);
        solver.set_reduce_interval(tuning.reduce_interval);
        let brancher = Brancher::new(&layout, decomposition, tuning.is_guided);
        let mut search = Search::idle(Arc::new(layout), solver, brancher, sink, tuning);
        search.enter_cube(Cube::WHOLE);
        search
    }

    fn idle(
        layout: Arc<Layout>,
        solver: Solver,
        brancher: Brancher,
        sink: S,
        tuning: Tuning,
    ) -> Search<S> {
        Search {
            reported: [0, solver.conflicts()],
            solver,
            splitter: Splitter::new(&layout),
            brancher,
            cache: Cache::new(S::heap_bytes),
            recorder: Recorder::new(sink),
            cube: Cube::WHOLE,
            frames: Vec::new(),
            partial: 0,
            pending: Vec::new(),
            keys: Vec::new(),
            asserted: None,
            unproven: 1,
            is_checking: false,
            last_success: 0,
            shown: mask(&layout.roles, Role::is_shown),
            any: mask(&layout.roles, |_| true),
            vars: Vec::new(),
            tuning,
            opened: 0,
            layout,
        }
    }

    /// Begins the bottom frame. Nothing is learned from a conflict here, since its level has many
    /// decisions.
    fn enter_cube(&mut self, cube: Cube) {
        let whole = 0..self.layout.all.len();
        self.push_frame(whole.clone(), 0, ShortHash::default(), Lit::default());
        self.top().has_second = false;
        self.partial = 0;
        self.unproven = 1;
        self.last_success = self.solver.conflicts();
        self.solver.state.trail.open_level();
        self.solver.restore_units();
        let state = &mut self.solver.state;
        let mut is_consistent = true;
        for &lit in &cube.lits {
            is_consistent &= !state.trail.is_false(lit);
            if state.trail.is_open(lit.var()) {
                state.trail.assign(lit, Reason::Decision);
            }
        }
        self.cube = cube;
        if is_consistent && state.propagate().is_ok() {
            self.split(whole, false);
        } else {
            self.fail_branch();
        }
    }

    /// Searches to the end of the cube, and returns its node. After [`Limit::Work`] it may be called
    /// again.
    fn search(&mut self, budget: &Budget) -> Result<S::Value, Limit> {
        let mut meter = budget.meter();
        for _ in 0..self.tuning.longest_turn {
            let steps = self.solver.state.take_steps()
                + std::mem::take(&mut self.splitter.steps)
                + std::mem::take(&mut self.brancher.steps);
            meter.tick(30 + steps)?;
            if self.is_checking {
                self.check_satisfiability(&mut meter)?;
            } else if self.solver.conflicts() - self.last_success > self.tuning.patience {
                self.return_to_unproven();
            } else if self.pending.len() > self.top().branch.pending {
                self.enter_component(&mut meter)?;
            } else if let Some(root) = self.leave_branch()? {
                return Ok(root);
            }
        }
        Err(Limit::Work)
    }

    /// The bytes that no eviction frees.
    fn fixed_bytes(&self) -> usize {
        let stacks = size_of_val(&self.splitter.slices[..]) + size_of_val(&self.keys[..]);
        self.recorder.sink.bytes() + 2 * self.solver.state.bytes() + stacks
    }

    #[inline]
    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the bottom frame stays to the end")
    }

    /// Takes the current branch's next component from the cache, or begins to compile it.
    fn enter_component(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        let component = self.pending[self.pending.len() - 1].clone();
        let slices = &self.splitter.slices[component.clone()];
        let key = self.keys.len();
        cache::encode(slices, &mut self.keys);
        let hash = ShortHash::of(&self.keys[key..]);
        self.splitter.steps += 20 + slices.len();
        if let Some(value) = self.cache.get(&self.keys[key..], hash) {
            self.recorder.nodes.push(value);
        } else if let Some(clause) = single_clause::recognize(&self.layout, slices) {
            let value = single_clause::compile(&clause, &mut self.recorder.sink)?;
            self.cache.insert(&self.keys[key..], hash, value.clone(), 0);
            self.recorder.nodes.push(value);
            self.splitter.steps += 10 * clause.len();
            self.trim_cache(meter.budget())?;
        } else if masked(slices, &self.shown).any(|chunk| chunk.bits != 0) {
            let var = self.brancher.choose(&self.layout, slices);
            let decision = self.solver.state.trail.phase(var);
            self.pending.pop();
            self.push_frame(component, key, hash, decision);
            self.enter_branch();
            return self.trim_cache(meter.budget());
        } else if self.has_model(component, meter).inspect_err(|_| self.keys.truncate(key))? {
            self.cache.insert(&self.keys[key..], hash, self.recorder.sink.one()?, 0);
            self.trim_cache(meter.budget())?;
        } else {
            self.keys.truncate(key);
            self.fail_branch();
            return Ok(());
        }
        self.keys.truncate(key);
        self.pending.pop();
        self.succeed();
        Ok(())
    }

    #[inline]
    fn here(&self) -> Branch {
        Branch {
            factors: self.recorder.mark(),
            pending: self.pending.len(),
            slices: self.splitter.slices.len(),
            cache: self.cache.mark(),
        }
    }

    #[inline]
    fn push_frame(&mut self, component: Component, key: usize, hash: ShortHash, decision: Lit) {
        let branch = self.here();
        self.frames.push(Frame {
            component,
            key,
            hash,
            opened: self.opened,
            decision,
            has_second: true,
            first: None,
            branch,
            failed: false,
        });
    }

    /// Decides, propagates and splits the top frame's component.
    fn enter_branch(&mut self) {
        let branch = self.here();
        let frame = self.top();
        (frame.branch, frame.failed) = (branch, false);
        let component = frame.component.clone();
        let decision = frame.decision;
        let trail = &mut self.solver.state.trail;
        trail.open_level();
        // The decision stands first in its level, which conflict analysis relies on.
        match self.asserted.take() {
            Some((lit, reason)) if lit == decision => trail.assign(lit, reason),
            Some((lit, reason)) => {
                trail.assign(decision, Reason::Decision);
                trail.assign(lit, reason);
            }
            None => trail.assign(decision, Reason::Decision),
        }
        self.solver.restore_units();
        self.solver.reduce_if_due();
        if let Err(conflict) = self.solver.state.propagate() {
            let learned = self.solver.learn(conflict).map(|(lit, reason, _)| (lit, reason));
            self.asserted = learned.filter(|_| self.top().has_second);
            self.brancher.bump(self.solver.involved());
            return self.fail_branch();
        }
        self.split(component, true);
    }

    /// Splits the top frame's `component` under the literals of its branch.
    #[inline]
    fn split(&mut self, component: Component, is_connected: bool) {
        let assigned = self.solver.state.trail.above(self.frames.len() - 1);
        let start = self.pending.len();
        let leaves = &mut self.recorder.leaves;
        self.splitter.split(
            &self.layout,
            component,
            is_connected,
            assigned,
            leaves,
            &mut self.pending,
        );
        // Small pieces go first: if one has no model, the work on a large one would be withdrawn.
        if let pieces @ [_, _, ..] = &mut self.pending[start..] {
            pieces.sort_by_key(|piece| std::cmp::Reverse(self.splitter.size(piece)));
        }
    }

    /// Gives up the current branch, which has no model, with all that was found under it.
    fn fail_branch(&mut self) {
        self.top().failed = true;
        let branch = self.top().branch;
        self.recorder.discard(branch.factors);
        self.pending.truncate(branch.pending);
        self.cache.withdraw_from(branch.cache);
    }

    /// Moves on from a finished branch, to the second branch or out of the frame. Returns the root
    /// once the bottom frame is done.
    fn leave_branch(&mut self) -> Result<Option<S::Value>, Limit> {
        let &mut Frame { branch, failed, first, has_second, key, hash, opened, .. } = self.top();
        self.solver.state.backtrack(self.frames.len() - 1);
        self.splitter.slices.truncate(branch.slices);
        if !failed {
            self.succeed();
        }
        let last = (!failed).then_some(branch.factors);
        if has_second {
            let frame = self.top();
            frame.decision = !frame.decision;
            frame.has_second = false;
            frame.first = last;
            self.enter_branch();
            return Ok(None);
        }

        let value = self.recorder.node([first, last], |var| self.layout.shown_name(var))?;
        self.frames.pop();
        if self.frames.is_empty() {
            return Ok(Some(value));
        }
        self.unproven = self.unproven.min(self.frames.len());
        if failed && first.is_none() {
            self.fail_branch();
        } else {
            if self.frames.len() >= self.partial {
                let cost = (self.opened - opened).max(1).ilog2() as cache::Cost;
                self.cache.insert(&self.keys[key..], hash, value.clone(), cost);
            }
            self.recorder.nodes.push(value);
        }
        self.keys.truncate(key);
        Ok(None)
    }

    /// The number of frames that are on the *spine*: no other component waits beside or below them.
    fn spine(&self) -> usize {
        self.frames.partition_point(|frame| frame.branch.pending == 0)
    }

    /// The number of the first cache entry that may yet turn out to be wrong. A branch on the spine
    /// that had a model shows that every component on the way to it has one.
    fn settled(&self) -> usize {
        if self.frames.is_empty() {
            return self.cache.mark();
        }
        let proven = self.frames[..self.spine()].iter().rfind(|frame| frame.first.is_some());
        proven.unwrap_or(&self.frames[0]).branch.cache
    }

    #[inline]
    fn succeed(&mut self) {
        self.unproven = self.frames.len();
        self.last_success = self.solver.conflicts();
    }

    /// Abandons the largest component that is not known to have a model, and hands it to the SAT
    /// solver, which is free to restart, backjump and choose its own variables.
    #[cold]
    fn return_to_unproven(&mut self) {
        self.last_success = self.solver.conflicts();
        let Some(frame) = self.frames.get(self.unproven) else { return };
        let Frame { branch, key, .. } = *frame;
        let component = frame.component.clone();
        self.frames.truncate(self.unproven + 1);
        self.fail_branch();
        self.frames.pop();
        self.solver.state.backtrack(self.frames.len());
        self.splitter.slices.truncate(branch.slices);
        self.keys.truncate(key);
        self.asserted = None;
        self.pending.push(component);
        self.is_checking = true;
    }

    /// Runs the SAT solver on that component. A model stays in the saved phases, so the search then
    /// finds it without a conflict.
    #[cold]
    fn check_satisfiability(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        if self.has_model(self.pending[self.pending.len() - 1].clone(), meter)? {
            // Checking the same component again could loop for ever if the search then missed the
            // model.
            self.unproven += 1;
        } else {
            self.fail_branch();
        }
        self.is_checking = false;
        self.last_success = self.solver.conflicts();
        Ok(())
    }

    fn has_model(&mut self, component: Component, meter: &mut Meter) -> Result<bool, Limit> {
        let vars = masked(&self.splitter.slices[component], &self.any).flat_map(Chunk::vertices);
        self.vars.clear();
        self.vars.extend(vars.map(Var::new));
        self.solver.extends_to(&self.vars, meter)
    }

    /// Lets the cache have most of the memory that nothing else needs.
    #[inline]
    fn trim_cache(&mut self, budget: &Budget) -> Result<(), Limit> {
        self.opened += 1;
        if self.opened % MEMORY_PERIOD == 1 || self.cache.bytes() > self.tuning.cache_bytes {
            let fixed = self.fixed_bytes();
            budget.fit(fixed + fixed / 2)?;
            // The last quarter is for the hash table, which is held twice for a moment when it
            // doubles.
            let spare = (budget.memory() - fixed - fixed / 4) / 4 * 3;
            let bytes = spare.min(self.tuning.cache_bytes);
            if self.cache.is_full(bytes) {
                self.cache.evict(bytes);
            }
        }
        Ok(())
    }
}
