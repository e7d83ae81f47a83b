//! Preconditioning: multiplying a Newton step's linear system by an approximate inverse of the midpoint Jacobian.
//!
//! The product is near the identity, so that each row says most about one unknown. The entries of the inverse, the
//! *multipliers*, are plain doubles. Any multipliers are sound, since a combination of equations holds wherever they
//! all do. Only the product must be rigorous, and it is computed eight rows at a time in midpoint-radius arithmetic.
//!
//! See S. M. Rump, *Fast and parallel interval arithmetic*, BIT 39, 1999.

use std::ops::Range;

use quimper_interval_core::Interval;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8};
use quimper_interval_core::batch::{Batch, LANES, Packed};

use super::LARGEST_DENSE;
use super::linearisation::{LARGEST_ENTRY, Linearisation};
use super::square::Square;
use crate::linear::Elimination;
use crate::linear::tableau::{Chunk, Inverse};

/// An absolute margin for all that the products of one sum lose to underflow, which is at most 2⁻¹⁰⁷⁵ each.
/// **Soundness** rests on it. The margin is far larger than it need be, so that later products with it are not
/// subnormal and slow.
const UNDERFLOW_MARGIN: f64 = 1e-140;

/// A multiplier whose absolute value is outside this range, or NaN, is taken as zero.
/// **Soundness** rests on the upper end, which with [`LARGEST_ENTRY`] keeps the products from overflowing.
/// The lower end is tuning: it avoids subnormal products.
const USABLE_MULTIPLIERS: Range<f64> = 1e-140..1e150;

/// An inverse is kept while its product with the midpoint has moved by less than this. Tuning only.
const GREATEST_DRIFT: f64 = 1e-4;

/// Up to this size the inverse is always dense. Tuning only.
const LARGEST_ALWAYS_DENSE: usize = 100;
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
        size.pow(2) * (size + 48) / 24
    }

    pub(super) fn sparse_inverse(size: usize, factoring: usize) -> usize {
        size * factoring / 4
    }

    pub(super) fn product(size: usize, entries: usize) -> usize {
        size.div_ceil(8) * (entries + 12 * size + 150)
    }
}

/// The interval `mid ± rad`, as a factor of a product that is computed in plain floating point.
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
    ///    [`Sums::enclosure`], so it loses at most `(n + 5) u` of its value. The factor `1 + 2 (n + 4) u`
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
}

/// The partial sums of eight products, each as a midpoint and a radius.
#[derive(Clone, Copy, Default)]
struct Sums {
    mid: Chunk,
    rad: Chunk,
}

impl Sums {
    /// Adds `multiplier · entry` in each lane. The entry must have been [`padded`](Ball::padded).
    #[inline(always)]
    fn add_products<S: Simd>(&mut self, multipliers: f64x8<S>, entry: Ball) {
        let simd = multipliers.simd;
        self.mid.store(multipliers.mul_add(entry.mid, self.mid.load(simd)));
        self.rad
            .store(multipliers.abs().mul_add(entry.rad, self.rad.load(simd)));
    }

    /// Encloses the exact values of these sums.
    #[inline(always)]
    fn enclosure<S: Simd>(&self, simd: S) -> Packed<S> {
        let rad = self.rad.load(simd) + UNDERFLOW_MARGIN;
        Packed::point(self.mid.load(simd)) + Packed { neg_lo: rad, hi: rad }
    }
}

/// The matrix that was last inverted densely.
#[derive(Clone, Default)]
struct Inverted {
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// The midpoints of the entries, in the order of [`Preconditioner::entries`].
    midpoints: Vec<f64>,
    largest_multiplier: f64,
}

