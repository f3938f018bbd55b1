//! Plain `f64` arithmetic on non-negative weights that cannot underflow unnoticed.
//!
//! Every value is zero, at least [`FLOOR`], or NaN. So the product of two numbers is zero only if
//! one of them is, and a product that falls below the floor becomes NaN. NaN and infinity spread to
//! every result that depends on them, and the pass is then run again in [`Wide`].

use std::array;

use super::{Real, Semiring, Wide};
use crate::{Lit, Weights};

/// Its square is still a normal float.
const FLOOR: f64 = 1e-150;

/// One guarded float.
#[derive(Clone, Copy)]
pub(crate) struct Guarded(f64);

impl Semiring for Guarded {
    #[inline]
    fn zero() -> Guarded {
        Guarded(0.0)
    }

    #[inline]
    fn one() -> Guarded {
        Guarded(1.0)
    }

    #[inline]
    fn accumulate(&mut self, other: &Guarded) {
        self.0 += other.0;
    }

    #[inline]
    fn accumulate_product(&mut self, a: &Guarded, b: &Guarded) {
        self.0 += a.0 * b.0;
    }

    #[inline]
    fn multiply(&mut self, other: &Guarded) {
        self.0 *= other.0;
        // One comparison finds `0 < x < FLOOR`. As a branch it stays off the chain of products.
        if self.0.to_bits().wrapping_sub(1) < FLOOR.to_bits() - 1 {
            std::hint::cold_path();
            self.0 = std::hint::black_box(f64::NAN);
        }
    }
}

impl Real for Guarded {
    #[inline]
    fn weight(weights: &Weights, lit: Lit) -> Guarded {
        let weight = weights.get(lit);
        let value = weight.to_f64();
        Guarded(if value >= FLOOR || weight.is_zero() { value } else { f64::NAN })
    }

    #[inline]
    fn trusted(&self) -> Option<Wide> {
        self.0.is_finite().then(|| Wide::from(self.0))
    }
}

/// Guarded floats side by side, one for each case of a batch. The loops compile to vector code.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes([f64; Lanes::WIDTH]);

impl Lanes {
    /// Four AVX2 registers, which is enough work to hide the cost of following an edge.
    pub(crate) const WIDTH: usize = 16;

    #[inline]
    pub(crate) fn splat(value: Guarded) -> Lanes {
        Lanes([value.0; Lanes::WIDTH])
    }

    #[inline]
    pub(crate) fn get(&self, lane: usize) -> Guarded {
        Guarded(self.0[lane])
    }

    /// The plain floats. One that is not finite was lost.
    #[inline]
    pub(crate) fn floats(&self) -> &[f64; Lanes::WIDTH] {
        &self.0
    }

    #[inline]
    pub(crate) fn set(&mut self, lane: usize, value: Guarded) {
        self.0[lane] = value.0;
    }
}

impl Semiring for Lanes {
    #[inline(always)]
    fn zero() -> Lanes {
        Lanes::splat(Guarded::zero())
    }

    #[inline(always)]
    fn one() -> Lanes {
        Lanes::splat(Guarded::one())
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Lanes) {
        self.0 = array::from_fn(|lane| self.0[lane] + other.0[lane]);
    }

    #[inline(always)]
    fn accumulate_product(&mut self, a: &Lanes, b: &Lanes) {
        self.0 = array::from_fn(|lane| self.0[lane] + a.0[lane] * b.0[lane]);
    }

    #[inline(always)]
    fn multiply(&mut self, other: &Lanes) {
        self.0 = array::from_fn(|lane| {
            let product = self.0[lane] * other.0[lane];
            // All ones is a NaN, so the comparisons' mask is itself the poison.
            let poison = u64::from((product < FLOOR) & (product > 0.0)).wrapping_neg();
            f64::from_bits(product.to_bits() | poison)
        });
    }
}
