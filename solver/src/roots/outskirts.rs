//! The part of an unbounded domain that lies far from the origin.
//!
//! The search goes outward in *shells*. The *radius* of a box is the least size that its farthest unbounded variable
//! has on it. Shell 0 is the *core*, and each further shell has four times the radius of the one before.
//!
//! On leaving the core, the search looks for a bound on all the solutions in the [chart](super::chart) at infinity. If
//! there is none, it goes on for a limited effort, and then gives up the rest as `unknown` boxes that reach to infinity.
//! Nothing is lost either way, so every constant here is tuning only.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use quimper_contractor_algebra::Indicators;
use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval};
use quimper_report::Effort;

use super::chart;

/// A bound of this size or more is written to mean no bound.
const AS_GOOD_AS_INFINITE: f64 = 1e20;
/// The radii at which unbounded sides are cut. The first is that of the core.
const RUNGS: [f64; 12] = [4.0, 32.0, 1e3, 1e5, 1e8, 1e12, 1e20, 1e40, 1e80, 1e150, 1e300, f64::MAX];
/// Beyond this radius, the search goes on only where that is next to free.
const HORIZON: f64 = 1e12;
/// The work counted for the bookkeeping of a cell, and for a root in the outskirts, of which there may be no end.
pub(super) const WORK_PER_CELL: u64 = 300;
const WORK_PER_ROOT: u64 = 1_000_000;
/// The least work allowed in the chart, in the shells, and beyond the horizon. A second is about 2·10⁸.
const CHART_WORK: u64 = 200_000_000;
const SHELL_WORK: u64 = 500_000_000;
const WORK_BEYOND_HORIZON: u64 = 20_000_000;
/// The chart may also take this many times the work of the core, and the shells as much as it.
const CHART_PER_CORE: u64 = 2;
/// The chart has two faces for each unbounded variable, and each takes compiling.
const MOST_CHARTED: usize = 50;

#[derive(Clone, Copy, PartialEq)]
enum Radius {
    NotLookedFor,
    NotFound,
    /// No solution has an unbounded variable of a greater size.
    Proven(f64),
}

/// What the threads share.
struct Ledger {
    near: AtomicU64,
    far: AtomicU64,
    beyond_horizon: AtomicU64,
    radius: Mutex<Radius>,
}

#[derive(Clone)]
pub(super) struct Outskirts {
    constraints: Vec<Constraint>,
    domain: Vec<Interval>,
    is_unbounded: Vec<bool>,
    /// The size in which each variable's radius is measured: 1, unless its domain lies further out.
    units: Vec<f64>,
    ledger: Arc<Ledger>,
    /// This thread's copy of the ledger's.
    radius: Radius,
}

impl Outskirts {
    /// `None` if `domain`, which holds all the solutions, is bounded.
    pub(super) fn of(constraints: &[Constraint], domain: &[Interval], effort: Effort) -> Option<Self> {
        let is_unbounded: Vec<_> = domain
            .iter()
            .map(|side| side.mag() >= AS_GOOD_AS_INFINITE && side.mig() < HORIZON)
            .collect();
        let not_proven = if effort.is_charted {
            Radius::NotFound
        } else {
            Radius::NotLookedFor
        };
        let radius = effort.radius.map_or(not_proven, Radius::Proven);
        let ledger = Ledger {
            near: effort.near.into(),
            far: effort.far.into(),
            beyond_horizon: 0.into(),
            radius: Mutex::new(radius),
        };
        (is_unbounded.contains(&true) || domain.iter().any(|side| !side.is_bounded())).then(|| Self {
            constraints: constraints.to_vec(),
            domain: domain.to_vec(),
            is_unbounded: is_unbounded
                .iter()
                .zip(domain)
                .map(|(&is_unbounded, side)| is_unbounded || !side.is_bounded())
                .collect(),
            units: domain.iter().map(|side| side.mig().max(1.0)).collect(),
            ledger: Arc::new(ledger),
            radius,
        })
    }

    pub(super) fn effort(&self) -> Effort {
        let radius = *self.ledger.radius.lock().unwrap_or_else(PoisonError::into_inner);
        Effort {
            near: self.ledger.near.load(Relaxed),
            far: self.ledger.far.load(Relaxed),
            is_charted: radius != Radius::NotLookedFor,
            radius: if let Radius::Proven(radius) = radius {
                Some(radius)
            } else {
                None
            },
        }
    }

