//! The least and greatest polynomials that interval coefficients allow, which are called *extremal functions*.
//!
//! Where x has one sign, so has each of its powers, and one choice of a bound for each coefficient makes the polynomial
//! least at every such x. Some polynomial with these coefficients is zero at x just if the least is not positive there
//! and the greatest is not negative. The greatest is minus the least for the negated coefficients, so the code needs
//! only least polynomials.

use quimper_interval_core::{Interval, fast};

use super::rewriting::HIGHEST_DEGREE;
use super::roots;
use crate::revise::outermost;

/// How the roots of an extremal function are found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RootFinding {
    /// A formula is used where there is an accurate one, and a search elsewhere.
    ClosedFormsFirst,
    SearchOnly,
}

/// The reals of one sign.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HalfLine {
    Negative,
    Positive,
}

impl HalfLine {
    fn interval(self) -> Interval {
        match self {
            Self::Negative => Interval::NONPOSITIVE,
            Self::Positive => Interval::NONNEGATIVE,
        }
    }
}

/// Enclosures of a polynomial and of its derivative on one interval.
struct Jet {
    value: Interval,
    slope: Interval,
}

/// A polynomial with doubles for coefficients.
struct Extremal {
    /// The coefficients, lowest power first, padded with zeros.
    padded: [f64; HIGHEST_DEGREE + 1],
    /// The highest power whose coefficient is not zero, or 0 if there is none.
    degree: usize,
}

impl Extremal {
    /// The least polynomial on a half-line: a power that is negative there takes its coefficient's upper bound, and any
    /// other takes the lower. Returns `None` if one of those bounds is infinite.
    fn least(coefficients: impl Iterator<Item = Interval>, half: HalfLine) -> Option<Self> {
        let mut least = Self {
            padded: [0.0; HIGHEST_DEGREE + 1],
            degree: 0,
        };
        for (power, coefficient) in coefficients.enumerate() {
            let is_negative = half == HalfLine::Negative && power % 2 == 1;
            let bound = if is_negative {
                coefficient.hi()
            } else {
                coefficient.lo()
            };
            if !bound.is_finite() {
                return None;
            }
            least.padded[power] = bound;
            if bound != 0.0 {
                least.degree = power;
            }
        }
        Some(least)
    }

    #[inline]
    fn coefficients(&self) -> &[f64] {
        &self.padded[..self.degree + 1]
    }

    /// Encloses the value and the slope on `x`, by Horner's scheme.
    fn at(&self, x: Interval) -> Jet {
        let mut value = Interval::ZERO;
        let mut slope = Interval::ZERO;
        for &coefficient in self.coefficients().iter().rev() {
            slope = fast::mul(slope, x) + value;
            value = fast::mul(value, x) + coefficient;
        }
        Jet { value, slope }
    }

    /// Encloses the points of `side` at which the polynomial is not positive.
    fn not_positive(&self, side: Interval, root_finding: RootFinding) -> Interval {
        debug_assert!(!side.is_empty());
        let unless_refuted = |end: Interval| {
            if self.at(end).value.lo() <= 0.0 {
                end
            } else {
                Interval::EMPTY
            }
        };
        let kept_ends = [side.lower_end(), side.upper_end()].map(unless_refuted);
        if kept_ends.iter().all(|end| !end.is_empty()) {
            return side;
        }
        // Coming from an end at which it is positive, the polynomial first stops being so at a root. Each bound of the
        // points sought is therefore a kept end or a root.
        if root_finding == RootFinding::ClosedFormsFirst
            && let Some(roots) = roots::real(self.coefficients())
        {
            let candidates = roots.into_iter().chain(kept_ends);
            return candidates.fold(Interval::EMPTY, |hull, candidate| {
                hull.hull(candidate.intersection(side))
            });
        }
        outermost(side, |piece| self.newton_step(piece))
    }

