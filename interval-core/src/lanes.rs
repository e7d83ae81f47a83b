//! Two doubles in one register: SSE2 on x86-64, plain arrays elsewhere. Both give the same bits.
//!
//! A *lane* is one of the two doubles. A *mask* is what a comparison gives: a lane has every bit set where the
//! comparison holds and no bit set elsewhere, so `&` and `|` can choose between values without a branch.
//!
//! The bit tricks here rest on one fact of IEEE 754: read as an integer, the bits of a double without its sign grow
//! with its absolute value. They are 0 for zero, count through the finite doubles, reach ∞, and go on into the NaNs.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Sub};

#[cfg(not(all(target_arch = "x86_64", not(quimper_portable))))]
mod portable;
#[cfg(all(target_arch = "x86_64", not(quimper_portable)))]
mod sse2;

#[cfg(not(all(target_arch = "x86_64", not(quimper_portable))))]
use portable as backend;
#[cfg(all(target_arch = "x86_64", not(quimper_portable)))]
use sse2 as backend;

/// Every bit of a double but its sign. **Soundness** rests on it.
const MAGNITUDE_BITS: u64 = u64::MAX >> 1;
/// The integer -1 in two's complement. **Soundness** rests on it.
const MINUS_ONE: u64 = u64::MAX;
/// What `backend::signs` gives when both sign bits are set. **Soundness** rests on it.
const BOTH_SIGNS: i32 = 0b11;

/// Two doubles, operated on side by side.
///
/// `less`, `differs` and `unordered` give masks. `min` and `max` give their second operand if either is NaN, which
/// callers use to replace a NaN by a safe bound. `add_bits` adds the lanes as wrapping 64-bit integers.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Lanes(backend::Register);

/// Defines methods of two operands that call the backend's functions of the same names.
macro_rules! methods {
    ($($name:ident),*) => {$(
        #[inline(always)]
        pub(crate) fn $name(self, other: Self) -> Self {
            Self(backend::$name(self.0, other.0))
        }
    )*};
}

impl Lanes {
    methods!(min, max, less, differs, unordered, add_bits);

    #[inline(always)]
    pub(crate) const fn new(first: f64, second: f64) -> Self {
        // SAFETY: a register is two doubles, in this order.
        unsafe { std::mem::transmute::<[f64; 2], Self>([first, second]) }
    }

    /// `value` in both lanes.
    #[inline(always)]
    pub(crate) fn splat(value: f64) -> Self {
        Self(backend::load([value; 2]))
    }

    /// The bit pattern `bits` in both lanes.
    #[inline(always)]
    fn splat_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    /// The two lanes, in order.
    #[inline(always)]
    pub(crate) fn get(self) -> [f64; 2] {
        backend::store(self.0)
    }

    /// The two lanes exchanged.
    #[inline(always)]
    pub(crate) fn swap(self) -> Self {
        Self(backend::swap(self.0))
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        Self(backend::sqrt(self.0))
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self & Self::splat_bits(MAGNITUDE_BITS)
    }

    /// Whether this mask is set in either lane.
    #[inline(always)]
    pub(crate) fn any(self) -> bool {
        backend::signs(self.0) != 0
    }

    /// Whether this mask is set in both lanes.
    #[inline(always)]
    pub(crate) fn all(self) -> bool {
        backend::signs(self.0) == BOTH_SIGNS
    }

    /// The next double above, in the lanes of `mask`, which must hold neither zero nor +∞.
    ///
    /// The next double above a positive one has bits greater by 1, and above a negative one, less by 1. A set mask
    /// is the integer -1, so the increment takes no branch:
    ///
    /// | lane     | `lane < 0` | with bit 0 set |
    /// |----------|------------|----------------|
    /// | positive | 0          | +1             |
    /// | negative | -1         | -1             |
    #[inline(always)]
    pub(crate) fn step_up_where(self, mask: Self) -> Self {
        let negative = self.less(Self::splat(0.0));
        let increment = negative | Self::splat_bits(1);
        self.add_bits(increment & mask)
    }

    /// The next double above. Zero, +∞ and NaN stay, so a zero must be exact for the result to be an upper bound.
    #[inline(always)]
    pub(crate) fn step_up(self) -> Self {
        let nonzero = self.differs(Self::splat(0.0));
        let below_infinity = self.less(Self::splat(f64::INFINITY));
        self.step_up_where(nonzero & below_infinity)
    }

    /// The mask of 0 < |lane| ≤ `limit`, in one comparison.
    ///
    /// | absolute value | its bits less 1           | less than `limit`?              |
    /// |----------------|---------------------------|---------------------------------|
    /// | 0              | every bit set: a NaN      | never                           |
    /// | x > 0          | the double just below x   | exactly when x ≤ `limit`        |
    #[inline(always)]
    pub(crate) fn nonzero_below(self, limit: f64) -> Self {
        let previous = self.abs().add_bits(Self::splat_bits(MINUS_ONE));
        previous.less(Self::splat(limit))
    }
}

/// Defines each operator `Trait method` by the backend's `function`.
macro_rules! operators {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(backend::$function(self.0, other.0))
            }
        }
    )*};
}
operators!(Add add add, Sub sub sub, Mul mul mul, Div div div, BitAnd bitand and, BitOr bitor or);

impl Neg for Lanes {
    type Output = Self;

    /// Flips the sign bits, which are the only bits set in -0.
    #[inline(always)]
    fn neg(self) -> Self {
        Self(backend::xor(self.0, Self::splat(-0.0).0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn step_up_gives_the_next_double() {
        for x in [
            f64::NEG_INFINITY,
            f64::MIN,
            -1.0,
            -5e-324,
            5e-324,
            f64::MIN_POSITIVE,
            1.0,
            f64::MAX,
        ] {
            assert_eq!(Lanes::splat(x).step_up().get(), [x.next_up(); 2], "{x:e}");
        }
    }

    #[test]
    fn step_up_leaves_zero_and_infinity() {
        for x in [0.0, -0.0, f64::INFINITY] {
            assert_eq!(Lanes::splat(x).step_up().get()[0].to_bits(), x.to_bits(), "{x}");
        }
    }

    #[test]
    fn step_up_where_moves_only_the_masked_lane() {
        let first_lane = Lanes::new(0.0, 1.0).less(Lanes::splat(0.5));
        assert_eq!(
            Lanes::splat(-2.0).step_up_where(first_lane).get(),
            [(-2.0_f64).next_up(), -2.0]
        );
    }

    #[test]
    fn nonzero_below_agrees_with_two_comparisons() {
        for x in [
            0.0,
            -0.0,
            5e-324,
            -0.5,
            1.0,
            -1.0,
            1.0_f64.next_up(),
            f64::INFINITY,
            f64::NAN,
        ] {
            assert_eq!(
                Lanes::splat(x).nonzero_below(1.0).any(),
                x != 0.0 && x.abs() <= 1.0,
                "{x:e}"
            );
        }
    }

    #[test]
    fn min_gives_its_second_operand_on_nan() {
        assert_eq!(Lanes::splat(f64::NAN).min(Lanes::splat(3.0)).get(), [3.0; 2]);
    }

    #[test]
    fn max_gives_its_second_operand_on_nan() {
        assert_eq!(Lanes::splat(f64::NAN).max(Lanes::splat(3.0)).get(), [3.0; 2]);
    }
}
