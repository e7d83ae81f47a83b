//! Carries a set through time, in steps that adapt. The tubes' integrator and the flow both do so.
//!
//! Soundness rests on one invariant: at the current instant, each solution lies both in the box `y` and in the set.
//! The lengths of the steps are only tuning, since a step of any length is either proven or refused.

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Empty, Interval, IntervalMatrix, Regularity};

use super::curved::{CurvedSet, Spaces};
use super::field::Field;
use super::lohner::Doubleton;
use super::step::{Accuracy, Refusal, Stepper};

/// A gate is used to narrow the initial box only if it leaves less than this share of the set's side. Tuning only.
const TIGHT_GATE: f64 = 0.99;
/// A step across a kink is short enough if it widens the box by at most this share. Tuning only.
const ROUGH_GROWTH: f64 = 0.5;

/// Accuracy is wasted once the excess of a state is this share of its width, and the second share of the box's size.
/// Tuning only.
const LOOSE_FOR_ITS_WIDTH: f64 = 0.2;
const LOOSE_FOR_ITS_SIZE: f64 = 1e-2;
/// A box counts as at least this large there, so that the margins around a solution at 0 are not taken for an excess.
const LEAST_SIZE: f64 = 1e-100;

/// How a set is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// As the image of its initial box under a linear map, which is quick, and tight for a thin set.
    Linear,
    /// As a polynomial in its initial values.
    Curved,
}

/// The states and parameters of all the solutions, as a function of their initial values.
#[derive(Clone)]
pub(super) enum MovingSet {
    Linear(Doubleton),
    Curved(CurvedSet),
}

impl MovingSet {
    /// Encloses state `k`.
    pub(super) fn side(&self, k: usize) -> Interval {
        match self {
            Self::Linear(set) => set.side(k),
            Self::Curved(set) => set.body(k) + set.error(k),
        }
    }

    /// The part of the width of state `k` that is not known as a function of the initial values.
    pub(super) fn excess(&self, k: usize) -> f64 {
        match self {
            Self::Linear(set) => set.error(k).width(),
            Self::Curved(set) => set.error(k).width(),
        }
    }

    /// Adds to each place's entry about which share of the states' widths comes from its initial value.
    pub(super) fn add_influences(&self, states: usize, influences: &mut [f64]) {
        for k in 0..states {
            let width = self.side(k).width().max(f64::MIN_POSITIVE);
            for (place, influence) in influences.iter_mut().enumerate() {
                *influence += match self {
                    Self::Linear(set) => set.share(k, place) / width,
                    Self::Curved(set) => set.share(k, place) / width,
                };
            }
        }
    }

    /// Encloses what is left of the initial values of a place.
    pub(super) fn initial_side(&self, place: usize) -> Interval {
        match self {
            Self::Linear(set) => set.initial_side(place),
            Self::Curved(set) => set.initial_side(place),
        }
    }

    /// Keeps the initial values that can lead into `gate`, which has a side for each state.
    pub(super) fn narrow(&mut self, gate: &[Interval]) -> Result<(), Empty> {
        let is_tight = |&k: &usize| {
            let side = self.side(k);
            gate[k].intersection(side).width() < TIGHT_GATE * side.width()
        };
        let tight: Vec<_> = (0..gate.len()).filter(is_tight).collect();
        match self {
            _ if tight.is_empty() => Ok(()),
            Self::Linear(set) => set.narrow(gate, &tight),
            Self::Curved(set) => set.narrow(gate, &tight),
        }
    }
}

/// Chooses the lengths of the steps.
#[derive(Clone)]
pub(super) struct Pace {
    /// The length to try next, without its sign.
    length: f64,
    /// The length of a slice, which sets the limits below.
    slice: f64,
    /// How many more attempts may be spent on accuracy in steps that are already short.
    spare_attempts: f64,
    /// The factor on the length after a step is taken.
    growth: f64,
    /// Whether the set is so loose that it does not deserve many steps.
    is_hasty: bool,
}

impl Pace {
    /// The solutions are given up when no enclosure is found for this share of a slice.
    const SHORTEST: f64 = 1.0 / 4096.0;
    /// Below this share of a slice, accuracy is asked for only as long as there are spare attempts.
    const SHORT: f64 = 1.0 / 64.0;
    /// Below this share it is never asked for.
    const TINY: f64 = Self::SHORTEST * Self::SHORTEST;
    /// In haste, the shortest and the short steps are this many times as long.
    const HASTE: f64 = 16.0;
    const SPARE_ATTEMPTS_PER_SLICE: f64 = 4096.0;
    /// The factor on the length after a step is refused.
    const SHORTEN: f64 = 0.5;
    /// The growth until a step is refused, and from then on.
    const FIRST_GROWTH: f64 = 2.0;
    const GROWTH: f64 = 1.25;
    /// A step that would cover this share of the remaining time goes to the end, so that no sliver is left.
    const NEARLY_ALL: f64 = 0.99;

