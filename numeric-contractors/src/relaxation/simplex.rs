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

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::Interval;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, f64x8, mask64x8, u64x8};
use quimper_interval_core::batch::{LANES, LaneSet};

use super::rows::Term;
use crate::linear::tableau::{Padded, Tableau, add_multiple, take_entry};

/// An unknown that is no further than this outside its bounds counts as within them. Tuning only.
const FEASIBILITY_TOLERANCE: f64 = 1e-9;
/// An entry must be larger than this to be a pivot. Tuning only.
const SMALLEST_PIVOT: f64 = 1e-9;
/// An unknown may enter only if crossing its range would move the leaving one by more than this. Tuning only.
const SMALLEST_EFFECT: f64 = 1e-13;
/// An entry no larger than this is what rounding left of a zero, and would fill the rest. Tuning only.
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
        2 + width / 16
    }

    pub(super) fn express(width: usize, terms: usize) -> usize {
        5 + width / 8 + terms
    }

    pub(super) fn move_nonbasic(rows: usize) -> usize {
        2 + rows / 3
    }

    pub(super) fn move_all(rows: usize, width: usize) -> usize {
        rows * (width + 32) / 24
    }

    pub(super) fn take_candidate(width: usize) -> usize {
        6 + width / 16
    }

    pub(super) fn pivot(rows: usize, width: usize) -> usize {
        30 + width / 4 + rows * (width + 32) / 24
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

/// The basic unknowns, or the nonbasic ones.
#[derive(Clone, Default)]
struct Unknowns {
    /// A column's own number, or the number of columns plus a row's number.
    ids: Vec<usize>,
    lo: Padded,
    hi: Padded,
    value: Padded,
}

impl Unknowns {
    #[inline(always)]
    fn len(&self) -> usize {
        self.ids.len()
    }

    fn clear(&mut self) {
        self.ids.clear();
        for list in [&mut self.lo, &mut self.hi, &mut self.value] {
            list.reset(0);
        }
    }

    #[inline(always)]
    fn push(&mut self, id: usize, bounds: Interval, value: f64) {
        let place = self.len();
        self.ids.push(id);
        for (list, number) in [
            (&mut self.lo, bounds.lo()),
            (&mut self.hi, bounds.hi()),
            (&mut self.value, value),
        ] {
            list.grow(place + 1);
            list[place] = number;
        }
    }

    /// How far a value lies outside its bounds. The excess is negative inside them.
    #[inline(always)]
    fn excess(&self, place: usize) -> f64 {
        (self.lo[place] - self.value[place]).max(self.value[place] - self.hi[place])
    }
}

/// An unknown's index in [`Simplex::basic`] or in [`Simplex::nonbasic`].
#[derive(Clone, Copy)]
enum Place {
    Basic(usize),
    Nonbasic(usize),
}

/// A tableau and its vertex. In the methods, `i` indexes the basic unknowns and `k` the nonbasic ones.
#[derive(Clone, Default)]
pub struct Simplex {
    /// Row `i` gives basic unknown `i` as a combination of the nonbasic ones.
    tableau: Tableau,
    basic: Unknowns,
    nonbasic: Unknowns,
    /// The place of each unknown, by its id.
    places: Vec<Place>,
    /// The objective as a combination of the nonbasic unknowns.
    costs: Padded,
    /// The [`perturbation`] of each nonbasic place.
    perturbations: Padded,
    /// Room for one number for each unknown of one kind.
    scratch: Padded,
    /// The work done since the caller last took it.
    pub work: usize,
}

/// A *key* is a double with its place in a list written over these lowest bits. Keys thus differ,
/// and the least one tells where it stands.
const PLACE_MASK: u64 = (1 << 24) - 1;
/// The key of a place that is not to be chosen.
const NO_KEY: f64 = f64::INFINITY;

/// The keys of finite `numbers` that stand in this chunk of a list, in the lanes that are `wanted`.
#[inline(always)]
fn keys<S: Simd>(numbers: f64x8<S>, chunk: usize, wanted: mask64x8<S>) -> f64x8<S> {
    let places = u64x8::load_array(numbers.simd, [0, 1, 2, 3, 4, 5, 6, 7]) + (chunk * LANES) as u64;
    let bits: u64x8<S> = numbers.to_bits();
    wanted.select(
        f64x8::from_bits((bits & !PLACE_MASK) | places),
        f64x8::splat(numbers.simd, NO_KEY),
    )
}

#[inline(always)]
fn place_of(key: f64) -> Option<usize> {
    (key < NO_KEY).then_some((key.to_bits() & PLACE_MASK) as usize)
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
        self.tableau.reset(0, columns);
        self.basic.clear();
        self.nonbasic.clear();
        self.perturbations.reset(columns);
        for id in 0..columns {
            self.nonbasic.push(id, Interval::UNIT, -1.0);
            self.perturbations[id] = perturbation(id);
        }
        self.places.clear();
        self.places.extend((0..columns).map(Place::Nonbasic));
    }

    /// The length of a row of the tableau, which is also the number of columns.
    #[inline(always)]
    fn width(&self) -> usize {
        self.nonbasic.len()
    }

    /// An unknown's value at the vertex.
    #[inline]
    pub fn value(&self, id: usize) -> f64 {
        match self.places[id] {
            Place::Basic(i) => self.basic.value[i],
            Place::Nonbasic(k) => self.nonbasic.value[k],
        }
    }

    /// Makes `values` the value at the vertex of every unknown, by its id.
    pub(super) fn list_values(&self, values: &mut Vec<f64>) {
        values.resize(self.places.len(), 0.0);
        for unknowns in [&self.basic, &self.nonbasic] {
            for (place, &id) in unknowns.ids.iter().enumerate() {
                values[id] = unknowns.value[place];
            }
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
        let (unknowns, place) = match self.places[id] {
            Place::Basic(i) => (&mut self.basic, i),
            Place::Nonbasic(k) => (&mut self.nonbasic, k),
        };
        unknowns.lo[place] = bounds.lo();
        unknowns.hi[place] = bounds.hi();
    }

    /// Makes `scratch` the combination of nonbasic unknowns that equals this sum of terms over columns, and returns the
    /// sum's value.
    #[inline(always)]
    fn express<S: Simd>(&mut self, simd: S, terms: &[Term]) -> f64 {
        let width = self.width();
        self.scratch.reset(width);
        let mut value = 0.0;
        for &Term { symbol, coefficient } in terms {
            match self.places[symbol] {
                Place::Nonbasic(k) => {
                    self.scratch[k] += coefficient;
                    value += coefficient * self.nonbasic.value[k];
                }
                Place::Basic(i) => {
                    add_multiple(simd, &mut self.scratch.chunks, coefficient, self.tableau.row(i));
                    value += coefficient * self.basic.value[i];
                    self.work += work::add_tableau_row(width);
                }
            }
        }
        self.work += work::express(width, terms.len());
        value
    }

    /// Adds the row `Σ terms ∈ range`. The row's unknown is basic, so the vertex stays dual feasible.
    pub fn add_row(&mut self, terms: &[Term], range: Interval) {
        debug_assert!(range.is_bounded() && !range.is_empty());
        let value = dispatch!(Level::new(), simd => self.express(simd, terms));
        self.tableau.push(&self.scratch);
        self.basic.push(self.places.len(), range, value);
        self.places.push(Place::Basic(self.basic.len() - 1));
    }

    /// Updates the basic unknowns for a `step` of a nonbasic one.
    #[inline(always)]
    fn follow_step(&mut self, k: usize, step: f64) {
        for (i, row) in self.tableau.rows().enumerate() {
            self.basic.value[i] += row[k / LANES].0[k % LANES] * step;
        }
        self.work += work::move_nonbasic(self.basic.len());
    }

    /// Updates the basic unknowns for the steps in `scratch`, of which `count` are not zero.
    #[inline(always)]
    fn follow_steps<S: Simd>(&mut self, simd: S, count: usize) {
        let work_of_all = work::move_all(self.basic.len(), self.width());
        if count * work::move_nonbasic(self.basic.len()) <= work_of_all {
            for place in 0..self.scratch.chunks.len() {
                for lane in LaneSet::of(self.scratch.chunks[place].load(simd).simd_ne(0.0)).iter() {
                    self.follow_step(place * LANES + lane, self.scratch.chunks[place].0[lane]);
                }
            }
            return;
        }
        for (i, row) in self.tableau.rows().enumerate() {
            let mut sum = f64x8::splat(simd, 0.0);
            for (entries, steps) in row.iter().zip(&self.scratch.chunks) {
                sum = entries.load(simd).mul_add(steps.load(simd), sum);
            }
            self.basic.value[i] += sum.reduce_sum();
        }
        self.work += work_of_all;
    }

    /// Makes `sign` times an unknown the objective to minimise, and moves to a vertex that is dual feasible for it.
    pub fn set_objective(&mut self, column: usize, sign: f64) {
        let objective = Term {
            symbol: column,
            coefficient: sign,
        };
        dispatch!(Level::new(), simd => {
            self.express(simd, &[objective]);
            self.move_to_dual_feasibility(simd);
        });
    }

    /// Takes the costs from `scratch`, and moves each nonbasic unknown to the bound that its cost favours.
    #[inline(always)]
    fn move_to_dual_feasibility<S: Simd>(&mut self, simd: S) {
        self.costs.grow(self.width());
        let mut moved = 0;
        for (place, chunk) in self.scratch.chunks.iter_mut().enumerate() {
            let cost = chunk.load(simd);
            let lo = self.nonbasic.lo.chunks[place].load(simd);
            let hi = self.nonbasic.hi.chunks[place].load(simd);
            let value = self.nonbasic.value.chunks[place].load(simd);
            let at_lo =
                cost.simd_gt(NEGLIGIBLE_COST) | (cost.simd_ge(-NEGLIGIBLE_COST) & (value - lo).simd_le(hi - value));
            let perturbation = self.perturbations.chunks[place].load(simd);
            self.costs.chunks[place].store(cost + at_lo.select(perturbation, -perturbation));
            let bound = at_lo.select(lo, hi);
            self.nonbasic.value.chunks[place].store(bound);
            chunk.store(bound - value);
            moved += LaneSet::of(bound.simd_ne(value)).len();
        }
        self.follow_steps(simd, moved);
    }

    /// Pivots until every basic unknown is within its bounds. An objective must have been set.
    pub fn solve(&mut self, indicators: &Indicators) -> Ending {
        dispatch!(Level::new(), simd => self.solve_with(simd, indicators))
    }

    #[inline(always)]
    fn solve_with<S: Simd>(&mut self, simd: S, indicators: &Indicators) -> Ending {
        for _ in 0..BASE_PIVOTS + PIVOTS_PER_ROW * self.basic.len() {
            let Some(leaving) = self.choose_leaving(simd) else {
                return Ending::Optimal;
            };
            let Some(entering) = self.choose_entering(simd, leaving) else {
                return Ending::Infeasible(leaving);
            };
            self.pivot(simd, leaving, entering);
            if indicators.should_stop() {
                break;
            }
        }
        Ending::GaveUp
    }

    /// The basic unknown that is furthest outside its bounds, if any is outside.
    #[inline(always)]
    fn choose_leaving<S: Simd>(&mut self, simd: S) -> Option<usize> {
        let mut least = f64x8::splat(simd, NO_KEY);
        for (chunk, values) in self.basic.value.chunks.iter().enumerate() {
            let below_lo = self.basic.lo.chunks[chunk].load(simd) - values.load(simd);
            let excess = below_lo.max(values.load(simd) - self.basic.hi.chunks[chunk].load(simd));
            let is_outside = excess.simd_gt(FEASIBILITY_TOLERANCE) & excess.simd_lt(f64::INFINITY);
            least = least.min(keys(-excess, chunk, is_outside));
        }
        place_of(least.reduce_min())
    }

    /// The long-step ratio test, which takes the candidates from the cheapest on. One whose whole range does not bring
    /// the leaving unknown within its bounds goes to its other bound, and the first whose range does so enters.
    #[inline(always)]
    fn choose_entering<S: Simd>(&mut self, simd: S, leaving: usize) -> Option<usize> {
        let mut excess = self.basic.excess(leaving);
        let mut key = self.list_ratios(simd, leaving);
        let mut passed = 0;
        let entering = loop {
            self.work += work::take_candidate(self.width());
            let k = place_of(key)?;
            excess -= self.tableau[(leaving, k)].abs() * (self.nonbasic.hi[k] - self.nonbasic.lo[k]);
            if excess <= FEASIBILITY_TOLERANCE {
                break k;
            }
            passed += 1;
            let mut next = f64x8::splat(simd, NO_KEY);
            for chunk in &self.scratch.chunks {
                next = chunk.load(simd).simd_gt(key).select(next.min(chunk.load(simd)), next);
            }
            key = next.reduce_min();
        };
        if passed > 0 {
            self.flip_below(simd, key);
            self.follow_steps(simd, passed);
        }
        Some(entering)
    }

    /// Moves each nonbasic unknown whose key in `scratch` is below `key` to its other bound, and leaves the steps there.
    #[inline(always)]
    fn flip_below<S: Simd>(&mut self, simd: S, key: f64) {
        for (place, chunk) in self.scratch.chunks.iter_mut().enumerate() {
            let lo = self.nonbasic.lo.chunks[place].load(simd);
            let value = self.nonbasic.value.chunks[place].load(simd);
            let other_bound = value.simd_eq(lo).select(self.nonbasic.hi.chunks[place].load(simd), lo);
            let moved = chunk.load(simd).simd_lt(key).select(other_bound, value);
            self.nonbasic.value.chunks[place].store(moved);
            chunk.store(moved - value);
        }
    }

    /// Fills `scratch` with a key for each nonbasic unknown that can move the leaving one towards its bounds: what the
    /// objective pays for each unit of that move. Returns the least key.
    #[inline(always)]
    fn list_ratios<S: Simd>(&mut self, simd: S, leaving: usize) -> f64 {
        let direction = if self.basic.value[leaving] < self.basic.lo[leaving] {
            1.0
        } else {
            -1.0
        };
        let mut least = f64x8::splat(simd, NO_KEY);
        self.scratch.grow(self.width());
        for (place, (chunk, entries)) in self
            .scratch
            .chunks
            .iter_mut()
            .zip(self.tableau.row(leaving))
            .enumerate()
        {
            let entry = entries.load(simd);
            let both_bounds = self.nonbasic.lo.chunks[place].load(simd) + self.nonbasic.hi.chunks[place].load(simd);
            let to_other_bound = both_bounds - self.nonbasic.value.chunks[place].load(simd) * 2.0;
            let helps =
                (entry * to_other_bound * direction).simd_gt(SMALLEST_EFFECT) & entry.abs().simd_gt(SMALLEST_PIVOT);
            // The addition keeps a key from being subnormal, which is slow on some processors.
            let ratio = (self.costs.chunks[place].load(simd) / entry).abs() + f64::MIN_POSITIVE;
            chunk.store(keys(ratio, place, helps & ratio.simd_lt(f64::INFINITY)));
            least = least.min(chunk.load(simd));
        }
        least.reduce_min()
    }

    /// Exchanges basic unknown `i`, which goes to its nearer bound, with nonbasic unknown `k`.
    #[inline(always)]
    fn pivot<S: Simd>(&mut self, simd: S, i: usize, k: usize) {
        let Self { basic, nonbasic, .. } = self;
        let value = basic.value[i];
        let bound = if value - basic.lo[i] < basic.hi[i] - value {
            basic.lo[i]
        } else {
            basic.hi[i]
        };
        let step = (bound - value) / self.tableau[(i, k)];
        self.tableau.exchange(simd, [i, k], CANCELLED_ENTRY, |row, entry| {
            basic.value[row] += entry * step
        });
        // The costs are one more row.
        let cost = take_entry(simd, &mut self.costs.chunks, k);
        add_multiple(simd, &mut self.costs.chunks, cost, self.tableau.row(i));

        basic.value[i] = nonbasic.value[k] + step;
        nonbasic.value[k] = bound;
        std::mem::swap(&mut basic.ids[i], &mut nonbasic.ids[k]);
        std::mem::swap(&mut basic.lo[i], &mut nonbasic.lo[k]);
        std::mem::swap(&mut basic.hi[i], &mut nonbasic.hi[k]);
        self.places[basic.ids[i]] = Place::Basic(i);
        self.places[nonbasic.ids[k]] = Place::Nonbasic(k);
        self.work += work::pivot(basic.len(), nonbasic.len());
    }

    /// Calls `report(row, multiplier)` for the combination of rows that proves the bound, or the infeasibility.
    /// Rows are numbered in the order in which they were added, and multipliers of zero are left out.
    pub fn multipliers(&self, ending: Ending, mut report: impl FnMut(usize, f64)) {
        let width = self.width();
        let mut report_if_row = |id: usize, multiplier: f64| {
            if id >= width && multiplier != 0.0 {
                report(id - width, multiplier);
            }
        };
        let combination = if let Ending::Infeasible(i) = ending {
            // The equation that cannot hold is `(row i of the tableau) - (basic unknown i) = 0`.
            report_if_row(self.basic.ids[i], -1.0);
            self.tableau.row(i)
        } else {
            &self.costs.chunks
        };
        for (k, &id) in self.nonbasic.ids.iter().enumerate() {
            report_if_row(id, combination[k / LANES].0[k % LANES]);
        }
    }
}
