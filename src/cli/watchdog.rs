//! Ends the process on a signal, or when work overruns its time or memory without noticing.
//!
//! Engines keep to their budget themselves. This is the backstop, and it is also what makes a stop
//! prompt: nothing is unwound or freed, and only unfinished files are removed.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crate::cli::console::Console;
use crate::cli::machine;
use crate::cli::session::{EXIT_LIMIT, explain};
use crate::{Limit, Options};

/// Memory can be touched at about 2 GB a second, so this bounds the overshoot by about 20 MB.
const PERIOD: Duration = Duration::from_millis(10);

/// How long past the deadline the engines have to stop by themselves.
const GRACE: Duration = Duration::from_millis(300);

/// The same if there are bounds to print, which ending the process would lose.
const GRACE_FOR_BOUNDS: Duration = Duration::from_secs(10);

/// What the process needs before it does any work.
const BASE_MEMORY: usize = 8 << 20;

/// What to print if a limit stops the work in hand.
static UNKNOWN_STATUS: Mutex<Option<String>> = Mutex::new(None);

/// The options of the work that the first signal only cancels, if there is such work.
static CANCELLABLE: Mutex<Option<Options>> = Mutex::new(None);

/// The id of the process that this one is waiting for, or zero.
static CHILD: AtomicU32 = AtomicU32::new(0);

/// The limits on the whole process.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub(crate) time: Option<Duration>,
    pub(crate) memory: Option<usize>,
    /// Whether the work answers with bounds at a limit.
    pub(crate) gives_bounds: bool,
}

/// Starts the thread that keeps `limits`, answers signals and redraws the progress line.
pub(crate) fn start(limits: Limits, console: Arc<Console>) {
    // The signal that asked the process to stop, or zero.
    let caught = Arc::new(AtomicUsize::new(0));
    let signal = caught.clone();
    let grace = if limits.gives_bounds { GRACE_FOR_BOUNDS } else { GRACE };
    let watch = move || {
        loop {
            thread::sleep(PERIOD);
            console.redraw();
            if let signal @ 1.. = signal.swap(0, Relaxed) {
                match CANCELLABLE.lock().unwrap_or_else(PoisonError::into_inner).take() {
                    Some(options) => options.cancel(),
                    None => {
                        console.clear();
                        kcirc_formats::abandon_writes();
                        die_of(signal as i32);
                    }
                }
            }
            let too_long = |time: Duration| console.elapsed() > time.saturating_add(grace);
            let too_large = |bytes: usize| {
                let allowed = bytes.saturating_add(bytes / 20 + BASE_MEMORY);
                machine::resident_memory().is_some_and(|resident| resident > allowed)
            };
            let overrun = (limits.time.is_some_and(too_long).then_some(Limit::Time))
                .or_else(|| limits.memory.is_some_and(too_large).then_some(Limit::Memory));
            if let Some(limit) = overrun {
                print_unknown_status();
                console.error(explain(&limit, limits) + &console.suggestion());
                console.print_trace();
                exit(EXIT_LIMIT);
            }
        }
    };
    // With no thread to spare, signals keep their default action and the budget stands alone.
    if thread::Builder::new().stack_size(256 << 10).spawn(watch).is_ok() {
        catch_signals(&caught);
    }
}

/// Lets the next signal cancel the work under `options`, which then reports what it has so far.
pub(crate) fn cancel_on_signal(options: Options) {
    *CANCELLABLE.lock().unwrap_or_else(PoisonError::into_inner) = Some(options);
}

/// Sets the text that says on standard output that there is no answer, or with `None` clears it.
pub(crate) fn set_unknown_status(text: Option<String>) {
    *UNKNOWN_STATUS.lock().unwrap_or_else(PoisonError::into_inner) = text;
}

/// Prints that text once, whichever thread meets the limit first.
pub(crate) fn print_unknown_status() {
    let mut status = UNKNOWN_STATUS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(text) = status.take() {
        _ = io::stdout().write_all(text.as_bytes());
    }
}

/// Runs `wait`, and meanwhile passes any signal on to the process `child`.
pub(crate) fn with_child<T>(child: u32, wait: impl FnOnce() -> T) -> T {
    CHILD.store(child, Relaxed);
    let outcome = wait();
    CHILD.store(0, Relaxed);
    outcome
}

/// Ends the process. A second caller waits here for the first.
pub(crate) fn exit(status: i32) -> ! {
    kcirc_formats::abandon_writes();
    std::process::exit(status)
}

#[cfg(unix)]
fn catch_signals(caught: &Arc<AtomicUsize>) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // A signal that the parent chose to ignore, as `nohup` does, stays ignored.
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        _ = signal_hook::flag::register_usize(signal, caught.clone(), signal as usize);
    }
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zero bytes are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn catch_signals(_: &Arc<AtomicUsize>) {}

/// Ends the process by the signal itself, so that a shell's loop stops too.
fn die_of(signal: i32) -> ! {
    #[cfg(unix)]
    {
        if let child @ 1.. = CHILD.load(Relaxed) {
            // SAFETY: the call takes no pointer.
            unsafe { libc::kill(child as libc::pid_t, signal) };
        }
        _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}
