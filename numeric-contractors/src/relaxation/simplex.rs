//! A dense dual simplex for small programs in which every unknown has two finite bounds.
//!
//! The answers are only hints, from which [`program`](super::program) computes rigorous bounds. Soundness therefore
//! rests on nothing in this file, and every constant is tuning.
//!
//! # Terms
//!
//! - The *unknowns* are the columns, followed by one for each row, which stands for that row's value.
//! - As many unknowns as there are columns are *nonbasic*: each sits at one of its bounds. The others are *basic*, and
//!   the *tableau* gives each of them as a combination of the nonbasic ones. Their values together are the *vertex*.
//! - The *costs* give the objective as such a combination. The vertex is *dual feasible* if each nonbasic unknown is at
//!   its lower bound where its cost is positive, and at its upper bound where its cost is negative.
//!
//! # The algorithm
//!
//! A dual feasible vertex is optimal once every basic unknown is within its bounds. Until then, a *pivot* makes the one
//! that is furthest outside nonbasic (it *leaves*), in exchange for a nonbasic one (which *enters*) that is chosen to
//! keep the vertex dual feasible. With both bounds finite, any basis becomes dual feasible for any objective when each
//! nonbasic unknown moves to the right bound, so each solve starts from the last.
//!
//! See A. Koberstein, *The dual simplex method, techniques for a fast and stable implementation*, thesis, 2005.

use multiversion::multiversion;
use quimper_contractor_algebra::Indicators;
use quimper_interval_core::Interval;

use super::rows::Term;

/// An unknown that is no further than this outside its bounds counts as within them. Tuning only.
const FEASIBILITY_TOLERANCE: f64 = 1e-9;
/// An entry must be larger than this to be a pivot. Tuning only.
const SMALLEST_PIVOT: f64 = 1e-9;
/// An unknown may enter only if crossing its range would move the leaving one by more than this. Tuning only.
const SMALLEST_EFFECT: f64 = 1e-13;
/// Elimination takes an entry no larger than this for zero. Tuning only.
const NEGLIGIBLE_ENTRY: f64 = 1e-30;
/// In a tableau at least this wide, a pivot row with under one entry in [`SPARSE_RATIO`] is applied entry by entry.
/// Tuning only.
const NARROWEST_SPARSE: usize = 64;
/// See [`NARROWEST_SPARSE`]. Tuning only.
const SPARSE_RATIO: usize = 4;
/// In such a tableau, an entry no larger than this is what rounding left of a zero, and would fill the rest. Tuning only.
const CANCELLED_ENTRY: f64 = 1e-15;
/// A cost no larger than this favours neither bound. Tuning only.
const NEGLIGIBLE_COST: f64 = 1e-11;
/// One solve may pivot this often, and [`PIVOTS_PER_ROW`] more times for each row. Tuning only.
const BASE_PIVOTS: usize = 50;
/// See [`BASE_PIVOTS`]. Tuning only.
const PIVOTS_PER_ROW: usize = 4;

/// Estimates of each step's time, in the unit of [`Indicators::spend`]. Tuning only.
mod work {
    pub(super) fn add_tableau_row(width: usize) -> usize {
        width / 4
    }

    pub(super) fn express(width: usize, terms: usize) -> usize {
        width / 2 + terms
    }

    pub(super) fn move_nonbasic(rows: usize) -> usize {
        2 + rows / 2
    }

    pub(super) fn list_candidates(width: usize) -> usize {
        10 + 2 * width
    }

    pub(super) fn take_candidate(candidates: usize) -> usize {
        candidates / 2
    }

    pub(super) fn pivot(rows: usize, width: usize) -> usize {
        10 + rows * (width + 16) / 8
    }
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The vertex is optimal.
    Optimal,
    /// The basic unknown of this row of the tableau cannot be brought within its bounds.
    Infeasible(usize),
    /// The pivots ran out, or the search asked to stop.
    GaveUp,
}

#[derive(Clone, Copy)]
struct Unknown {
    /// A column's own number, or the number of columns plus a row's number.
    id: usize,
    lo: f64,
    hi: f64,
    value: f64,
}

impl Unknown {
    /// How far the value lies outside the bounds. The excess is negative inside them.
    #[inline]
    fn excess(&self) -> f64 {
        (self.lo - self.value).max(self.value - self.hi)
    }
}

/// An unknown's index in [`Simplex::basic`] or in [`Simplex::nonbasic`].
#[derive(Clone, Copy)]
enum Place {
    Basic(usize),
    Nonbasic(usize),
}

