//! The calling thread's part of a search: it watches the clock and tells the observer.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::pool::Pool;
use crate::{Error, Progress, Search, Status, Worker, check_floating_point};

/// The supervisor wakes at least this often. Tuning only.
const TICK: Duration = Duration::from_millis(50);
/// The time from a halt to the abort. A cell that ends within it ends as it would have without the halt, so that a
/// resumed paving is the same. Tuning only: an aborted contraction is still sound.
const GRACE: Duration = Duration::from_millis(100);

/// One thread's figures, on a cache line of their own. Only that thread writes them. Doubles are stored as their bits.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Gauge {
    /// The cells that the thread has processed.
    pub(crate) cells: AtomicU64,
    /// The memory of the thread's results and of its stack of cells.
    pub(crate) bytes: AtomicUsize,
    /// The results that the worker has.
    found: AtomicU64,
    /// The share of the search that the thread has finished.
    done: AtomicU64,
    /// The bound of the cell in the thread's hands.
    bound: AtomicU64,
    /// The cost of the worker's best point.
    best: AtomicU64,
}

impl Gauge {
    #[inline]
    pub(crate) fn publish(&self, cells: u64, done: f64, worker: &impl Worker, bound: f64) {
        self.cells.store(cells, Relaxed);
        self.found.store(worker.found(), Relaxed);
        self.done.store(done.to_bits(), Relaxed);
        self.bound.store(bound.to_bits(), Relaxed);
        self.best.store(worker.best().to_bits(), Relaxed);
    }
}

/// Adds up the gauges. The threads go on meanwhile, so the figures need not be of one instant.
fn progress(pool: &Pool, gauges: &[Gauge]) -> Progress {
    let number = |bits: &AtomicU64| f64::from_bits(bits.load(Relaxed));
    let mut cells = 0;
    let mut found = 0;
    let mut done = 0.0;
    let mut lowest_bound = pool.lowest_bound();
    let mut best_cost = f64::INFINITY;
    // A thread that has processed no cell has published nothing, and its zeros are not bounds.
    for gauge in gauges.iter().filter(|gauge| gauge.cells.load(Relaxed) > 0) {
        cells += gauge.cells.load(Relaxed);
        found += gauge.found.load(Relaxed);
        done += number(&gauge.done);
        lowest_bound = lowest_bound.min(number(&gauge.bound));
        best_cost = best_cost.min(number(&gauge.best));
    }
    Progress {
        cells,
        found,
        done,
        bounds: (lowest_bound, best_cost),
    }
}

/// Stops a search in two stages: a halt at once, and an abort [`GRACE`] later.
struct Brake<'a> {
    pool: &'a Pool,
    abort_at: Option<Instant>,
}

impl Brake<'_> {
    /// Halts the search, and sets the time of the abort unless an earlier call has.
    fn apply(&mut self, status: Status) {
        self.pool.halt(status);
        if self.abort_at.is_none() {
            self.abort_at = Some(Instant::now() + GRACE);
        }
    }

    fn abort_if_due(&self) {
        if self.abort_at.is_some_and(|instant| instant <= Instant::now()) {
            self.pool.abort.store(true, Relaxed);
        }
    }
}

impl Drop for Brake<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The panic waits for the searching threads, and nobody is left to watch the clock for them.
            self.pool.halt(Status::Interrupted);
            self.pool.abort.store(true, Relaxed);
        }
    }
}

/// How long to sleep: one tick, or less if a limit that is still ahead falls sooner.
fn sleep_time(times_left: [Option<Duration>; 2]) -> Duration {
    times_left
        .into_iter()
        .flatten()
        .filter(|left| !left.is_zero())
        .fold(TICK, Duration::min)
}

impl Search {
    /// Enforces the limits of time and calls the observer, until every thread has left the pool.
    ///
    /// An observer may load a library, so the floating-point mode of the calling thread is checked at each tick and at
    /// the end. A fault stops the search, and is returned once the threads have left.
    pub(crate) fn supervise(&self, pool: &Pool, gauges: &[Gauge], start: Instant) -> Result<(), Error> {
        let mut verdict = Ok(());
        let timeout = self.time_allowed(start);
        let time_left = |limit: Duration| limit.saturating_sub(start.elapsed());
        // An observer that panics unwinds through here, and the brake then stops the threads as it is dropped.
        let mut brake = Brake { pool, abort_at: None };
        loop {
            let until_timeout = timeout.map(time_left);
            let until_pause = self.pause.map(time_left);
            if until_timeout == Some(Duration::ZERO) {
                brake.apply(Status::Timeout);
            } else if until_pause == Some(Duration::ZERO) {
                // A pause never aborts: the cells in hand are finished.
                pool.halt(Status::Timeout);
            }
            if pool.wait_for_all(sleep_time([until_timeout, until_pause])) {
                return verdict.and_then(|()| check_floating_point());
            }
            if let Some(observer) = &self.observer
                && observer(&progress(pool, gauges)).is_break()
            {
                brake.apply(Status::Interrupted);
            }
            if let Err(fault) = check_floating_point() {
                verdict = Err(fault);
                brake.apply(Status::Interrupted);
            }
            brake.abort_if_due();
        }
    }

    /// The time from `start` to the timeout or the deadline, whichever comes first.
    fn time_allowed(&self, start: Instant) -> Option<Duration> {
        let until_deadline = self.deadline.map(|deadline| deadline.saturating_duration_since(start));
        [self.timeout, until_deadline].into_iter().flatten().min()
    }
}
