//! One search on several threads, by cubes that the searches hand to each other as they go.
//!
//! A worker that is idle takes the shallowest branch that another has yet to try, as the cube of the
//! decisions that lead there. So the cubes are always the leaves of one decision tree, and they are
//! as fine as the work needs. Workers run in slices of so many steps, and exchange cubes and cached
//! values only between slices. So a run repeats exactly on the same number of threads.

use kcirc_circuits::{Budget, Limit, Lit, Sink, Threads};

/// A conjunction of decisions, in the engine's own numbering.
#[derive(Clone, Debug)]
pub(crate) struct Cube {
    pub(crate) lits: Vec<Lit>,
    /// A guess at its share of the whole search.
    pub(crate) share: f64,
}

impl Cube {
    /// The cube with no decision.
    pub(crate) const WHOLE: Cube = Cube { lits: Vec::new(), share: 1.0 };
}

type Value<E> = <<E as Splittable>::Sink as Sink>::Value;

/// A worker's sink, and the sum of its cubes in that sink.
type Sum<E> = (<E as Splittable>::Sink, Value<E>);

/// A search that can give away its branches. A new one is at work on [`Cube::WHOLE`].
pub(crate) trait Splittable: Send {
    type Sink: Sink + Send;
    /// What a worker has found that can save the others work.
    type News: Default + Send + Sync;

    /// A search of the same formula that writes to `sink`, and has no cube.
    fn twin(&self, sink: Self::Sink) -> Self;

    /// Starts on `cube`. The last cube must be finished.
    fn begin(&mut self, cube: Cube);

    /// The node of the formula under the cube, without the branches that were given away. After
    /// [`Limit::Work`] it may be called again.
    fn run(&mut self, budget: &Budget) -> Result<Value<Self>, Limit>;

    /// The largest branch that it could give away.
    fn spare_branch(&self) -> Option<Cube>;

    /// Leaves that branch to another worker.
    fn drop_spare_branch(&mut self);

    /// What it has found since the last call that is worth telling so many workers.
    fn take_news(&mut self, _workers: usize) -> Self::News {
        Self::News::default()
    }

    /// Takes in another worker's news as far as `memory` allows, and tells the steps that this took.
    fn hear(&mut self, _news: &Self::News, _memory: usize) -> usize {
        0
    }

    /// A guess at the share of the whole search that it has left.
    fn share_left(&self) -> f64;

    /// What has happened since the last call, by name.
    fn take_statistics(&mut self) -> Vec<(&'static str, u64)>;

    fn bytes(&self) -> usize;

    fn into_sink(self) -> Self::Sink;
}

struct Worker<E: Splittable> {
    engine: E,
    /// The nodes of the cubes that it has finished.
    roots: Vec<Value<E>>,
    is_busy: bool,
}

/// The workers on one search.
pub(crate) struct Team<E: Splittable> {
    workers: Vec<Worker<E>>,
    /// By worker: what it found in the last slice.
    news: Vec<E::News>,
    /// Whether a value means the same in every worker's sink.
    shares_values: bool,
    new_cubes: u64,
}

impl<E: Splittable> Team<E> {
    /// A team of one.
    pub(crate) fn new(engine: E, shares_values: bool) -> Team<E> {
        let workers = vec![Worker { engine, roots: Vec::new(), is_busy: true }];
        Team { workers, news: Vec::new(), shares_values, new_cubes: 0 }
    }

    pub(crate) fn size(&self) -> usize {
        self.workers.len()
    }

    /// Adds a worker that writes to `sink`.
    pub(crate) fn hire(&mut self, sink: E::Sink) {
        let engine = self.workers[0].engine.twin(sink);
        self.workers.push(Worker { engine, roots: Vec::new(), is_busy: false });
    }

    pub(crate) fn is_done(&self) -> bool {
        self.workers.iter().all(|worker| !worker.is_busy)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.workers.iter().map(|worker| worker.engine.bytes()).sum()
    }

    pub(crate) fn share_left(&self) -> f64 {
        self.workers.iter().map(|worker| worker.engine.share_left()).sum()
    }

    pub(crate) fn take_statistics(&mut self) -> Vec<(&'static str, u64)> {
        let engines = self.workers.iter_mut().map(|worker| &mut worker.engine);
        let mut statistics: Vec<_> = engines.flat_map(E::take_statistics).collect();
        if self.size() > 1 {
            statistics.push(("cubes", std::mem::take(&mut self.new_cubes)));
        }
        statistics
    }

    /// Lets each worker that has a cube, or can get one, take `steps`.
    pub(crate) fn run_slice(
        &mut self,
        steps: u64,
        threads: &Threads,
        budget: &Budget,
    ) -> Result<(), Limit> {
        self.deal();
        let size = self.size();
        // Each may keep what it holds, and take an equal part of what is free.
        let held = self.bytes();
        let free = budget.memory().saturating_sub(held);
        let excess = held.saturating_sub(budget.memory());
        let is_sharing = self.shares_values && size > 1;
        let news = &self.news;
        let outcomes =
            threads.map(self.workers.iter_mut().enumerate().collect(), |(at, worker)| {
                let memory = (worker.engine.bytes() + free / size).saturating_sub(excess / size);
                let slice = budget.with_memory(memory).with_work(steps);
                let others = news.iter().enumerate().filter(|&(from, _)| from != at);
                let heard: usize = others.map(|(_, news)| worker.engine.hear(news, memory)).sum();
                match slice.spend(heard as u64).and_then(|()| worker.advance(&slice)) {
                    Ok(()) | Err(Limit::Work) => {
                        Ok(is_sharing.then(|| worker.engine.take_news(size)))
                    }
                    Err(limit) => Err(limit),
                }
            });
        self.news = outcomes.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Gives each idle worker the largest branch that is on offer.
    fn deal(&mut self) {
        while let Some(idle) = self.workers.iter().position(|worker| !worker.is_busy) {
            let workers = self.workers.iter().enumerate();
            let offers = workers.filter_map(|(at, it)| Some((at, it.engine.spare_branch()?)));
            let Some((giver, cube)) = offers.max_by(|a, b| a.1.share.total_cmp(&b.1.share)) else {
                return;
            };
            self.workers[giver].engine.drop_spare_branch();
            self.workers[idle].engine.begin(cube);
            self.workers[idle].is_busy = true;
            self.new_cubes += 1;
        }
    }

    /// Each worker's sink, with the sum of its cubes.
    pub(crate) fn finish(self) -> Result<Vec<Sum<E>>, Limit> {
        let sum = |Worker { engine, roots, .. }: Worker<E>| {
            let mut sink = engine.into_sink();
            for root in &roots {
                sink.push(root);
                sink.end_term();
            }
            let sum = sink.end_node()?;
            Ok((sink, sum))
        };
        self.workers.into_iter().map(sum).collect()
    }
}

impl<E: Splittable> Worker<E> {
    fn advance(&mut self, budget: &Budget) -> Result<(), Limit> {
        if self.is_busy {
            self.roots.push(self.engine.run(budget)?);
            self.is_busy = false;
        }
        Ok(())
    }
}
