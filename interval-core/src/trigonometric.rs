//! The periodic functions, with their reverses.
//!
//! A *half-turn* is an angle of π. The extrema of the sine and the cosine, and the poles of the tangent, lie at
//! (k + *phase*)π for whole k, where the phase is 0 or 1/2. Between two of these the function is monotone. So a
//! forward rule finds which k an interval may hold, and otherwise needs only the values at the bounds.
//!
//! A reverse rule has one *branch* of solutions in each half-turn, and looks for the first and the last branch that
//! the interval meets.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2};

use crate::elementary::{ExactPoint, around};
use crate::{Interval, fast};

/// Encloses 1/π. **Soundness** rests on it.
const INVERSE_PI: Interval = Interval::raw(FRAC_1_PI.next_down(), FRAC_1_PI.next_up());
/// Half-turns are counted up to here; beyond, the rules give up narrowing. **Soundness** needs the counts to be exact
/// in doubles, and `x / π` in plain doubles to be off by much less than 1. Any limit well below 2⁵² would do.
const MOST_HALF_TURNS: f64 = 1e12;
/// The phase of the extrema of the sine and of the poles of the tangent. **Soundness** rests on it.
const SINE_PHASE: f64 = 0.5;
/// The phase of the extrema of the cosine and of the poles of the cotangent. **Soundness** rests on it.
const COSINE_PHASE: f64 = 0.0;
/// How many branches before a bound's own half-turn are tried. **Soundness** needs 1: see [`first_on_branches`].
const BRANCHES_BEFORE: i64 = 1;
/// How many branches after a bound's own half-turn are tried. **Tuning** only: if none fits, the bound stays.
const BRANCHES_AFTER: i64 = 3;

/// A lower bound on the points of `x` in the sets kπ + `branches[k mod 2]`.
///
/// The two intervals enclose true branches, which lie within one window of length π that ends at π or before. So the
/// true branches come in order, and branch k ends by (k + 1)π. With t the computed floor of `x.lo / π`, which may be
/// too high by one just below a multiple of π, every branch before t - 1 ends by (t - 1)π, which is below `x.lo`.
/// From there, the first branch that may reach `x.lo` starts before every solution.
fn first_on_branches(x: Interval, branches: [Interval; 2]) -> f64 {
    let half_turns = (x.lo() * FRAC_1_PI).floor();
    if !(half_turns.abs() < MOST_HALF_TURNS) {
        return x.lo();
    }
    let own = half_turns as i64;
    for k in own - BRANCHES_BEFORE..=own + BRANCHES_AFTER {
        let shift = fast::mul(Interval::PI, Interval::raw(k as f64, k as f64));
        let branch = shift + branches[k.rem_euclid(2) as usize];
        if branch.hi() >= x.lo() {
            return branch.lo().max(x.lo());
        }
    }
    x.lo()
}

impl Interval {
    /// The hull of every whole k for which (k + `phase`)π may lie in the interval.
    #[inline]
    fn multiples_of_pi(self, phase: f64) -> Self {
        (fast::mul(self, INVERSE_PI) - Self::raw(phase, phase)).integers()
    }

    /// The range of a wave `f` that is 1 at (k + `phase`)π for even k, and -1 there for odd k.
    ///
    /// | extrema that the interval may hold | range                                    |
    /// |------------------------------------|------------------------------------------|
    /// | none                               | the hull of the values at the bounds     |
    /// | one                                | the hull of those values and of its peak |
    /// | more, or too far out to count      | `[-1, 1]`                                |
    #[inline]
    fn wave(self, f: impl Fn(f64) -> f64, exact: ExactPoint, phase: f64) -> Self {
        let extrema = if self.is_point() || self.is_empty() {
            Self::EMPTY
        } else {
            self.multiples_of_pi(phase)
        };
        let peak = if extrema.is_empty() {
            Self::EMPTY
        } else if !extrema.is_point() || extrema.mag() > MOST_HALF_TURNS {
            return Self::UNIT;
        } else if extrema.hi() as i64 % 2 == 0 {
            Self::ONE
        } else {
            -Self::ONE
        };
        self.at_bounds(f, exact).hull(peak).intersection(Self::UNIT)
    }

