//! Routes that start again: because they could not pause in time, or because a better plan is known.

use kcirc_circuits::Budget;

use super::route::{BoxedRoute, Outlook, Progress, Route, within};
use crate::strategy::params::scheduling::{CHEAP_RESTART, RESTART_ALLOWANCE};

/// The route that `start` makes, for work that can pause only now and then, or never.
///
/// A turn may overrun by `slack`, plus a multiple of all the steps so far. If it has still not
/// paused, its work is thrown away and `start` is called again. So the allowance grows
/// geometrically, and all the lost work is a constant multiple of the run that finishes.
pub fn restarting<'a, R: Route + 'a>(
    slack: u64,
    mut start: impl FnMut() -> R + Send + 'a,
) -> BoxedRoute<'a, R::Answer> {
    let route = Box::new(start());
    Box::new(Restarting { start: Box::new(move || Box::new(start())), route, slack, spent: 0 })
}

struct Restarting<'a, T> {
    start: Box<dyn FnMut() -> BoxedRoute<'a, T> + Send + 'a>,
    route: BoxedRoute<'a, T>,
    slack: u64,
    spent: u64,
}

impl<T> Route for Restarting<'_, T> {
    type Answer = T;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<T> {
        let before = budget.spent();
        let most = steps.saturating_add(self.slack).saturating_add(RESTART_ALLOWANCE * self.spent);
        let outcome = within(most, budget, |budget| self.route.advance(steps, budget))?;
        self.spent += budget.spent() - before;
        if outcome.is_none() {
            self.route = (self.start)();
        }
        Ok(outcome.flatten())
    }

    fn bytes(&self) -> usize {
        self.route.bytes()
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        self.route.outlook(elapsed)
    }
}

/// Where a [`Follower`] gets its plans, which another route keeps improving.
pub(in crate::strategy) trait Plans<'a>: Send {
    type Answer;

    /// Whether a plan's cost is an estimate of its steps, and not just a way to rank plans.
    const ESTIMATES: bool;

    /// The least fall in the binary logarithm of the cost for which the engine starts again.
    const RESTART_GAIN: f64;

    /// The steps that it gives up for that fall. Beyond them it asks for more.
    const CHEAP_RESTART: f64 = CHEAP_RESTART;

    /// The binary logarithm of the best plan's cost, if it is worth following by now.
    fn cost(&self, elapsed: u64) -> Option<f64>;

    /// The route that follows the best plan.
    fn follow(&self) -> BoxedRoute<'a, Self::Answer>;
}

/// An engine that follows the best plan known, and starts again when a new plan saves more than
/// its work so far is worth.
pub(in crate::strategy) struct Follower<'a, P: Plans<'a>> {
    plans: P,
    route: Option<BoxedRoute<'a, P::Answer>>,
    /// The binary logarithm of the cost of the plan in hand.
    cost: f64,
    spent: u64,
}

impl<'a, P: Plans<'a>> Follower<'a, P> {
    pub(in crate::strategy) fn new(plans: P) -> Follower<'a, P> {
        Follower { plans, route: None, cost: f64::INFINITY, spent: 0 }
    }
}

impl<'a, P: Plans<'a>> Route for Follower<'a, P> {
    type Answer = P::Answer;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<P::Answer> {
        let Some(route) = &mut self.route else { return Ok(None) };
        let before = budget.spent();
        let outcome = route.advance(steps, budget);
        self.spent += budget.spent() - before;
        outcome
    }

    fn bytes(&self) -> usize {
        self.route.as_ref().map_or(0, Route::bytes)
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        // A new plan must promise more the more work it would throw away.
        let margin = P::RESTART_GAIN + (self.spent as f64 / P::CHEAP_RESTART).log2().max(0.0) / 2.0;
        if let Some(cost) = self.plans.cost(elapsed).filter(|&cost| cost < self.cost - margin) {
            self.route = Some(self.plans.follow());
            self.cost = cost;
            self.spent = 0;
        }
        match self.route {
            None => Outlook::Idle,
            Some(_) if P::ESTIMATES => {
                Outlook::Estimate { cost: self.cost.exp2(), spent: self.spent }
            }
            Some(_) => Outlook::Unknown,
        }
    }
}
