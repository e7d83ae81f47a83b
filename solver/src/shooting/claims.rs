//! `prove`: do the constraints hold at all times, for every initial value, parameter and input?
//!
//! The differential equations, the conditions on the initial values and those on the inputs are the *hypotheses*, and
//! every other constraint is the claim. A true verdict also shows that each solution lasts through the span, and holds even
//! for those that leave the domains of their trajectories. A counterexample stays within those domains until it breaks
//! the claim.

use std::sync::OnceLock;

use fastrand::Rng;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, propag};
use quimper_interval_core::{Empty, Interval, IntervalBox};
use quimper_numeric_contractors::shooting::{Advice, Shape, Shot, Wanted};
use quimper_numeric_contractors::{Formula, Problem, hc4};
use quimper_paver::{Boxes, Cell, Error, Order, Step, Worker};
use quimper_report::Side;
use quimper_report::names::{COUNTEREXAMPLE, UNKNOWN};

use super::shooter::VALUES;
use super::watch::Watch;
use super::{Shooter, shares};
use crate::claims::account::comparisons;
use crate::conditions::{Conditions, Truth};
use crate::{Report, Solver};

/// A box is given up at this share of the domain if the claim is undecided even at its centre, and at the second share in
/// any case. Tuning only.
const SHARE_IF_CENTRE_IS_UNDECIDED: f64 = 1.0 / 64.0;
const LEAST_SHARE: f64 = 1e-9;
/// A corner is tried this far inside its box, so that it meets the hypotheses that gave the box. Tuning only.
const INSET: f64 = 1e-6;

/// A point of the unknowns, and the dynamics' coordinates where its trajectory breaks the claim.
struct Counterexample {
    point: Vec<Interval>,
    breach: Vec<Interval>,
}

#[derive(Clone)]
struct Prover<'a> {
    shooter: Shooter,
    hypotheses: Conditions,
    /// Narrows a box of the dynamics' coordinates to the hypotheses.
    supposition: AnyContractor,
    along: Watch,
    domains: Watch,
    constant: Conditions,
    eps: f64,
    rng: Rng,
    counterexample: &'a OnceLock<Counterexample>,
    doubts: Boxes,
}

impl Prover<'_> {
    fn is_proven(&mut self, shot: &Shot, indicators: &Indicators) -> bool {
        shot.exists && shot.is_complete && self.along.holds && self.constant.decide(&shot.x, indicators) == Truth::Holds
    }

    /// What the claim is at a point. It counts as holding at one that is not known to meet the hypotheses.
    fn probe(&mut self, point: &[f64], indicators: &Indicators) -> Truth {
        let point = self.shooter.near(point);
        let aimed = self.shooter.flow.aim(&point);
        if !aimed.is_ok_and(|aimed| self.hypotheses.decide(&aimed.x, indicators) == Truth::Holds) {
            return Truth::Holds;
        }
        let Self { along, domains, .. } = self;
        along.reset();
        domains.reset();
        let mut watcher = |x: &[Interval], moment| match domains.see(x, moment, indicators) {
            Advice::Go => along.see(x, moment, indicators),
            advice => advice,
        };
        let Ok(shot) = self.shooter.flow.shoot(&point, VALUES, &mut watcher, indicators) else {
            return Truth::Undecided;
        };
        let breach = self.along.breach.take().or_else(|| {
            let fails = shot.is_complete && self.constant.decide(&shot.x, indicators) == Truth::Fails;
            fails.then(|| shot.x.clone())
        });
        match breach {
            Some(breach) if shot.exists && self.domains.holds && self.shooter.roles().has_inputs_that_fit => {
                _ = self.counterexample.set(Counterexample { point, breach });
                Truth::Fails
            }
            None if self.is_proven(&shot, indicators) => Truth::Holds,
            _ => Truth::Undecided,
        }
    }

    fn explore(&mut self, u: &mut [Interval], indicators: &Indicators) -> Result<Step, Empty> {
        let mut aimed = self.shooter.flow.aim(u)?.x;
        self.supposition.contract(&mut aimed, indicators)?;
        u.copy_from_slice(&self.shooter.unknowns_in(&aimed));

        let along = &mut self.along;
        along.reset();
        let wanted = Wanted {
            shape: Shape::Curved,
            ..VALUES
        };
        // Nothing is proven of a box after a moment that is undecided.
        let mut watcher = |x: &[Interval], moment| match along.see(x, moment, indicators) {
            _ if !along.holds => Advice::Stop,
            advice => advice,
        };
        let Ok(shot) = self.shooter.flow.shoot(u, wanted, &mut watcher, indicators) else {
            // The claim speaks of an instant that is not in the span.
            self.doubts.push(u);
            return Ok(Step::Done);
        };
        if self.is_proven(&shot, indicators) {
            return Ok(Step::Done);
        }

        let at_centre = self.probe(&u.mid(), indicators);
        let end = |side: &Interval| {
            let inset = INSET * side.width();
            if self.rng.bool() {
                side.lo() + inset
            } else {
                side.hi() - inset
            }
        };
        let corner: Vec<_> = u.iter().map(end).collect();
        if at_centre == Truth::Fails || self.probe(&corner, indicators) == Truth::Fails {
            return Ok(Step::Done);
        }
        if indicators.should_stop() {
            return Ok(Step::Defer);
        }
        let least_share = match at_centre {
            Truth::Undecided => SHARE_IF_CENTRE_IS_UNDECIDED,
            _ => LEAST_SHARE,
        };
        let is_worth_cutting = shares(u, &self.shooter.roles().domain).any(|share| share > least_share);
        let cut = self.shooter.cut(u, &shot.influences, self.eps);
        Ok(cut.filter(|_| is_worth_cutting).unwrap_or_else(|| {
            self.doubts.push(u);
            Step::Done
        }))
    }
}