/// A nonbasic unknown that could enter.
#[derive(Clone, Copy, Default)]
struct Candidate {
    /// What the objective pays for each unit by which this unknown moves the leaving one.
    ratio: f64,
    /// The unknown's index in [`Simplex::nonbasic`].
    place: usize,
}

/// A tableau and its vertex. In the methods, `i` indexes the basic unknowns and `k` the nonbasic ones.
#[derive(Clone, Default)]
pub struct Simplex {
    /// Row `i` gives `basic[i]` as a combination of `nonbasic`. The rows are stored one after another.
    tableau: Vec<f64>,
    basic: Vec<Unknown>,
    nonbasic: Vec<Unknown>,
    /// The place of each unknown, by its id.
    places: Vec<Place>,
    /// The objective as a combination of `nonbasic`.
    costs: Vec<f64>,
    candidates: Vec<Candidate>,
    /// Room for one row of the tableau while it is computed.
    new_row: Vec<f64>,
    /// Where a wide pivot row is not zero.
    support: Vec<usize>,
    /// The work done since the caller last took it.
    pub work: usize,
}

/// Substitutes `pivot_row` for the unknown at `column` in every row, and moves the rows' values as that unknown moves
/// by `step`.
#[multiversion(targets("x86_64+avx2", "x86_64+avx"))]
fn eliminate(tableau: &mut [f64], basic: &mut [Unknown], pivot_row: &[f64], column: usize, step: f64) {
    for (row, unknown) in tableau.chunks_exact_mut(pivot_row.len()).zip(basic) {
        let factor = std::mem::take(&mut row[column]);
        if factor.abs() > NEGLIGIBLE_ENTRY {
            unknown.value += factor * step;
            for (entry, &other) in row.iter_mut().zip(pivot_row) {
                *entry += factor * other;
            }
        }
    }
}

/// [`eliminate`] for a pivot row that is zero outside `support`.
fn eliminate_sparse(
    tableau: &mut [f64],
    basic: &mut [Unknown],
    pivot_row: &[f64],
    support: &[usize],
    column: usize,
    step: f64,
) {
    for (row, unknown) in tableau.chunks_exact_mut(pivot_row.len()).zip(basic) {
        let factor = std::mem::take(&mut row[column]);
        if factor.abs() > CANCELLED_ENTRY {
            unknown.value += factor * step;
            for &k in support {
                row[k] += factor * pivot_row[k];
            }
        }
    }
}

/// A tiny amount that differs from one nonbasic place to the next. Most costs are zero, and ties between them could
/// make the simplex go round in circles.
#[inline]
fn perturbation(k: usize) -> f64 {
    /// Perturbations lie between this size and twice as much. Tuning only.
    const SIZE: f64 = 1e-10;
    /// The number of different perturbations. Tuning only.
    const PERIOD: usize = 101;
    /// A stride prime to the period, which sets neighbours far apart. Tuning only.
    const STRIDE: usize = 37;

    SIZE * (1.0 + (k * STRIDE % PERIOD) as f64 / PERIOD as f64)
}

impl Simplex {
    /// Starts a program with so many columns in [-1, 1], and no row.
    pub fn reset(&mut self, columns: usize) {
        self.tableau.clear();
        self.basic.clear();
        self.nonbasic.clear();
        self.nonbasic.extend((0..columns).map(|id| Unknown {
            id,
            lo: -1.0,
            hi: 1.0,
            value: -1.0,
        }));
        self.places.clear();
        self.places.extend((0..columns).map(Place::Nonbasic));
    }

    /// The length of a row of the tableau, which is also the number of columns.
    #[inline]
    fn width(&self) -> usize {
        self.nonbasic.len()
    }

    /// An unknown's value at the vertex.
    #[inline]
    pub fn value(&self, id: usize) -> f64 {
        match self.places[id] {
            Place::Basic(i) => self.basic[i].value,
            Place::Nonbasic(k) => self.nonbasic[k].value,
        }
    }

    /// The value at the vertex of a sum of terms over columns.
    #[inline]
    pub fn value_of_sum(&self, terms: &[Term]) -> f64 {
        terms
            .iter()
            .map(|term| term.coefficient * self.value(term.symbol))
            .sum()
    }

    /// Gives an unknown new bounds. The vertex follows them at the next [`set_objective`](Self::set_objective).
    pub fn restrict(&mut self, id: usize, bounds: Interval) {
        debug_assert!(bounds.is_bounded() && !bounds.is_empty());
        let unknown = match self.places[id] {
            Place::Basic(i) => &mut self.basic[i],
            Place::Nonbasic(k) => &mut self.nonbasic[k],
        };
        unknown.lo = bounds.lo();
        unknown.hi = bounds.hi();
    }

