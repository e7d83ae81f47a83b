//! An arithmetic of quantities c · Rᵖ, where R is a large positive radius.
//!
//! The *factor* c is known to lie in an interval, and the *order* p is an exact number. A product adds the orders. A
//! sum brings both terms to the higher order, which multiplies the other factor by a negative power of R. So x³ - x²
//! becomes (1 - 1/R) · R³, whose sign is plain even if R is unbounded.

use std::ops::{Add, Div, Mul, Neg, Sub};

use quimper_interval_core::{Binary, Interval, Number, Unary};

/// Orders are multiples of 2⁻²⁰ below 2²⁰ in size. **Soundness** rests on this, because orders must be exact.
///
/// Such an order has at most 40 significant bits, so sums and differences of two, and quotients by powers of two, are
/// exact. A product by a whole number is exact too if it is below 2²⁰, and otherwise is not rounded to below 2²⁰.
const ORDER_LIMIT: f64 = (1 << 20) as f64;

/// The degree of the power that bounds exponentials from below, and of the root that bounds logarithms from above.
/// **Soundness** rests on its being even, a power of two, and the degree that [`EXPONENTIAL_FACTOR`] is derived for.
const DEGREE: i32 = 16;

/// For u ≥ 1, this times u¹⁶ is below each of exp u, cosh u, sinh u and Γ(u). **Soundness** rests on it.
///
/// The least of the first three is sinh u = eᵘ (1 - e⁻²ᵘ) / 2 > 0.43 eᵘ. The ratio eᵘ / u¹⁶ is least at u = 16, where it is
/// (e / 16)¹⁶ > 4.8 · 10⁻¹³. So sinh u > 2 · 10⁻¹³ u¹⁶.
///
/// By Stirling's bound, ln(Γ(u) / u¹⁶) > (u - 16.5) ln u - u. That is convex, and least near u = 8, where it exceeds -26.
/// So Γ(u) > 5 · 10⁻¹² u¹⁶.
const EXPONENTIAL_FACTOR: f64 = 1e-14;

/// A quantity `factor` · R^`order`.
#[derive(Clone, Copy)]
pub(super) struct Scaled {
    factor: Interval,
    order: f64,
    /// Encloses R. A constant does not know R, and has all the reals here; its order is 0, so it never needs R.
    radius: Interval,
}

impl Scaled {
    /// The quantity with these parts, or a wholly unknown one if the order is not within [`ORDER_LIMIT`].
    fn new(factor: Interval, order: f64, radius: Interval) -> Self {
        debug_assert!(order == 0.0 || radius.lo() > 0.0, "a power of R needs a positive R");
        let exact = order.abs() < ORDER_LIMIT && (order * ORDER_LIMIT).fract() == 0.0;
        if exact {
            Self { factor, order, radius }
        } else {
            Self::constant(Interval::ENTIRE)
        }
    }

    /// A coordinate of a point, which is its ratio times R.
    pub(super) fn coordinate(ratio: Interval, radius: Interval) -> Self {
        Self {
            factor: ratio,
            order: 1.0,
            radius,
        }
    }

    /// Whether the quantity is surely outside `allowed`. The two are compared at its own order, and at order 0.
    pub(super) fn misses(self, allowed: Interval, radius: Interval) -> bool {
        let scaled_allowed = Self::constant(allowed).factor_at_order(self.order, radius);
        !self.factor.meets(scaled_allowed) || !self.plain().meets(allowed)
    }

    /// The factor that the quantity has when it is written with another order.
    fn factor_at_order(self, order: f64, radius: Interval) -> Interval {
        if order == self.order {
            self.factor
        } else {
            self.factor * radius.pow(Interval::point(self.order - order))
        }
    }

    /// Encloses the quantity in an ordinary interval, which may well be unbounded.
    fn plain(self) -> Interval {
        self.factor_at_order(0.0, self.radius)
    }

    /// Applies an operation that commutes with scaling both operands by a positive number, at the higher of their
    /// orders.
    fn aligned(self, other: Self, operation: Binary) -> Self {
        let order = self.order.max(other.order);
        let radius = self.radius.intersection(other.radius);
        let factor = operation.apply(
            self.factor_at_order(order, radius),
            other.factor_at_order(order, radius),
        );
        Self::new(factor, order, radius)
    }

