//! The work of the two routes to a program's samples. The strategy decides when each runs.

use std::collections::VecDeque;
use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Random, Reporter};
use kcirc_compilers::Settings;
use kcirc_compilers::strategy::program::sampling::Work;
use kcirc_compilers::strategy::scheduler::{Progress, Shared};
use kcirc_frontends::problog::{self, Detail, Ground, Scope, World};
use rand::SeedableRng;

use super::Sampler;
use super::sample::{KnownQueries, Sample};
use crate::content::program::{self, Outside};
use crate::content::{Program, Purpose};
use crate::diagnosis::Diagnosis;
use crate::options::Relay;
use crate::{Circuit, Count, Error, Message, Observer, Options};

/// Set apart the random numbers of the lazy route from those of the circuit.
const LAZY_STREAM: u64 = 0x9e37_79b9_7f4a_7c15;

/// What ends the race.
pub(super) enum Outcome {
    Compiled(Circuit, Arc<Grounded>),
    /// The lazy route has drawn all the samples.
    Drawn,
    Failed(Error),
}

pub(super) struct Grounded {
    pub(super) ground: Ground,
    pub(super) purpose: Purpose,
    /// What the program wrote, in all its worlds at once.
    pub(super) printed: String,
}

pub(super) struct Routes {
    pub(super) program: Program,
    pub(super) how: Sampler,
    pub(super) options: Options,
    pub(super) state: Shared<State>,
}

#[derive(Default)]
pub(super) struct State {
    /// The samples that are still to be drawn.
    pub(super) wanted: usize,
    /// Those that are drawn, and not yet handed out.
    pub(super) ready: VecDeque<Sample>,
    /// Present once the lazy route has had a turn.
    pub(super) lazy: Option<problog::Sampler>,
    pub(super) known: Option<KnownQueries>,
    /// Why the exact route has dropped out, if it has.
    pub(super) failure: Option<String>,
    /// What the program wrote in a world that ended in an error.
    pub(super) printed: String,
}

/// Keeps what a program writes, and passes its warnings on.
pub(super) struct Recorder {
    observer: Option<Relay>,
    pub(super) printed: Shared<String>,
}

impl Recorder {
    /// `options` with a new recorder as their observer.
    pub(super) fn attach(mut options: Options) -> (Options, Arc<Recorder>) {
        let observer = options.observer.take();
        let recorder = Arc::new(Recorder { observer, printed: Shared::new(String::new()) });
        options.observer = Some(Relay(recorder.clone()));
        (options, recorder)
    }
}

impl Observer for Recorder {
    fn warning(&self, warning: &Message) {
        if let Some(observer) = &self.observer {
            observer.0.warning(warning);
        }
    }

    fn print(&self, text: &str) {
        self.printed.lock().push_str(text);
    }
}

impl Routes {
    /// The options for a turn of the exact route. It works in silence once samples are going out.
    fn exact_options(&self, settings: &Settings, budget: &Budget) -> Options {
        let mut options = self.options.within(budget);
        options.trace = settings.trace.clone();
        if self.state.lock().lazy.is_some() {
            options.reporter = Reporter::default();
            options.diagnosis = Diagnosis::default();
        }
        options
    }

    /// The limit that stops the exact route on account of `error`.
    fn drop_out(&self, error: &Error, budget: &Budget) -> Limit {
        let limit = match (budget.check(), error) {
            (Err(limit), _) => return limit,
            (_, Error::Limit(crate::Limit::Cancelled)) => return Limit::Cancelled,
            (_, Error::Limit(crate::Limit::Memory)) => Limit::Memory,
            _ => Limit::Size(error.to_string()),
        };
        let cause = match error {
            Error::Input(message) => message.text().to_owned(),
            _ => error.to_string(),
        };
        self.options.reporter.note(format_args!("no exact samples: {cause}"));
        self.state.lock().failure = Some(cause);
        limit
    }

