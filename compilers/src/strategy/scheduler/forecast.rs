//! An estimate for a search that can tell what share of its tree is left.
//!
//! Such a share is a guess. A branch that fails at once may take half of it away, and then the other
//! half may take for ever. So the pace is measured over the later part of the run alone.

use super::route::Outlook;

#[derive(Clone, Copy, Debug)]
struct Reading {
    spent: u64,
    left: f64,
}

/// The pace of one search.
#[derive(Clone, Copy, Debug)]
pub(in crate::strategy) struct Forecast {
    /// Two readings, of which the second came after at least twice the steps of the first.
    past: [Option<Reading>; 2],
    now: Reading,
}

impl Forecast {
    pub(in crate::strategy) fn new() -> Forecast {
        Forecast { past: [None; 2], now: Reading { spent: 0, left: 1.0 } }
    }

    /// The steps that the search has taken.
    pub(in crate::strategy) fn spent(&self) -> u64 {
        self.now.spent
    }

    /// Notes that the search took `steps` more, and has this share `left`.
    pub(in crate::strategy) fn record(&mut self, steps: u64, left: f64) {
        self.now = Reading { spent: self.now.spent + steps, left };
        if self.past[1].is_none_or(|past| self.now.spent >= 2 * past.spent) {
            self.past = [self.past[1], Some(self.now)];
        }
    }

    /// What is expected at the recent pace, with the steps left multiplied by `caution`.
    pub(in crate::strategy) fn outlook(&self, caution: f64) -> Outlook {
        let Reading { spent, left } = self.now;
        match self.past[0] {
            Some(past) if left < past.left => {
                let steps_left = (spent - past.spent) as f64 * left / (past.left - left);
                Outlook::Estimate { cost: spent as f64 + caution * steps_left, spent }
            }
            _ => Outlook::Unknown,
        }
    }
}
