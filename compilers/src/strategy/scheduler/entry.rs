//! One route's standing in a race: its share of each round, its debt, and whether it is still in.

use kcirc_circuits::Limit;

use super::route::{BoxedRoute, Outlook, Route};
use crate::strategy::Settings;
use crate::strategy::params::scheduling::{
    AFTER_TRIAL, OVERDUE, OVERDUE_SHARE, SHARES_BY_DISTANCE,
};

/// The terms on which a route takes part. They are listed in [`params`](crate::strategy::params).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    /// What the trace and `--route` call it.
    pub name: &'static str,
    /// Its least share of the steps, relative to the other routes. An estimate may raise it.
    pub floor: f64,
    /// The steps that the race takes before it joins.
    pub delay: u64,
    /// The steps that it needs to set up. Its shares are saved until they add up to this, so that
    /// a race which ends early has not paid for every route's start.
    pub setup: u64,
    /// The steps after which its floor is lowered, for a route that tends to win early or not at all.
    pub trial: u64,
    /// Whether it only improves other routes' plans, and never answers.
    pub is_support: bool,
    /// Whether it keeps its own account of overruns, so that the race charges it no debt.
    pub keeps_account: bool,
}

impl Terms {
    /// The terms of a route that runs from the start and may answer.
    pub const fn new(name: &'static str, floor: f64) -> Terms {
        Terms {
            name,
            floor,
            delay: 0,
            setup: 0,
            trial: u64::MAX,
            is_support: false,
            keeps_account: false,
        }
    }

    /// These terms, for a route that joins after `delay` steps.
    pub const fn after(self, delay: u64) -> Terms {
        Terms { delay, ..self }
    }

    /// These terms, for a route that needs `setup` steps before it can get anywhere.
    pub const fn setting_up(self, setup: u64) -> Terms {
        Terms { setup, ..self }
    }

    /// These terms, for a route whose floor is lowered after a `trial` of so many steps.
    pub const fn on_trial(self, trial: u64) -> Terms {
        Terms { trial, ..self }
    }
}

/// Why a route dropped out.
pub(super) struct Failure {
    pub(super) limit: Limit,
    /// Whether it ran out of memory while it had to leave some to the others.
    pub(super) was_crowded: bool,
    /// Its estimate at the time.
    cost: Option<f64>,
}

pub(super) type Factory<'a, T> = Box<dyn Fn(Settings) -> BoxedRoute<'a, T> + Send + 'a>;

pub(super) struct Entry<'a, T> {
    pub(super) terms: Terms,
    /// The settings of this route, whose trace is its own row.
    pub(super) settings: Settings,
    factory: Factory<'a, T>,
    pub(super) route: BoxedRoute<'a, T>,
    pub(super) outlook: Outlook,
    pub(super) failure: Option<Failure>,
    /// The steps that it has taken.
    pub(super) spent: u64,
    /// The steps by which it overran its turns, which come off the next ones.
    pub(super) debt: u64,
    /// The steps saved up for its first turn, until it has had that turn.
    savings: Option<u64>,
}

impl<'a, T> Entry<'a, T> {
    pub(super) fn new(terms: Terms, settings: Settings, factory: Factory<'a, T>) -> Entry<'a, T> {
        let route = factory(settings.clone());
        Entry {
            terms,
            settings,
            factory,
            route,
            outlook: Outlook::Idle,
            failure: None,
            spent: 0,
            debt: 0,
            savings: Some(0),
        }
    }

    /// Asks the route what it expects. One that dropped out returns if its estimate has halved.
    pub(super) fn review(&mut self, elapsed: u64) {
        self.outlook = match &self.failure {
            _ if elapsed < self.terms.delay => Outlook::Idle,
            None => self.route.outlook(elapsed),
            Some(Failure { cost: None, .. }) => Outlook::Finished,
            Some(Failure { cost: Some(failed), .. }) => match self.route.outlook(elapsed) {
                outlook @ Outlook::Estimate { cost, .. } if cost < failed / 2.0 => {
                    self.failure = None;
                    outlook
                }
                _ => Outlook::Finished,
            },
        };
    }

    /// Frees what the route holds, by putting a fresh one in its place.
    pub(super) fn drop_out(&mut self, limit: Limit, was_crowded: bool) {
        let cost = match self.outlook {
            Outlook::Estimate { cost, .. } => Some(cost),
            _ => None,
        };
        self.route = (self.factory)(self.settings.clone());
        self.failure = Some(Failure { limit, was_crowded, cost });
        self.outlook = Outlook::Finished;
        self.debt = 0;
    }

    /// The steps of its turn in a round in which `due` are its share. With none it sits the round out.
    pub(super) fn draw(&mut self, due: u64) -> u64 {
        if let Some(savings) = self.savings.take() {
            let saved = savings + due;
            self.savings = (saved < self.terms.setup).then_some(saved);
            return if self.savings.is_some() { 0 } else { saved };
        }
        let repaid = due.min(self.debt);
        self.debt -= repaid;
        due - repaid
    }

    pub(super) fn has_work(&self) -> bool {
        !matches!(self.outlook, Outlook::Idle | Outlook::Finished)
    }

    /// Whether it has work that may end in an answer.
    pub(super) fn contends(&self) -> bool {
        self.has_work() && !self.terms.is_support
    }

    pub(super) fn is_past_trial(&self) -> bool {
        self.spent > self.terms.trial
    }

    /// Its share of the next round, relative to the other routes.
    pub(super) fn share(&self, elapsed: u64) -> f64 {
        let earned = match self.outlook {
            Outlook::Idle | Outlook::Finished => return 0.0,
            Outlook::Unknown => 0.0,
            Outlook::Estimate { cost, spent } if spent as f64 > OVERDUE * cost => OVERDUE_SHARE,
            Outlook::Estimate { cost, spent } => {
                let distance = (cost - spent as f64) / elapsed as f64;
                let row = SHARES_BY_DISTANCE.iter().find(|&&(most, _)| distance < most);
                row.map_or(0.0, |&(_, share)| share)
            }
        };
        let lowering = if self.is_past_trial() { AFTER_TRIAL } else { 1.0 };
        earned.max(lowering * self.terms.floor)
    }
}