    fn try_ground(&self, options: &Options) -> Result<(Ground, Purpose), Error> {
        if !self.how.with_facts && self.program.clauses.has_queries() {
            let ground = self.program.ground(Scope::Relevant, options)?;
            if !ground.queries().is_empty() {
                return Ok((ground, Purpose::Marginals));
            }
        }
        Ok((self.program.ground(Scope::Worlds, options)?, Purpose::Everything))
    }

    pub(super) fn random(&self) -> Random {
        Random::seed_from_u64(self.options.seed ^ LAZY_STREAM)
    }

    fn sample(&self, mut world: World, known: Option<&KnownQueries>) -> Sample {
        for finding in world.queries.iter_mut().chain(&mut world.facts) {
            if let Some(term) = finding.term.take() {
                self.options.glossary.add(&finding.name, term);
            }
        }
        let probability = self.how.with_probability.then(|| Count::of_world(world.probability));
        Sample { probability, ..Sample::of_world(world, known) }
    }

    /// Draws lazily, and says whether all the samples are drawn.
    fn try_draw(
        &self,
        budget: &Budget,
        goes_on: &mut dyn FnMut(bool) -> bool,
    ) -> Result<bool, problog::Error> {
        let options = self.options.within(budget);
        let mut host = Outside::new(&options);
        let state = &mut *self.state.lock();
        let lazy = match &mut state.lazy {
            Some(lazy) => lazy,
            None => {
                options.reporter.note(format_args!("drawing choices as proofs reach them"));
                let clauses = &self.program.clauses;
                let facts = self.how.with_facts || !clauses.has_queries();
                let detail = Detail { facts, terms: options.glossary.is_kept() };
                let limits = program::grounding_limits(&options);
                let lazy = problog::Sampler::new(
                    clauses,
                    &limits,
                    detail,
                    self.random(),
                    &mut host,
                    budget,
                );
                state.lazy.insert(lazy?)
            }
        };
        let mut drawing = lazy.drawing(&mut host, budget);
        while state.wanted > 0 {
            let world = drawing.attempt().inspect_err(|_| state.printed = drawing.printed())?;
            let is_accepted = world.is_some();
            if let Some(world) = world {
                state.ready.push_back(self.sample(world, state.known.as_ref()));
                state.wanted -= 1;
            }
            if !goes_on(is_accepted) {
                break;
            }
        }
        Ok(state.wanted == 0)
    }
}

impl Work for Routes {
    type Ground = Grounded;
    type Answer = Outcome;

    fn ground(&self, settings: &Settings, budget: &Budget) -> Result<Arc<Grounded>, Limit> {
        let (options, recorder) = Recorder::attach(self.exact_options(settings, budget));
        let (ground, purpose) =
            self.try_ground(&options).map_err(|error| self.drop_out(&error, budget))?;
        let printed = std::mem::take(&mut *recorder.printed.lock());
        Ok(Arc::new(Grounded { ground, purpose, printed }))
    }

    fn compile(
        &self,
        grounded: &Arc<Grounded>,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Outcome, Limit> {
        let Grounded { ground, purpose, .. } = &**grounded;
        match self.program.compile_whole(ground, *purpose, &self.exact_options(settings, budget)) {
            Ok(circuit) => Ok(Outcome::Compiled(circuit, grounded.clone())),
            Err(error @ Error::Limit(_)) => {
                let names = || ground.queries().iter().map(|it| ground.show(it.atom)).collect();
                self.state.lock().known.get_or_insert_with(|| KnownQueries::new(names()));
                Err(self.drop_out(&error, budget))
            }
            // An unsound program has no distribution to draw from.
            Err(error) => Ok(Outcome::Failed(error)),
        }
    }

    fn draw(&self, budget: &Budget, goes_on: &mut dyn FnMut(bool) -> bool) -> Progress<Outcome> {
        match self.try_draw(budget, goes_on) {
            Ok(is_done) => Ok(is_done.then_some(Outcome::Drawn)),
            Err(problog::Error::Limit(limit @ (Limit::Time | Limit::Cancelled))) => Err(limit),
            // Grounding covers every world, so it would meet this error too.
            Err(error) => Ok(Some(Outcome::Failed(error.into()))),
        }
    }
}
