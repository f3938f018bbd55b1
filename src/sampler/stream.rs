//! The stream of samples: from the race while that lasts, and then from the circuit.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use kcirc_circuits::{Limit, Sampler as CircuitSampler};
use kcirc_compilers::strategy::program::sampling::{Profile, Sampling};
use kcirc_compilers::strategy::scheduler::Shared;
use kcirc_frontends::problog;
use rustc_hash::FxHashSet;

use super::Sampler;
use super::routes::{Grounded, Outcome, Recorder, Routes, State};
use super::sample::{Sample, Subject};
use crate::content::program::{Outside, grounding_limits};
use crate::content::{Program, Purpose};
use crate::diagnosis::Finding;
use crate::{Assignments, Circuit, Count, Error, Model, Options, assignments};

/// After this many rejections in a row, the evidence is named as the cause of reaching a limit.
const NOTABLE_MISSES: u64 = 1000;

/// A stream of [`Sample`]s. It keeps to the limits of the options that it was made under, and ends
/// after an error.
pub struct Samples {
    source: Source,
    /// The samples that are still to be drawn.
    wanted: usize,
    ready: VecDeque<Sample>,
    /// What ends the stream once the samples that are ready have gone out.
    error: Option<Error>,
    /// What the program wrote in the world that gave the error.
    last_words: String,
    /// What there is to say of the latest rejections.
    rejections: Option<String>,
    lacks_false_answers: bool,
    options: Options,
}

enum Source {
    Race(Sampling<Outcome>, Arc<Routes>),
    Circuit(Box<Exact>),
    Spent,
}

struct Exact {
    assignments: Assignments,
    subjects: Arc<Vec<Subject>>,
    /// Proves the queries again in each sample's world, to see which choices that reaches and what
    /// it writes. The assignments then also have the values of the choices.
    replay: Option<Replay>,
}

struct Replay {
    sampler: problog::Sampler,
    with_probability: bool,
    with_text: bool,
}

impl Samples {
    /// The stream, with the race run up to the first sample.
    pub(super) fn start(
        how: &Sampler,
        model: &Model,
        count: usize,
        options: &Options,
    ) -> Result<Samples, Error> {
        let source = match model.content.program() {
            Some(program) => race(how, program, count, options)?,
            None if how.with_probability => {
                return Err(Error::Usage("only a program's samples have a probability".to_owned()));
            }
            None => {
                let assignments = match how.with_facts {
                    true => model.compile(options)?.samples(options)?,
                    false => model.samples(options)?,
                };
                let subject =
                    |name: &String| Subject { name: name.clone(), is_query: true, is_fact: false };
                let subjects = Arc::new(assignments.names().iter().map(subject).collect());
                Source::Circuit(Box::new(Exact { assignments, subjects, replay: None }))
            }
        };
        let mut samples = Samples {
            source,
            wanted: count,
            ready: VecDeque::new(),
            error: None,
            last_words: String::new(),
            rejections: None,
            lacks_false_answers: false,
            options: options.clone(),
        };
        samples.run_race();
        Ok(samples)
    }

    /// The error that comes before any further sample, if there is one.
    pub(crate) fn take_error(&mut self) -> Option<Error> {
        let error = self.error.take_if(|_| self.ready.is_empty())?;
        self.options.print(&std::mem::take(&mut self.last_words));
        Some(error)
    }

    /// The rest of the stream and its length, if it has come to plain samples of a circuit.
    pub(crate) fn take_assignments(&mut self) -> Option<(Assignments, usize)> {
        self.run_race();
        match std::mem::replace(&mut self.source, Source::Spent) {
            Source::Circuit(exact) if exact.replay.is_none() && self.ready.is_empty() => {
                Some((exact.assignments, self.wanted))
            }
            source => {
                self.source = source;
                None
            }
        }
    }

    /// Whether some samples have only the true answers to a query with variables.
    pub(crate) fn lacks_false_answers(&self) -> bool {
        self.lacks_false_answers
    }

    /// That the latest worlds have all missed the evidence, if they have.
    pub(crate) fn rejections(&self) -> Option<&str> {
        self.rejections.as_deref()
    }

    /// The next sample. What the program wrote for it is left to the caller.
    pub(crate) fn advance(&mut self) -> Result<Option<Sample>, Error> {
        self.run_race();
        if let (Source::Circuit(exact), true) = (&mut self.source, self.ready.is_empty()) {
            let count = self.wanted.min(CircuitSampler::BATCH);
            self.wanted -= count;
            if let Err(error) = exact.draw(count, &mut self.ready, &self.options) {
                self.end(error);
            }
        }
        self.take_error().map_or_else(|| Ok(self.ready.pop_front()), Err)
    }

    fn end(&mut self, error: Error) {
        self.source = Source::Spent;
        self.error = Some(error);
    }

