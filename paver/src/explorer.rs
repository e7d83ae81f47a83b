//! The loop that each thread of a search runs, in the terms of [`crate::search`].

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use quimper_contractor_algebra::{Indicators, Monitor};

use crate::pool::{Pool, Taker};
use crate::supervisor::Gauge;
use crate::{Cell, Error, Order, Status, Step, Worker, check_floating_point};

/// A thread keeps at most this many finished cells, whose memory its next bisections reuse. Tuning only.
const MOST_SPARE_CELLS: usize = 64;
/// A limit of cells is handed out in at least this many batches, so that little of it lies unused with one thread when
/// another runs out. Tuning only.
const FEWEST_BATCHES: u64 = 4096;
/// A batch is about this many bytes of cells at most, so that the limit of memory is looked at often. Tuning only.
const MOST_BATCH_BYTES: u64 = 1 << 16;
/// A coarse-first search turns to depth first when this many cells wait, which in the plane is about a picture's
/// resolution. Tuning only, like the next two: the order of the cells does not change what is found.
const MOST_COARSE_CELLS: usize = 8192;
/// The waiting cells of a coarse-first search take at most this many bytes,
const MOST_COARSE_BYTES: usize = 4 << 20;
/// and at most one part in so many of a limit of memory.
const PARTS_OF_MEMORY: usize = 4;

/// What the threads of one search share.
pub(crate) struct Shared {
    pub(crate) pool: Pool,
    /// One gauge for each thread.
    pub(crate) gauges: Vec<Gauge>,
    order: Order,
    max_cells: u64,
    max_bytes: Option<usize>,
    /// A *ticket* is the right to process one cell. These are the tickets that no thread has drawn yet.
    tickets: AtomicU64,
}

impl Shared {
    pub(crate) fn new(threads: usize, order: Order, max_cells: Option<u64>, max_bytes: Option<usize>) -> Self {
        let max_cells = max_cells.unwrap_or(u64::MAX);
        Self {
            pool: Pool::new(order),
            gauges: (0..threads).map(|_| Gauge::default()).collect(),
            order,
            max_cells,
            max_bytes,
            tickets: AtomicU64::new(max_cells),
        }
    }

    /// Draws a batch of tickets, and halts the search if a limit is reached. A draw of no ticket always halts it.
    #[cold]
    fn draw_tickets(&self, cell_bytes: usize) -> u64 {
        let largest_batch = MOST_BATCH_BYTES / cell_bytes as u64 + 1;
        let batch = (self.max_cells / FEWEST_BATCHES).clamp(1, largest_batch);
        let available = self
            .tickets
            .fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(batch)))
            .unwrap_or(0);
        let too_large = self.max_bytes.is_some_and(|most| self.bytes_in_use(cell_bytes) > most);
        if available == 0 || too_large {
            self.pool.halt(Status::Limit);
        }
        available.min(batch)
    }

    /// Whether a coarse-first search has had as many waiting cells as it may. Once true, this stays true.
    fn is_coarse_stage_over(&self, cell_bytes: usize) -> bool {
        let allowed = self.max_bytes.map_or(usize::MAX, |most| most / PARTS_OF_MEMORY);
        self.pool.most_held() >= MOST_COARSE_CELLS.min(allowed.min(MOST_COARSE_BYTES) / cell_bytes)
    }

    /// The memory of the results and the waiting cells, as the threads last reported it.
    fn bytes_in_use(&self, cell_bytes: usize) -> usize {
        let in_threads: usize = self.gauges.iter().map(|gauge| gauge.bytes.load(Relaxed)).sum();
        in_threads + self.pool.len() * cell_bytes
    }
}

/// One thread's state in a search.
pub(crate) struct Explorer<'a> {
    shared: &'a Shared,
    gauge: &'a Gauge,
    /// A copy of the shared order, since it is read for every cell and other threads write beside the original.
    /// Coarse first becomes depth first here when its first stage is over.
    order: Order,
    /// The cells that wait for this thread, the oldest at the front.
    stack: VecDeque<Cell>,
    /// Finished cells, kept only for their memory.
    spare: Vec<Cell>,
    /// The sum of the shares of the cells that this thread has finished.
    share_done: f64,
}