    /// Makes `new_row` the combination of nonbasic unknowns that equals this sum of terms over columns.
    fn express(&mut self, terms: &[Term]) {
        let width = self.width();
        self.new_row.clear();
        self.new_row.resize(width, 0.0);
        for &Term { symbol, coefficient } in terms {
            match self.places[symbol] {
                Place::Nonbasic(k) => self.new_row[k] += coefficient,
                Place::Basic(i) => {
                    for (sum, &entry) in self.new_row.iter_mut().zip(&self.tableau[i * width..]) {
                        *sum += coefficient * entry;
                    }
                    self.work += work::add_tableau_row(width);
                }
            }
        }
        self.work += work::express(width, terms.len());
    }

    /// Adds the row `Σ terms ∈ range`. The row's unknown is basic, so the vertex stays dual feasible.
    pub fn add_row(&mut self, terms: &[Term], range: Interval) {
        debug_assert!(range.is_bounded() && !range.is_empty());
        self.express(terms);
        self.tableau.extend_from_slice(&self.new_row);
        let value = self.value_of_sum(terms);
        self.basic.push(Unknown {
            id: self.places.len(),
            lo: range.lo(),
            hi: range.hi(),
            value,
        });
        self.places.push(Place::Basic(self.basic.len() - 1));
        debug_assert_eq!(self.tableau.len(), self.basic.len() * self.width());
    }

    /// Gives a nonbasic unknown this value, and updates the basic ones.
    fn move_nonbasic(&mut self, k: usize, value: f64) {
        let step = value - self.nonbasic[k].value;
        self.nonbasic[k].value = value;
        if step != 0.0 {
            let column = self.tableau.iter().skip(k).step_by(self.width());
            for (unknown, &entry) in self.basic.iter_mut().zip(column) {
                unknown.value += entry * step;
            }
            self.work += work::move_nonbasic(self.basic.len());
        }
    }

    /// Makes `sign` times an unknown the objective to minimise, and moves to a vertex that is dual feasible for it.
    pub fn set_objective(&mut self, column: usize, sign: f64) {
        self.express(&[Term {
            symbol: column,
            coefficient: sign,
        }]);
        std::mem::swap(&mut self.costs, &mut self.new_row);
        for k in 0..self.width() {
            let Unknown { lo, hi, value, .. } = self.nonbasic[k];
            let cost = self.costs[k];
            let at_lo = if cost.abs() > NEGLIGIBLE_COST {
                cost > 0.0
            } else {
                value - lo <= hi - value
            };
            self.costs[k] += if at_lo { perturbation(k) } else { -perturbation(k) };
            self.move_nonbasic(k, if at_lo { lo } else { hi });
        }
    }

    /// Pivots until every basic unknown is within its bounds. An objective must have been set.
    pub fn solve(&mut self, indicators: &Indicators) -> Ending {
        debug_assert_eq!(self.costs.len(), self.width());
        for _ in 0..BASE_PIVOTS + PIVOTS_PER_ROW * self.basic.len() {
            let Some(leaving) = self.choose_leaving() else {
                return Ending::Optimal;
            };
            let Some(entering) = self.choose_entering(leaving) else {
                return Ending::Infeasible(leaving);
            };
            self.pivot(leaving, entering);
            if indicators.should_stop() {
                break;
            }
        }
        Ending::GaveUp
    }

    /// The basic unknown that is furthest outside its bounds, if any is outside.
    #[inline]
    fn choose_leaving(&self) -> Option<usize> {
        let mut leaving = None;
        let mut worst = FEASIBILITY_TOLERANCE;
        for (i, unknown) in self.basic.iter().enumerate() {
            if unknown.excess() > worst {
                leaving = Some(i);
                worst = unknown.excess();
            }
        }
        leaving
    }

    /// The long-step ratio test, which takes the candidates from the cheapest on. One whose whole range does not bring
    /// the leaving unknown within its bounds goes to its other bound, and the first whose range does so enters.
    fn choose_entering(&mut self, leaving: usize) -> Option<usize> {
        let width = self.width();
        let mut excess = self.basic[leaving].excess();
        self.list_candidates(leaving);
        loop {
            let k = self.take_cheapest_candidate()?;
            let Unknown { lo, hi, value, .. } = self.nonbasic[k];
            excess -= self.tableau[leaving * width + k].abs() * (hi - lo);
            if excess <= FEASIBILITY_TOLERANCE {
                return Some(k);
            }
            self.move_nonbasic(k, if value == lo { hi } else { lo });
        }
    }

