//! One thread's part of a proof.
//!
//! Invariant: unless a counterexample has been found, the claim is true if it holds on every cell that waits and on
//! every box that was given up. Each case reduces its own copy of a cell, and the cell becomes the hull of what they
//! leave. A cell's tag remembers the cases that are closed on it, so that its halves need not try them again.

use std::sync::OnceLock;

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::{Bisector, Cell, Step, Worker};

use super::attack::{Attack, share};
use super::precision::Precision;
use super::witness::Ground;
use crate::strategy::{Values, cut_point};

/// Cells are explored level by level until they have been halved this often, and depth first from there. So every part
/// of the domain is probed for a counterexample before any is searched to the end. Tuning only.
const COARSE_DEPTH: f64 = 9.0;
/// A tag has a bit for each of the first so many cases. **Soundness** needs its lowest bit to be left over, and clear,
/// since the search adds 1 to the tag of an upper half.
const REMEMBERED_CASES: usize = 63;

/// What the threads of a proof share.
pub(super) struct Shared {
    /// The outer domains, and then the ranges of the unknown reals.
    pub(super) domain: Vec<Interval>,
    pub(super) ground: Ground,
    /// One for each case.
    pub(super) precisions: Vec<Precision>,
    pub(super) counterexample: OnceLock<Vec<Interval>>,
}

impl Shared {
    /// How many sides of a box are those of the model's own variables.
    fn variables(&self) -> usize {
        self.domain.len() - self.ground.unknown_reals.len()
    }

    /// How often the domain was halved to make `x`, up to [`COARSE_DEPTH`].
    fn depth(&self, x: &[Interval]) -> f64 {
        let halvings = x
            .iter()
            .zip(&self.domain)
            .map(|(&side, &domain)| -share(side, domain).min(1.0).log2());
        halvings.sum::<f64>().round().min(COARSE_DEPTH)
    }
}

/// A box that was given up.
pub(super) struct Doubt {
    pub(super) sides: Vec<Interval>,
    /// The claim fails by no more than this on it.
    pub(super) shortfall: f64,
    /// Whether the claim is proven to fail at a point of the domains, for the values of the unknown reals in this box.
    pub(super) fails_for_some_values: bool,
}

/// What has become of one case on one cell.
enum Outcome {
    /// It is refuted, or given up.
    Closed,
    /// It may still hold on this part of the cell, which is to be cut across this variable.
    Open(Vec<Interval>, usize),
    Counterexample(Vec<Interval>),
    /// The search was stopped on the way.
    Interrupted,
}

pub(super) struct Prover<'a> {
    shared: &'a Shared,
    attacks: Vec<Attack>,
    /// The user's, which takes the place of each case's own choice.
    bisector: Option<Box<dyn Bisector>>,
    pub(super) doubts: Vec<Doubt>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(shared: &'a Shared, attacks: Vec<Attack>, bisector: Option<Box<dyn Bisector>>) -> Self {
        Self {
            shared,
            attacks,
            bisector,
            doubts: Vec::new(),
        }
    }

    fn attack(&mut self, case: usize, cell: &Cell, indicators: &Indicators) -> Outcome {
        let shared = self.shared;
        let precision = &shared.precisions[case];
        let attack = &mut self.attacks[case];
        let mut x = cell.sides.clone();
        if attack.refutation.contract(&mut x, indicators).is_err() {
            return Outcome::Closed;
        }
        if let Some(witness) = attack.prospector.search(&x, &shared.ground, indicators) {
            return Outcome::Counterexample(witness);
        }
        if indicators.should_stop() {
            return Outcome::Interrupted;
        }
        let is_coarse = shared.depth(&x) < COARSE_DEPTH;
        if let Some(own_choice) = attack.choose(&x, &shared.domain, precision)
            && (is_coarse || !attack.is_hopeless(&x, precision, indicators))
        {
            let variables = &x[..shared.variables()];
            let bisector = self.bisector.as_mut().filter(|_| own_choice < variables.len());
            let asked = bisector.and_then(|bisector| bisector.choose(variables, cell.bisected, 0.0));
            let j = asked
                .filter(|&j| j < x.len() && precision.allows_cut(x[j]))
                .unwrap_or(own_choice);
            precision.record_cut(x[j], shared.domain[j]);
            return Outcome::Open(x, j);
        }
        precision.record_giving_up();
        self.doubts.push(Doubt {
            shortfall: attack.shortfall(&x),
            fails_for_some_values: attack.prospector.holds_for_some_values(&x, &shared.ground, indicators),
            sides: x,
        });
        Outcome::Closed
    }
}

/// The bit of a cell's tag that says that this case is closed, if it has one.
fn bit_of(case: usize) -> u64 {
    if case < REMEMBERED_CASES { 2 << case } else { 0 }
}

impl Worker for Prover<'_> {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let mut open: Option<Vec<Interval>> = None;
        let mut cut = None;
        cell.tag &= !1;
        for case in 0..self.attacks.len() {
            if self.shared.counterexample.get().is_some() {
                return Step::Done;
            }
            if cell.tag & bit_of(case) != 0 {
                continue;
            }
            match self.attack(case, cell, indicators) {
                Outcome::Closed => cell.tag |= bit_of(case),
                Outcome::Open(x, j) => {
                    cut = cut.or(cut_point(x[j], Values::Real).map(|point| (j, point)));
                    open.get_or_insert_with(|| x.clone()).cover(&x);
                }
                Outcome::Counterexample(witness) => {
                    // If another thread was first, its counterexample will do.
                    _ = self.shared.counterexample.set(witness);
                    return Step::Done;
                }
                Outcome::Interrupted => return Step::Defer,
            }
        }
        let Some(open) = open else { return Step::Done };
        cell.sides = open;
        let was_coarse = cell.bound < COARSE_DEPTH;
        cell.bound = self.shared.depth(&cell.sides);
        match cut {
            Some((j, point)) if was_coarse => Step::SplitAndDefer(j, point),
            Some((j, point)) => Step::Split(j, point),
            None => Step::Defer,
        }
    }

    fn found(&self) -> u64 {
        self.doubts.len() as u64
    }

    fn bytes(&self) -> usize {
        self.doubts.len() * (size_of::<Doubt>() + size_of_val(&*self.shared.domain))
    }
}
