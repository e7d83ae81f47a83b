//! Several equations f(x, u) = 0 in as many unknowns u, by signs on the opposite faces of a parallelepiped.
//!
//! Let u = ũ + A w for w in a box W that holds 0, let U be the hull of these u, and let f be continuous on X × U. For a row
//! of weights c and each x of X, the value c·f lies in
//!
//! ```text
//! c·f(X, ũ) + Σⱼ mⱼ wⱼ + ½ Wᵀ (Aᵀ (c·H) A) W,   with m = (c·J) A.
//! ```
//!
//! If the first derivatives are continuous this is Taylor's formula, with J = ∂ᵤf(X, ũ) and H the slopes of ∂ᵤf on X × U.
//! Otherwise it is the mean value theorem, with J = ∂ᵤf(X, U) and H = 0.
//!
//! Take one row of weights for each side i of W. If its value is negative on the lower face of that side and positive on
//! the upper, for each i, then all these combinations vanish somewhere in W, by the Poincaré-Miranda theorem. The strict
//! signs also make mᵢ times the width of side i exceed the sum of the other |mⱼ| times their widths. So the matrix of the
//! m is regular, hence that of the weights is, and f itself vanishes there. At that zero any c·f is 0, so uᵢ - ũᵢ equals
//! (A w)ᵢ - c·f, which the same formula encloses tightly if c is a row of J's inverse.
//!
//! The weights and A are guesses, and every constant in this file is tuning only.

use nalgebra::DMatrix;
use quimper_interval_core::{Enclosure, Interval, Reference, Regularity};

use super::Block;
use super::solutions::{Zero, combine};
use crate::equations::lift;

/// W is tried this many times. Each time it is wider than seems needed by this share of its width, and of the size of ũ.
const MOST_TRIALS: usize = 10;
const GROWTH: f64 = 0.05;
const LEAST_SHARE: f64 = 1e-14;

/// The enclosure of c·f, as a function of w.
struct Expansion {
    /// The terms other than the linear one, on all of W.
    rest: Reference,
    /// The m.
    slopes: Vec<Reference>,
}

/// Orthonormal axes, the first of which follow the longest columns of `inverse`: those along which the solution moves most.
fn axes_of(inverse: &DMatrix<f64>) -> DMatrix<f64> {
    let mut axes = inverse.clone();
    for done in 0..axes.ncols() {
        let length = |k: usize| axes.column(k).norm();
        let longest = (done..axes.ncols()).max_by(|&a, &b| length(a).total_cmp(&length(b)));
        axes.swap_columns(done, longest.unwrap_or(done));
        let axis = axes.column(done).normalize();
        axes.set_column(done, &axis);
        for later in done + 1..axes.ncols() {
            let rest = axes.column(later) - &axis * axis.dot(&axes.column(later));
            axes.set_column(later, &rest);
        }
    }
    axes
}

