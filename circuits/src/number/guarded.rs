//! Plain `f64` arithmetic on non-negative weights that cannot underflow unnoticed.
//!
//! Every value is zero, at least [`FLOOR`], or NaN. So the product of two numbers is zero only if
//! one of them is, and a product that falls below the floor becomes NaN. NaN and infinity spread to
//! every result that depends on them, and the pass is then run again in [`Wide`].

use super::{Fallible, Real, Semiring, Wide};

/// Its square is still a normal float.
pub(super) const FLOOR: f64 = 1e-150;

/// One guarded float.
#[derive(Clone, Copy)]
pub(crate) struct Guarded(pub(super) f64);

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
    fn of(weight: Wide) -> Guarded {
        let value = weight.to_f64();
        Guarded(if value >= FLOOR || weight.is_zero() { value } else { f64::NAN })
    }
}

impl Fallible for Guarded {
    #[inline]
    fn trusted(&self) -> Option<Wide> {
        self.0.is_finite().then(|| Wide::from(self.0))
    }
}
