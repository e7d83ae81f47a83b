//! The gamma function, and the polygamma functions ψₖ, which are the derivatives of order k + 1 of ln |Γ|.
//! "DLMF" is the NIST Digital Library of Mathematical Functions.
//!
//! All have their *poles* at 0, -1, -2, …. A *cell* is the stretch between two neighbouring poles, or all of x > 0.
//! A value is enclosed by shifting the argument up until an asymptotic series is accurate, and by reflection for x < 0.

use std::f64::consts::PI;

use super::{alternate, either_sign, of_orders, whole};
use crate::Interval;

/// The Bernoulli numbers B₂, B₄, …, as numerators and denominators. The last one bounds the remainder of each series.
/// **Soundness** rests on them.
const BERNOULLI: [[f64; 2]; 9] = [
    [1.0, 6.0],
    [-1.0, 30.0],
    [1.0, 42.0],
    [-1.0, 30.0],
    [5.0, 66.0],
    [-691.0, 2730.0],
    [7.0, 6.0],
    [-3617.0, 510.0],
    [43867.0, 798.0],
];
/// Arguments are shifted up to here. **Tuning** only: the remainders are bounded for any positive argument.
const SERIES_START: f64 = 9.0;
/// From here on Γ exceeds every double, since 171! > 10³⁰⁹. **Soundness** rests on it.
const OVERFLOW: f64 = 172.0;
/// Encloses the point where Γ is least on x > 0. **Soundness** rests on it.
const LOWEST_POINT: Interval = Interval::raw(1.461_632_144_968_362, 1.461_632_144_968_363);
/// Just below the value there, which is 0.885603194410888700…. **Soundness** rests on it.
const LOWEST_VALUE: f64 = 0.885_603_194_410_888_5;
/// Below this, every double is a pole. **Soundness** needs the neighbours of the whole numbers above it to be doubles.
const ONLY_POLES: f64 = -((1_u64 << 52) as f64);
/// How often the guess of the lowest point of a cell is improved. **Tuning** only: the bound holds at any point.
const REFINEMENTS: usize = 14;
/// Polygamma functions of a higher order are not bounded. **Tuning** only.
const GREATEST_ORDER: u32 = 150;

fn is_pole(x: f64) -> bool {
    x <= 0.0 && x.fract() == 0.0
}

/// Whether `x` holds a pole.
pub(crate) fn holds_a_pole(x: Interval) -> bool {
    !x.intersection(Interval::NONPOSITIVE).integers().is_empty()
}

/// Whether a pole may lie strictly between the ends of `x`, which is more than a point.
fn straddles_a_pole(x: Interval) -> bool {
    x.lo() < ONLY_POLES || (x.lo() < 0.0 && x.lo().floor() + 1.0 < x.hi())
}

fn factorial(n: u32) -> Interval {
    (1..=n).map(whole).product()
}

/// Σ B₂ⱼ `weight(j)` over j ≥ 1, for a series whose remainder is at most the first term left out.
fn bernoulli_series(mut weight: impl FnMut(u32) -> Interval) -> Interval {
    let mut sum = Interval::ZERO;
    for (j, [numerator, denominator]) in (1..).zip(BERNOULLI) {
        let term = weight(j) * numerator / denominator;
        let is_last = j as usize == BERNOULLI.len();
        sum += if is_last { either_sign(term) } else { term };
    }
    sum
}

/// Γ(z) for z > 0 by Stirling's series, whose remainder is bounded in DLMF 5.11(ii):
/// ln Γ(z) = (z - ½)(ln z - 1) + (ln 2π - 1) / 2 + Σ B₂ⱼ / (2j (2j - 1) z²ʲ⁻¹).
fn by_stirling(z: Interval) -> Interval {
    let square = z.sqr();
    let mut power = z;
    let series = bernoulli_series(|j| {
        power /= square;
        power / whole(2 * j * (2 * j - 1))
    });
    let constant = 0.5 * ((2.0 * Interval::PI).ln() - 1.0);
    ((z - 0.5) * (z.ln() - 1.0) + (constant + series)).exp()
}

