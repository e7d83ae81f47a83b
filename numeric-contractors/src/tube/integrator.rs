//! Validated integration as a contractor.
//!
//! The method is Lohner's (*Enclosing the solutions of ordinary initial and boundary value problems*, 1987), as
//! surveyed by Nedialkov, Jackson and Corliss (*Validated solutions of initial value problems for ordinary differential
//! equations*, 1999). The module `field` defines *state*, *parameter*, *input*, *carried* and *place*.
//!
//! A *pass* goes through all the slices in one direction of time. It starts a set (see `lohner`) from the box at a
//! gate, called the set's *origin*, and takes that set across each slice in one or more Taylor steps (see `step`).
//! After each slice, the pass
//!
//! 1. narrows the slice, and the gate that it has reached, to what the steps enclosed;
//! 2. narrows the set to what that gate allows, since an observation may know more than the integration does;
//! 3. narrows the parameters and the origin to the initial values that are left in the set.
//!
//! A slice that cannot be crossed is left as it was, and a new set starts at the next gate.
//!
//! Soundness rests on one invariant: at the current instant, each trajectory of the tube that obeys the equations lies
//! both in the box `y` and in the set. The lengths of the steps, the restarts and the number of passes are only tuning.

use std::fmt;

use quimper_contractor_algebra::{Contractor, Indicators, shrinkage};
use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval, IntervalBox};

use super::dynamics::Symbol;
use super::field::{Field, Input, Layout};
use super::lohner::Doubleton;
use super::step::{Accuracy, Refusal, Stepper};
use super::{Crossing, TubeSpace, is_moderate};

/// A side that loses no more than this share of its width is not worth another pass. Tuning only.
const NEGLIGIBLE_SHRINKAGE: f64 = 0.01;
/// A slice that a pass could not cross counts as this much shrinkage, enough to call for the backward pass. Tuning
/// only.
const SHRINKAGE_OF_A_FAILURE: f64 = 1.0;
/// A set is dropped for the box at a gate once it is this many times as wide in every state. Tuning only.
const OUTGROWN: f64 = 2.0;

/// Narrows tubes by Taylor series of high order with Lohner's QR method, forward and backward in time. What later gates
/// demand narrows the parameters and the gate that the integration started from, as in a shooting method.
///
/// The integrator leaves alone a slice that it cannot cross; [`fallback`](Self::fallback) tells where and why.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{Dynamics, TubeSpace};
///
/// // x' = -x from t = 0 to t = 1, in ten slices.
/// let mut dynamics = Dynamics::new(0, 0.0..=1.0, 10)?;
/// let x = dynamics.trajectory("x", Interval::ENTIRE);
/// let decay = dynamics.rate(&x).unwrap().equals(-&x);
/// let space = TubeSpace::new(&dynamics);
/// let mut integrator = space.integrator(&[decay]).unwrap();
///
/// let mut tube = space.domain(&[]);
/// tube[space.gate(0, 0)] = Interval::ONE;
/// integrator.contract(&mut tube, &Indicators::new())?;
///
/// let last = tube[space.gate(0, 10)];
/// assert!(last.contains((-1_f64).exp()) && last.width() < 1e-12);
/// assert_eq!(integrator.fallback(), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Integrator {
    space: TubeSpace,
    layout: Layout,
    stepper: Stepper,
    /// States, parameters, inputs and time, at the current instant.
    y: Vec<Interval>,
    /// For each slice, why the last call crossed it in neither direction.
    refusals: Vec<Option<Refusal>>,
    /// The box that the last call left, if one forward pass explained all its gates. Otherwise it has no sides.
    settled: Vec<Interval>,
}

/// The set that a pass is carrying.
struct MovingSet {
    set: Doubleton,
    /// The gate whose box the set started from.
    origin: usize,
}

/// What a pass found out about the gates.
#[derive(PartialEq)]
enum PassOutcome {
    /// The pass crossed every slice, and the gates knew hardly more than it did.
    Explained,
    /// The gates knew more than the pass did, so there is something to carry the other way.
    Unexplained,
}

/// Chooses the lengths of the steps across one slice. Tuning only: a step of any length is either proven or refused.
struct StepControl {
    /// About the time to cross, negative when going backward.
    whole: f64,
    /// The share of that time to try in the next step.
    share: f64,
}

