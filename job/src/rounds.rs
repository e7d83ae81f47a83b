//! Running a search under its limits. With a checkpoint it runs in *rounds*: it pauses, is saved, and is resumed.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use quimper_numeric_contractors::Problem;
use quimper_paver::Progress;
use quimper_report::{Destination, Report, SaveError, Status};
use quimper_solver::{Search, Solver};

use crate::Error;

const SHORTEST_ROUND: Duration = Duration::from_millis(1);
/// A round lasts at least this many times as long as the save before it, so that saving takes a fifth of the time at most.
const ROUND_PER_SAVE: u32 = 4;

type Observer = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;
type Listener = Arc<dyn Fn(Result<(), SaveError>) + Send + Sync>;

/// The options of a job that decide how long it runs and who hears of it, and not what it answers.
#[derive(Clone, Default)]
pub(crate) struct Running {
    pub(crate) threads: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) pause_after: Option<Duration>,
    pub(crate) max_boxes: Option<u64>,
    pub(crate) max_memory: Option<usize>,
    /// The file, and the time between two saves.
    pub(crate) checkpoint: Option<(PathBuf, Duration)>,
    pub(crate) observer: Option<Observer>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) on_checkpoint: Option<Listener>,
}

fn is_set(flag: Option<&Arc<AtomicBool>>) -> bool {
    flag.is_some_and(|flag| flag.load(Relaxed))
}

impl Running {
    pub(crate) fn run(
        &self,
        solver: &Solver,
        problem: &Problem,
        mut report: Report,
        start: Instant,
    ) -> Result<Report, Error> {
        // A limit too far off for the clock is none.
        let deadline = self.timeout.and_then(|limit| start.checked_add(limit));
        let last_cell = self.max_boxes.map(|count| count.saturating_add(report.cells()));
        let round = |report: Report, length: Option<Duration>| {
            let search = self.search(&report, deadline, last_cell, length);
            solver.clone().search(search).resume(problem, report)
        };
        let Some((path, every)) = &self.checkpoint else {
            return Ok(round(report, self.pause_after)?);
        };
        let destination = Destination::new(path)?;
        let mut length = SHORTEST_ROUND.max(*every);
        loop {
            let cells_before = report.cells();
            report = round(report, Some(length))?;
            let mut is_paused =
                report.status() == Status::Timeout && deadline.is_none_or(|deadline| Instant::now() < deadline);
            if is_paused && is_set(self.interrupt.as_ref()) {
                report.set_interrupted();
                is_paused = false;
            }
            let saving = Instant::now();
            self.save(&destination, &mut report);
            if !is_paused {
                return Ok(report);
            }
            // A round that was too short to finish one cell is doubled.
            length = if report.cells() == cells_before {
                2 * length
            } else {
                (ROUND_PER_SAVE * saving.elapsed()).max(*every)
            };
        }
    }

    /// The search goes on if this fails, since its result may yet be saved elsewhere, or printed.
    fn save(&self, destination: &Destination, report: &mut Report) {
        let outcome = destination.write(|out| report.write_json(out));
        match (&self.on_checkpoint, outcome) {
            (Some(listener), outcome) => listener(outcome),
            (None, Err(error)) => report.add_note(format!("a checkpoint was not saved: {error}")),
            (None, Ok(())) => {}
        }
    }

    /// The search for one round, with what is left of the limits after the work that `report` holds.
    fn search(
        &self,
        report: &Report,
        deadline: Option<Instant>,
        last_cell: Option<u64>,
        length: Option<Duration>,
    ) -> Search {
        let held: usize = report.sets().iter().map(|set| size_of_val(set.boxes().sides())).sum();
        let memory = self.max_memory.unwrap_or_else(quimper_solver::default_memory_limit);
        let mut search = Search::new().max_memory(memory.saturating_sub(held));
        if let Some(threads) = self.threads {
            search = search.threads(threads);
        }
        if let Some(last_cell) = last_cell {
            search = search.max_boxes(last_cell.saturating_sub(report.cells()));
        }
        if let Some(deadline) = deadline {
            search = search.deadline(deadline);
        }
        if let Some(length) = length {
            search = search.pause_after(length);
        }
        let earlier_cells = report.cells();
        let observer = self.observer.clone();
        let interrupt = self.interrupt.clone();
        search.observe(move |of_round| {
            let mut progress = *of_round;
            progress.cells += earlier_cells;
            if let Some(observer) = &observer {
                observer(&progress)?;
            }
            if is_set(interrupt.as_ref()) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
    }
}
