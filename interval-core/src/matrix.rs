//! Dense matrices of intervals.

use std::ops::{Index, IndexMut, Mul};

use crate::Interval;

/// The set of real matrices whose entries lie in these intervals. Index it by `(row, column)`.
///
/// A reference to a matrix multiplies another, or a slice of intervals. Both products panic if the sizes do not fit.
///
/// ```
/// # use quimper_interval_core::{Interval, IntervalMatrix};
/// let mut shear = IntervalMatrix::identity(2);
/// shear[(0, 1)] = Interval::new(1.0, 2.0);
///
/// let vector = [Interval::ONE; 2];
/// assert_eq!(&shear * &vector[..], [Interval::new(2.0, 3.0), Interval::ONE]);
/// assert_eq!((&shear * &shear)[(0, 1)], Interval::new(2.0, 4.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct IntervalMatrix {
    rows: usize,
    columns: usize,
    /// The `rows * columns` entries, row after row.
    entries: Vec<Interval>,
}

impl IntervalMatrix {
    /// The matrix whose entry at `(row, column)` is `entry(row, column)`. The entries are asked for row after row.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// let a = IntervalMatrix::from_fn(2, 3, |row, column| Interval::point((10 * row + column) as f64));
    /// assert_eq!(a[(1, 2)], Interval::point(12.0));
    /// ```
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Interval) -> Self {
        let entries = (0..rows * columns).map(|k| entry(k / columns, k % columns)).collect();
        Self { rows, columns, entries }
    }

    /// The identity matrix.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// assert_eq!(IntervalMatrix::identity(2).row(0), [Interval::ONE, Interval::ZERO]);
    /// ```
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| if i == j { Interval::ONE } else { Interval::ZERO })
    }

    /// How many rows the matrix has.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// assert_eq!(IntervalMatrix::from_fn(2, 3, |_, _| Interval::ZERO).rows(), 2);
    /// ```
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// How many columns the matrix has.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// assert_eq!(IntervalMatrix::from_fn(2, 3, |_, _| Interval::ZERO).columns(), 3);
    /// ```
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The entries of one row.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// let a = IntervalMatrix::from_fn(2, 3, |row, column| Interval::point((10 * row + column) as f64));
    /// assert_eq!(a.row(1), [10.0, 11.0, 12.0].map(Interval::point));
    /// ```
    #[inline]
    pub fn row(&self, row: usize) -> &[Interval] {
        &self.entries[row * self.columns..][..self.columns]
    }

    /// The matrix with rows and columns exchanged.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalMatrix};
    /// let a = IntervalMatrix::from_fn(2, 3, |row, column| Interval::point((10 * row + column) as f64));
    /// assert_eq!(a.transpose()[(2, 1)], a[(1, 2)]);
    /// ```
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }
}

impl Index<(usize, usize)> for IntervalMatrix {
    type Output = Interval;
    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &Interval {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for IntervalMatrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Interval {
        &mut self.entries[row * self.columns..][..self.columns][column]
    }
}

impl Mul<&[Interval]> for &IntervalMatrix {
    type Output = Vec<Interval>;
    fn mul(self, vector: &[Interval]) -> Vec<Interval> {
        assert_eq!(self.columns, vector.len(), "a matrix and a vector of different sizes");
        let dot_product = |row: usize| self.row(row).iter().zip(vector).map(|(&entry, &x)| entry * x).sum();
        (0..self.rows).map(dot_product).collect()
    }
}

impl Mul for &IntervalMatrix {
    type Output = IntervalMatrix;
    fn mul(self, other: Self) -> IntervalMatrix {
        assert_eq!(self.columns, other.rows, "matrices of different sizes");
        let entry = |i, j| (0..self.columns).map(|k| self[(i, k)] * other[(k, j)]).sum();
        IntervalMatrix::from_fn(self.rows, other.columns, entry)
    }
}