    /// For a march across so many slices of this length.
    pub(super) fn new(slice: f64, slices: usize) -> Self {
        Self {
            length: slice,
            slice,
            growth: Self::FIRST_GROWTH,
            is_hasty: false,
            spare_attempts: Self::SPARE_ATTEMPTS_PER_SLICE * slices as f64,
        }
    }

    /// The instant at which the next step should stop.
    fn next_instant(&self, now: Interval, end: Interval) -> Interval {
        let rest = end - now;
        if self.length >= Self::NEARLY_ALL * rest.mig() {
            end
        } else {
            Interval::point(now.mid() + self.length.copysign(rest.mid()))
        }
    }

    fn accuracy(&self) -> Accuracy {
        let least = match self.spare_attempts > 0.0 {
            _ if self.is_hasty => Self::HASTE * Self::SHORT,
            true => Self::TINY,
            false => Self::SHORT,
        };
        if self.length <= least * self.slice {
            Accuracy::Waived
        } else {
            Accuracy::Required
        }
    }

    /// Whether a step of this length is long enough to be tried shorter, for another reason than accuracy.
    pub(super) fn can_shorten(&self, length: Interval) -> bool {
        let haste = if self.is_hasty { Self::HASTE } else { 1.0 };
        self.length.min(length.mag()) > haste * Self::SHORTEST * self.slice
    }

    pub(super) fn shorten(&mut self, length: Interval) {
        self.growth = Self::GROWTH;
        self.length = Self::SHORTEN * self.length.min(length.mag());
    }

    fn lengthen(&mut self, length: Interval) {
        // A step that was cut short by its end says nothing of longer ones.
        if length.mag() >= Self::SHORTEN * self.length {
            self.length *= self.growth;
        }
    }
}

/// What is done where the field may not be smooth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kinks {
    Refused,
    CrossedAtFirstOrder,
}

/// A step that is proven, and not yet taken.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub(super) next: Interval,
    pub(super) length: Interval,
    /// How regular the field is, if the step is of first order because it may not be smooth.
    pub(super) roughness: Option<Regularity>,
}

#[derive(Clone)]
pub(super) struct March {
    pub(super) stepper: Stepper,
    /// States, parameters, inputs and time, at the current instant.
    pub(super) y: Vec<Interval>,
    /// The time is this plus the march's own clock.
    pub(super) epoch: Interval,
    states: usize,
    carried: usize,
    kinks: Kinks,
    /// For each state, bounds that it may never cross. Tuning only: see [`Stepper::keep_within`].
    walls: Vec<Interval>,
    spaces: Spaces,
    /// The box that the last step started from, and the point in it about which a linear set is expanded.
    start: Vec<Interval>,
    centre: Vec<f64>,
}

impl March {
    pub(super) fn new(field: &Field, walls: Vec<Interval>, kinks: Kinks) -> Self {
        let layout = &field.layout;
        Self {
            stepper: Stepper::new(&field.derivatives, &field.coefficients, layout.carried()),
            y: vec![Interval::ZERO; field.derivatives.len()],
            epoch: Interval::ZERO,
            states: layout.states.len(),
            carried: layout.carried(),
            kinks,
            walls,
            spaces: Spaces::default(),
            start: Vec::new(),
            centre: Vec::new(),
        }
    }

    /// A set that starts from `y`, which must be moderate. A box that has no use for polynomials gets a linear set.
    pub(super) fn new_set(&mut self, shape: Shape) -> MovingSet {
        let x = &self.y[..self.carried];
        let curved = match shape {
            Shape::Curved => CurvedSet::new(x, self.states, &mut self.spaces),
            Shape::Linear => None,
        };
        curved.map_or_else(|| MovingSet::Linear(Doubleton::new(x)), MovingSet::Curved)
    }

    /// Sets the box that a step starts from. The mean value theorem uses the derivatives on the segment from each
    /// solution to the point that stands for it in the set, so soundness needs those points in the box too.
    fn prepare(&mut self, set: &MovingSet, now: Interval) {
        let time = self.y.len() - 1;
        self.y[time] = self.epoch + now;
        let size = self.y[..self.states]
            .iter()
            .map(|side| side.mag())
            .fold(LEAST_SIZE, f64::max);
        let is_loose =
            |k: usize| set.excess(k) > (LOOSE_FOR_ITS_WIDTH * set.side(k).width()).max(LOOSE_FOR_ITS_SIZE * size);
        // Inputs have an excess of their own, which says nothing of the set.
        self.stepper.is_loose = time == self.carried && (0..self.states).any(is_loose);
        self.start.clone_from(&self.y);
        self.centre.clear();
        for (place, side) in self.start[..self.carried].iter_mut().enumerate() {
            let anchor = match set {
                MovingSet::Linear(set) => set.centre()[place].into(),
                MovingSet::Curved(set) if place < self.states => set.body(place),
                MovingSet::Curved(_) => *side,
            };
            *side = side.hull(anchor);
            self.centre.push(anchor.mid());
        }
    }