impl StepControl {
    /// The slice is given up when a step no longer than this share of it is refused.
    const SHORTEST: f64 = 1.0 / 4096.0;
    /// Steps no longer than this share are taken even if they are inaccurate.
    const SHORT: f64 = 64.0 * Self::SHORTEST;
    /// The factor on the length after a step is refused.
    const SHORTEN: f64 = 0.5;
    /// The factor on the length after a step is taken.
    const LENGTHEN: f64 = 1.25;
    /// A step that would cover this share of the remaining time goes to the end, so that no sliver is left.
    const NEARLY_ALL: f64 = 0.99;

    fn new(start: Interval, end: Interval) -> Self {
        Self {
            whole: (end - start).mid(),
            share: 1.0,
        }
    }

    /// The instant at which the next step should stop.
    fn next_instant(&self, now: Interval, end: Interval) -> Interval {
        let length = self.share * self.whole;
        if length.abs() >= Self::NEARLY_ALL * (end - now).mig() {
            end
        } else {
            Interval::point(now.mid() + length)
        }
    }

    fn accuracy(&self) -> Accuracy {
        if self.share <= Self::SHORT {
            Accuracy::Waived
        } else {
            Accuracy::Required
        }
    }

    fn can_shorten(&self) -> bool {
        self.share > Self::SHORTEST
    }

    fn shorten(&mut self) {
        self.share *= Self::SHORTEN;
    }

    fn lengthen(&mut self) {
        self.share = (Self::LENGTHEN * self.share).min(1.0);
    }
}

impl Integrator {
    /// The integrator for those constraints that can be solved for one derivative each; `None` if none can.
    pub(super) fn new(space: TubeSpace, constraints: &[Constraint]) -> Option<Self> {
        let Field { layout, derivatives } = Field::new(&space, constraints)?;
        Some(Self {
            stepper: Stepper::new(&derivatives, layout.states.len(), layout.carried()),
            y: vec![Interval::ZERO; derivatives.len()],
            refusals: Vec::new(),
            settled: Vec::new(),
            layout,
            space,
        })
    }

    /// The sides that decide a solution: the parameters, and the states' first gates.
    pub fn unknowns(&self) -> Vec<usize> {
        let first_gates = self.layout.states.iter().map(|&k| self.space.gate(k, 0));
        self.layout.parameters.iter().copied().chain(first_gates).collect()
    }

    /// Where and why the last call had to leave slices as they were, if it did.
    pub fn fallback(&self) -> Option<String> {
        let first = self.refusals.iter().position(Option::is_some)?;
        let cause = match self.refusals[first]? {
            Refusal::NotSmooth => "the field may not be smooth there",
            Refusal::Unbounded | Refusal::Inaccurate => {
                "no bounded enclosure was found there: the solution may escape, or the states are too uncertain"
            }
        };
        let count = self.refusals.iter().flatten().count();
        let slices = self.refusals.len();
        let time = self.space.dynamics.times[first];
        Some(format!(
            "the integrator could not cross {count} of {slices} slices, the first at t = {time}; {cause}. \
             The tube is wider there, and still sound"
        ))
    }

    /// The side of the tube's box that stands for a carried place at a gate.
    fn side(&self, place: usize, gate: usize) -> usize {
        match self.layout.states.get(place) {
            Some(&trajectory) => self.space.gate(trajectory, gate),
            None => self.layout.parameters[place - self.layout.states.len()],
        }
    }

    /// Encloses an input during a whole slice.
    fn input_range(&self, x: &[Interval], input: &Input, slice: usize) -> Interval {
        match *input {
            Input::Slack(room) => room,
            Input::Coordinate(j) => match self.space.dynamics.symbol(j) {
                Some(&Symbol::Value(trajectory)) => x[self.space.slice(trajectory, slice)],
                Some(Symbol::Input(table)) => table.range(self.space.during(slice)),
                _ => Interval::ENTIRE,
            },
        }
    }

    /// Fills `y`, but for the time, for the start of a crossing.
    fn load(&mut self, x: &[Interval], crossing: Crossing) {
        let carried = self.layout.carried();
        for place in 0..carried {
            self.y[place] = x[self.side(place, crossing.start_gate)];
        }
        for (place, input) in (carried..).zip(&self.layout.inputs) {
            self.y[place] = self.input_range(x, input, crossing.slice);
        }
    }

