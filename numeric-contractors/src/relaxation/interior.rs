//! Solves the linear programs that are too large for the dense simplex, by Clarabel's sparse interior-point method.
//!
//! As with the simplex, the answers are only hints, and every constant is tuning.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use quimper_contractor_algebra::Indicators;
use quimper_interval_core::Interval;

use super::rows::{Rows, Term, reach};

/// No program of more terms is solved.
pub(super) const MOST_TERMS: usize = 1_000_000;
/// A row whose range is narrower than this is taken as an equation, since it leaves the method no interior.
const THINNEST_RANGE: f64 = 1e-8;
const MOST_ITERATIONS: u32 = 80;
const TOLERANCE: f64 = 1e-10;
/// The work of one iteration, for each entry of the matrix.
const WORK_PER_ENTRY: u64 = 100;

/// A point that is about optimal, and one multiplier for each row.
pub(super) struct Solution {
    pub(super) point: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    pub(super) is_optimal: bool,
}

/// The conditions `A x + s = b`, with `s = 0` for the first ones and `s ≥ 0` for the others.
#[derive(Default)]
struct Conditions {
    /// The place and the value of each entry of A.
    rows: Vec<usize>,
    columns: Vec<usize>,
    entries: Vec<f64>,
    levels: Vec<f64>,
    /// The row of the program from which each condition comes, if any, and its sign there.
    sources: Vec<(Option<usize>, f64)>,
}

impl Conditions {
    fn push(&mut self, source: Option<usize>, sign: f64, terms: &[Term], level: f64) {
        for term in terms {
            self.rows.push(self.levels.len());
            self.columns.push(term.symbol);
            self.entries.push(sign * term.coefficient);
        }
        self.levels.push(sign * level);
        self.sources.push((source, sign));
    }
}

/// Minimises `sign` times a column within `bounds`; `None` if the method gives nothing.
pub(super) fn minimize(
    rows: &Rows,
    bounds: &[Interval],
    column: usize,
    sign: f64,
    indicators: &Indicators,
) -> Option<Solution> {
    let (equations, inequalities): (Vec<_>, Vec<_>) = (0..rows.count())
        .filter(|&row| !rows.terms(row).is_empty())
        .partition(|&row| rows.range(row).width() < THINNEST_RANGE);
    let mut conditions = Conditions::default();
    for &row in &equations {
        conditions.push(Some(row), 1.0, rows.terms(row), rows.range(row).mid());
    }
    for row in inequalities {
        let (terms, range) = (rows.terms(row), rows.range(row));
        for (sign, level) in [(1.0, range.hi()), (-1.0, range.lo())] {
            if sign * level < reach(terms) {
                conditions.push(Some(row), sign, terms, level);
            }
        }
    }
    for (symbol, side) in bounds.iter().enumerate() {
        let alone = [Term {
            symbol,
            coefficient: 1.0,
        }];
        conditions.push(None, 1.0, &alone, side.hi());
        conditions.push(None, -1.0, &alone, side.lo());
    }

    let [height, width] = [conditions.levels.len(), bounds.len()];
    let entry_count = conditions.entries.len() as u64;
    let matrix = CscMatrix::new_from_triplets(height, width, conditions.rows, conditions.columns, conditions.entries);
    let mut objective = vec![0.0; width];
    objective[column] = sign;
    let cones = [
        SupportedConeT::ZeroConeT(equations.len()),
        SupportedConeT::NonnegativeConeT(height - equations.len()),
    ];
    let settings = DefaultSettings {
        verbose: false,
        max_iter: MOST_ITERATIONS,
        tol_gap_abs: TOLERANCE,
        tol_gap_rel: TOLERANCE,
        tol_feas: TOLERANCE,
        ..DefaultSettings::default()
    };
    let no_curvature = CscMatrix::zeros((width, width));
    let mut solver =
        DefaultSolver::new(&no_curvature, &objective, &matrix, &conditions.levels, &cones, settings).ok()?;
    if let Some(flag) = indicators.stop_flag() {
        let address = std::ptr::from_ref(flag).expose_provenance();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| {
            // SAFETY: only `solver` holds this closure, and it is dropped before this function ends, while the
            // indicators still borrow the flag.
            unsafe { &*std::ptr::with_exposed_provenance::<AtomicBool>(address) }.load(Relaxed)
        });
    }
    solver.solve();

    let found = &solver.solution;
    indicators.spend(WORK_PER_ENTRY * entry_count * u64::from(1 + found.iterations));
    let mut multipliers = vec![0.0; rows.count()];
    for (&(source, sign), dual) in conditions.sources.iter().zip(&found.z) {
        if let Some(row) = source {
            multipliers[row] += sign * dual;
        }
    }
    let within = |(&x, side): (&f64, &Interval)| x.max(side.lo()).min(side.hi());
    multipliers
        .iter()
        .all(|multiplier| multiplier.is_finite())
        .then(|| Solution {
            point: found.x.iter().zip(bounds).map(within).collect(),
            multipliers,
            is_optimal: matches!(found.status, SolverStatus::Solved | SolverStatus::AlmostSolved),
        })
}
