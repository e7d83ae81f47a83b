//! Validated integration as a contractor.
//!
//! The method is Lohner's (*Enclosing the solutions of ordinary initial and boundary value problems*, 1987), as
//! surveyed by Nedialkov, Jackson and Corliss (*Validated solutions of initial value problems for ordinary differential
//! equations*, 1999). The module `field` defines *state*, *parameter*, *input*, *carried* and *place*.
//!
//! A *pass* goes through the slices in one direction of time. It starts a set from the box at a gate, called the set's
//! *origin*, and takes that set across each slice in one or more Taylor steps (see `march`).
//! After each slice, the pass
//!
//! 1. narrows the slice, and the gate that it has reached, to what the steps enclosed;
//! 2. narrows the set to what that gate allows, since an observation may know more than the integration does;
//! 3. narrows the parameters and the origin to the initial values that are left in the set.
//!
//! A slice that cannot be crossed is left as it was, and a new set starts at the next gate.
//! The restarts and the number of passes are only tuning.

mod instants;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use quimper_contractor_algebra::{Contractor, Indicators, shrinkage};
use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval, IntervalBox};

pub(super) use self::instants::Sighting;
use super::curved::is_wide;
use super::dynamics::Symbol;
use super::field::{Field, Input, Layout};
use super::march::{Kinks, March, MovingSet, Pace, Shape};
use super::step::Refusal;
use super::{Crossing, TubeSpace, is_moderate};

/// A side that loses no more than this share of its width is not worth another pass. Tuning only.
const NEGLIGIBLE_SHRINKAGE: f64 = 0.01;
/// A slice that a pass could not cross counts as this much shrinkage, enough to call for the backward pass. Tuning
/// only.
const SHRINKAGE_OF_A_FAILURE: f64 = 1.0;
/// A set is dropped for the box at a gate once it is this many times as wide in every state. Tuning only.
const OUTGROWN: f64 = 2.0;
/// A set is loose once the excess of a state is this share of its width. Tuning only.
const LOOSE: f64 = 0.03;
/// In that test, a state counts as at least this share as wide as it has ever been. Tuning only.
const SHARE_OF_PEAK: f64 = 0.01;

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
    march: March,
    sightings: Arc<[Sighting]>,
    /// If there is one, the sets are curved, and the passes go outward from this gate.
    anchor: Option<usize>,
    assessment: Assessment,
    /// For each slice, why the last call crossed it in neither direction.
    refusals: Vec<Option<Refusal>>,
    /// The box that the last call left, if one forward pass explained all its gates. Otherwise it has no sides.
    settled: Vec<Interval>,
}

/// Whether, and where, a narrower box would give the integrator less excess.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Assessment {
    /// Whether a set had a noticeable excess.
    pub is_loose: bool,
    /// Whether a set's excess grew to the size of the states, by the bending of the flow and not by inputs.
    pub is_blown_up: bool,
    /// For each state and then each parameter, how much of the states' widths came from its initial value.
    pub influences: Vec<f64>,
}

/// The set that a pass is carrying.
struct Cargo {
    set: MovingSet,
    /// The gate whose box the set started from.
    origin: usize,
    /// The greatest width that each state has had.
    peaks: Vec<f64>,
}

/// Keeps a pass from starting set after set from boxes that are too wide to learn anything from.
#[derive(Default)]
struct Discouragement {
    /// The widths of the states in the last box from which nothing was learnt.
    widths: Vec<f64>,
    /// How many such boxes were passed over before that one, and how many are still to be.
    pause: usize,
    rest: usize,
}

impl Discouragement {
    /// A box is tried at once if one of its states has less than this share of its width in the last. Tuning only.
    const NARROWER: f64 = 0.7;

    fn allows(&mut self, states: &[Interval]) -> bool {
        let is_narrower = |(side, &width): (&Interval, &f64)| side.width() < Self::NARROWER * width;
        if self.rest == 0 || states.iter().zip(&self.widths).any(is_narrower) {
            return true;
        }
        self.rest -= 1;
        false
    }

    fn record(&mut self, widths: Vec<f64>) {
        self.widths = widths;
        self.rest = self.pause;
        self.pause = 2 * self.pause + 1;
    }
}

/// What a pass found out about the gates.
#[derive(PartialEq)]
enum PassOutcome {
    /// The pass crossed every slice, and the gates knew hardly more than it did.
    Explained,
    /// The gates knew more than the pass did, so there is something to carry the other way.
    Unexplained,
}

