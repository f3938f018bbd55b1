//! Runs the library without the GIL, and stops it on Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when asked. So the work goes to
//! another thread, while the caller's waits, asks, and does whatever the work needs of Python.

use std::cell::RefCell;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, panic, thread};

use kcirc::internal::{did_you_mean, machine_options};
use kcirc::{Backend, Conversion, Error, Limit, Message, Observer, Options};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{exception, usage};

/// The longest that a signal waits.
const PERIOD: Duration = Duration::from_millis(50);

/// The worker's stack, which is as large as that of a main thread.
const STACK: usize = 8 << 20;

const KEYWORDS: [&str; 7] =
    ["backend", "conversion", "threads", "seed", "timeout", "memory", "progress"];

/// The keyword arguments that every question takes.
pub(crate) struct Settings {
    options: Options,
    /// Called as often as signals are checked. Its exception ends the work, as a handler's would.
    poll: Option<Py<PyAny>>,
    /// The `kcirc._progress.Progress` that hears the state of the work.
    progress: Option<Py<PyAny>>,
}

impl FromPyObject<'_, '_> for Settings {
    type Error = PyErr;

    fn extract(keywords: Borrowed<'_, '_, PyAny>) -> PyResult<Settings> {
        let keywords = keywords.cast::<PyDict>()?;
        let memory = keywords.get_item("memory")?.filter(|it| !it.is_none());
        let mut options = machine_options(
            memory.map(|it| whole("memory", &it)).transpose()?.map(|it| it as usize),
        );
        for (key, value) in keywords.iter() {
            options = match key.extract::<&str>()? {
                "memory" | "progress" | "_poll" => options,
                "backend" | "conversion" | "threads" | "seed" | "timeout" if value.is_none() => {
                    options
                }
                "backend" => options.backend(named(
                    "backend",
                    Backend::ALL,
                    Backend::name,
                    value.extract()?,
                )?),
                "conversion" => options.conversion(named(
                    "conversion",
                    Conversion::ALL,
                    Conversion::name,
                    value.extract()?,
                )?),
                "threads" => options.threads(whole("threads", &value)?.min(1 << 16) as usize),
                "seed" => options.seed(whole("seed", &value)?),
                "timeout" => match value.extract::<f64>()? {
                    time @ 0.0.. => {
                        options.timeout(Duration::try_from_secs_f64(time).unwrap_or(Duration::MAX))
                    }
                    time => {
                        return Err(usage(format!(
                            "`timeout` must be a number of seconds, not {time}"
                        )));
                    }
                },
                other => {
                    return Err(PyTypeError::new_err(format!(
                        "unexpected keyword argument '{other}'{}",
                        did_you_mean(other, KEYWORDS)
                    )));
                }
            };
        }
        let mut progress = None;
        if let Some(shown) = keywords.get_item("progress")?
            && shown.is_truthy()?
        {
            let module = keywords.py().import("kcirc._progress")?;
            progress = Some(module.call_method1("Progress", (shown,))?.unbind());
        }
        Ok(Settings { options, poll: keywords.get_item("_poll")?.map(Bound::unbind), progress })
    }
}

fn whole(what: &str, value: &Bound<'_, PyAny>) -> PyResult<u64> {
    value
        .extract()
        .map_err(|_| usage(format!("`{what}` must be an int from 0 to 2**64 - 1, not {value:?}")))
}

/// The one of `all` that has this `name`.
pub(crate) fn named<T: Copy>(
    what: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
    name: &str,
) -> PyResult<T> {
    all.iter().copied().find(|&it| name_of(it) == name).ok_or_else(|| {
        let names = Vec::from_iter(all.iter().map(|&it| name_of(it)));
        let suggestion = did_you_mean(name, &names);
        usage(format!("`{name}` is no {what}; there are {}{suggestion}", names.join(", ")))
    })
}

type Callback = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// The channel from the work to the thread that called it. `None` says that the work is over.
#[derive(Clone)]
pub(crate) struct Caller(Sender<Option<Callback>>);

thread_local! {
    /// The caller of the work that this thread does.
    static CALLER: RefCell<Option<Caller>> = const { RefCell::new(None) };
}

impl Caller {
    /// The caller of the present thread's work, for code that outlives any one job.
    pub(crate) fn current() -> Result<Caller, Error> {
        let message = "a Python predicate was called outside the thread of its question";
        CALLER.with_borrow(Clone::clone).ok_or_else(|| Error::Usage(message.to_owned()))
    }

