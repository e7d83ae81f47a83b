//! A bound on the size of the solutions, from the projective chart at infinity.
//!
//! Let R be the largest size of a point's unbounded coordinates. With t = 1/R and u = t·x, the points with R ≥ 1/τ fill
//! the *faces* u_j = ±1, each a bounded box with 0 < t ≤ τ and the other u in [-1, 1]. Multiplied by a power of t, a
//! polynomial in x is one in u and t, which is as well behaved at t = 0 as anywhere. If no point of any face meets the
//! constraints, every solution has R < 1/τ. A solution with t = 0 is a *root at infinity*, and then no τ will do.
//!
//! Only contractors remove points here, so every constant is tuning only.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Constraint, Expr, Kind};
use quimper_interval_core::{Binary, Interval, IntervalBox, Unary};
use quimper_numeric_contractors::{Conjunction, Newton};
use quimper_paver::Bisector;

use crate::Smear;
use crate::strategy::{self, Values};

/// A box of a face that is this narrow and not refuted is taken to hold a solution.
const FINEST: f64 = 1e-9;
/// So is one whose sides are within this share of its least t.
const SHARE_OF_T: f64 = 1e-3;
/// An expression of a higher degree is left as a function of x.
const HIGHEST_DEGREE: i32 = 200;

/// The value `numerator / t^degree`.
#[derive(Clone)]
struct Fraction {
    numerator: Expr,
    degree: i32,
}

impl Fraction {
    /// The numerator that the value has at another degree.
    fn at_degree(&self, degree: i32, t: &Expr) -> Expr {
        if degree == self.degree {
            self.numerator.clone()
        } else {
            &self.numerator * t.powi(degree - self.degree)
        }
    }

    fn of_node(node: &Expr, operands: &[Self], t: &Expr) -> Self {
        // Each operation here commutes with scaling by the positive number t, with its operands at these degrees.
        let own: Vec<_> = operands.iter().map(|operand| operand.degree).collect();
        let (degrees, degree) = match (node.kind(), &own[..]) {
            (Kind::Neg | Kind::Unary(Unary::Abs), &[a]) => (vec![a], a),
            (Kind::Unary(Unary::Sqr), &[a]) => (vec![a], 2 * a),
            (Kind::Unary(Unary::Sqrt), &[a]) if a % 2 == 0 => (vec![a], a / 2),
            (Kind::Power(n), &[a]) => (vec![a], a.saturating_mul(n)),
            (Kind::Binary(Binary::Mul), &[a, b]) => (vec![a, b], a + b),
            (Kind::Binary(Binary::Div), &[a, b]) => (vec![a, b], a - b),
            (Kind::Binary(Binary::Add | Binary::Sub | Binary::Min | Binary::Max | Binary::Hypot), &[a, b]) => {
                (vec![a.max(b); 2], a.max(b))
            }
            _ => (vec![0; own.len()], 0),
        };
        let (degrees, degree) = if degree.saturating_abs() <= HIGHEST_DEGREE {
            (degrees, degree)
        } else {
            (vec![0; own.len()], 0)
        };
        let numerators: Vec<_> = operands
            .iter()
            .zip(degrees)
            .map(|(operand, degree)| operand.at_degree(degree, t))
            .collect();
        Self {
            numerator: node.with_operands(&numerators),
            degree,
        }
    }
}

/// One face of the chart.
#[derive(Clone, Copy)]
struct Face {
    variable: usize,
    sign: f64,
}

struct Chart<'a> {
    constraints: &'a [Constraint],
    domain: &'a [Interval],
    is_unbounded: &'a [bool],
}

