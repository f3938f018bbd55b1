//! The one scheduler. It races [routes](Route) to the same answer, in rounds that grow.
//!
//! No estimate tells in advance which engine will win, so all of them run. In each round a route
//! gets a share of the steps. An estimate may raise that share but never take it under the route's
//! floor, because estimates from width can be wrong by factors of millions. A route that overruns
//! its turn owes the difference.
//!
//! The turns of a round are ordered, and the first in that order to answer wins. Each runs on an
//! account of its own, and only the turns up to the winner's are charged. So neither the answer
//! nor the steps charged depend on whether the turns ran one after another or side by side.
//!
//! A race is itself a route, which is how strategies nest.

mod entry;
mod forecast;
mod restart;
mod route;
mod shared;
#[cfg(test)]
mod tests;
mod trace;

use kcirc_circuits::{Budget, Limit};

use super::Settings;
use super::params::scheduling::{AFTER_TRIAL_MEMORY_DIVISOR, LONGEST_ROUND, PARALLEL_ROUND};
use entry::Entry;
pub use entry::Terms;
pub(super) use forecast::Forecast;
pub use restart::restarting;
pub(super) use restart::{Follower, Plans};
pub use route::{
    BoxedRoute, Outlook, Progress, Route, Turn, UNLIMITED, attempt, lazily, once, within,
};
pub use shared::Shared;
pub use trace::{Row, Trace};

/// The lengths of the rounds of one race.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounds {
    /// The steps that the route with the largest share gets in the first round.
    pub first: u64,
    /// The factor by which each round is longer than the last.
    pub growth: f64,
}

/// Routes that take turns until one of them answers.
pub struct Race<'a, T> {
    entries: Vec<Entry<'a, T>>,
    settings: Settings,
    rounds: Rounds,
    /// The steps of the longest turn of the next round.
    round: u64,
    /// The steps that all the routes have taken.
    elapsed: u64,
    /// Whether every route that could work has failed, so that those which waited must now run.
    is_last_resort: bool,
}

/// One route's part of a round.
struct Slot {
    entry: usize,
    steps: u64,
    budget: Budget,
    /// Whether it has to leave some of the memory to other routes.
    is_crowded: bool,
}

