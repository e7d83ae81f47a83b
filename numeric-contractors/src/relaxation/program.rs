//! A linear program over symbols in [-1, 1], and the rigorous bounds that its duals give.
//!
//! For any multipliers y, every feasible ε has `c·ε = y·(Aε) + (c - Aᵀy)·ε`, and both terms are bounded by the ranges
//! of the rows and of the symbols. The simplex only suggests y, so a wrong answer from it costs sharpness and never a
//! solution. The idea is from A. Neumaier and O. Shcherbina, *Safe bounds in linear and mixed-integer linear
//! programming*, Mathematical Programming 99, 2004.
//!
//! # Terms
//!
//! - A *symbol* is an unknown of the rows that a relaxation gives. The first symbols are the scaled variables.
//! - A *column* is a symbol that the program keeps as an unknown. Any other symbol is absorbed in its row's range.
//! - A row is *active* once it is in the simplex tableau, and *waiting* until then.
//! - A *dual* is the multiplier `y_k` of row k.
//! - The *reduced cost* of column j is `r_j = -Σ y_k a_kj`.
//!
//! # The proof
//!
//! The objective is always one column, so the code needs no `c`, and uses the identity above in the form
//!
//! ```text
//! Σ y_k (row k at ε) + Σ r_j ε_j = 0,
//! ```
//!
//! called the *balance*. At a feasible point each row lies in its range and each column in its bounds, so every term of
//! the balance lies in a known interval. If those intervals cannot add up to 0, no point is feasible. Otherwise no term
//! can stray further than the others can make up for, which narrows the objective and any other column whose reduced
//! cost is large.
//!
//! Soundness rests on [`LinearProgram::load_row`], which makes the rows small enough for a simple rounding bound, and
//! on [`LinearProgram::narrow_by_duals`] with the functions that it calls. The rest only looks for good duals.

use std::cmp::Reverse;

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Empty, Interval};

use super::interior;
use super::rounding::{LARGEST_SUM, UNDERFLOW_MARGIN};
use super::rows::{Activation, Rows, Term, reach};
use super::simplex::{Ending, Simplex};

/// The most entries that the dense tableau may have. Tuning only: a larger program goes to the sparse method.
pub(super) const LARGEST_TABLEAU: usize = 1 << 21;

/// A row with a smaller reach is scaled as if it had this one.
/// **Soundness** needs a normal double here, for [`normalising_scale`] to read its exponent.
const SMALLEST_SCALED_REACH: f64 = 1e-290;

/// A term whose scaled coefficient is no larger than this is absorbed in its row's range.
/// **Soundness** needs it above the subnormals, so that the coefficients that are kept were scaled exactly.
/// The exact value is tuning.
const NEGLIGIBLE_COEFFICIENT: f64 = 1e-14;

/// Duals whose absolute values add up to this much are not used.
/// **Soundness** rests on it: below this size, nothing in the balance overflows.
const LARGEST_DUAL_SIZE: f64 = 1e100;

/// A waiting row is activated only if the vertex violates it by more than this. Tuning only.
const LEAST_VIOLATION: f64 = 1e-7;

/// One round may activate this many rows, and one more for every [`COLUMNS_PER_ACTIVATION`] columns. Tuning only.
const BASE_ACTIVATIONS: usize = 4;
/// See [`BASE_ACTIVATIONS`]. Tuning only.
const COLUMNS_PER_ACTIVATION: usize = 4;

/// One of the two bounds of a column.
#[derive(Clone, Copy)]
pub(super) enum End {
    Lower,
    Upper,
}

impl End {
    /// Minimising this multiple of a column finds this end of it.
    #[inline]
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }
}

/// The multiplier of one row.
#[derive(Clone, Copy)]
struct Dual {
    row: usize,
    multiplier: f64,
}

/// How far the vertex lies outside a waiting row's range.
#[derive(Clone, Copy)]
struct Violation {
    excess: f64,
    /// The row's place in [`LinearProgram::waiting`].
    place: usize,
}

