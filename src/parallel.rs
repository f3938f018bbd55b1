//! Independent jobs side by side, with results that do not depend on the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// The results of `job` for each number below `count`, in order, or the first one's failure.
pub(crate) fn map<T: Send, E: Send>(
    threads: usize,
    count: usize,
    job: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let run = |number| (number, job(number).inspect_err(|_| next.store(count, Relaxed)));
        numbers.take_while(|&number| number < count).map(run).collect::<Vec<_>>()
    };
    let mut results = thread::scope(|scope| {
        // If the system has no more threads to give, those that it gave do the work.
        let start = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads.min(count)).map_while(start).collect();
        let mut results = work();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}
