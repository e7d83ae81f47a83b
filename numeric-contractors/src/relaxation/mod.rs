//! Linear relaxations, and the hull of the polytope that they bound.
//!
//! A *relaxation* replaces the constraints by linear ones, the *rows*, which every solution in the box satisfies.
//! Minimising and maximising a variable over the rows uses all the constraints at once, so it can narrow a box on which
//! each constraint alone gains nothing. One contraction goes through these modules:
//!
//! 1. [`scale`] writes each variable as `mid + rad · ε`, with its *symbol* ε in [-1, 1].
//! 2. [`affine`] and [`corner`] write [`rows`] over the symbols. The first is built from [`forms`], [`plane`],
//!    [`curve`] and [`envelope`].
//! 3. [`program`] asks the [`simplex`], or for a large program the [`interior`]-point method, for a combination of the rows
//!    that bounds a symbol, and proves that bound.
//! 4. When one variable is minimised, [`separation`] adds the tangents that the vertex violates, and step 3 is repeated.
//!
//! The notation of the error bounds is in [`rounding`].

mod affine;
mod corner;
mod curve;
mod envelope;
mod forms;
mod interior;
mod plane;
mod program;
mod rounding;
pub(crate) mod rows;
mod scale;
mod separation;
pub(crate) mod simplex;

use std::fmt;

use affine::{AffineRelaxation, Envelopes};
use corner::{Approximation, CornerRelaxation};
use program::{End, LinearProgram};
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval};
use rows::Rows;
use scale::Scale;

use crate::Conjunction;

/// A side whose radius is no more than this share of its midpoint is too thin to deserve a linear program. Tuning only.
const THINNEST_SIDE: f64 = 1e-14;

/// A bound is given up once a vertex comes this near to it, since it could move no further than to that vertex.
/// The distance is in symbols, whose range is 2 wide. Tuning only.
const LEAST_POSSIBLE_GAIN: f64 = 0.15;

/// The work of writing and loading one term of a row. Tuning only.
const WORK_PER_TERM: u64 = 4;

/// The most rounds of tangents at the vertex, in one minimisation. Tuning only.
const MOST_CUTTING_ROUNDS: usize = 12;
/// The rounds end once one gains less than this share of the minimised variable's range, and also less than
/// [`FADING_GAIN`] of what all of them have gained. Tuning only.
const WORTHWHILE_GAIN: f64 = 0.02;
/// See [`WORTHWHILE_GAIN`]. Tuning only.
const FADING_GAIN: f64 = 0.1;

/// A way to enclose constraints between hyperplanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relaxation {
    /// Affine arithmetic: one row per constraint, and one error term per nonlinear operation, shared by all its users.
    Affine,
    /// The affine rows, and for each operation its tangents or McCormick's planes, brought in as they are violated.
    Envelope,
    /// First-order interval Taylor forms at two opposite corners of the box.
    CornerTaylor,
}

impl Relaxation {
    fn envelopes(self) -> Envelopes {
        if self == Self::Envelope {
            Envelopes::With
        } else {
            Envelopes::Without
        }
    }
}

/// One bound of one variable, as the aim of a linear program.
#[derive(Clone, Copy)]
struct Bound {
    column: usize,
    end: End,
    /// The last [`distance_to_vertex`](Self::distance_to_vertex) that was measured.
    distance: f64,
}

impl Bound {
    /// How far inside this bound the program's last vertex lies.
    #[inline]
    fn distance_to_vertex(self, program: &LinearProgram) -> f64 {
        let sign = self.end.sign();
        sign * program.value(self.column) - (sign * program.bounds(self.column)).lo()
    }
}

/// Narrows each variable in `scope` to its range in a linear relaxation of the constraints, by linear programming.
///
/// Each bound and each proof of emptiness is computed from the duals with its rounding errors bounded, so a wrong
/// answer of the simplex costs time and never a solution. Complements and integrality are left out of the relaxation.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{Polytope, Relaxation};
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let wedge = [(&x + &y).at_most(1.0), (&x - &y).at_most(0.0)];
/// let mut contractor = Polytope::new(&wedge, &[Relaxation::Affine, Relaxation::CornerTaylor]);
///
/// // Only the sum of the two constraints shows that x is at most 1/2.
/// let mut sides = [Interval::new(0.0, 1.0); 2];
/// contractor.contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(0.5) && sides[0].hi() < 0.500001);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
#[derive(Clone)]
pub struct Polytope {
    /// The variables of the constraints, in increasing order. A variable's place here is its column in the program.
    variables: Vec<usize>,
    affine: Option<AffineRelaxation>,
    corner: Option<CornerRelaxation>,
    /// The scale of each variable on the current box.
    scales: Vec<Scale>,
    rows: Rows,
    program: LinearProgram,
    /// The bounds that may still improve in the current contraction.
    open_bounds: Vec<Bound>,
}

