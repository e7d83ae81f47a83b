//! Taking turns, so that no corner of the domain starves the rest.
//!
//! The search goes in depth, which is quick and needs little memory, but may never come back from a curve of singular
//! roots. So a thread goes in depth only for a *turn* of so many cells. It then puts off all the cells that it holds, and
//! takes the first that waits: that of the innermost [shell](super::outskirts), and in it the one that has been cut
//! least. Turns grow with the search, so that the cells that wait stay few. Every constant here is tuning only.

use quimper_paver::Cell;

const FIRST_TURN: u64 = 400;
/// Turns start again from this length once some region has [resisted](Turns::record_resistance).
const SHORT_TURN: u64 = 12;
/// A turn is longer than the first by this share of the cells so far.
const GROWTH: f64 = 0.005;
/// A cell's rank is this times its shell, plus the number of its cuts.
const RANKS_PER_SHELL: f64 = 1e6;

/// One thread's turns. The waiting cells are ordered by their `bound`, which holds their rank, and a cell's `tag` tells
/// which turn it was made in.
#[derive(Clone)]
pub(super) struct Turns {
    thread: u64,
    /// How many turns have begun, and how many cells they took.
    count: u64,
    cells: u64,
    cells_left: u64,
    shell: u32,
    has_met_resistance: bool,
}

impl Turns {
    pub(super) fn new(thread: usize) -> Self {
        Self {
            thread: thread as u64,
            count: 0,
            cells: 0,
            cells_left: 0,
            shell: 0,
            has_met_resistance: false,
        }
    }

    /// The tag of this turn's cells. It is even, since the upper half of a cell gets the next number, and never 0.
    fn tag(&self) -> u64 {
        ((self.thread + 1) << 48) + 2 * self.count
    }

    /// Whether the search has outlasted its first turn.
    pub(super) fn is_long(&self) -> bool {
        self.cells >= FIRST_TURN || self.has_met_resistance
    }

    /// Notes a box that had to be given up. There may be no end of those, and a long turn would find only the next.
    pub(super) fn record_resistance(&mut self) {
        self.has_met_resistance = true;
    }

    pub(super) fn has_met_resistance(&self) -> bool {
        self.has_met_resistance
    }

    /// Whether the cell, which lies in `shell`, is to be processed now. If not, the caller defers it.
    pub(super) fn admits(&mut self, cell: &mut Cell, shell: u32) -> bool {
        let cuts = cell.bound.max(0.0) % RANKS_PER_SHELL;
        cell.bound = f64::from(shell) * RANKS_PER_SHELL + cuts;
        if cell.tag & !1 != self.tag() {
            self.count += 1;
            self.cells_left = if self.has_met_resistance {
                SHORT_TURN
            } else {
                FIRST_TURN
            } + (GROWTH * self.cells as f64) as u64;
            self.shell = shell;
        }
        if self.cells_left == 0 || shell > self.shell {
            cell.tag = 0;
            return false;
        }
        self.cells += 1;
        self.cells_left -= 1;
        cell.tag = self.tag();
        cell.bound += 1.0;
        true
    }
}