    /// Narrows the tube `x` along these crossings, each of which starts where the one before ended.
    fn pass(
        &mut self,
        x: &mut [Interval],
        crossings: impl Iterator<Item = Crossing>,
        indicators: &Indicators,
    ) -> Result<PassOutcome, Empty> {
        // The sum of the shares that the gates cut from the pass's own enclosures.
        let mut unexplained = 0.0;
        // The set at the start of the next crossing, if the last crossing succeeded.
        let mut arrived: Option<MovingSet> = None;
        for crossing in crossings.take_while(|_| !indicators.should_stop()) {
            self.load(x, crossing);
            let Some(mut moving) = self.starting_set(arrived.take(), crossing.start_gate) else {
                unexplained += SHRINKAGE_OF_A_FAILURE;
                continue;
            };
            match self.cross(&mut moving.set, crossing, indicators) {
                Ok(between) => {
                    self.refusals[crossing.slice] = None;
                    self.narrow_states(x, crossing, &between, &mut unexplained)?;
                    self.narrow_origin(x, &mut moving)?;
                    arrived = Some(moving);
                }
                Err(refusal) => {
                    self.record_refusal(crossing.slice, refusal);
                    unexplained += SHRINKAGE_OF_A_FAILURE;
                }
            }
        }
        Ok(if unexplained > NEGLIGIBLE_SHRINKAGE {
            PassOutcome::Unexplained
        } else {
            PassOutcome::Explained
        })
    }

    /// The set to take across the slice that `y` was loaded for: the one that has `arrived` at the gate if it is still
    /// of use, or else a new one. There is none if `y` is too large to integrate.
    fn starting_set(&self, arrived: Option<MovingSet>, gate: usize) -> Option<MovingSet> {
        if !self.y.iter().all(|&side| is_moderate(side)) {
            return None;
        }
        match arrived {
            Some(moving) if !self.is_outgrown(&moving.set) => Some(moving),
            _ => Some(MovingSet {
                set: Doubleton::new(&self.y[..self.layout.carried()]),
                origin: gate,
            }),
        }
    }

    /// Whether the set has grown so far beyond the states in `y` that it is worth less than they are.
    fn is_outgrown(&self, set: &Doubleton) -> bool {
        let states = self.layout.states.len();
        let has_width = (0..states).any(|place| set.side(place).width() > 0.0);
        has_width && (0..states).all(|place| set.side(place).width() >= OUTGROWN * self.y[place].width())
    }

    /// Notes why a slice was not crossed. Each slice starts a call as `Unbounded`, so only a lack of smoothness is
    /// news; and a slice that the other pass crossed stays crossed.
    fn record_refusal(&mut self, slice: usize, refusal: Refusal) {
        if refusal == Refusal::NotSmooth && self.refusals[slice].is_some() {
            self.refusals[slice] = Some(refusal);
        }
    }

    /// Carries `set` and the states in `y` across a slice. Gives an enclosure of each state during the whole slice.
    fn cross(
        &mut self,
        set: &mut Doubleton,
        crossing: Crossing,
        indicators: &Indicators,
    ) -> Result<Vec<Interval>, Refusal> {
        let mut now = self.space.dynamics.instant(crossing.start_gate);
        let end = self.space.dynamics.instant(crossing.end_gate);
        let mut control = StepControl::new(now, end);
        let mut between = vec![Interval::EMPTY; self.layout.states.len()];
        // Invariant: each solution is in `y` and in `set` at `now`, and has been in `between` since the first gate.
        while now != end {
            let next = control.next_instant(now, end);
            self.prepare_step(set, now);
            indicators.spend(self.stepper.cost());
            if let Err(refusal) = self.stepper.step(&self.y, set.centre(), next - now, control.accuracy()) {
                if !control.can_shorten() {
                    return Err(refusal);
                }
                control.shorten();
                continue;
            }
            // A step shorter than the spacing of doubles makes no progress.
            if next == now || indicators.should_stop() {
                return Err(Refusal::Unbounded);
            }
            self.accept_step(set, &mut between)?;
            now = next;
            control.lengthen();
        }
        Ok(between)
    }

