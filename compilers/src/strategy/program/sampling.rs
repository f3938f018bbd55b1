//! The race to a program's samples.
//!
//! The exact route grounds and compiles, and then draws from the circuit at once, however rare the
//! evidence is. It has a head start. If it overruns that or fails, the lazy route joins: it draws
//! worlds as proofs reach their choices, and rejects those that miss the evidence. Its samples go
//! out as they come, and the circuit takes over if it is ever finished.
//!
//! The samples stay independent and unbiased, because no world is given up once it has been begun.
//! Cutting one off would favour the worlds that are quick to draw. So the two routes take their
//! turns on one thread, where neither can cancel the other.

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Threads};

use crate::strategy::Settings;
use crate::strategy::params::sampling as params;
use crate::strategy::scheduler::{
    Outlook, Progress, Race, Route, Shared, Terms, Turn, UNLIMITED, once, restarting,
};

/// The work of the two routes, which needs a grounder.
pub trait Work: Send + Sync + 'static {
    /// A ground program.
    type Ground: Send + Sync + 'static;
    /// What ends the race.
    type Answer: Send + 'static;

    /// The first stage of the exact route.
    fn ground(&self, settings: &Settings, budget: &Budget) -> Result<Arc<Self::Ground>, Limit>;

    /// Its second stage.
    fn compile(
        &self,
        ground: &Arc<Self::Ground>,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Self::Answer, Limit>;

    /// Draws worlds and keeps the samples. After each world it tells `goes_on` whether that met the
    /// evidence, and pauses if told to. It answers once no more samples are wanted.
    fn draw(
        &self,
        budget: &Budget,
        goes_on: &mut dyn FnMut(bool) -> bool,
    ) -> Progress<Self::Answer>;
}

/// What the race goes by.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    /// The number of the program's clauses.
    pub clauses: usize,
    /// Whether worlds may be rejected.
    pub has_evidence: bool,
    /// Whether the exact route gets the long head start.
    pub is_patient: bool,
    /// Whether the user has set a time limit, which then replaces the limit on rejections.
    pub has_deadline: bool,
}

/// How the two routes have fared.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing {
    /// Whether the exact route has overrun its head start.
    is_overdue: bool,
    accepted: u64,
    /// The steps of the lazy route up to its latest sample, and since then.
    useful_steps: u64,
    wasted_steps: u64,
    /// The worlds that have missed the evidence since the latest sample.
    pub misses: u64,
    /// Whether those are so many that the lazy route has dropped out.
    pub has_given_up: bool,
}

impl Standing {
    fn record(&mut self, is_accepted: bool, steps: u64) {
        self.wasted_steps += steps;
        self.misses += 1;
        if is_accepted {
            self.accepted += 1;
            self.useful_steps += std::mem::take(&mut self.wasted_steps);
            self.misses = 0;
        }
    }

    fn is_hopeless(&self) -> bool {
        let usual = self.useful_steps / self.accepted.max(1);
        self.misses >= params::LEAST_MISSES
            && self.wasted_steps > params::REJECTION_STEPS + params::REJECTION_MARGIN * usual
    }
}

/// The race, which its caller advances whenever it needs more samples.
pub struct Sampling<T> {
    race: Race<'static, T>,
    standing: Arc<Shared<Standing>>,
}

impl<T: Send + 'static> Sampling<T> {
    /// The race on `work`.
    pub fn new(work: Arc<impl Work<Answer = T>>, profile: Profile, settings: &Settings) -> Self {
        let standing = Arc::new(Shared::new(Standing::default()));
        let floor = if profile.has_evidence { params::EXACT.floor } else { params::LOW_FLOOR };
        let exactly = {
            let (work, standing) = (work.clone(), standing.clone());
            move |settings| exact(work.clone(), standing.clone(), profile, settings)
        };
        let lazily = {
            let standing = standing.clone();
            move |settings| Lazy {
                work: work.clone(),
                standing: standing.clone(),
                profile,
                settings,
            }
        };
        let settings = Settings { threads: Threads::default(), ..settings.clone() };
        let race = Race::new(params::ROUNDS, &settings)
            .with(Terms { floor, ..params::EXACT }, exactly)
            .with(params::LAZY, lazily);
        Sampling { race, standing }
    }

    /// Runs about one round, or to the end if only the exact route is left.
    pub fn advance(&mut self, budget: &Budget) -> Progress<T> {
        let steps = if self.standing().has_given_up { UNLIMITED } else { params::ROUNDS.first };
        self.race.advance(steps, budget)
    }

    /// How the routes have fared so far.
    pub fn standing(&self) -> Standing {
        *self.standing.lock()
    }
}

fn exact<W: Work>(
    work: Arc<W>,
    standing: Arc<Shared<Standing>>,
    profile: Profile,
    settings: Settings,
) -> impl Route<Answer = W::Answer> {
    let head_start = if profile.is_patient { params::PATIENT } else { params::BRIEF };
    let slack = head_start.grounding + head_start.per_clause * profile.clauses as u64;
    let grounding = stage(slack, standing.clone(), {
        let (work, settings) = (work.clone(), settings.clone());
        move |budget| work.ground(&settings, budget)
    });
    grounding.then(move |ground, _| {
        let compile = move |budget: &Budget| work.compile(&ground, &settings, budget);
        Ok(stage(head_start.compiling, standing, compile))
    })
}

/// Work that cannot pause. The lazy route joins if its first try, of `slack` steps, is cut off.
fn stage<T: 'static>(
    slack: u64,
    standing: Arc<Shared<Standing>>,
    job: impl Fn(&Budget) -> Result<T, Limit> + Send + Sync + 'static,
) -> impl Route<Answer = T> {
    let watched = Arc::new(move |budget: &Budget| {
        job(budget).inspect_err(|limit| standing.lock().is_overdue |= *limit == Limit::Work)
    });
    restarting(slack, move || {
        let watched = watched.clone();
        once(move |budget| watched(budget))
    })
}

struct Lazy<W> {
    work: Arc<W>,
    standing: Arc<Shared<Standing>>,
    profile: Profile,
    settings: Settings,
}

impl<W: Work> Route for Lazy<W> {
    type Answer = W::Answer;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<W::Answer> {
        let turn = Turn::new(steps, budget);
        let before = *self.standing.lock();
        let mut standing = before;
        let mut spent = budget.spent();
        let mut worlds = 0;
        let outcome = self.work.draw(budget, &mut |is_accepted| {
            standing.record(is_accepted, budget.spent() - spent);
            spent = budget.spent();
            worlds += 1;
            standing.has_given_up = !self.profile.has_deadline && standing.is_hopeless();
            !turn.is_over() && !standing.has_given_up
        });
        *self.standing.lock() = standing;
        self.settings.trace.count("worlds", worlds);
        self.settings.trace.count("samples", standing.accepted - before.accepted);
        match outcome {
            Ok(None) if standing.has_given_up => {
                Err(Limit::Size("no world meets the evidence".into()))
            }
            outcome => outcome,
        }
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        // The race passes an unlimited horizon once every other route has failed.
        let may_run = self.standing.lock().is_overdue || elapsed == UNLIMITED;
        if may_run { Outlook::Unknown } else { Outlook::Idle }
    }
}
