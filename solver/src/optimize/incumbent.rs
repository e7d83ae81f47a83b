//! The best point that any thread has proven feasible.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use quimper_interval_core::Interval;

/// A box that holds a feasible point, and an upper bound of that point's cost.
pub(super) struct FeasiblePoint {
    pub(super) cost: f64,
    pub(super) sides: Vec<Interval>,
}

/// The cost is read for every cell, so it is kept apart from the lock. It changes only under the lock, with the point.
pub(super) struct Incumbent {
    cost: AtomicU64,
    point: Mutex<Option<Vec<Interval>>>,
}

impl Incumbent {
    pub(super) fn new(cost: f64, point: Option<Vec<Interval>>) -> Self {
        Self {
            cost: AtomicU64::new(cost.to_bits()),
            point: Mutex::new(point),
        }
    }

    pub(super) fn cost(&self) -> f64 {
        f64::from_bits(self.cost.load(Relaxed))
    }

    pub(super) fn point(&self) -> Option<Vec<Interval>> {
        self.point.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Takes the point if it is cheaper.
    pub(super) fn offer(&self, offered: FeasiblePoint) {
        let mut point = self.point.lock().unwrap_or_else(PoisonError::into_inner);
        if offered.cost < self.cost() {
            self.cost.store(offered.cost.to_bits(), Relaxed);
            *point = Some(offered.sides);
        }
    }
}
