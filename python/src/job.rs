//! A model that has been read, and the solver on it.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use quimper::expression::Objective;
use quimper::paver::Progress;
use quimper::plugins::Plugins;
use quimper::{Command, ErrorKind, Model, Reader};

use crate::by_hand::Compiled;
use crate::callback::{self, Raised};
use crate::report::Report;
use crate::{ModelError, SolverError, exception};

const BYTES_PER_MEGABYTE: f64 = 1e6;
/// Three centuries, which every clock can add to the present.
const LONGEST_SECONDS: f64 = 1e10;
/// How often the search for a proof lets Python run its signal handlers.
const TIME_BETWEEN_SIGNALS: Duration = Duration::from_millis(100);

#[derive(FromPyObject)]
pub(crate) struct Source {
    name: String,
    text: String,
    folder: PathBuf,
    constants: BTreeMap<String, String>,
    plugins: Vec<PathBuf>,
    functions: BTreeMap<String, Py<PyAny>>,
    contractor: Option<String>,
}

#[derive(FromPyObject)]
pub(crate) struct Settings {
    eps: Option<f64>,
    threads: Option<usize>,
    timeout: Option<f64>,
    pause_after: Option<f64>,
    max_boxes: Option<u64>,
    max_memory: Option<f64>,
    keep_boxes: bool,
    bisector: Option<String>,
    rel_gap: Option<f64>,
    abs_gap: Option<f64>,
    relax: Option<f64>,
    all: bool,
}

#[pyclass(frozen, module = "quimper._native")]
pub(crate) struct Job {
    /// Contractors may move between threads but not be shared, so each call works on a copy.
    model: Mutex<Model>,
    raised: Raised,
}

fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds.clamp(-1.0, LONGEST_SECONDS))
        .map_err(|_| ModelError::new_err(format!("{seconds} is not a time in seconds")))
}

/// Applies an option to the job, if its keyword was given.
fn with<T>(job: quimper::Job, value: Option<T>, option: impl FnOnce(quimper::Job, T) -> quimper::Job) -> quimper::Job {
    match value {
        Some(value) => option(job, value),
        None => job,
    }
}

/// What Python is told of a running search.
struct Watcher {
    /// Takes the cells, the results found, the share that is done, and estimates of the optimum's two bounds.
    show: Option<Py<PyAny>>,
    is_maximum: bool,
}

impl Watcher {
    fn tell(&self, py: Python, progress: &Progress) -> PyResult<()> {
        py.check_signals()?;
        if let Some(show) = &self.show {
            let (lower, best) = progress.bounds;
            let lower = lower.min(best);
            let optimum = if self.is_maximum {
                (-best, -lower)
            } else {
                (lower, best)
            };
            show.call1(py, (progress.cells, progress.found, progress.done, optimum))?;
        }
        Ok(())
    }
}

/// Lets Python run its signal handlers and show the progress, and keeps what either raises.
fn observe(watcher: &Watcher, progress: &Progress, caught: &Raised) -> ControlFlow<()> {
    match Python::try_attach(|py| watcher.tell(py, progress)) {
        Some(Ok(())) => ControlFlow::Continue(()),
        Some(Err(error)) => {
            caught.keep(error);
            ControlFlow::Break(())
        }
        // The interpreter is shutting down.
        None => ControlFlow::Break(()),
    }
}

