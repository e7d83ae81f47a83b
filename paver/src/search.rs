//! The one search loop, branch and contract, and what it is told: limits, threads and an observer.
//!
//! A *cell* is a box that waits to be explored. Each thread has a [`Worker`], which narrows one cell at a time and
//! answers with a [`Step`]: the cell is done, or is to be cut in two, or must wait. The search knows nothing of what
//! the workers look for. Its one promise is that **no cell is lost**: each is declared done by a worker, or is replaced
//! by its two halves, or is returned as *pending*.
//!
//! | part | runs on | job |
//! |---|---|---|
//! | [`Search::run`] | the calling thread | starts the threads and gathers the [`Outcome`] |
//! | [`crate::explorer`] | each searching thread | feeds cells to the worker, and counts them against the limits |
//! | [`crate::pool`] | shared | holds the cells that any thread may take |
//! | [`crate::supervisor`] | the calling thread | watches the clock and calls the observer |
//!
//! A search stops early in two stages. Once it is *halted*, no thread begins another cell. Once it is *aborted*,
//! contractors also cut short the cell in hand, which leaves a larger box but never a wrong one.

use std::fmt;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use quimper_contractor_algebra::Indicators;

use crate::explorer::{Explorer, Shared};
use crate::{Cell, Error, check_floating_point};

/// The most threads that a search can be told to start. Tuning only.
const MOST_THREADS: usize = 1024;
/// The size of each thread's call stack, which must hold deeply nested contractors. Tuning only.
const STACK_BYTES: usize = 16 << 20;

/// What to do with a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// The cell needs no more work, and leaves the search.
    Done,
    /// Cut this variable at this point, and explore the lower half next.
    Split(usize, f64),
    /// Cut this variable at this point, and explore the upper half next.
    SplitUpperFirst(usize, f64),
    /// Cut this variable at this point, and let both halves wait for their turn.
    SplitAndDefer(usize, f64),
    /// Put the cell back as it now is, to wait for its turn or to be pending.
    Defer,
}

/// One thread's part of a search: its contractors, and what it has found.
pub trait Worker: Send {
    /// Narrows the cell and decides on it.
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step;

    /// How many cells [`process_batch`](Self::process_batch) should be given at once. The search must not be best first.
    #[doc(hidden)]
    fn batch_size(&self) -> usize {
        1
    }

    /// Narrows each cell, and gives its decision in the same place of `steps`. With `None` there, the cell is to be
    /// processed again, and does not count.
    #[doc(hidden)]
    fn process_batch(&mut self, cells: &mut [Cell], steps: &mut [Option<Step>], indicators: &Indicators) {
        for (cell, step) in cells.iter_mut().zip(steps) {
            *step = Some(self.process(cell, indicators));
        }
    }

    /// How many results the worker has, for the observer.
    fn found(&self) -> u64 {
        0
    }

    /// The memory that the worker's results take.
    fn bytes(&self) -> usize {
        0
    }

    /// The cost of the best point that the worker knows, for the observer.
    fn best(&self) -> f64 {
        f64::INFINITY
    }
}

/// Which cell comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The latest cell, so that few cells wait.
    DepthFirst,
    /// The cell of the lowest [bound](Cell::bound); then one of its halves, and so on until one is done or deferred.
    BestFirst,
    /// The oldest cell, so that a search which is stopped has looked everywhere. Once some thousands of cells wait,
    /// each is finished depth first, so that memory stays flat.
    CoarseFirst,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Nothing is pending.
    Complete,
    /// The time ran out.
    Timeout,
    /// The observer stopped the search.
    Interrupted,
    /// The search reached its limit of boxes or of memory.
    Limit,
}

impl Status {
    /// The name of this status in a saved result.
    pub fn name(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::Timeout => "timeout",
            Self::Interrupted => "interrupted",
            Self::Limit => "limit",
        }
    }
}

/// A look at a running search.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Cells processed.
    pub cells: u64,
    /// Results found.
    pub found: u64,
    /// The share that is done, were the tree balanced.
    pub done: f64,
    /// In an optimisation, the lowest bound of an open cell and the best cost, both as estimates for display.
    pub bounds: (f64, f64),
}

/// What is left of a search.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<W> {
    /// The workers, with what they found.
    pub workers: Vec<W>,
    /// The cells that were not explored.
    pub pending: Vec<Cell>,
    /// How the search ended.
    pub status: Status,
    /// Cells processed.
    pub cells: u64,
    /// The time that the search took.
    pub seconds: f64,
}

type Observer = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;

/// The settings of a search. By default a search runs on all cores, without limits.
///
/// ```
/// use quimper_contractor_algebra::Indicators;
/// use quimper_interval_core::Interval;
/// use quimper_paver::{Cell, Order, Search, Status, Step, Worker};
///
/// /// Cuts a segment into parts that are at most 1 wide, and counts them.
/// struct Counter(u64);
///
/// impl Worker for Counter {
///     fn process(&mut self, cell: &mut Cell, _: &Indicators) -> Step {
///         if cell.sides[0].width() > 1.0 {
///             return Step::Split(0, cell.sides[0].mid());
///         }
///         self.0 += 1;
///         Step::Done
///     }
/// }
///
/// let cells = vec![Cell::new([Interval::new(0.0, 8.0)])];
/// let outcome = Search::new().threads(2).run(cells, Order::DepthFirst, |_| Counter(0))?;
/// assert_eq!(outcome.status, Status::Complete);
/// assert_eq!(outcome.workers.iter().map(|counter| counter.0).sum::<u64>(), 8);
/// # Ok::<(), quimper_paver::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Search {
    threads: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) pause: Option<Duration>,
    max_boxes: Option<u64>,
    max_bytes: Option<usize>,
    pub(crate) observer: Option<Observer>,
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("threads", &self.threads)
            .field("timeout", &self.timeout)
            .field("deadline", &self.deadline)
            .field("pause_after", &self.pause)
            .field("max_boxes", &self.max_boxes)
            .field("max_memory", &self.max_bytes)
            .field("observed", &self.observer.is_some())
            .finish()
    }
}

