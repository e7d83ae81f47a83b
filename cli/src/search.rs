//! The commands that search: from flags to a job, and from its report to the outputs.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use quimper::plot::Output;
use quimper::report::{Audience, Destination, Status, Verdict};
use quimper::{Command, ErrorKind, Job, Model, Reader, Report};

use crate::arguments::{GapArguments, SearchArguments};
use crate::impatience::Watcher;
use crate::picture::Drawing;
use crate::progress::Bar;
use crate::signals::catch_interrupts;
use crate::terminal::{self, Exit, Failure};

const BYTES_PER_MEGABYTE: f64 = 1e6;
/// A paving that is not saved keeps boxes only for the hull and parts in its summary, and gives them up beyond this many
/// sides so that memory stays flat. Tuning only.
const MOST_SIDES_FOR_A_SUMMARY: usize = 400_000;

/// Applies an option to the job, if its flag was given.
fn with<T>(job: Job, value: Option<T>, option: impl FnOnce(Job, T) -> Job) -> Job {
    match value {
        Some(value) => option(job, value),
        None => job,
    }
}

pub(crate) fn configure(
    model: Model,
    command: Command,
    arguments: &SearchArguments,
    gaps: &GapArguments,
) -> Result<Job, Failure> {
    let is_saved =
        arguments.json || !arguments.output.is_empty() || arguments.checkpoint.is_some() || arguments.resume.is_some();
    let mut job = Job::new(model, command).keep_boxes(!arguments.no_boxes);
    if !is_saved && arguments.proof.is_none() {
        job = job.most_kept_sides(MOST_SIDES_FOR_A_SUMMARY);
    }
    job = with(job, arguments.eps, Job::eps);
    job = with(job, arguments.threads.map(usize::from), Job::threads);
    job = with(job, arguments.timeout, Job::timeout);
    job = with(job, arguments.max_boxes, Job::max_boxes);
    job = with(
        job,
        arguments
            .max_memory
            .map(|megabytes| (megabytes * BYTES_PER_MEGABYTE) as usize),
        Job::max_memory,
    );
    job = with(job, arguments.bisector.as_ref(), Job::bisector);
    job = with(job, gaps.rel_gap, Job::rel_gap);
    job = with(job, gaps.abs_gap, Job::abs_gap);
    job = with(job, gaps.relax, Job::relax);
    job = job.all_minimizers(gaps.all);
    if let Some(path) = &arguments.resume {
        job = job.resume(quimper::read_report(path)?);
    }
    if let Some(path) = &arguments.checkpoint {
        job = job.checkpoint(path, arguments.checkpoint_every);
    }
    Ok(job)
}

