//! Ties the observations that are made between gates to the gates around them, at the integrator's full order.
//!
//! The states at the instant of an observation form a box. Integrating that box for the time up to a gate, however
//! uncertain that time is, encloses the gate; and integrating a gate's box the other way encloses the observation.

use std::ops::Range;

use quimper_contractor_algebra::Indicators;
use quimper_expression::Expr;
use quimper_interval_core::{Empty, Interval, IntervalBox};

use super::Integrator;
use crate::tube::Dynamics;
use crate::tube::field::Layout;
use crate::tube::march::Pace;

/// A time that is shorter than this share of a slice is lost among the rounding errors. Tuning only.
const INSTANTANEOUS: f64 = 1e-12;

/// The observations of states that are made at one instant.
#[derive(Clone)]
pub(in crate::tube) struct Sighting {
    pub(in crate::tube) instant: Expr,
    /// The place of each observed state, with the coordinate of the observed value. A place may occur more than once.
    pub(in crate::tube) observed: Vec<(usize, usize)>,
}

impl Sighting {
    pub(in crate::tube) fn all(dynamics: &Dynamics, layout: &Layout) -> Vec<Self> {
        let of_states = |(instant, observations): (Expr, Vec<(usize, usize)>)| {
            let place = |trajectory: usize| layout.states.iter().position(|&k| k == trajectory);
            let observed = observations.into_iter();
            let observed: Vec<_> = observed
                .filter_map(|(trajectory, coordinate)| Some((place(trajectory)?, coordinate)))
                .collect();
            (!observed.is_empty()).then_some(Self { instant, observed })
        };
        dynamics
            .observations_by_instant()
            .into_iter()
            .filter_map(of_states)
            .collect()
    }
}

impl Integrator {
    /// Narrows the tube and the observed values by each other.
    #[doc(hidden)]
    pub fn bridge_instants(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        for sighting in self.sightings.clone().iter() {
            let mut instant = sighting.instant.value().unwrap_or_else(|| sighting.instant.evaluate(x));
            instant.narrow(self.space.dynamics.span())?;
            let slices = self.space.slices_meeting(instant);
            if !indicators.should_stop() && !self.is_at_a_gate(x, instant, slices.clone()) {
                self.bridge(x, sighting, instant, slices, indicators)?;
            }
        }
        Ok(())
    }

    /// Whether the instant is so near a gate that the first-order contractor of the observation loses nothing.
    fn is_at_a_gate(&self, x: &[Interval], instant: Interval, slices: Range<usize>) -> bool {
        let has_rates = |i: usize| {
            self.layout
                .states
                .iter()
                .all(|&k| x[self.space.rate(k, i)].is_bounded())
        };
        let near = INSTANTANEOUS * self.space.length(0).mag();
        (slices.start..=slices.end).any(|gate| {
            let distance = (instant - self.space.dynamics.instant(gate)).mag();
            distance == 0.0 || (distance < near && slices.clone().all(has_rates))
        })
    }

    fn bridge(
        &mut self,
        x: &mut [Interval],
        sighting: &Sighting,
        instant: Interval,
        slices: Range<usize>,
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        let during = |&k: &usize| {
            let sides = slices.clone().map(|i| x[self.space.slice(k, i)]);
            sides.fold(Interval::EMPTY, Interval::hull)
        };
        let mut states: Vec<_> = self.layout.states.iter().map(during).collect();
        for &(place, coordinate) in &sighting.observed {
            states[place].narrow(x[coordinate])?;
        }
        for gate in [slices.start, slices.end] {
            self.load(x, gate, slices.clone());
            if let Some(image) = self.transport(self.space.dynamics.instant(gate), instant, indicators) {
                states.narrow(&image)?;
            }
        }
        for &(place, coordinate) in &sighting.observed {
            x[coordinate] = states[place];
        }
        for gate in [slices.start, slices.end] {
            self.load(x, gate, slices.clone());
            self.march.y[..states.len()].copy_from_slice(&states);
            let image = self.transport(instant, self.space.dynamics.instant(gate), indicators);
            for (place, side) in image.into_iter().flatten().enumerate() {
                x[self.side(place, gate)].narrow(side)?;
            }
        }
        Ok(())
    }

    /// Encloses the states at an instant of `end`, given that they are in the march's box at an instant of `start`.
    fn transport(&mut self, start: Interval, end: Interval, indicators: &Indicators) -> Option<Vec<Interval>> {
        if !self.can_start() {
            return None;
        }
        let duration = end - start;
        let slice = self.space.length(0).mag();
        let mut pace = Pace::new(slice, 1 + (duration.mag() / slice) as usize);
        let mut set = self.march.new_set(self.shape());
        self.march.epoch = start;
        let [first, last] = match [duration.lower_end(), duration.upper_end()] {
            _ if duration.width() < INSTANTANEOUS * slice => [duration; 2],
            [lower, upper] if upper.mag() < lower.mag() => [upper, lower],
            ends => ends,
        };
        self.march
            .cross(&mut set, &mut pace, Interval::ZERO, first, indicators)
            .ok()?;
        self.march.cross(&mut set, &mut pace, first, last, indicators).ok()
    }
}