    /// Waits for the caller's thread to run `callback`. An exception there ends the whole job.
    pub(crate) fn ask<T: Send + 'static>(
        &self,
        callback: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Result<T, Error> {
        let (sender, receiver) = mpsc::channel();
        _ = self
            .0
            .send(Some(Box::new(move |py| callback(py).map(|answer| _ = sender.send(answer)))));
        receiver.recv().map_err(|_| Error::Limit(Limit::Cancelled))
    }
}

/// What a program prints goes to `sys.stdout`, warnings become `InputWarning`s, and notes go to the
/// logger `kcirc` if it listens.
struct Relay {
    caller: Caller,
    is_logged: bool,
    /// The latest state of the work, until the caller takes it. Nothing waits for that.
    state: Option<Mutex<Option<String>>>,
}

fn logger(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("logging")?.call_method1("getLogger", ("kcirc",))
}

impl Relay {
    /// Tells `progress`, if there is any, of the state that has come since the last call.
    fn show(&self, py: Python<'_>, progress: Option<&Py<PyAny>>) -> PyResult<()> {
        let Some((state, progress)) = self.state.as_ref().zip(progress) else { return Ok(()) };
        let state = state.lock().unwrap_or_else(PoisonError::into_inner).take();
        progress.call_method1(py, "update", (state,)).map(drop)
    }
}

impl Observer for Relay {
    fn progress(&self, state: fmt::Arguments<'_>) {
        if let Some(latest) = &self.state {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(state.to_string());
        }
    }

    fn note(&self, note: fmt::Arguments<'_>) {
        if let Some(note) = self.is_logged.then(|| note.to_string()) {
            _ = self.caller.ask(|py| logger(py)?.call_method1("debug", ("%s", note)).map(drop));
        }
    }

    fn warning(&self, warning: &Message) {
        let messages = [warning.to_string()];
        _ = self
            .caller
            .ask(|py| py.import("kcirc._types")?.call_method1("warn", (messages,)).map(drop));
    }

    fn print(&self, text: &str) {
        let text = text.to_owned();
        _ = self.caller.ask(|py| {
            py.import("sys")?.getattr("stdout")?.call_method1("write", (text,)).map(drop)
        });
    }
}

/// Says that the work is over, even if it ends in a panic.
struct EndGuard(Caller);

impl Drop for EndGuard {
    fn drop(&mut self) {
        _ = self.0.0.send(None);
    }
}

impl From<Options> for Settings {
    fn from(options: Options) -> Settings {
        Settings { options, poll: None, progress: None }
    }
}

impl Settings {
    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// The result of `work`, or the exception of a signal handler that ran meanwhile.
    pub(crate) fn run<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        self.run_with_caller(py, |options, _| work(options))
    }

    /// The same for `work` that is likely to be over sooner than a thread could start.
    pub(crate) fn run_briefly<T: Send>(
        self,
        py: Python<'_>,
        work: impl Fn(&Options) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        match py.detach(|| work(&self.options.clone().timeout(PERIOD))) {
            Err(Error::Limit(Limit::Time)) => self.run(py, &work),
            outcome => outcome.map_err(exception),
        }
    }

    /// Like [`Settings::run`], for `work` that needs Python.
    pub(crate) fn run_with_caller<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&Options, &Caller) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        const DEBUG: u8 = 10;
        let is_logged = logger(py)?.call_method1("isEnabledFor", (DEBUG,))?.is_truthy()?;
        let (sender, receiver) = mpsc::channel();
        let guard = EndGuard(Caller(sender));
        let receiver = Mutex::new(receiver);
        let progress = self.progress.as_ref();
        let state = progress.map(|_| Mutex::default());
        let relay = Arc::new(Relay { caller: guard.0.clone(), is_logged, state });
        let options = &self.options.observer(relay.clone());
        let next = || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PERIOD);
        thread::scope(|scope| {
            let work = move || {
                let guard = guard;
                CALLER.set(Some(guard.0.clone()));
                work(options, &guard.0)
            };
            let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work)?;
            let mut outcome = Ok(());
            loop {
                let callback = match py.detach(next) {
                    Err(RecvTimeoutError::Timeout) => None,
                    Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
                    Ok(callback) => callback,
                };
                outcome = outcome
                    .and_then(|()| py.check_signals())
                    .and_then(|()| self.poll.iter().try_for_each(|it| it.call0(py).map(drop)))
                    .and_then(|()| relay.show(py, progress))
                    .and_then(|()| callback.map_or(Ok(()), |callback| callback(py)))
                    .inspect_err(|_| options.cancel());
            }
            let result = worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
            outcome = outcome.and_then(|()| relay.show(py, progress));
            if let Some(progress) = progress {
                outcome = outcome.and(progress.call_method0(py, "close").map(drop));
            }
            outcome.and(result.map_err(exception))
        })
    }
}
