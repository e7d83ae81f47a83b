//! The strategy of `traj`: enclose all the trajectories that fit a model in one tube each.
//!
//! The tubes and the ordinary variables form one box of a [`TubeSpace`], which is contracted and never bisected. Three
//! contractors run to a fixpoint:
//!
//! - the *observations* tie values such as `x(1.5)` to the tubes, together with the constraints that do not vary in
//!   time;
//! - the *integrator* follows the differential equations to high order, if any can be solved for their derivatives;
//! - the *sweep* applies the constraints that hold at all times to each slice and gate.
//!
//! With observations at several instants, as in a boundary value problem, the fixpoint may leave the parameters and the
//! initial states wide. Those are then *shaved*: a piece is cut from the end of a side if the contractors refute it.
//!
//! Each of these contractors keeps every solution, so their order and all the constants here are only tuning.

use std::sync::{Arc, Mutex, PoisonError};

use quimper_contractor_algebra::{AnyContractor, Contractor, compose, fixpoint_to, from_fn, propag_to, shave};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Dynamics, Formula, Integrator, Problem, TubeSpace};
use quimper_paver::{Boxes, Cell, Error};
use quimper_report::names::CONTRACTED;

use crate::sets::Contracted;
use crate::{Report, Solver, Tube, sets};

/// Within one slice or gate, a coordinate wakes its constraints when it loses this share of its width. Tuning only.
const PROPAGATION_RATIO: f64 = 0.1;
/// The main loop goes round while some side loses this share of its width. Tuning only.
const MAIN_RATIO: f64 = 0.05;
/// The ratio of the main loop when there is no integrator, so that a round is cheap. Tuning only.
const SWEEP_ONLY_RATIO: f64 = 0.01;
/// The ratio of the loop that tries to refute a piece while shaving. That loop runs often, so it stops early. Tuning
/// only.
const SHAVING_RATIO: f64 = 0.2;
/// A side is shaved only if it is wider than this share of 1 plus its magnitude. Tuning only.
const LEAST_SHAVED_WIDTH: f64 = 1e-7;

/// Encloses the trajectories of `problem` for the variables in `cells`, and writes the result in `report`.
pub(crate) fn enclose(solver: &Solver, problem: &Problem, cells: Vec<Cell>, report: &mut Report) -> Result<(), Error> {
    let dynamics = problem
        .dynamics()
        .ok_or_else(|| Error::Invalid("the model has no `trajectories` block".into()))?;
    let space = TubeSpace::new(dynamics);
    let warning = Warning::default();
    let contractor = strategy(solver, problem, &space, &warning);

    // A tube must hold the trajectories of all the cells, and `traj` itself never makes more than one.
    let hull = Boxes::from_iter(cells.iter().map(|cell| &cell.sides))
        .hull()
        .unwrap_or_default();
    let tube_cells = vec![Cell::new(space.domain(&hull))];
    let Contracted { left, pending } = sets::contract_cells(solver, &contractor, tube_cells, report)?;

    // The report's boxes have only the ordinary variables, which are the first sides of a tube's box.
    let variables = report.variables().len();
    if let Some(x) = &left {
        report.set_mut(CONTRACTED).push(&x[..variables]);
        report.set_tubes(tubes(dynamics, &space, x));
        if let Some(fallback) = warning.take() {
            report.add_note(fallback);
        }
    } else if let Some(stopped) = pending.first() {
        // A tube whose contraction was stopped on the way is wider, but still sound.
        report.set_tubes(tubes(dynamics, &space, &stopped.sides));
    }
    report.set_pending(pending.iter().map(|cell| Cell::new(&cell.sides[..variables])).collect());
    Ok(())
}

/// The tube of each trajectory in the box `x`.
fn tubes(dynamics: &Dynamics, space: &TubeSpace, x: &[Interval]) -> Vec<Tube> {
    let times = dynamics.times();
    let tube = |(k, name): (usize, &String)| {
        let gates = (0..times.len()).map(|i| x[space.gate(k, i)]).collect();
        let slices = (0..times.len() - 1).map(|i| x[space.slice(k, i)]).collect();
        Tube::new(name.clone(), times.to_vec(), gates, slices)
    };
    dynamics.names().iter().enumerate().map(tube).collect()
}