    /// Proves a step from `now` towards `end`. The stepper then holds what the solutions do during it.
    pub(super) fn propose(
        &mut self,
        set: &MovingSet,
        pace: &mut Pace,
        now: Interval,
        end: Interval,
        indicators: &Indicators,
    ) -> Result<Stride, Refusal> {
        self.prepare(set, now);
        pace.is_hasty = self.stepper.is_loose && matches!(set, MovingSet::Linear(_));
        loop {
            let next = pace.next_instant(now, end);
            // A step shorter than the spacing of doubles makes no progress.
            if next == now || indicators.should_stop() {
                return Err(Refusal::Unbounded);
            }
            let length = next - now;
            indicators.spend(self.stepper.cost());
            pace.spare_attempts -= 1.0;
            let mut stride = Stride {
                next,
                length,
                roughness: None,
            };
            let refusal = match self.stepper.step(&self.start, &self.centre, length, pace.accuracy()) {
                Ok(()) => {
                    if matches!(set, MovingSet::Curved(_)) {
                        self.stepper.sharpen_at_corners(&self.start, length);
                    }
                    self.stepper.keep_within(&self.y, &self.walls, length);
                    return Ok(stride);
                }
                Err(refusal) => refusal,
            };
            if refusal == Refusal::NotSmooth && self.kinks == Kinks::CrossedAtFirstOrder {
                stride.roughness = self.stepper.step_roughly(&self.y, length).ok();
                if stride.roughness.is_some() && (self.is_short_beside_the_box() || !pace.can_shorten(length)) {
                    return Ok(stride);
                }
            }
            if refusal != Refusal::Inaccurate && !pace.can_shorten(length) {
                return Err(refusal);
            }
            pace.shorten(length);
        }
    }

    /// Whether the last step adds little to the box, so that a shorter one would not be much sharper.
    fn is_short_beside_the_box(&self) -> bool {
        let widest = |x: &[Interval]| x[..self.states].iter().map(|side| side.width()).fold(0.0, f64::max);
        widest(&self.stepper.during) <= (1.0 + ROUGH_GROWTH) * widest(&self.y)
    }

    /// Moves `set` and `y` to the end of the step that was just proposed. After a failure both mean nothing.
    pub(super) fn take(
        &mut self,
        set: &mut MovingSet,
        pace: &mut Pace,
        stride: Stride,
        indicators: &Indicators,
    ) -> Result<(), Refusal> {
        let change = || Vec::from_iter(self.stepper.rates.iter().map(|&rate| rate * stride.length));
        match (&mut *set, stride.roughness) {
            (MovingSet::Linear(set), None) => set.advance(&self.stepper.centre_image, &self.stepper.jacobian)?,
            (MovingSet::Linear(set), Some(_)) => {
                let mut image: Vec<_> = set.centre().iter().map(|&x| Interval::point(x)).collect();
                for (side, change) in image.iter_mut().zip(change()) {
                    *side += change;
                }
                set.advance(&image, &IntervalMatrix::identity(self.carried))?;
            }
            (MovingSet::Curved(set), None) => {
                indicators.spend(set.relative_cost() * self.stepper.cost());
                set.advance(&self.stepper, stride.length)?;
            }
            (MovingSet::Curved(set), Some(_)) => set.shift(change())?,
        }
        for k in 0..self.states {
            let by_set = set.side(k);
            let by_both = by_set.intersection(self.stepper.box_image[k]);
            // If the two enclosures share no point, no solution is left, and so any interval is a sound enclosure.
            self.y[k] = if by_both.is_empty() { by_set } else { by_both };
        }
        let time = self.y.len() - 1;
        self.y[time] = self.epoch + stride.next;
        pace.lengthen(stride.length);
        Ok(())
    }

    /// Carries `set` and `y` from `now` to `end`. Gives an enclosure of each state at all the times in between.
    pub(super) fn cross(
        &mut self,
        set: &mut MovingSet,
        pace: &mut Pace,
        mut now: Interval,
        end: Interval,
        indicators: &Indicators,
    ) -> Result<Vec<Interval>, Refusal> {
        let mut between = self.y[..self.states].to_vec();
        while now != end {
            let stride = self.propose(set, pace, now, end, indicators)?;
            self.take(set, pace, stride, indicators)?;
            for (between, &during) in between.iter_mut().zip(&self.stepper.during) {
                *between = between.hull(during);
            }
            now = stride.next;
        }
        Ok(between)
    }
}
