//! A box of parameters in which a block's equations have a solution for every point of a box of the free variables.
//!
//! One equation is proven by a change of sign. If f ≤ 0 at one value of the parameters and f ≥ 0 at another, for all the
//! points, and f is continuous on the hull of the two, then it vanishes between them. Several are left to
//! [`faces`](super::faces). Where to try is guessed in floating point, so every constant in this file is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Parameter;
use quimper_interval_core::{Enclosure, Interval, Reference, Regularity};

use super::Block;
use crate::equations::lift;

/// How many steps the floating-point searches take at most, and how often one is halved.
const MOST_STEPS: usize = 16;
const MOST_HALVINGS: usize = 8;
/// Newton's iteration ends at a step below this share of each parameter's range.
const SETTLED: f64 = 1e-9;
/// A step towards a sign goes this many times as far as seems needed.
const OVERSHOOT: f64 = 1.1;
/// A step is at least this share of the range, so that rounding does not undo it.
const LEAST_SHARE: f64 = 1e-14;
/// A parameter at the end of its domain counts as having this share of its range as room to move.
const LEAST_ROOM: f64 = 1e-7;

/// Σ weightₖ · item(k).
pub(super) fn combine<'a>(weights: impl Iterator<Item = &'a f64>, item: impl Fn(usize) -> Reference) -> Reference {
    let terms = weights.enumerate().map(|(k, &weight)| lift(weight) * item(k));
    terms.fold(lift(0.0), |sum, term| sum + term)
}

/// The width of the domain, or 1 if it is unbounded.
fn range(parameter: Parameter) -> f64 {
    Some(parameter.domain().inner().width())
        .filter(|width| width.is_finite())
        .unwrap_or(1.0)
}

/// Moves the parameter's side of `extended` by `step`, within its domain.
fn shift(extended: &mut [Interval], parameter: Parameter, step: f64) -> Option<()> {
    let wanted = extended[parameter.index()].mid() + step;
    wanted
        .is_finite()
        .then(|| extended[parameter.index()] = parameter.domain().near(wanted))
}

impl Block {
    /// The slopes of an equation by a coordinate, as last differentiated.
    pub(super) fn slope(&self, row: usize, coordinate: usize) -> Reference {
        let found = self.equations.slopes(row).find(|&(j, _)| j == coordinate);
        found.map_or(lift(0.0), |(_, slope)| slope)
    }

    /// Differentiates the equations on the box, if they are continuous there.
    pub(super) fn linearise(&mut self, extended: &[Interval]) -> Option<()> {
        (self.equations.evaluate(extended) == Regularity::Continuous).then(|| self.equations.differentiate())
    }

    /// `start` with other sides for the unknowns, within their domains, that hold a solution for each point.
    pub(super) fn enclose_solutions(&mut self, start: Vec<Interval>) -> Option<Vec<Interval>> {
        match self.equations.count() {
            count if count == 0 || count > self.unknowns.len() => None,
            1 => {
                // Near a zero the two signs are close together, which leaves the conditions a small box.
                let start = self.near_a_zero(start);
                let below = self.with_sign(start.clone(), -1.0)?;
                let above = self.with_sign(start, 1.0)?;
                let hull: Vec<_> = below.iter().zip(above).map(|(low, high)| low.hull(high)).collect();
                (self.equations.evaluate(&hull) == Regularity::Continuous).then_some(hull)
            }
            _ => self.enclose_by_faces(start),
        }
    }

    fn near_a_zero(&mut self, mut start: Vec<Interval>) -> Vec<Interval> {
        if let Some(zero) = self.zero_at_centre(&start) {
            for parameter in zero.unknowns {
                start[parameter.index()] = zero.point[parameter.index()];
            }
        }
        start
    }

    /// Encloses a combination of the equations on `extended`, by the mean value form in the free variables. The
    /// equations must have been differentiated on `extended` and then evaluated at `centre`.
    pub(super) fn centred(&self, weights: &[f64], extended: &[Interval], centre: &[Interval]) -> Reference {
        let mut sum = combine(weights.iter(), |row| self.equations.value(row));
        for &j in &self.free {
            sum += combine(weights.iter(), |row| self.slope(row, j)) * (lift(extended[j]) - lift(centre[j]));
        }
        sum
    }

