//! An approximate zero of several equations, and coordinates around it. All of this is floating point, on which no proof
//! rests, so every constant in this file is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;

use super::Witnesses;
use crate::quantifier::block::scale;

/// The iteration takes at most this many steps, and ends at one below this share of each domain.
const MOST_STEPS: usize = 8;
const SETTLED: f64 = 1e-4;
/// A parameter at the end of its domain counts as having this share of it as room to move.
const LEAST_ROOM: f64 = 1e-6;

/// As many parameters as there are equations, the *unknowns*, and an approximate inverse of the slopes by them.
pub(super) struct Chart {
    /// Places in the block.
    pub(super) unknowns: Vec<usize>,
    pub(super) inverse: DMatrix<f64>,
}

impl Chart {
    /// Orthonormal columns, the first of which point where the solution moves most. Near a singularity the solutions for
    /// a box of x form a long thin set, which a box in these axes fits well.
    pub(super) fn axes(&self) -> Option<DMatrix<f64>> {
        let mut rest = Vec::from_iter(self.inverse.column_iter().map(|column| column.into_owned()));
        let mut axes = Vec::new();
        while let Some(longest) = (0..rest.len()).max_by(|&a, &b| rest[a].norm().total_cmp(&rest[b].norm())) {
            let axis = rest.swap_remove(longest).try_normalize(0.0)?;
            for other in &mut rest {
                other.axpy(-axis.dot(other), &axis, 1.0);
            }
            axes.push(axis);
        }
        Some(DMatrix::from_columns(&axes))
    }
}

impl Witnesses {
    /// Newton's iteration in floating point, at the centre of the box and within the domain.
    pub(super) fn approach_zero(&mut self, values: &mut [f64], indicators: &Indicators) -> Option<Chart> {
        let count = self.equations.count();
        for _ in 0..MOST_STEPS {
            self.block.extend_near(&self.centre, values, &mut self.extended);
            self.equations.linearise(&self.extended, indicators)?;
            let chart = self.chart(values)?;
            let steps = &chart.inverse * DVector::from_fn(count, |row, _| -self.equations.value(row).mid());
            let mut is_settled = true;
            for (&place, &step) in chart.unknowns.iter().zip(&steps) {
                self.shift(values, place, step)?;
                is_settled &= step.abs() <= SETTLED * scale(self.block.parameters[place]);
            }
            if is_settled {
                return Some(chart);
            }
        }
        None
    }

    /// Chooses the unknowns by elimination with complete pivoting. Each slope is weighted by its parameter's room to
    /// move, so that a parameter near the end of its domain stays fixed.
    fn chart(&self, values: &[f64]) -> Option<Chart> {
        let count = self.equations.count();
        let slope = |row: usize, place: usize| self.equations.slopes(row)[place].mid();
        let room = |place: usize| {
            let parameter = self.block.parameters[place];
            let domain = parameter.domain().inner();
            let to_end = (values[place] - domain.lo()).min(domain.hi() - values[place]);
            to_end.min(scale(parameter)) + LEAST_ROOM * scale(parameter)
        };
        let mut unknowns = self.movable.clone();
        if unknowns.len() > count {
            let mut weighted = DMatrix::from_fn(count, unknowns.len(), |row, k| {
                slope(row, self.movable[k]) * room(self.movable[k])
            });
            unknowns.clear();
            for _ in 0..count {
                let (row, column) = weighted.iamax_full();
                let place = self.movable[column];
                if !weighted[(row, column)].is_normal() || unknowns.contains(&place) {
                    return None;
                }
                unknowns.push(place);
                weighted -= weighted.column(column) * weighted.row(row) / weighted[(row, column)];
                weighted.column_mut(column).fill(0.0);
            }
        }
        let inverse = DMatrix::from_fn(count, count, |row, k| slope(row, unknowns[k])).try_inverse()?;
        let is_finite = inverse.iter().all(|entry| entry.is_finite());
        is_finite.then_some(Chart { unknowns, inverse })
    }
}
