//! The contractors of a tube's box.
//!
//! - The *observations* tie values such as `x(1.5)` to the tubes, together with the constraints that do not vary in time.
//! - The *integrator* follows the differential equations to high order, if any can be solved for their derivatives.
//! - The *sweep* applies the conservation laws, and the constraints that hold at all times, to each slice and gate.
//!
//! With observations at several instants, as in a boundary value problem, their fixpoint may leave the parameters and the
//! initial states wide. If they are too many to cut into pieces, they are *shaved*: a sliver is taken from the end of a
//! side if the contractors refute it.
//!
//! Each of these contractors keeps every solution, so their order and all the constants here are only tuning.

use std::sync::{Arc, Mutex, PoisonError};

use quimper_contractor_algebra::{
    AnyContractor, Contractor, Indicators, compose, fixpoint_to, from_fn, propag_to, shave, shrinkage,
};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Formula, Integrator, Problem, TubeSpace};

/// Within one slice or gate, a coordinate wakes its constraints when it loses this share of its width. Tuning only.
const PROPAGATION_RATIO: f64 = 0.1;
/// The main loop goes round while some side loses this share of its width. Tuning only.
const MAIN_RATIO: f64 = 0.05;
/// With observations at several instants, it ends after so many rounds in which a set blew up, where it would otherwise
/// creep on. Tuning only.
const ROUNDS_IF_BLOWN_UP: usize = 4;
/// The ratio of the main loop when there is no integrator, so that a round is cheap. Tuning only.
const SWEEP_ONLY_RATIO: f64 = 0.01;
/// The ratio of the loop that tries to refute a piece while shaving. That loop runs often, so it stops early. Tuning
/// only.
const SHAVING_RATIO: f64 = 0.2;
/// A side is shaved only if it is wider than this share of 1 plus its magnitude. Tuning only.
const LEAST_SHAVED_WIDTH: f64 = 1e-7;

#[derive(Clone)]
pub(super) struct Contractors {
    pub(super) observations: AnyContractor,
    pub(super) integrator: Option<Integrator>,
    pub(super) sweep: AnyContractor,
    pub(super) has_one_instant: bool,
    /// Whether some formula is more than one constraint, as an `atleast` is.
    pub(super) has_alternatives: bool,
}

impl Contractors {
    /// For some `formulas` of the problem, which hold all those that vary in time, and for the user's `own` contractor.
    pub(super) fn new(problem: &Problem, formulas: &[Formula], own: Option<&AnyContractor>, space: &TubeSpace) -> Self {
        let (varying, constant): (Vec<_>, Vec<_>) = conditions(formulas, own, space)
            .into_iter()
            .partition(|condition| space.varies(&condition.coordinates));
        let constraints = problem.system().constraints();
        Self {
            observations: observations(space, constant),
            integrator: space.integrator(constraints),
            sweep: compose(space.invariants(constraints).into_iter().chain([sweep(space, varying)])),
            has_one_instant: space.has_one_instant(),
            has_alternatives: !problem.formulas().is_empty(),
        }
    }

    /// The contractor that carries its sets linearly. Its main integrator writes in `log`.
    pub(super) fn linear(&self, log: &Log) -> AnyContractor {
        let mut observations = self.observations.clone();
        let mut sweep = self.sweep.clone();
        let Some(mut integrator) = self.integrator.clone() else {
            return fixpoint_to(SWEEP_ONLY_RATIO, compose([observations, sweep]));
        };
        let most_rounds = if self.has_one_instant { 1 } else { ROUNDS_IF_BLOWN_UP };
        let log = log.clone();
        from_fn(move |x, indicators| {
            let mut futile_rounds = 0;
            loop {
                let before = x.to_vec();
                observations.contract(x, indicators)?;
                let outcome = integrator.contract(x, indicators);
                log.record(&integrator, indicators);
                outcome?;
                sweep.contract(x, indicators)?;
                futile_rounds += usize::from(integrator.assessment().is_blown_up);
                let has_gained = before
                    .iter()
                    .zip(&*x)
                    .any(|(&old, &new)| shrinkage(old, new) > MAIN_RATIO);
                if !has_gained || futile_rounds == most_rounds || indicators.should_stop() {
                    return observations.contract(x, indicators);
                }
            }
        })
    }

    /// The contractor that shaves, and then does what `linear` does.
    pub(super) fn shaving(&self, log: &Log) -> Option<AnyContractor> {
        let Self {
            observations, sweep, ..
        } = self.clone();
        // The integrator that shaves keeps no log, since its failures on trial pieces say nothing of the final tube.
        let integrator = self.integrator.clone()?;
        let unknowns = integrator.unknowns();
        let refuter = fixpoint_to(SHAVING_RATIO, compose([observations, integrator.boxed(), sweep]));
        Some(compose([shaving(refuter, unknowns), self.linear(log)]))
    }
}

/// A contractor of the dynamics' coordinates, with the coordinates that it involves.
struct Condition {
    coordinates: Vec<usize>,
    contractor: AnyContractor,
}

/// A condition for each formula, and last one for the user's own contractor, if there is one.
fn conditions(formulas: &[Formula], own: Option<&AnyContractor>, space: &TubeSpace) -> Vec<Condition> {
    let mut conditions = Vec::new();
    for formula in formulas {
        let (outer, _) = formula.separator().into_parts();
        conditions.push(Condition {
            coordinates: formula.variables(),
            contractor: outer,
        });
    }
    if let Some(own) = own {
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

/// How the integrator's latest call went.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) fallback: Option<String>,
    pub(super) is_loose: bool,
    /// The work of its thread until then.
    pub(super) work: u64,
}

/// The search works on clones of a contractor, so all the clones of a log share one entry. A poisoned lock is harmless,
/// since the entry is only ever replaced whole.
#[derive(Clone, Default)]
pub(super) struct Log(Arc<Mutex<Entry>>);

impl Log {
    fn record(&self, integrator: &Integrator, indicators: &Indicators) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Entry {
            fallback: integrator.fallback(),
            is_loose: integrator.assessment().is_loose,
            work: indicators.work(),
        };
    }

    pub(super) fn take(&self) -> Entry {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