/// A polytope in [-1, 1]ⁿ, and an enclosure of each of its coordinates. The buffers serve one box after another.
#[derive(Clone, Default)]
pub(super) struct LinearProgram {
    /// The given rows, in their order, written over columns and *normalised*: the absolute values of a row's
    /// coefficients add up to at most 1, and its range lies in [-1, 1].
    rows: Rows,
    /// The power of two by which each given row was multiplied.
    row_scales: Vec<f64>,
    /// The column of each symbol that has one.
    columns: Vec<Option<usize>>,
    /// How many given terms hold each symbol, up to 255.
    uses: Vec<u8>,
    /// For each column, a part of [-1, 1] that holds its value at every feasible point.
    bounds: Vec<Interval>,
    simplex: Simplex,
    /// For a program that is too large for the simplex, the last point of the sparse method.
    sparse_point: Option<Vec<f64>>,
    /// The rows in the tableau, in the tableau's order.
    active: Vec<usize>,
    /// The lazy rows that are not yet in the tableau.
    waiting: Vec<usize>,
    /// The duals of the last solve that are not zero.
    duals: Vec<Dual>,
    reduced_costs: Vec<f64>,
    /// The values of the columns when violations were last looked for.
    vertex: Vec<f64>,
    violations: Vec<Violation>,
}

impl LinearProgram {
    /// Takes the `given` rows, whose first `variables` symbols keep their numbers as columns.
    ///
    /// Tells whether there is a program to solve: there is none without rows, or with far too many.
    /// Fails if one row alone cannot hold.
    pub(super) fn load(&mut self, given: &Rows, variables: usize) -> Result<bool, Empty> {
        debug_assert!(given.open_terms().is_empty());
        self.count_uses(given, variables);
        let column_count = self.assign_columns(variables);
        self.bounds.clear();
        self.bounds.resize(column_count, Interval::UNIT);

        self.rows.clear();
        self.row_scales.clear();
        self.duals.clear();
        for row in 0..given.count() {
            self.load_row(given, row)?;
        }
        Ok(self.start_simplex())
    }

    /// Takes the rows that `given` has gained since it was loaded, as waiting ones. They bring no new column.
    pub(super) fn load_more(&mut self, given: &Rows) -> Result<(), Empty> {
        for row in self.rows.count()..given.count() {
            self.load_row(given, row)?;
            self.waiting.push(row);
        }
        Ok(())
    }

    fn count_uses(&mut self, given: &Rows, variables: usize) {
        let symbol_count = given
            .all_terms()
            .iter()
            .map(|term| term.symbol + 1)
            .fold(variables, usize::max);
        self.uses.clear();
        self.uses.resize(symbol_count, 0);
        for term in given.all_terms() {
            self.uses[term.symbol] = self.uses[term.symbol].saturating_add(1);
        }
    }

    /// Gives a column to each variable and to each symbol that several rows share, and returns the number of columns.
    /// A symbol that only one row holds ties no rows together, so absorbing it in that row's range loses nothing.
    fn assign_columns(&mut self, variables: usize) -> usize {
        self.columns.clear();
        self.columns.resize(self.uses.len(), None);
        let mut count = 0;
        for (symbol, (column, &uses)) in self.columns.iter_mut().zip(&self.uses).enumerate() {
            if symbol < variables || uses > 1 {
                *column = Some(count);
                count += 1;
            }
        }
        count
    }

    /// Appends a normalised row that the given one implies. Fails if the row's terms cannot reach its range.
    ///
    /// Multiplying by a power of two is exact unless the product underflows, and a coefficient that small is not kept.
    /// A term that is not kept lies within `± |coefficient|`, so the others lie in the range widened by that much.
    #[inline]
    fn load_row(&mut self, given: &Rows, row: usize) -> Result<(), Empty> {
        let scale = normalising_scale(reach(given.terms(row)));
        let mut range = given.range(row);
        for &Term { symbol, coefficient } in given.terms(row) {
            let scaled = coefficient * scale;
            match self.columns.get(symbol).copied().flatten() {
                Some(column) if scaled.abs() > NEGLIGIBLE_COEFFICIENT => self.rows.push_term(column, scaled),
                _ => range = range.inflate(coefficient.abs()),
            }
        }

        let scaled_reach = reach(self.rows.open_terms());
        debug_assert!(scaled_reach <= 1.0, "a normalised row reaches {scaled_reach}");
        let mut scaled_range = range * scale;
        scaled_range.narrow(Interval::new(-scaled_reach, scaled_reach))?;
        self.rows.finish_row(scaled_range, given.activation(row));
        self.row_scales.push(scale);
        Ok(())
    }

