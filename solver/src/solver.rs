//! The settings that all commands share, and the cycle that each goes through: start, resume, merge.

use std::fmt;

use quimper_contractor_algebra::{AnyContractor, Contractor};
use quimper_expression::Constraint;
use quimper_numeric_contractors::{Dynamics, Problem};
use quimper_paver::{Bisector, Cell, Error, InOrder, Largest, RoundRobin, Search};
use quimper_report::names::{CANDIDATES, MINIMIZER};

use crate::optimize::{self, AnyFinder, Finder};
use crate::{Command, Report, Set, Smear, claims, outline, roots, sets, shooting, trajectories};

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

fn invalid<T>(reason: impl Into<String>) -> Result<T, Error> {
    Err(Error::Invalid(reason.into()))
}

/// Leaves a note if some box of the report is narrow, and yet cannot be made as narrow as `eps`.
fn warn_if_too_fine(eps: f64, report: &mut Report) {
    /// How many boxes of each set are looked at.
    const SAMPLE: usize = 1000;
    if eps == 0.0 || !matches!(report.command(), Command::Solve | Command::Pave) {
        return;
    }
    let sides = report
        .found()
        .iter()
        .flat_map(|set| set.boxes().iter().take(SAMPLE))
        .flatten();
    let size = sides
        .filter(|side| side.is_bounded() && !side.is_point())
        .map(|side| side.mig())
        .fold(0.0, f64::max);
    let spacing = size.next_up() - size;
    if spacing > eps && !report.notes().iter().any(|note| note.contains("than doubles hold")) {
        report.add_note(format!(
            "eps {eps:e} asks for more digits than doubles hold: near {size:.1e} they are {spacing:.1e} apart"
        ));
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

    /// Runs a command until it is complete or a limit is reached.
    pub fn run(&self, command: Command, problem: &Problem) -> Result<Report, Error> {
        let report = self.start(command, problem)?;
        self.go_on(problem, report)
    }

    /// The report before any work: the whole domain is pending.
    pub fn start(&self, command: Command, problem: &Problem) -> Result<Report, Error> {
        self.validate(command, problem)?;
        let question = self.question(command, problem)?;
        let eps = self.eps.unwrap_or_else(|| match command {
            Command::Solve | Command::Pave if question.is_some() => {
                question.as_ref().and_then(|own| own.resolution).unwrap_or(ROOT_EPS)
            }
            Command::Solve if roots::are_isolated(problem) => ROOT_EPS,
            Command::Solve | Command::Pave => sets::resolution(problem),
            _ => 0.0,
        });
        let relax = match &question {
            Some(question) if question.equations == 0 => 0.0,
            _ => self.relax,
        };
        let system = problem.system();
        let (variables, domain) = question.map_or_else(
            || (system.names().to_vec(), system.domain()),
            |own| (own.names, own.domain),
        );
        let mut report = Report::new(
            command,
            variables,
            &self.set_names(command),
            eps,
            self.fingerprint.clone(),
        );
        if command == Command::Optimize {
            *report.optimum_mut() = Some(optimize::unsolved(problem, relax));
        }
        if command == Command::Pave && self.program.is_empty() {
            *report.outline_mut() = Some(quimper_report::Outline::UNKNOWN);
        }
        if self.leaves_out_program(command, problem) {
            report
                .add_note("the model's contractor program was not run, only its constraints: run the model as a `Job`");
        }
        report.set_pending(vec![Cell::new(domain)]);
        Ok(report)
    }

    /// Goes on with a report's pending boxes, at its precision unless [`eps`](Self::eps) is set, and with its relaxation.
    pub fn resume(&self, problem: &Problem, report: Report) -> Result<Report, Error> {
        self.validate(report.command(), problem)?;
        self.go_on(problem, report)
    }

    fn go_on(&self, problem: &Problem, mut report: Report) -> Result<Report, Error> {
        self.recognise(problem, &report)?;
        let cells = report.take_pending();
        if cells.is_empty() {
            return self.merge(problem, [report]);
        }
        if let Some(eps) = self.eps {
            report.set_eps(eps);
        }
        let mut part = report.blank();
        let is_timed = problem.dynamics().is_some();
        match report.command() {
            Command::Solve if is_timed => shooting::roots::explore(self, problem, cells, &mut part),
            Command::Prove if is_timed => shooting::claims::explore(self, problem, cells, &mut part),
            Command::Optimize if is_timed => optimize::fitting::explore(self, problem, cells, &mut part),
            Command::Solve => roots::explore(self, problem, cells, &mut part),
            Command::Pave => sets::pave(self, problem, cells, &mut part),
            Command::Contract => sets::contract(self, problem, cells, &mut part),
            Command::Optimize => optimize::explore(self, problem, cells, &mut part),
            Command::Traj => trajectories::enclose(self, problem, cells, &report, &mut part),
            Command::Prove => claims::explore(self, problem, cells, &report, &mut part),
            other => invalid(format!("this solver cannot run `{}`", other.name())),
        }?;
        self.merge(problem, [report, part])
    }

    /// Joins reports on different parts of one search. A root proven on both sides of a cut is kept once.
    ///
    /// ```
    /// # use quimper_solver::{Problem, Search, Solver};
    /// let mut problem = Problem::new();
    /// let x = problem.variable("x", 1.0..=40.0);
    /// problem.require(x.sin().equals(0));
    /// let mut first = Solver::new().search(Search::new().threads(1).max_boxes(3)).solve(&problem)?;
    ///
    /// // Each part could be resumed on another machine.
    /// let solver = Solver::new();
    /// let parts = first.split(2).into_iter().map(|part| solver.resume(&problem, part));
    /// let parts = parts.collect::<Result<Vec<_>, _>>()?;
    /// let whole = solver.merge(&problem, [first].into_iter().chain(parts))?;
    /// assert_eq!(whole.solutions().count(), 12);
    /// # Ok::<(), quimper_solver::Error>(())
    /// ```
    pub fn merge(&self, problem: &Problem, reports: impl IntoIterator<Item = Report>) -> Result<Report, Error> {
        let mut reports = reports.into_iter();
        let Some(mut merged) = reports.next() else {
            return invalid("there is no report to merge");
        };
        self.recognise(problem, &merged)?;
        let relax_of = |report: &Report| report.optimum().map(|optimum| optimum.relax());
        let mut pending = merged.take_pending();
        for report in reports {
            self.recognise(problem, &report)?;
            let has_same_sets = report.sets().len() == merged.sets().len();
            if report.command() != merged.command() || relax_of(&report) != relax_of(&merged) || !has_same_sets {
                return invalid("the reports answer different questions");
            }
            pending.append(&mut merged.absorb(report));
        }
        merged.set_pending(pending);
        if let Some(optimum) = merged.optimum_mut() {
            optimize::judge_gap(self, problem, optimum);
        }
        optimize::cluster(problem, &mut merged);
        match (merged.command(), problem.dynamics()) {
            (Command::Solve, None) => roots::consolidate(problem, &mut merged),
            (Command::Solve, Some(_)) => shooting::roots::consolidate(problem, &mut merged)?,
            _ => {}
        }
        if let Some(eps) = self.eps {
            warn_if_too_fine(eps, &mut merged);
        }
        let paves_constraints = merged.command() == Command::Pave && self.program.is_empty();
        if paves_constraints && merged.has_all_parts() && merged.outline_mut().is_some() {
            *merged.outline_mut() = Some(outline::outline(problem, &merged));
        }
        if merged.command() == Command::Prove {
            claims::conclude(&mut merged);
        }
        Ok(merged)
    }

    /// What the command searches over, if that is the unknowns of a flow.
    fn question(&self, command: Command, problem: &Problem) -> Result<Option<shooting::Question>, Error> {
        shooting::is_needed(command, problem)
            .then(|| shooting::question(self, command, problem))
            .transpose()
    }

    /// The names of a report's sets, other than `pending`.
    fn set_names(&self, command: Command) -> Vec<&str> {
        if command == Command::Pave && !self.program.is_empty() {
            self.program.iter().map(|(name, _)| name.as_str()).collect()
        } else if command == Command::Optimize && self.all_minimizers {
            vec![MINIMIZER, CANDIDATES]
        } else {
            command.set_names().to_vec()
        }
    }

    /// Whether the problem's model has a program to pave with, and this solver was given nothing in its place.
    fn leaves_out_program(&self, command: Command, problem: &Problem) -> bool {
        command == Command::Pave
            && !problem.program_names().is_empty()
            && self.program.is_empty()
            && self.contractor.is_none()
    }

    /// Refuses a report that this solver could not have made of this problem.
    fn recognise(&self, problem: &Problem, report: &Report) -> Result<(), Error> {
        let is_same_text = self
            .fingerprint
            .as_deref()
            .zip(report.fingerprint())
            .is_none_or(|(own, saved)| own == saved);
        let question = self.question(report.command(), problem)?;
        let has_same_variables =
            report.variables() == question.as_ref().map_or(problem.system().names(), |own| &own.names);
        let names: Vec<_> = report.found().iter().map(Set::name).collect();
        let is_optimum = report.command() == Command::Optimize;
        if is_optimum && self.all_minimizers && names == [MINIMIZER] {
            return invalid("the result was made without asking for all minimizers, so it may have dropped some");
        }
        let has_same_sets =
            names == self.set_names(report.command()) || (is_optimum && names == [MINIMIZER, CANDIDATES]);
        let has_same_sense = report
            .optimum()
            .is_none_or(|optimum| optimum.is_maximum() == optimize::is_maximum(problem));
        if is_same_text && has_same_variables && has_same_sets && has_same_sense {
            Ok(())
        } else {
            invalid("the result comes from another model")
        }
    }

    fn validate(&self, command: Command, problem: &Problem) -> Result<(), Error> {
        quimper_paver::check_floating_point()?;
        let settings = [
            ("eps", self.eps),
            ("rel_gap", Some(self.rel_gap)),
            ("abs_gap", self.abs_gap),
            ("relax", Some(self.relax)),
        ];
        for (name, value) in settings {
            if let Some(value) = value.filter(|value| !(0.0..f64::INFINITY).contains(value)) {
                return invalid(format!(
                    "{name} must be a finite number that is not negative, not {value}"
                ));
            }
        }
        if command == Command::Optimize && problem.system().objective().is_none() {
            return invalid("there is nothing to optimize: the model has no `minimize` or `maximize`");
        }
        if command == Command::Prove {
            claims::validate(self, problem)?;
        }
        match (command, problem.dynamics()) {
            (Command::Traj, None) => return invalid("the model has no `trajectories` block"),
            (Command::Contract, Some(_)) => return invalid("the model has trajectories: use `traj`"),
            _ => {}
        }
        let is_unconstrained = problem.system().constraints().is_empty() && problem.formulas().is_empty();
        if is_unconstrained && self.leaves_out_program(command, problem) {
            return invalid(
                "the model has no constraints, and its problem does not hold its contractor program: run the model as a `Job`",
            );
        }
        problem.check().map_err(Error::Invalid)?;
        let dimension = problem
            .dynamics()
            .map_or(problem.system().names().len(), Dynamics::dimension);
        let needed = problem
            .dimension()
            .max(self.contractor.as_ref().map_or(0, Contractor::dimension));
        if needed > dimension {
            return invalid(format!(
                "a constraint or contractor holds a variable beyond the {dimension} declared"
            ));
        }
        Ok(())
    }
}
