//! The settings that all commands share, and one method for each command.

mod cycle;

use std::fmt;

use quimper_contractor_algebra::{AnyContractor, Contractor};
use quimper_expression::Constraint;
use quimper_numeric_contractors::Problem;
use quimper_paver::{Bisector, Error, InOrder, Largest, RoundRobin, Search};

use crate::optimize::{AnyFinder, Finder};
use crate::{Command, Report, Smear};

/// The defaults, which the manual states.
const ROOT_EPS: f64 = 1e-8;
const REL_GAP: f64 = 1e-3;
const RELAX: f64 = 1e-8;

/// The bisector of this name: `round-robin`, `largest`, `smear` or `in-order`.
pub fn bisector(name: &str, problem: &Problem) -> Option<Box<dyn Bisector>> {
    Some(match name {
        "round-robin" => Box::new(RoundRobin),
        "largest" => Box::new(Largest),
        "smear" => Box::new(Smear::new(problem.system().constraints().iter().map(Constraint::expr))),
        "in-order" => Box::new(InOrder),
        _ => return None,
    })
}

/// Runs commands on problems. Every setting has a default that suits most problems.
///
/// A search that is stopped leaves its unexplored boxes in the report, and goes on from there:
///
/// ```
/// use quimper_solver::{Problem, Search, Solver, Status};
///
/// let mut problem = Problem::new();
/// let x = problem.variable("x", 0.0..=100.0);
/// problem.require(x.sin().equals(&x / 100));
///
/// let part = Solver::new().search(Search::new().threads(1).max_boxes(5)).solve(&problem)?;
/// assert!(part.pending().count() > 0);
/// let whole = Solver::new().resume(&problem, part)?;
/// assert_eq!(whole.status(), Status::Complete);
/// # Ok::<(), quimper_solver::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Solver {
    pub(crate) eps: Option<f64>,
    pub(crate) contractor: Option<AnyContractor>,
    pub(crate) program: Vec<(String, AnyContractor)>,
    pub(crate) bisector: Option<Box<dyn Bisector>>,
    pub(crate) search: Search,
    pub(crate) keep_boxes: bool,
    pub(crate) most_kept_sides: Option<usize>,
    pub(crate) coarse_cover: bool,
    pub(crate) rel_gap: f64,
    pub(crate) abs_gap: Option<f64>,
    pub(crate) relax: f64,
    pub(crate) finders: Vec<AnyFinder>,
    pub(crate) all_minimizers: bool,
    fingerprint: Option<String>,
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            eps: None,
            contractor: None,
            program: Vec::new(),
            bisector: None,
            search: Search::new(),
            keep_boxes: true,
            most_kept_sides: None,
            coarse_cover: false,
            rel_gap: REL_GAP,
            abs_gap: None,
            relax: RELAX,
            finders: Vec::new(),
            all_minimizers: false,
            fingerprint: None,
        }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("eps", &self.eps)
            .field("contractor", &self.contractor)
            .field("program", &self.program)
            .field("search", &self.search)
            .field("keep_boxes", &self.keep_boxes)
            .field("coarse_cover", &self.coarse_cover)
            .field("rel_gap", &self.rel_gap)
            .field("abs_gap", &self.abs_gap)
            .field("relax", &self.relax)
            .finish_non_exhaustive()
    }
}

impl Solver {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bisects nothing narrower. By default 1e-8 for isolated roots, and about a picture's resolution for sets.
    pub fn eps(self, eps: f64) -> Self {
        Self { eps: Some(eps), ..self }
    }

    /// By default, a curve or a surface of solutions is cut as fine as an [`eps`](Self::eps) that was given. With
    /// `true`, a box of it is not cut once it is proven, which gives few and large boxes.
    #[doc(hidden)]
    pub fn coarse_cover(self, coarse_cover: bool) -> Self {
        Self { coarse_cover, ..self }
    }

    /// Uses this in place of the default (outer) contractor. It must keep every solution.
    ///
    /// ```
    /// # use quimper_numeric_contractors::newton;
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", 1.0..=2.0);
    /// problem.require(x.sqr().equals(2));
    /// let solver = Solver::new().contractor(newton(problem.system().constraints()));
    /// assert_eq!(solver.solve(&problem)?.solutions().count(), 1);
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn contractor(self, contractor: impl Contractor) -> Self {
        Self {
            contractor: Some(contractor.boxed()),
            ..self
        }
    }

    /// Makes [`pave`](Self::pave) run these named contractors in place of those derived from the constraints.
    ///
    /// ```
    /// # use quimper_contractor_algebra::precision;
    /// # use quimper_numeric_contractors::hc4;
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", -2.0..=2.0);
    /// let program = [("far".to_owned(), hc4(&x.abs().at_most(1))), ("near".to_owned(), precision(0.1))];
    /// let report = Solver::new().program(program).pave(&problem)?;
    /// assert!((report["far"].volume() - 2.0).abs() < 1e-9);
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn program(self, program: impl IntoIterator<Item = (String, AnyContractor)>) -> Self {
        Self {
            program: program.into_iter().collect(),
            ..self
        }
    }

    /// Chooses the variable to cut in this way.
    pub fn bisector(self, bisector: impl Bisector) -> Self {
        Self {
            bisector: Some(Box::new(bisector)),
            ..self
        }
    }

