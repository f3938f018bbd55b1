//! A float with the precision of `f64` and an exponent that no count can exhaust.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::{Natural, Rational, Semiring};

/// The bits by which one unit of `scale` shifts.
const STEP: i64 = 256;
const UP: f64 = power_of_two(STEP);
const DOWN: f64 = power_of_two(-STEP);

/// `2^exponent`, for an exponent in the range of normal floats.
const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The real number `mantissa * 2^(256 * scale)`, which neither underflows nor overflows.
///
/// The mantissa is zero or has a magnitude within `2^±256`, so a product of two is a normal float.
/// The steps are that coarse so that most operations need no rescaling.
#[derive(Clone, Copy, Default)]
pub struct Wide {
    mantissa: f64,
    scale: i64,
}

impl Wide {
    /// Zero.
    pub const ZERO: Wide = Wide { mantissa: 0.0, scale: 0 };
    /// One.
    pub const ONE: Wide = Wide { mantissa: 1.0, scale: 0 };
    /// The greatest argument of [`Wide::exp`].
    pub const MOST_LOGARITHM: f64 = 1e12;

    #[inline]
    fn new(mantissa: f64, scale: i64) -> Wide {
        if (DOWN..UP).contains(&mantissa.abs()) {
            Wide { mantissa, scale }
        } else if mantissa == 0.0 {
            Wide::ZERO
        } else {
            Wide::rescaled(mantissa, scale)
        }
    }

    #[cold]
    fn rescaled(mut mantissa: f64, mut scale: i64) -> Wide {
        assert!(mantissa.is_finite(), "a wide float must be finite");
        while mantissa.abs() >= UP {
            (mantissa, scale) = (mantissa * DOWN, scale + 1);
        }
        while mantissa.abs() < DOWN {
            (mantissa, scale) = (mantissa * UP, scale - 1);
        }
        Wide { mantissa, scale }
    }

    /// `self * 2^exponent`, exactly.
    pub fn shifted(self, exponent: i64) -> Wide {
        let mantissa = self.mantissa * power_of_two(exponent.rem_euclid(STEP));
        Wide::new(mantissa, self.scale + exponent.div_euclid(STEP))
    }

    /// The `(m, e)` for which this is `m * 2^e` and `1 <= |m| < 2`; for zero, `(0, 0)`.
    pub fn split(self) -> (f64, i64) {
        if self.is_zero() {
            return (0.0, 0);
        }
        let exponent = (self.mantissa.abs().to_bits() >> 52) as i64 - 1023;
        (self.mantissa * power_of_two(-exponent), exponent + STEP * self.scale)
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(self) -> bool {
        self.mantissa < 0.0
    }

    /// The magnitude.
    #[inline]
    pub fn abs(self) -> Wide {
        Wide { mantissa: self.mantissa.abs(), scale: self.scale }
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        if self.scale == 0 {
            return self.mantissa;
        }
        let step = if self.scale < 0 { DOWN } else { UP };
        (0..self.scale.unsigned_abs().min(6)).fold(self.mantissa, |value, _| value * step)
    }

    /// The decimal logarithm of the magnitude; for zero, negative infinity.
    pub fn log10(self) -> f64 {
        match self.to_f64().abs() {
            value if value.is_normal() => value.log10(),
            _ => {
                let (mantissa, exponent) = self.split();
                mantissa.abs().log10() + exponent as f64 * std::f64::consts::LOG10_2
            }
        }
    }

    /// The natural logarithm of the magnitude; for zero, negative infinity.
    pub fn ln(self) -> f64 {
        self.log10() * std::f64::consts::LN_10
    }

    /// The number whose natural `logarithm` this is. Below `-1e12` that is zero, since products of
    /// such numbers could exhaust even a wide exponent. Above `1e12`, and for NaN, there is none.
    #[inline]
    pub fn exp(logarithm: f64) -> Option<Wide> {
        use std::f64::consts::LN_2;
        match logarithm {
            0.0 => Some(Wide::ONE),
            -700.0..700.0 => Some(Wide::from(logarithm.exp())),
            _ if logarithm < -Wide::MOST_LOGARITHM => Some(Wide::ZERO),
            ..=Wide::MOST_LOGARITHM => {
                let exponent = (logarithm / LN_2).round();
                Some(Wide::from((logarithm - exponent * LN_2).exp()).shifted(exponent as i64))
            }
            _ => None,
        }
    }

    /// The same number as a fraction.
    pub fn to_rational(self) -> Rational {
        let (mantissa, exponent) = self.split();
        let digits = IBig::from((mantissa * power_of_two(52)) as i64);
        match usize::try_from(exponent - 52) {
            Ok(shift) => Rational::from(digits << shift),
            Err(_) => Rational::from_parts(digits, Natural::ONE << (52 - exponent) as usize),
        }
    }

    /// The nearest float to `numerator / denominator`.
    pub(crate) fn quotient(numerator: &IBig, denominator: &Natural) -> Wide {
        let magnitude = numerator.unsigned_abs();
        // A quotient of 64 bits or more, made odd if inexact, rounds as the true one does.
        let shift = (denominator.bit_len() + 65).saturating_sub(magnitude.bit_len());
        let scaled = magnitude << shift;
        let mut quotient = &scaled / denominator;
        if &quotient * denominator != scaled {
            quotient.set_bit(0);
        }
        let value = Wide::from(&quotient).shifted(-(shift as i64));
        if *numerator < IBig::ZERO { -value } else { value }
    }

    #[inline]
    fn add_across_scales(self, other: Wide) -> Wide {
        let (high, low) = if self.scale > other.scale { (self, other) } else { (other, self) };
        match high.scale - low.scale {
            _ if high.is_zero() => low,
            gap @ (1 | 2) => {
                Wide::new(high.mantissa + low.mantissa * power_of_two(-STEP * gap), high.scale)
            }
            _ => high,
        }
    }
}

/// Panics on an infinity or a NaN: readers and the library refuse those first.
impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Wide {
        Wide::new(value, 0)
    }
}

