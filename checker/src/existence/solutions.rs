//! A box of parameters in which a block's equations have a solution for every point of a box of the free variables.
//!
//! Both proofs are by signs on opposite faces. Where to try is guessed in floating point, so every constant in this
//! file is tuning only.
//!
//! **One equation.** If f ≤ 0 at one value of the parameters and f ≥ 0 at another, for all the points, and f is
//! continuous on the hull of the two, then it vanishes between them.
//!
//! **Several.** Let g = C f for a matrix C, and let U = ũ ± r be a box of as many parameters as there are equations.
//! With b ⊇ g(X, ũ) and A ⊇ ∂ᵤg(X, U), the mean value theorem puts gᵢ within bᵢ + Σⱼ Aᵢⱼ (uⱼ - ũⱼ). If that is positive on the
//! upper face of side i and negative on the lower, for each i, then g vanishes in U by the Poincaré-Miranda theorem. The
//! two strict signs also give |Aᵢᵢ| rᵢ > Σ |Aᵢⱼ| rⱼ over j ≠ i, where 2rⱼ is the width of side j. So each matrix in A is regular,
//! hence C is, and f vanishes where g does.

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
/// U is tried this many times. Each time a radius is this many times what seems needed.
const MOST_TRIALS: usize = 10;
const GROWTH: f64 = 1.05;
/// Steps and radii are at least this share of the value, so that rounding does not undo them.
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
    fn centred(&self, weights: &[f64], extended: &[Interval], centre: &[Interval]) -> Reference {
        let mut sum = combine(weights.iter(), |row| self.equations.value(row));
        for &j in &self.free {
            sum = sum + combine(weights.iter(), |row| self.slope(row, j)) * (lift(extended[j]) - lift(centre[j]));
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
    fn zero_at_centre(&mut self, start: &[Interval]) -> Option<Zero> {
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

    fn enclose_by_faces(&mut self, mut extended: Vec<Interval>) -> Option<Vec<Interval>> {
        let Zero {
            point,
            unknowns,
            inverse,
        } = self.zero_at_centre(&extended)?;
        for parameter in &self.parameters {
            extended[parameter.index()] = point[parameter.index()];
        }
        let weights: Vec<Vec<f64>> = inverse.row_iter().map(|row| row.iter().copied().collect()).collect();
        self.linearise(&extended)?;
        self.equations.evaluate(&point);
        let at_middle: Vec<_> = weights.iter().map(|row| self.centred(row, &extended, &point)).collect();

        let mut radii: Vec<_> = at_middle.iter().map(|value| value.interval().mag()).collect();
        for _ in 0..MOST_TRIALS {
            for (parameter, radius) in unknowns.iter().zip(&radii) {
                let middle = point[parameter.index()];
                let margin = GROWTH * radius + LEAST_SHARE * middle.mag() + f64::MIN_POSITIVE;
                let side = margin.is_finite().then(|| middle.inflate(margin))?;
                if !(side.is_bounded() && side.is_subset(parameter.domain().inner())) {
                    return None;
                }
                extended[parameter.index()] = side;
            }
            self.linearise(&extended)?;
            let mut signs_differ = true;
            for (i, own) in unknowns.iter().map(|parameter| parameter.index()).enumerate() {
                let slope = |j: usize| combine(weights[i].iter(), |row| self.slope(row, j));
                let term = |j: usize, side: Interval| slope(j) * (lift(side) - lift(point[j]));
                let others = unknowns.iter().map(|parameter| parameter.index()).filter(|&j| j != own);
                let rest = others.fold(at_middle[i], |sum, j| sum + term(j, extended[j]));
                let on_lower = (rest + term(own, extended[own].lower_end())).interval();
                let on_upper = (rest + term(own, extended[own].upper_end())).interval();
                signs_differ &= !on_lower.is_empty() && !on_upper.is_empty();
                signs_differ &= on_lower.hi() < 0.0 && on_upper.lo() > 0.0;
                radii[i] = rest.interval().mag() / slope(own).interval().mig();
            }
            if signs_differ {
                return Some(extended);
            }
        }
        None
    }
}

/// An approximate zero of the equations.
struct Zero {
    point: Vec<Interval>,
    /// The parameters that were solved for,
    unknowns: Vec<Parameter>,
    /// and the inverse of the slopes by them.
    inverse: DMatrix<f64>,
}
