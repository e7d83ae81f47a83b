//! The square part of a system: as many equations as unknowns, for a Newton step to work on.
//!
//! Any choice is sound. Leaving an equation out keeps every root, and an unknown that is left out stands as an
//! interval.

use nalgebra::{DMatrix, DVector};
use quimper_interval_core::Interval;

use super::LARGEST_DENSE;
use super::linearisation::Linearisation;

/// Some equations of a system, and as many of its columns. A *place* is an index into `columns`.
#[derive(Clone, Default)]
pub(super) struct Square {
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    /// The place of each column of the system that has one.
    places: Vec<Option<usize>>,
}

impl Square {
    #[inline]
    pub(super) fn size(&self) -> usize {
        debug_assert_eq!(self.rows.len(), self.columns.len());
        self.rows.len()
    }

    #[inline]
    pub(super) fn place(&self, column: usize) -> Option<usize> {
        self.places[column]
    }

    /// Takes all of a square system, and a well-conditioned part of any other. Returns false if the part would be
    /// empty, or the system is too large for a choice to be made.
    pub(super) fn choose(&mut self, system: &Linearisation) -> bool {
        let equations = system.equations();
        let unknowns = system.unknowns.len();
        self.rows.clear();
        self.rows.extend(0..equations);
        self.columns.clone_from(&system.unknowns);
        self.index_columns(system);
        if equations != unknowns {
            if equations.min(unknowns) == 0 || equations * unknowns > LARGEST_DENSE.pow(2) {
                return false;
            }
            self.keep_pivots(system);
        }
        !self.rows.is_empty()
    }

    /// Keeps the rows and columns in which complete pivoting on the midpoint matrix finds its pivots.
    fn keep_pivots(&mut self, system: &Linearisation) {
        let size = self.rows.len().min(self.columns.len());
        let factors = self.midpoint(system).full_piv_lu();

        let mut rows = DVector::from_column_slice(&self.rows);
        factors.p().permute_rows(&mut rows);
        self.rows = rows.as_slice()[..size].to_vec();

        let mut columns = DVector::from_column_slice(&self.columns);
        factors.q().permute_rows(&mut columns);
        self.columns = columns.as_slice()[..size].to_vec();
        self.index_columns(system);
    }

    fn index_columns(&mut self, system: &Linearisation) {
        self.places.clear();
        self.places.resize(system.variables().len(), None);
        for (place, &column) in self.columns.iter().enumerate() {
            debug_assert!(self.places[column].is_none(), "column {column} is listed twice");
            self.places[column] = Some(place);
        }
    }

    /// The `(place, entry)` pairs of the Jacobian in the part's `i`-th row.
    pub(super) fn row<'a>(
        &'a self,
        system: &'a Linearisation,
        i: usize,
    ) -> impl Iterator<Item = (usize, Interval)> + 'a {
        let (columns, entries) = system.jacobian.row(self.rows[i]);
        columns
            .iter()
            .zip(entries)
            .filter_map(|(&column, &entry)| Some((self.places[column]?, entry)))
    }

    /// The midpoints of the Jacobian's entries in these rows and columns.
    fn midpoint(&self, system: &Linearisation) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.rows.len(), self.columns.len());
        for i in 0..self.rows.len() {
            for (j, entry) in self.row(system, i) {
                matrix[(i, j)] = entry.mid();
            }
        }
        matrix
    }
}