    /// Lets the race go on until a sample is ready or the race is over.
    fn run_race(&mut self) {
        while let (Source::Race(race, routes), true) = (&mut self.source, self.ready.is_empty()) {
            let routes = routes.clone();
            let outcome = race.advance(&self.options.budget);
            let standing = race.standing();
            let failure = self.collect(&mut routes.state.lock(), standing.misses);
            match outcome {
                Ok(None) => {}
                Ok(Some(Outcome::Drawn)) => self.source = Source::Spent,
                Ok(Some(Outcome::Failed(error))) => self.end(error),
                Ok(Some(Outcome::Compiled(circuit, grounded))) => {
                    self.rejections = None;
                    match Exact::new(&circuit, &grounded, &routes) {
                        Ok(exact) => self.source = Source::Circuit(Box::new(exact)),
                        Err(error) => self.end(error),
                    }
                }
                Err(Limit::Size(_) | Limit::Memory) if standing.has_given_up => {
                    self.options.diagnosis.update(Finding::default);
                    let mut message = self.rejections.take().unwrap_or_default();
                    message += ", so it is impossible or too rare for rejection; \
                                with --timeout the draws go on until then";
                    if let Some(cause) = failure {
                        message += &format!(". The program has no exact samples: {cause}");
                    }
                    self.end(Limit::Size(message).into());
                }
                Err(limit) => self.end(limit.into()),
            }
        }
    }

    /// Takes what the lazy route has drawn, and gives the cause of any failure of the exact one.
    fn collect(&mut self, state: &mut State, misses: u64) -> Option<String> {
        self.wanted = state.wanted;
        self.ready.append(&mut state.ready);
        self.last_words = std::mem::take(&mut state.printed);
        if let Some(lazy) = &state.lazy {
            self.lacks_false_answers |=
                !self.ready.is_empty() && state.known.is_none() && lazy.has_open_queries();
            let is_notable = misses >= NOTABLE_MISSES || misses > 0 && self.ready.is_empty();
            let missed = is_notable.then(|| lazy.most_often_missed()).flatten();
            self.rejections = missed.map(|atom| {
                format!("{misses} draws in a row have missed the evidence, most often `{atom}`")
            });
            let cause = self.rejections.clone().unwrap_or_default();
            self.options.diagnosis.update(|| Finding { cause, is_grounding: false });
        }
        state.failure.clone()
    }
}

fn race(
    how: &Sampler,
    program: &Program,
    count: usize,
    options: &Options,
) -> Result<Source, Error> {
    let limits = grounding_limits(options);
    let clauses = program.clauses.settled(&limits, &mut Outside::new(options), &options.budget)?;
    let profile = Profile {
        clauses: clauses.clause_count(),
        has_evidence: clauses.has_evidence(),
        is_patient: how.is_patient,
        has_deadline: options.time.is_some(),
    };
    let routes = Arc::new(Routes {
        program: Program { clauses, ..program.clone() },
        how: how.clone(),
        options: options.clone(),
        state: Shared::new(State { wanted: count, ..State::default() }),
    });
    Ok(Source::Race(Sampling::new(routes.clone(), profile, &options.settings()), routes))
}

impl Exact {
    fn new(circuit: &Circuit, grounded: &Grounded, routes: &Routes) -> Result<Exact, Error> {
        let Grounded { ground, purpose, printed } = grounded;
        let options = &routes.options;
        let is_first = routes.state.lock().lazy.take().is_none();
        let writes_once = printed.is_empty() || is_first && routes.how.is_patient;
        if writes_once {
            options.print(printed);
        }
        let mut assignments = assignments::samples(circuit, options)?;

        let mut facts = FxHashSet::default();
        if *purpose == Purpose::Everything {
            facts.extend(ground.facts().iter().map(|fact| ground.show(fact.atom)));
        }
        let first_query = assignments.names().len() - ground.queries().len();
        let subject = |(position, name): (usize, &String)| Subject {
            name: name.clone(),
            is_query: position >= first_query,
            is_fact: facts.contains(name),
        };
        let subjects = Arc::new(assignments.names().iter().enumerate().map(subject).collect());
        let with_probability = routes.how.with_probability;
        if writes_once && !with_probability {
            return Ok(Exact { assignments, subjects, replay: None });
        }

        assignments.add_unnamed(ground.facts().iter().map(|fact| fact.truth));
        let (quiet, recorder) = Recorder::attach(options.clone());
        let mut random = routes.random();
        // The lazy route may have used the start of this stream.
        random.advance(1 << 100);
        let mut host = Outside::new(&quiet);
        let limits = grounding_limits(options);
        let sampler =
            problog::Sampler::following(ground, &limits, random, &mut host, &options.budget)?;
        if is_first && !writes_once {
            // The directives have just run again.
            options.print(&recorder.printed.lock());
        }
        Ok(Exact {
            assignments,
            subjects,
            replay: Some(Replay { sampler, with_probability, with_text: !writes_once }),
        })
    }

    fn draw(
        &mut self,
        count: usize,
        ready: &mut VecDeque<Sample>,
        options: &Options,
    ) -> Result<(), Error> {
        let mut host = Outside::new(options);
        let mut replay =
            self.replay.as_mut().map(|Replay { sampler, with_probability, with_text }| {
                (sampler.drawing(&mut host, &options.budget), *with_probability, *with_text)
            });
        for truths in self.assignments.by_ref().take(count) {
            let mut sample = Sample::new(self.subjects.clone(), truths?);
            if let Some((drawing, with_probability, with_text)) = &mut replay {
                let world = drawing.follow(sample.truths.split_off(self.subjects.len()))?;
                sample.probability = with_probability.then(|| Count::of_world(world.probability));
                if *with_text {
                    sample.printed = world.printed;
                }
            }
            ready.push_back(sample);
        }
        Ok(())
    }
}

impl Iterator for Samples {
    type Item = Result<Sample, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = self.advance().transpose();
        if let Some(Ok(sample)) = &mut next {
            self.options.print(&std::mem::take(&mut sample.printed));
        }
        next
    }
}

impl fmt::Debug for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Samples").finish_non_exhaustive()
    }
}
