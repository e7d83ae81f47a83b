//! A dense matrix of doubles laid out for vector instructions, and the exchange step on it.
//!
//! A *tableau* gives some unknowns, one for each row, as linear functions of others, one for each column. An *exchange*
//! solves one row for one column's unknown, and substitutes that in the other rows. The simplex method and the inverse
//! of a matrix are both made of exchanges. Their results are guesses, so soundness rests on nothing in this file.
//!
//! On the matrices of a few dozen rows that a search meets, a general library takes several times as long.

use std::ops::{Index, IndexMut};

use quimper_interval_core::batch::LANES;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8, mask64x8};

/// A row is sparse if less than one chunk in this many is not zero. Tuning only.
const CHUNKS_PER_SPARSE_CHUNK: usize = 2;

/// As many doubles as one vector holds.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Chunk(pub(crate) [f64; LANES]);

impl Chunk {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }
}

/// A list of doubles, followed by zeros up to the end of a chunk.
#[derive(Clone, Default)]
pub(crate) struct Padded {
    pub(crate) chunks: Vec<Chunk>,
}

impl Padded {
    /// Becomes a list of so many zeros.
    #[inline]
    pub(crate) fn reset(&mut self, length: usize) {
        self.chunks.clear();
        self.grow(length);
    }

    /// Adds zeros until the list is this long.
    #[inline]
    pub(crate) fn grow(&mut self, length: usize) {
        self.chunks.resize(length.div_ceil(LANES), Chunk::default());
    }
}

impl Index<usize> for Padded {
    type Output = f64;
    #[inline(always)]
    fn index(&self, k: usize) -> &f64 {
        &self.chunks[k / LANES].0[k % LANES]
    }
}

impl IndexMut<usize> for Padded {
    #[inline(always)]
    fn index_mut(&mut self, k: usize) -> &mut f64 {
        &mut self.chunks[k / LANES].0[k % LANES]
    }
}

/// Adds `factor · other` to `row`.
#[inline(always)]
pub(crate) fn add_multiple<S: Simd>(simd: S, row: &mut [Chunk], factor: f64, other: &[Chunk]) {
    for (sum, chunk) in row.iter_mut().zip(other) {
        sum.store(chunk.load(simd).mul_add(factor, sum.load(simd)));
    }
}

/// Sets an entry to 0, and returns what it was. Writing its whole chunk lets the processor hand that chunk straight to
/// the next vector that reads it.
#[inline(always)]
pub(crate) fn take_entry<S: Simd>(simd: S, row: &mut [Chunk], column: usize) -> f64 {
    let chunk = &mut row[column / LANES];
    let entry = chunk.0[column % LANES];
    let lane = mask64x8::from_bitmask(simd, 1 << (column % LANES));
    chunk.store(lane.select(f64x8::splat(simd, 0.0), chunk.load(simd)));
    entry
}

#[derive(Clone, Default)]
pub(crate) struct Tableau {
    /// The rows, one after another.
    chunks: Vec<Chunk>,
    /// The number of chunks in a row, which is at least 1.
    stride: usize,
    /// The row that the last exchange solved.
    solved: Padded,
    /// The chunks of a long solved row that are not zero.
    support: Vec<usize>,
}

impl Tableau {
    /// Becomes a tableau of zeros.
    pub(crate) fn reset(&mut self, rows: usize, columns: usize) {
        self.stride = columns.div_ceil(LANES).max(1);
        self.chunks.clear();
        self.chunks.resize(rows * self.stride, Chunk::default());
    }

