//! The choice of engine, the limits on a job, and who hears of its progress.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use kcirc_circuits::{Budget, Diagnostic, Reporter, Threads};
use kcirc_compilers::strategy::scheduler::Trace;
use kcirc_compilers::{Engine, Settings};

use crate::Message;
use crate::diagnosis::Diagnosis;
use crate::glossary::Glossary;

/// The language to compile into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A d-DNNF, from whichever engine suits the input.
    #[default]
    Auto,
    /// A decision-DNNF, from the top-down search.
    Ddnnf,
    /// An ordered binary decision diagram.
    Bdd,
    /// A sentential decision diagram.
    Sdd,
}

impl Backend {
    /// Every backend.
    pub const ALL: &[Backend] = &[Backend::Auto, Backend::Ddnnf, Backend::Bdd, Backend::Sdd];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Backend::Auto => "auto",
            Backend::Ddnnf => "ddnnf",
            Backend::Bdd => "bdd",
            Backend::Sdd => "sdd",
        }
    }

    pub(crate) fn is_diagram(self) -> bool {
        matches!(self, Backend::Bdd | Backend::Sdd)
    }
}

/// How a program's rules, and above all its positive loops, become a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conversion {
    /// Whichever of the others proves cheapest.
    #[default]
    Auto,
    /// Through a CNF that unrolls the rules of each loop.
    Rule,
    /// Through a CNF of the proofs that do not repeat an atom.
    Proof,
    /// From the rules themselves, with no CNF.
    Direct,
}

impl Conversion {
    /// Every conversion.
    pub const ALL: &[Conversion] =
        &[Conversion::Auto, Conversion::Rule, Conversion::Proof, Conversion::Direct];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Conversion::Auto => "auto",
            Conversion::Rule => "rule",
            Conversion::Proof => "proof",
            Conversion::Direct => "direct",
        }
    }
}

/// Hears how a job is going. Any of its threads may call.
pub trait Observer: Send + Sync {
    /// The current state in a few words. Each one replaces the last.
    fn progress(&self, _state: fmt::Arguments<'_>) {}

    /// A choice made or a figure found.
    fn note(&self, _note: fmt::Arguments<'_>) {}

    /// Something doubtful in the input that only the work could show, such as evidence on an atom
    /// that no clause derives. Each question may give the same warning again.
    fn warning(&self, _warning: &Message) {}

    /// Text that a program prints, as with `write/1`.
    fn print(&self, _text: &str) {}
}

/// An [`Observer`] as the engines know it.
#[derive(Clone)]
pub(crate) struct Relay(pub(crate) Arc<dyn Observer>);

impl kcirc_circuits::Observer for Relay {
    fn progress(&self, state: fmt::Arguments<'_>) {
        self.0.progress(state);
    }

    fn note(&self, note: fmt::Arguments<'_>) {
        self.0.note(note);
    }
}

impl fmt::Debug for Relay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

/// How to do a job. The default chooses its own engine, uses one thread and has no limit.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) backend: Backend,
    pub(crate) conversion: Conversion,
    pub(crate) threads: usize,
    pub(crate) seed: u64,
    pub(crate) budget: Budget,
    /// The shortest time that [`Options::timeout`] was given.
    pub(crate) time: Option<Duration>,
    pub(crate) grounding_memory: Option<usize>,
    pub(crate) observer: Option<Relay>,
    pub(crate) reporter: Reporter,
    pub(crate) trace: Trace,
    pub(crate) diagnosis: Diagnosis,
    pub(crate) glossary: Glossary,
    /// The routes that are to run alone.
    pub(crate) routes: Arc<[String]>,
    /// The routes and the techniques that are switched off.
    pub(crate) without: Arc<[String]>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            backend: Backend::Auto,
            conversion: Conversion::Auto,
            threads: 1,
            seed: 0,
            budget: Budget::default(),
            time: None,
            grounding_memory: None,
            observer: None,
            reporter: Reporter::default(),
            trace: Trace::default(),
            diagnosis: Diagnosis::default(),
            glossary: Glossary::default(),
            routes: Arc::default(),
            without: Arc::default(),
        }
    }
}

impl Options {
    /// The default options.
    pub fn new() -> Options {
        Options::default()
    }