/// Encloses Γ at a point that is no pole, and may be +∞.
fn gamma_at(x: f64) -> Interval {
    debug_assert!(!is_pole(x));
    if x >= OVERFLOW {
        return Interval::ENTIRE.upper_end();
    }
    if x.fract() == 0.0 {
        return factorial(x as u32 - 1);
    }
    let point = Interval::point(x);
    if x < -1.0 {
        // Γ(x) Γ(-x) = -π / (x sin πx). The nearest whole number is taken off exactly, and only decides the sign.
        let nearest = x.round();
        let sine = (Interval::PI * (point - nearest)).sin();
        let sine = if nearest % 2.0 == 0.0 { sine } else { -sine };
        return -Interval::PI / (point * sine) / gamma_at(-x);
    }
    if x >= SERIES_START {
        return by_stirling(point);
    }
    // Γ(x) = Γ(x + m) / (x (x + 1) … (x + m - 1)). The factor x comes last, since it may be subnormal.
    let shift = (SERIES_START - x).ceil() as u32;
    let rising: Interval = (1..shift).map(|j| point + whole(j)).product();
    by_stirling(point + whole(shift)) / rising / point
}

/// Hurwitz's ζ(s, x) = Σ (x + j)⁻ˢ over j ≥ 0, for a narrow x > 0. For s = 1 it is -ψ₀(x), which has the same differences.
///
/// After the first terms, the Euler-Maclaurin formula gives the rest from z on as
/// z¹⁻ˢ / (s - 1) + z⁻ˢ / 2 + Σ B₂ⱼ s (s + 1) … (s + 2j - 2) z¹⁻ˢ⁻²ʲ / (2j)!, with -ln z as the first term for s = 1. The
/// even derivatives of z⁻ˢ have one sign, so the remainder is at most the first term left out (DLMF 2.10(i)).
fn zeta(s: u32, x: Interval) -> Interval {
    let exponent = -(s as i32);
    let shift = (SERIES_START + f64::from(2 * s) - x.lo()).max(0.0) as u32;
    let first_terms: Interval = (0..shift).rev().map(|j| (x + whole(j)).powi(exponent)).sum();
    let z = x + whole(shift);
    let integral = match s {
        1 => -z.ln(),
        _ => z.powi(exponent + 1) / whole(s - 1),
    };
    let mut weight = whole(s) * z.powi(exponent - 1) * 0.5;
    let series = bernoulli_series(|j| {
        let own = weight;
        weight = weight * whole((s + 2 * j - 1) * (s + 2 * j)) / whole((2 * j + 1) * (2 * j + 2)) / z.sqr();
        own
    });
    series + 0.5 * z.powi(exponent) + integral + first_terms
}

/// Encloses ψₖ(x) = (-1)ᵏ⁺¹ k! ζ(k + 1, x) at a finite point that is no pole.
///
/// For x < 0, the terms of ζ with x + j > 0 add up to ζ(s, x - ⌊x⌋). The others, mirrored, run from ⌈x⌉ - x to -x, and
/// add up to (-1)ˢ (ζ(s, ⌈x⌉ - x) - ζ(s, 1 - x)).
fn polygamma_at(order: u32, x: f64) -> Interval {
    debug_assert!(!is_pole(x) && x.is_finite());
    let s = order + 1;
    let point = Interval::point(x);
    let sum = if x > 0.0 {
        zeta(s, point)
    } else {
        zeta(s, point - x.floor()) + alternate(s, zeta(s, x.ceil() - point) - zeta(s, 1.0 - point))
    };
    alternate(s, factorial(order) * sum)
}

/// Guesses where |Γ| is least in the cell that starts at `pole` < 0. By reflection, ψ₀(x) = 0 where π cot πx = ψ₀(1 - x).
fn guess_lowest_point(pole: f64) -> f64 {
    let improve = |x: f64, _| pole + pxfm::f_atan2(PI, polygamma_at(0, 1.0 - x).mid()) / PI;
    (0..REFINEMENTS).fold(pole + 0.5, improve)
}