impl Integrator {
    /// The integrator for those constraints that can be solved for one derivative each; `None` if none can.
    pub(super) fn new(space: TubeSpace, constraints: &[Constraint]) -> Option<Self> {
        let field = Field::new(&space, constraints)?;
        let layout = field.layout.clone();
        let walls = layout.states.iter().map(|&k| space.dynamics.domains[k]).collect();
        Some(Self {
            march: March::new(&field, walls, Kinks::Refused),
            sightings: Sighting::all(&space.dynamics, &layout).into(),
            anchor: None,
            assessment: Assessment::default(),
            refusals: Vec::new(),
            settled: Vec::new(),
            layout,
            space,
        })
    }

    /// Carries the set as a polynomial in the parameters and in the states at a gate, from there to both ends of the span.
    /// That is slower, and much tighter if the set is wide and the field is not linear.
    #[must_use]
    #[doc(hidden)]
    pub fn curved_from(self, gate: usize) -> Self {
        Self {
            anchor: Some(gate.min(self.space.slices())),
            settled: Vec::new(),
            ..self
        }
    }

    /// The first gate at which the states of the tube `x` have the least volume, if that is finite.
    #[doc(hidden)]
    pub fn narrowest_gate(&self, x: &[Interval]) -> Option<usize> {
        let log_width = |side: Interval| if is_wide(side) { side.width() } else { f64::MIN_POSITIVE }.ln();
        let states = 0..self.layout.states.len();
        let log_volume = |gate: usize| states.clone().map(|k| log_width(x[self.side(k, gate)])).sum::<f64>();
        let volumes = (0..=self.space.slices()).map(|gate| (gate, log_volume(gate)));
        let least = volumes.min_by(|(_, a), (_, b)| a.total_cmp(b));
        least
            .filter(|&(_, volume)| volume < f64::INFINITY)
            .map(|(gate, _)| gate)
    }

    /// The sides of the states at a gate, and then those of the parameters.
    #[doc(hidden)]
    pub fn carried_sides(&self, gate: usize) -> Vec<usize> {
        (0..self.layout.carried()).map(|place| self.side(place, gate)).collect()
    }

    /// What the last call saw of its sets.
    #[doc(hidden)]
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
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

    /// Fills the march's box, but for the time, to start from a gate and stay within these slices.
    fn load(&mut self, x: &[Interval], gate: usize, slices: Range<usize>) {
        let carried = self.layout.carried();
        for place in 0..carried {
            self.march.y[place] = x[self.side(place, gate)];
        }
        for (place, input) in (carried..).zip(&self.layout.inputs) {
            let ranges = slices.clone().map(|slice| self.input_range(x, input, slice));
            self.march.y[place] = ranges.fold(Interval::EMPTY, Interval::hull);
        }
    }

    fn can_start(&self) -> bool {
        self.march.y[..self.layout.time()].iter().all(|&side| is_moderate(side))
    }

