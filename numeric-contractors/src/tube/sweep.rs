//! The first-order contractor: slice after slice, forward and then backward in time.
//!
//! At each slice, the *sweep* does three things.
//!
//! - It *integrates*: a trajectory changes by the time elapsed times some value of its rate, which ties each slice to
//!   its two gates. See Rohou, Jaulin, Mihaylova, Le Bars and Veres, *Guaranteed computation of robot trajectories*,
//!   2017.
//! - It *constrains*: the constraints that hold at all times are applied to the slice, and to the gate that it reaches.
//! - It *confines*: where a slice is so wide that the constraints say little of its rate, it guesses a narrower slice
//!   and tries to prove it. Without this, x' = -x would never get a bounded tube from an unbounded domain.
//!
//! The sweep needs no smoothness and takes any constraint, but its excess only shrinks in proportion to the slices.

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::{Empty, Interval, fast};

use super::dynamics::Symbol;
use super::{Crossing, TubeSpace};

/// A slice is worth confining if it is this many times as wide as its gate and its slowest motion explain. Tuning only.
const LOOSE: f64 = 2.0;
/// How many trial boxes are tried on one slice. Tuning only.
const CONFINEMENT_ATTEMPTS: usize = 6;
/// Each side of a trial box is inflated by this share of its width. Tuning only: a trial box is proven before use.
const INFLATION_PER_WIDTH: f64 = 0.2;
/// Each side is also inflated by this share of 1 plus its magnitude, so that a point gets an interior. Tuning only.
const INFLATION_PER_MAGNITUDE: f64 = 1e-12;

/// The times at which the constraints are applied.
#[derive(Clone, Copy)]
enum Moment {
    /// The instant of this gate.
    Gate(usize),
    /// All the instants of this slice.
    Slice(usize),
}

/// A trajectory whose derivative is constrained.
#[derive(Clone, Copy)]
struct State {
    trajectory: usize,
    /// The coordinate of its value.
    value: usize,
    /// The coordinate of its derivative.
    rate: usize,
}

#[derive(Clone)]
pub(super) struct Sweep {
    space: TubeSpace,
    on_slices: AnyContractor,
    on_gates: AnyContractor,
    /// The coordinates that those two contractors involve, in increasing order.
    involved: Arc<[usize]>,
    states: Vec<State>,
    /// A box of the dynamics' coordinates at one moment, for the two contractors to work on.
    snapshot: Vec<Interval>,
    /// For each state, where it is supposed to stay during the slice; all the reals if nothing is supposed.
    trial: Vec<Interval>,
}

impl Sweep {
    pub(super) fn new(space: TubeSpace, on_slices: AnyContractor, on_gates: AnyContractor) -> Self {
        let dimension = space.dynamics.dimension();
        let involved: Arc<[usize]> = (0..dimension)
            .filter(|&j| on_slices.involves(j) || on_gates.involves(j))
            .collect();
        let mut states = Vec::new();
        for &rate in involved.iter() {
            if let Some(&Symbol::Rate(trajectory)) = space.dynamics.symbol(rate) {
                states.push(State {
                    trajectory,
                    value: space.value_of_rate(rate),
                    rate,
                });
            }
        }
        let snapshot = vec![Interval::ZERO; dimension];
        Self {
            space,
            on_slices,
            on_gates,
            involved,
            states,
            snapshot,
            trial: Vec::new(),
        }
    }

    /// The side of the tube's box that a coordinate stands for at a moment. The time and tables have no sides, and
    /// derivatives have none at gates.
    #[inline]
    fn side(&self, coordinate: usize, moment: Moment) -> Option<usize> {
        match (self.space.dynamics.symbol(coordinate), moment) {
            (None | Some(Symbol::At(..)), _) => Some(coordinate),
            (Some(&Symbol::Value(k)), Moment::Gate(i)) => Some(self.space.gate(k, i)),
            (Some(&Symbol::Value(k)), Moment::Slice(i)) => Some(self.space.slice(k, i)),
            (Some(&Symbol::Rate(k)), Moment::Slice(i)) => Some(self.space.rate(k, i)),
            _ => None,
        }
    }

    /// Fills the snapshot from the tube `x`.
    fn load(&mut self, x: &[Interval], moment: Moment) {
        let time = match moment {
            Moment::Gate(i) => self.space.dynamics.instant(i),
            Moment::Slice(i) => self.space.during(i),
        };
        for &j in self.involved.iter() {
            self.snapshot[j] = match (self.side(j, moment), self.space.dynamics.symbol(j)) {
                (Some(side), _) => x[side],
                (None, Some(Symbol::Time)) => time,
                (None, Some(Symbol::Input(table))) => table.range(time),
                (None, _) => Interval::ENTIRE,
            };
        }
    }

    /// Narrows the tube by the constraints at one moment.
    fn constrain(&mut self, x: &mut [Interval], moment: Moment, indicators: &Indicators) -> Result<(), Empty> {
        self.load(x, moment);
        let contractor = match moment {
            Moment::Gate(_) => &mut self.on_gates,
            Moment::Slice(_) => &mut self.on_slices,
        };
        contractor.contract(&mut self.snapshot, indicators)?;
        for &j in self.involved.iter() {
            if let Some(side) = self.side(j, moment) {
                x[side] = self.snapshot[j];
            }
        }
        Ok(())
    }