#[derive(Clone, Default)]
pub(super) struct Preconditioner {
    /// The inverse of the transposed midpoint, whose columns are the rows of multipliers.
    dense: Inverse,
    /// Whether `dense` serves, and not `sparse`.
    is_dense: bool,
    /// What `dense` is the inverse of, and whether the last step took it over from an earlier one.
    inverted: Inverted,
    is_reused: bool,
    /// The factors of the transposed midpoint, from which each row of multipliers is solved when it is needed.
    sparse: Elimination<f64>,
    /// Eight rows of the inverse, one in each lane, with a chunk for each row of the square part.
    multipliers: Vec<Chunk>,
    /// Room for one row of the inverse.
    solution: Vec<f64>,
    /// The padded entries of the square part's rows, one row after another, in all the columns of the system.
    entries: Vec<Ball>,
    /// The sums that are being computed for each column of the system.
    sums: Vec<Sums>,
    /// The last rows of the preconditioned Jacobian that were computed, one in each lane, with a batch for each column
    /// of the system.
    pub(super) rows: Vec<Batch>,
}

impl Preconditioner {
    /// Inverts or factors the midpoint of the square part. Returns false if it is singular, or too costly to factor.
    pub(super) fn prepare(&mut self, system: &Linearisation, square: &Square) -> bool {
        let size = square.size();
        self.pad_entries(system, square);
        self.is_reused = self.is_dense && self.is_still_accurate(square);
        if self.is_reused {
            return true;
        }
        self.is_dense = false;

        let is_sparse = size > LARGEST_ALWAYS_DENSE && self.entries.len() < size * size / PLACES_PER_SPARSE_ENTRY;
        if size > LARGEST_DENSE {
            return self.factor_sparsely(system, square, BUDGET_WITHOUT_FALLBACK);
        }
        if is_sparse && self.factor_sparsely(system, square, size * size * BUDGET_PER_PLACE) {
            return true;
        }
        let transposed = |i: usize| square.row(system, i).map(move |(j, entry)| ((j, i), entry.mid()));
        self.is_dense = self.dense.compute(size, (0..size).flat_map(transposed));
        self.inverted.rows.clone_from(&square.rows);
        self.inverted.columns.clone_from(&square.columns);
        self.inverted.midpoints.clear();
        self.inverted
            .midpoints
            .extend(self.entries.iter().map(|entry| entry.mid));
        self.inverted.largest_multiplier = self.dense.largest_entry();
        self.is_dense
    }

    /// Whether the last dense inverse is as good as a new one. That is so in most steps around a root.
    fn is_still_accurate(&self, square: &Square) -> bool {
        let Inverted {
            rows,
            columns,
            midpoints,
            largest_multiplier,
        } = &self.inverted;
        let changes = self
            .entries
            .iter()
            .zip(midpoints)
            .map(|(entry, former)| (entry.mid - former).abs());
        *rows == square.rows && *columns == square.columns && changes.sum::<f64>() * largest_multiplier < GREATEST_DRIFT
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
        let inverse = if self.is_reused {
            0
        } else if self.is_dense {
            work::dense_inverse(size)
        } else {
            work::sparse_inverse(size, self.sparse.work)
        };
        (inverse + work::product(size, self.entries.len()) + work::OVERHEAD) as u64
    }

    /// Makes `rows` the rows of the preconditioned Jacobian from the `first` on, as many as there are lanes.
    pub(super) fn multiply(&mut self, system: &Linearisation, square: &Square, first: usize) {
        self.load_multipliers(square.size(), first);
        self.sums.clear();
        self.sums.resize(system.variables().len(), Sums::default());
        self.rows.resize(self.sums.len(), Batch::splat(Interval::ZERO));
        dispatch!(Level::new(), simd => self.multiply_with(simd, system, square));
    }

    #[inline(always)]
    fn multiply_with<S: Simd>(&mut self, simd: S, system: &Linearisation, square: &Square) {
        let mut remaining = &self.entries[..];
        for (chunk, &row) in self.multipliers.iter_mut().zip(&square.rows) {
            let (columns, _) = system.jacobian.row(row);
            let (entries, later) = remaining.split_at(columns.len());
            remaining = later;
            let size = chunk.load(simd).abs();
            let is_usable = size.simd_ge(USABLE_MULTIPLIERS.start) & size.simd_lt(USABLE_MULTIPLIERS.end);
            let multipliers = is_usable.select(chunk.load(simd), f64x8::splat(simd, 0.0));
            // The residual must be combined with the same multipliers, or the combination would not hold.
            chunk.store(multipliers);
            if is_usable.any_true() {
                for (&column, &entry) in columns.iter().zip(entries) {
                    self.sums[column].add_products(multipliers, entry);
                }
            }
        }
        debug_assert!(
            remaining.is_empty(),
            "the entries were prepared for another square part"
        );
        for (batch, sums) in self.rows.iter_mut().zip(&self.sums) {
            batch.store(sums.enclosure(simd));
        }
    }