impl Job {
    fn model(&self) -> Model {
        self.model.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn configure(&self, command: Command, settings: Settings) -> PyResult<quimper::Job> {
        use quimper::Job;
        let mut job = Job::new(self.model(), command).keep_boxes(settings.keep_boxes);
        job = with(job, settings.eps, Job::eps);
        job = with(job, settings.threads, Job::threads);
        job = with(job, settings.timeout.map(duration).transpose()?, Job::timeout);
        job = with(job, settings.pause_after.map(duration).transpose()?, Job::pause_after);
        job = with(job, settings.max_boxes, Job::max_boxes);
        job = with(
            job,
            settings
                .max_memory
                .map(|megabytes| (megabytes * BYTES_PER_MEGABYTE) as usize),
            Job::max_memory,
        );
        job = with(job, settings.bisector, Job::bisector);
        job = with(job, settings.rel_gap, Job::rel_gap);
        job = with(job, settings.abs_gap, Job::abs_gap);
        job = job.all_minimizers(settings.all);
        Ok(with(job, settings.relax, Job::relax))
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python, source: Source) -> PyResult<Self> {
        let mut plugins = Plugins::new();
        for path in &source.plugins {
            // SAFETY: a plugin is trusted native code, and the user who names one vouches for it.
            unsafe { plugins.load(path) }.map_err(exception)?;
        }
        let raised = Raised::default();
        let functions = source
            .functions
            .into_iter()
            .map(|(name, function)| callback::factory(&name, function, raised.clone()));
        let mut reader = Reader::new()
            .folder(source.folder)
            .factories(plugins.factories().to_vec())
            .factories(functions);
        for (name, value) in source.constants {
            reader = reader.set(name, value);
        }
        if let Some(expression) = source.contractor {
            reader = reader.contractor(expression);
        }
        let model = py
            .detach(|| reader.read_named(&source.name, &source.text))
            .map_err(exception)?;
        Ok(Self {
            model: Mutex::new(model),
            raised,
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.model().warnings().iter().map(ToString::to_string).collect()
    }

    /// The report to start from: `resumed`, if it answers the same question, or else a new one.
    fn start(&self, py: Python, command: &str, settings: Settings, resumed: Option<PyRef<Report>>) -> PyResult<Report> {
        let command = Command::from_name(command).ok_or_else(|| ModelError::new_err("no such command"))?;
        let job = with(
            self.configure(command, settings)?,
            resumed.map(|report| report.0.clone()),
            quimper::Job::resume,
        );
        py.detach(move || job.start()).map(Report).map_err(exception)
    }

    /// Also gives what a signal handler raised, if one stopped the search.
    #[pyo3(signature = (report, settings, show=None))]
    fn resume(
        &self,
        py: Python,
        report: &Report,
        settings: Settings,
        show: Option<Py<PyAny>>,
    ) -> PyResult<(Report, Option<PyErr>)> {
        let is_maximum = matches!(
            self.model().problem().system().objective(),
            Some(Objective::Maximize(_))
        );
        let watcher = Watcher { show, is_maximum };
        let signal = Raised::default();
        let caught = signal.clone();
        let job = self
            .configure(report.0.command(), settings)?
            .resume(report.0.clone())
            .observe(move |progress| observe(&watcher, progress, &caught));
        match py.detach(move || job.run_since(Instant::now())) {
            Ok(report) => Ok((Report(report), signal.take())),
            Err(error) => Err(self.raised.take().unwrap_or_else(|| exception(error))),
        }
    }

    fn merge(&self, py: Python, reports: Vec<PyRef<Report>>, settings: Settings) -> PyResult<Report> {
        let reports: Vec<_> = reports.iter().map(|report| report.0.clone()).collect();
        let first = reports
            .first()
            .ok_or_else(|| ModelError::new_err("there is no result to merge"))?;
        let job = self.configure(first.command(), settings)?;
        py.detach(move || job.merge(reports)).map(Report).map_err(exception)
    }

    /// The source's contractor expression, to be applied by hand.
    fn compile(&self) -> PyResult<Compiled> {
        Compiled::new(&self.model(), self.raised.clone())
    }

    /// Writes a whole proof, and gives the report as it is then; or the report as it was, and why no proof was found.
    fn write_proof(
        &self,
        py: Python,
        report: &Report,
        settings: Settings,
        path: PathBuf,
    ) -> PyResult<(Report, Option<String>)> {
        let job = self.configure(report.0.command(), settings)?;
        let mut report = report.0.clone();
        let signal = Raised::default();
        let caught = signal.clone();
        let (report, outcome) = py.detach(move || {
            let last_look = Cell::new(Instant::now());
            let is_interrupted = || {
                if last_look.get().elapsed() < TIME_BETWEEN_SIGNALS {
                    return false;
                }
                last_look.set(Instant::now());
                let looked = Python::try_attach(|py| py.check_signals().map_err(|error| caught.keep(error)));
                looked != Some(Ok(()))
            };
            let outcome = job.write_proof_since(&mut report, &path, Instant::now(), &is_interrupted);
            (report, outcome)
        });
        match (signal.take(), outcome) {
            (Some(error), _) => Err(error),
            (None, Ok(_)) => Ok((Report(report), None)),
            (None, Err(error)) if error.kind() == ErrorKind::Unverified => {
                Ok((Report(report), Some(error.to_string())))
            }
            (None, Err(error)) => Err(exception(error)),
        }
    }

    fn verify_proof(&self, py: Python, report: &Report, path: PathBuf, threads: usize) -> PyResult<String> {
        let model = self.model();
        match py.detach(move || quimper::verify_proof(&model, &report.0, path, threads)) {
            Ok(verification) => Ok(verification.to_string()),
            Err(error) if error.kind() == ErrorKind::Unverified => {
                Err(SolverError::new_err(format!("not verified: {error}")))
            }
            Err(error) => Err(exception(error)),
        }
    }

    fn verify(&self, py: Python, report: &Report) -> PyResult<String> {
        let model = self.model();
        match py.detach(move || quimper::verify(&model, &report.0)) {
            Ok(verification) => Ok(verification.to_string()),
            Err(objection) => Err(SolverError::new_err(format!("not verified: {objection}"))),
        }
    }
}
