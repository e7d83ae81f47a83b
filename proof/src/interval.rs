//! Intervals of reals between two doubles, with sums, products, quotients and square roots rounded outward.
//!
//! Each bound is computed to nearest. Its rounding error is then computed exactly, and the bound moves to the next
//! double if the error shows that it falls short. So an exact result stays exact. The arithmetic takes no empty interval.

use std::ops::{Add, Div, Mul, Neg, Sub};

const INFINITY: f64 = f64::INFINITY;
/// From this size on, the error of a product, quotient or root is a double. **Soundness** needs at least 2⁻⁹⁶⁸.
const TINY: f64 = 1e-290;

/// The reals from `lo` to `hi`. An infinite bound is no member.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// The next double above `x` if it `is_short`, and otherwise `x`. There is no branch, since none could be predicted.
#[inline]
fn raised(x: f64, is_short: bool) -> f64 {
    // Adding zero turns -0 into 0. The bits of a double count up with its size.
    let bits = (x + 0.0).to_bits() as i64;
    let step = i64::from(is_short & (x < INFINITY));
    f64::from_bits((bits + if bits < 0 { -step } else { step }) as u64)
}

/// Knuth's TwoSum gives the error. On overflow that is NaN, which counts as short.
#[inline]
fn sum_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let from_b = sum - a;
    let error = (a - (sum - from_b)) + (b - from_b);
    raised(sum, !(error <= 0.0))
}

/// Zero times an infinite bound is zero. A negative product that underflows to -0 is not short.
#[inline]
fn product_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    let is_unsure = (product.abs() < TINY) & (product.to_bits() != (-0.0_f64).to_bits());
    let bound = raised(product, (a.mul_add(b, -product) > 0.0) | is_unsure);
    if (a == 0.0) | (b == 0.0) { 0.0 } else { bound }
}

/// An upper bound of the quotients of a number up to `a` by a positive number in `b`.
#[inline]
fn quotient_up(a: f64, b: Interval) -> f64 {
    let divisor = if a > 0.0 { b.lo.abs() } else { b.hi };
    let quotient = a / divisor;
    let is_unsure = (a.abs().min(quotient.abs()) < TINY) & ((a > 0.0) | (quotient < 0.0));
    raised(quotient, (quotient.mul_add(-divisor, a) > 0.0) | is_unsure)
}

impl Interval {
    /// No real.
    pub const EMPTY: Self = Self::new(INFINITY, -INFINITY);
    /// Every real.
    pub const ENTIRE: Self = Self::new(-INFINITY, INFINITY);
    /// Zero and above.
    pub const NONNEGATIVE: Self = Self::new(0.0, INFINITY);
    /// Zero, which also stands for false.
    pub const ZERO: Self = Self::point(0.0);
    /// One, which also stands for true.
    pub const ONE: Self = Self::point(1.0);
    /// The double nearest to π lies below it.
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    /// Neither bound may be NaN.
    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    /// One finite double.
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// The reals up to `hi`.
    pub const fn at_most(hi: f64) -> Self {
        Self::new(-INFINITY, hi)
    }

    /// The reals from `lo` on.
    pub const fn at_least(lo: f64) -> Self {
        Self::new(lo, INFINITY)
    }

    /// Whether it has no member.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// Whether it has one member.
    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    /// Whether both bounds are finite.
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// Whether `x` is a member.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether all its members are in `other`.
    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// The intersection. A NaN in `other` would be ignored.
    #[inline]
    pub fn meet(self, other: Self) -> Self {
        let lo = if other.lo > self.lo { other.lo } else { self.lo };
        let hi = if other.hi < self.hi { other.hi } else { self.hi };
        if lo <= hi { Self::new(lo, hi) } else { Self::EMPTY }
    }

    /// The smallest interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    /// A double in it, near the middle if it is bounded. No rule depends on which.
    #[inline]
    pub fn mid(self) -> f64 {
        let middle = if self.is_bounded() {
            0.5 * self.lo + 0.5 * self.hi
        } else {
            0.0
        };
        middle.max(self.lo).min(self.hi)
    }

