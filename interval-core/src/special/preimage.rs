//! The reverse of a function that has no inverse in closed form, from its forward rule and its derivative alone.
//!
//! Each bound of the result is a search for the first solution from one end. A piece whose range misses the target is
//! passed. Any other is narrowed by an interval Newton step, or else cut in two.

use crate::{Interval, Regularity, fast};

/// How many pieces are examined from each end. **Tuning** only: the search then stops at the piece it has reached.
const MOST_PIECES: usize = 100;
/// A Newton step that leaves more than this share of a piece is followed by a cut. **Tuning** only.
const POOR_STEP: f64 = 0.5;
/// A piece whose ends differ by more than this factor is cut at their geometric mean. **Tuning** only.
const LOPSIDED: f64 = 16.0;

/// The rules of a function of one argument.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'f> {
    pub(crate) range: &'f dyn Fn(Interval) -> Interval,
    /// Encloses the derivative, given the arguments and the values.
    pub(crate) slope: &'f dyn Fn(Interval, Interval) -> Interval,
    pub(crate) regularity: &'f dyn Fn(Interval) -> Regularity,
}

impl Rules<'_> {
    /// Encloses the points of `x` where the function is defined and takes a value in `y`.
    pub(crate) fn reverse(self, y: Interval, x: Interval) -> Interval {
        let Some(lo) = self.first_solution(y, x) else {
            return Interval::EMPTY;
        };
        let mirrored = Rules {
            range: &|x| (self.range)(-x),
            slope: &|x, values| -(self.slope)(-x, values),
            regularity: &|x| (self.regularity)(-x),
        };
        match mirrored.first_solution(y, -Interval::new(lo, x.hi())) {
            Some(mirrored_hi) => Interval::new(lo, -mirrored_hi),
            None => Interval::EMPTY,
        }
    }

    /// A point of `x` before which no value is in `target`; `None` if none is at all.
    fn first_solution(self, target: Interval, x: Interval) -> Option<f64> {
        let mut open = vec![x];
        let mut examined = 0;
        // Invariant: the first solution, if there is one, lies in an open piece. The lowest of these is on top.
        while let Some(mut piece) = open.pop() {
            examined += 1;
            let first = (self.range)(Interval::point(piece.lo()));
            if first.meets(target) {
                return Some(piece.lo());
            }
            let values = (self.range)(piece);
            if !values.meets(target) {
                continue;
            }
            if examined > MOST_PIECES {
                return Some(piece.lo());
            }
            let regularity = (self.regularity)(piece);
            if regularity == Regularity::Continuous && piece.is_bounded() {
                // A continuous function that starts outside the target enters it at the nearer bound.
                let level = if first.hi() < target.lo() {
                    target.lo()
                } else {
                    target.hi()
                };
                let crossings = self.newton_step(level, piece, values);
                if crossings.is_empty() {
                    continue;
                }
                if crossings.width() < POOR_STEP * piece.width() {
                    open.push(crossings);
                    continue;
                }
                piece = crossings;
            }
            let cut = cut_point(piece, regularity);
            if !(piece.lo() < cut && cut < piece.hi()) {
                return Some(piece.lo());
            }
            open.extend([Interval::new(cut, piece.hi()), Interval::new(piece.lo(), cut)]);
        }
        None
    }

    /// Encloses the points of `piece` where the value is `level`. There, level - f(m) = f′(ξ) (x - m) for the middle m.
    fn newton_step(self, level: f64, piece: Interval, values: Interval) -> Interval {
        let middle = Interval::point(piece.mid());
        let rise = level - (self.range)(middle);
        let offset = fast::mul_reverse(rise, (self.slope)(piece, values), piece - middle);
        piece.intersection(middle + offset)
    }
}

/// Where to cut a piece. Any point would be sound; these reach every scale in few cuts, and isolate poles.
fn cut_point(piece: Interval, regularity: Regularity) -> f64 {
    let is_inside = |point: f64| piece.lo() < point && point < piece.hi();
    let may_hold_a_pole = regularity < Regularity::Continuous;
    let largest = piece.mag().min(f64::MAX);
    if is_inside(0.0) && (may_hold_a_pole || largest > LOPSIDED) {
        return 0.0;
    }
    let smallest = match piece.mig() {
        0.0 if may_hold_a_pole && largest <= 1.0 => f64::MIN_POSITIVE,
        0.0 => 1.0,
        size => size,
    };
    let middle = if largest > LOPSIDED * smallest {
        (smallest.sqrt() * largest.sqrt()).copysign(piece.mid())
    } else {
        piece.mid()
    };
    // The poles of the functions that are reversed here are whole numbers.
    if may_hold_a_pole && is_inside(middle.round()) {
        middle.round()
    } else {
        middle
    }
}
