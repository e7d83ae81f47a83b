//! One thread's part of a proof.
//!
//! Invariant: unless a counterexample has been found, the claim is true if it holds on every cell that waits and on
//! every box that was given up. Each case reduces its own copy of a cell, and the cell becomes the hull of what they
//! leave. A cell's tag remembers the cases that are closed on it, so that its halves need not try them again.

use std::sync::OnceLock;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::{Cell, Step, Worker};

use super::cases::Case;
use super::faces::Sloped;
use super::precision::{Precision, shortfall};
use super::refutation;
use super::witness::{Ground, Prospector, representative};

/// Cells are explored level by level until they have been halved this often, and depth first from there. So every part
/// of the domain is probed for a counterexample before any is searched to the end. Tuning only.
const COARSE_DEPTH: f64 = 9.0;
/// An unbounded domain counts as this many times as wide as a side in it is far from 0. Tuning only.
const UNBOUNDED_SCALE: f64 = 4.0;
/// The tag has a bit for each of the first so many cases. The search sets its lowest bit, and may carry into none.
const REMEMBERED_CASES: usize = 63;
/// The least weight of a variable in the choice of a cut, times its share of its domain. With it, every variable is cut
/// in the end. Tuning only.
const LEAST_WEIGHT: f64 = 0.05;
/// A variable blurs a literal by the spread of its slopes, and by this share of their size. Tuning only.
const STEEPNESS_WEIGHT: f64 = 0.3;

/// What the threads of a proof share.
pub(super) struct Shared {
    /// The outer domains, and then the ranges of the unknown reals.
    pub(super) domain: Vec<Interval>,
    pub(super) ground: Ground,
    /// One for each case.
    pub(super) precisions: Vec<Precision>,
    pub(super) counterexample: OnceLock<Vec<Interval>>,
}

/// All that works on one case.
#[derive(Clone)]
pub(super) struct Attack {
    refutation: AnyContractor,
    prospector: Prospector,
    slopes: Vec<Sloped>,
    /// The variables of its opaque formulas.
    opaque_variables: Vec<usize>,
}

impl Attack {
    pub(super) fn new(case: &Case, domain: &[Interval]) -> Self {
        Self {
            refutation: refutation::of(case, domain),
            prospector: Prospector::new(case),
            slopes: case.literals.iter().map(Sloped::new).collect(),
            opaque_variables: case.opaque_variables(domain.len()),
        }
    }

    /// Whether cutting `x` can neither refute the case nor show more of a counterexample than rounding hides.
    fn is_hopeless(&mut self, x: &[Interval], precision: &Precision, indicators: &Indicators) -> bool {
        // The case holds here, but no witness was found: it depends on an unknown real, or lies outside a domain.
        if self.prospector.holds_on(x, None, indicators) {
            return true;
        }
        let centre: Vec<_> = x.iter().map(|&side| Interval::point(representative(side))).collect();
        let mut readings = Vec::new();
        for literal in &mut self.prospector.literals {
            let reading = literal.read(&centre);
            // While a proof is possible, only a box whose very centre cannot be refuted is given up.
            if reading.truth == Some(false) && !precision.has_given_up() {
                return false;
            }
            readings.push(reading);
        }
        self.prospector.literals.iter().zip(readings).any(|(literal, reading)| {
            let rounding = reading.range.width();
            rounding.is_finite() && precision.is_hopeless(shortfall(literal.constraint(), literal.tape(), x), rounding)
        })
    }

