//! Plain backtracking, with no learning, no components and no cache, for constraint problems.
//!
//! A puzzle, a colouring or a schedule has a long clause for each variable's domain, and very many
//! binary clauses. Its graph is dense, so it never falls apart, and its learned clauses are too long
//! to repay their upkeep. What matters is to branch on the smallest domain and to make nodes cheap.
//! So this search picks the clause with the fewest open literals for its share of the conflicts
//! (dom/wdeg, by Boussemart, Hemery, Lecoutre and Saïs, 2004), and undoes a decision by dropping a
//! copy of the assignment.
//!
//! Under a projection it first *probes* for any model. It then decides the shown variables as in
//! that model, and probes again under each second branch.

mod propagate;

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Lit, Sink, Var};

use super::Tuning;
use super::layout::{Chunk, mask};
use super::record::{Leaf, Mark, Recorder};
use crate::cubes::{Cube, Splittable};
use crate::problem::{Problem, Role};
use propagate::{Active, Clauses, Outcome, Queue, Signs, Word, open, propagate};

/// What the workers on one problem share.
struct Formula {
    clauses: Clauses,
    /// Sets of variables, as dense words: the shown ones, those that are not hidden, and all.
    shown: Vec<u64>,
    decidable: Vec<u64>,
    all: Vec<u64>,
}

/// A decision. Frame `i` leads from assignment `i` to assignment `i + 1`, and the bottom frame
/// stands for the cube.
struct Frame {
    decision: Lit,
    /// The share of the whole search in the second branch, until that begins.
    second: Option<f64>,
    /// The share in the current branch.
    share: f64,
    /// Where the first branch's factors begin, if it is done and has a model.
    first: Option<Mark>,
    /// Where the current branch's factors, and its active clauses, begin.
    factors: Mark,
    clauses: usize,
}

/// A search in progress.
pub(crate) struct Dpll<S: Sink> {
    formula: Arc<Formula>,
    cube: Vec<Lit>,
    frames: Vec<Frame>,
    /// A stack of assignments, and one of the clauses that are active under each.
    values: Vec<Signs>,
    active: Vec<Active>,
    /// By long clause: one more than the conflicts that it has had.
    weights: Vec<f32>,
    /// Whether the current branch has a model, once that is known and its factors are recorded.
    verdict: Option<bool>,
    /// The number of frames when the probe began, if one is under way.
    probe: Option<usize>,
    /// The model of the last probe, and whether it extends the current assignment.
    model: Vec<Signs>,
    fits_model: bool,
    recorder: Recorder<S>,
    queue: Queue,
    tuning: Tuning,
    decisions: u64,
}

impl<S: Sink + Send> Dpll<S> {
    pub(crate) fn new(problem: &Problem, sink: S, tuning: Tuning) -> Dpll<S> {
        let formula = Formula {
            clauses: Clauses::new(&problem.cnf),
            shown: mask(&problem.roles, Role::is_shown),
            decidable: mask(&problem.roles, |role| role != Role::Hidden),
            all: mask(&problem.roles, |_| true),
        };
        let weights = vec![1.0; formula.clauses.long.len()];
        let mut search = Dpll::idle(Arc::new(formula), weights, sink, tuning);
        search.begin(Cube::WHOLE);
        search
    }

    fn idle(formula: Arc<Formula>, weights: Vec<f32>, sink: S, tuning: Tuning) -> Dpll<S> {
        Dpll {
            cube: Vec::new(),
            frames: Vec::new(),
            values: vec![[0; 2]; formula.all.len()],
            active: (0..weights.len() as u32).map(|clause| Active { clause, size: 0 }).collect(),
            weights,
            verdict: None,
            probe: None,
            model: vec![[0; 2]; formula.all.len()],
            fits_model: false,
            recorder: Recorder::new(sink),
            queue: Queue::default(),
            tuning,
            decisions: 0,
            formula,
        }
    }

    /// The current assignment.
    #[inline]
    fn current(&self) -> &[Signs] {
        &self.values[self.values.len() - self.model.len()..]
    }