    /// The sine. Range: [-1, 1].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.0, 2.0).sin(), Interval::new(0.0, 1.0));
    /// assert!(Interval::PI.sin().contains(0.0));
    /// ```
    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, ExactPoint::ORIGIN, SINE_PHASE)
    }

    /// The cosine. Range: [-1, 1].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.cos()), "[0.54, 1]");
    /// ```
    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, ExactPoint::ONE_AT_ZERO, COSINE_PHASE)
    }

    /// Whether the interval may hold a pole of the tangent. A point never does, since the poles are irrational.
    pub(crate) fn may_hold_a_pole(self) -> bool {
        !self.is_empty() && !self.is_point() && !self.multiples_of_pi(SINE_PHASE).is_empty()
    }

    /// The tangent. Domain: all but the odd multiples of π/2.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.tan()), "[-1.56, 1.56]");
    /// assert_eq!(Interval::new(1.0, 2.0).tan(), Interval::ENTIRE);
    /// ```
    pub fn tan(self) -> Self {
        if self.may_hold_a_pole() {
            Self::ENTIRE
        } else {
            self.at_bounds(pxfm::f_tan, ExactPoint::ORIGIN)
        }
    }

    /// Whether the interval may hold a pole of the cotangent other than 0, which is the only one that is a double.
    fn may_hold_a_multiple_of_pi(self) -> bool {
        self.mag() > Self::PI.lo() && !self.is_point() && !self.multiples_of_pi(COSINE_PHASE).is_empty()
    }

    /// Whether the interval may hold a pole of the cotangent.
    pub(crate) fn may_hold_a_pole_of_cot(self) -> bool {
        self.contains(0.0) || self.may_hold_a_multiple_of_pi()
    }

    /// The cotangent, `cos(x) / sin(x)`. Domain: all but the multiples of π.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::new(0.0, 2.0).cot()), "[-0.458, inf]");
    /// assert_eq!(Interval::new(3.0, 4.0).cot(), Interval::ENTIRE);
    /// ```
    pub fn cot(self) -> Self {
        if self.is_empty() || self == Self::ZERO {
            return Self::EMPTY;
        }
        if (self.lo() < 0.0 && self.hi() > 0.0) || self.may_hold_a_multiple_of_pi() {
            return Self::ENTIRE;
        }
        // Between two poles the cotangent falls.
        let at = |x: f64| if x == 0.0 { Self::ENTIRE } else { around(pxfm::f_cot(x)) };
        Self::new(at(self.hi()).lo(), at(self.lo()).hi())
    }

    /// The secant, `1 / cos(x)`. Domain: all but the odd multiples of π/2.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(format!("{:.3}", Interval::UNIT.sec()), "[1, 1.86]");
    /// ```
    pub fn sec(self) -> Self {
        self.cos().recip()
    }

    /// The cosecant, `1 / sin(x)`. Domain: all but the multiples of π.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// assert_eq!(Interval::new(0.0, 2.0).csc(), Interval::new(1.0, f64::INFINITY));
    /// ```
    pub fn csc(self) -> Self {
        self.sin().recip()
    }

    /// The hull of the points whose cotangent is in `y`: kπ plus the angle of the point (y, 1), for every k. The negative
    /// points are found by symmetry, so that one close to 0 is not the difference of two angles close to π.
    pub(crate) fn cot_reverse(self, y: Self) -> Self {
        let positive = |x: Self, y: Self| {
            let angle = Self::ONE.atan2(y);
            // No positive solution comes before the branch of k = 0.
            x.intersection(angle + Self::NONNEGATIVE).on_branches([angle; 2])
        };
        positive(self, y).hull(-positive(-self, -y))
    }

    /// The hull of the interval's points in the sets kπ + `branches[k mod 2]`. The true branches both lie within
    /// [-π/2, π/2], or both within [0, π].
    fn on_branches(self, branches: [Self; 2]) -> Self {
        let [even, odd] = branches;
        debug_assert_eq!(
            even.is_empty(),
            odd.is_empty(),
            "a value is taken in every half-turn or in none"
        );
        if self.is_empty() || even.is_empty() {
            return Self::EMPTY;
        }
        let lo = first_on_branches(self, branches);
        // The last solution is the first of the mirror image, in which -k has the parity of k.
        let hi = -first_on_branches(-self, [-even, -odd]);
        Self::new(lo, hi)
    }

    /// The hull of the points whose sine is in `y`: kπ + asin y for even k, and kπ - asin y for odd k.
    pub(crate) fn sin_reverse(self, y: Self) -> Self {
        let angle = y.asin();
        self.on_branches([angle, -angle])
    }

    /// The hull of the points whose cosine is in `y`: kπ + acos y for even k, and kπ + (π - acos y) for odd k.
    pub(crate) fn cos_reverse(self, y: Self) -> Self {
        let angle = y.acos();
        self.on_branches([angle, Self::PI - angle])
    }

    /// The hull of the points whose tangent is in `y`: kπ + atan y for every k.
    pub(crate) fn tan_reverse(self, y: Self) -> Self {
        self.on_branches([y.atan(); 2])
    }

    /// The hull of the points whose inverse sine is in `y`.
    pub(crate) fn asin_reverse(self, y: Self) -> Self {
        self.intersection(y.intersection(WITHIN_A_RIGHT_ANGLE).sin())
    }

    /// The hull of the points whose inverse cosine is in `y`.
    pub(crate) fn acos_reverse(self, y: Self) -> Self {
        self.intersection(y.intersection(Self::ZERO.hull(Self::PI)).cos())
    }

    /// The hull of the points whose inverse tangent is in `y`.
    pub(crate) fn atan_reverse(self, y: Self) -> Self {
        if !y.meets(WITHIN_A_RIGHT_ANGLE) {
            return Self::EMPTY;
        }
        self.intersection(Self::new(-greatest_tangent(-y.lo()), greatest_tangent(y.hi())))
    }
}

