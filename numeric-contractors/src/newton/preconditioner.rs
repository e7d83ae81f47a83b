//! Preconditioning: multiplying a Newton step's linear system by an approximate inverse of the midpoint Jacobian.
//!
//! The product is near the identity, so that each row says most about one unknown. The entries of the inverse, the
//! *multipliers*, are plain doubles. Any multipliers are sound, since a combination of equations holds wherever they
//! all do. Only the product must be rigorous, and it is computed one row at a time in midpoint-radius arithmetic.
//!
//! See S. M. Rump, *Fast and parallel interval arithmetic*, BIT 39, 1999.

use std::ops::Range;

use nalgebra::DMatrix;
use quimper_interval_core::{Interval, fast};

use super::LARGEST_DENSE;
use super::linearisation::{LARGEST_ENTRY, Linearisation};
use super::square::Square;
use crate::linear::Elimination;

/// An absolute margin for all that the products of one sum lose to underflow, which is at most 2⁻¹⁰⁷⁵ each.
/// **Soundness** rests on it. The margin is far larger than it need be, so that later products with it are not
/// subnormal and slow.
const UNDERFLOW_MARGIN: f64 = 1e-140;

/// A multiplier whose absolute value is outside this range, or NaN, is taken as zero.
/// **Soundness** rests on the upper end, which with [`LARGEST_ENTRY`] keeps the products from overflowing.
/// The lower end is tuning: it avoids subnormal products.
const USABLE_MULTIPLIERS: Range<f64> = 1e-140..1e150;

/// Up to this size the inverse is always dense. Tuning only.
const LARGEST_ALWAYS_DENSE: usize = 60;
/// A larger matrix is factored sparsely if it has less than one entry for this many places. Tuning only.
const PLACES_PER_SPARSE_ENTRY: usize = 8;
/// The work that sparse factors may take for each place of a matrix that could be inverted densely instead. Tuning
/// only.
const BUDGET_PER_PLACE: usize = 8;
/// The work that sparse factors may take if the matrix is too large to be inverted densely. Tuning only.
const BUDGET_WITHOUT_FALLBACK: usize = 1 << 30;

/// Estimates of each step's time, in the unit of `Indicators::spend`. Tuning only.
mod work {
    pub(super) const OVERHEAD: usize = 200;

    pub(super) fn dense_inverse(size: usize) -> usize {
        size.pow(3) / 3
    }

    pub(super) fn sparse_inverse(size: usize, factoring: usize) -> usize {
        size * factoring / 4
    }

    pub(super) fn product(size: usize, entries: usize) -> usize {
        size * (entries / 2 + 6 * size)
    }
}

/// The interval `mid ± rad`, as a factor or as a partial sum of a product that is computed in plain floating point.
#[derive(Clone, Copy, Default)]
struct Ball {
    mid: f64,
    rad: f64,
}

impl Ball {
    /// A ball around `entry`, with room for all the rounding errors that the entry causes in a sum of `terms` products.
    ///
    /// Let `n = terms` and `u = 2⁻⁵³`. For multipliers `y_k`, the exact sum lies in `Σ y_k mid_k ± Σ |y_k| rad_k`.
    ///
    /// 1. The computed sum of midpoints is off by at most about `n u Σ |y_k| |mid_k|`. Adding `2 (n + 4) u |mid|` to
    ///    each radius covers this twice over.
    /// 2. Each radius is rounded four times here, at most `n` times in the sum, and once in
    ///    [`enclosure`](Self::enclosure), so it loses at most `(n + 5) u` of its value. The factor `1 + 2 (n + 4) u`
    ///    gives back more.
    /// 3. The smallest normal double covers the underflow of the two products here.
    #[inline]
    fn padded(entry: Interval, terms: usize) -> Self {
        let rounding = (terms + 4) as f64 * f64::EPSILON;
        let (mid, rad) = entry.mid_rad();
        Self {
            mid,
            rad: (rad + rounding * mid.abs()) * (1.0 + rounding) + f64::MIN_POSITIVE,
        }
    }

    /// Adds `multiplier · entry` to this sum. The entry must have been [`padded`](Self::padded).
    #[inline]
    fn add_product(&mut self, multiplier: f64, entry: Self) {
        *self = Self {
            mid: self.mid + multiplier * entry.mid,
            rad: self.rad + multiplier.abs() * entry.rad,
        };
    }

    /// Encloses the exact value of this sum.
    #[inline]
    fn enclosure(self) -> Interval {
        Interval::point(self.mid).inflate(self.rad + UNDERFLOW_MARGIN)
    }
}

#[derive(Clone, Default)]
pub(super) struct Preconditioner {
    /// The inverse of the transposed midpoint, whose columns are the rows of multipliers, or `None` if the sparse
    /// factors serve instead.
    dense: Option<DMatrix<f64>>,
    /// The factors of the transposed midpoint, from which each row of multipliers is solved when it is needed.
    sparse: Elimination<f64>,
    /// One row of the inverse, with a multiplier for each row of the square part.
    multipliers: Vec<f64>,
    /// The padded entries of the square part's rows, one row after another, in all the columns of the system.
    entries: Vec<Ball>,
    /// The sum that is being computed for each column of the system.
    sums: Vec<Ball>,
    /// The last row of the preconditioned Jacobian that was computed, with an entry for each column of the system.
    pub(super) row: Vec<Interval>,
}