impl Chart<'_> {
    /// The constraint on a face, where t takes the place of the face's variable. For t > 0 it has the same solutions.
    fn on_face(&self, constraint: &Constraint, face: Face) -> Constraint {
        let t = Expr::variable(face.variable);
        let fraction = constraint.expr().fold(|node, operands: &[Fraction]| match node.kind() {
            Kind::Variable(j) if j == face.variable => Fraction {
                numerator: face.sign.into(),
                degree: 1,
            },
            Kind::Variable(j) => Fraction {
                numerator: node.clone(),
                degree: i32::from(self.is_unbounded[j]),
            },
            _ => Fraction::of_node(node, operands, &t),
        });
        // A positive factor keeps a sign and nothing else. A constraint is contracted to its outer bounds, but a negated one
        // to what its inner bounds leave, and those differ if an end is not known exactly.
        let bounds = constraint.bounds();
        let is_about_sign = [Interval::ZERO, Interval::NONNEGATIVE, Interval::NONPOSITIVE].contains(&bounds.outer())
            && (!constraint.is_negated() || bounds.inner() == bounds.outer());
        constraint.on(if is_about_sign {
            fraction.numerator
        } else {
            fraction.at_degree(0, &t)
        })
    }

    /// The box of a face, for t up to `tau`; `None` if the domain has no point on it.
    fn box_of(&self, face: Face, tau: f64) -> Option<Vec<Interval>> {
        let t = Interval::new(0.0, tau);
        if (face.sign * self.domain[face.variable]).hi() < (1.0 / t).lo() {
            return None;
        }
        let side = |j: usize| match self.is_unbounded[j] {
            _ if j == face.variable => t,
            true => (self.domain[j] * t).intersection(Interval::UNIT),
            false => self.domain[j],
        };
        Some((0..self.domain.len()).map(side).collect())
    }

    /// A τ no greater than `tau` for which the face has no solution. `None` if it seems to have one at infinity, or if
    /// the indicators' work reaches `last_work` first.
    fn clear(&self, face: Face, mut tau: f64, last_work: u64, indicators: &Indicators) -> Option<f64> {
        let constraints: Vec<_> = self
            .constraints
            .iter()
            .map(|constraint| self.on_face(constraint, face))
            .collect();
        let mut contractor = strategy::scheduled(
            &constraints,
            &[],
            Newton::new(&constraints).boxed(),
            &Conjunction::new(&constraints),
        );
        let mut bisector = Smear::new(constraints.iter().map(Constraint::expr));
        let t = face.variable;
        // Every solution on the face with t ≤ tau is in one of these boxes.
        let mut open = Vec::from_iter(self.box_of(face, tau));
        while let Some(mut x) = open.pop() {
            indicators.spend(super::outskirts::WORK_PER_CELL);
            if indicators.work() > last_work || indicators.should_stop() {
                return None;
            }
            if x[t].narrow(Interval::new(0.0, tau)).is_err()
                || contractor.contract(&mut x, indicators).is_err()
                || x[t].hi() == 0.0
            {
                continue;
            }
            let cut = bisector.choose(&x, None, FINEST.max(SHARE_OF_T * x[t].lo()));
            match cut.and_then(|j| Some((j, strategy::cut_point(x[j], Values::Real)?))) {
                Some((j, point)) => {
                    let mut upper = x.clone();
                    [x[j], upper[j]] = x[j].split_at(point);
                    open.extend([upper, x]);
                }
                None if x[t].lo() > FINEST => tau = x[t].lo().next_down(),
                None => return None,
            }
        }
        Some(tau)
    }

    /// Whether the direction of the face's own axis seems to be a root at infinity, as it is in most sparse systems.
    fn has_root_on_axis(&self, face: Face) -> bool {
        let axis = |j: usize| {
            if self.is_unbounded[j] {
                Interval::ZERO
            } else {
                self.domain[j]
            }
        };
        let point: Vec<_> = (0..self.domain.len()).map(axis).collect();
        let is_met = |constraint: &Constraint| {
            let on_face = self.on_face(constraint, face);
            !constraint.is_negated() && on_face.expr().evaluate(&point).is_subset(on_face.bounds().outer())
        };
        self.box_of(face, FINEST).is_some_and(|sides| point.is_subset(&sides)) && self.constraints.iter().all(is_met)
    }
}

/// A bound, of at least `least`, on the size of each unbounded coordinate of every solution in `domain`, if `work`
/// suffices to prove one.
pub(super) fn radius(
    constraints: &[Constraint],
    domain: &[Interval],
    is_unbounded: &[bool],
    least: f64,
    work: u64,
    indicators: &Indicators,
) -> Option<f64> {
    let chart = Chart {
        constraints,
        domain,
        is_unbounded,
    };
    let variables = (0..domain.len()).filter(|&j| is_unbounded[j]);
    let faces: Vec<_> = variables
        .flat_map(|variable| [1.0, -1.0].map(|sign| Face { variable, sign }))
        .collect();
    if faces.iter().any(|&face| chart.has_root_on_axis(face)) {
        return None;
    }
    let last_work = indicators.work().saturating_add(work);
    // A face that is clear up to some τ is clear up to any smaller one.
    let tau = faces
        .into_iter()
        .try_fold(1.0 / least, |tau, face| chart.clear(face, tau, last_work, indicators))?;
    Some((1.0 / Interval::point(tau)).hi())
}
