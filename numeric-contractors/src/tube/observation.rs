//! The contractor for `value = x(instant)`, where the instant may be uncertain.
//!
//! The observation is made in one of the slices that the instant meets, but which one is not known. The contractor
//! supposes each in turn, and narrows the instant and the value to the hull of what these cases allow. It then narrows
//! the gates: each case is carried forward and backward by the tube's rates, and a gate keeps the hull of all that
//! reaches it. See Rohou, Jaulin, Mihaylova, Le Bars and Veres, *Reliable non-linear state estimation involving time
//! uncertainties*, 2018.
//!
//! The observation is taken as made, so instants outside the time span are removed.

use std::ops::Range;

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Empty, Interval, fast};

use super::TubeSpace;

/// The instants at which the observation can be made, and the values that it can have.
#[derive(Clone, Copy)]
struct Sighting {
    instant: Interval,
    value: Interval,
}

/// The values that a gate can have, by where the observation is made.
#[derive(Clone, Copy)]
struct Reach {
    /// The values if the observation is made in a slice before the gate.
    from_earlier: Interval,
    /// The values if the observation is made in a slice after the gate.
    from_later: Interval,
}

#[derive(Clone)]
pub(super) struct Observation {
    space: TubeSpace,
    trajectory: usize,
    /// The expression of the instant.
    instant: Evaluator,
    /// The side of the observed value.
    value: usize,
    /// One entry for each gate of the slices that the instant meets, from the earliest.
    reach: Vec<Reach>,
}

impl Observation {
    pub(super) fn new(space: TubeSpace, trajectory: usize, instant: &Expr, value: usize) -> Self {
        let instant = Evaluator::new(Tape::new(std::slice::from_ref(instant), Form::Literal));
        Self {
            space,
            trajectory,
            instant,
            value,
            reach: Vec::new(),
        }
    }

    /// What is possible if the observation is made in slice `i`, at some point of `instant`.
    fn sighting_in(&self, x: &[Interval], i: usize, mut instant: Interval) -> Result<Sighting, Empty> {
        let rate = x[self.space.rate(self.trajectory, i)];
        let mut value = x[self.value];
        instant.narrow(self.space.during(i))?;
        value.narrow(x[self.space.slice(self.trajectory, i)])?;
        // For the gate at each end of the slice, value - gate = (instant - time) · rate.
        for end in [i, i + 1] {
            let time = self.space.dynamics.instant(end);
            let gate = x[self.space.gate(self.trajectory, end)];
            value.narrow(gate + (instant - time) * rate)?;
            instant.narrow(time + fast::mul_reverse(value - gate, rate, instant - time))?;
        }
        Ok(Sighting { instant, value })
    }

    /// The hull of the sightings in all these slices. Starts `reach` with what each gives at its own slice's gates.
    fn gather_sightings(&mut self, x: &[Interval], slices: Range<usize>, instant: Interval) -> Sighting {
        let mut hull = Sighting {
            instant: Interval::EMPTY,
            value: Interval::EMPTY,
        };
        self.reach.clear();
        self.reach.resize(
            slices.len() + 1,
            Reach {
                from_earlier: Interval::EMPTY,
                from_later: Interval::EMPTY,
            },
        );
        for (entry, i) in slices.enumerate() {
            let Ok(sighting) = self.sighting_in(x, i, instant) else {
                continue;
            };
            hull.instant = hull.instant.hull(sighting.instant);
            hull.value = hull.value.hull(sighting.value);

            let rate = x[self.space.rate(self.trajectory, i)];
            let until_end = self.space.dynamics.instant(i + 1) - sighting.instant;
            let since_start = sighting.instant - self.space.dynamics.instant(i);
            self.reach[entry + 1].from_earlier = sighting.value + until_end * rate;
            self.reach[entry].from_later = sighting.value - since_start * rate;
        }
        hull
    }

    /// Completes `reach`, by carrying what reaches each gate across the next slice, in both directions of time.
    fn spread_reach(&mut self, x: &[Interval], slices: Range<usize>) {
        debug_assert_eq!(self.reach.len(), slices.len() + 1, "there is an entry for each gate");
        let gate = |i: usize| x[self.space.gate(self.trajectory, i)];
        let change = |i: usize| self.space.length(i) * x[self.space.rate(self.trajectory, i)];
        for (entry, i) in slices.clone().enumerate() {
            let carried = self.reach[entry].from_earlier.intersection(gate(i)) + change(i);
            self.reach[entry + 1].from_earlier = self.reach[entry + 1].from_earlier.hull(carried);
        }
        for (entry, i) in slices.enumerate().rev() {
            let carried = self.reach[entry + 1].from_later.intersection(gate(i + 1)) - change(i);
            self.reach[entry].from_later = self.reach[entry].from_later.hull(carried);
        }
    }
}

impl Contractor for Observation {
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        self.instant.forward(x)?;
        let instant = self.instant.output(0);
        let slices = self.space.slices_meeting(instant);

        let possible = self.gather_sightings(x, slices.clone(), instant);
        self.instant.restrict(0, possible.instant)?;
        self.instant.backward()?;
        self.instant.store(x);
        x[self.value].narrow(possible.value)?;

        self.spread_reach(x, slices.clone());
        for (reach, i) in self.reach.iter().zip(slices.start..) {
            x[self.space.gate(self.trajectory, i)].narrow(reach.from_earlier.hull(reach.from_later))?;
        }
        Ok(())
    }

    fn involves(&self, variable: usize) -> bool {
        self.space.trajectory_of_side(variable) == Some(self.trajectory)
            || variable == self.value
            || self.instant.tape().variables().contains(&variable)
    }

    fn dimension(&self) -> usize {
        self.space.dimension()
    }
}