impl<'a> Explorer<'a> {
    pub(crate) fn new(shared: &'a Shared, thread: usize) -> Self {
        Self {
            shared,
            gauge: &shared.gauges[thread],
            order: shared.order,
            stack: VecDeque::new(),
            spare: Vec::new(),
            share_done: 0.0,
        }
    }

    /// Processes cells until none is left or the search is halted, and returns the worker with what it found.
    pub(crate) fn run<W: Worker>(mut self, mut worker: W) -> Result<W, Error> {
        self.check_mode()?;
        let monitor = Monitor::new(&self.shared.pool.abort);
        let indicators = &Indicators::monitored(&monitor);
        if worker.batch_size() > 1 && self.order != Order::BestFirst {
            self.explore_in_batches(&mut worker, indicators);
        } else {
            self.explore(&mut worker, indicators);
        }
        if let Some(failure) = monitor.failure() {
            return Err(Error::Failed(failure.to_owned()));
        }
        // A contractor may have changed the mode on the way, and then nothing that this thread found can be trusted.
        self.check_mode()?;
        Ok(worker)
    }

    /// Checks this thread's floating-point mode. A fault makes the whole search an error, so it halts the other
    /// threads.
    fn check_mode(&self) -> Result<(), Error> {
        let verdict = check_floating_point();
        if verdict.is_err() {
            self.shared.pool.halt(Status::Interrupted);
        }
        verdict
    }

    #[inline]
    fn explore(&mut self, worker: &mut impl Worker, indicators: &Indicators) {
        let pool = &self.shared.pool;
        let mut processed = 0;
        let mut tickets = 0;
        let mut current = pool.take(Taker::Newcomer);

        // Invariant: every cell that no worker has declared done is in exactly one place: the pool, some thread's
        // stack, or some thread's `current`. Soundness rests on this, since a dropped cell would pass for an explored
        // one.
        while let Some(cell) = &mut current {
            debug_assert!(
                self.order == Order::DepthFirst || self.stack.is_empty(),
                "only depth first has a stack"
            );
            if tickets == 0 {
                self.gauge
                    .bytes
                    .store(worker.bytes() + self.stack.len() * cell.bytes(), Relaxed);
                tickets = self.shared.draw_tickets(cell.bytes());
            }
            if pool.halted.get().is_some() {
                break;
            }
            let step = worker.process(cell, indicators);
            processed += 1;
            tickets -= 1;
            self.follow(step, &mut current);

            let bound = current.as_ref().map_or(f64::INFINITY, |cell| cell.bound);
            self.gauge.publish(processed, self.share_done, worker, bound);
            if indicators.should_stop() {
                pool.halt(Status::Interrupted);
            }
            if current.is_none() {
                current = self.stack.pop_back().or_else(|| pool.take(Taker::Busy));
            }
            self.share_work();
        }

        // After a halt, the cells that this thread still holds become pending.
        for cell in self.stack.drain(..).chain(current) {
            pool.give(cell);
        }
    }

    /// [`explore`](Self::explore) with the latest cells of the stack taken together.
    fn explore_in_batches(&mut self, worker: &mut impl Worker, indicators: &Indicators) {
        let pool = &self.shared.pool;
        let size = worker.batch_size();
        let mut processed = 0;
        let mut tickets = 0;
        let mut steps = vec![None; size];
        self.stack.extend(pool.take(Taker::Newcomer));

        // Invariant: between two rounds of this loop, the cells of this thread are all on its stack.
        while let Some(cell_bytes) = self.stack.back().map(Cell::bytes) {
            if tickets == 0 {
                self.gauge
                    .bytes
                    .store(worker.bytes() + self.stack.len() * cell_bytes, Relaxed);
                tickets = self.shared.draw_tickets(cell_bytes);
            }
            if pool.halted.get().is_some() {
                break;
            }
            let wanted = size.min(tickets as usize);
            if self.stack.len() < wanted {
                pool.take_spare(wanted - self.stack.len(), &mut self.stack);
            }
            let first = self.stack.len().saturating_sub(wanted);
            let batch = &mut self.stack.make_contiguous()[first..];
            let steps = &mut steps[..batch.len()];
            worker.process_batch(batch, steps, indicators);
            // Going down leaves the cells that are still to be followed in their places.
            for (offset, step) in steps.iter().enumerate().rev() {
                if let Some(step) = *step {
                    processed += 1;
                    tickets -= 1;
                    self.follow_on_stack(step, first + offset);
                }
            }

            self.gauge
                .publish(processed, self.share_done, worker, f64::NEG_INFINITY);
            if indicators.should_stop() {
                pool.halt(Status::Interrupted);
            }
            match self.stack.len() {
                0 => self.stack.extend(pool.take(Taker::Busy)),
                1 => {}
                _ => self.share_work(),
            }
        }
        for cell in self.stack.drain(..) {
            pool.give(cell);
        }
    }