/// [`Polytope`] with the envelope relaxation.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::{Empty, Interval};
/// use quimper_numeric_contractors::polytope;
///
/// // The line passes outside the disc, though each of them meets the box.
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut contractor = polytope(&[(x.sqr() + y.sqr()).at_most(1.0), (&x + &y).equals(1.5)]);
/// assert_eq!(contractor.contract(&mut [Interval::new(0.0, 1.0); 2], &Indicators::new()), Err(Empty));
/// ```
pub fn polytope(constraints: &[Constraint]) -> AnyContractor {
    Polytope::new(constraints, &[Relaxation::Envelope]).boxed()
}

impl Polytope {
    /// The intersection of these relaxations.
    pub fn new(constraints: &[Constraint], relaxations: &[Relaxation]) -> Self {
        let constraints: Vec<_> = constraints
            .iter()
            .filter(|&one| Conjunction::takes(one))
            .cloned()
            .collect();
        let mut variables: Vec<_> = constraints
            .iter()
            .flat_map(|constraint| constraint.expr().variables())
            .collect();
        variables.sort_unstable();
        variables.dedup();

        let uses = |relaxation| relaxations.contains(&relaxation);
        let affine = [Relaxation::Envelope, Relaxation::Affine]
            .into_iter()
            .find(|&one| uses(one));
        Self {
            affine: affine.map(|relaxation| {
                AffineRelaxation::new(Conjunction::new(&constraints), &variables, relaxation.envelopes())
            }),
            corner: uses(Relaxation::CornerTaylor).then(|| CornerRelaxation::new(&constraints, &variables)),
            ..Self::with_no_rows(variables)
        }
    }

    /// The affine or the envelope relaxation of constraints that are compiled already.
    #[doc(hidden)]
    pub fn affine(system: Conjunction, relaxation: Relaxation) -> Self {
        let variables = system.tape().variables().to_vec();
        Self {
            affine: Some(AffineRelaxation::new(system, &variables, relaxation.envelopes())),
            ..Self::with_no_rows(variables)
        }
    }

    fn with_no_rows(variables: Vec<usize>) -> Self {
        Self {
            affine: None,
            corner: None,
            variables,
            scales: Vec::new(),
            rows: Rows::default(),
            program: LinearProgram::default(),
            open_bounds: Vec::new(),
        }
    }

    /// Whether so many equations and variables fit the dense tableau. If they do not, the contractor only propagates,
    /// and [`minimize`](Self::minimize) takes a sparse method.
    pub fn fits(equations: usize, variables: usize) -> bool {
        equations.saturating_mul(variables) <= program::LARGEST_TABLEAU
    }

    /// Narrows `x` by the least value of `variable` in the relaxation, and moves `point` to where that is reached.
    /// This solves one linear program, or none if the relaxation has no rows or does not hold the variable.
    /// The envelope relaxation adds tangents at the vertex while they raise the bound.
    pub fn minimize(
        &mut self,
        x: &mut [Interval],
        variable: usize,
        point: &mut [f64],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        self.minimize_over(Approximation::Outer, x, variable, point, indicators)
    }

    /// Moves `point` to where `variable` is least in a polytope inside both `x` and the constraints, and returns false
    /// if that polytope is empty. The contractor must have the corner-Taylor relaxation alone.
    ///
    /// The result is a good guess at a feasible point, and no proof. With no program to solve, `point` does not move.
    pub fn inner_point(&mut self, x: &[Interval], variable: usize, point: &mut [f64], indicators: &Indicators) -> bool {
        // Inner rows cut off feasible points, so they may only narrow a copy of the box.
        self.minimize_over(Approximation::Inner, &mut x.to_vec(), variable, point, indicators)
            .is_ok()
    }

    /// After [`minimize`](Self::minimize), adds to `blame[j]` how much the relaxation's errors in terms that hold the
    /// variable `j` lowered the bound: a guide to where to bisect.
    pub fn blame(&mut self, blame: &mut [f64]) {
        if let Some(affine) = &mut self.affine {
            affine.blame(&self.rows, &self.program, |column, share| {
                blame[self.variables[column]] += share
            });
        }
    }

    fn minimize_over(
        &mut self,
        approximation: Approximation,
        x: &mut [Interval],
        variable: usize,
        point: &mut [f64],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        let Ok(column) = self.variables.binary_search(&variable) else {
            return Ok(());
        };
        if self.build_program(approximation, x, indicators)? {
            if self.program.tighten(column, End::Lower, indicators)? {
                self.raise_by_tangents(column, indicators)?;
            }
            self.store_vertex(point);
            self.store_bounds(x)?;
        }
        Ok(())
    }