    /// Lists the nonbasic unknowns that would move the leaving one towards its bounds.
    #[inline]
    fn list_candidates(&mut self, leaving: usize) {
        let width = self.width();
        let direction = if self.basic[leaving].value < self.basic[leaving].lo {
            1.0
        } else {
            -1.0
        };
        let row = &self.tableau[leaving * width..][..width];
        self.candidates.clear();
        self.candidates.resize(width + 1, Candidate::default());
        // The test is hard to predict, so the loop has no branch: it writes every unknown, and counts those that pass.
        let mut count = 0;
        for (place, ((&entry, &cost), unknown)) in row.iter().zip(&self.costs).zip(&self.nonbasic).enumerate() {
            let to_other_bound = unknown.lo + unknown.hi - 2.0 * unknown.value;
            let helps = direction * entry * to_other_bound > SMALLEST_EFFECT;
            self.candidates[count] = Candidate {
                ratio: (cost / entry).abs(),
                place,
            };
            count += usize::from(helps & (entry.abs() > SMALLEST_PIVOT));
        }
        self.candidates.truncate(count);
        self.work += work::list_candidates(width);
    }

    /// Removes the first candidate of least ratio, and returns its place.
    #[inline]
    fn take_cheapest_candidate(&mut self) -> Option<usize> {
        let cheaper = |a: usize, b: usize| {
            if self.candidates[b].ratio < self.candidates[a].ratio {
                b
            } else {
                a
            }
        };
        let cheapest = (0..self.candidates.len()).reduce(cheaper)?;
        self.work += work::take_candidate(self.candidates.len());
        Some(self.candidates.swap_remove(cheapest).place)
    }

    /// Whether the pivot row is wide and sparse. If it is wide, clears its cancelled entries and lists the others.
    #[inline]
    fn is_new_row_sparse(&mut self, pivot: usize) -> bool {
        if self.width() < NARROWEST_SPARSE {
            return false;
        }
        self.support.clear();
        for (k, entry) in self.new_row.iter_mut().enumerate() {
            if entry.abs() > CANCELLED_ENTRY || k == pivot {
                self.support.push(k);
            } else {
                *entry = 0.0;
            }
        }
        SPARSE_RATIO * self.support.len() < self.width()
    }

    /// Exchanges `basic[i]`, which goes to its nearer bound, with `nonbasic[k]`.
    fn pivot(&mut self, i: usize, k: usize) {
        let width = self.width();
        let leaving = self.basic[i];
        let entering = self.nonbasic[k];
        let inverse = 1.0 / self.tableau[i * width + k];
        let bound = if leaving.value - leaving.lo < leaving.hi - leaving.value {
            leaving.lo
        } else {
            leaving.hi
        };
        let step = (bound - leaving.value) * inverse;

        // Row `i` is solved for the entering unknown, whose column the leaving one takes over.
        self.new_row.clear();
        self.new_row
            .extend(self.tableau[i * width..][..width].iter().map(|&entry| -entry * inverse));
        self.new_row[k] = inverse;
        if self.is_new_row_sparse(k) {
            eliminate_sparse(
                &mut self.tableau,
                &mut self.basic,
                &self.new_row,
                &self.support,
                k,
                step,
            );
        } else {
            eliminate(&mut self.tableau, &mut self.basic, &self.new_row, k, step);
        }
        // The costs are one more row. Nobody needs the objective's value, so a copy of any unknown stands in for it.
        eliminate(&mut self.costs, &mut [leaving], &self.new_row, k, 0.0);
        self.tableau[i * width..][..width].copy_from_slice(&self.new_row);

        self.basic[i] = Unknown {
            value: entering.value + step,
            ..entering
        };
        self.nonbasic[k] = Unknown {
            value: bound,
            ..leaving
        };
        self.places[entering.id] = Place::Basic(i);
        self.places[leaving.id] = Place::Nonbasic(k);
        self.work += work::pivot(self.basic.len(), width);
    }

    /// Calls `report(row, multiplier)` for the combination of rows that proves the bound, or the infeasibility.
    /// Rows are numbered in the order in which they were added, and multipliers of zero are left out.
    pub fn multipliers(&self, ending: Ending, mut report: impl FnMut(usize, f64)) {
        let width = self.width();
        let mut report_if_row = |unknown: &Unknown, multiplier: f64| {
            if unknown.id >= width && multiplier != 0.0 {
                report(unknown.id - width, multiplier);
            }
        };
        let combination = if let Ending::Infeasible(i) = ending {
            // The equation that cannot hold is `(row i of the tableau) - basic[i] = 0`.
            report_if_row(&self.basic[i], -1.0);
            &self.tableau[i * width..][..width]
        } else {
            &self.costs
        };
        for (unknown, &multiplier) in self.nonbasic.iter().zip(combination) {
            report_if_row(unknown, multiplier);
        }
    }
}