    /// The hull of the whole numbers in it.
    pub fn integers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor()).meet(self)
    }

    /// The absolute values of its members.
    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.lo.max(-self.hi).max(0.0), self.hi.max(-self.lo))
    }

    /// The greater of a member of each.
    pub fn max(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.max(other.hi))
    }

    /// The lesser of a member of each.
    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    /// The squares of its members.
    #[inline]
    pub fn square(self) -> Self {
        let size = self.abs();
        Self::new(-product_up(-size.lo, size.lo), product_up(size.hi, size.hi))
    }

    /// The roots of its members, none of which may be negative.
    pub(crate) fn sqrt(self) -> Self {
        let is_unsure = |x: f64| 0.0 < x && x < TINY;
        let [lo, hi] = [self.lo.sqrt(), self.hi.sqrt()];
        Self::new(
            -raised(-lo, lo.mul_add(lo, -self.lo) > 0.0 || is_unsure(self.lo)),
            raised(hi, hi.mul_add(hi, -self.hi) < 0.0 || is_unsure(self.hi)),
        )
    }

    /// The powers of its members; for a negative `n`, of those other than zero.
    pub(crate) fn power(self, n: i32) -> Self {
        // On an interval of one sign, the factors of each product are extreme together.
        let of_nonnegative = |x: Self| {
            let step = |power: Self, bit: u32| match n.unsigned_abs() >> bit & 1 {
                0 => power.square(),
                _ => power.square() * x,
            };
            (0..n.unsigned_abs().ilog2()).rev().fold(x, step)
        };
        let positive = match n {
            0 => Self::ONE,
            _ if n % 2 == 0 => of_nonnegative(self.abs()),
            _ if self.lo >= 0.0 => of_nonnegative(self),
            _ if self.hi <= 0.0 => -of_nonnegative(-self),
            _ => Self::new(
                -of_nonnegative(Self::new(0.0, -self.lo)).hi,
                of_nonnegative(Self::new(0.0, self.hi)).hi,
            ),
        };
        if n < 0 { Self::ONE / positive } else { positive }
    }

    /// The hull of its members x for which `x · factor = product` can hold.
    pub(crate) fn factors(self, factor: Self, product: Self) -> Self {
        if !factor.contains(0.0) {
            return self.meet(product / factor);
        }
        if product.contains(0.0) {
            return self;
        }
        let halves = [Self::new(factor.lo, 0.0), Self::new(0.0, factor.hi)];
        let nonzero = halves.into_iter().filter(|half| !half.is_point());
        nonzero.fold(Self::EMPTY, |found, half| found.hull(self.meet(product / half)))
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        debug_assert!(self.lo <= self.hi && other.lo <= other.hi);
        Self::new(-sum_up(-self.lo, -other.lo), sum_up(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    /// A product is greatest at a bound of the first factor, whose sign then picks the bound of the second.
    #[inline]
    fn mul(self, other: Self) -> Self {
        debug_assert!(self.lo <= self.hi && other.lo <= other.hi);
        let at = |a: f64| product_up(a, if a > 0.0 { other.hi } else { other.lo });
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        Self::new(-greater(at(-self.lo), at(-self.hi)), greater(at(self.lo), at(self.hi)))
    }
}

impl Div for Interval {
    type Output = Self;
    /// Holds the quotients by the divisors other than zero, and is never empty.
    #[inline]
    fn div(self, other: Self) -> Self {
        let (a, b) = if other.hi > 0.0 { (self, other) } else { (-self, -other) };
        if b.lo >= 0.0 && b.hi > 0.0 {
            Self::new(-quotient_up(-a.lo, b), quotient_up(a.hi, b))
        } else {
            Self::ENTIRE
        }
    }
}

/// Whether each side of the first box is within that of the second.
pub fn is_within(inner: &[Interval], outer: &[Interval]) -> bool {
    inner.iter().zip(outer).all(|(a, &b)| a.is_within(b))
}

/// Whether two boxes have a point in common.
pub fn meets(first: &[Interval], second: &[Interval]) -> bool {
    first.iter().zip(second).all(|(a, &b)| !a.meet(b).is_empty())
}