    /// Begins the top frame's branch, in which `lits` hold.
    fn enter_branch(&mut self, lits: &[Lit]) {
        let depth = self.frames.len() - 1;
        let inherited = depth.checked_sub(1).map_or(0, |parent| self.frames[parent].clauses);
        let clauses = self.frames[depth].clauses;
        let values = self.values.len();
        self.frames[depth].factors = self.recorder.mark();
        self.values.extend_from_within(values - self.model.len()..);
        self.active.extend_from_within(inherited..);
        self.queue.steps += 20 + self.model.len() / 2;
        let values = &mut self.values[values..];
        let active = &mut self.active[clauses..];
        match propagate(&self.formula.clauses, lits, values, active, &mut self.queue) {
            Outcome::Consistent(count) => self.active.truncate(clauses + count),
            Outcome::Conflict(clause) => {
                if let Some(clause) = clause {
                    self.weights[clause as usize] += 1.0;
                }
                self.verdict = Some(false);
            }
        }
    }

    /// Decides another variable, or finds that the current branch needs no more.
    fn expand(&mut self) {
        if !self.fits_model && self.probe.is_none() && self.formula.decidable != self.formula.all {
            self.probe = Some(self.frames.len());
        }
        let (choice, steps) = self.choose();
        self.queue.steps += steps;
        match (choice, self.probe) {
            (Some((lit, size)), _) => self.decide(lit, size),
            (None, Some(depth)) => {
                let start = self.values.len() - self.model.len();
                self.model.copy_from_slice(&self.values[start..]);
                self.values.truncate((depth + 1) * self.model.len());
                if let Some(frame) = self.frames.get(depth) {
                    self.active.truncate(frame.clauses);
                }
                self.frames.truncate(depth);
                self.probe = None;
                self.fits_model = true;
            }
            (None, None) => {
                let current = &self.values[self.values.len() - self.model.len()..];
                for (word, (&signs, shown)) in current.iter().zip(&self.formula.shown).enumerate() {
                    let free = Chunk { bits: open(signs) & shown, word }.vertices();
                    self.recorder.leaves.extend(free.map(|var| Leaf::Free(Var::new(var))));
                }
                self.verdict = Some(true);
            }
        }
    }

    /// A literal to decide with the size of its clause, unless the variables that may be decided are
    /// all free. Also the steps taken.
    fn choose(&self) -> (Option<(Lit, u32)>, usize) {
        let Formula { clauses, decidable, all, .. } = &*self.formula;
        let allowed = if self.probe.is_some() { all } else { decidable };
        let values = self.current();
        let first_open = |words: &[Word], allowed: &[u64]| {
            words.iter().find_map(|word| word.lits(open(values[word.at]) & allowed[word.at]).next())
        };
        let active = &self.active[self.frames[self.frames.len() - 1].clauses..];
        let mut best = None;
        let mut best_score = 0.0;
        for &Active { clause, size } in active {
            let score = self.weights[clause as usize] / size as f32;
            if score > best_score
                && let Some(lit) = first_open(&clauses.long[clause as usize], allowed)
            {
                best = Some((lit, size));
                best_score = score;
            }
        }
        let mut steps = 10 + active.len();
        if best.is_none() {
            let words = values.iter().zip(allowed).enumerate();
            let mut lits = words
                .flat_map(|(word, (&signs, allowed))| {
                    Chunk { bits: open(signs) & allowed, word }.vertices()
                })
                .flat_map(|var| [Var::new(var).positive(), Var::new(var).negative()])
                .inspect(|lit| steps += 1 + clauses.implied[lit.index()].len());
            let is_bound = |lit: &Lit| first_open(&clauses.implied[lit.index()], all).is_some();
            best = lits.find(is_bound).map(|lit| (lit, 2));
        }
        (best, steps)
    }

    /// Branches on `lit`, which is one of `size` ways to satisfy a clause.
    fn decide(&mut self, lit: Lit, size: u32) {
        let whole = self.frames[self.frames.len() - 1].share;
        let Word { signs, at } = Word::of(!lit);
        let is_against_model =
            self.fits_model && signs[0] & self.model[at][0] | signs[1] & self.model[at][1] != 0;
        let with_lit = whole / f64::from(size);
        let share = if is_against_model { whole - with_lit } else { with_lit };
        let decision = lit.signed(!is_against_model);
        self.push_frame(decision, share, Some(whole - share));
        self.decisions += 1;
        self.enter_branch(&[decision]);
    }