    /// What evaluation and one Newton step on `polynomial ≤ 0` leave of `piece`.
    #[inline]
    fn newton_step(&self, piece: Interval) -> Interval {
        let Jet { value, slope } = self.at(piece);
        if value.lo() > 0.0 {
            return Interval::EMPTY;
        }
        let middle = Interval::point(piece.mid());
        let offset = fast::mul_reverse(Interval::NONPOSITIVE - self.at(middle).value, slope, piece - middle);
        piece.intersection(middle + offset)
    }
}

/// Encloses the points of `side` at which some polynomial with these coefficients, lowest power first, is zero.
pub(super) fn zeros(coefficients: &[Interval], side: Interval, root_finding: RootFinding) -> Interval {
    let on_half = |half: HalfLine| {
        let least = Extremal::least(coefficients.iter().copied(), half);
        let kept = keep_not_positive(least, side.intersection(half.interval()), root_finding);
        let minus_greatest = Extremal::least(coefficients.iter().map(|&coefficient| -coefficient), half);
        keep_not_positive(minus_greatest, kept, root_finding)
    };
    on_half(HalfLine::Negative).hull(on_half(HalfLine::Positive))
}

/// Narrows `side` to where a least polynomial is not positive. A missing one stands for -∞, which rules nothing out.
#[inline]
fn keep_not_positive(least: Option<Extremal>, side: Interval, root_finding: RootFinding) -> Interval {
    match least {
        Some(least) if !side.is_empty() => least.not_positive(side, root_finding),
        _ => side,
    }
}

#[cfg(test)]
mod tests {
    use quimper_expression::Expr;

    use super::*;
    use crate::polybox::collect;

    /// The paper's example is f = (y₁ + y₂) x² + 2 y₁ y₂ x + sin y₂, with y₁ in [0.5, 1] and y₂ in [1, 2].
    fn papers_coefficients() -> Vec<Interval> {
        let [x, y1, y2] = [0, 1, 2].map(Expr::variable);
        let f = (&y1 + &y2) * x.sqr() + 2.0 * &y1 * &y2 * &x + y2.sin();
        let domains = [Interval::ENTIRE, Interval::new(0.5, 1.0), Interval::new(1.0, 2.0)];
        collect(&f, 0).unwrap().iter().map(|c| c.evaluate(&domains)).collect()
    }

    /// The example's least polynomial for a `sign` of 1 and its greatest for -1, to five decimals.
    fn papers_extremal(sign: f64, half: HalfLine) -> Vec<f64> {
        let least = Extremal::least(papers_coefficients().into_iter().map(|c| c * sign), half).unwrap();
        least
            .coefficients()
            .iter()
            .map(|c| (sign * c * 1e5).round() / 1e5)
            .collect()
    }

    #[test]
    fn the_papers_example_has_its_least_polynomials() {
        assert_eq!(papers_extremal(1.0, HalfLine::Positive), [0.84147, 1.0, 1.5]);
        assert_eq!(papers_extremal(1.0, HalfLine::Negative), [0.84147, 4.0, 1.5]);
    }

    #[test]
    fn the_papers_example_has_its_greatest_polynomials() {
        assert_eq!(papers_extremal(-1.0, HalfLine::Positive), [1.0, 4.0, 3.0]);
        assert_eq!(papers_extremal(-1.0, HalfLine::Negative), [1.0, 1.0, 3.0]);
    }

    fn check_papers_zeros(root_finding: RootFinding, tolerance: f64) {
        let root = (16.0 - 6.0 * 1_f64.sin()).sqrt();
        let exact = Interval::new((-4.0 - root) / 3.0, (-4.0 + root) / 3.0);
        let found = zeros(&papers_coefficients(), Interval::new(-100.0, 100.0), root_finding);
        assert!(exact.is_subset(found.inflate(1e-15)), "{found:?} loses zeros");
        assert!(found.is_subset(exact.inflate(tolerance)), "{found:?} is too wide");
    }

    #[test]
    fn closed_forms_find_the_papers_zeros() {
        check_papers_zeros(RootFinding::ClosedFormsFirst, 1e-13);
    }

    #[test]
    fn the_search_finds_the_papers_zeros() {
        check_papers_zeros(RootFinding::SearchOnly, 1e-2);
    }
}
