//! The derivative of the flow across a smooth step with no inputs.
//!
//! The Stepper's Jacobian is that of the Taylor polynomial. The flow's own derivative D(t), by the carried places at the
//! start, solves D' = A · D with D(0) = I, where A is the Jacobian of the field along the solution. Its Taylor
//! coefficient of order n at a time t is the Jacobian of the state's coefficient there, times D(t). See Zgliczyński,
//! *C¹-Lohner algorithm*, 2002.

use quimper_interval_core::{Interval, IntervalMatrix, fast};

use super::{FIRST_ORDER, Stepper};

/// How many times the bound on D(t) is refined. Tuning only: each round's bound is valid.
const REFINEMENTS: usize = 2;

/// Encloses the derivatives of the states by the carried places.
pub(in crate::tube) struct Derivative {
    pub(in crate::tube) at_end: IntervalMatrix,
    /// This holds at every time in the step. It has the parameters' rows too.
    pub(in crate::tube) during: IntervalMatrix,
}

impl Stepper {
    /// Keeps the order high. The states may be at rest, and need none, while their derivatives move.
    pub(in crate::tube) fn keep_order_high(&mut self) {
        self.lowest_order = FIRST_ORDER;
    }

    /// Row `k` of the Jacobian of the coefficients of this order, times column `j` of `matrix`.
    fn coefficient_times(&self, order: usize, matrix: &IntervalMatrix, k: usize, j: usize) -> Interval {
        let gradient = &self.series.jet(k, order)[1..];
        (0..self.carried).map(|l| fast::mul(gradient[l], matrix[(l, j)])).sum()
    }

    /// The derivative across the last step.
    pub(in crate::tube) fn derivative(&mut self, length: Interval) -> Option<Derivative> {
        let order = self.last_order;
        if !self.series.expand(&self.enclosure, order, self.carried) {
            return None;
        }
        // By Grönwall's inequality, no entry of D(t) - I exceeds exp(‖A‖ · |t|) - 1.
        let row_sum = |k: usize| {
            self.series.jet(k, 1)[1..]
                .iter()
                .map(|entry| entry.abs())
                .sum::<Interval>()
        };
        let norm = (0..self.states).map(row_sum).fold(Interval::ZERO, Interval::max);
        let growth = ((norm * length.abs()).exp() - 1.0).hi();
        let identity = |k: usize, j: usize| Interval::point(f64::from(k == j));
        let mut during = IntervalMatrix::from_fn(self.carried, self.carried, |k, j| {
            identity(k, j).inflate(if k < self.states { growth } else { 0.0 })
        });
        let elapsed = length.hull(Interval::ZERO);
        for _ in 0..REFINEMENTS {
            for k in 0..self.states {
                for j in 0..self.carried {
                    let integrated = identity(k, j) + elapsed * self.coefficient_times(1, &during, k, j);
                    during[(k, j)] = during[(k, j)].intersection(integrated);
                }
            }
        }
        let power = length.powi(order as i32);
        let at_end = IntervalMatrix::from_fn(self.states, self.carried, |k, j| {
            self.jacobian[(k, j)] + power * self.coefficient_times(order, &during, k, j)
        });
        Some(Derivative { at_end, during })
    }
}
