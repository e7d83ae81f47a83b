//! What the search does with one cell: contract it, try to prove its root, and else cut it.

use std::collections::VecDeque;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Value};
use quimper_expression::Deferred;
use quimper_interval_core::Interval;
use quimper_paver::{Cell, Step, Worker};

use super::blur::Blur;
use super::budgets::{EarlyProofBudget, ProbeBudget};
use super::certifier::{Certifier, Chance, Verdict};
use super::findings::Findings;
use super::outskirts::Outskirts;
use super::precision::{Cut, Cutter};
use super::scout::Scout;
use super::turns::Turns;

/// The parts of one box that are probed. Tuning only.
const MOST_PARTS: usize = 200;
/// A box whose sides are this narrow for their size is worth a try at a proof. Tuning only.
const NARROW: f64 = 1e-6;
/// One box in so many that survive contraction is tested for being [blurred](Blur). Tuning only.
const BOXES_PER_BLUR_TEST: u64 = 16;

/// When a box of a curve or a surface is proven.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Covering {
    /// As soon as it can be.
    Coarse,
    /// Only when it is too small to cut, since the user asked for that precision.
    Fine,
}

#[derive(Clone)]
pub(super) struct RootFinder {
    pub(super) contractor: AnyContractor,
    pub(super) cutter: Cutter,
    pub(super) certifier: Certifier,
    pub(super) covering: Covering,
    pub(super) outskirts: Option<Outskirts>,
    pub(super) scout: Option<Scout>,
    pub(super) blur: Option<Deferred<Blur>>,
    /// The width to which the edge of a zone that wide constants blur is followed.
    pub(super) coarse_eps: f64,
    pub(super) turns: Turns,
    pub(super) findings: Findings,
    pub(super) early_proofs: EarlyProofBudget,
    pub(super) probes: ProbeBudget,
    /// How many more boxes pass before the next is tested for being blurred.
    pub(super) until_blur_test: u64,
}