    /// Puts the eager rows in a fresh tableau and leaves the lazy ones waiting. Tells whether there is a program to
    /// solve.
    fn start_simplex(&mut self) -> bool {
        let row_count = self.rows.count();
        self.active.clear();
        self.waiting.clear();
        self.waiting
            .extend((0..row_count).filter(|&row| self.rows.activation(row) == Activation::Lazy));
        let eager_count = row_count - self.waiting.len();
        // A vertex may need a row for each column, be they eager or not.
        let needed_rows = eager_count.max(row_count.min(self.bounds.len()));
        let is_large = needed_rows * self.bounds.len() > LARGEST_TABLEAU;
        self.sparse_point = is_large.then(|| vec![0.0; self.bounds.len()]);
        if row_count == 0 || is_large {
            return is_large && self.rows.all_terms().len() <= interior::MOST_TERMS;
        }
        self.simplex.reset(self.bounds.len());
        for row in 0..row_count {
            if self.rows.activation(row) == Activation::Eager {
                self.activate(row);
            }
        }
        true
    }

    fn activate(&mut self, row: usize) {
        self.simplex.add_row(self.rows.terms(row), self.rows.range(row));
        self.active.push(row);
    }

    /// Activates the waiting rows that the vertex violates most, and tells whether it activated any.
    fn activate_violated(&mut self) -> bool {
        self.find_violations();
        self.violations.sort_unstable_by(|a, b| b.excess.total_cmp(&a.excess));
        self.violations.truncate(self.most_activations());
        // Removing from the back first leaves the places of the other violated rows valid.
        self.violations
            .sort_unstable_by_key(|violation| Reverse(violation.place));
        for index in 0..self.violations.len() {
            let row = self.waiting.swap_remove(self.violations[index].place);
            self.activate(row);
        }
        !self.violations.is_empty()
    }

    fn find_violations(&mut self) {
        self.violations.clear();
        if self.waiting.is_empty() {
            return;
        }
        self.simplex.list_values(&mut self.vertex);
        for (place, &row) in self.waiting.iter().enumerate() {
            let terms = self.rows.terms(row).iter();
            let value: f64 = terms.map(|term| term.coefficient * self.vertex[term.symbol]).sum();
            let range = self.rows.range(row);
            let excess = (range.lo() - value).max(value - range.hi());
            if excess > LEAST_VIOLATION {
                self.violations.push(Violation { excess, place });
            }
        }
        self.simplex.work += self.rows.all_terms().len() / 2;
    }

    /// How many rows the next round may add to the tableau.
    fn most_activations(&self) -> usize {
        let column_count = self.bounds.len();
        let room = (LARGEST_TABLEAU / column_count.max(1)).saturating_sub(self.active.len());
        (BASE_ACTIVATIONS + column_count / COLUMNS_PER_ACTIVATION).min(room)
    }

    /// The column's value at the last vertex, which is only a guess at a feasible point.
    pub(super) fn value(&self, column: usize) -> f64 {
        match &self.sparse_point {
            Some(point) => point[column],
            None => self.simplex.value(column),
        }
    }

    /// Whether the program is too large for the simplex.
    pub(super) fn is_sparse(&self) -> bool {
        self.sparse_point.is_some()
    }

    /// The symbol's value at the last vertex; 0 if it has no column.
    pub(super) fn symbol_value(&self, symbol: usize) -> f64 {
        let column = self.columns.get(symbol).copied().flatten();
        column.map_or(0.0, |column| self.value(column))
    }

    /// Encloses the column's feasible values.
    pub(super) fn bounds(&self, column: usize) -> Interval {
        self.bounds[column]
    }

    /// Moves one end of a column inward, and narrows other columns by their reduced costs.
    ///
    /// Tells whether the simplex reached an optimum, and so whether another call is worth its time.
    /// Fails if the duals prove that no point is feasible.
    pub(super) fn tighten(&mut self, column: usize, end: End, indicators: &Indicators) -> Result<bool, Empty> {
        if self.is_sparse() {
            return self.tighten_sparsely(column, end, indicators);
        }
        self.simplex.set_objective(column, end.sign());
        let mut ending = self.simplex.solve(indicators);
        while ending == Ending::Optimal && self.activate_violated() {
            ending = self.simplex.solve(indicators);
        }

        self.duals.clear();
        self.simplex.multipliers(ending, |place, multiplier| {
            self.duals.push(Dual {
                row: self.active[place],
                multiplier,
            });
        });
        indicators.spend(std::mem::take(&mut self.simplex.work) as u64);
        self.narrow_by_duals()?;
        Ok(ending == Ending::Optimal)
    }

