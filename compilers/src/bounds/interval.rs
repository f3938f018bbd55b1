//! Intervals of numbers that are not negative. Each operation rounds outward.

use std::ops::{Add, Mul};

use kcirc_circuits::{Lit, Weights, Wide};

/// A weight that is known to lie between two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// It is no less than this.
    pub lower: Wide,
    /// It is no more than this.
    pub upper: Wide,
}

impl Interval {
    /// Exactly zero.
    pub const ZERO: Interval = Interval::at(Wide::ZERO);
    /// Exactly one.
    pub const ONE: Interval = Interval::at(Wide::ONE);
    /// Any probability.
    pub const PROBABILITY: Interval = Interval { lower: Wide::ZERO, upper: Wide::ONE };

    /// Exactly `value`.
    pub const fn at(value: Wide) -> Interval {
        Interval { lower: value, upper: value }
    }

    /// The weight of `lit`, which was rounded if it was written in decimals.
    pub(super) fn of_weight(weights: &Weights, lit: Lit) -> Interval {
        if weights.is_one(lit) { Interval::ONE } else { Interval::at(weights.get(lit)).widened(1) }
    }

    /// The interval that holds the true one, if its ends went through so many `roundings` to nearest.
    #[inline]
    pub fn widened(self, roundings: u64) -> Interval {
        // One rounding errs by at most half of this, and the other half covers the product below.
        let error = roundings as f64 * f64::EPSILON;
        Interval {
            lower: self.lower * Wide::from((1.0 - error).max(0.0)),
            upper: self.upper * Wide::from(1.0 + error),
        }
    }

    /// What both intervals allow.
    pub fn meet(self, other: Interval) -> Interval {
        Interval { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// The greater of the two numbers.
    pub(super) fn max(self, other: Interval) -> Interval {
        Interval { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    /// This number less `other`, which is known to be no greater.
    pub(super) fn less(self, other: Interval) -> Interval {
        let lower = (self.lower - other.upper).max(Wide::ZERO);
        Interval { lower, upper: self.upper - other.lower }.widened(1)
    }

    /// The share that this number has of its sum with `other`, provided that the sum is not zero.
    pub(super) fn share(self, other: Interval) -> Interval {
        if self.upper.is_zero() {
            return Interval::ZERO;
        } else if other.upper.is_zero() {
            return Interval::ONE;
        }
        let lower = self.lower / (self.lower + other.upper);
        let upper = self.upper / (self.upper + other.lower);
        Interval { lower, upper }.widened(2).meet(Interval::PROBABILITY)
    }

    /// The share that this number has of a `total` that includes it.
    pub(super) fn part_of(self, total: Interval) -> Interval {
        if total.lower.is_zero() {
            return Interval::PROBABILITY;
        }
        let share = Interval { lower: self.lower / total.upper, upper: self.upper / total.lower };
        share.widened(1).meet(Interval::PROBABILITY)
    }

    /// Its width, as a share of its upper end.
    pub fn relative_width(self) -> f64 {
        if self.upper.is_zero() { 0.0 } else { ((self.upper - self.lower) / self.upper).to_f64() }
    }

    /// Whether the upper end is at most `1 + gap` times the lower one.
    pub fn is_within(self, gap: f64) -> bool {
        self.upper - self.lower <= self.lower * Wide::from(gap)
    }
}

impl Add for Interval {
    type Output = Interval;

    #[inline]
    fn add(self, other: Interval) -> Interval {
        let sum = Interval { lower: self.lower + other.lower, upper: self.upper + other.upper };
        if self.upper.is_zero() || other.upper.is_zero() { sum } else { sum.widened(1) }
    }
}

impl Mul for Interval {
    type Output = Interval;

    #[inline]
    fn mul(self, other: Interval) -> Interval {
        let product = Interval { lower: self.lower * other.lower, upper: self.upper * other.upper };
        if self == Interval::ONE || other == Interval::ONE { product } else { product.widened(1) }
    }
}

/// A probability that is known to lie between two bounds. It is quicker than an [`Interval`], and
/// stays true where it underflows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    /// It is no less than this.
    pub lower: f64,
    /// It is no more than this.
    pub upper: f64,
}

impl Chance {
    /// Any probability.
    pub const UNKNOWN: Chance = Chance { lower: 0.0, upper: 1.0 };
    /// Exactly zero.
    pub const NEVER: Chance = Chance { lower: 0.0, upper: 0.0 };
    /// Exactly one.
    pub const ALWAYS: Chance = Chance { lower: 1.0, upper: 1.0 };

    /// What both allow.
    pub fn meet(self, other: Chance) -> Chance {
        Chance { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// The probability of an event, from lower bounds on it and on its complement.
    pub(super) fn between(lower: f64, complement: f64) -> Chance {
        if complement == 1.0 {
            Chance::NEVER
        } else {
            Chance { lower, upper: above(1.0 - complement) }
        }
    }

    /// That of two independent events together.
    #[inline]
    pub(super) fn and(self, other: Chance) -> Chance {
        Chance { lower: below(self.lower * other.lower), upper: above(self.upper * other.upper) }
    }

    /// That of either of two independent events.
    #[inline]
    pub(super) fn or(self, other: Chance) -> Chance {
        let either = |first: f64, second: f64| first + (1.0 - first) * second;
        let lower = below(below(either(self.lower, other.lower)));
        Chance { lower, upper: above(above(either(self.upper, other.upper))) }
    }

    /// That of either of two events, however they depend on each other.
    #[inline]
    pub(super) fn union(self, other: Chance) -> Chance {
        Chance { lower: self.lower.max(other.lower), upper: above(self.upper + other.upper) }
    }

    /// That of this event and `other` together, however they depend on each other. `complement` is
    /// that of `other` not happening.
    #[inline]
    pub(super) fn intersection(self, other: Chance, complement: Chance) -> Chance {
        Chance { lower: below(self.lower - complement.upper), upper: self.upper.min(other.upper) }
    }
}

/// A probability at least two roundings under `value`.
#[inline]
pub(super) fn below(value: f64) -> f64 {
    (value * (1.0 - 2.0 * f64::EPSILON) - f64::MIN_POSITIVE).max(0.0)
}

/// A probability at least two roundings over `value`, or one.
#[inline]
fn above(value: f64) -> f64 {
    (value * (1.0 + 2.0 * f64::EPSILON) + f64::MIN_POSITIVE).min(1.0)
}

impl From<Interval> for Chance {
    fn from(interval: Interval) -> Chance {
        if interval.upper.is_zero() {
            return Chance::NEVER;
        } else if interval == Interval::ONE {
            return Chance::ALWAYS;
        }
        Chance { lower: below(interval.lower.to_f64()), upper: above(interval.upper.to_f64()) }
    }
}

impl From<Chance> for Interval {
    fn from(chance: Chance) -> Interval {
        Interval { lower: chance.lower.into(), upper: chance.upper.into() }
    }
}