    /// Whether the quantity grows with R and is surely at least 1.
    fn is_growing(self) -> bool {
        self.order > 0.0 && self.factor.lo() > 0.0 && (self.factor * self.radius.pow(self.order.into())).lo() >= 1.0
    }

    /// For a quantity u with |u| ≥ 1, `sign` times a number that is only known to be at least 10⁻¹⁴ u¹⁶.
    fn exponential(self, sign: f64) -> Self {
        let factor = self.factor.powi(DEGREE) * EXPONENTIAL_FACTOR + Interval::NONNEGATIVE;
        Self::new(sign * factor, f64::from(DEGREE) * self.order, self.radius)
    }

    /// The logarithm of a quantity u ≥ 1. With v = u^(1/16), ln u = 16 ln v, which is between 0 and 16 v.
    fn logarithm(self) -> Self {
        let degree = f64::from(DEGREE);
        let greatest = degree * self.factor.pow((1.0 / degree).into());
        Self::new(greatest.hull(Interval::ZERO), self.order / degree, self.radius)
    }

    /// The cube root of a quantity whose order p is not 0. A third of p is seldom exact, so the order is rounded up to
    /// some q, and the factor takes up R^(p/3 - q).
    fn cube_root(self) -> Self {
        let order = (self.order / 3.0 * ORDER_LIMIT).ceil() / ORDER_LIMIT;
        let rest = self.radius.pow(Interval::point(self.order) / 3.0 - order);
        Self::new(self.factor.cbrt() * rest, order, self.radius)
    }
}

/// An operation that has no rule for scaled quantities is applied to their plain enclosures.
impl Number for Scaled {
    fn constant(factor: Interval) -> Self {
        Self {
            factor,
            order: 0.0,
            radius: Interval::ENTIRE,
        }
    }

    fn unary(self, function: Unary) -> Self {
        match function {
            Unary::Sqr => self.power(2),
            Unary::Abs => Self::new(self.factor.abs(), self.order, self.radius),
            Unary::Sqrt => Self::new(self.factor.sqrt(), self.order / 2.0, self.radius),
            Unary::Exp | Unary::Cosh | Unary::Sinh | Unary::Gamma if self.is_growing() => self.exponential(1.0),
            Unary::Exp if (-self).is_growing() => Self::constant(Interval::ONE) / (-self).exponential(1.0),
            Unary::Cosh if (-self).is_growing() => self.exponential(1.0),
            Unary::Sinh if (-self).is_growing() => self.exponential(-1.0),
            Unary::Ln if self.is_growing() => self.logarithm(),
            Unary::Log10 if self.is_growing() => self.logarithm() / Self::constant(Interval::point(10.0).ln()),
            Unary::Log2 if self.is_growing() => self.logarithm() / Self::constant(Interval::point(2.0).ln()),
            Unary::Cbrt if self.order != 0.0 => self.cube_root(),
            Unary::Sinc if self.is_growing() || (-self).is_growing() => self.unary(Unary::Sin) / self,
            _ => Self::constant(function.apply(self.plain())),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let radius = self.radius.intersection(other.radius);
        match function {
            Binary::Add | Binary::Sub | Binary::Min | Binary::Max | Binary::Hypot => self.aligned(other, function),
            Binary::Mul => Self::new(self.factor * other.factor, self.order + other.order, radius),
            Binary::Div => Self::new(self.factor / other.factor, self.order - other.order, radius),
            _ => Self::constant(function.apply(self.plain(), other.plain())),
        }
    }

    fn power(self, n: i32) -> Self {
        Self::new(self.factor.powi(n), self.order * f64::from(n), self.radius)
    }

    fn select(self, first: Self, second: Self) -> Self {
        Self::constant(self.plain().chi(first.plain(), second.plain()))
    }
}

/// Implements each operator by the [`Binary`] function of the same name.
macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Scaled {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$trait, other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Scaled {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            factor: -self.factor,
            ..self
        }
    }
}
