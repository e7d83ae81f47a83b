//! Bessel functions of the first kind, Jₙ for whole n. "DLMF" is the NIST Digital Library of Mathematical Functions.
//!
//! Since J₋ₙ(x) = Jₙ(-x) = (-1)ⁿ Jₙ(x), all that follows has n ≥ 0 and x ≥ 0. A value is enclosed in three stages:
//!
//! | orders | method |
//! |---|---|
//! | 0 and 1 | the midpoint rule on Bessel's integral, or Hankel's expansion for large x |
//! | up to x | the recurrence Jₖ₊₁ = (2k / x) Jₖ - Jₖ₋₁, upward |
//! | beyond x | the same recurrence, downward, on the ratios Jₖ / Jₖ₋₁ |

use std::sync::LazyLock;

use super::wave::{self, Jet, Wave};
use super::{alternate, either_sign, of_orders, whole};
use crate::{Interval, fast};

/// The work grows with the order, and higher orders are only bounded by 1. **Tuning** only.
const GREATEST_ORDER: u32 = 100_000;
/// Hankel's expansion takes over from here. **Soundness** rests on it through [`ALIASING`].
const LARGE_ARGUMENT: f64 = 25.0;
/// The nodes of the midpoint rule in a quarter of the circle. **Soundness** rests on it through [`ALIASING`].
const NODES: u32 = 16;
/// Bounds the error of the midpoint rule. **Soundness** rests on it.
///
/// With 64 nodes on the circle, the rule adds to J₀ or J₁ only terms ±Jₖ with k ≥ 63, each at most twice. By DLMF 10.14.4,
/// |Jₖ(x)| ≤ (x/2)ᵏ / k!. For x ≤ 25 that is below 7 · 10⁻¹⁹ at k = 63, and shrinks by a factor of 5 with each order.
const ALIASING: f64 = 2e-18;
/// The most pairs of terms of Hankel's expansion. **Tuning** only: the remainder is bounded wherever it stops.
const MOST_HANKEL_PAIRS: u32 = 12;
/// Hankel's expansion stops at a term this small. **Tuning** only.
const NEGLIGIBLE_TERM: f64 = 1e-18;
/// The ratios start this many orders above the one that is wanted, plus [`RUN_UP_PER_CUBE_ROOT`] times ∛x, which is the
/// scale on which Jₖ(x) starts to fall. **Tuning** only: a shorter run-up gives a wider enclosure.
const RUN_UP: u32 = 16;
/// See [`RUN_UP`]. **Tuning** only.
const RUN_UP_PER_CUBE_ROOT: f64 = 8.0;
/// |Jₙ(x)| ≤ this / ∛n: L. J. Landau, *Bessel functions: monotonicity and bounds*, 2000. **Soundness** rests on it.
const LANDAU_BY_ORDER: f64 = 0.675;
/// |Jₙ(x)| ≤ this / ∛x, from the same paper. **Soundness** rests on it.
const LANDAU_BY_ARGUMENT: f64 = 0.786;

/// The sine of each node of the midpoint rule on [0, π/2].
static NODE_SINES: LazyLock<Vec<Interval>> = LazyLock::new(|| {
    let node = |j: u32| Interval::PI * whole(2 * j + 1) / whole(4 * NODES);
    (0..NODES).map(|j| node(j).sin()).collect()
});

/// J₀ or J₁ by Bessel's integrals: they are the means of cos(x sin θ) and of sin θ sin(x sin θ) over θ.
fn by_quadrature(order: u32, x: Interval) -> Interval {
    debug_assert!(order <= 1 && x.hi() <= LARGE_ARGUMENT);
    let integrand = |&sine: &Interval| match order {
        0 => (x * sine).cos(),
        _ => sine * (x * sine).sin(),
    };
    let sum: Interval = NODE_SINES.iter().map(integrand).sum();
    (sum / whole(NODES)).inflate(ALIASING)
}

