//! The threads of one compilation. They start on first use, so an easy formula never waits for them.

use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pub(super) struct Crew {
    threads: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Crew {
    pub(super) fn new(threads: usize) -> Crew {
        Crew { threads, pool: OnceLock::new() }
    }

    /// Nothing if there is to be one thread, or if the system has no more to give.
    fn pool(&self) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        self.pool.get_or_init(|| (self.threads > 1).then(start).flatten()).as_ref()
    }

    /// Runs two jobs: side by side if that is `worthwhile`, and otherwise in order.
    pub(super) fn join<A: Send, B: Send>(
        &self,
        worthwhile: bool,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match worthwhile.then(|| self.pool()).flatten() {
            Some(pool) => pool.join(first, second),
            None => (first(), second()),
        }
    }

    pub(super) fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        job: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        match self.pool() {
            Some(pool) => pool.install(|| items.par_iter().map(&job).collect()),
            None => items.iter().map(job).collect(),
        }
    }
}
