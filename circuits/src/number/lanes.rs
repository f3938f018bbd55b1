//! Non-negative numbers side by side, one for each case of a batch. The loops compile to vector code.

use std::array;
use std::ops::{Add, Div};

use super::guarded::{FLOOR, Guarded};
use super::{Real, Semiring, Wide};

/// Four AVX2 registers, which is enough work to hide the cost of following an edge.
pub(crate) const LANES: usize = 16;

/// The result of a pass for one case.
pub(crate) trait Float: Copy + Add<Output = Self> + Div<Output = Self> + Into<Wide> {
    fn is_zero(self) -> bool;

    fn is_negative(self) -> bool;

    fn to_f64(self) -> f64;
}

impl Float for f64 {
    #[inline]
    fn is_zero(self) -> bool {
        self == 0.0
    }

    #[inline]
    fn is_negative(self) -> bool {
        self < 0.0
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self
    }
}

impl Float for Wide {
    #[inline]
    fn is_zero(self) -> bool {
        Wide::is_zero(self)
    }

    #[inline]
    fn is_negative(self) -> bool {
        Wide::is_negative(self)
    }

    #[inline]
    fn to_f64(self) -> f64 {
        Wide::to_f64(self)
    }
}

/// [`LANES`] numbers.
pub(crate) trait SimdLanes: Semiring + Copy {
    type Lane: Float;

    fn splat(value: Wide) -> Self;

    fn from_fn(value: impl Fn(usize) -> Wide) -> Self;

    fn from_floats(values: [f64; LANES]) -> Self;

    fn get(&self, lane: usize) -> Self::Lane;

    /// Gives one lane the value that it has in `other`.
    fn copy_lane(&mut self, lane: usize, other: &Self);
}

/// [`Guarded`] floats. One that is not finite was lost.
///
/// The arithmetic is in plain loops. The closure of `array::from_fn` is not always inlined, and then
/// costs a call for each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes(pub(crate) [f64; LANES]);

impl SimdLanes for Lanes {
    type Lane = f64;

    #[inline(always)]
    fn splat(value: Wide) -> Lanes {
        Lanes([Guarded::of(value).0; LANES])
    }

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> Wide) -> Lanes {
        let mut lanes = Lanes::zero();
        for lane in 0..LANES {
            lanes.0[lane] = Guarded::of(value(lane)).0;
        }
        lanes
    }

    #[inline(always)]
    fn from_floats(values: [f64; LANES]) -> Lanes {
        Lanes(values).times(&Lanes::one())
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> f64 {
        self.0[lane]
    }

    #[inline(always)]
    fn copy_lane(&mut self, lane: usize, other: &Lanes) {
        self.0[lane] = other.0[lane];
    }
}

impl Semiring for Lanes {
    #[inline(always)]
    fn zero() -> Lanes {
        Lanes([0.0; LANES])
    }

    #[inline(always)]
    fn one() -> Lanes {
        Lanes([1.0; LANES])
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Lanes) {
        for lane in 0..LANES {
            self.0[lane] += other.0[lane];
        }
    }

    #[inline(always)]
    fn accumulate_product(&mut self, a: &Lanes, b: &Lanes) {
        for lane in 0..LANES {
            self.0[lane] += a.0[lane] * b.0[lane];
        }
    }

    #[inline(always)]
    fn multiply(&mut self, other: &Lanes) {
        for lane in 0..LANES {
            let product = self.0[lane] * other.0[lane];
            // All ones is a NaN, so the comparisons' mask is itself the poison.
            let poison = u64::from((product < FLOOR) & (product > 0.0)).wrapping_neg();
            self.0[lane] = f64::from_bits(product.to_bits() | poison);
        }
    }
}

/// Floats with exponents of their own, which are never lost. They round as plain floats do.
///
/// A mantissa is at least one, or else zero with an exponent far below any other. A product brings
/// it back under two; a sum need not, since it can grow only with the number of terms.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct WideLanes {
    mantissas: [f64; LANES],
    /// Whole numbers. AVX2 has no maximum of 64-bit integers.
    exponents: [f64; LANES],
}

const EXPONENT_OF_ZERO: f64 = -1e300;
const BIAS: f64 = 1023.0;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Adding this to a small whole number leaves that number in the float's lowest bits.
const TO_BITS: f64 = (1u64 << FRACTION_BITS) as f64;

/// `2^exponent` for a whole exponent up to zero, or zero if that is no normal float.
#[inline(always)]
fn shrinkage(exponent: f64) -> f64 {
    let clamped = if exponent > -BIAS { exponent } else { -BIAS };
    f64::from_bits((clamped + (BIAS + TO_BITS)).to_bits() << FRACTION_BITS)
}

impl SimdLanes for WideLanes {
    type Lane = Wide;

    #[inline(always)]
    fn splat(value: Wide) -> WideLanes {
        WideLanes::from_fn(|_| value)
    }

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> Wide) -> WideLanes {
        let parts: [(f64, i64); LANES] = array::from_fn(|lane| value(lane).split());
        let exponent = |(mantissa, exponent): (f64, i64)| match mantissa {
            0.0 => EXPONENT_OF_ZERO,
            _ => exponent as f64,
        };
        WideLanes { mantissas: parts.map(|it| it.0), exponents: parts.map(exponent) }
    }

    #[inline(always)]
    fn from_floats(values: [f64; LANES]) -> WideLanes {
        WideLanes::from_fn(|lane| values[lane].into())
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Wide {
        match self.mantissas[lane] {
            0.0 => Wide::ZERO,
            mantissa => Wide::from(mantissa).shifted(self.exponents[lane] as i64),
        }
    }

    #[inline(always)]
    fn copy_lane(&mut self, lane: usize, other: &WideLanes) {
        self.mantissas[lane] = other.mantissas[lane];
        self.exponents[lane] = other.exponents[lane];
    }
}

impl Semiring for WideLanes {
    #[inline(always)]
    fn zero() -> WideLanes {
        WideLanes { mantissas: [0.0; LANES], exponents: [EXPONENT_OF_ZERO; LANES] }
    }

    #[inline(always)]
    fn one() -> WideLanes {
        WideLanes { mantissas: [1.0; LANES], exponents: [0.0; LANES] }
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &WideLanes) {
        for lane in 0..LANES {
            let (ours, theirs) = (self.exponents[lane], other.exponents[lane]);
            let top = if ours > theirs { ours } else { theirs };
            self.mantissas[lane] = self.mantissas[lane] * shrinkage(ours - top)
                + other.mantissas[lane] * shrinkage(theirs - top);
            self.exponents[lane] = top;
        }
    }

    #[inline(always)]
    fn accumulate_product(&mut self, a: &WideLanes, b: &WideLanes) {
        let mut product = *a;
        product.multiply(b);
        self.accumulate(&product);
    }

    #[inline(always)]
    fn multiply(&mut self, other: &WideLanes) {
        for lane in 0..LANES {
            let product = self.mantissas[lane] * other.mantissas[lane];
            let biased = f64::from_bits(product.to_bits() >> FRACTION_BITS | TO_BITS.to_bits());
            let gained = biased - (BIAS + TO_BITS);
            let exponent = self.exponents[lane] + other.exponents[lane] + gained;
            let fraction = product.to_bits() & ((1 << FRACTION_BITS) - 1);
            let mantissa = f64::from_bits(fraction | 1f64.to_bits());
            self.mantissas[lane] = if product > 0.0 { mantissa } else { 0.0 };
            self.exponents[lane] = if product > 0.0 { exponent } else { EXPONENT_OF_ZERO };
        }
    }
}