impl<'a, T: Send + 'a> Race<'a, T> {
    /// A race with no route yet.
    pub fn new(rounds: Rounds, settings: &Settings) -> Race<'a, T> {
        Race {
            entries: Vec::new(),
            settings: settings.clone(),
            rounds,
            round: rounds.first,
            elapsed: 0,
            is_last_resort: false,
        }
    }

    /// This race, after [`Race::enter`].
    pub fn with<R: Route<Answer = T> + 'a>(
        mut self,
        terms: Terms,
        start: impl Fn(Settings) -> R + Send + 'a,
    ) -> Race<'a, T> {
        self.enter(terms, start);
        self
    }

    /// Enters the route that `start` makes, from settings whose trace is that route's row. It is
    /// called again if the route must start afresh. Of equal routes, the earlier goes first.
    pub fn enter<R: Route<Answer = T> + 'a>(
        &mut self,
        terms: Terms,
        start: impl Fn(Settings) -> R + Send + 'a,
    ) {
        if self.settings.omits(terms.name) {
            return;
        }
        let factory = Box::new(move |settings| Box::new(start(settings)) as BoxedRoute<'a, T>);
        self.entries.push(Entry::new(terms, self.settings.for_route(terms.name), factory));
        let is_forced = |terms: &Terms| self.settings.forces(terms.name);
        if self.entries.iter().any(|entry| is_forced(&entry.terms)) {
            self.entries.retain(|entry| entry.terms.is_support || is_forced(&entry.terms));
        }
    }

    /// The steps that the race will have taken by about the end of the next round.
    fn horizon(&self) -> u64 {
        if self.is_last_resort { UNLIMITED } else { self.elapsed.saturating_add(self.round) }
    }

    /// Brings each route's outlook up to date. Fails if none is left that could answer.
    fn review(&mut self) -> Result<(), Limit> {
        loop {
            let horizon = self.horizon();
            self.entries.iter_mut().for_each(|entry| entry.review(horizon));
            if self.entries.iter().any(Entry::contends) {
                return Ok(());
            }
            if !std::mem::replace(&mut self.is_last_resort, true) {
                continue;
            }
            // A route that had only a part of the memory goes again, now that it can have all.
            let mut failures = self.entries.iter_mut().map(|entry| &mut entry.failure);
            match failures.find(|it| it.as_ref().is_some_and(|failure| failure.was_crowded)) {
                Some(failure) => *failure = None,
                None => return Err(self.cause_of_failure()),
            }
        }
    }

    /// Memory, if more of it might have helped, and otherwise the first route's limit.
    fn cause_of_failure(&self) -> Limit {
        let limits = self.entries.iter().filter_map(|entry| Some(&entry.failure.as_ref()?.limit));
        let cause = limits.min_by_key(|&limit| *limit != Limit::Memory);
        cause.cloned().unwrap_or_else(|| Limit::Size("no engine can take this input".to_owned()))
    }

    /// The turns of the next round, in order. A route that is left alone gets all of `steps`.
    fn allocate(&mut self, steps: u64, budget: &Budget) -> Vec<Slot> {
        let horizon = self.horizon();
        let mut shares: Vec<(usize, f64)> =
            self.entries.iter().map(|entry| entry.share(horizon)).enumerate().collect();
        shares.retain(|&(_, share)| share > 0.0);
        let left = |&(index, _): &(usize, f64)| {
            self.entries[index].outlook.steps_left().unwrap_or(f64::MAX)
        };
        shares.sort_by(|a, b| b.1.total_cmp(&a.1).then(left(a).total_cmp(&left(b))));
        let unfinished = self.entries.iter().filter(|entry| entry.outlook != Outlook::Finished);
        let is_alone = unfinished.count() == 1;
        let contenders = self.entries.iter().filter(|entry| entry.contends()).count();

        let mut slots = Vec::new();
        for &(index, share) in &shares {
            let memory = self.memory_for(index, budget.memory());
            let entry = &mut self.entries[index];
            let due = ((self.round as f64 * share / shares[0].1) as u64).max(1);
            let steps = if is_alone { steps } else { entry.draw(due) };
            if steps > 0 {
                let is_crowded = contenders > 1 && !entry.terms.is_support;
                let budget = budget.fork().with_memory(memory);
                slots.push(Slot { entry: index, steps, budget, is_crowded });
            }
        }
        slots
    }

    /// The bytes that one route may hold: what the others leave, and while it has rivals no more
    /// than a half. If more than two can run at once, they get equal parts. A route that is past its
    /// trial gets less, and does not count as a rival of one that is not.
    fn memory_for(&self, index: usize, memory: usize) -> usize {
        let entry = &self.entries[index];
        let others = self.bytes() - entry.route.bytes();
        let contenders = self.entries.iter().filter(|entry| entry.contends());
        let favourites = contenders.clone().filter(|entry| !entry.is_past_trial()).count();
        let most_parts = self.settings.threads.count().max(2);
        let parts = match favourites {
            0 => contenders.count().min(most_parts),
            _ if entry.is_past_trial() => AFTER_TRIAL_MEMORY_DIVISOR,
            _ => favourites.min(most_parts),
        };
        memory.saturating_sub(others).min(memory / parts)
    }

    /// Runs one round.
    fn run_round(&mut self, steps: u64, budget: &Budget) -> Progress<T> {
        self.review()?;
        let slots = self.allocate(steps, budget);
        let is_long = self.round >= PARALLEL_ROUND.min(2 * self.rounds.first);
        let is_parallel = self.elapsed > 0 && is_long && self.settings.threads.count() > 1;
        let mut early =
            if is_parallel { self.run_side_by_side(&slots) } else { Vec::new() }.into_iter();
        for slot in &slots {
            let entry = &mut self.entries[slot.entry];
            let outcome = early.next().unwrap_or_else(|| take_turn(entry, slot));
            let spent = slot.budget.spent();
            if !entry.terms.keeps_account {
                entry.debt += spent.saturating_sub(slot.steps);
            }
            entry.spent += spent;
            self.elapsed += spent;
            let charged = budget.spend(spent);
            match outcome {
                Ok(Some(answer)) => return Ok(Some(answer)),
                Ok(None) => charged?,
                Err(limit @ (Limit::Memory | Limit::Size(_))) => {
                    charged?;
                    let was_crowded = limit == Limit::Memory && slot.is_crowded;
                    entry.drop_out(limit, was_crowded);
                }
                Err(limit) => return Err(limit),
            }
        }
        // A round in which no route had a turn must not lengthen the next.
        if !slots.is_empty() {
            let longer = (self.round as f64 * self.rounds.growth).ceil() as u64;
            self.round = longer.min(LONGEST_ROUND.max(self.rounds.first));
        }
        Ok(None)
    }

    /// The outcome of each of `slots`. A turn that answers cancels those that come after it.
    fn run_side_by_side(&mut self, slots: &[Slot]) -> Vec<Progress<T>> {
        let mut entries: Vec<_> = self.entries.iter_mut().map(Some).collect();
        let turns = slots
            .iter()
            .enumerate()
            .filter_map(|(at, slot)| Some((at, entries[slot.entry].take()?)));
        self.settings.threads.map(turns.collect(), |(at, entry)| {
            let outcome = take_turn(entry, &slots[at]);
            if let Ok(Some(_)) = outcome {
                slots[at + 1..].iter().for_each(|later| later.budget.cancel());
            }
            outcome
        })
    }
}

fn take_turn<T>(entry: &mut Entry<'_, T>, slot: &Slot) -> Progress<T> {
    slot.budget.check()?;
    entry.settings.trace.advance(&mut *entry.route, slot.steps, &slot.budget)
}

impl<'a, T: Send + 'a> Route for Race<'a, T> {
    type Answer = T;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<T> {
        let turn = Turn::new(steps, budget);
        loop {
            if let Some(answer) = self.run_round(turn.left(), budget)? {
                return Ok(Some(answer));
            }
            // A round cannot be cut short, so one that would overrun by much is left to the next turn.
            if turn.left() <= self.round / 2 {
                return Ok(None);
            }
        }
    }

    fn bytes(&self) -> usize {
        self.entries.iter().map(|entry| entry.route.bytes()).sum()
    }

    /// The estimate of the route that expects to finish first.
    fn outlook(&mut self, _: u64) -> Outlook {
        let horizon = self.horizon();
        self.entries.iter_mut().for_each(|entry| entry.review(horizon));
        let estimates = self
            .entries
            .iter()
            .filter_map(|entry| Some((entry.outlook.steps_left()?, entry.outlook)));
        estimates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Outlook::Unknown, |(_, it)| it)
    }
}