    /// The variable to cut, if any is still worth it: that which most blurs the literals that are still open.
    fn choose(&mut self, x: &[Interval], domain: &[Interval], precision: &Precision) -> Option<usize> {
        let mut weights = vec![0.0; x.len()];
        let mut is_open = vec![false; x.len()];
        for &j in &self.opaque_variables {
            weights[j] = share(x[j], domain[j]);
            is_open[j] = true;
        }
        for literal in &mut self.slopes {
            let blur = |(j, slope): (usize, Interval)| (j, (slope.width() + STEEPNESS_WEIGHT * slope.mag()) * x[j].width());
            let Some(slopes) = literal.open_slopes(x) else { continue };
            let blurs: Vec<_> = slopes.map(blur).collect();
            let total: f64 = blurs.iter().map(|&(_, blur)| blur).filter(|blur| !blur.is_nan()).sum();
            for (j, blur) in blurs {
                let part = blur / total;
                weights[j] += if total.is_finite() && part >= 0.0 { part } else { share(x[j], domain[j]) };
                is_open[j] = true;
            }
        }
        let candidates = (0..x.len()).filter(|&j| is_open[j] && precision.allows_cut(x[j]));
        let score = |j: usize| weights[j] + LEAST_WEIGHT * share(x[j], domain[j]);
        candidates.max_by(|&i, &j| score(i).total_cmp(&score(j)))
    }
}

/// The share of a domain that a side takes. Among unbounded sides, that nearest to 0 takes most.
fn share(side: Interval, domain: Interval) -> f64 {
    if !side.is_bounded() {
        return 1.0 + 1.0 / (1.0 + side.mig().ln_1p());
    }
    let whole = if domain.width().is_finite() { domain.width() } else { UNBOUNDED_SCALE * side.mag().max(1.0) };
    if whole > 0.0 { side.width() / whole } else { 1.0 }
}

pub(super) struct Prover<'a> {
    shared: &'a Shared,
    attacks: Vec<Attack>,
    /// The boxes that were given up.
    pub(super) unknown: Vec<Vec<Interval>>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(shared: &'a Shared, attacks: Vec<Attack>) -> Self {
        Self { shared, attacks, unknown: Vec::new() }
    }

    /// How often the domain was halved to make `x`, up to [`COARSE_DEPTH`].
    fn depth(&self, x: &[Interval]) -> f64 {
        let halvings = x.iter().zip(&self.shared.domain).map(|(&side, &domain)| -share(side, domain).min(1.0).log2());
        halvings.sum::<f64>().round().min(COARSE_DEPTH)
    }
}

/// The bit of a cell's tag that says that this case is closed, if it has one.
fn bit_of(case: usize) -> u64 {
    if case < REMEMBERED_CASES { 2 << case } else { 0 }
}

impl Worker for Prover<'_> {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let shared = self.shared;
        let depth = self.depth(&cell.sides);
        let mut open: Option<Vec<Interval>> = None;
        let mut cut = None;
        cell.tag &= !1;
        for (case, (attack, precision)) in self.attacks.iter_mut().zip(&shared.precisions).enumerate() {
            if shared.counterexample.get().is_some() {
                return Step::Done;
            }
            if cell.tag & bit_of(case) != 0 {
                continue;
            }
            let mut x = cell.sides.clone();
            if attack.refutation.contract(&mut x, indicators).is_err() {
                cell.tag |= bit_of(case);
                continue;
            }
            if let Some(witness) = attack.prospector.search(&x, &shared.ground, indicators) {
                _ = shared.counterexample.set(witness);
                return Step::Done;
            }
            if indicators.should_stop() {
                return Step::Defer;
            }
            let variable = attack.choose(&x, &shared.domain, precision);
            match variable.filter(|_| depth < COARSE_DEPTH || !attack.is_hopeless(&x, precision, indicators)) {
                Some(j) => {
                    precision.record_cut(x[j], shared.domain[j]);
                    cut = cut.or(crate::strategy::cut_point(x[j], false).map(|point| (j, point)));
                    open.get_or_insert_with(|| x.clone()).cover(&x);
                }
                None => {
                    precision.record_giving_up();
                    self.unknown.push(x);
                    cell.tag |= bit_of(case);
                }
            }
        }
        let Some(open) = open else { return Step::Done };
        cell.sides = open;
        let was_coarse = cell.bound < COARSE_DEPTH;
        cell.bound = self.depth(&cell.sides);
        match cut {
            Some((j, point)) if was_coarse => Step::SplitAndDefer(j, point),
            Some((j, point)) => Step::Split(j, point),
            None => Step::Defer,
        }
    }

    fn found(&self) -> u64 {
        self.unknown.len() as u64
    }

    fn bytes(&self) -> usize {
        self.unknown.len() * size_of_val(&*self.shared.domain)
    }
}