    #[inline]
    pub(crate) fn push(&mut self, row: &Padded) {
        let end = self.chunks.len() + self.stride;
        self.chunks.extend_from_slice(&row.chunks);
        self.chunks.resize(end, Chunk::default());
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[Chunk] {
        &self.chunks[i * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[Chunk]> {
        self.chunks.chunks_exact(self.stride)
    }

    /// Exchanges the unknowns of row `i` and column `k`, and calls `visit(row, entry)` with the former entries of that
    /// column. In the solved row and in a long one, an entry no larger than `negligible` is taken as 0.
    #[inline(always)]
    pub(crate) fn exchange<S: Simd>(
        &mut self,
        simd: S,
        [i, k]: [usize; 2],
        negligible: f64,
        visit: impl FnMut(usize, f64),
    ) {
        let inverse = self[(i, k)].recip();
        self.solved.chunks.resize(self.stride, Chunk::default());
        let pivot_row = &self.chunks[i * self.stride..][..self.stride];
        for (solved, chunk) in self.solved.chunks.iter_mut().zip(pivot_row) {
            let entries = chunk.load(simd) * -inverse;
            solved.store(
                entries
                    .abs()
                    .simd_gt(negligible)
                    .select(entries, f64x8::splat(simd, 0.0)),
            );
        }
        let lane = mask64x8::from_bitmask(simd, 1 << (k % LANES));
        let chunk = &mut self.solved.chunks[k / LANES];
        chunk.store(lane.select(f64x8::splat(simd, inverse), chunk.load(simd)));

        match self.stride {
            1 => self.substitute_short::<S, 1>(simd, k, visit),
            2 => self.substitute_short::<S, 2>(simd, k, visit),
            3 => self.substitute_short::<S, 3>(simd, k, visit),
            4 => self.substitute_short::<S, 4>(simd, k, visit),
            5 => self.substitute_short::<S, 5>(simd, k, visit),
            6 => self.substitute_short::<S, 6>(simd, k, visit),
            _ => self.substitute_long(simd, k, negligible, visit),
        }
        self.chunks[i * self.stride..][..self.stride].copy_from_slice(&self.solved.chunks);
    }

    /// Substitutes the solved row for the unknown of column `k`, in rows of `N` chunks. That row stays in registers, and
    /// no test for zeros is made, since it would cost more than it saved.
    #[inline(always)]
    fn substitute_short<S: Simd, const N: usize>(&mut self, simd: S, k: usize, mut visit: impl FnMut(usize, f64)) {
        let zero = f64x8::splat(simd, 0.0);
        let mut solved = [zero; N];
        let mut in_column = [mask64x8::splat(simd, false); N];
        for place in 0..N {
            solved[place] = self.solved.chunks[place].load(simd);
            in_column[place] = mask64x8::from_bitmask(simd, u64::from(place == k / LANES) << (k % LANES));
        }
        for (index, row) in self.chunks.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            let factor = row[k / LANES].0[k % LANES];
            visit(index, factor);
            for place in 0..N {
                let others = in_column[place].select(zero, row[place].load(simd));
                row[place].store(solved[place].mul_add(factor, others));
            }
        }
    }

    /// The substitution in rows of any length, which passes over zeros.
    #[inline(always)]
    fn substitute_long<S: Simd>(&mut self, simd: S, k: usize, negligible: f64, mut visit: impl FnMut(usize, f64)) {
        let solved = &self.solved.chunks[..];
        self.support.clear();
        for (place, chunk) in solved.iter().enumerate() {
            if chunk.load(simd).simd_ne(0.0).any_true() {
                self.support.push(place);
            }
        }
        let is_sparse = self.support.len() * CHUNKS_PER_SPARSE_CHUNK < self.stride;
        for (index, row) in self.chunks.chunks_exact_mut(self.stride).enumerate() {
            let factor = take_entry(simd, row, k);
            if !(factor.abs() > negligible) {
                continue;
            }
            visit(index, factor);
            if is_sparse {
                for &place in &self.support {
                    let sum = solved[place].load(simd).mul_add(factor, row[place].load(simd));
                    row[place].store(sum);
                }
            } else {
                add_multiple(simd, row, factor, solved);
            }
        }
    }
}

impl Index<(usize, usize)> for Tableau {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (i, k): (usize, usize)) -> &f64 {
        &self.chunks[i * self.stride + k / LANES].0[k % LANES]
    }
}

impl IndexMut<(usize, usize)> for Tableau {
    #[inline(always)]
    fn index_mut(&mut self, (i, k): (usize, usize)) -> &mut f64 {
        &mut self.chunks[i * self.stride + k / LANES].0[k % LANES]
    }
}

/// An approximate inverse, by Gauss and Jordan's exchanges with partial pivoting.
#[derive(Clone, Default)]
pub(crate) struct Inverse {
    tableau: Tableau,
    /// The rows, in the order in which they were exchanged with the columns 0, 1, 2, …
    pivot_rows: Vec<usize>,
    /// The column with which each row was exchanged.
    pivot_columns: Vec<usize>,
}

impl Inverse {
    /// Inverts the matrix with these entries, which is 0 elsewhere. Returns false if it is singular.
    pub(crate) fn compute(&mut self, size: usize, entries: impl Iterator<Item = ((usize, usize), f64)>) -> bool {
        self.tableau.reset(size, size);
        for (place, entry) in entries {
            self.tableau[place] = entry;
        }
        self.pivot_rows.clear();
        self.pivot_rows.extend(0..size);
        self.pivot_columns.resize(size, 0);
        dispatch!(Level::new(), simd => self.exchange_all(simd))
    }

    #[inline(always)]
    fn exchange_all<S: Simd>(&mut self, simd: S) -> bool {
        for k in 0..self.pivot_rows.len() {
            let mut best = k;
            let mut largest = 0.0;
            for (place, &row) in self.pivot_rows.iter().enumerate().skip(k) {
                let size = self.tableau[(row, k)].abs();
                if size > largest {
                    best = place;
                    largest = size;
                }
            }
            if largest == 0.0 {
                return false;
            }
            self.pivot_rows.swap(k, best);
            self.pivot_columns[self.pivot_rows[k]] = k;
            self.tableau.exchange(simd, [self.pivot_rows[k], k], 0.0, |_, _| {});
        }
        true
    }

    /// The greatest absolute value of an entry.
    pub(crate) fn largest_entry(&self) -> f64 {
        let mut largest = [0.0_f64; LANES];
        for chunk in &self.tableau.chunks {
            largest = std::array::from_fn(|lane| largest[lane].max(chunk.0[lane].abs()));
        }
        largest.into_iter().fold(0.0, f64::max)
    }

    #[inline(always)]
    pub(crate) fn entry(&self, i: usize, k: usize) -> f64 {
        self.tableau[(self.pivot_rows[i], self.pivot_columns[k])]
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_inverse_times_the_matrix_is_the_identity() {
        let mut rng = Rng::with_seed(1);
        let mut inverse = Inverse::default();
        for size in [1, 2, 7, 8, 9, 30, 70, 3] {
            // Many entries are zero, but none on the diagonal that follows the main one.
            let entry = |i: usize, k: usize| f64::from(k == (i + 1) % size || rng.bool()) * (rng.f64() - 0.5);
            let matrix = DMatrix::from_fn(size, size, entry);
            let places = (0..size).flat_map(|i| (0..size).map(move |k| (i, k)));
            assert!(inverse.compute(size, places.map(|place| (place, matrix[place]))));
            let product = DMatrix::from_fn(size, size, |i, k| inverse.entry(i, k)) * matrix;
            assert!(product.is_identity(1e-9), "size {size}");
        }
    }

    #[test]
    fn a_singular_matrix_has_no_inverse() {
        let entries = [((0, 0), 1.0), ((0, 1), 2.0), ((1, 0), 2.0), ((1, 1), 4.0)];
        assert!(!Inverse::default().compute(2, entries.into_iter()));
    }
}