impl From<&Natural> for Wide {
    fn from(value: &Natural) -> Wide {
        let dropped = value.bit_len().saturating_sub(64);
        let inexact = value.trailing_zeros().is_some_and(|zeros| zeros < dropped);
        let top = u64::try_from(value >> dropped).expect("64 bits are left") | u64::from(inexact);
        Wide::from(top as f64).shifted(dropped as i64)
    }
}

impl From<&Rational> for Wide {
    fn from(value: &Rational) -> Wide {
        Wide::quotient(value.numerator(), value.denominator())
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        if self.scale == other.scale {
            Wide::new(self.mantissa + other.mantissa, self.scale)
        } else {
            self.add_across_scales(other)
        }
    }
}

impl Sub for Wide {
    type Output = Wide;

    #[inline]
    fn sub(self, other: Wide) -> Wide {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(self.mantissa * other.mantissa, self.scale + other.scale)
    }
}

/// Panics if the divisor is zero.
impl Div for Wide {
    type Output = Wide;

    #[inline]
    fn div(self, other: Wide) -> Wide {
        Wide::new(self.mantissa / other.mantissa, self.scale - other.scale)
    }
}

impl Neg for Wide {
    type Output = Wide;

    #[inline]
    fn neg(self) -> Wide {
        Wide { mantissa: 0.0 - self.mantissa, scale: self.scale }
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Wide>>(terms: I) -> Wide {
        terms.fold(Wide::ZERO, Add::add)
    }
}

impl Product for Wide {
    fn product<I: Iterator<Item = Wide>>(factors: I) -> Wide {
        factors.fold(Wide::ONE, Mul::mul)
    }
}

impl PartialEq for Wide {
    #[inline]
    fn eq(&self, other: &Wide) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Wide {}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Wide {
    #[inline]
    fn cmp(&self, other: &Wide) -> Ordering {
        // No zero is negative, so the total order of floats is the numeric one.
        if self.scale == other.scale {
            self.mantissa.total_cmp(&other.mantissa)
        } else {
            (*self - *other).mantissa.total_cmp(&0.0)
        }
    }
}

impl Semiring for Wide {
    #[inline]
    fn zero() -> Wide {
        Wide::ZERO
    }

    #[inline]
    fn one() -> Wide {
        Wide::ONE
    }

    #[inline]
    fn accumulate(&mut self, other: &Wide) {
        *self = *self + *other;
    }

    #[inline]
    fn multiply(&mut self, other: &Wide) {
        *self = *self * *other;
    }
}