    /// Sets threads, limits and the observer.
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// With `false`, a paving or a set of solutions with a volume keeps only counts and volumes.
    pub fn keep_boxes(self, keep_boxes: bool) -> Self {
        Self { keep_boxes, ..self }
    }

    /// A paving keeps no boxes if they have more sides than this in all.
    #[doc(hidden)]
    pub fn most_kept_sides(self, most_kept_sides: Option<usize>) -> Self {
        Self {
            most_kept_sides,
            ..self
        }
    }

    /// An optimum is enclosed well enough when the gap is this share of its value (1e-3).
    pub fn rel_gap(self, rel_gap: f64) -> Self {
        Self { rel_gap, ..self }
    }

    /// An optimum is enclosed well enough when the gap is this small. By default that is 1e-7, or less in proportion
    /// for a cost whose ordinary values are below 1e-3.
    pub fn abs_gap(self, abs_gap: f64) -> Self {
        Self {
            abs_gap: Some(abs_gap),
            ..self
        }
    }

    /// Optimisation reads `h = 0` as `|h| ≤ relax` (1e-8). With 0, a feasible point is proven by Newton's method.
    pub fn relax(self, relax: f64) -> Self {
        Self { relax, ..self }
    }

    /// With `true`, an optimisation adds the set `candidates`: boxes that together hold every global minimiser. A report
    /// that has this set keeps it when it is resumed, and one that lacks it cannot gain it.
    ///
    /// ```
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", -3.0..=3.0);
    /// problem.minimize((x.sqr() - 2).sqr());
    /// assert_eq!(Solver::new().all_minimizers(true).optimize(&problem)?["candidates"].count(), 2);
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn all_minimizers(self, all_minimizers: bool) -> Self {
        Self { all_minimizers, ..self }
    }

    /// Adds a finder of feasible points. Those added take the place of the default ones.
    pub fn finder(mut self, finder: impl Finder + Clone) -> Self {
        self.finders.push(AnyFinder::new(finder));
        self
    }

    /// Marks reports with this text, and refuses to resume one that is marked with another.
    pub fn fingerprint(self, fingerprint: impl Into<String>) -> Self {
        Self {
            fingerprint: Some(fingerprint.into()),
            ..self
        }
    }

    /// Finds every solution: see [`Command::Solve`]. The [crate's page](crate) has an example.
    pub fn solve(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Solve, problem)
    }

    /// Paves the inside and outside of the constraints' set: see [`Command::Pave`].
    ///
    /// A model's contractor program is no part of its problem. To run it, use a `Job`, or give it to
    /// [`program`](Self::program).
    ///
    /// ```
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let [x, y] = ["x", "y"].map(|name| problem.variable(name, -2.0..=2.0));
    /// problem.require((x.sqr() + y.sqr()).at_most(1));
    /// let report = Solver::new().eps(0.01).pave(&problem)?;
    /// let least_area = report["inner"].volume();
    /// let most_area = least_area + report["boundary"].volume();
    /// assert!((least_area..most_area).contains(&std::f64::consts::PI));
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn pave(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Pave, problem)
    }

    /// Shrinks the domains with no bisection: see [`Command::Contract`].
    ///
    /// ```
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let voltage = problem.variable("voltage", 10.0..=12.0);
    /// let current = problem.variable("current", 0.0..=100.0);
    /// problem.require(voltage.equals(4 * &current));
    /// let report = Solver::new().contract(&problem)?;
    /// assert!(report.boxes("contracted").all(|left| left["current"].width() < 0.51));
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn contract(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Contract, problem)
    }

    /// Encloses the global optimum: see [`Command::Optimize`].
    ///
    /// ```
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", 0.0..=10.0);
    /// problem.maximize(&x * (10 - &x));
    /// let report = Solver::new().optimize(&problem)?;
    /// assert!(report.optimum().and_then(|optimum| optimum.value()).unwrap().contains(25.0));
    /// assert!((report.minimizer().unwrap()[&x].mid() - 5.0).abs() < 0.2);
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn optimize(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Optimize, problem)
    }

    /// Encloses every trajectory that fits: see [`Command::Traj`].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// # use quimper_solver::{Problem, Solver};
    /// let mut problem = Problem::new();
    /// problem.time(0.0..=1.0, 10)?;
    /// let x = problem.trajectory("x", Interval::ENTIRE)?;
    /// let growth = problem.rate(&x)?.equals(&x) & problem.at(&x, 0)?.equals(1);
    /// problem.require(growth);
    /// let report = Solver::new().traj(&problem)?;
    /// assert!(report.tube("x").unwrap().gates[10].contains(std::f64::consts::E));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn traj(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Traj, problem)
    }

    /// Decides whether the constraints hold at every point of the domains: see [`Command::Prove`].
    ///
    /// ```
    /// # use quimper_solver::{Problem, Solver, Verdict};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", 0.0..=3.0);
    /// problem.require(x.sin().at_most(&x));
    /// assert_eq!(Solver::new().prove(&problem)?.verdict(), Some(Verdict::True));
    ///
    /// // "x < 2 implies x² ≤ x" is false.
    /// problem.require(!x.below(2) | x.sqr().at_most(&x));
    /// assert!(Solver::new().prove(&problem)?.counterexample().is_some_and(|point| point[&x].lo() > 1.0));
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn prove(&self, problem: &Problem) -> Result<Report, Error> {
        self.run(Command::Prove, problem)
    }
}
