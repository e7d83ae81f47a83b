//! Sparse Gaussian elimination, on intervals for proofs and on doubles for guesses.
//!
//! On intervals, each operation encloses the one that exact elimination would do on any real matrix inside. If no pivot
//! holds zero, all those matrices are therefore regular, and the solution encloses all of theirs. That holds for any
//! order of pivots, so the constants here are tuning.
//!
//! # Terms
//!
//! - A column's *rank* is its place in the order of elimination. Ordinary columns keep their order and unusually full
//!   ones come last, which makes no new entries outside a band or an arrow.
//! - A row *leads* with its entry of least rank.
//! - For each rank in turn, one of the rows that lead with it becomes the *pivot row*. A multiple of the pivot row is
//!   subtracted from each of the others, which then lead with a later rank.

use std::cmp::Reverse;

use quimper_interval_core::{Interval, Number};

/// A pivot must have this share of the largest candidate's size. The shortest row that qualifies is chosen, so the
/// threshold trades accuracy for sparsity. Tuning only.
const PIVOT_THRESHOLD: f64 = 0.1;
/// A column is unusually full if it has more than this multiple of the mean number of entries. Tuning only.
const FULL_COLUMN_FACTOR: usize = 2;
/// The work of loading or updating one entry. Tuning only.
const WORK_PER_ENTRY: usize = 4;
/// The work of one subtraction of rows, apart from its entries. Tuning only.
const WORK_PER_SUBTRACTION: usize = 8;

/// A number that can be an entry of the matrix.
pub(crate) trait Entry: Number + Copy {
    /// The least absolute value that the entry may have.
    fn least_size(self) -> f64;
}

impl Entry for f64 {
    fn least_size(self) -> f64 {
        self.abs()
    }
}

impl Entry for Interval {
    fn least_size(self) -> f64 {
        self.mig()
    }
}

/// An entry of a row, with the rank of its column.
#[derive(Clone, Copy)]
struct Cell<T> {
    rank: usize,
    value: T,
}

/// The operation `row -= multiplier · pivot_row`, recorded so that it can be repeated on a right-hand side.
#[derive(Clone, Copy)]
struct Subtraction<T> {
    row: usize,
    pivot_row: usize,
    multiplier: T,
}

/// The factors of a square matrix. The buffers serve one matrix after another.
#[derive(Clone)]
pub(crate) struct Elimination<T> {
    /// The column of each rank.
    order: Vec<usize>,
    /// The rank of each column.
    ranks: Vec<usize>,
    /// Each row's cells by falling rank, so that its leading cell is the last and is cheap to remove.
    rows: Vec<Vec<Cell<T>>>,
    /// The rows that lead with each rank. Once that rank is eliminated, its pivot row is the first of them.
    leading: Vec<Vec<usize>>,
    subtractions: Vec<Subtraction<T>>,
    /// The solution by rank, during [`solve`](Self::solve).
    solution: Vec<T>,
    /// The work of the last [`factor`](Self::factor).
    pub(crate) work: usize,
}

impl<T> Default for Elimination<T> {
    fn default() -> Self {
        Self {
            order: Vec::new(),
            ranks: Vec::new(),
            rows: Vec::new(),
            leading: Vec::new(),
            subtractions: Vec::new(),
            solution: Vec::new(),
            work: 0,
        }
    }
}

impl<T: Entry> Elimination<T> {
    /// Factors the matrix whose row `i` has the `(column, entry)` pairs `row(i)`, with no column twice.
    /// Returns false if a pivot may be zero or the work passes `budget`.
    pub(crate) fn factor<I: Iterator<Item = (usize, T)>>(
        &mut self,
        size: usize,
        row: impl Fn(usize) -> I,
        budget: usize,
    ) -> bool {
        self.rank_columns(size, &row);
        self.load_rows(size, &row);
        for rank in 0..size {
            let Some(place) = self.choose_pivot(&self.leading[rank]) else {
                return false;
            };
            if self.work > budget {
                return false;
            }
            self.leading[rank].swap(0, place);
            self.eliminate(rank);
        }
        true
    }

    /// Decides the order of the columns, and starts the count of work.
    fn rank_columns<I: Iterator<Item = (usize, T)>>(&mut self, size: usize, row: &impl Fn(usize) -> I) {
        // The buffer of the ranks first holds the number of entries in each column.
        let counts = &mut self.ranks;
        counts.clear();
        counts.resize(size, 0);
        for i in 0..size {
            for (column, _) in row(i) {
                counts[column] += 1;
            }
        }
        let entries: usize = counts.iter().sum();
        self.work = WORK_PER_ENTRY * entries;

        let most_ordinary = FULL_COLUMN_FACTOR * entries / size.max(1);
        self.order.clear();
        self.order.extend(0..size);
        self.order
            .sort_unstable_by_key(|&column| (counts[column].max(most_ordinary), column));
        for (rank, &column) in self.order.iter().enumerate() {
            self.ranks[column] = rank;
        }
    }