    /// Makes `y` the box that a step starts from. Soundness needs the set's centre in that box, since the mean value
    /// theorem uses the derivatives on the segment from the centre to each solution.
    fn prepare_step(&mut self, set: &Doubleton, now: Interval) {
        self.y[self.layout.time()] = now;
        for (side, &centre) in self.y.iter_mut().zip(set.centre()) {
            *side = side.hull(centre.into());
        }
    }

    /// Moves `set` and the states in `y` to the end of the stepper's last step, and adds that step to `between`.
    fn accept_step(&mut self, set: &mut Doubleton, between: &mut [Interval]) -> Result<(), Refusal> {
        set.advance(&self.stepper.centre_image, &self.stepper.jacobian)?;
        for (place, between) in between.iter_mut().enumerate() {
            *between = between.hull(self.stepper.during[place]);
            let by_set = set.side(place);
            let by_both = by_set.intersection(self.stepper.box_image[place]);
            // If the two enclosures share no point, no solution is left, and so any interval is a sound enclosure.
            self.y[place] = if by_both.is_empty() { by_set } else { by_both };
        }
        Ok(())
    }

    /// After a crossing, narrows each state's slice to `between`, and its last gate and its place in `y` to each other.
    /// Adds to `unexplained` the shares that `y` lost.
    fn narrow_states(
        &mut self,
        x: &mut [Interval],
        crossing: Crossing,
        between: &[Interval],
        unexplained: &mut f64,
    ) -> Result<(), Empty> {
        for (place, &trajectory) in self.layout.states.iter().enumerate() {
            x[self.space.slice(trajectory, crossing.slice)].narrow(between[place])?;
            let gate = &mut x[self.space.gate(trajectory, crossing.end_gate)];
            gate.narrow(self.y[place])?;
            *unexplained += shrinkage(self.y[place], *gate);
            self.y[place] = *gate;
        }
        Ok(())
    }

    /// Narrows the parameters and the set's origin to the initial values that lead to the states in `y`.
    fn narrow_origin(&self, x: &mut [Interval], moving: &mut MovingSet) -> Result<(), Empty> {
        moving.set.narrow(&self.y[..self.layout.states.len()])?;
        for place in 0..self.layout.carried() {
            x[self.side(place, moving.origin)].narrow(moving.set.initial_side(place))?;
        }
        Ok(())
    }

    /// Whether all that a pass reads is nearly as the last call left it, so that another pass would gain little.
    fn is_settled(&self, x: &[Interval]) -> bool {
        if self.settled.len() != x.len() || !x.is_subset(&self.settled) {
            return false;
        }
        let slices = self.space.slices();
        let side_is_settled = |j: usize| shrinkage(self.settled[j], x[j]) <= NEGLIGIBLE_SHRINKAGE;
        let gate_is_settled = |i: usize| (0..self.layout.carried()).all(|place| side_is_settled(self.side(place, i)));
        // Slacks and tables have no sides, and never change.
        let input_is_settled = |input: &Input| {
            let Input::Coordinate(j) = *input else { return true };
            let Some(&Symbol::Value(trajectory)) = self.space.dynamics.symbol(j) else {
                return true;
            };
            (0..slices).all(|i| side_is_settled(self.space.slice(trajectory, i)))
        };
        (0..=slices).all(gate_is_settled) && self.layout.inputs.iter().all(input_is_settled)
    }
}

impl Contractor for Integrator {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if self.is_settled(x) {
            return Ok(());
        }
        let slices = self.space.slices();
        self.settled.clear();
        self.refusals.clear();
        self.refusals.resize(slices, Some(Refusal::Unbounded));
        if self.pass(x, Crossing::forward(slices), indicators)? == PassOutcome::Unexplained {
            self.pass(x, Crossing::backward(slices), indicators)?;
        } else if !indicators.should_stop() {
            self.settled.extend_from_slice(x);
        }
        Ok(())
    }

    fn dimension(&self) -> usize {
        self.space.dimension()
    }
}

impl fmt::Debug for Integrator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Integrator")
            .field("states", &self.layout.states)
            .field("parameters", &self.layout.parameters)
            .field("inputs", &self.layout.inputs)
            .finish_non_exhaustive()
    }
}