/// J₀ or J₁ by Hankel's expansion (DLMF 10.17.3): Jₙ = √(2 / πx) (P cos ω - Q sin ω), with ω = x - nπ/2 - π/4.
///
/// With t₀ = 1 and tₖ = tₖ₋₁ (4n² - (2k - 1)²) / 8kx, the sums are P = t₀ - t₂ + … and Q = t₁ - t₃ + …. For these two
/// orders, once a sum has a term, its remainder is at most the first term left out (DLMF 10.17(iii)).
fn by_expansion(order: u32, x: Interval) -> Interval {
    debug_assert!(order <= 1);
    let next = |term: Interval, k: u32| term * (whole(4 * order) - whole(2 * k - 1).sqr()) / whole(8 * k) / x;
    let mut p = Interval::ZERO;
    let mut q = Interval::ZERO;
    let mut even_term = Interval::ONE;
    let mut odd_term = next(even_term, 1);
    for pair in 0..MOST_HANKEL_PAIRS {
        p += alternate(pair, even_term);
        q += alternate(pair, odd_term);
        even_term = next(odd_term, 2 * pair + 2);
        odd_term = next(even_term, 2 * pair + 3);
        if even_term.mag() < NEGLIGIBLE_TERM {
            break;
        }
    }
    p += either_sign(even_term);
    q += either_sign(odd_term);
    // These are √2 cos(x - π/4) and √2 sin(x - π/4). Subtracting the angle from a large x would round it away.
    let cosine = x.sin() + x.cos();
    let sine = x.sin() - x.cos();
    let wave = match order {
        0 => p * cosine - q * sine,
        _ => p * sine + q * cosine,
    };
    wave / (Interval::PI.sqrt() * x.sqrt())
}

/// J₀ or J₁.
fn of_low_order(order: u32, x: Interval) -> Interval {
    if x.hi() <= LARGE_ARGUMENT {
        by_quadrature(order, x)
    } else {
        by_expansion(order, x)
    }
}

/// Jₙ for n ≤ x, by the recurrence upward. On intervals, its widths would grow exponentially. So it runs on midpoints,
/// and the error is bounded apart.
///
/// Errors obey the recurrence too: eₖ₊₁ = 2c eₖ - eₖ₋₁ with c = k / x < 1. That step preserves the form
/// Q = a² - 2c ab + b² of two neighbouring errors, which is (1 - c)(a + b)²/2 + (1 + c)(a - b)²/2. Raising c to c′
/// multiplies Q by at most (1 + c′) / (1 + c), so by less than 2 in all. An error δ made in one value starts with Q = δ²,
/// and at the end Q ≥ (1 - c²) eₙ². So |eₙ| ≤ √(2 / (1 - c²)) Σ|δ|, with c = (n - 1) / x.
fn by_recurrence(order: u32, x: Interval) -> Interval {
    debug_assert!(f64::from(order) <= x.lo());
    if order <= 1 {
        return of_low_order(order, x);
    }
    let mut errors = Interval::ZERO;
    let mut rounded = |value: Interval| {
        let middle = Interval::point(value.mid());
        errors += either_sign(value - middle);
        middle
    };
    let mut previous = rounded(of_low_order(0, x));
    let mut current = rounded(of_low_order(1, x));
    for k in 1..order {
        let next = rounded(whole(2 * k) * current / x - previous);
        previous = current;
        current = next;
    }
    let growth = (2.0 / (1.0 - (whole(order - 1) / x).sqr())).sqrt();
    current + growth * errors
}

/// Jₙ / Jₘ for m = ⌊x⌋ < n, as the product of the ratios rₖ = Jₖ / Jₖ₋₁.
///
/// They obey rₖ = x / (2k - x rₖ₊₁), and are the limits of that continued fraction (DLMF 10.10.1). For k ≥ x this map
/// takes [0, 1] into itself, so every such ratio lies in [0, 1], and the enclosure can start there.
fn ratio_to_turning_point(order: u32, turning_point: u32, x: Interval) -> Interval {
    let start = order + RUN_UP + (RUN_UP_PER_CUBE_ROOT * pxfm::f_cbrt(x.hi())) as u32;
    let mut ratio = Interval::new(0.0, 1.0);
    let mut product = Interval::ONE;
    for k in (turning_point + 1..=start).rev() {
        ratio = fast::div(x, whole(2 * k) - fast::mul(x, ratio));
        if k <= order {
            product *= ratio;
        }
    }
    product.intersection(Interval::NONNEGATIVE)
}

/// The function of this order.
struct Bessel(u32);

