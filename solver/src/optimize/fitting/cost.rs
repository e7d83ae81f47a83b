//! A cost as a sum of weighted squares and a rest, and its lower bound on a box of the flow's unknowns.
//!
//! For any number s, a square r² is at least its tangent 2sr - s². Putting the tangents in the cost, and the mean value
//! form in the place of each r, gives a linear function that is nowhere above the cost. Its error is the uncertainty of
//! the derivatives times the residuals s, which in a fit are small; the plain mean value form would multiply by the
//! residuals over the whole box. The best s are the residuals where the linearised cost is least.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Interval, Regularity, Unary};
use quimper_numeric_contractors::shooting::Gradients;

use crate::optimize::terms::terms;
use crate::shooting::Sight;

/// How many sweeps of coordinate descent look for the tangents' points. Tuning only.
const SWEEPS: usize = 30;

#[derive(Clone)]
pub(super) struct Cost {
    whole: Gradients,
    /// Each residual r, and then the rest.
    parts: Gradients,
    /// The positive weight of each square.
    weights: Vec<Interval>,
}

/// Encloses a function as `value + slopes · (u - c)`.
struct Linear {
    value: Interval,
    slopes: Vec<Interval>,
}

impl Cost {
    pub(super) fn new(cost: &Expr) -> Self {
        let mut parts = Vec::new();
        let mut weights = Vec::new();
        let mut rest = Expr::from(0.0);
        for term in terms(cost) {
            let is_square = matches!(term.expr.kind(), Kind::Unary(Unary::Sqr) | Kind::Power(2));
            if is_square && term.weight.lo() > 0.0 {
                parts.push(term.expr.operands()[0].clone());
                weights.push(term.weight);
            } else {
                rest = rest + term.weighted();
            }
        }
        parts.push(rest);
        Self {
            whole: Gradients::new(std::slice::from_ref(cost)),
            parts: Gradients::new(&parts),
            weights,
        }
    }

    /// Encloses the cost on a box of the dynamics' coordinates, and tells whether it is defined on all of it.
    pub(super) fn range(&mut self, x: &[Interval]) -> Option<(Interval, bool)> {
        let regularity = self.whole.update(x).ok()?;
        Some((self.whole.value(0), regularity >= Regularity::Defined))
    }

    /// A lower bound for the unknowns at these `offsets` from the sight's centre.
    pub(super) fn tangent_bound(&mut self, sight: &Sight, offsets: &[Interval]) -> Option<f64> {
        let (centre, slopes) = (sight.centre.as_ref()?, sight.shot.slopes.as_ref()?);
        self.parts.update(centre).ok()?;
        let values: Vec<_> = (0..=self.weights.len()).map(|k| self.parts.value(k)).collect();
        if self.parts.update(&sight.shot.x) != Ok(Regularity::Continuous) {
            return None;
        }
        let linear = |(k, value)| Linear {
            value,
            slopes: self.parts.total(k, slopes, offsets.len()),
        };
        let mut residuals: Vec<_> = values.into_iter().enumerate().map(linear).collect();
        let mut below = residuals.pop()?;
        let points = self.best_points(&residuals, &below, offsets);
        for ((residual, &weight), point) in residuals.iter().zip(&self.weights).zip(points) {
            if !point.is_finite() {
                return None;
            }
            let factor = weight * point;
            below.value += factor * (2.0 * residual.value - point);
            for (sum, &slope) in below.slopes.iter_mut().zip(&residual.slopes) {
                *sum += 2.0 * factor * slope;
            }
        }
        let change: Interval = below
            .slopes
            .iter()
            .zip(offsets)
            .map(|(&slope, &offset)| slope * offset)
            .sum();
        let bound = below.value + change;
        (!bound.is_empty()).then(|| bound.lo())
    }

    /// The residuals where the linearised cost is about least, in floating point.
    fn best_points(&self, residuals: &[Linear], rest: &Linear, offsets: &[Interval]) -> Vec<f64> {
        let mut points: Vec<_> = residuals.iter().map(|residual| residual.value.mid()).collect();
        let mut position = vec![0.0; offsets.len()];
        for j in (0..offsets.len()).cycle().take(SWEEPS * offsets.len()) {
            let mut slope = rest.slopes[j].mid();
            let mut curvature = 0.0;
            for ((residual, weight), point) in residuals.iter().zip(&self.weights).zip(&points) {
                let along = residual.slopes[j].mid();
                slope += 2.0 * weight.mid() * along * point;
                curvature += 2.0 * weight.mid() * along * along;
            }
            if curvature > 0.0 {
                let next = (position[j] - slope / curvature)
                    .max(offsets[j].lo())
                    .min(offsets[j].hi());
                for (point, residual) in points.iter_mut().zip(residuals) {
                    *point += residual.slopes[j].mid() * (next - position[j]);
                }
                position[j] = next;
            }
        }
        points
    }
}
