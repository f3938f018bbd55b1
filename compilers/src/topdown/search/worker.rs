//! The search as one of a team.

use kcirc_circuits::{Budget, Limit, Sink};

use super::Search;
use crate::cubes::{Cube, Splittable};
use crate::topdown::cache::{Cost, Entries};

/// The least cost of an entry that is worth telling of, besides the logarithm of the team's size.
const SHARED_COST: Cost = 2;

impl<S: Sink> Search<S> {
    /// The lowest frame whose second branch has not begun, if that branch can be a cube.
    ///
    /// The frame must be on the spine, since a cube cannot say which part of a finished component is
    /// left. It must also have had a model, or the SAT solver might take it over whole.
    fn spare_frame(&self) -> Option<usize> {
        self.frames[..self.spine().min(self.unproven)].iter().position(|frame| frame.has_second)
    }

    /// The share of the whole search in one branch of frame `at`.
    fn share(&self, at: usize) -> f64 {
        self.cube.share * 0.5f64.powi(at as i32)
    }
}

impl<S: Sink<Value: Sync> + Send> Splittable for Search<S> {
    type Sink = S;
    type News = Entries<S::Value>;

    fn twin(&self, sink: S) -> Search<S> {
        let mut solver = self.solver.clone();
        solver.backtrack(0);
        Search::idle(self.layout.clone(), solver, self.brancher.clone(), sink, self.tuning)
    }

    fn begin(&mut self, cube: Cube) {
        self.enter_cube(cube);
    }

    fn run(&mut self, budget: &Budget) -> Result<S::Value, Limit> {
        self.search(budget)
    }

    fn spare_branch(&self) -> Option<Cube> {
        let at = self.spare_frame()?;
        let mut lits = self.cube.lits.clone();
        lits.extend(self.frames[1..at].iter().map(|frame| frame.decision));
        lits.push(!self.frames[at].decision);
        Some(Cube { lits, share: self.share(at) })
    }

    fn drop_spare_branch(&mut self) {
        if let Some(at) = self.spare_frame() {
            self.frames[at].has_second = false;
            self.partial = at + 1;
            self.asserted = None;
        }
    }

    /// Every worker pays to hear of an entry, so a larger team shares only dearer ones.
    fn take_news(&mut self, workers: usize) -> Entries<S::Value> {
        self.cache.export(self.settled(), workers.ilog2() as Cost + SHARED_COST)
    }

    fn hear(&mut self, news: &Entries<S::Value>, memory: usize) -> usize {
        self.cache.import(news, memory.saturating_sub(self.fixed_bytes()))
    }

    fn share_left(&self) -> f64 {
        let frames = self.frames.iter().enumerate();
        let untried = frames.filter(|(_, frame)| frame.has_second).map(|(at, _)| self.share(at));
        untried.chain(self.frames.len().checked_sub(1).map(|top| self.share(top))).sum()
    }

    fn take_statistics(&mut self) -> Vec<(&'static str, u64)> {
        let now = [self.opened, self.solver.conflicts()];
        let before = std::mem::replace(&mut self.reported, now);
        vec![
            ("components", now[0] - before[0]),
            ("conflicts", now[1] - before[1]),
            ("cache hits", std::mem::take(&mut self.cache.hits)),
            ("evictions", std::mem::take(&mut self.cache.evictions)),
        ]
    }

    fn bytes(&self) -> usize {
        self.fixed_bytes() + self.cache.bytes()
    }

    fn into_sink(self) -> S {
        self.recorder.sink
    }
}