    fn unbounded(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.domain.len()).filter(|&j| self.is_unbounded[j])
    }

    /// The farthest unbounded variable, and the radius of the box.
    fn farthest(&self, x: &[Interval]) -> (usize, f64) {
        self.unbounded()
            .map(|j| (j, x[j].mig() / self.units[j]))
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .unwrap_or_default()
    }

    pub(super) fn shell(&self, x: &[Interval]) -> u32 {
        let (_, radius) = self.farthest(x);
        if radius < RUNGS[0] {
            0
        } else {
            1 + (0.5 * (radius / RUNGS[0]).log2()) as u32
        }
    }

    /// A variable and a point at which to cut off what reaches beyond the next rung.
    pub(super) fn next_rung(&self, x: &[Interval]) -> Option<(usize, f64)> {
        let (_, radius) = self.farthest(x);
        let rung = RUNGS.into_iter().find(|&rung| rung > radius)?;
        let cuts = self
            .unbounded()
            .flat_map(|j| [1.0, -1.0].map(|sign| (j, sign * (rung * self.units[j]).min(f64::MAX))));
        cuts.into_iter()
            .find(|&(j, point)| x[j].lo() < point && point < x[j].hi())
    }

    /// Records the work that a box of this shell took, and the roots that it gave.
    pub(super) fn record(&self, shell: u32, x: &[Interval], work: u64, roots: u64) {
        let work = work + WORK_PER_CELL;
        if shell == 0 {
            self.ledger.near.fetch_add(work, Relaxed);
            return;
        }
        let work = work + roots * WORK_PER_ROOT;
        self.ledger.far.fetch_add(work, Relaxed);
        if self.farthest(x).1 >= HORIZON {
            self.ledger.beyond_horizon.fetch_add(work, Relaxed);
        }
    }

    /// Cuts a box outside the core down to the bound on the solutions. The first such box has the bound looked for.
    pub(super) fn confine(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if self.radius == Radius::NotLookedFor {
            // The other threads wait here, since the bound may spare them all their work.
            let mut shared = self.ledger.radius.lock().unwrap_or_else(PoisonError::into_inner);
            if *shared == Radius::NotLookedFor {
                *shared = self.look_for_radius(indicators);
            }
            self.radius = *shared;
        }
        if let Radius::Proven(radius) = self.radius {
            for j in self.unbounded() {
                x[j].narrow(Interval::new(-radius, radius))?;
            }
        }
        Ok(())
    }

    fn look_for_radius(&self, indicators: &Indicators) -> Radius {
        if self.unbounded().count() > MOST_CHARTED {
            return Radius::NotFound;
        }
        let work = CHART_WORK.max(CHART_PER_CORE.saturating_mul(self.ledger.near.load(Relaxed)));
        match chart::radius(
            &self.constraints,
            &self.domain,
            &self.is_unbounded,
            RUNGS[0],
            work,
            indicators,
        ) {
            Some(radius) => Radius::Proven(radius),
            None if indicators.should_stop() => Radius::NotLookedFor,
            None => Radius::NotFound,
        }
    }

    /// If the search is to give up this box of the outskirts: the box, [drawn out](Self::drawn_out).
    pub(super) fn given_up(&self, x: &[Interval]) -> Option<Vec<Interval>> {
        let is_spent = self.ledger.far.load(Relaxed) > SHELL_WORK.max(self.ledger.near.load(Relaxed))
            || (self.farthest(x).1 >= HORIZON && self.ledger.beyond_horizon.load(Relaxed) > WORK_BEYOND_HORIZON);
        is_spent.then(|| self.drawn_out(x)).flatten()
    }

    /// If an undecided box is beyond the horizon, where it would only be one of many: the box, [drawn out](Self::drawn_out).
    pub(super) fn beyond_horizon(&self, x: &[Interval]) -> Option<Vec<Interval>> {
        (self.farthest(x).1 >= HORIZON).then(|| self.drawn_out(x)).flatten()
    }

    /// The box, drawn out to infinity in its farthest variable. `None` if that has a bound, proven or written: such a
    /// domain is searched to its end, however large it is.
    fn drawn_out(&self, x: &[Interval]) -> Option<Vec<Interval>> {
        let (j, _) = self.farthest(x);
        let outward = if x[j].lo() > 0.0 {
            Interval::NONNEGATIVE
        } else {
            Interval::NONPOSITIVE
        };
        let ray = (x[j] + outward).intersection(self.domain[j]).hull(x[j]);
        (self.radius == Radius::NotFound && !ray.is_bounded()).then(|| [&x[..j], &[ray], &x[j + 1..]].concat())
    }
}
