//! Arithmetic with no rounding.

use super::{Natural, Rational, Real, Semiring, Wide};
use crate::{Lit, Weights};

/// The bytes behind a number of `words` words. Two are inline, and allocation adds some slack.
fn heap_bytes(words: usize) -> usize {
    if words <= 2 { 0 } else { 8 * (words + words / 8 + 4) }
}

/// A number of models, as `odd * 2^twos`.
///
/// A free variable then costs an increment where it would cost a long multiplication, and far more
/// counts fit the two words that need no allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    odd: Natural,
    twos: usize,
}

impl From<Tally> for Natural {
    fn from(tally: Tally) -> Natural {
        tally.odd << tally.twos
    }
}

impl Semiring for Tally {
    const ON_HEAP: bool = true;

    #[inline]
    fn zero() -> Tally {
        Tally { odd: Natural::ZERO, twos: 0 }
    }

    #[inline]
    fn one() -> Tally {
        Tally { odd: Natural::ONE, twos: 0 }
    }

    #[inline]
    fn accumulate(&mut self, other: &Tally) {
        if self.odd.is_zero() {
            self.clone_from(other);
        } else if other.odd.is_zero() {
        } else if self.twos < other.twos {
            self.odd += &other.odd << (other.twos - self.twos);
        } else {
            self.odd <<= self.twos - other.twos;
            self.odd += &other.odd;
            let zeros = self.odd.trailing_zeros().unwrap_or(0);
            self.odd >>= zeros;
            self.twos = other.twos + zeros;
        }
    }

    #[inline]
    fn multiply(&mut self, other: &Tally) {
        self.twos += other.twos;
        if other.odd.is_one() {
        } else if self.odd.is_one() {
            self.odd.clone_from(&other.odd);
        } else {
            self.odd *= &other.odd;
        }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        heap_bytes(self.odd.as_words().len())
    }
}

impl Semiring for Rational {
    const ON_HEAP: bool = true;

    fn zero() -> Rational {
        Rational::ZERO
    }

    fn one() -> Rational {
        Rational::ONE
    }

    fn accumulate(&mut self, other: &Rational) {
        *self += other;
    }

    fn multiply(&mut self, other: &Rational) {
        *self *= other;
    }

    fn heap_bytes(&self) -> usize {
        heap_bytes(self.numerator().as_sign_words().1.len())
            + heap_bytes(self.denominator().as_words().len())
    }
}

impl Real for Rational {
    fn weight(weights: &Weights, lit: Lit) -> Rational {
        weights.exact(lit)
    }

    fn trusted(&self) -> Option<Wide> {
        Some(Wide::from(self))
    }
}
