//! Derivatives of any order of the functions of one variable, enclosed over an interval.
//!
//! A *jet* lists a function's value and its first few derivatives. Jets are a [`Number`], so the rule for a function's
//! first derivative, run on jets, gives all the others: a new function needs nothing here. Derivatives are kept, not
//! Taylor coefficients, because at a simple point they are often whole numbers, which the arithmetic keeps exact.
//!
//! A derivative is listed only if it exists on a neighbourhood of the interval. So a jet is shorter than was asked
//! where its function has a kink, a jump or the edge of its domain.

use std::ops::{Add, Div, Mul, Neg, Sub};

use quimper_interval_core::{Binary, Interval, Number, Regularity, Unary};
use smallvec::{SmallVec, smallvec};

/// A constant in a rule for a derivative that is wider than this share of its size is no rounded number, but a bound
/// on some function, of whose own derivatives nothing is known. **Soundness** rests on telling the two apart.
const WIDEST_ROUNDED_NUMBER: f64 = 1e-12;

/// A value, a first derivative, a second, and so on.
pub(crate) type Derivatives = SmallVec<[Interval; 8]>;

/// A function of one variable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    Unary(Unary),
    Power(i32),
    /// A function of two arguments, as the first varies and the second is one real in this interval.
    OfFirst(Binary, Interval),
    /// A function of two arguments, as the second varies and the first is one real in this interval.
    OfSecond(Binary, Interval),
}

impl Curve {
    pub(crate) fn value(self, x: Interval) -> Interval {
        match self {
            Self::Unary(f) => f.apply(x),
            Self::Power(n) => x.powi(n),
            Self::OfFirst(f, second) => f.apply(x, second),
            Self::OfSecond(f, first) => f.apply(first, x),
        }
    }

    /// Encloses the value and the derivatives up to `order` over `x`; `None` unless they surely exist around it.
    pub(crate) fn derivatives(self, x: Interval, order: usize) -> Option<Derivatives> {
        let mut list = self.in_closed_form(x, order).unwrap_or_else(|| self.by_jets(x, order));
        if let Self::Unary(Unary::Atan) = self {
            cap_arctangent(&mut list, x);
        }
        (list.len() > order && !list.iter().any(|derivative| derivative.is_empty())).then_some(list)
    }

    fn by_jets(self, x: Interval, order: usize) -> Derivatives {
        let count = order + 1;
        let variable = Jet::line(x, Interval::ONE, count);
        let fixed = |value| Jet::line(value, Interval::ZERO, count);
        let jet = match self {
            Self::Unary(f) => variable.unary(f),
            Self::Power(n) => variable.power(n),
            Self::OfFirst(f, second) => variable.binary(f, fixed(second)),
            Self::OfSecond(f, first) => fixed(first).binary(f, variable),
        };
        (0..count.min(jet.known())).map(|m| jet.at(m)).collect()
    }

    /// The commonest functions, by formulas in which x occurs once. They are quicker than jets, and sharper.
    fn in_closed_form(self, x: Interval, order: usize) -> Option<Derivatives> {
        let mut list = Derivatives::new();
        match self {
            Self::Unary(Unary::Exp) => list.resize(order + 1, x.exp()),
            // The m-th derivative is the one before times (3/2 - m) / x, and both factors shrink as x grows.
            Self::Unary(Unary::Sqrt) if x.lo() > 0.0 => {
                let root = x.sqrt();
                list.extend([root, 0.5 / root]);
                for m in 2..=order {
                    list.push(list[m - 1] * (1.5 - m as f64) / x);
                }
                list.truncate(order + 1);
            }
            // Likewise with the factor -m / x.
            Self::Power(-1) if !x.contains(0.0) => {
                list.push(x.recip());
                for m in 1..=order {
                    list.push(list[m - 1] * -(m as f64) / x);
                }
            }
            // The m-th derivative is p (p - 1) … (p - m + 1) xᵖ⁻ᵐ.
            Self::OfFirst(Binary::Pow, exponent) if x.lo() > 0.0 => {
                let mut factor = Interval::ONE;
                for m in 0..=order {
                    let lowered = exponent - m as f64;
                    list.push(factor * x.pow(lowered));
                    factor *= lowered;
                }
            }
            // The m-th derivative of Jₙ is 2⁻ᵐ Σ (-1)ⁱ C(m, i) Jₙ₋ₘ₊₂ᵢ. Jets would take 2ᵐ evaluations for it.
            Self::OfSecond(bessel @ Binary::BesselJ, n) if bessel.regularity(n, x) == Regularity::Continuous => {
                let shifts = -(order as i32)..=order as i32;
                let family: Vec<_> = shifts.map(|shift| bessel.apply(n + f64::from(shift), x)).collect();
                for m in 0..=order {
                    let signed = |i: usize| family[order - m + 2 * i] * if i.is_multiple_of(2) { 1.0 } else { -1.0 };
                    list.push(leibniz(m, 0, signed) * Interval::point(0.5).powi(m as i32));
                }
            }
            _ => return None,
        }
        Some(list)
    }
}