pub(crate) fn run(command: Command, arguments: &SearchArguments, gaps: &GapArguments) -> Result<Exit, Failure> {
    let start = Instant::now();
    if arguments.threads == Some(1) {
        share_one_heap();
    }
    let outputs = crate::command::outputs(&arguments.output)?;
    if arguments.no_boxes && command == Command::Pave && outputs.iter().any(Output::needs_boxes) {
        return Err(Failure::usage("with `--no-boxes` there is nothing to draw or to list"));
    }
    if let Some(path) = &arguments.proof {
        check_proof_flag(command, arguments, path)?;
    }
    let reader = match &arguments.contractor {
        Some(expression) => Reader::new().contractor(expression),
        None => Reader::new(),
    };
    let timeout = arguments.timeout;
    let is_late = move || timeout.is_some_and(|limit| start.elapsed() > limit);
    let read_too_slowly = || {
        Err(Failure {
            message: "the time ran out while the model was read, so there is no result".into(),
            exit: Exit::StoppedEarly,
        })
    };
    let read = || crate::command::read_model(reader, &arguments.model);
    let watcher = Watcher::start();
    let model = watcher.unless_overdue(read, is_late, read_too_slowly)?;
    let drawing = Drawing::new(&arguments.picture)?;
    if drawing.names_anything() {
        let trajectories = model
            .problem()
            .dynamics()
            .filter(|_| command == Command::Traj)
            .map(|dynamics| dynamics.names());
        let blank = configure(model.clone(), command, arguments, gaps)?.start()?;
        drawing.of(&blank).check(trajectories)?;
    }

    let bar = Bar::new(command, model.problem());
    let interrupted = catch_interrupts()?;
    let is_searching = Arc::new(AtomicBool::new(false));
    let has_begun = is_searching.clone();
    let job = configure(model.clone(), command, arguments, gaps)?
        .interrupt_on(interrupted.clone())
        .observe(move |progress| {
            has_begun.store(true, Relaxed);
            bar.show(progress);
            ControlFlow::Continue(())
        });
    let checkpoint_is_stale = Arc::new(AtomicBool::new(false));
    let is_stale = checkpoint_is_stale.clone();
    let job = job.on_checkpoint(move |outcome| {
        is_stale.store(outcome.is_err(), Relaxed);
        if let Err(error) = outcome {
            terminal::tell_warning(error);
        }
    });
    let for_proof = arguments.proof.as_ref().map(|path| (job.clone(), path));
    // A search stops by itself. A job that has a checkpoint is waited for, since it alone saves that.
    let may_give_up = arguments.checkpoint.is_none();
    let is_stuck = move || may_give_up && !is_searching.load(Relaxed) && (is_late() || interrupted.load(Relaxed));
    let writing = Arc::new(Writing {
        outputs,
        drawing,
        json: arguments.json,
    });
    let own_arguments = arguments.clone();
    let own_gaps = gaps.clone();
    let own_writing = writing.clone();
    let write_unstarted = move || {
        let mut report = configure(model, command, &own_arguments, &own_gaps)?.start()?;
        let status = if is_late() {
            Status::Timeout
        } else {
            Status::Interrupted
        };
        let pending = report.take_pending();
        report.record_run(status, report.cells(), report.seconds(), pending);
        Ok(own_writing.write(&report))
    };
    let mut report = watcher.unless_overdue(|| job.run_since(start), is_stuck, write_unstarted)?;
    let proof = for_proof.map(|(job, path)| job.write_proof_since(&mut report, path, start, &|| false));
    if let (Some(Ok(_)), Some(path)) = (&proof, &arguments.checkpoint) {
        let saved = Destination::new(path).and_then(|checkpoint| checkpoint.write(|out| report.write_json(out)));
        checkpoint_is_stale.store(saved.is_err(), Relaxed);
    }

    let mut exit = writing.write(&report);
    match proof {
        Some(Ok(size)) if !arguments.json => {
            terminal::print(|out| writeln!(out, "proof: {} bytes, {} boxes", size.bytes, size.boxes))?;
        }
        Some(Err(error)) if error.kind() == ErrorKind::Unverified => {
            terminal::tell_warning(error);
            if exit == Exit::Finished {
                exit = Exit::StoppedEarly;
            }
        }
        Some(Err(error)) => {
            terminal::tell_error(error);
            exit = Exit::Failed;
        }
        _ => {}
    }
    if checkpoint_is_stale.load(Relaxed) {
        terminal::tell_error("the checkpoint does not hold the final result");
        exit = Exit::Failed;
    }
    Ok(exit)
}

/// Makes the threads that read, watch and search use one heap, which saves some 4 % of a small search. Several
/// searching threads would contend for it.
fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer, and only limits how many heaps the allocator makes from now on.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Fails before the search if it is plain that no proof could be written after it.
fn check_proof_flag(command: Command, arguments: &SearchArguments, path: &Path) -> Result<(), Failure> {
    if matches!(command, Command::Contract | Command::Traj) {
        return Err(Failure::usage(
            "`--proof` is for `solve`, `prove`, `optimize` and `pave`",
        ));
    }
    if arguments.no_boxes && command == Command::Pave {
        return Err(Failure::usage("a proof is about boxes, and `--no-boxes` keeps none"));
    }
    Destination::new(path)?;
    Ok(())
}

/// Where a report goes.
struct Writing {
    outputs: Vec<Output>,
    drawing: Drawing,
    /// Whether the standard output gets JSON, and not the summary.
    json: bool,
}

impl Writing {
    /// Writes every output, whichever of them fail.
    fn write(&self, report: &Report) -> Exit {
        let picture = self.drawing.of(report);
        let mut failures: Vec<Failure> = self
            .outputs
            .iter()
            .filter_map(|output| Some(output.write(&picture).err()?.into()))
            .collect();
        let printed = terminal::print(|out| {
            if self.json {
                report.write_json(out)
            } else {
                writeln!(out, "{}", report.summary(Audience::CommandLine))
            }
        });
        failures.extend(printed.err());
        for note in report.notes() {
            terminal::tell_warning(note);
        }
        for failure in &failures {
            terminal::tell_error(&failure.message);
        }
        match failures.last() {
            Some(failure) => failure.exit,
            None if report.verdict() == Some(Verdict::False) => Exit::Failed,
            None if report.verdict() == Some(Verdict::Undecided) => Exit::StoppedEarly,
            None if report.status() == Status::Complete => Exit::Finished,
            None => Exit::StoppedEarly,
        }
    }
}
