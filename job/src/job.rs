//! The options of a job, and the solver that they add up to.

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use quimper_language::Model;
use quimper_paver::Progress;
use quimper_prover::ProofSize;
use quimper_report::{Command, Report, SaveError};
use quimper_solver::Solver;

use crate::Error;
use crate::rounds::Running;

/// A command to run on a model. Every option has a default that suits most models.
///
/// A job that is stopped gives a report with pending boxes, from which another goes on:
///
/// ```
/// use quimper_job::Job;
/// use quimper_language::Model;
/// use quimper_report::{Command, Status};
///
/// let model = Model::parse("variables x in [1, 99]; constraints sin(x) = 0; end")?;
/// let part = Job::new(model.clone(), Command::Solve).threads(1).max_boxes(5).run()?;
/// assert_eq!(part.status(), Status::Limit);
///
/// let whole = Job::new(model, Command::Solve).resume(part).run()?;
/// assert_eq!(whole.solutions().count(), 31);
/// # Ok::<(), quimper_job::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Job {
    model: Model,
    command: Command,
    eps: Option<f64>,
    keep_boxes: bool,
    most_kept_sides: Option<usize>,
    bisector: Option<String>,
    rel_gap: Option<f64>,
    abs_gap: Option<f64>,
    relax: Option<f64>,
    all_minimizers: bool,
    resumed: Option<Report>,
    running: Running,
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("command", &self.command)
            .field("eps", &self.eps)
            .finish_non_exhaustive()
    }
}

impl Job {
    /// `command` on a [`Model`], or on a `Problem` or `System` that was built in Rust.
    pub fn new(model: impl Into<Model>, command: Command) -> Self {
        Self {
            model: model.into(),
            command,
            eps: None,
            keep_boxes: true,
            most_kept_sides: None,
            bisector: None,
            rel_gap: None,
            abs_gap: None,
            relax: None,
            all_minimizers: false,
            resumed: None,
            running: Running::default(),
        }
    }

    /// Its model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Bisects nothing narrower: see [`Solver::eps`]. A program's own `precision` comes first.
    pub fn eps(self, eps: f64) -> Self {
        Self { eps: Some(eps), ..self }
    }

    /// See [`Solver::keep_boxes`].
    pub fn keep_boxes(self, keep_boxes: bool) -> Self {
        Self { keep_boxes, ..self }
    }

    /// Chooses the variable to cut in the way of this name: `round-robin`, `largest`, `smear` or `in-order`.
    pub fn bisector(self, name: impl Into<String>) -> Self {
        Self {
            bisector: Some(name.into()),
            ..self
        }
    }

    /// See [`Solver::rel_gap`].
    pub fn rel_gap(self, rel_gap: f64) -> Self {
        Self {
            rel_gap: Some(rel_gap),
            ..self
        }
    }

    /// See [`Solver::abs_gap`].
    pub fn abs_gap(self, abs_gap: f64) -> Self {
        Self {
            abs_gap: Some(abs_gap),
            ..self
        }
    }

    /// See [`Solver::relax`]. A report that is resumed must have been made with the same.
    pub fn relax(self, relax: f64) -> Self {
        Self {
            relax: Some(relax),
            ..self
        }
    }

    /// See [`Solver::all_minimizers`].
    pub fn all_minimizers(self, all_minimizers: bool) -> Self {
        Self { all_minimizers, ..self }
    }

    /// Goes on from this report's pending boxes, instead of starting afresh.
    pub fn resume(self, report: Report) -> Self {
        Self {
            resumed: Some(report),
            ..self
        }
    }

    /// Searches on this many threads. By default, on one for each core.
    pub fn threads(mut self, count: usize) -> Self {
        self.running.threads = Some(count);
        self
    }

    /// Stops this long after the job starts to run.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.running.timeout = Some(limit);
        self
    }

    /// Stops when this many boxes have been processed.
    pub fn max_boxes(mut self, count: u64) -> Self {
        self.running.max_boxes = Some(count);
        self
    }

    /// Stops when the boxes take this many bytes. By default, a quarter of what the process may use.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.running.max_memory = Some(bytes);
        self
    }

    /// Saves the report as JSON at these intervals, or more rarely if saving is slow, and when the job ends. A save that
    /// fails does not end the search: it leaves a [note](Report::notes).
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use quimper_job::{Job, read_report};
    /// # use quimper_language::Model;
    /// # use quimper_report::Command;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("roots.json");
    /// let model = Model::parse("variables x in [1, 9]; constraints sin(x) = 0; end")?;
    /// let report = Job::new(model, Command::Solve).checkpoint(&path, Duration::from_secs(60)).run()?;
    /// assert_eq!(read_report(&path)?, report);
    /// # Ok::<(), quimper_job::Error>(())
    /// ```
    pub fn checkpoint(mut self, path: impl Into<PathBuf>, every: Duration) -> Self {
        self.running.checkpoint = Some((path.into(), every));
        self
    }

    /// Calls `observer` a few times a second while the search lasts. With `Break`, the search is interrupted.
    pub fn observe(mut self, observer: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        self.running.observer = Some(Arc::new(observer));
        self
    }

    /// Interrupts the search when `flag` is set, as a handler of Ctrl-C may do.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.running.interrupt = Some(flag);
        self
    }

    /// Runs until the search is complete or a limit is reached.
    pub fn run(&self) -> Result<Report, Error> {
        self.clone().run_since(Instant::now())
    }

    /// Writes a whole proof of a report of this job to a file, by a second search under the job's timeout and gaps.
    ///
    /// The report gives way where it is tighter than the checker can follow: a box may grow or lose a sliver, and an
    /// optimum's enclosure widens to the gap. So save it afterwards. If no proof is found, the report and the file stay as
    /// they were, and the error holds a [`NoProof`](crate::NoProof).
    ///
    /// ```
    /// # use quimper_job::{Job, verify_proof};
    /// # use quimper_language::Model;
    /// # use quimper_report::Command;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("roots.proof");
    /// let job = Job::new(Model::parse("variables x in [1, 9]; constraints sin(x) = 0; end")?, Command::Solve);
    /// let mut report = job.run()?;
    /// job.write_proof(&mut report, &path)?;
    /// assert!(verify_proof(job.model(), &report, &path, 1)?.is_whole());
    /// # Ok::<(), quimper_job::Error>(())
    /// ```
    pub fn write_proof(&self, report: &mut Report, path: impl AsRef<Path>) -> Result<ProofSize, Error> {
        self.write_proof_since(report, path.as_ref(), Instant::now(), &|| false)
    }
}

