//! One interval Newton step, and the test that a box holds at most one root.
//!
//! Let `m` be the midpoint of a box, and `J` the interval Jacobian on it. By the mean value theorem, every root `x` in
//! the box has `A (x - m) = -f(m)` for some real matrix `A` in `J`. The differences `x - m` are called *offsets*.
//!
//! - A **step** encloses the offsets that solve any of these linear systems, with one of the [`LinearSolver`]s. Adding
//!   `m` gives the step's *image*, which holds every root in the box. If the image lies in the box's interior, the box
//!   holds exactly one root: one exists by Brouwer's fixed-point theorem, and all of `J` is then regular.
//! - If every matrix in `J` is **regular**, the box holds at most one root, since two would have `A (x - y) = 0`.
//!
//! Both work on a [square part](super::square) of the system. The terms of the other columns move to the right-hand
//! side as intervals, so each claim holds for every value of those columns.
//!
//! The theorems are in A. Neumaier, *Interval Methods for Systems of Equations*, 1990, chapter 5.

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::batch::LANES;
use quimper_interval_core::{Empty, Interval, IntervalMatrix, fast};

use super::linearisation::{Linearisation, Purpose};
use super::preconditioner::Preconditioner;
use super::square::Square;
use super::{LARGEST_DENSE, LinearSolver};
use crate::linear::{self, Elimination};

/// A system with no more equations than this is preconditioned even if it is sparse. Tuning only.
const LARGEST_SMALL_SYSTEM: usize = 40;

/// Interval elimination may take this much work, and [`ELIMINATION_BUDGET_PER_ENTRY`] more for each entry of the
/// Jacobian. Tuning only.
const BASE_ELIMINATION_BUDGET: usize = 1 << 20;
/// See [`BASE_ELIMINATION_BUDGET`]. Tuning only.
const ELIMINATION_BUDGET_PER_ENTRY: usize = 1000;

/// The most passes over the rows in search of weights that make them dominant. Tuning only.
const DOMINANCE_PASSES: usize = 4;
/// The least weight to start from. **Soundness** needs positive weights, and the exact value is tuning.
const LEAST_FIRST_WEIGHT: f64 = 1e-100;
/// The greatest weight to start from. **Soundness** needs finite weights, and the exact value is tuning.
const GREATEST_FIRST_WEIGHT: f64 = 1e100;
/// The search ends if a row needs a weight this large. **Soundness** needs finite weights, and the exact value is
/// tuning.
const HOPELESS_WEIGHT: f64 = 1e120;
/// A weight that is too small is raised to this multiple of what its row needs. Tuning only.
const WEIGHT_HEADROOM: f64 = 1.5;

/// How much time the regularity test may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// A large sparse system is tested by elimination only.
    Quick,
    /// If elimination fails, any system is also preconditioned, which takes at least quadratic time.
    Thorough,
}

/// How a pass over the preconditioned rows gets an offset from row `i`, which reads `diagonal · offset = rest`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sweep {
    /// The offset is `rest / diagonal`, and later rows use its narrowed value.
    GaussSeidel,
    /// The offset is `rest + (1 - diagonal) · offset`, which needs no division.
    Krawczyk,
}

/// A system, and the buffers of its Newton steps. Boxes here have one side for each column.
#[derive(Clone)]
pub(super) struct Operator {
    pub(super) system: Linearisation,
    /// The square part that the last [`linearise`](Self::linearise) chose.
    pub(super) square: Square,
    preconditioner: Preconditioner,
    elimination: Elimination<Interval>,
    /// After a step, a box that holds every root in the one given. The image may stick out of that box.
    pub(super) image: Vec<Interval>,
    /// For each column, an enclosure of `x - m` at the roots in the box.
    offsets: Vec<Interval>,
    /// The right-hand side of the square part, by row. Solving turns it into the offsets, by place.
    right_side: Vec<Interval>,
}

impl Operator {
    pub(super) fn new(system: Linearisation) -> Self {
        Self {
            system,
            square: Square::default(),
            preconditioner: Preconditioner::default(),
            elimination: Elimination::default(),
            image: Vec::new(),
            offsets: Vec::new(),
            right_side: Vec::new(),
        }
    }

    fn is_large_and_sparse(&self) -> bool {
        self.system.is_sparse() && self.system.equations() > LARGEST_SMALL_SYSTEM
    }

    /// The solver that suits the system's size and sparsity.
    pub(super) fn natural_solver(&self) -> LinearSolver {
        if self.is_large_and_sparse() {
            LinearSolver::Elimination
        } else {
            LinearSolver::HansenSengupta
        }
    }

    /// Encloses the Jacobian on `x` and chooses a square part. Tells whether both succeeded, and so whether the
    /// theorems apply. Fails as [`Linearisation::differentiate`] does.
    pub(super) fn linearise(
        &mut self,
        x: &[Interval],
        purpose: Purpose,
        indicators: &Indicators,
    ) -> Result<bool, Empty> {
        indicators.spend(self.system.cost());
        let is_bounded = x.iter().all(|side| side.is_bounded());
        Ok(is_bounded && self.system.differentiate(x, purpose)? && self.square.choose(&self.system))
    }