    /// [`tighten`](Self::tighten) by the interior-point method, which takes the waiting rows too.
    fn tighten_sparsely(&mut self, column: usize, end: End, indicators: &Indicators) -> Result<bool, Empty> {
        self.duals.clear();
        let Some(solution) = interior::minimize(&self.rows, &self.bounds, column, end.sign(), indicators) else {
            return Ok(false);
        };
        let duals = solution.multipliers.into_iter().enumerate();
        self.duals
            .extend(duals.map(|(row, multiplier)| Dual { row, multiplier }));
        self.sparse_point = Some(solution.point);
        self.narrow_by_duals()?;
        Ok(solution.is_optimal)
    }

    /// Narrows every column by the balance, or fails if the balance cannot hold. Any duals at all are sound.
    fn narrow_by_duals(&mut self) -> Result<(), Empty> {
        let Some(slack) = self.balance().slack() else {
            return Ok(());
        };
        if slack.rise < 0.0 || slack.fall < 0.0 {
            return Err(Empty);
        }
        for (column, (&cost, bounds)) in self.reduced_costs.iter().zip(&mut self.bounds).enumerate() {
            // A term that varies by less than the slack cannot be narrowed. This also skips every cost of zero.
            if cost.abs() * bounds.width() > slack.rise.min(slack.fall) {
                bounds.narrow(slack.allowed_values(cost * *bounds) / cost)?;
                if self.sparse_point.is_none() {
                    self.simplex.restrict(column, *bounds);
                }
            }
        }
        Ok(())
    }

    /// Computes the reduced costs from the duals, and adds up the terms of the balance.
    fn balance(&mut self) -> Balance {
        self.reduced_costs.clear();
        self.reduced_costs.resize(self.bounds.len(), 0.0);
        let mut balance = Balance::new(self.duals.len() + self.bounds.len());
        for &Dual { row, multiplier } in &self.duals {
            for term in self.rows.terms(row) {
                self.reduced_costs[term.symbol] -= multiplier * term.coefficient;
            }
            balance.add(multiplier, self.rows.range(row));
            balance.dual_size += multiplier.abs();
        }
        for (&cost, &bounds) in self.reduced_costs.iter().zip(&self.bounds) {
            balance.add(cost, bounds);
        }
        balance
    }

    /// Calls `report(symbol, weight)` for each term of the `given` rows that took part in the last bound, with how much
    /// it weighs there. The rows must be those that were loaded.
    pub(super) fn weigh_symbols(&self, given: &Rows, mut report: impl FnMut(usize, f64)) {
        for &Dual { row, multiplier } in &self.duals {
            let given_multiplier = multiplier * self.row_scales[row];
            for term in given.terms(row) {
                report(term.symbol, (given_multiplier * term.coefficient).abs());
            }
        }
    }
}

/// The power of two that brings `reach` into [1/2, 1), or lower if it is below [`SMALLEST_SCALED_REACH`].
///
/// A normal double is `m · 2ᵉ` with `1 ≤ m < 2`, and its exponent field holds `e + 1023`. The scale is `2^(-e-1)`. Its
/// fraction is 0 and its exponent field is `-e - 1 + 1023`, which is 2045 less the field of `reach`. Between 10⁻²⁹⁰ and
/// 10²⁹⁰ we have `|e| ≤ 964`, so the scale is a normal double too.
#[inline]
fn normalising_scale(reach: f64) -> f64 {
    // These describe the format of a double, and soundness rests on them.
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;
    const EXPONENT_BIAS: u64 = 1023;

    debug_assert!(reach < LARGEST_SUM);
    let exponent_field = reach.max(SMALLEST_SCALED_REACH).to_bits() & EXPONENT_MASK;
    f64::from_bits(((2 * EXPONENT_BIAS - 1) << FRACTION_BITS) - exponent_field)
}

/// The terms of the balance, added up in plain floating point.
struct Balance {
    /// The sum of the least value of each term.
    least: f64,
    /// The sum of the greatest value of each term.
    most: f64,
    /// The sum of the duals' absolute values.
    dual_size: f64,
    /// The number of terms: one for each dual and one for each column.
    term_count: usize,
}

impl Balance {
    fn new(term_count: usize) -> Self {
        Self {
            least: 0.0,
            most: 0.0,
            dual_size: 0.0,
            term_count,
        }
    }

    /// Adds the term `factor · value`, for a value in `range`.
    #[inline]
    fn add(&mut self, factor: f64, range: Interval) {
        debug_assert!(
            !range.is_empty() && range.is_subset(Interval::UNIT),
            "{range:?} is not normalised"
        );
        let at_lo = factor * range.lo();
        let at_hi = factor * range.hi();
        self.least += at_lo.min(at_hi);
        self.most += at_lo.max(at_hi);
    }

