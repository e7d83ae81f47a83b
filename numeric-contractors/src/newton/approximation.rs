//! Newton's method on doubles, which guesses where a root is. The guess is proven afterwards, so soundness rests on
//! nothing in this file.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::Jacobian;
use quimper_interval_core::{Interval, IntervalBox};

use super::LARGEST_DENSE;
use super::linearisation::Linearisation;
use crate::linear::Elimination;

/// The most steps that are taken. Tuning only.
const MOST_STEPS: usize = 40;
/// The work that one sparse factorisation may take. Tuning only.
const ELIMINATION_BUDGET: usize = 1 << 28;

/// The size of a step and of the point that it reached, both in the maximum norm over the unknowns.
struct Stride {
    length: f64,
    scale: f64,
}

impl Stride {
    /// A step of this share of the point's size changes only its last digits. Tuning only.
    const CONVERGED: f64 = 1e-15;
    /// A step that keeps this share of the previous one's length has stalled. Tuning only.
    const STALLED: f64 = 0.9;
    /// Steps that stall within this share of the point's size are taken for rounding noise. Tuning only.
    const NOISE: f64 = 1e-6;
    /// A step this short ends the approach to a root at the origin, where relative tests never pass. Tuning only.
    const VANISHING: f64 = 1e-100;

    /// Whether more steps would gain nothing.
    fn is_last(&self, previous_length: f64) -> bool {
        let has_converged = self.length <= Self::CONVERGED * self.scale;
        let is_noise = self.length >= Self::STALLED * previous_length && self.length <= Self::NOISE * self.scale;
        has_converged || is_noise || self.length < Self::VANISHING
    }
}

/// The buffers of Newton's method on doubles, for one system.
#[derive(Clone)]
pub(super) struct PointNewton {
    pub(super) jacobian: Jacobian<f64>,
    factors: Elimination<f64>,
    slots: Vec<f64>,
}

impl PointNewton {
    pub(super) fn new(system: &Linearisation) -> Self {
        Self {
            jacobian: system.jacobian.in_doubles(),
            factors: Elimination::default(),
            slots: Vec::new(),
        }
    }

    /// Iterates from the middle of `sides`, moving only the unknowns, and returns the last point whether or not it is
    /// near a root. Returns `None` if the Jacobian is singular or the point leaves the finite doubles.
    pub(super) fn approximate_root(
        &mut self,
        system: &Linearisation,
        sides: &[Interval],
        indicators: &Indicators,
    ) -> Option<Vec<f64>> {
        debug_assert_eq!(system.unknowns.len(), system.equations());
        debug_assert!(
            system.unknowns.is_sorted(),
            "a column's place is found by binary search"
        );
        let mut point = sides.mid();
        let mut previous_length = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            indicators.spend(system.cost());
            let residuals = self.evaluate(system, &point);
            let correction = self.solve(system, residuals)?;
            let stride = subtract(&mut point, &system.unknowns, &correction)?;
            if stride.is_last(previous_length) || indicators.should_stop() {
                break;
            }
            previous_length = stride.length;
        }
        Some(point)
    }

    /// Computes the Jacobian at `point`, and returns the residuals there.
    fn evaluate(&mut self, system: &Linearisation, point: &[f64]) -> Vec<f64> {
        self.jacobian.tape().evaluate(|column| point[column], &mut self.slots);
        self.jacobian.update_from(&self.slots, |partial| partial);
        system.literal.evaluate(|column| point[column], &mut self.slots);
        system.literal.outputs().iter().map(|&slot| self.slots[slot]).collect()
    }

    /// Solves `Jacobian · correction = right_side` for the unknowns: by sparse elimination if that suits the system and
    /// succeeds, and otherwise with a dense matrix if the system is small enough.
    fn solve(&mut self, system: &Linearisation, mut right_side: Vec<f64>) -> Option<Vec<f64>> {
        let size = system.equations();
        let place = |column: &usize| system.unknowns.binary_search(column).ok();
        let row = |i: usize| {
            let (columns, entries) = self.jacobian.row(i);
            columns
                .iter()
                .zip(entries)
                .filter_map(|(column, &entry)| Some((place(column)?, entry)))
        };

        let prefers_sparse = system.is_sparse() || size > LARGEST_DENSE;
        if prefers_sparse && self.factors.factor(size, row, ELIMINATION_BUDGET) {
            self.factors.solve(&mut right_side);
            return Some(right_side);
        }
        if size > LARGEST_DENSE {
            return None;
        }
        let mut matrix = DMatrix::zeros(size, size);
        for i in 0..size {
            for (j, entry) in row(i) {
                matrix[(i, j)] = entry;
            }
        }
        Some(matrix.lu().solve(&DVector::from_vec(right_side))?.data.into())
    }
}

/// Subtracts `correction` from the `unknowns` of `point`. Returns `None` if a coordinate is then not finite.
fn subtract(point: &mut [f64], unknowns: &[usize], correction: &[f64]) -> Option<Stride> {
    let mut stride = Stride {
        length: 0.0,
        scale: 0.0,
    };
    for (&column, &change) in unknowns.iter().zip(correction) {
        point[column] -= change;
        if !point[column].is_finite() {
            return None;
        }
        stride.length = stride.length.max(change.abs());
        stride.scale = stride.scale.max(point[column].abs());
    }
    Some(stride)
}