/// The m-th derivative of the arctangent is the imaginary part of ±(m - 1)! / (x - i)ᵐ, so its size is at most
/// (m - 1)! / (1 + x²)^(m/2). On a wide interval that is far less than jets give.
fn cap_arctangent(list: &mut Derivatives, x: Interval) {
    let distance = (1.0 + Interval::point(x.mig()).sqr()).sqrt();
    let mut cap = distance.recip();
    for (m, derivative) in list.iter_mut().enumerate().skip(1) {
        *derivative = derivative.intersection(cap * Interval::UNIT);
        cap = cap * m as f64 / distance;
    }
}

/// The first and second partial derivatives of a function of two arguments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partials {
    pub(crate) first: [Interval; 2],
    pub(crate) second: [[Interval; 2]; 2],
}

impl Partials {
    /// Encloses them over `x` × `y`; `None` unless they surely exist around that box.
    pub(crate) fn of(f: Binary, x: Interval, y: Interval) -> Option<Self> {
        let along = |x_rate, y_rate| {
            let x = Jet::line(x, x_rate, 2);
            let y = Jet::line(y, y_rate, 2);
            let value = x.clone().binary(f, y.clone());
            let is_smooth = value.known() >= 2;
            let slopes = f.derivatives(x, y, value);
            (is_smooth && slopes.iter().all(|slope| slope.known() >= 2)).then_some(slopes)
        };
        let along_x = along(Interval::ONE, Interval::ZERO)?;
        let along_y = along(Interval::ZERO, Interval::ONE)?;
        let mixed = along_x[1].at(1).intersection(along_y[0].at(1));
        Some(Self {
            first: [along_x[0].at(0), along_x[1].at(0)],
            second: [[along_x[0].at(1), mixed], [mixed, along_y[1].at(1)]],
        })
    }
}

/// `x` with one more double at each end. What is continuous there is continuous around `x`.
pub(crate) fn neighbourhood(x: Interval) -> Interval {
    Interval::new(x.lo().next_down(), x.hi().next_up())
}

#[derive(Clone, Debug)]
enum Jet {
    /// A number, all of whose derivatives are zero.
    Constant(Interval),
    /// A function of which this much is known. The list is empty if it may not even be continuous.
    Known(Derivatives),
}

impl Jet {
    /// The jet of a function that may not be continuous.
    fn rough() -> Self {
        Self::Known(Derivatives::new())
    }

    /// The first `count` derivatives of a straight line.
    fn line(value: Interval, slope: Interval, count: usize) -> Self {
        let mut list = smallvec![value, slope];
        list.resize(count, Interval::ZERO);
        Self::Known(list)
    }

    /// How many derivatives are known, the value included.
    fn known(&self) -> usize {
        match self {
            Self::Constant(_) => usize::MAX,
            Self::Known(list) => list.len(),
        }
    }

    fn at(&self, m: usize) -> Interval {
        match self {
            Self::Constant(value) if m == 0 => *value,
            Self::Constant(_) => Interval::ZERO,
            Self::Known(list) => list.get(m).copied().unwrap_or(Interval::ENTIRE),
        }
    }

    /// The jet of `count` entries, where `entry` computes each from its order and the entries before it.
    fn build(count: usize, entry: impl Fn(usize, &[Interval]) -> Interval) -> Self {
        if count == usize::MAX {
            return Self::Constant(entry(0, &[]));
        }
        let mut list = Derivatives::new();
        for m in 0..count {
            list.push(entry(m, &list));
        }
        Self::Known(list)
    }

    /// The jet without its last entry.
    fn shortened(&self) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Known(list) => Self::Known(list[..list.len().saturating_sub(1)].into()),
        }
    }

    fn derivative(&self) -> Self {
        match self {
            Self::Constant(_) => Self::Constant(Interval::ZERO),
            Self::Known(list) => Self::Known(list.iter().skip(1).copied().collect()),
        }
    }

    /// Up to `count` entries of the function y that has this `value` and satisfies y' = `rate(y)`.
    ///
    /// If m entries of y are known, so are m of y', and hence m + 1 of y. A rate that ignores y gives all at once.
    fn solve(value: Interval, count: usize, rate: impl Fn(Self) -> Self) -> Self {
        if count == usize::MAX {
            return Self::Constant(value);
        }
        let mut solution = Self::build(count.min(1), |_, _| value);
        while solution.known() < count {
            let slope = rate(solution.clone());
            let reached = slope.known().saturating_add(1).min(count);
            if reached <= solution.known() {
                break;
            }
            solution = Self::build(reached, |m, _| if m == 0 { value } else { slope.at(m - 1) });
        }
        solution
    }
}

/// The sum over i from `first` to m of C(m, i) · `term(i)`. The binomials of any order in use are exact doubles.
fn leibniz(m: usize, first: usize, term: impl Fn(usize) -> Interval) -> Interval {
    let mut binomial = 1.0;
    let mut sum = Interval::ZERO;
    for i in 0..=m {
        if i >= first {
            sum += term(i) * binomial;
        }
        binomial = binomial * (m - i) as f64 / (i + 1) as f64;
    }
    sum
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::build(self.known().min(other.known()), |m, _| self.at(m) + other.at(m))
    }
}

