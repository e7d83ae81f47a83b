//! Guessing where a monotone piece of a polynomial crosses a level, by Newton's method kept inside a bracket.
//!
//! Everything here is in plain doubles and is **tuning** only: the caller proves what it takes from a guess.

use super::horner::{Horner, Sample};

/// The most steps of the search. **Tuning** only: if they run out, the reverse narrows less than it could.
const MOST_STEPS: usize = 80;
/// After this many steps, a search that is still far from the crossing bisects the exponent. **Tuning** only.
const PATIENT_STEPS: usize = 8;
/// A step of more than this share of `x / degree` shows that x is still far from the crossing. **Tuning** only.
const LONG_STEP: f64 = 0.5;
/// A step is lost in rounding once it is within this many times what the value's error could move the root.
/// **Tuning** only.
const DOUBT_FACTOR: f64 = 2.0;
/// Only a point larger than this can count as far from every root. **Tuning** only.
const REMOTE_SIZE: f64 = 1e3;
/// Newton's step must be within this share of `x / degree` for x to count as far from every root. **Tuning** only.
const REMOTE_TOLERANCE: f64 = 0.01;

/// Where a polynomial seems to cross a level.
pub(super) struct Guess {
    pub(super) crossing: f64,
    /// About how far off the crossing may be.
    pub(super) doubt: f64,
}

/// Two points with the crossing between them. Either may be the greater.
#[derive(Clone, Copy)]
struct Bracket {
    /// The end on the side where the walk started.
    near: f64,
    far: f64,
}

impl Bracket {
    fn holds(self, x: f64) -> bool {
        self.near.min(self.far) <= x && x <= self.near.max(self.far)
    }

    fn holds_strictly(self, x: f64) -> bool {
        self.holds(x) && x != self.near && x != self.far
    }

    fn mid(self) -> f64 {
        0.5 * self.near + 0.5 * self.far
    }
}

/// The point between `a` and `b` with as many doubles on one side as on the other, or 0 if they differ in sign. A dozen
/// cuts there find the binade of any crossing.
pub(super) fn median(a: f64, b: f64) -> f64 {
    if a.min(b) < 0.0 && a.max(b) > 0.0 {
        return 0.0;
    }
    f64::from_bits(a.abs().to_bits().midpoint(b.abs().to_bits())).copysign(a + b)
}

/// A size that no solution of `p(x) = level` exceeds. By Cauchy's bound, a root is at most 1 plus the greatest size of
/// a lower coefficient over the leading one; the sum of those sizes is larger still.
fn root_bound(horner: &Horner, level: f64) -> f64 {
    let leading = horner.terms[0].mid;
    let lower_sizes: f64 = horner.terms[1..].iter().map(|term| term.mid.abs()).sum();
    1.0 + lower_sizes / leading.abs() + (level / leading).abs()
}

/// The roots of `ax² + bx + c`, by the form of the quadratic formula that adds only numbers of one sign.
fn quadratic_roots(a: f64, b: f64, c: f64) -> [f64; 2] {
    let discriminant = (b * b - 4.0 * a * c).max(0.0);
    let q = -0.5 * (b + discriminant.sqrt().copysign(b));
    [q / a, c / q]
}

/// Where the search starts: at the root itself for a quadratic, and otherwise at the near end.
fn first_point(horner: &Horner, level: f64, bracket: Bracket) -> f64 {
    let [a, b, c] = horner.terms[..] else {
        return bracket.near;
    };
    let roots = quadratic_roots(a.mid, b.mid, c.mid - level);
    roots
        .into_iter()
        .find(|&root| bracket.holds(root))
        .unwrap_or(bracket.near)
}

/// The point to try after `x`, given Newton's `step`; the middle of the bracket if that step would leave it.
///
/// Far from every root, the polynomial is nearly its leading term, and Newton's step is only `x / degree`. Halving the
/// exponent of x is then quicker.
fn next_point(x: f64, step: f64, degree: usize, bracket: Bracket) -> f64 {
    let newton = x - step;
    let remote = x.abs() > REMOTE_SIZE && (step * degree as f64 / x - 1.0).abs() < REMOTE_TOLERANCE && degree > 1;
    let preferred = if remote { x.abs().sqrt().copysign(x) } else { newton };
    [preferred, newton]
        .into_iter()
        .find(|&point| bracket.holds_strictly(point))
        .unwrap_or(bracket.mid())
}

/// Guesses where the polynomial crosses `level` on its monotone piece from `from` to `to`. Those may be infinite.
pub(super) fn guess_crossing(horner: &Horner, level: f64, from: f64, to: f64) -> Guess {
    let degree = horner.terms.len() - 1;
    let reach = root_bound(horner, level).min(f64::MAX);
    let mut bracket = Bracket {
        near: from.max(-reach).min(reach),
        far: to.max(-reach).min(reach),
    };
    let near_is_below = horner.sample(bracket.near).value - level < 0.0;
    let mut x = first_point(horner, level, bracket);
    let mut doubt = 0.0;
    for steps_taken in 0..MOST_STEPS {
        let Sample { value, slope, error } = horner.sample(x);
        let excess = value - level;
        let step = excess / slope;
        doubt = DOUBT_FACTOR * (error / slope).abs() + x.abs() * f64::EPSILON;
        // Where the slope vanishes or the value overflows, the doubt is infinite and tells nothing.
        if step.abs() <= doubt && doubt.is_finite() {
            // The doubt is kept positive, so that the caller's retreats can grow from it.
            return Guess {
                crossing: x - step,
                doubt: doubt + f64::MIN_POSITIVE,
            };
        }
        if (excess < 0.0) == near_is_below {
            bracket.near = x;
        } else {
            bracket.far = x;
        }
        let is_close = slope.is_finite() && step.abs() * (degree as f64) < LONG_STEP * x.abs();
        x = if steps_taken < PATIENT_STEPS || is_close {
            next_point(x, step, degree, bracket)
        } else {
            median(bracket.near, bracket.far)
        };
    }
    Guess {
        crossing: bracket.near,
        doubt,
    }
}

#[cfg(test)]
mod tests {
    use quimper_interval_core::Interval;

    use super::*;

    fn cube() -> Horner {
        Horner::new(&[0.0, 0.0, 0.0, 1.0].map(Interval::point))
    }

    #[test]
    fn the_root_bound_exceeds_the_root() {
        assert!(root_bound(&cube(), -27.0) > 3.0);
    }

    #[test]
    fn the_small_root_of_a_quadratic_is_not_lost_to_cancellation() {
        assert_eq!(quadratic_roots(1.0, -1e9, 1.0), [1e9, 1e-9]);
    }

    #[test]
    fn a_crossing_is_found_from_infinitely_far() {
        let guess = guess_crossing(&cube(), 1e9, f64::INFINITY, 0.0);
        assert!((guess.crossing / 1e3 - 1.0).abs() < 1e-12, "{}", guess.crossing);
    }
}