    /// Cuts off the vertex at which `column` is least, and minimises again, for as long as that pays.
    fn raise_by_tangents(&mut self, column: usize, indicators: &Indicators) -> Result<(), Empty> {
        let Some(affine) = &mut self.affine else { return Ok(()) };
        let first = self.program.bounds(column).lo();
        for _ in 0..MOST_CUTTING_ROUNDS {
            let before = self.program.bounds(column);
            let row_count = self.rows.count();
            affine.cut_off_vertex(&self.program, &mut self.rows, indicators);
            if self.rows.count() == row_count {
                break;
            }
            self.program.load_more(&self.rows)?;
            let is_optimal = self.program.tighten(column, End::Lower, indicators)?;
            let bound = self.program.bounds(column).lo();
            let gain = bound - before.lo();
            if !is_optimal || gain <= (WORTHWHILE_GAIN * before.width()).min(FADING_GAIN * (bound - first)) {
                break;
            }
        }
        Ok(())
    }

    /// Builds the linear program for `x`, which propagation may narrow, and tells whether there is one to solve.
    fn build_program(
        &mut self,
        approximation: Approximation,
        x: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<bool, Empty> {
        if let Some(affine) = &mut self.affine {
            affine.propagate(x, indicators)?;
        }
        self.scales.clear();
        self.scales.extend(self.variables.iter().map(|&j| Scale::of(x[j])));
        self.rows.clear();
        if let Some(affine) = &mut self.affine {
            affine.relax(&self.scales, &mut self.rows);
        }
        if let Some(corner) = &mut self.corner {
            corner.relax(x, &self.scales, approximation, &mut self.rows, indicators);
        }
        indicators.spend(WORK_PER_TERM * self.rows.all_terms().len() as u64);
        self.program.load(&self.rows, self.variables.len())
    }

    /// Moves the bounded variables of `point` to the program's last vertex.
    fn store_vertex(&self, point: &mut [f64]) {
        for (column, (&j, scale)) in self.variables.iter().zip(&self.scales).enumerate() {
            if scale.is_bounded() {
                point[j] = scale.mid + scale.rad * self.program.value(column);
            }
        }
    }

    /// Narrows the bounded sides of `x` to what the program has proven of their symbols.
    fn store_bounds(&self, x: &mut [Interval]) -> Result<(), Empty> {
        for (column, (&j, scale)) in self.variables.iter().zip(&self.scales).enumerate() {
            if scale.is_bounded() {
                x[j].narrow(scale.mid + scale.rad * self.program.bounds(column))?;
            }
        }
        Ok(())
    }

    /// Opens both bounds of each variable in `scope` whose side is bounded and not too thin.
    fn list_open_bounds(&mut self, scope: Option<&[usize]>) {
        self.open_bounds.clear();
        for (column, (j, scale)) in self.variables.iter().zip(&self.scales).enumerate() {
            let can_shrink = scale.rad > THINNEST_SIDE * scale.mid.abs() && scale.is_bounded();
            if can_shrink && scope.is_none_or(|scope| scope.contains(j)) {
                self.open_bounds.extend([End::Lower, End::Upper].map(|end| Bound {
                    column,
                    end,
                    distance: 0.0,
                }));
            }
        }
    }

    /// Removes the open bound that is nearest to the last vertex, which is likely to need the fewest pivots.
    fn take_nearest_bound(&mut self) -> Option<Bound> {
        let distances = self.open_bounds.iter().map(|bound| bound.distance).enumerate();
        let (nearest, _) = distances.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(self.open_bounds.swap_remove(nearest))
    }
}

impl Contractor for Polytope {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        // Only the simplex goes from one bound to the next in a few steps.
        if !self.build_program(Approximation::Outer, x, indicators)? || self.program.is_sparse() {
            return Ok(());
        }
        self.list_open_bounds(indicators.scope());
        let work_limit = indicators.work_limit();
        while let Some(Bound { column, end, .. }) = self.take_nearest_bound() {
            let is_optimal = self.program.tighten(column, end, indicators)?;
            if !is_optimal || indicators.should_stop() || indicators.work() > work_limit {
                break;
            }
            self.open_bounds.retain_mut(|bound| {
                bound.distance = bound.distance_to_vertex(&self.program);
                bound.distance > LEAST_POSSIBLE_GAIN
            });
        }
        self.store_bounds(x)
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.variables)
    }
}

impl fmt::Debug for Polytope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Polytope")
            .field("variables", &self.variables)
            .finish_non_exhaustive()
    }
}