impl Bessel {
    /// Encloses the values on `x`, which has no negative point. The function rises at least until x = n (DLMF 10.21.3).
    fn range(&self, x: Interval) -> Interval {
        let order = f64::from(self.0);
        if x.is_empty() {
            return x;
        }
        if x.is_point() {
            return self.at(x.hi());
        }
        if x.hi() <= order {
            return self.at(x.lo()).hull(self.at(x.hi()));
        }
        let oscillating = wave::range(self, Interval::new(x.lo().max(order), x.hi()));
        if x.lo() < order {
            oscillating.hull(self.at(x.lo()))
        } else {
            oscillating
        }
    }
}

/// A bound from `x` on, for every order from `least` to `greatest`.
///
/// Besides Landau's two bounds, Jₙ² ≤ 2 / (π √(x² - n²)) for x > n (Watson, *Theory of Bessel Functions*, 13.74).
fn envelope(least: u32, greatest: u32, x: f64) -> f64 {
    let x = Interval::point(x);
    let root = (x - whole(greatest)).sqrt() * (x + whole(greatest)).sqrt();
    let bounds = [
        LANDAU_BY_ORDER / whole(least).cbrt(),
        LANDAU_BY_ARGUMENT / x.cbrt(),
        (2.0 / Interval::PI).sqrt() / root.sqrt(),
    ];
    // A bound is empty where it does not apply.
    let applicable = bounds.into_iter().filter(|bound| !bound.is_empty());
    applicable.map(Interval::hi).fold(1.0, f64::min)
}

impl Wave for Bessel {
    fn at(&self, x: f64) -> Interval {
        let order = self.0;
        if x == 0.0 {
            return whole(u32::from(order == 0));
        }
        let point = Interval::point(x);
        let value = if f64::from(order) <= x {
            by_recurrence(order, point)
        } else {
            let turning_point = x as u32;
            by_recurrence(turning_point, point) * ratio_to_turning_point(order, turning_point, point)
        };
        value.intersection(Interval::UNIT)
    }

    /// The slope is (n / x) Jₙ - Jₙ₊₁, and Bessel's equation gives J″ = -J′ / x - (1 - n² / x²) J.
    fn jet(&self, x: f64) -> Jet {
        let value = self.at(x);
        if x == 0.0 {
            debug_assert_eq!(self.0, 0, "the other orders oscillate only from x = n on");
            return Jet {
                value,
                slope: Interval::ZERO,
                bend: Interval::point(-0.5),
            };
        }
        let share = whole(self.0) / x;
        let slope = share * value - Self(self.0 + 1).at(x);
        let bend = -slope / x - (1.0 - share.sqr()) * value;
        Jet { value, slope, bend }
    }

    fn envelope(&self, x: f64) -> f64 {
        envelope(self.0, self.0, x)
    }

    /// Since 2J′ₙ = Jₙ₋₁ - Jₙ₊₁, three derivatives are at most the envelope A of the orders within 3 of n.
    ///
    /// Near x = n they are much smaller. With q = 1 - n² / x², Bessel's equation gives |J″| ≤ A / x + qA, and
    /// J‴ = J′ / x² - J″ / x - qJ′ - 2n² J / x³. For x ≥ n and x ≥ 1, that is at most A (q + 5 / x).
    fn third_derivative(&self, piece: Interval) -> f64 {
        debug_assert!(piece.lo() >= f64::from(self.0));
        let size = envelope(self.0.saturating_sub(3), self.0 + 3, piece.lo());
        if piece.lo() < 1.0 {
            return size;
        }
        let share = 1.0 - (whole(self.0) / piece).sqr() + 5.0 / piece;
        size.min((size * share).hi())
    }
}

/// Encloses Jₙ on `x`, for the whole numbers n in `orders`.
pub(crate) fn first_kind(orders: Interval, x: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    of_orders(orders, GREATEST_ORDER, Interval::UNIT, |order| {
        let size = order.unsigned_abs();
        let x = if order < 0 { -x } else { x };
        wave::range_by_symmetry(size, x, |side| Bessel(size).range(side))
    })
}

impl Interval {
    /// The Bessel function of the first kind, `Jₙ(x)`. Range: within [-1, 1], which is all that is given for |n| > 100,000.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::NONNEGATIVE.besselj(0)), "[-0.403, 1]");
    /// assert!(Interval::new(2.404, 2.405).besselj(0).contains(0.0));
    /// ```
    pub fn besselj(self, n: i32) -> Self {
        first_kind(Self::point(f64::from(n)), self)
    }
}
