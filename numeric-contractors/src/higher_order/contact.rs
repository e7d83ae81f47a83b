//! Deciding an inequality near a *point of contact*, where its two sides are exactly equal.
//!
//! No enclosure with an excess can show that `sin x > x` has no solution in [0, 1], since the two sides meet at 0. But
//! their first derivatives are exactly equal there too, and the third settles it. Points of contact are mostly simple
//! numbers such as 0, 1 or ½, so the simplest point in or near the box is tried as the *anchor*. If the inequality is
//! tight there, the box is cut into orthants around it, and on each the sign is read off an expansion.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose, union};
use quimper_expression::{Constraint, CornerSign, Expr, Form, Operation, Tape, TaylorSpace};
use quimper_interval_core::{Empty, Interval, Unary};

use super::half::{Half, Halves};

/// The order of the expansion for each number of variables; with more variables, none is tried. Tuning only.
const ORDERS: [usize; 13] = [1, 12, 8, 6, 4, 4, 3, 2, 2, 2, 2, 2, 2];
/// The anchor may lie inside this many sides, each of which doubles the number of orthants. Tuning only.
const MOST_CUT_SIDES: usize = 8;
/// An operation on expansions counts as the work of this many on intervals for each term. Tuning only.
const PASSES_PER_TERM: u64 = 10;

/// Decides a constraint near a simple point where it is tight, from the signs of derivatives at that point. It empties
/// the box, or narrows it to that point, or leaves it alone. It needs the arithmetic to be exact at the point.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::contact;
///
/// // exp(x) ≤ 1 + x holds only at 0.
/// let x = Expr::variable(0);
/// let mut sides = [Interval::new(-0.5, 2.0)];
/// contact(&x.exp().at_most(1 + &x)).contract(&mut sides, &Indicators::new())?;
/// assert_eq!(sides, [Interval::ZERO]);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn contact(constraint: &Constraint) -> AnyContractor {
    let of = |half| Contact::new(constraint.expr(), half);
    match Halves::of(constraint) {
        Halves::All(halves) => compose(halves.into_iter().map(of)),
        // A half removes points only where it has proven the expression defined.
        Halves::Any(halves) => union(halves.into_iter().map(of)),
        Halves::Nothing => compose(Vec::<Contact>::new()),
    }
}

/// The number in `side` that is simplest to write: the whole number nearest to 0, or else the binary fraction with the
/// fewest digits. The side must not be empty.
pub fn simplest_point(side: Interval) -> f64 {
    if side.contains(0.0) {
        return 0.0;
    }
    let least = side.mig();
    let greatest = side.mag();
    let mut size = least.ceil();
    let mut step = 1.0;
    // Scaling by a power of two is exact, so this ends at the latest with `least` itself.
    while size > greatest {
        step /= 2.0;
        size = (least / step).ceil() * step;
    }
    size.clamp(least, greatest).copysign(side.hi())
}

#[derive(Clone)]
struct Contact {
    /// The *margin*: by how much the inequality fails.
    tape: Tape,
    is_strict: bool,
    /// Made when it is first needed.
    space: Option<TaylorSpace>,
    /// The last anchor at which the inequality was not tight. Neighbouring boxes often share an anchor.
    loose_anchor: Vec<f64>,
    slots: Vec<Interval>,
}

impl Contact {
    fn new(expr: &Expr, half: Half) -> Self {
        let margin = if half.direction > 0.0 {
            half.level - expr
        } else {
            expr - half.level
        };
        Self {
            tape: Tape::new(&[margin], Form::Literal),
            is_strict: half.is_strict,
            space: None,
            loose_anchor: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// Whether the margin is exactly zero at the anchor, or positive but with a square root at the edge of its domain.
    fn is_tight_at(&mut self, anchor: &[f64]) -> bool {
        let mut coordinates = anchor.iter().map(|&coordinate| Interval::point(coordinate));
        self.tape
            .evaluate(|_| coordinates.next().unwrap_or(Interval::EMPTY), &mut self.slots);
        let margin = self.slots[self.tape.outputs()[0]];
        let is_edge = |(operation, &value): (&Operation, &Interval)| {
            matches!(operation, Operation::Unary(Unary::Sqrt, _)) && value == Interval::ZERO
        };
        let at_edge = || self.tape.operations().iter().zip(&self.slots).any(is_edge);
        !margin.is_empty() && (margin.lo() == 0.0 || (margin.lo() > 0.0 && at_edge()))
    }

    /// The sign of the margin on the smallest box that holds `sides` and the anchor.
    fn sign(&mut self, sides: &[Interval], anchor: &[f64], indicators: &Indicators) -> CornerSign {
        let is_cut = |&k: &usize| sides[k].lo() < anchor[k] && anchor[k] < sides[k].hi();
        let cut: Vec<_> = (0..sides.len()).filter(is_cut).collect();
        if self.space.is_none() {
            self.space = TaylorSpace::new(sides.len(), ORDERS[sides.len()]);
        }
        let Some(space) = self.space.as_ref().filter(|_| cut.len() <= MOST_CUT_SIDES) else {
            return CornerSign::Unknown;
        };
        let mut orthant: Vec<_> = sides
            .iter()
            .zip(anchor)
            .map(|(side, &c)| side.hull(Interval::point(c)))
            .collect();
        let mut weakest = CornerSign::PositiveElsewhere;
        for choice in 0..1_usize << cut.len() {
            for (bit, &k) in cut.iter().enumerate() {
                orthant[k] = sides[k].split_at(anchor[k])[choice >> bit & 1];
            }
            indicators.spend(PASSES_PER_TERM * space.monomials().len() as u64 * self.tape.cost());
            weakest = weakest.min(space.sign_from_corner(&self.tape, &orthant, anchor));
            if weakest == CornerSign::Unknown || indicators.should_stop() {
                return CornerSign::Unknown;
            }
        }
        weakest
    }
}

impl Contractor for Contact {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let sides: Vec<_> = self.tape.variables().iter().map(|&j| x[j]).collect();
        // A point of contact just outside the box leaves a margin too small for any other method.
        let nearby = |side: &Interval| {
            if side.is_bounded() {
                side.inflate(side.width())
            } else {
                *side
            }
        };
        let anchor: Vec<_> = sides.iter().map(|side| simplest_point(nearby(side))).collect();
        if sides.len() >= ORDERS.len() || anchor == self.loose_anchor {
            return Ok(());
        }
        indicators.spend(self.tape.cost());
        if !self.is_tight_at(&anchor) {
            self.loose_anchor = anchor;
            return Ok(());
        }
        match self.sign(&sides, &anchor, indicators) {
            CornerSign::Nonnegative | CornerSign::PositiveElsewhere if self.is_strict => Err(Empty),
            CornerSign::PositiveElsewhere => {
                for (&j, &coordinate) in self.tape.variables().iter().zip(&anchor) {
                    x[j].narrow(Interval::point(coordinate))?;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.tape.variables())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simplest_point_has_the_fewest_digits() {
        let cases = [
            (-1.0, 3.0, 0.0),
            (1.5, 9.0, 2.0),
            (-0.9, -0.6, -0.75),
            (0.1, 0.1, 0.1),
            (5e-324, 5e-324, 5e-324),
        ];
        for (lo, hi, simplest) in cases {
            assert_eq!(simplest_point(Interval::new(lo, hi)), simplest);
        }
    }
}