    fn shape(&self) -> Shape {
        if self.anchor.is_some() {
            Shape::Curved
        } else {
            Shape::Linear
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
        let mut arrived: Option<Cargo> = None;
        let mut discouragement = Discouragement::default();
        let states = self.layout.states.len();
        for crossing in crossings.take_while(|_| !indicators.should_stop()) {
            self.load(x, crossing.start_gate, crossing.slice..crossing.slice + 1);
            let may_start = arrived.is_some() || discouragement.allows(&self.march.y[..states]);
            let starting = may_start.then(|| self.starting_set(arrived.take(), crossing.start_gate));
            let Some(mut moving) = starting.flatten() else {
                unexplained += SHRINKAGE_OF_A_FAILURE;
                continue;
            };
            match self.cross(&mut moving.set, crossing, indicators) {
                Ok(between) => {
                    self.refusals[crossing.slice] = None;
                    self.assess(&mut moving);
                    let is_in_vain = self.is_in_vain(x, crossing.end_gate);
                    self.narrow_states(x, crossing, &between, &mut unexplained)?;
                    self.narrow_origin(x, &mut moving)?;
                    if !is_in_vain {
                        arrived = Some(moving);
                        continue;
                    }
                }
                Err(refusal) => {
                    self.record_refusal(crossing.slice, refusal);
                    unexplained += SHRINKAGE_OF_A_FAILURE;
                    if refusal == Refusal::NotSmooth {
                        continue;
                    }
                }
            }
            let width = |k: usize| x[self.side(k, crossing.start_gate)].width();
            discouragement.record((0..states).map(width).collect());
        }
        Ok(if unexplained > NEGLIGIBLE_SHRINKAGE {
            PassOutcome::Unexplained
        } else {
            PassOutcome::Explained
        })
    }

    /// The set to take across the slice that the march was loaded for: the one that has `arrived` at the gate if it is
    /// still of use, or else a new one. There is none if the box is too large to integrate.
    fn starting_set(&mut self, arrived: Option<Cargo>, gate: usize) -> Option<Cargo> {
        if !self.can_start() {
            return None;
        }
        match arrived {
            Some(moving) if !self.is_outgrown(&moving.set) => Some(moving),
            _ => Some(Cargo {
                set: self.march.new_set(self.shape()),
                origin: gate,
                peaks: vec![0.0; self.layout.states.len()],
            }),
        }
    }

    /// Whether the set has grown so far beyond the states in the march's box that it is worth less than they are.
    fn is_outgrown(&self, set: &MovingSet) -> bool {
        let states = self.layout.states.len();
        let has_width = (0..states).any(|place| set.side(place).width() > 0.0);
        has_width && (0..states).all(|place| set.side(place).width() >= OUTGROWN * self.march.y[place].width())
    }

    /// Whether the march has arrived with a loose set, and in a box that holds all of the gate.
    fn is_in_vain(&self, x: &[Interval], gate: usize) -> bool {
        let holds_the_gate = |k: usize| x[self.side(k, gate)].is_subset(self.march.y[k]);
        self.march.stepper.is_loose && (0..self.layout.states.len()).all(holds_the_gate)
    }

    /// Adds a set that has just crossed a slice to the assessment.
    fn assess(&mut self, moving: &mut Cargo) {
        for (k, peak) in moving.peaks.iter_mut().enumerate() {
            let side = moving.set.side(k);
            *peak = peak.max(side.width());
            let is_loose = moving.set.excess(k) > LOOSE * (side.width() + SHARE_OF_PEAK * *peak);
            self.assessment.is_loose |= is_loose && is_wide(side);
        }
        self.assessment.is_blown_up |= self.march.stepper.is_loose;
        if self.anchor.is_some() {
            moving
                .set
                .add_influences(self.layout.states.len(), &mut self.assessment.influences);
        }
    }

    /// Notes why a slice was not crossed. Each slice starts a call as `Unbounded`, so only a lack of smoothness is
    /// news; and a slice that the other pass crossed stays crossed.
    fn record_refusal(&mut self, slice: usize, refusal: Refusal) {
        if refusal == Refusal::NotSmooth && self.refusals[slice].is_some() {
            self.refusals[slice] = Some(refusal);
        }
    }

    /// Carries `set` and the march's box across a slice. Gives an enclosure of each state during the whole slice.
    fn cross(
        &mut self,
        set: &mut MovingSet,
        crossing: Crossing,
        indicators: &Indicators,
    ) -> Result<Vec<Interval>, Refusal> {
        let start = self.space.dynamics.instant(crossing.start_gate);
        let end = self.space.dynamics.instant(crossing.end_gate);
        let mut pace = Pace::new((end - start).mag(), 1);
        self.march.epoch = Interval::ZERO;
        self.march.cross(set, &mut pace, start, end, indicators)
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
            gate.narrow(self.march.y[place])?;
            *unexplained += shrinkage(self.march.y[place], *gate);
            self.march.y[place] = *gate;
        }
        Ok(())
    }

    /// Narrows the parameters and the set's origin to the initial values that lead to the states in `y`.
    fn narrow_origin(&self, x: &mut [Interval], moving: &mut Cargo) -> Result<(), Empty> {
        moving.set.narrow(&self.march.y[..self.layout.states.len()])?;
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
        self.bridge_instants(x, indicators)?;
        if self.is_settled(x) {
            return Ok(());
        }
        let slices = self.space.slices();
        self.settled.clear();
        self.refusals.clear();
        self.refusals.resize(slices, Some(Refusal::Unbounded));
        self.assessment = Assessment {
            influences: vec![0.0; self.layout.carried()],
            ..Assessment::default()
        };
        if let Some(anchor) = self.anchor {
            self.pass(x, Crossing::forward(slices).skip(anchor), indicators)?;
            self.pass(x, Crossing::backward(slices).skip(slices - anchor), indicators)?;
        } else if self.pass(x, Crossing::forward(slices), indicators)? == PassOutcome::Unexplained {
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
