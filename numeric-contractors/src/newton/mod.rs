//! Multivariate interval Newton methods: as contractors, and as proofs of existence and uniqueness.
//!
//! On a box, the equations lie within a family of linear ones. A Newton *step* encloses the solutions of that whole
//! family, and so every root in the box. The family narrows with the box, so near a regular root the steps converge
//! quadratically, while on a wide box they often gain nothing.
//!
//! | module | job |
//! |---|---|
//! | [`linearisation`] | encloses the equations in a family of linear ones |
//! | [`square`] | chooses as many equations as unknowns |
//! | [`preconditioner`] | brings the family's matrices near the identity |
//! | [`operator`] | takes one step, and tests for regularity |
//! | [`approximation`] | guesses a root in plain floating point |
//! | [`prover`] | turns guesses and steps into proofs |
//!
//! The two main operators are from R. Krawczyk, *Newton-Algorithmen zur Bestimmung von Nullstellen mit
//! Fehlerschranken*, Computing 4, 1969, and E. Hansen and S. Sengupta, *Bounding solutions of systems of equations
//! using interval analysis*, BIT 21, 1981.

mod approximation;
mod linearisation;
mod operator;
mod preconditioner;
mod prover;
mod square;

use std::fmt;

use linearisation::{Linearisation, Purpose};
use operator::Operator;
pub use prover::Prover;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, shrinkage};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval};

use crate::Conjunction;

/// Dense matrices are made up to this size. Tuning only: a larger system takes a sparse method, or is left alone.
const LARGEST_DENSE: usize = 600;

/// The most steps in one contraction. Tuning only.
const MOST_STEPS: usize = 30;
/// Another step follows only if some side lost this share of its width. Tuning only.
const LEAST_PROGRESS: f64 = 0.3;
/// A side no wider than this counts for no progress, because one that tends to 0 would halve for ever. Tuning only.
const NEGLIGIBLE_WIDTH: f64 = 1e-30;

/// How a Newton step solves its interval linear system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Gauss-Seidel, preconditioned with the inverse of the midpoint Jacobian.
    HansenSengupta,
    /// Krawczyk's operator, with the same preconditioner.
    Krawczyk,
    /// Sparse Gaussian elimination with no preconditioner: linear time on a banded system, and exact on M-matrices.
    Elimination,
    /// The Hansen-Bliek-Rohn enclosure of the preconditioned system.
    HansenBliekRohn,
}

/// The interval Newton contractor, which does nothing on a box where an equation may be undefined or jump.
///
/// Constraints that are not equations are ignored. If equations and unknowns differ in number, each step works on the
/// best-conditioned square part.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{LinearSolver, Newton};
///
/// // Solve x² = p for x, with p as a parameter.
/// let [x, p] = [0, 1].map(Expr::variable);
/// let mut contractor = Newton::new(&[x.sqr().equals(p)]).unknowns(&[0]).solver(LinearSolver::Elimination);
///
/// let mut sides = [Interval::new(1.0, 3.0), Interval::new(4.0, 4.1)];
/// contractor.contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(2.0) && sides[0].width() < 0.03);
/// assert_eq!(sides[1], Interval::new(4.0, 4.1));
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
#[derive(Clone)]
pub struct Newton {
    operator: Operator,
    /// The solver that the user chose, if any.
    solver: Option<LinearSolver>,
    /// The sides of the equations' variables before a step.
    sides: Vec<Interval>,
}

/// [`Newton`] on all the variables of the equations.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::newton;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut sides = [Interval::new(1.0, 2.0); 2];
/// newton(&[(x.sqr() + y.sqr()).equals(4.0), x.equals(&y)]).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(2_f64.sqrt()) && sides[0].width() < 1e-14);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn newton(constraints: &[Constraint]) -> AnyContractor {
    Newton::new(constraints).boxed()
}

/// [`Newton`] with Krawczyk's operator.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::krawczyk;
///
/// let mut sides = [Interval::new(0.5, 1.0)];
/// krawczyk(&[Expr::variable(0).exp().equals(2.0)]).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(std::f64::consts::LN_2) && sides[0].width() < 1e-14);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn krawczyk(constraints: &[Constraint]) -> AnyContractor {
    Newton::new(constraints).solver(LinearSolver::Krawczyk).boxed()
}

impl Newton {
    /// Solves for all the variables: by elimination if the system is large and sparse, and else by Hansen-Sengupta.
    pub fn new(constraints: &[Constraint]) -> Self {
        let equations: Vec<Expr> = constraints.iter().filter_map(Constraint::residual).collect();
        Self::of(Linearisation::new(&equations))
    }

    fn of(system: Linearisation) -> Self {
        Self {
            operator: Operator::new(system),
            solver: None,
            sides: Vec::new(),
        }
    }

    /// The equations, for other contractors to share. `None` unless they hold every variable up to their last.
    #[doc(hidden)]
    pub fn equations(&self) -> Option<Conjunction> {
        self.operator
            .system
            .reduced_tape()
            .cloned()
            .map(Conjunction::of_residuals)
    }

    /// The variables of each equation, by their places among all the equations' variables.
    #[doc(hidden)]
    pub fn incidence(&self) -> Vec<&[usize]> {
        let system = &self.operator.system;
        (0..system.equations()).map(|k| system.jacobian.row(k).0).collect()
    }

    /// Solves for these variables only. The others stand as intervals.
    #[must_use]
    pub fn unknowns(mut self, variables: &[usize]) -> Self {
        self.operator.system.restrict_unknowns(|j| variables.contains(&j));
        self
    }

    /// Solves the linear system in this way.
    #[must_use]
    pub fn solver(self, solver: LinearSolver) -> Self {
        Self {
            solver: Some(solver),
            ..self
        }
    }

    /// Narrows `x` by one step, and returns the greatest share of its width that a side lost.
    fn step(&mut self, x: &mut [Interval], solver: LinearSolver, indicators: &Indicators) -> Result<f64, Empty> {
        self.sides.clear();
        self.sides
            .extend(self.operator.system.variables().iter().map(|&j| x[j]));
        self.operator.step(&self.sides, solver, Purpose::Contract, indicators)?;
        let mut progress = 0.0_f64;
        for (&j, &image) in self.operator.system.variables().iter().zip(&self.operator.image) {
            let before = x[j];
            x[j].narrow(image)?;
            if before.width() > NEGLIGIBLE_WIDTH {
                progress = progress.max(shrinkage(before, x[j]));
            }
        }
        Ok(progress)
    }
}

impl Contractor for Newton {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let solver = self.solver.unwrap_or_else(|| self.operator.natural_solver());
        for _ in 0..MOST_STEPS {
            let progress = self.step(x, solver, indicators)?;
            if progress < LEAST_PROGRESS || indicators.should_stop() {
                break;
            }
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.operator.system.variables())
    }

    fn is_idempotent(&self) -> bool {
        true
    }
}

impl fmt::Debug for Newton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Newton")
            .field("equations", &self.operator.system.equations())
            .field("variables", &self.operator.system.variables())
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
