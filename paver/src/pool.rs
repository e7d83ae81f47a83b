//! The cells that threads share. A thread keeps its own cells to itself, and gives one up only when another has
//! none, so a busy search takes no lock.
//!
//! A thread is *busy* from taking a cell until it comes back for another. Only a busy thread can add cells, so the
//! search is over when the pool is empty and no thread is busy.

use std::cmp::Ordering as Rank;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use crate::{Cell, Order, Status};

/// A cell in a max-heap. The cell of the lowest bound ranks highest, and among equal bounds that of the highest turn.
struct Ranked {
    cell: Cell,
    /// Rises with the time of arrival.
    turn: u64,
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Rank {
        other
            .cell
            .bound
            .total_cmp(&self.cell.bound)
            .then(self.turn.cmp(&other.turn))
    }
}
impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Rank> {
        Some(self.cmp(other))
    }
}
impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}
impl Eq for Ranked {}

/// The cells that wait. One of the two collections is always empty.
#[derive(Default)]
struct Waiting {
    ranked: BinaryHeap<Ranked>,
    /// The cells of a search that takes the oldest first.
    queued: VecDeque<Cell>,
}

impl Waiting {
    fn len(&self) -> usize {
        self.ranked.len() + self.queued.len()
    }

    fn pop(&mut self) -> Option<Cell> {
        self.queued.pop_front().or_else(|| Some(self.ranked.pop()?.cell))
    }
}

/// The thread that asks for a cell.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Taker {
    /// The thread has had no cell yet.
    Newcomer,
    /// The thread took a cell earlier, and has now run out of work.
    Busy,
}

#[derive(Default)]
struct State {
    cells: Waiting,
    /// How many cells the pool has ever been given.
    given: u64,
    /// The threads that hold cells.
    busy: usize,
    /// The threads that sleep until a cell is offered.
    waiting: usize,
    /// The threads that have not ended.
    running: usize,
}

/// The shared cells, and the signals that stop a search.
#[derive(Default)]
pub(crate) struct Pool {
    state: Mutex<State>,
    /// Wakes waiting threads when a cell arrives or the search is over.
    offered: Condvar,
    /// Wakes the supervisor when a thread ends.
    left: Condvar,
    /// Threads that wait, less the cells that are there for them. Busy threads read this without the lock.
    hungry: AtomicUsize,
    /// Whether the oldest cell is taken first, and not the latest of the lowest bound.
    oldest_first: bool,
    /// The most cells that the pool has held at one time.
    most_held: AtomicUsize,
    /// Once set, no new cell is begun.
    pub(crate) halted: OnceLock<Status>,
    /// Once set, contractors cut their work short.
    pub(crate) abort: AtomicBool,
}

impl Pool {
    pub(crate) fn new(order: Order) -> Self {
        Self {
            oldest_first: order == Order::CoarseFirst,
            ..Self::default()
        }
    }

    /// The most cells that the pool has held at one time.
    pub(crate) fn most_held(&self) -> usize {
        self.most_held.load(Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_hunger(&self, state: &State) {
        self.hungry
            .store(state.waiting.saturating_sub(state.cells.len()), Relaxed);
    }

    /// Whether some thread waits for a cell that the pool does not have.
    #[inline]
    pub(crate) fn is_wanted(&self) -> bool {
        self.hungry.load(Relaxed) > 0
    }

    /// Adds a cell, and wakes a thread if one waits.
    pub(crate) fn give(&self, cell: Cell) {
        let state = &mut *self.lock();
        state.given += 1;
        if self.oldest_first {
            state.cells.queued.push_back(cell);
        } else {
            let turn = state.given;
            state.cells.ranked.push(Ranked { cell, turn });
        }
        self.most_held.fetch_max(state.cells.len(), Relaxed);
        if state.waiting > 0 {
            self.note_hunger(state);
            self.offered.notify_one();
        }
    }

    /// The best cell, as soon as there is one; `None` when the search is over.
    pub(crate) fn take(&self, taker: Taker) -> Option<Cell> {
        let mut state = self.lock();
        if taker == Taker::Busy {
            state.busy -= 1;
        }
        // Invariant: this thread counts as neither busy nor waiting.
        while self.halted.get().is_none() {
            debug_assert!(state.busy + state.waiting < state.running);
            if let Some(cell) = state.cells.pop() {
                state.busy += 1;
                self.note_hunger(&state);
                return Some(cell);
            }
            if state.busy == 0 {
                break;
            }
            state.waiting += 1;
            self.note_hunger(&state);
            state = self.offered.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        self.offered.notify_all();
        None
    }

    /// Adds up to `count` cells to those of a busy thread, from those that no other thread waits for.
    pub(crate) fn take_spare(&self, count: usize, cells: &mut VecDeque<Cell>) {
        let state = &mut *self.lock();
        let spare = state.cells.len().saturating_sub(state.waiting);
        cells.extend(std::iter::from_fn(|| state.cells.pop()).take(count.min(spare)));
    }

    /// Lets no new cell begin. The first cause that is given stands.
    pub(crate) fn halt(&self, status: Status) {
        // Under the lock, no thread is between its look at `halted` and its sleep, where it would miss the signal.
        let _state = self.lock();
        self.halted.get_or_init(|| status);
        self.offered.notify_all();
    }

    /// Counts a thread as running for as long as the guard lives.
    pub(crate) fn enter(&self) -> Running<'_> {
        self.lock().running += 1;
        Running(self)
    }

    /// Waits up to `patience`, and tells whether every thread has left.
    pub(crate) fn wait_for_all(&self, patience: Duration) -> bool {
        let waited = self
            .left
            .wait_timeout_while(self.lock(), patience, |state| state.running > 0);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state.running == 0
    }

    /// How many cells the pool holds.
    pub(crate) fn len(&self) -> usize {
        self.lock().cells.len()
    }

    /// The lowest bound of a cell in the pool, or +∞ if there is none.
    pub(crate) fn lowest_bound(&self) -> f64 {
        let cells = &self.lock().cells;
        let best = cells.ranked.peek().map(|best| &best.cell);
        let bounds = cells.queued.iter().chain(best).map(|cell| cell.bound);
        bounds.fold(f64::INFINITY, f64::min)
    }

    /// Removes all the cells, and returns them best first.
    pub(crate) fn drain(&self) -> Vec<Cell> {
        let mut cells = std::mem::take(&mut self.lock().cells);
        std::iter::from_fn(|| cells.pop()).collect()
    }
}

/// The guard that [`Pool::enter`] gives.
pub(crate) struct Running<'a>(&'a Pool);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // A thread that panics stays busy for ever, so the others would never see the search end.
            self.0.halt(Status::Interrupted);
        }
        self.0.lock().running -= 1;
        self.0.left.notify_all();
    }
}