    /// For the last [`rows`](Self::rows), the preconditioned residuals plus `entry · offset` for each of the given
    /// `(column, offset)` pairs.
    pub(super) fn residuals_plus(
        &self,
        system: &Linearisation,
        square: &Square,
        offsets: impl Iterator<Item = (usize, Interval)>,
    ) -> Batch {
        dispatch!(Level::new(), simd => {
            let mut sum = Packed::splat(simd, Interval::ZERO);
            for (chunk, &row) in self.multipliers.iter().zip(&square.rows) {
                let multipliers = chunk.load(simd);
                let with_term = sum + Packed::point(multipliers) * Packed::splat(simd, system.residual[row]);
                sum = with_term.where_else(multipliers.simd_ne(0.0), sum);
            }
            for (column, offset) in offsets {
                sum = sum + self.rows[column].load(simd) * Packed::splat(simd, offset);
            }
            sum.batch()
        })
    }

    /// Makes `multipliers` the rows of the inverse from the `first` on. Lanes beyond the last row get zeros.
    #[inline]
    fn load_multipliers(&mut self, size: usize, first: usize) {
        self.multipliers.clear();
        self.multipliers.resize(size, Chunk::default());
        for (lane, i) in (first..size).take(LANES).enumerate() {
            if self.is_dense {
                for (k, chunk) in self.multipliers.iter_mut().enumerate() {
                    chunk.0[lane] = self.dense.entry(k, i);
                }
                continue;
            }
            self.solution.clear();
            self.solution.extend((0..size).map(|k| f64::from(k == i)));
            self.sparse.solve(&mut self.solution);
            for (chunk, &multiplier) in self.multipliers.iter_mut().zip(&self.solution) {
                chunk.0[lane] = multiplier;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn add_product(sums: &mut Sums, multiplier: f64, entry: Ball) {
        dispatch!(Level::new(), simd => sums.add_products(f64x8::splat(simd, multiplier), entry));
    }

    fn enclosure(sums: &Sums) -> Interval {
        dispatch!(Level::new(), simd => sums.enclosure(simd).batch().get(0))
    }

    /// Products of whole numbers of 50 bits are rounded as doubles, and exact as `i128`. The entries are points in even
    /// rounds, which tests the midpoints' rounding, and wide in odd rounds, which tests that of the radii.
    #[test]
    fn a_sum_of_padded_products_holds_the_exact_sum() {
        let mut rng = Rng::with_seed(1);
        for round in 0..4000 {
            let terms = rng.usize(1..30);
            let mut sum = Sums::default();
            let mut least = 0;
            let mut most = 0;
            for _ in 0..terms {
                let multiplier = rng.i128(-(1 << 50)..1 << 50);
                let lo = rng.i128(-(1 << 50)..1 << 50);
                let hi = if round % 2 == 0 { lo } else { lo.abs() };
                add_product(
                    &mut sum,
                    multiplier as f64,
                    Ball::padded(Interval::new(lo as f64, hi as f64), terms),
                );
                least += (multiplier * lo).min(multiplier * hi);
                most += (multiplier * lo).max(multiplier * hi);
            }
            let enclosure = enclosure(&sum);
            assert!(
                enclosure.lo() as i128 <= least && most <= enclosure.hi() as i128,
                "round {round}"
            );
        }
    }

    #[test]
    fn a_product_that_underflows_is_enclosed() {
        let mut sum = Sums::default();
        add_product(&mut sum, 1e-139, Ball::padded(Interval::point(1e-300), 1));
        assert!(enclosure(&sum).hi() > 0.0);
    }
}
