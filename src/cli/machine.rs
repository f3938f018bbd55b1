//! What the operating system says about memory. Elsewhere than on Linux, some of
//! it is unknown.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::Options;

/// Options with the command's defaults: every core, and unless `memory` is given most of that.
pub fn machine_options(memory: Option<usize>) -> Options {
    static MACHINE: LazyLock<(usize, Option<usize>)> =
        LazyLock::new(|| (cores(), default_memory()));
    let (cores, default_memory) = *MACHINE;
    let mut options = Options::new().threads(cores);
    if let Some(bytes) = memory.or(default_memory) {
        options = options.memory(for_tables(bytes));
    }
    if let Some(bytes) = memory {
        options = options.grounding_memory(for_tables(bytes));
    }
    options
}

/// Engines count their large tables; the rest is for small ones and the allocator's slack.
fn for_tables(bytes: usize) -> usize {
    bytes / 5 * 4
}

/// The memory to use if the user names none: most of what the process could get.
pub(crate) fn default_memory() -> Option<usize> {
    let group = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .iter()
        .find_map(|path| fs::read_to_string(path).ok()?.trim().parse::<usize>().ok());
    let real = group.into_iter().chain(physical_memory()).map(|bytes| bytes / 4 * 3);
    // A growing vector reserves up to twice what it holds.
    real.chain(address_space().map(|bytes| bytes / 5 * 3)).min()
}

/// A size in this process's status, in bytes.
fn status(field: &str) -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?;
    Some(value.trim().strip_suffix(" kB")?.parse::<usize>().ok()? * 1024)
}

/// The resident memory now, without the executable's pages, which the system can take back at will.
pub(crate) fn resident_memory() -> Option<usize> {
    status("RssAnon")
}

/// The most resident memory so far.
pub(crate) fn peak_memory() -> Option<usize> {
    status("VmHWM")
}

#[cfg(unix)]
fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` takes no pointer and changes nothing.
    let [pages, page] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    usize::try_from(pages).ok()?.checked_mul(usize::try_from(page).ok()?)
}

#[cfg(unix)]
fn address_space() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`, which is all that the call writes.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    usize::try_from(limit.rlim_cur).ok().filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
}

#[cfg(not(unix))]
fn physical_memory() -> Option<usize> {
    None
}

#[cfg(not(unix))]
fn address_space() -> Option<usize> {
    None
}

/// A seed that differs from run to run. The standard library gets its keys from the system.
pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// The number of threads that can run at once.
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