    fn push_frame(&mut self, decision: Lit, share: f64, second: Option<f64>) {
        let factors = self.recorder.mark();
        let clauses = self.active.len();
        self.frames.push(Frame { decision, second, share, first: None, factors, clauses });
    }

    /// Moves on from a finished branch, to the second branch or out of the frame. Returns the root
    /// once the bottom frame is done.
    fn leave_branch(&mut self, has_model: bool) -> Result<Option<S::Value>, Limit> {
        let words = self.model.len();
        let (earlier, current) = self.values.split_at(self.values.len() - words);
        if has_model {
            let before = &earlier[earlier.len() - words..];
            for (at, (&signs, &old)) in current.iter().zip(before).enumerate() {
                let new = Word { signs, at }.lits(open(old) & self.formula.shown[at]);
                self.recorder.leaves.extend(new.map(Leaf::Lit));
            }
            self.queue.steps += 10 + words;
        }
        self.values.truncate(earlier.len());
        self.probe.take_if(|&mut depth| depth == self.frames.len());
        self.fits_model = false;
        let frame = self.frames.last_mut().expect("a branch has a frame");
        self.active.truncate(frame.clauses);
        let last = has_model.then_some(frame.factors);
        if let Some(share) = frame.second.take() {
            frame.decision = !frame.decision;
            frame.share = share;
            frame.first = last;
            let decision = frame.decision;
            self.enter_branch(&[decision]);
            return Ok(None);
        }
        let branches = [frame.first, last];
        self.frames.pop();
        if self.frames.is_empty() {
            return self.recorder.node(branches, Some).map(Some);
        }
        self.verdict = Some(branches != [None; 2]);
        if branches != [None; 2] {
            let node = self.recorder.node(branches, Some)?;
            self.recorder.nodes.push(node);
        }
        Ok(None)
    }

    /// The lowest frame whose second branch has not begun. A probe wants one model, so its branches
    /// are no sum.
    fn spare_frame(&self) -> Option<usize> {
        let counting = &self.frames[..self.probe.unwrap_or(self.frames.len())];
        counting.iter().position(|frame| frame.second.is_some())
    }
}

impl<S: Sink + Send> Splittable for Dpll<S> {
    type Sink = S;
    type News = ();

    fn twin(&self, sink: S) -> Dpll<S> {
        Dpll::idle(self.formula.clone(), self.weights.clone(), sink, self.tuning)
    }

    fn begin(&mut self, Cube { lits, share }: Cube) {
        self.push_frame(Lit::default(), share, None);
        self.enter_branch(&lits);
        self.cube = lits;
    }

    fn run(&mut self, budget: &Budget) -> Result<S::Value, Limit> {
        let mut meter = budget.meter();
        for turn in 0..self.tuning.longest_turn {
            meter.tick(std::mem::take(&mut self.queue.steps))?;
            if turn % 256 == 0 {
                budget.fit(self.bytes() + self.bytes() / 2)?;
            }
            match self.verdict.take() {
                None => self.expand(),
                Some(has_model) => {
                    if let Some(root) = self.leave_branch(has_model)? {
                        return Ok(root);
                    }
                }
            }
        }
        Err(Limit::Work)
    }

    fn spare_branch(&self) -> Option<Cube> {
        let at = self.spare_frame()?;
        let path = self.frames[1..at].iter().map(|frame| frame.decision);
        let lits =
            self.cube.iter().copied().chain(path).chain([!self.frames[at].decision]).collect();
        Some(Cube { lits, share: self.frames[at].second? })
    }

    fn drop_spare_branch(&mut self) {
        if let Some(at) = self.spare_frame() {
            self.frames[at].second = None;
        }
    }

    fn share_left(&self) -> f64 {
        let untried: f64 = self.frames.iter().filter_map(|frame| frame.second).sum();
        untried + self.frames.last().map_or(0.0, |frame| frame.share)
    }

    fn take_statistics(&mut self) -> Vec<(&'static str, u64)> {
        vec![("decisions", std::mem::take(&mut self.decisions))]
    }

    fn bytes(&self) -> usize {
        let stacks = size_of_val(&self.values[..]) + size_of_val(&self.active[..]);
        self.formula.clauses.bytes() + stacks + self.recorder.sink.bytes()
    }

    fn into_sink(self) -> S {
        self.recorder.sink
    }
}