/// The contractor for the tubes' box. Its main integrator writes to `warning`.
fn strategy(solver: &Solver, problem: &Problem, space: &TubeSpace, warning: &Warning) -> AnyContractor {
    let (varying, constant): (Vec<_>, Vec<_>) = conditions(solver, problem, space)
        .into_iter()
        .partition(|condition| space.varies(&condition.coordinates));
    let sweep = sweep(space, varying);
    let observations = observations(space, constant);
    let Some(integrator) = space.integrator(problem.system().constraints()) else {
        return fixpoint_to(SWEEP_ONLY_RATIO, compose([observations, sweep]));
    };

    let reporting_integrator = reporting(integrator.clone(), warning.clone());
    let main = fixpoint_to(
        MAIN_RATIO,
        compose([observations.clone(), reporting_integrator, sweep.clone()]),
    );
    if space.has_one_instant() {
        return main;
    }
    // The integrator that shaves does not report, since its failures on trial pieces say nothing of the final tube.
    let unknowns = integrator.unknowns();
    let refuter = fixpoint_to(SHAVING_RATIO, compose([observations, integrator.boxed(), sweep]));
    compose([main.clone(), shaving(refuter, unknowns), main])
}

/// A contractor of the dynamics' coordinates, with the coordinates that it involves.
struct Condition {
    coordinates: Vec<usize>,
    contractor: AnyContractor,
}

/// A condition for each formula of the problem, and last one for the user's own contractor, if there is one.
fn conditions(solver: &Solver, problem: &Problem, space: &TubeSpace) -> Vec<Condition> {
    let Formula::All(formulas) = problem.formula() else {
        unreachable!("a problem is a conjunction")
    };
    let mut conditions = Vec::new();
    for formula in &formulas {
        let (outer, _) = formula.separator().into_parts();
        conditions.push(Condition {
            coordinates: formula.variables(),
            contractor: outer,
        });
    }
    if let Some(own) = &solver.contractor {
        // The dynamics' coordinates are the sides before the first gate.
        let coordinates = (0..space.gate(0, 0)).filter(|&j| own.involves(j)).collect();
        conditions.push(Condition {
            coordinates,
            contractor: own.clone(),
        });
    }
    conditions
}

/// The contractor for conditions that hold at all times. A gate has no derivatives, so it gets only those that need
/// none.
fn sweep(space: &TubeSpace, conditions: Vec<Condition>) -> AnyContractor {
    let without_rates = conditions
        .iter()
        .filter(|condition| !condition.coordinates.iter().any(|&j| space.is_rate(j)));
    let on_gates = propag_to(
        PROPAGATION_RATIO,
        without_rates.map(|condition| condition.contractor.clone()),
    );
    let on_slices = propag_to(
        PROPAGATION_RATIO,
        conditions.into_iter().map(|condition| condition.contractor),
    );
    space.at_all_times(on_slices, on_gates)
}

/// The observations' contractors, between two runs of the conditions that do not vary in time. The first run gives the
/// observed values to the tubes, and the second passes on what the tubes said of those values.
fn observations(space: &TubeSpace, conditions: Vec<Condition>) -> AnyContractor {
    let constant = compose(conditions.into_iter().map(|condition| condition.contractor));
    let mut sequence = vec![constant.clone()];
    sequence.extend(space.observations());
    sequence.push(constant);
    compose(sequence)
}

/// Shaves those of the sides `unknowns` that are bounded and still wide.
fn shaving(refuter: AnyContractor, unknowns: Vec<usize>) -> AnyContractor {
    let is_wide = |side: Interval| side.is_bounded() && side.width() > LEAST_SHAVED_WIDTH * (1.0 + side.mag());
    let mut shaver = shave(refuter);
    from_fn(move |x, indicators| {
        let scope: Vec<_> = unknowns.iter().copied().filter(|&j| is_wide(x[j])).collect();
        if scope.is_empty() {
            return Ok(());
        }
        shaver.contract(x, &indicators.with_scope(Some(&scope)))
    })
}

/// The integrator, which after each call leaves in `warning` where it could not cross slices.
fn reporting(mut integrator: Integrator, warning: Warning) -> AnyContractor {
    from_fn(move |x, indicators| {
        integrator.contract(x, indicators)?;
        warning.set(integrator.fallback());
        Ok(())
    })
}

/// The integrator's latest [fallback](Integrator::fallback). The search works on clones of the contractor, so all the
/// clones of a warning share one message. A poisoned lock is harmless, since the message is only ever replaced whole.
#[derive(Clone, Default)]
struct Warning(Arc<Mutex<Option<String>>>);

impl Warning {
    fn set(&self, message: Option<String>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = message;
    }

    fn take(&self) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