/// What the command line and the cluster driver need beyond that.
#[doc(hidden)]
impl Job {
    /// Runs with the timeout counted from `start`, and without a copy of the report to resume.
    pub fn run_since(mut self, start: Instant) -> Result<Report, Error> {
        let solver = self.solver(self.resumed.as_ref())?;
        let report = self.first_report(&solver)?;
        self.running.run(&solver, self.model.problem(), report, start)
    }

    /// Writes a proof with the timeout counted from `start`, and gives up once it `is_interrupted`.
    pub fn write_proof_since(
        &self,
        report: &mut Report,
        path: &Path,
        start: Instant,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<ProofSize, Error> {
        crate::check_origin(&self.model, report)?;
        crate::proofs::write(
            &self.solver(Some(report))?,
            &self.running,
            &self.model,
            report,
            path,
            start,
            is_interrupted,
        )
    }

    /// A paving keeps no boxes if they have more sides than this in all.
    pub fn most_kept_sides(mut self, count: usize) -> Self {
        self.most_kept_sides = Some(count);
        self
    }

    /// Stops after this long, at a point where no work is lost.
    pub fn pause_after(mut self, limit: Duration) -> Self {
        self.running.pause_after = Some(limit);
        self
    }

    /// Tells `listener` at once whether each checkpoint was saved, instead of leaving a note of a failure.
    pub fn on_checkpoint(mut self, listener: impl Fn(Result<(), SaveError>) + Send + Sync + 'static) -> Self {
        self.running.on_checkpoint = Some(Arc::new(listener));
        self
    }

    /// The report that the search would start from.
    pub fn start(mut self) -> Result<Report, Error> {
        let solver = self.solver(self.resumed.as_ref())?;
        self.first_report(&solver)
    }

    /// Joins reports on different parts of this job's search.
    pub fn merge(&self, reports: Vec<Report>) -> Result<Report, Error> {
        Ok(self.solver(reports.first())?.merge(self.model.problem(), reports)?)
    }
}

impl Job {
    fn solver(&self, resumed: Option<&Report>) -> Result<Solver, Error> {
        let plan = self.model.plan(self.command.name(), self.eps, resumed.map(Report::eps));
        let mut solver = Solver::new()
            .keep_boxes(self.keep_boxes)
            .most_kept_sides(self.most_kept_sides)
            .all_minimizers(self.all_minimizers)
            .program(plan.program);
        // For a Minibex file, eps is `ibexsolve -e`, which cuts no box that is proven.
        solver = solver.coarse_cover(self.model.is_minibex_file());
        if !self.model.fingerprint().is_empty() {
            solver = solver.fingerprint(self.model.fingerprint());
        }
        if let Some(contractor) = plan.contractor {
            solver = solver.contractor(contractor);
        }
        if let Some(name) = &self.bisector {
            let unknown = || {
                Error::invalid(format!(
                    "there is no bisector `{name}`: take round-robin, largest, smear or in-order"
                ))
            };
            solver = solver.bisector(quimper_solver::bisector(name, self.model.problem()).ok_or_else(unknown)?);
        }
        if let Some(eps) = plan.eps {
            solver = solver.eps(eps);
        }
        if let Some(rel_gap) = self.rel_gap {
            solver = solver.rel_gap(rel_gap);
        }
        if let Some(abs_gap) = self.abs_gap {
            solver = solver.abs_gap(abs_gap);
        }
        if let Some(relax) = self.relax {
            solver = solver.relax(relax);
        }
        Ok(solver)
    }

    /// The report to resume, if it answers the same question, or else a new one.
    fn first_report(&mut self, solver: &Solver) -> Result<Report, Error> {
        let Some(report) = self.resumed.take() else {
            return Ok(solver.start(self.command, self.model.problem())?);
        };
        if report.command() != self.command {
            let [made_by, asked] = [report.command(), self.command].map(Command::name);
            return Err(Error::invalid(format!(
                "the result comes from `{made_by}`, not from `{asked}`"
            )));
        }
        let has_equation = self
            .model
            .problem()
            .system()
            .constraints()
            .iter()
            .any(|constraint| constraint.residual().is_some());
        if let (Some(optimum), Some(asked)) = (report.optimum(), self.relax)
            && optimum.relax() != asked
            && has_equation
        {
            return Err(Error::invalid(format!(
                "the result was made with relax {:e}, and cannot go on with {asked:e}",
                optimum.relax()
            )));
        }
        Ok(report)
    }
}