    /// A bound on all the rounding errors between the exact balance and [`slack`](Self::slack).
    ///
    /// Let there be `m` duals and `n` columns, let `S = Σ |y_k|`, and let `u` be as in [`rounding`](super::rounding).
    /// The rows are normalised, so `Σ_k Σ_j |y_k a_kj| ≤ S`, and all ranges and bounds lie in [-1, 1].
    ///
    /// 1. Each reduced cost is a sum of at most `m` products, so together they are off by at most `m u S`. With the
    ///    computed costs, the balance is therefore not 0 but within `m u S` of it.
    /// 2. `least` and `most` are sums of `m + n` products. The absolute values of these add up to at most `S` for the
    ///    rows and `S` for the columns, so each sum is off by at most `2 (m + n) u S`.
    /// 3. Adding this bound to `least` or `most` rounds once more, by at most about `2 u S`.
    ///
    /// The total is `(3 m + 2 n + 2) u S`. The bound is `8 (m + n + 4) u S`, more than twice as much, which also covers
    /// the rounding of `S` and of the bound itself.
    #[inline]
    fn rounding_error(&self) -> f64 {
        4.0 * self.dual_size * (self.term_count + 4) as f64 * f64::EPSILON + UNDERFLOW_MARGIN
    }

    /// The room that the balance leaves to each of its terms, or `None` if the duals are huge or NaN.
    ///
    /// The terms add up to 0 and their least values add up to `least`, so their distances from their least values add
    /// up to `-least`. No distance is negative, so none exceeds `-least`. Likewise no term is further than `most` below
    /// its greatest value.
    #[inline]
    fn slack(&self) -> Option<Slack> {
        if !(self.dual_size < LARGEST_DUAL_SIZE) {
            return None;
        }
        let error = self.rounding_error();
        Some(Slack {
            rise: error - self.least,
            fall: error + self.most,
            error,
        })
    }
}

/// How far any one term of the balance can be from its extreme values at a feasible point.
/// If either distance is negative, no point is feasible.
struct Slack {
    /// No term exceeds its least value by more than this.
    rise: f64,
    /// No term falls short of its greatest value by more than this.
    fall: f64,
    /// The [`Balance::rounding_error`], which both distances already include.
    error: f64,
}