fn rows_of(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// The equations around an approximate zero.
struct Frame {
    /// The coordinates of the unknowns, and their places among the block's parameters.
    coordinates: Vec<usize>,
    places: Vec<usize>,
    /// A.
    axes: DMatrix<f64>,
}

impl Frame {
    /// A row with an item for each unknown, times A.
    fn turned(&self, item: impl Fn(usize) -> Reference) -> Vec<Reference> {
        let row: Vec<_> = (0..self.coordinates.len()).map(item).collect();
        self.axes
            .column_iter()
            .map(|axis| combine(axis.iter(), |k| row[k]))
            .collect()
    }
}

impl Block {
    /// `extended` with sides for the parameters, within their domains, that hold a solution for each point.
    pub(super) fn enclose_by_faces(&mut self, mut extended: Vec<Interval>) -> Option<Vec<Interval>> {
        let Zero {
            point,
            unknowns,
            inverse,
        } = self.zero_at_centre(&extended)?;
        let count = unknowns.len();
        let coordinates: Vec<_> = unknowns.iter().map(|unknown| unknown.index()).collect();
        let place = |&j: &usize| self.parameters.iter().position(|own| own.index() == j);
        let frame = Frame {
            places: coordinates.iter().map(place).collect::<Option<_>>()?,
            coordinates,
            axes: axes_of(&inverse),
        };
        // The first rows of weights are for the faces, and the others for enclosing the zero.
        let weights = [rows_of(&frame.axes.tr_mul(&inverse)), rows_of(&inverse)].concat();
        if !weights
            .iter()
            .flatten()
            .chain(&frame.axes)
            .all(|entry| entry.is_finite())
        {
            return None;
        }
        for parameter in &self.parameters {
            extended[parameter.index()] = point[parameter.index()];
        }
        self.linearise(&extended)?;
        self.equations.evaluate(&point);
        let at_zero = |weights: &Vec<f64>| Expansion {
            rest: self.centred(weights, &extended, &point),
            slopes: self.slopes_along_axes(&frame, weights),
        };
        let at_zero: Vec<_> = weights.iter().map(at_zero).collect();

        let size = frame.coordinates.iter().map(|&j| point[j].mag()).fold(0.0, f64::max);
        let mut needed: Vec<_> = at_zero[..count].iter().map(|own| -own.rest.interval()).collect();
        for _ in 0..MOST_TRIALS {
            let grown = |side: &Interval| {
                let side = side.hull(Interval::ZERO);
                let margin = GROWTH * side.width() + LEAST_SHARE * size + f64::MIN_POSITIVE;
                margin
                    .is_finite()
                    .then(|| side.inflate(margin))
                    .filter(|side| side.is_bounded())
            };
            let trial: Vec<_> = needed.iter().map(grown).collect::<Option<_>>()?;
            for (row, &j) in frame.coordinates.iter().enumerate() {
                extended[j] = (lift(point[j]) + combine(frame.axes.row(row).iter(), |k| lift(trial[k]))).interval();
            }
            let expansions = self.expand(&frame, &weights, &at_zero, &trial, &extended)?;

            let mut enclosure = extended.clone();
            for (row, (own, unknown)) in expansions[count..].iter().zip(&unknowns).enumerate() {
                let term = |k: usize| (lift(frame.axes[(row, k)]) - own.slopes[k]) * lift(trial[k]);
                let side = (0..count).fold(lift(point[unknown.index()]) - own.rest, |sum, k| sum + term(k));
                let side = Some(side.interval()).filter(|side| !side.is_empty());
                enclosure[unknown.index()] = side.filter(|side| side.is_subset(unknown.domain().inner()))?;
            }
            let mut signs_differ = true;
            for (i, own) in expansions[..count].iter().enumerate() {
                let others = (0..count).filter(|&k| k != i);
                let rest = others.fold(own.rest, |sum, k| sum + own.slopes[k] * lift(trial[k]));
                let on_face = |end: f64| (rest + own.slopes[i] * lift(end)).interval();
                let [lower, upper] = [trial[i].lo(), trial[i].hi()].map(on_face);
                signs_differ &= !lower.is_empty() && !upper.is_empty() && lower.hi() < 0.0 && upper.lo() > 0.0;
                needed[i] = -rest.interval() / own.slopes[i].interval();
            }
            if signs_differ {
                return Some(enclosure);
            }
        }
        None
    }

    /// The m of these weights, with J as the equations were last differentiated.
    fn slopes_along_axes(&self, frame: &Frame, weights: &[f64]) -> Vec<Reference> {
        frame.turned(|k| combine(weights.iter(), |row| self.slope(row, frame.coordinates[k])))
    }

    /// The expansion of each row of weights on W, which is `trial`. `extended` is X × U.
    fn expand(
        &mut self,
        frame: &Frame,
        weights: &[Vec<f64>],
        at_zero: &[Expansion],
        trial: &[Interval],
        extended: &[Interval],
    ) -> Option<Vec<Expansion>> {
        self.linearise(extended)?;
        let is_smooth = self.gradients.count() > 0 && self.gradients.evaluate(extended) == Regularity::Continuous;
        if is_smooth {
            self.gradients.differentiate();
        }
        let expansion = |(weights, own): (&Vec<f64>, &Expansion)| {
            if is_smooth {
                Expansion {
                    rest: own.rest + self.quadratic_term(frame, weights, trial),
                    slopes: own.slopes.clone(),
                }
            } else {
                Expansion {
                    rest: own.rest,
                    slopes: self.slopes_along_axes(frame, weights),
                }
            }
        };
        Some(weights.iter().zip(at_zero).map(expansion).collect())
    }

    /// ½ Wᵀ (Aᵀ (c·H) A) W, with H as the gradients were last differentiated.
    fn quadratic_term(&self, frame: &Frame, weights: &[f64], trial: &[Interval]) -> Reference {
        let second = |a: usize, b: usize| {
            let of_equation = |row: usize| {
                let mut slopes = self.gradients.slopes(row * self.parameters.len() + frame.places[a]);
                slopes
                    .find(|&(j, _)| j == frame.coordinates[b])
                    .map_or(lift(0.0), |(_, slope)| slope)
            };
            combine(weights.iter(), of_equation)
        };
        let half_turned: Vec<_> = (0..trial.len()).map(|a| frame.turned(|b| second(a, b))).collect();
        let mut sum = lift(0.0);
        for (b, &other) in trial.iter().enumerate() {
            for (a, entry) in frame.turned(|a| half_turned[a][b]).into_iter().enumerate() {
                let product = (lift(trial[a]) * lift(other)).interval();
                // A square is not negative.
                let product = if a == b {
                    product.intersection(Interval::NONNEGATIVE)
                } else {
                    product
                };
                sum += entry * lift(product);
            }
        }
        lift(0.5) * sum
    }
}