impl Sub for Jet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::build(self.known().min(other.known()), |m, _| self.at(m) - other.at(m))
    }
}

impl Neg for Jet {
    type Output = Self;
    fn neg(self) -> Self {
        Self::build(self.known(), |m, _| -self.at(m))
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let count = self.known().min(other.known());
        Self::build(count, |m, _| leibniz(m, 0, |i| self.at(i) * other.at(m - i)))
    }
}

/// Leibniz's rule for divisor · quotient, solved for the quotient's highest derivative.
impl Div for Jet {
    type Output = Self;
    fn div(self, divisor: Self) -> Self {
        if divisor.at(0).contains(0.0) {
            return Self::rough();
        }
        Self::build(self.known().min(divisor.known()), |m, quotient| {
            (self.at(m) - leibniz(m, 1, |i| divisor.at(i) * quotient[m - i])) / divisor.at(0)
        })
    }
}

impl Number for Jet {
    fn constant(value: Interval) -> Self {
        if value.is_bounded() && value.width() <= WIDEST_ROUNDED_NUMBER * value.mag() {
            Self::Constant(value)
        } else {
            Self::Known(smallvec![value])
        }
    }

    fn unary(self, function: Unary) -> Self {
        if function.regularity(neighbourhood(self.at(0))) < Regularity::Continuous {
            return Self::rough();
        }
        Self::solve(function.apply(self.at(0)), self.known(), |value| {
            function.derivative(self.shortened(), value) * self.derivative()
        })
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let [x, y] = [self.at(0), other.at(0)];
        // An argument that stands still needs no room around it, and may be a whole number such as an order.
        let room = |jet: &Self| {
            if jet.stands_still() {
                jet.at(0)
            } else {
                neighbourhood(jet.at(0))
            }
        };
        match function {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Pow => (other * self.unary(Unary::Ln)).unary(Unary::Exp),
            _ if function.regularity(room(&self), room(&other)) < Regularity::Continuous => Self::rough(),
            _ => Self::solve(function.apply(x, y), self.known().min(other.known()), |value| {
                let [by_first, by_second] = function.derivatives(self.shortened(), other.shortened(), value);
                self.times_rate(by_first) + other.times_rate(by_second)
            }),
        }
    }

    fn power(self, n: i32) -> Self {
        if self.at(0).powi_regularity(n) < Regularity::Continuous {
            return Self::rough();
        }
        Self::solve(self.at(0).powi(n), self.known(), |_| {
            self.shortened().power_derivative(n) * self.derivative()
        })
    }

    fn select(self, first: Self, second: Self) -> Self {
        match self.at(0) {
            condition if condition.hi() < 0.0 => first,
            condition if condition.lo() > 0.0 => second,
            _ => Self::rough(),
        }
    }
}

impl Jet {
    /// Whether every derivative that is known is zero.
    fn stands_still(&self) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Known(list) => list.iter().skip(1).all(|&derivative| derivative == Interval::ZERO),
        }
    }

    /// This argument's term in the chain rule. If it stands still, the partial derivative by it need not exist.
    fn times_rate(&self, partial: Self) -> Self {
        if self.stands_still() {
            self.derivative()
        } else {
            partial * self.derivative()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_of_the_tangent_at_zero_are_exact() {
        let list = Curve::Unary(Unary::Tan).derivatives(Interval::ZERO, 7).unwrap();
        assert_eq!(
            list[..],
            [0.0, 1.0, 0.0, 2.0, 0.0, 16.0, 0.0, 272.0].map(Interval::point)
        );
    }

    #[test]
    fn closed_forms_agree_with_jets() {
        let x = Interval::point(1.7);
        let real_power = Curve::OfFirst(Binary::Pow, Interval::point(2.5));
        let bessel = Curve::OfSecond(Binary::BesselJ, Interval::ONE);
        for curve in [
            Curve::Unary(Unary::Exp),
            Curve::Unary(Unary::Sqrt),
            Curve::Power(-1),
            real_power,
            bessel,
        ] {
            let closed = curve.in_closed_form(x, 6).unwrap();
            let generic = curve.by_jets(x, 6);
            assert!(
                (0..=6).all(|m| closed[m].meets(generic[m]) && generic[m].width() < 1e-9),
                "{curve:?}"
            );
        }
    }

    #[test]
    fn no_derivative_is_given_at_a_kink_a_jump_or_an_edge() {
        for function in [Unary::Abs, Unary::Sign, Unary::Floor, Unary::Sqrt] {
            assert!(
                Curve::Unary(function).derivatives(Interval::ZERO, 1).is_none(),
                "{function:?}"
            );
        }
    }

    #[test]
    fn a_bound_that_stands_for_a_function_has_no_derivative() {
        assert_eq!(Jet::constant(Interval::UNIT).known(), 1);
    }
}