/// Encloses |Γ| on `x`, which is more than a point and lies in the closure of one cell.
///
/// There ln |Γ| is convex, since ψ₁ > 0. So |Γ| is greatest at an end, and least at an end unless ψ₀ changes sign. If it
/// may, the tangent of ln |Γ| at any point p gives |Γ(x)| ≥ |Γ(p)| exp(ψ₀(p) (x - p)).
fn size_in_cell(x: Interval) -> Interval {
    let size_at = |end: f64| match is_pole(end) {
        true => Interval::ENTIRE.upper_end(),
        false => gamma_at(end).abs(),
    };
    let at_ends = size_at(x.lo()).hull(size_at(x.hi()));
    if x.lo() >= 0.0 {
        let may_turn = x.meets(LOWEST_POINT);
        return if may_turn {
            at_ends.hull(LOWEST_VALUE.into())
        } else {
            at_ends
        };
    }
    let rises = !is_pole(x.lo()) && polygamma_at(0, x.lo()).lo() >= 0.0;
    let falls = !is_pole(x.hi()) && polygamma_at(0, x.hi()).hi() <= 0.0;
    if rises || falls {
        return at_ends;
    }
    let point = guess_lowest_point(x.lo().floor()).clamp(x.lo(), x.hi());
    if is_pole(point) {
        return Interval::NONNEGATIVE;
    }
    let tangent = gamma_at(point).abs() * (polygamma_at(0, point) * (x - point)).exp();
    at_ends.hull(tangent.lo().into())
}

/// Encloses ψₖ for an even k on `x`, which is more than a point. It rises in each cell, since ψₖ₊₁ is a sum of even powers.
fn even_polygamma(order: u32, x: Interval) -> Interval {
    if straddles_a_pole(x) {
        return Interval::ENTIRE;
    }
    let lo = if is_pole(x.lo()) {
        f64::NEG_INFINITY
    } else {
        polygamma_at(order, x.lo()).lo()
    };
    let hi = match x.hi() {
        f64::INFINITY if order > 0 => 0.0,
        end if end == f64::INFINITY || is_pole(end) => f64::INFINITY,
        end => polygamma_at(order, end).hi(),
    };
    Interval::new(lo, hi)
}

/// Encloses ψₖ for an odd k on `x`, which is more than a point. It is positive, and falls to 0 on x > 0. In every cell it
/// is convex, so it is greatest at an end and lies above its tangents.
fn odd_polygamma(order: u32, x: Interval) -> Interval {
    if straddles_a_pole(x) {
        return Interval::NONNEGATIVE;
    }
    let at_end = |end: f64| match end {
        f64::INFINITY => Interval::ZERO,
        _ if is_pole(end) => Interval::ENTIRE.upper_end(),
        _ => polygamma_at(order, end),
    };
    let at_ends = at_end(x.lo()).hull(at_end(x.hi()));
    let is_monotone = x.lo() >= 0.0 || !even_polygamma(order + 1, x).contains(0.0);
    let middle = x.mid();
    let values = if is_monotone {
        at_ends
    } else if is_pole(middle) {
        Interval::NONNEGATIVE
    } else {
        at_ends.hull(polygamma_at(order, middle) + polygamma_at(order + 1, middle) * (x - middle))
    };
    values.intersection(Interval::NONNEGATIVE)
}

/// Encloses ψₖ on `x`, for the whole numbers k ≥ 0 in `orders`.
pub(crate) fn polygamma(orders: Interval, x: Interval) -> Interval {
    if x.is_empty() || (x.is_point() && is_pole(x.hi())) {
        return Interval::EMPTY;
    }
    let orders = orders.intersection(Interval::NONNEGATIVE);
    of_orders(orders, GREATEST_ORDER, Interval::ENTIRE, |order| {
        match order.unsigned_abs() {
            order if x.is_point() => polygamma_at(order, x.hi()),
            order if order.is_multiple_of(2) => even_polygamma(order, x),
            order => odd_polygamma(order, x),
        }
    })
}

impl Interval {
    /// The gamma function, which is `(x - 1)!` for a whole x. Domain: all but 0, -1, -2, ….
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::point(5.0).gamma(), Interval::point(24.0));
    /// assert_eq!(format!("{:.3}", Interval::new(-1.0, 0.0).gamma()), "[-inf, -3.54]");
    /// assert_eq!(Interval::UNIT.gamma(), Interval::ENTIRE);
    /// ```
    pub fn gamma(self) -> Self {
        if self.is_empty() || (self.is_point() && is_pole(self.hi())) {
            return Self::EMPTY;
        }
        if self.is_point() {
            return gamma_at(self.hi());
        }
        if straddles_a_pole(self) {
            return Self::ENTIRE;
        }
        let is_negative = self.lo() < 0.0 && self.lo().floor() % 2.0 != 0.0;
        let size = size_in_cell(self);
        if is_negative { -size } else { size }
    }
}