/// Encloses [-π/2, π/2], the range of `asin` and `atan`. **Soundness** rests on it.
const WITHIN_A_RIGHT_ANGLE: Interval = Interval::raw(-FRAC_PI_2.next_up(), FRAC_PI_2.next_up());

/// An upper bound on the tangent of the angles in (-π/2, π/2) up to `angle`. The tangent increases up to the last
/// double before π/2, and has no bound beyond.
fn greatest_tangent(angle: f64) -> f64 {
    let last = Interval::HALF_PI.lo();
    if angle > last {
        f64::INFINITY
    } else {
        Interval::point(angle.max(-last)).tan().hi()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_of_pi_are_counted_from_their_phase() {
        // The interval holds π/2, 3π/2 and 5π/2.
        assert_eq!(
            Interval::new(1.0, 8.0).multiples_of_pi(SINE_PHASE),
            Interval::new(0.0, 2.0)
        );
    }

    #[test]
    fn a_negative_odd_extremum_is_a_trough() {
        assert_eq!(Interval::new(-4.0, -3.0).cos().lo(), -1.0);
    }

    #[test]
    fn a_branch_that_ends_at_a_multiple_of_pi_is_not_skipped() {
        for k in [-1001, -3, -1, 1, 3, 11, 1001, 2_000_000_001] {
            let solution = k * Interval::PI;
            let x = Interval::new(solution.lo(), solution.hi() + 1.0);
            assert!(x.cos_reverse(-Interval::ONE).meets(solution), "{k}π");
        }
    }

    #[test]
    fn a_reverse_narrows_to_the_first_and_last_branches() {
        assert_eq!(
            format!("{:.3}", Interval::new(1.0, 10.0).sin_reverse(Interval::ZERO)),
            "[3.14, 9.43]"
        );
    }

    #[test]
    fn the_tangent_has_no_bound_past_a_right_angle() {
        assert_eq!(greatest_tangent(Interval::HALF_PI.hi()), f64::INFINITY);
    }
}