    /// Factors the square part, and tells whether that succeeded, which proves all its matrices regular.
    fn eliminate(&mut self, indicators: &Indicators) -> bool {
        let budget = ELIMINATION_BUDGET_PER_ENTRY * self.system.jacobian.entries() + BASE_ELIMINATION_BUDGET;
        let is_regular = self
            .elimination
            .factor(self.square.size(), |i| self.square.row(&self.system, i), budget);
        indicators.spend(self.elimination.work as u64);
        is_regular
    }

    /// Prepares the preconditioner, and tells whether there is one.
    fn precondition(&mut self, indicators: &Indicators) -> bool {
        let is_ready = self.preconditioner.prepare(&self.system, &self.square);
        indicators.spend(self.preconditioner.cost(self.square.size()));
        is_ready
    }

    /// Computes [`image`](Self::image), which is `x` itself wherever the step can do nothing.
    ///
    /// Returns true if the image lies in the interior of `x` on the columns solved for. The square part then has
    /// exactly one root in `x` for each value of the other columns. Fails only if `x` holds no root.
    pub(super) fn step(
        &mut self,
        x: &[Interval],
        solver: LinearSolver,
        purpose: Purpose,
        indicators: &Indicators,
    ) -> Result<bool, Empty> {
        x.clone_into(&mut self.image);
        if !self.linearise(x, purpose, indicators)? {
            return Ok(false);
        }
        self.system.centre(x);
        self.offsets.clear();
        self.offsets
            .extend(x.iter().zip(&self.system.middle).map(|(&side, &middle)| side - middle));

        let can_prove = match solver {
            LinearSolver::HansenSengupta => self.solve_by_sweep(Sweep::GaussSeidel, indicators)?,
            LinearSolver::Krawczyk => self.solve_by_sweep(Sweep::Krawczyk, indicators)?,
            LinearSolver::Elimination => self.solve_by_elimination(indicators),
            LinearSolver::HansenBliekRohn => self.solve_by_hansen_bliek_rohn(),
        };
        Ok(can_prove
            && self
                .square
                .columns
                .iter()
                .all(|&column| self.image[column].is_interior(x[column])))
    }

    /// Computes the image row by row from the preconditioned system, and tells whether it can serve in a proof.
    ///
    /// After a division by an interval that holds zero, the image still holds every root but proves nothing. If the
    /// search stops the sweep, the remaining sides stay as they were and so fail the inclusion test.
    fn solve_by_sweep(&mut self, sweep: Sweep, indicators: &Indicators) -> Result<bool, Empty> {
        if !self.precondition(indicators) {
            return Ok(false);
        }
        let mut can_prove = true;
        for first in (0..self.square.size()).step_by(LANES) {
            if indicators.should_stop() {
                break;
            }
            can_prove &= self.sweep_rows(first, sweep)?;
        }
        Ok(can_prove)
    }

    /// Does the part of [`solve_by_sweep`](Self::solve_by_sweep) for the rows from the `first` on that share a batch.
    fn sweep_rows(&mut self, first: usize, sweep: Sweep) -> Result<bool, Empty> {
        let places = first..self.square.size().min(first + LANES);
        self.preconditioner.multiply(&self.system, &self.square, first);
        // The offsets of the other columns do not change while these rows are solved.
        let is_other =
            |&(column, _): &(usize, Interval)| !self.square.place(column).is_some_and(|i| places.contains(&i));
        let other_offsets = self.offsets.iter().copied().enumerate().filter(is_other);
        let sums = self
            .preconditioner
            .residuals_plus(&self.system, &self.square, other_offsets);

        let columns = &self.square.columns[places];
        let mut can_prove = true;
        for (lane, &column) in columns.iter().enumerate() {
            let entry = |column: usize| self.preconditioner.rows[column].get(lane);
            let other_terms = columns
                .iter()
                .filter(|&&j| j != column)
                .map(|&j| fast::mul(entry(j), self.offsets[j]));
            let rest = -other_terms.fold(sums.get(lane), |sum, term| sum + term);
            let diagonal = entry(column);
            let offset = match sweep {
                Sweep::Krawczyk => rest + fast::mul(1.0 - diagonal, self.offsets[column]),
                Sweep::GaussSeidel if diagonal.contains(0.0) => {
                    can_prove = false;
                    fast::mul_reverse(rest, diagonal, self.offsets[column])
                }
                Sweep::GaussSeidel => fast::div(rest, diagonal),
            };
            self.image[column] = self.system.middle[column] + offset;
            if sweep == Sweep::GaussSeidel {
                self.offsets[column].narrow(offset)?;
            }
        }
        Ok(can_prove)
    }

    /// Computes the image by interval Gaussian elimination, and tells whether that succeeded.
    fn solve_by_elimination(&mut self, indicators: &Indicators) -> bool {
        if !self.eliminate(indicators) {
            return false;
        }
        self.compute_right_side();
        self.elimination.solve(&mut self.right_side);
        self.store_solution();
        true
    }

