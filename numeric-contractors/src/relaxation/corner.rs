//! The corner-Taylor relaxation.
//!
//! The mean value theorem gives `f(x) = f(c) + Σ gⱼ (xⱼ - cⱼ)`, with each `gⱼ` in the interval gradient. When `c` is a
//! corner of the box, every offset `xⱼ - cⱼ` has one sign. Choosing the bound of each `gⱼ` that makes its term least
//! then gives a plane below `f` on the whole box, and the other bounds give a plane above.
//!
//! See I. Araya, G. Trombettoni and B. Neveu, *A contractor based on convex interval Taylor*, CPAIOR 2012.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Constraint, Form};
use quimper_interval_core::Interval;

use super::rows::{Activation, Rows};
use super::scale::{Scale, columns_of};
use crate::revise::Function;

/// How the polytope of the rows is to lie with respect to the feasible set.
#[derive(Clone, Copy)]
pub(super) enum Approximation {
    /// The rows follow from the constraints, so the polytope holds every feasible point.
    Outer,
    /// The rows imply the constraints, up to rounding. Such rows may guide a guess, and must never narrow a real box.
    Inner,
}

/// One of the two opposite corners at which a function is expanded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Corner {
    /// The corner at which the midpoint of the gradient makes the function least.
    Downhill,
    Uphill,
}

impl Corner {
    /// Whether the corner is at the upper end of a side, given the partial derivative along that side.
    #[inline]
    fn is_at_upper_end(self, partial: Interval) -> bool {
        let rises = partial.mid() > 0.0;
        rises == (self == Self::Uphill)
    }
}

/// Where a plane lies with respect to the function.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Below,
    Above,
}

impl Position {
    /// The bound of `partial` that puts a plane through `corner` in this position. From the upper end of a side the
    /// offsets are negative, so there the greatest slope gives the lowest plane.
    #[inline]
    fn slope(self, corner: Corner, partial: Interval) -> f64 {
        if corner.is_at_upper_end(partial) == (self == Self::Below) {
            partial.hi()
        } else {
            partial.lo()
        }
    }
}

/// The constraint `function ∈ allowed`.
#[derive(Clone)]
struct CornerConstraint {
    function: Function,
    allowed: Interval,
    /// The column of each of the function's variables.
    columns: Vec<usize>,
}

/// A function's expansion at one corner. The gradient is the one that the function last computed.
struct Expansion<'a> {
    corner: Corner,
    /// The corner's coordinates, one for each of the function's variables.
    point: &'a [Interval],
    value: Interval,
}

impl CornerConstraint {
    fn new(constraint: &Constraint, variables: &[usize]) -> Self {
        let function = Function::new(constraint.expr(), Form::Reduced);
        let columns = columns_of(function.tape().variables(), variables);
        Self {
            function,
            allowed: constraint.bounds().outer(),
            columns,
        }
    }

    /// Evaluates the function at a corner of `sides`, whose coordinates it writes to `point`.
    #[inline]
    fn expand<'a>(&mut self, corner: Corner, sides: &[Interval], point: &'a mut Vec<Interval>) -> Expansion<'a> {
        debug_assert_eq!(sides.len(), self.function.gradient().len());
        let end = |(side, &partial): (&Interval, &Interval)| {
            if corner.is_at_upper_end(partial) {
                side.upper_end()
            } else {
                side.lower_end()
            }
        };
        point.clear();
        point.extend(sides.iter().zip(self.function.gradient()).map(end));
        Expansion {
            corner,
            value: self.function.range(point),
            point,
        }
    }

    /// Appends the row `plane ∈ allowed`, for the plane in this position through the expansion's corner.
    ///
    /// With `x = mid + rad · ε`, each term `slope · (x - c)` of the plane is `slope · (mid - c) + slope · rad · ε`. The
    /// row keeps a double near `slope · rad` as the coefficient of ε, and the rest moves into its range.
    #[inline]
    fn write_row(&self, at: &Expansion, position: Position, allowed: Interval, scales: &[Scale], rows: &mut Rows) {
        let mut range = allowed - at.value;
        for (k, &column) in self.columns.iter().enumerate() {
            let slope = position.slope(at.corner, self.function.gradient()[k]);
            let Scale { mid, rad } = scales[column];
            let exact = Interval::point(slope) * rad;
            let coefficient = exact.mid();
            range -= (mid - at.point[k]) * slope + (exact - coefficient) * Interval::UNIT;
            rows.push_term(column, coefficient);
        }
        // An infinite slope makes the range empty, and such a plane says nothing.
        rows.finish_row_if_useful(
            if range.is_empty() { Interval::ENTIRE } else { range },
            Activation::Lazy,
        );
    }
}

#[derive(Clone)]
pub(super) struct CornerRelaxation {
    constraints: Vec<CornerConstraint>,
    /// The sides of one constraint's variables.
    sides: Vec<Interval>,
    /// One corner of `sides`.
    point: Vec<Interval>,
}

impl CornerRelaxation {
    /// The `variables` are sorted, and include all those of the constraints.
    pub(super) fn new(constraints: &[Constraint], variables: &[usize]) -> Self {
        Self {
            constraints: constraints
                .iter()
                .map(|constraint| CornerConstraint::new(constraint, variables))
                .collect(),
            sides: Vec::new(),
            point: Vec::new(),
        }
    }

    /// Appends the rows of each constraint that is continuous on `x` and whose variables are bounded.
    pub(super) fn relax(
        &mut self,
        x: &[Interval],
        scales: &[Scale],
        approximation: Approximation,
        rows: &mut Rows,
        indicators: &Indicators,
    ) {
        // A plane below the function meets any upper bound that the function meets, and the function meets any upper
        // bound that a plane above it meets. One inner plane is enough, and a second would only shrink the polytope.
        let corners: &[Corner] = match approximation {
            Approximation::Outer => &[Corner::Downhill, Corner::Uphill],
            Approximation::Inner => &[Corner::Downhill],
        };
        let [for_upper_bound, for_lower_bound] = match approximation {
            Approximation::Outer => [Position::Below, Position::Above],
            Approximation::Inner => [Position::Above, Position::Below],
        };
        for constraint in &mut self.constraints {
            self.sides.clear();
            self.sides
                .extend(constraint.function.tape().variables().iter().map(|&j| x[j]));
            let is_bounded = constraint.columns.iter().all(|&column| scales[column].is_bounded());
            if !is_bounded || !constraint.function.differentiate(&self.sides) {
                continue;
            }
            for &corner in corners {
                let at = constraint.expand(corner, &self.sides, &mut self.point);
                constraint.write_row(
                    &at,
                    for_upper_bound,
                    constraint.allowed + Interval::NONPOSITIVE,
                    scales,
                    rows,
                );
                constraint.write_row(
                    &at,
                    for_lower_bound,
                    constraint.allowed + Interval::NONNEGATIVE,
                    scales,
                    rows,
                );
            }
            indicators.spend(constraint.function.take_work());
        }
    }
}
