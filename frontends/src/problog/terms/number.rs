//! Prolog's numbers: integers of any size, and floats.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// A number. Equality is that of terms, so `1` and `1.0` differ.
#[derive(Clone, Debug)]
pub(crate) enum Number {
    Integer(IBig),
    Float(f64),
}

impl Number {
    #[inline]
    pub(crate) fn to_i64(&self) -> Option<i64> {
        match self {
            Number::Integer(value) => i64::try_from(value).ok(),
            Number::Float(_) => None,
        }
    }

    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Number::Integer(value) => value.to_f64().value(),
            Number::Float(value) => *value,
        }
    }

    pub(super) fn bits(&self) -> usize {
        match self {
            Number::Integer(value) => value.unsigned_abs().bit_len(),
            Number::Float(_) => 64,
        }
    }

    /// The order of the values, unless one is not a number.
    pub(crate) fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Integer(left), Number::Integer(right)) => Some(left.cmp(right)),
            _ => self.to_f64().partial_cmp(&other.to_f64()),
        }
    }

    /// A total order by value, with a float before an equal integer.
    pub(super) fn standard_order(&self, other: &Number) -> Ordering {
        let by_value = self.to_f64().total_cmp(&other.to_f64());
        match (self, other) {
            (Number::Integer(left), Number::Integer(right)) => left.cmp(right),
            (Number::Float(_), Number::Float(_)) => by_value,
            (Number::Float(_), Number::Integer(_)) => by_value.then(Ordering::Less),
            (Number::Integer(_), Number::Float(_)) => by_value.then(Ordering::Greater),
        }
    }

    /// The float that becomes a term when arithmetic on numbers about as large as `scale` gives
    /// `value`. ProbLog keeps 15 decimals, so that `X is 0.1 + 0.2` unifies with `0.3`, and
    /// programs rely on it. That would wipe out small probabilities, so those keep 15 digits.
    pub(crate) fn rounded(value: f64, scale: f64) -> Number {
        const SMALL: f64 = 1e-4;
        let is_short = (value * 1e15).round() / 1e15 == value && value.abs() < 1.0;
        if is_short || !(value.abs() < 10.0 && scale.is_normal()) {
            return Number::Float(value + 0.0);
        }
        let decimals = if scale >= SMALL { 15 } else { (14.0 - scale.log10().floor()) as usize };
        Number::Float(format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0)
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.standard_order(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Number::Integer(value) => value.hash(state),
            Number::Float(value) => (value.to_bits() ^ value.to_bits() >> 32).hash(state),
        }
    }
}

/// A float has the fewest digits that read back as it, laid out as ProbLog does: `2.0`, `1e-07`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = match self {
            Number::Integer(value) => return write!(f, "{value}"),
            Number::Float(value) => format!("{value:?}").to_lowercase(),
        };
        let Some((digits, exponent)) = value.split_once('e') else { return f.write_str(&value) };
        write!(f, "{digits}e{:+03}", exponent.parse::<i32>().map_err(|_| fmt::Error)?)
    }
}