impl Slack {
    /// Encloses the values at feasible points of a term whose values over its column's bounds `term` encloses.
    ///
    /// The ends of `term` are rounded outward, so each may lie one step, or `2 u S`, beyond the extreme value from
    /// which the slack is measured. That is the unsafe direction here, and the last inflation makes up for it.
    #[inline]
    fn allowed_values(&self, term: Interval) -> Interval {
        debug_assert!(self.rise >= 0.0 && self.fall >= 0.0);
        let lo = (term.upper_end() - self.fall).lo();
        let hi = (term.lower_end() + self.rise).hi();
        Interval::new(lo, hi).inflate(self.error)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use microlp::{ComparisonOp, OptimizationDirection, Problem};

    use super::*;

    #[test]
    fn the_scale_is_a_power_of_two_that_normalises() {
        for reach in [
            1e-290,
            1e-100,
            0.3,
            0.5,
            1_f64.next_down(),
            1.0,
            3.0,
            1e100,
            LARGEST_SUM.next_down(),
        ] {
            let scale = normalising_scale(reach);
            assert!(
                scale.is_normal() && scale.to_bits().trailing_zeros() >= 52,
                "{reach} is scaled by {scale}"
            );
            assert!((0.5..1.0).contains(&(reach * scale)), "{reach} is scaled by {scale}");
        }
    }

    #[test]
    fn a_vanishing_reach_gets_a_finite_scale() {
        for reach in [-0.0, 0.0, f64::from_bits(1), f64::MIN_POSITIVE] {
            assert_eq!(normalising_scale(reach), normalising_scale(SMALLEST_SCALED_REACH));
        }
    }

    /// Loads equations that hold exactly at `corner`. Their coefficients are whole, so their levels are not rounded.
    fn program_through(corner: &[f64], rng: &mut Rng) -> LinearProgram {
        let mut rows = Rows::default();
        for _ in 0..rng.usize(1..8) {
            let mut level = 0.0;
            for (symbol, value) in corner.iter().enumerate() {
                let coefficient = f64::from(rng.i32(..));
                rows.push_term(symbol, coefficient);
                level += coefficient * value;
            }
            rows.finish_row(Interval::point(level), Activation::Eager);
        }
        let mut program = LinearProgram::default();
        assert_eq!(program.load(&rows, corner.len()), Ok(true));
        program
    }

    /// A feasible corner often leaves the balance no slack at all, so that only the rounding bound keeps it.
    #[test]
    fn no_duals_cut_off_a_feasible_corner() {
        let mut rng = Rng::with_seed(1);
        for round in 0..3000 {
            let corner: Vec<f64> = (0..rng.usize(1..4))
                .map(|_| if rng.bool() { 1.0 } else { -1.0 })
                .collect();
            let mut program = program_through(&corner, &mut rng);
            let size = [1.0, 1e-315, 1e90, 1e308, f64::NAN][round % 5];
            let dual = |row| Dual {
                row,
                multiplier: size * (rng.f64() - 0.5),
            };
            program.duals = (0..program.rows.count()).map(dual).collect();

            assert_eq!(program.narrow_by_duals(), Ok(()), "round {round}");
            for (column, &value) in corner.iter().enumerate() {
                assert!(program.bounds(column).contains(value), "round {round}, column {column}");
            }
        }
    }

    /// One random program that minimises its first column, written for us and for microlp.
    struct Twins {
        columns: usize,
        ours: Rows,
        theirs: Problem,
    }

    /// Each of our rows is also scaled, over 24 orders of magnitude.
    fn random_twins(rng: &mut Rng, number: fn(&mut Rng) -> f64) -> Twins {
        let columns = rng.usize(1..9);
        let mut theirs = Problem::new(OptimizationDirection::Minimize);
        let variables: Vec<_> = (0..columns)
            .map(|j| theirs.add_var(f64::from(j == 0), (-1.0, 1.0)))
            .collect();
        let mut ours = Rows::default();
        for _ in 0..rng.usize(1..12) {
            let coefficients: Vec<f64> = (0..columns).map(|_| number(rng)).collect();
            let level = number(rng);
            let scale = 2_f64.powi(rng.i32(-40..40));
            let is_equation = rng.u8(..5) == 0;
            let activation = if rng.bool() {
                Activation::Lazy
            } else {
                Activation::Eager
            };

            for (symbol, coefficient) in coefficients.iter().enumerate() {
                ours.push_term(symbol, coefficient * scale);
            }
            let range = if is_equation {
                Interval::point(level)
            } else {
                Interval::NONPOSITIVE + level
            };
            ours.finish_row_if_useful(range * scale, activation);
            let relation = if is_equation {
                ComparisonOp::Eq
            } else {
                ComparisonOp::Le
            };
            theirs.add_constraint(
                variables.iter().copied().zip(coefficients).collect::<Vec<_>>(),
                relation,
                level,
            );
        }
        Twins { columns, ours, theirs }
    }

    fn our_lower_bound(twins: &Twins) -> Result<f64, Empty> {
        let mut program = LinearProgram::default();
        if program.load(&twins.ours, twins.columns)? {
            let is_optimal = program.tighten(0, End::Lower, &Indicators::new())?;
            assert!(is_optimal, "the simplex gave up");
        }
        Ok(program.bounds(0).lo())
    }

    fn compare_with_microlp(number: fn(&mut Rng) -> f64) {
        let mut rng = Rng::with_seed(1);
        let mut feasible = 0;
        let mut infeasible = 0;
        for round in 0..750 {
            let twins = random_twins(&mut rng, number);
            let ours = our_lower_bound(&twins);
            if let Ok(outcome) = twins.theirs.solve() {
                let least = outcome.solution().unwrap().objective();
                let agrees = ours.is_ok_and(|bound| (-1e-9..1e-6).contains(&(least - bound)));
                assert!(agrees, "round {round}: {ours:?} against {least}");
                feasible += 1;
            } else {
                assert_eq!(ours, Err(Empty), "round {round}");
                infeasible += 1;
            }
        }
        assert!(
            feasible > 150 && infeasible > 150,
            "{feasible} feasible, {infeasible} infeasible"
        );
    }

    #[test]
    fn bounds_agree_with_an_independent_solver() {
        compare_with_microlp(|rng| 2.0 * rng.f64() - 1.0);
    }

    /// Small whole coefficients make many rows meet in one vertex.
    #[test]
    fn bounds_agree_with_an_independent_solver_at_degenerate_vertices() {
        compare_with_microlp(|rng| rng.i8(-2..3).into());
    }
}