    /// Does what the worker decided for the cell at this place of the stack. Only that place and higher ones change.
    #[inline(always)]
    fn follow_on_stack(&mut self, step: Step, place: usize) {
        if let (Step::Split(variable, point), Order::DepthFirst) = (step, self.order) {
            let mut upper = self.spare.pop().unwrap_or_else(|| Cell::new([]));
            self.stack[place].split_into(&mut upper, variable, point);
            self.stack.push_back(upper);
            return;
        }
        let mut current = self.stack.swap_remove_back(place);
        self.follow(step, &mut current);
        if let Some(cell) = current {
            self.stack.push_back(cell);
        }
    }

    /// Does what the worker decided for the `current` cell. Afterwards `current` is the half to process next, if any.
    #[inline(always)]
    fn follow(&mut self, step: Step, current: &mut Option<Cell>) {
        let Some(cell) = current else { return };
        match step {
            Step::Split(variable, point) | Step::SplitUpperFirst(variable, point)
                if self.order == Order::CoarseFirst =>
            {
                self.split_coarsely(current, variable, point);
            }
            Step::Split(variable, point) => {
                let upper = self.split(cell, variable, point);
                self.set_aside(upper);
            }
            Step::SplitUpperFirst(variable, point) => {
                let upper = self.split(cell, variable, point);
                let lower = std::mem::replace(cell, upper);
                self.set_aside(lower);
            }
            Step::SplitAndDefer(variable, point) => {
                let upper = self.split(cell, variable, point);
                self.set_aside(upper);
                self.defer(current);
            }
            Step::Defer => self.defer(current),
            Step::Done => self.finish(current),
        }
    }

    /// Cuts the current cell, and lets both halves wait behind all the older cells.
    #[cold]
    fn split_coarsely(&mut self, current: &mut Option<Cell>, variable: usize, point: f64) {
        let Some(mut lower) = current.take() else { return };
        let upper = self.split(&mut lower, variable, point);
        let cell_bytes = upper.bytes();
        self.shared.pool.give(lower);
        self.shared.pool.give(upper);
        if self.shared.is_coarse_stage_over(cell_bytes) {
            self.order = Order::DepthFirst;
        }
    }

    /// Makes `cell` its own lower half, and returns the upper half.
    #[inline(always)]
    fn split(&mut self, cell: &mut Cell, variable: usize, point: f64) -> Cell {
        let mut upper = self.spare.pop().unwrap_or_else(|| Cell::new([]));
        cell.split_into(&mut upper, variable, point);
        upper
    }

    /// Lets a half wait: on this thread's stack, or in the pool if all cells must be ranked together.
    #[inline(always)]
    fn set_aside(&mut self, cell: Cell) {
        match self.order {
            Order::DepthFirst => self.stack.push_back(cell),
            Order::BestFirst | Order::CoarseFirst => self.shared.pool.give(cell),
        }
    }

    /// Moves the current cell to the pool.
    #[inline(always)]
    fn defer(&self, current: &mut Option<Cell>) {
        if let Some(cell) = current.take() {
            self.shared.pool.give(cell);
        }
    }

    /// Ends the current cell. No other function removes a cell from the search.
    #[inline(always)]
    fn finish(&mut self, current: &mut Option<Cell>) {
        if let Some(cell) = current.take() {
            self.share_done += cell.share;
            if self.spare.len() < MOST_SPARE_CELLS {
                self.spare.push(cell);
            }
        }
    }

    /// Gives up a cell if another thread has none. The oldest is the largest, so it keeps that thread busy longest.
    #[inline(always)]
    fn share_work(&mut self) {
        if self.shared.pool.is_wanted()
            && let Some(oldest) = self.stack.pop_front()
        {
            self.shared.pool.give(oldest);
        }
    }
}