impl Worker for Prover<'_> {
    fn process(&mut self, cell: &mut Cell, indicators: &Indicators) -> Step {
        if self.counterexample.get().is_some() {
            return Step::Done;
        }
        self.explore(&mut cell.sides, indicators).unwrap_or(Step::Done)
    }

    fn bytes(&self) -> usize {
        size_of_val(self.doubts.sides())
    }
}

/// Writes in the report what fails, and at which time.
fn tell(shooter: &Shooter, counterexample: &Counterexample, report: &mut Report) {
    let roles = shooter.roles();
    let x = &counterexample.breach;
    report.set_mut(COUNTEREXAMPLE).push(&counterexample.point);
    let mut told = comparisons(&Formula::All(roles.along.clone()), x, &roles.names);
    let mut shown = shooter.flow.moving_coordinates();
    if Conditions::of(&roles.along).decide(x, &Indicators::new()) != Truth::Fails {
        let claim = Formula::All(roles.constant.clone());
        told = comparisons(&claim, x, &roles.names);
        shown = claim.variables();
        shown.retain(|j| roles.observed.contains(j));
    }
    if let Some(last) = told.last_mut() {
        last.sides.extend(shown.into_iter().map(|j| Side {
            text: roles.names[j].clone(),
            value: Some(x[j]),
        }));
    }
    report.account_mut().comparisons = told;
}

pub(crate) fn explore(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let shooter = Shooter::new(problem)?.over_the_reals();
    let roles = shooter.roles();
    let outer = |formula: &Formula| formula.separator_with(&hc4).into_parts().0;
    let domains: Vec<_> = roles.domains.iter().cloned().map(Formula::from).collect();
    let counterexample = OnceLock::new();
    let prover = Prover {
        hypotheses: Conditions::of(&roles.initial),
        supposition: propag(roles.initial.iter().map(outer).chain(roles.links.iter().map(hc4))),
        along: Watch::new(&roles.along, &roles.equations),
        domains: Watch::new(&domains, &roles.equations),
        constant: Conditions::of(&roles.constant),
        shooter: shooter.clone(),
        eps: report.eps(),
        rng: Rng::with_seed(1),
        counterexample: &counterexample,
        doubts: Boxes::new(),
    };
    let outcome = solver.search.run(cells, Order::CoarseFirst, |_| prover.clone())?;
    if let Some(counterexample) = counterexample.get() {
        tell(&shooter, counterexample, report);
    }
    for doubt in outcome.workers.iter().flat_map(|prover| prover.doubts.iter()) {
        report.set_mut(UNKNOWN).push(doubt);
    }
    report.record_run(outcome.status, outcome.cells, outcome.seconds, outcome.pending);
    Ok(())
}
