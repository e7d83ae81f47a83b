//! Sparse linear constraints over symbols in [-1, 1]: what a relaxation hands to the linear program.

use quimper_interval_core::Interval;

use super::rounding::{LARGEST_SUM, sum_upper_bound};

/// A row is dropped unless it cuts off more than this share of its [`reach`].
/// Tuning only: dropping a row makes the polytope larger.
const LEAST_USEFUL_CUT: f64 = 1e-9;

/// The product `coefficient · symbol`.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Term {
    pub symbol: usize,
    pub coefficient: f64,
}

/// When a row enters the simplex tableau.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Activation {
    /// The row is there from the start.
    Eager,
    /// The row enters only once a vertex violates it.
    Lazy,
}

#[derive(Clone)]
struct Row {
    /// The row's terms start where those of the row before it end.
    end: usize,
    range: Interval,
    activation: Activation,
}

/// A list of rows `Σ coefficient · symbol ∈ range`.
///
/// A row is written by pushing its terms and then finishing it. Until then, it is the *open* row.
#[derive(Clone, Default)]
pub(super) struct Rows {
    terms: Vec<Term>,
    rows: Vec<Row>,
}

impl Rows {
    pub(super) fn clear(&mut self) {
        self.terms.clear();
        self.rows.clear();
    }

    /// The number of finished rows.
    #[inline]
    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    /// The terms of all the rows, one row after another.
    #[inline]
    pub(super) fn all_terms(&self) -> &[Term] {
        &self.terms
    }

    #[inline]
    pub(super) fn terms(&self, row: usize) -> &[Term] {
        let start = if row == 0 { 0 } else { self.rows[row - 1].end };
        &self.terms[start..self.rows[row].end]
    }

    #[inline]
    pub(super) fn range(&self, row: usize) -> Interval {
        self.rows[row].range
    }

    #[inline]
    pub(super) fn activation(&self, row: usize) -> Activation {
        self.rows[row].activation
    }

    /// Adds a term to the open row.
    #[inline]
    pub(super) fn push_term(&mut self, symbol: usize, coefficient: f64) {
        self.terms.push(Term { symbol, coefficient });
    }

    /// The terms pushed since the last row was finished.
    #[inline]
    pub(super) fn open_terms(&self) -> &[Term] {
        &self.terms[self.open_start()..]
    }

    #[inline]
    fn open_start(&self) -> usize {
        self.rows.last().map_or(0, |row| row.end)
    }

    /// Finishes the open row, whatever it says.
    #[inline]
    pub(super) fn finish_row(&mut self, range: Interval, activation: Activation) {
        self.rows.push(Row {
            end: self.terms.len(),
            range,
            activation,
        });
    }

    /// Finishes the open row, or drops it if it cuts next to nothing off or has a huge or NaN coefficient.
    pub(super) fn finish_row_if_useful(&mut self, range: Interval, activation: Activation) {
        let reach = reach(self.open_terms());
        if reach < LARGEST_SUM && !Interval::new(-reach, reach).is_subset(range.inflate(LEAST_USEFUL_CUT * reach)) {
            self.finish_row(range, activation);
        } else {
            self.terms.truncate(self.open_start());
        }
    }
}

/// An upper bound on `Σ |coefficient|`, which is the largest absolute value that the terms' sum can reach.
#[inline]
pub(super) fn reach(terms: &[Term]) -> f64 {
    sum_upper_bound(terms.iter().map(|term| term.coefficient.abs()).sum(), terms.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_kept(coefficient: f64, range: Interval) -> bool {
        let mut rows = Rows::default();
        rows.push_term(0, coefficient);
        rows.finish_row_if_useful(range, Activation::Eager);
        assert!(rows.open_terms().is_empty());
        rows.count() == 1
    }

    #[test]
    fn a_row_that_cuts_is_kept() {
        assert!(is_kept(2.0, Interval::UNIT));
    }

    #[test]
    fn a_row_that_always_holds_is_dropped() {
        assert!(!is_kept(0.5, Interval::UNIT));
    }

    #[test]
    fn a_row_with_a_wild_coefficient_is_dropped() {
        for coefficient in [1e300, f64::INFINITY, f64::NAN] {
            assert!(!is_kept(coefficient, Interval::UNIT), "{coefficient}");
        }
    }
}