    /// A lower bound of `sign` · f on the box.
    fn least(&mut self, extended: &[Interval], sign: f64) -> Option<f64> {
        self.linearise(extended)?;
        let natural = (lift(sign) * self.equations.value(0)).interval();
        let centre = self.centre(extended);
        self.equations.evaluate(&centre);
        let both = natural.intersection(self.centred(&[sign], extended, &centre).interval());
        (!both.is_empty()).then(|| both.lo())
    }

    /// Moves the unknowns uphill until `sign` · f ≥ 0 on the box.
    fn with_sign(&mut self, mut extended: Vec<Interval>, sign: f64) -> Option<Vec<Interval>> {
        let mut least = self.least(&extended, sign)?;
        for _ in 0..MOST_STEPS {
            if least >= 0.0 {
                return Some(extended);
            }
            let uphill = |&parameter: &Parameter| {
                let slope = sign * self.slope(0, parameter.index()).interval().mid();
                let is_blocked = parameter.domain().near(f64::MAX.copysign(slope)) == extended[parameter.index()];
                if is_blocked { 0.0 } else { slope * range(parameter) }
            };
            let gradient = DVector::from_vec(self.unknowns.iter().map(uphill).collect());
            let mut length = (-OVERSHOOT * least / gradient.norm() + LEAST_SHARE).min(1.0);
            let direction = gradient.normalize();
            (extended, least) = (0..MOST_HALVINGS).find_map(|_| {
                let mut trial = extended.clone();
                for (&parameter, share) in self.unknowns.iter().zip(&direction) {
                    shift(&mut trial, parameter, length * share * range(parameter))?;
                }
                length *= 0.5;
                let reached = self.least(&trial, sign)?;
                (reached > least).then_some((trial, reached))
            })?;
        }
        None
    }

    /// As many unknowns as there are equations. Each is the one whose slopes, times its room to move, stand out most
    /// from the span of those already chosen.
    fn choose_unknowns(&self, point: &[Interval]) -> Option<Vec<Parameter>> {
        let count = self.equations.count();
        let column = |&parameter: &Parameter| {
            let value = point[parameter.index()].mid();
            let domain = parameter.domain().inner();
            let room = (value - domain.lo()).min(domain.hi() - value).min(range(parameter));
            let slopes = DVector::from_fn(count, |row, _| self.slope(row, parameter.index()).interval().mid());
            (parameter, slopes * (room + LEAST_ROOM * range(parameter)))
        };
        let mut columns: Vec<_> = self.unknowns.iter().map(column).collect();
        let mut chosen = Vec::new();
        for _ in 0..count {
            let best = (0..columns.len()).max_by(|&a, &b| columns[a].1.norm().total_cmp(&columns[b].1.norm()))?;
            let (parameter, direction) = columns.swap_remove(best);
            let direction = direction.normalize();
            for (_, other) in &mut columns {
                *other -= &direction * direction.dot(other);
            }
            chosen.push(parameter);
        }
        Some(chosen)
    }

    /// Newton's iteration from `start`, with the free variables at their middle.
    pub(super) fn zero_at_centre(&mut self, start: &[Interval]) -> Option<Zero> {
        let count = self.equations.count();
        let mut point = self.centre(start);
        for _ in 0..MOST_STEPS {
            self.linearise(&point)?;
            let unknowns = self.choose_unknowns(&point)?;
            let slopes = DMatrix::from_fn(count, count, |row, k| {
                self.slope(row, unknowns[k].index()).interval().mid()
            });
            let inverse = slopes.try_inverse()?;
            let steps = &inverse * DVector::from_fn(count, |row, _| -self.equations.value(row).interval().mid());
            let mut is_settled = true;
            for (&parameter, &step) in unknowns.iter().zip(&steps) {
                shift(&mut point, parameter, step)?;
                is_settled &= step.abs() <= SETTLED * range(parameter);
            }
            if is_settled {
                return Some(Zero {
                    point,
                    unknowns,
                    inverse,
                });
            }
        }
        None
    }
}

/// An approximate zero of the equations.
pub(super) struct Zero {
    pub(super) point: Vec<Interval>,
    /// The parameters that were solved for,
    pub(super) unknowns: Vec<Parameter>,
    /// and the inverse of the slopes by them.
    pub(super) inverse: DMatrix<f64>,
}