impl RootFinder {
    /// Whether all the solutions of `x` are now accounted for.
    fn settle(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> bool {
        match self.certifier.certify(x, chance, indicators) {
            Verdict::Undecided => return false,
            Verdict::Nothing => {}
            Verdict::Proven(standing, roots) => self.findings.add_proven(standing, &roots),
        }
        true
    }

    fn give_up(&mut self, x: &[Interval]) {
        let ray = self
            .outskirts
            .as_ref()
            .and_then(|outskirts| outskirts.beyond_horizon(x));
        self.findings.add_unknown(ray.as_deref().unwrap_or(x));
    }

    /// Gives up a box as unknown. If the budget allows, every contractor is first tried on some parts of it, the
    /// largest first, and only the parts that are still undecided are given up.
    fn probe(&mut self, x: &[Interval], indicators: &Indicators) {
        let thorough = ("thorough", Value::Number(1.0));
        // Every solution of `x` that is not yet accounted for is in one of these parts.
        let mut parts = VecDeque::from([x.to_vec()]);
        let mut undecided = Vec::new();
        let is_allowed = self.probes.allows_probe();
        for _ in (0..MOST_PARTS).take_while(|_| is_allowed && !indicators.should_stop()) {
            let Some(mut part) = parts.pop_front() else { break };
            if self
                .contractor
                .contract(&mut part, &indicators.with(&thorough))
                .is_err()
                || self.settle(&part, Chance::Last, indicators)
            {
                continue;
            }
            match self.cutter.cut_finer(&part) {
                Some(cut) => parts.extend(cut.halves(&part)),
                None => undecided.push(part),
            }
        }
        undecided.extend(parts);
        if is_allowed && !undecided.is_empty() {
            self.probes.record_failure();
        }
        for part in undecided {
            self.turns.record_resistance();
            self.give_up(&part);
        }
    }

    /// Whether no cut will decide `x`. The test is rare until it succeeds, since most searches have no such box.
    fn is_blurred(&mut self, x: &[Interval]) -> bool {
        let Some(blur) = &mut self.blur else { return false };
        if self.until_blur_test > 0 && self.coarse_eps == 0.0 {
            self.until_blur_test -= 1;
            return false;
        }
        let is_blurred = blur.get().is_futile(x, self.coarse_eps);
        self.until_blur_test = if is_blurred { 0 } else { BOXES_PER_BLUR_TEST - 1 };
        is_blurred
    }

    /// Tries a proof before any contraction, which mostly fails but can end a search at once.
    fn settle_early(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        if !self.early_proofs.allows_try() {
            return false;
        }
        let work_before = indicators.work();
        let is_settled = self.settle(x, Chance::More, indicators);
        if !is_settled {
            self.early_proofs.record_failure(indicators.work() - work_before);
        }
        is_settled
    }

    fn explore(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let x = &mut cell.sides;
        let work_before = indicators.work();
        let is_isolated = self.certifier.shape().is_isolated();
        if is_isolated && self.settle_early(x, indicators) {
            return Step::Done;
        }
        let outcome = self.contractor.contract(x, indicators);
        self.early_proofs.earn(indicators.work() - work_before);
        if outcome.is_err() || self.scout.as_ref().is_some_and(|scout| scout.has_cut_out(x)) {
            return Step::Done;
        }
        self.probes.refill();

        let rung = self.outskirts.as_ref().and_then(|outskirts| outskirts.next_rung(x));
        let cut = rung
            .map(|(variable, point)| Cut { variable, point })
            .or_else(|| self.cutter.cut(x, cell.bisected));
        let is_blurred = cut.is_some() && rung.is_none() && self.is_blurred(x);
        let chance = if cut.is_some() && !is_blurred {
            Chance::More
        } else {
            Chance::Last
        };
        let is_worth_a_proof = if is_isolated {
            self.certifier.has_wide_constants() || x.iter().all(|side| side.width() <= NARROW * (1.0 + side.mig()))
        } else {
            self.covering == Covering::Coarse
        };
        if (chance == Chance::Last || is_worth_a_proof) && self.settle(x, chance, indicators) {
            return Step::Done;
        }
        match cut {
            _ if indicators.should_stop() => return Step::Defer,
            // The half that is nearer to the origin goes first.
            Some(Cut { variable, point }) if rung.is_some() && point < 0.0 => {
                return Step::SplitUpperFirst(variable, point);
            }
            Some(Cut { variable, point }) if !is_blurred => return Step::Split(variable, point),
            None if is_isolated => self.probe(x, indicators),
            _ => self.give_up(x),
        }
        Step::Done
    }

    /// Lets the scout spend its share of the `work` that a cell took.
    fn scout(&mut self, work: u64, x: &[Interval], indicators: &Indicators) {
        if let (Some(scout), Some(case)) = (&mut self.scout, self.certifier.only_case())
            && (self.turns.is_long() || self.outskirts.is_some())
        {
            if self.turns.has_met_resistance() {
                scout.take_greater_share();
            }
            for (standing, root) in scout.explore(work, x, case, indicators) {
                self.findings.add_proven(standing, &root);
            }
        }
    }
}

impl Worker for RootFinder {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        let shell = self
            .outskirts
            .as_ref()
            .map_or(0, |outskirts| outskirts.shell(&cell.sides));
        if !self.turns.admits(cell, shell) {
            return Step::Defer;
        }
        if let Some(outskirts) = self.outskirts.as_mut().filter(|_| shell > 0) {
            if outskirts.confine(&mut cell.sides, indicators).is_err() {
                return Step::Done;
            }
            if let Some(rest) = outskirts.given_up(&cell.sides) {
                self.findings.add_unknown(&rest);
                return Step::Done;
            }
        }
        let given = if self.scout.is_some() || self.outskirts.is_some() {
            cell.sides.clone()
        } else {
            Vec::new()
        };
        let work_before = indicators.work();
        let proven_before = self.findings.proven();
        let step = self.explore(cell, indicators);
        let work = indicators.work() - work_before;
        if let Some(outskirts) = &self.outskirts {
            let roots = if self.certifier.shape().is_isolated() {
                self.findings.proven() - proven_before
            } else {
                0
            };
            outskirts.record(shell, &given, work, roots);
        }
        self.scout(work, &given, indicators);
        step
    }

    fn found(&self) -> u64 {
        self.findings.proven()
    }

    fn bytes(&self) -> usize {
        self.findings.bytes()
    }
}
