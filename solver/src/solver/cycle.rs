//! The cycle that each command goes through: start, resume, merge.

use quimper_contractor_algebra::Contractor;
use quimper_numeric_contractors::{Dynamics, Problem};
use quimper_paver::{Cell, Error};
use quimper_report::names::{CANDIDATES, MINIMIZER};

use super::{ROOT_EPS, Solver};
use crate::{Command, Report, Set, claims, optimize, outline, roots, sets, shooting, trajectories};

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
        part.set_threads(self.search.crew());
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
        merged.set_threads(self.search.crew());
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