impl Preconditioner {
    /// Inverts or factors the midpoint of the square part. Returns false if it is singular, or too costly to factor.
    pub(super) fn prepare(&mut self, system: &Linearisation, square: &Square) -> bool {
        let size = square.size();
        self.pad_entries(system, square);
        self.dense = None;

        let is_sparse = size > LARGEST_ALWAYS_DENSE && self.entries.len() < size * size / PLACES_PER_SPARSE_ENTRY;
        if size > LARGEST_DENSE {
            return self.factor_sparsely(system, square, BUDGET_WITHOUT_FALLBACK);
        }
        if is_sparse && self.factor_sparsely(system, square, size * size * BUDGET_PER_PLACE) {
            return true;
        }
        self.dense = square.midpoint(system).transpose().lu().try_inverse();
        self.dense.is_some()
    }

    fn pad_entries(&mut self, system: &Linearisation, square: &Square) {
        let size = square.size();
        self.entries.clear();
        for &row in &square.rows {
            let (_, entries) = system.jacobian.row(row);
            debug_assert!(entries.iter().all(|entry| entry.mag() < LARGEST_ENTRY));
            self.entries
                .extend(entries.iter().map(|&entry| Ball::padded(entry, size)));
        }
    }

    fn factor_sparsely(&mut self, system: &Linearisation, square: &Square, budget: usize) -> bool {
        let size = square.size();
        let mut transposed = vec![Vec::new(); size];
        for i in 0..size {
            for (j, entry) in square.row(system, i) {
                transposed[j].push((i, entry.mid()));
            }
        }
        self.sparse.factor(size, |j| transposed[j].iter().copied(), budget)
    }

    /// The work of the last [`prepare`](Self::prepare), and of [`multiply`](Self::multiply) for every row.
    pub(super) fn cost(&self, size: usize) -> u64 {
        let inverse = match self.dense {
            Some(_) => work::dense_inverse(size),
            None => work::sparse_inverse(size, self.sparse.work),
        };
        (inverse + work::product(size, self.entries.len()) + work::OVERHEAD) as u64
    }

    /// Makes `row` the `i`-th row of the preconditioned Jacobian, and returns the `i`-th preconditioned residual.
    pub(super) fn multiply(&mut self, system: &Linearisation, square: &Square, i: usize) -> Interval {
        self.load_multipliers(square.size(), i);
        self.sums.clear();
        self.sums.resize(system.variables().len(), Ball::default());
        let mut residual = Interval::ZERO;
        let mut remaining = &self.entries[..];
        for (&multiplier, &row) in self.multipliers.iter().zip(&square.rows) {
            let (columns, _) = system.jacobian.row(row);
            let (entries, later) = remaining.split_at(columns.len());
            remaining = later;
            // A multiplier is skipped in the residual and in the Jacobian alike, or the combination would not hold.
            if USABLE_MULTIPLIERS.contains(&multiplier.abs()) {
                residual += fast::mul(Interval::point(multiplier), system.residual[row]);
                for (&column, &entry) in columns.iter().zip(entries) {
                    self.sums[column].add_product(multiplier, entry);
                }
            }
        }
        debug_assert!(
            remaining.is_empty(),
            "the entries were prepared for another square part"
        );
        self.row.clear();
        self.row.extend(self.sums.iter().map(|sum| sum.enclosure()));
        residual
    }

    /// Makes `multipliers` the `i`-th row of the inverse.
    #[inline]
    fn load_multipliers(&mut self, size: usize, i: usize) {
        self.multipliers.clear();
        if let Some(inverse) = &self.dense {
            self.multipliers.extend(inverse.column(i).iter());
        } else {
            self.multipliers.extend((0..size).map(|k| f64::from(k == i)));
            self.sparse.solve(&mut self.multipliers);
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Products of whole numbers of 50 bits are rounded as doubles, and exact as `i128`. The entries are points in even
    /// rounds, which tests the midpoints' rounding, and wide in odd rounds, which tests that of the radii.
    #[test]
    fn a_sum_of_padded_products_holds_the_exact_sum() {
        let mut rng = Rng::with_seed(1);
        for round in 0..4000 {
            let terms = rng.usize(1..30);
            let mut sum = Ball::default();
            let mut least = 0;
            let mut most = 0;
            for _ in 0..terms {
                let multiplier = rng.i128(-(1 << 50)..1 << 50);
                let lo = rng.i128(-(1 << 50)..1 << 50);
                let hi = if round % 2 == 0 { lo } else { lo.abs() };
                sum.add_product(
                    multiplier as f64,
                    Ball::padded(Interval::new(lo as f64, hi as f64), terms),
                );
                least += (multiplier * lo).min(multiplier * hi);
                most += (multiplier * lo).max(multiplier * hi);
            }
            let enclosure = sum.enclosure();
            assert!(
                enclosure.lo() as i128 <= least && most <= enclosure.hi() as i128,
                "round {round}"
            );
        }
    }

    #[test]
    fn a_product_that_underflows_is_enclosed() {
        let mut sum = Ball::default();
        sum.add_product(1e-139, Ball::padded(Interval::point(1e-300), 1));
        assert!(sum.enclosure().hi() > 0.0);
    }
}