    fn load_rows<I: Iterator<Item = (usize, T)>>(&mut self, size: usize, row: &impl Fn(usize) -> I) {
        self.rows.resize(size, Vec::new());
        self.leading.resize(size, Vec::new());
        for rows in &mut self.leading {
            rows.clear();
        }
        self.subtractions.clear();
        for (i, cells) in self.rows.iter_mut().enumerate() {
            cells.clear();
            cells.extend(row(i).map(|(column, value)| Cell {
                rank: self.ranks[column],
                value,
            }));
            cells.sort_unstable_by_key(|cell| Reverse(cell.rank));
            debug_assert!(cells.is_sorted_by(|a, b| a.rank > b.rank), "row {i} has a column twice");
            if let Some(lead) = cells.last() {
                self.leading[lead.rank].push(i);
            }
        }
    }

    /// The place among `candidates` of the shortest row whose leading entry is large enough and cannot be zero.
    #[inline]
    fn choose_pivot(&self, candidates: &[usize]) -> Option<usize> {
        let lead_size = |row: usize| self.rows[row].last().map_or(0.0, |lead| lead.value.least_size());
        let largest = candidates.iter().map(|&row| lead_size(row)).fold(0.0, f64::max);
        let is_usable = |&place: &usize| {
            let size = lead_size(candidates[place]);
            // Soundness rests on the first test. The second does not imply it, because its product may underflow.
            size > 0.0 && size >= PIVOT_THRESHOLD * largest
        };
        (0..candidates.len())
            .filter(is_usable)
            .min_by_key(|&place| self.rows[candidates[place]].len())
    }

    /// Subtracts the first row that leads with `rank` from all the others that do.
    #[inline]
    fn eliminate(&mut self, rank: usize) {
        // Both lists are moved out while other rows change, and then put back.
        let rows = std::mem::take(&mut self.leading[rank]);
        let pivot_row = rows[0];
        let pivot_cells = std::mem::take(&mut self.rows[pivot_row]);
        for &row in &rows[1..] {
            self.subtract(row, pivot_row, &pivot_cells);
        }
        debug_assert!(self.leading[rank].is_empty(), "a row still leads with rank {rank}");
        self.rows[pivot_row] = pivot_cells;
        self.leading[rank] = rows;
    }

    /// Subtracts from `row` the multiple of the pivot row that cancels its leading entry. That entry is removed and not
    /// computed, since it is exactly zero for each real matrix.
    fn subtract(&mut self, row: usize, pivot_row: usize, pivot_cells: &[Cell<T>]) {
        let cells = &mut self.rows[row];
        let Some(lead) = cells.pop() else { return };
        let Some((pivot, rest)) = pivot_cells.split_last() else {
            return;
        };
        debug_assert_eq!(lead.rank, pivot.rank);
        let multiplier = lead.value / pivot.value;
        for &Cell { rank, value } in rest {
            match cells.binary_search_by(|cell| rank.cmp(&cell.rank)) {
                Ok(k) => cells[k].value = cells[k].value - multiplier.times(value),
                Err(k) => cells.insert(
                    k,
                    Cell {
                        rank,
                        value: -multiplier.times(value),
                    },
                ),
            }
        }
        self.work += WORK_PER_SUBTRACTION + WORK_PER_ENTRY * rest.len();
        self.subtractions.push(Subtraction {
            row,
            pivot_row,
            multiplier,
        });
        if let Some(lead) = cells.last() {
            self.leading[lead.rank].push(row);
        }
    }

    /// Turns the right-hand side, by row, into the solution, by column. The last `factor` must have succeeded.
    pub(crate) fn solve(&mut self, b: &mut [T]) {
        for &Subtraction {
            row,
            pivot_row,
            multiplier,
        } in &self.subtractions
        {
            b[row] = b[row] - multiplier.times(b[pivot_row]);
        }
        self.substitute_back(b);
        for (&column, &value) in self.order.iter().zip(&self.solution) {
            b[column] = value;
        }
    }

    /// Solves each pivot row for its leading unknown, from the last rank to the first.
    #[inline]
    fn substitute_back(&mut self, b: &[T]) {
        // The copy only gives the buffer its length: each value is written before it is read.
        b.clone_into(&mut self.solution);
        for (rank, rows) in self.leading.iter().enumerate().rev() {
            let pivot_row = rows[0];
            if let Some((pivot, rest)) = self.rows[pivot_row].split_last() {
                debug_assert_eq!(pivot.rank, rank);
                let sum = rest.iter().fold(b[pivot_row], |sum, cell| {
                    sum - cell.value.times(self.solution[cell.rank])
                });
                self.solution[rank] = sum / pivot.value;
            }
        }
    }
}
