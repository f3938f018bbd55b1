//! The number types that passes compute in.

mod decimal;
mod wide;

use dashu_int::IBig;

pub use wide::Wide;

/// An exact count.
pub type Natural = dashu_int::UBig;

/// An exact weight.
pub type Rational = dashu_ratio::RBig;

/// A commutative semiring: all that a pass asks of its numbers.
pub trait Semiring: Clone + Send + Sync {
    /// Whether a value may hold heap memory, so that a pass should drop it after its last use.
    const ON_HEAP: bool = false;

    /// The value of false.
    fn zero() -> Self;

    /// The value of true.
    fn one() -> Self;

    /// `self += other`.
    fn accumulate(&mut self, other: &Self);

    /// `self *= other`.
    fn multiply(&mut self, other: &Self);

    /// `self + other`.
    #[inline]
    fn plus(mut self, other: &Self) -> Self {
        self.accumulate(other);
        self
    }

    /// `self * other`.
    #[inline]
    fn times(mut self, other: &Self) -> Self {
        self.multiply(other);
        self
    }

    /// The bytes that this value holds on the heap.
    #[inline]
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// Satisfiability.
impl Semiring for bool {
    #[inline]
    fn zero() -> bool {
        false
    }

    #[inline]
    fn one() -> bool {
        true
    }

    #[inline]
    fn accumulate(&mut self, other: &bool) {
        *self |= other;
    }

    #[inline]
    fn multiply(&mut self, other: &bool) {
        *self &= other;
    }
}

macro_rules! big_integer_semiring {
    ($integer:ty, $words:expr) => {
        impl Semiring for $integer {
            const ON_HEAP: bool = true;

            #[inline]
            fn zero() -> Self {
                Self::ZERO
            }

            #[inline]
            fn one() -> Self {
                Self::ONE
            }

            #[inline]
            fn accumulate(&mut self, other: &Self) {
                *self += other;
            }

            #[inline]
            fn multiply(&mut self, other: &Self) {
                if !other.is_one() {
                    *self *= other;
                }
            }

            #[inline]
            fn heap_bytes(&self) -> usize {
                // Two words are stored inline, and the allocator adds about two to a longer number.
                match $words(self) {
                    0..=2 => 0,
                    words => 8 * (words + words / 8 + 4),
                }
            }
        }
    };
}

big_integer_semiring!(Natural, |number: &Natural| number.as_words().len());
big_integer_semiring!(IBig, |number: &IBig| number.as_sign_words().1.len());