    /// Computes the image by the Hansen-Bliek-Rohn enclosure, and tells whether that succeeded.
    fn solve_by_hansen_bliek_rohn(&mut self) -> bool {
        let size = self.square.size();
        if size > LARGEST_DENSE {
            return false;
        }
        let mut matrix = IntervalMatrix::from_fn(size, size, |_, _| Interval::ZERO);
        for i in 0..size {
            for (j, entry) in self.square.row(&self.system, i) {
                matrix[(i, j)] = entry;
            }
        }
        self.compute_right_side();
        let Some((a, b)) = linear::precondition(&matrix, &self.right_side) else {
            return false;
        };
        let Some(offsets) = linear::hansen_bliek_rohn(&a, &b) else {
            return false;
        };
        self.right_side = offsets;
        self.store_solution();
        true
    }

    /// Makes `right_side` enclose `-f(m)`, less the terms of the columns that are not solved for.
    fn compute_right_side(&mut self) {
        self.right_side.clear();
        for &row in &self.square.rows {
            let (columns, entries) = self.system.jacobian.row(row);
            let mut sum = self.system.residual[row];
            for (&column, &entry) in columns.iter().zip(entries) {
                if self.square.place(column).is_none() {
                    sum += fast::mul(entry, self.offsets[column]);
                }
            }
            self.right_side.push(-sum);
        }
    }

    /// Makes the image from the offsets that a solver left in `right_side`.
    fn store_solution(&mut self) {
        debug_assert_eq!(self.right_side.len(), self.square.size());
        for (&column, &offset) in self.square.columns.iter().zip(&self.right_side) {
            self.image[column] = self.system.middle[column] + offset;
        }
    }

    /// Whether every matrix in the Jacobian's square part on `x` is proven regular, so that two roots in `x` that agree
    /// on the other columns are the same. Fails if evaluation shows that `x` holds no root.
    pub(super) fn is_regular(
        &mut self,
        x: &[Interval],
        effort: Effort,
        indicators: &Indicators,
    ) -> Result<bool, Empty> {
        if !self.linearise(x, Purpose::Contract, indicators)? {
            return Ok(false);
        }
        if self.system.is_sparse() && self.eliminate(indicators) {
            return Ok(true);
        }
        let may_precondition = effort == Effort::Thorough || !self.is_large_and_sparse();
        Ok(may_precondition && self.precondition(indicators) && self.is_dominant(x, indicators))
    }

    /// Looks for positive weights `w` under which the preconditioned Jacobian `B` is strictly diagonally dominant:
    /// `|B_ii| w_i > Σ |B_ij| w_j` in every row, with the sum over `j ≠ i`.
    ///
    /// Such weights prove `B` regular, and so the Jacobian too. If `B v = 0` for some `v ≠ 0`, the row at which
    /// `|v_i| / w_i` is greatest would break its inequality.
    fn is_dominant(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        let first_weight = |&column: &usize| x[column].width().clamp(LEAST_FIRST_WEIGHT, GREATEST_FIRST_WEIGHT);
        let mut weights: Vec<f64> = self.square.columns.iter().map(first_weight).collect();
        for _ in 0..DOMINANCE_PASSES {
            let mut raised = 0;
            for i in 0..weights.len() {
                let Some(needed) = self.needed_weight(i, &weights) else {
                    return false;
                };
                if indicators.should_stop() {
                    return false;
                }
                if needed >= weights[i] {
                    weights[i] = WEIGHT_HEADROOM * needed;
                    raised += 1;
                }
            }
            // Only a pass that changed nothing has checked every row against the same weights.
            if raised == 0 {
                return true;
            }
            // Weights that all grow together are unlikely to settle.
            if raised == weights.len() {
                return false;
            }
        }
        false
    }

    /// An upper bound on `Σ |B_ij| w_j / |B_ii|`, which the weight of row `i` must exceed. Returns `None` if the
    /// diagonal entry may be zero or the bound is hopelessly large. The rows must be asked for in order.
    #[inline]
    fn needed_weight(&mut self, i: usize, weights: &[f64]) -> Option<f64> {
        debug_assert!(weights[i] > 0.0 && weights[i].is_finite());
        if i.is_multiple_of(LANES) {
            self.preconditioner.multiply(&self.system, &self.square, i);
        }
        let columns = &self.square.columns;
        let entry = |j: usize| self.preconditioner.rows[columns[j]].get(i % LANES);
        let weighted = |j: usize| fast::mul(entry(j).abs(), Interval::point(weights[j]));
        let off_diagonal: Interval = (0..columns.len()).filter(|&j| j != i).map(weighted).sum();
        let diagonal = entry(i);
        let needed = (off_diagonal / diagonal.mig()).mag();
        (!diagonal.contains(0.0) && needed < HOPELESS_WEIGHT).then_some(needed)
    }
}