impl Search {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs on this many threads, from 1 to 1,024.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self {
            threads: Some(count.clamp(1, MOST_THREADS)),
            ..self
        }
    }

    /// Stops after this time, even within a long contraction.
    #[must_use]
    pub fn timeout(self, limit: Duration) -> Self {
        Self {
            timeout: Some(limit),
            ..self
        }
    }

    /// Stops at this instant, however long it took to begin.
    #[must_use]
    pub fn deadline(self, instant: Instant) -> Self {
        Self {
            deadline: Some(instant),
            ..self
        }
    }

    /// Begins no cell after this time, but finishes those begun: for a search that is to go on later.
    #[must_use]
    pub fn pause_after(self, limit: Duration) -> Self {
        Self {
            pause: Some(limit),
            ..self
        }
    }

    /// Stops after this many cells.
    #[must_use]
    pub fn max_boxes(self, count: u64) -> Self {
        Self {
            max_boxes: Some(count),
            ..self
        }
    }

    /// Stops when results and waiting cells take about this many bytes.
    #[must_use]
    pub fn max_memory(self, bytes: usize) -> Self {
        Self {
            max_bytes: Some(bytes),
            ..self
        }
    }

    /// What is left of the limits after so many cells and so much time, with at most `most_cells` more.
    #[doc(hidden)]
    #[must_use]
    pub fn rest_after(&self, cells: u64, time: Duration, most_cells: u64) -> Self {
        let cells_left = self.max_boxes.map_or(u64::MAX, |limit| limit.saturating_sub(cells));
        Self {
            timeout: self.timeout.map(|limit| limit.saturating_sub(time)),
            max_boxes: Some(cells_left.min(most_cells)),
            ..self.clone()
        }
    }

    /// Calls `observer` on the calling thread some twenty times a second. `Break` stops the search.
    #[must_use]
    pub fn observe(self, observer: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }

    /// Explores `cells`, with `worker(k)` on the `k`-th thread.
    ///
    /// # Errors
    /// [`Error::Failed`] if a contractor [fails](Indicators::fail), or if no thread can be started.
    /// [`Error::FloatingPoint`] if [`check_floating_point`] fails on the calling thread or on a searching one. Each is
    /// checked before the first cell and after the last.
    ///
    /// # Panics
    /// If a worker or the observer panics. The other threads are halted first.
    pub fn run<W: Worker>(
        &self,
        mut cells: Vec<Cell>,
        order: Order,
        worker: impl FnMut(usize) -> W,
    ) -> Result<Outcome<W>, Error> {
        check_floating_point()?;
        let start = Instant::now();
        let shared = Shared::new(self.thread_count(), order, self.max_boxes, self.max_bytes);
        let share = 1.0 / cells.len() as f64;
        if order != Order::CoarseFirst {
            // Among equal bounds the pool gives out the latest cell first, so the first cell goes in last.
            cells.reverse();
        }
        for cell in cells {
            shared.pool.give(Cell { share, ..cell });
        }

        let workers = thread::scope(|scope| {
            let handles = spawn_explorers(scope, &shared, worker);
            let supervision = self.supervise(&shared.pool, &shared.gauges, start);
            let workers = join_explorers(handles);
            supervision.and(workers)
        })?;

        let pending = shared.pool.drain();
        let status = match shared.pool.halted.get() {
            Some(&cause) if !pending.is_empty() => cause,
            // A halt that came during the last cell cut nothing short.
            _ => Status::Complete,
        };
        debug_assert!(
            status != Status::Complete || pending.is_empty(),
            "only a halt leaves cells behind"
        );
        let cells = shared.gauges.iter().map(|gauge| gauge.cells.load(Relaxed)).sum();
        Ok(Outcome {
            workers,
            pending,
            status,
            cells,
            seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// The threads that the search takes, for the work that follows it.
    #[doc(hidden)]
    pub fn crew(&self) -> crate::Threads {
        crate::Threads(self.thread_count())
    }

    fn thread_count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from))
    }
}

/// A searching thread, which ends by handing back its worker.
type Handle<'scope, W> = ScopedJoinHandle<'scope, Result<W, Error>>;

/// Starts one thread for each gauge. If the system refuses a thread, those that it granted do the work.
fn spawn_explorers<'scope, W: Worker + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    shared: &'scope Shared,
    mut make_worker: impl FnMut(usize) -> W,
) -> Vec<Handle<'scope, W>> {
    let mut handles = Vec::new();
    for index in 0..shared.gauges.len() {
        let worker = make_worker(index);
        // The thread counts as running before it starts, or the supervisor could find none running and leave.
        let running = shared.pool.enter();
        let spawned = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, move || {
                let _running = running;
                Explorer::new(shared, index).run(worker)
            });
        let Ok(handle) = spawned else { break };
        handles.push(handle);
    }
    handles
}

/// The workers in the order of their threads, or the first error. A thread's panic goes on in the calling thread.
fn join_explorers<W>(handles: Vec<Handle<'_, W>>) -> Result<Vec<W>, Error> {
    if handles.is_empty() {
        return Err(Error::Failed("no thread could be started".into()));
    }
    let mut workers = Vec::new();
    for handle in handles {
        match handle.join() {
            Ok(worker) => workers.push(worker?),
            Err(panic) => resume_unwind(panic),
        }
    }
    Ok(workers)
}