    /// Compiles into this language.
    pub fn backend(self, backend: Backend) -> Options {
        Options { backend, ..self }
    }

    /// Compiles programs by this route.
    pub fn conversion(self, conversion: Conversion) -> Options {
        Options { conversion, ..self }
    }

    /// Uses up to this many threads.
    pub fn threads(self, threads: usize) -> Options {
        Options { threads: threads.max(1), ..self }
    }

    /// Seeds every random choice. Exact answers do not depend on it, but their cost does.
    pub fn seed(self, seed: u64) -> Options {
        Options { seed, ..self }
    }

    /// Stops all work under these options once `time` has passed, counted from this call. To
    /// give each of several jobs that long, see [`Options::renewed`].
    pub fn timeout(self, time: Duration) -> Options {
        let shortest = self.time.map_or(time, |earlier| earlier.min(time));
        Options { budget: self.budget.with_timeout(time), time: Some(shortest), ..self }
    }

    /// Keeps a job's tables within `bytes`, by forgetting what it can and otherwise by stopping.
    pub fn memory(self, bytes: usize) -> Options {
        Options { budget: self.budget.with_memory(bytes), ..self }
    }

    /// Takes a program's grounding to be endless once it holds `bytes`. The default is 1 GiB.
    pub fn grounding_memory(self, bytes: usize) -> Options {
        Options { grounding_memory: Some(bytes), ..self }
    }

    /// Reports to `observer`.
    pub fn observer(self, observer: Arc<dyn Observer>) -> Options {
        let relay = Relay(observer);
        let reporter = Reporter::new(Arc::new(relay.clone()));
        Options { reporter, observer: Some(relay), ..self }
    }

    /// Stops all work under these options and their clones, now and later. Any thread may call.
    pub fn cancel(&self) {
        self.budget.cancel();
    }

    /// The same options for one more job. Their timeout counts from now, and [cancelling](Options::cancel)
    /// either these or the new ones does not stop the others.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let stored = kcirc::Options::new().timeout(Duration::from_secs(60));
    /// let model = kcirc::Model::from_clauses(2, [[1, 2]])?;
    /// let call = stored.renewed();
    /// call.cancel();
    /// assert!(model.count(&call).is_err());
    /// assert_eq!(model.count(&stored.renewed())?.to_u128(), Some(3));
    /// # Ok::<(), kcirc::Error>(())
    /// ```
    pub fn renewed(&self) -> Options {
        let budget = Budget::default().with_memory(self.budget.memory());
        self.within(&self.time.map_or(budget.clone(), |time| budget.with_timeout(time)))
    }

    /// These options for a model that may come with a vtree, which makes `Auto` mean an SDD.
    pub(crate) fn shaped(&self, has_vtree: bool) -> Options {
        let is_implied = has_vtree && self.backend == Backend::Auto;
        self.clone().backend(if is_implied { Backend::Sdd } else { self.backend })
    }

    /// Tells the observer of a doubt about the input.
    pub(crate) fn warn(&self, warning: Diagnostic) {
        if let Some(observer) = &self.observer {
            observer.0.warning(&Message(warning));
        }
    }

    /// Shows the observer what a program has written.
    pub(crate) fn print(&self, text: &str) {
        if let Some(observer) = self.observer.as_ref().filter(|_| !text.is_empty()) {
            observer.0.print(text);
        }
    }

    /// These options under another `budget`.
    pub(crate) fn within(&self, budget: &Budget) -> Options {
        Options { budget: budget.clone(), ..self.clone() }
    }

    /// The settings of the strategy, with a pool of threads for one job.
    pub(crate) fn settings(&self) -> Settings {
        use kcirc_compilers::Conversion as Route;
        Settings {
            engine: if self.backend == Backend::Ddnnf { Engine::TopDown } else { Engine::Auto },
            conversion: match self.conversion {
                Conversion::Auto => Route::Auto,
                Conversion::Rule => Route::Rule,
                Conversion::Proof => Route::Proof,
                Conversion::Direct => Route::Direct,
            },
            threads: Threads::new(self.threads),
            seed: self.seed,
            reporter: self.reporter.clone(),
            trace: self.trace.clone(),
            routes: self.routes.clone(),
            without: self.without.clone(),
        }
    }
}