    /// Narrows the states' slices by Picard's argument: if states that have stayed in a trial box can only have moved
    /// within its interior, there is no first time at which they reach its boundary, so they never leave it.
    fn confine(&mut self, x: &mut [Interval], crossing: Crossing, indicators: &Indicators) -> Result<(), Empty> {
        let start = self.space.dynamics.instant(crossing.start_gate);
        let end = self.space.dynamics.instant(crossing.end_gate);
        let elapsed = (end - start).hull(Interval::ZERO);
        if !self
            .states
            .iter()
            .any(|state| self.is_loose(x, state.trajectory, crossing, elapsed))
        {
            return Ok(());
        }
        self.trial.clear();
        self.trial.extend(
            self.states
                .iter()
                .map(|state| x[self.space.gate(state.trajectory, crossing.start_gate)]),
        );
        for _ in 0..CONFINEMENT_ATTEMPTS {
            self.load(x, Moment::Slice(crossing.slice));
            // The trial box holds the first gate in its interior, so each solution is in it just after that gate.
            // If the constraints allow nothing in it, there is therefore no solution at all.
            self.suppose_inflated_trial()?;
            self.on_slices.contract(&mut self.snapshot, indicators)?;
            if self.replace_trial_by_reach(x, crossing.start_gate, elapsed) {
                for (state, &reached) in self.states.iter().zip(&self.trial) {
                    x[self.space.slice(state.trajectory, crossing.slice)].narrow(reached)?;
                }
                break;
            }
        }
        Ok(())
    }

    /// Whether a trajectory starts from a bounded gate, and its slice is much wider than it need be.
    fn is_loose(&self, x: &[Interval], trajectory: usize, crossing: Crossing, elapsed: Interval) -> bool {
        let gate = x[self.space.gate(trajectory, crossing.start_gate)];
        let slice = x[self.space.slice(trajectory, crossing.slice)];
        let rate = x[self.space.rate(trajectory, crossing.slice)];
        gate.is_bounded() && !(slice.width() <= LOOSE * (gate.width() + elapsed.mag() * rate.mig()))
    }

    /// Inflates the trial box, and narrows the snapshot to it. What follows from the snapshot then holds only as long
    /// as the states stay in the trial box, so it must not be written back to the tube.
    fn suppose_inflated_trial(&mut self) -> Result<(), Empty> {
        for (state, trial) in self.states.iter().zip(&mut self.trial) {
            *trial = if trial.is_bounded() {
                trial.inflate(INFLATION_PER_WIDTH * trial.width() + INFLATION_PER_MAGNITUDE * (1.0 + trial.mag()))
            } else {
                Interval::ENTIRE
            };
            // A coordinate that is not involved was not loaded.
            if self.involved.binary_search(&state.value).is_ok() {
                self.snapshot[state.value].narrow(*trial)?;
            }
        }
        Ok(())
    }

    /// Replaces the trial box by what the states can reach from a gate at the snapshot's rates. Tells whether that lies
    /// in the interior of the old trial box, which proves it.
    fn replace_trial_by_reach(&mut self, x: &[Interval], gate: usize, elapsed: Interval) -> bool {
        let mut proven = true;
        for (state, trial) in self.states.iter().zip(&mut self.trial) {
            let reached = x[self.space.gate(state.trajectory, gate)] + fast::mul(elapsed, self.snapshot[state.rate]);
            proven &= *trial == Interval::ENTIRE || reached.is_interior(*trial);
            *trial = reached;
        }
        proven
    }

    /// Narrows slice `i` of each trajectory, and its two gates, by the mean value theorem: between two instants, a
    /// trajectory changes by the time between them times some value of its rate.
    fn integrate(&self, x: &mut [Interval], i: usize) -> Result<(), Empty> {
        let length = self.space.length(i);
        for k in 0..self.space.trajectories() {
            let first = self.space.gate(k, i);
            let last = self.space.gate(k, i + 1);
            let slice = self.space.slice(k, i);
            let change = fast::mul(length, x[self.space.rate(k, i)]);

            let at_last = (x[first] + change).intersection(x[slice]);
            x[last].narrow(at_last)?;
            let at_first = (x[last] - change).intersection(x[slice]);
            x[first].narrow(at_first)?;

            let partial_change = change.hull(Interval::ZERO);
            let between = (x[first] + partial_change).intersection(x[last] - partial_change);
            x[slice].narrow(between)?;
        }
        Ok(())
    }
}

impl Contractor for Sweep {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        // The inner contractors work on the snapshot, to which the tube's scope does not apply.
        let indicators = &indicators.without_variables();
        let slices = self.space.slices();
        self.constrain(x, Moment::Gate(0), indicators)?;
        for crossing in Crossing::forward(slices).chain(Crossing::backward(slices)) {
            if indicators.should_stop() {
                break;
            }
            self.integrate(x, crossing.slice)?;
            self.confine(x, crossing, indicators)?;
            self.constrain(x, Moment::Slice(crossing.slice), indicators)?;
            self.integrate(x, crossing.slice)?;
            self.constrain(x, Moment::Gate(crossing.end_gate), indicators)?;
        }
        Ok(())
    }

    fn dimension(&self) -> usize {
        self.space.dimension()
    }
}
