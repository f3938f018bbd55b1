//! One engine's place in the contest.

use kcirc_circuits::{Budget, Limit};

/// The steps, about a tenth of a second, after which a restart must promise more and more.
const CHEAP_RESTART: f64 = 30e6;

/// An engine, and what is known of the decomposition that it follows.
pub(super) struct Entrant<E> {
    /// Nothing before the start, and after running out of memory.
    pub(super) engine: Option<E>,
    /// The binary logarithm of the decomposition's cost.
    pub(super) cost: f64,
    spent: u64,
}

impl<E> Entrant<E> {
    pub(super) const ABSENT: Entrant<E> = Entrant { engine: None, cost: f64::INFINITY, spent: 0 };

    /// Starts over if a decomposition of this `cost` saves more than the work so far is worth.
    pub(super) fn consider(&mut self, cost: f64, start: impl FnOnce() -> E) {
        let margin = 1.0 + (self.spent as f64 / CHEAP_RESTART).log2().max(0.0) / 2.0;
        if cost < self.cost - margin {
            // The old engine's memory is freed before the new one takes any.
            self.engine = None;
            *self = Entrant { engine: Some(start()), cost, spent: 0 };
        }
    }

    /// Whether the engine ran out of memory.
    pub(super) fn has_dropped_out(&self) -> bool {
        self.engine.is_none() && self.cost.is_finite()
    }

    /// Lets the engine work until its `turn` is spent or cancelled. Gives its root if it got there.
    pub(super) fn advance<V>(
        &mut self,
        turn: &Budget,
        work: impl FnOnce(&mut E, &Budget) -> Result<V, Limit>,
    ) -> Result<Option<V>, Limit> {
        let Some(engine) = &mut self.engine else { return Ok(None) };
        let outcome = turn.spend(1).and_then(|()| work(engine, turn));
        self.spent += turn.spent();
        match outcome {
            Ok(root) => return Ok(Some(root)),
            Err(Limit::Work | Limit::Cancelled) => {}
            Err(Limit::Memory) => self.engine = None,
            Err(limit) => return Err(limit),
        }
        Ok(None)
    }
}
