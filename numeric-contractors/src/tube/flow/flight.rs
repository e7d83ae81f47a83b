//! The integration of one shot.
//!
//! From the start, the set goes forward to the end of the span, and a second one backward to its beginning. Each stops at
//! the observations on its way. If the instant of one is uncertain, a copy of the set goes through all of that interval.
//!
//! The derivatives of the states by the unknowns go through the derivative of each step, as a [`Bundle`].

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::{Interval, IntervalBox, IntervalMatrix, Regularity};

use super::{Advice, Gradients, Moment, Plan, Roles, Shot};
use crate::tube::dynamics::Symbol;
use crate::tube::field::Input;
use crate::tube::frame::Bundle;
use crate::tube::is_moderate;
use crate::tube::march::{March, MovingSet, Pace, Shape, Stride};

/// An instant that is narrower than this share of a slice is taken in one step. Tuning only.
const SHARP_INSTANT: f64 = 1e-9;
/// A shot is given up once the excess of a state is this many times the least size of any state at any time so far, or
/// its width at the start. Tuning only.
const HOPELESS: f64 = 30.0;
/// It is also given up after this many steps, and so many more for each slice. Tuning only.
const MOST_STEPS: usize = 20_000;
const STEPS_PER_SLICE: usize = 100;

/// The shot goes no further.
struct Halt;

/// All that moves.
#[derive(Clone)]
struct Position {
    now: Interval,
    y: Vec<Interval>,
    set: MovingSet,
    pace: Pace,
    /// One member for each unknown: the derivatives of the states by it.
    slopes: Option<Bundle>,
    /// The scale against which the excess is hopeless.
    size: f64,
    steps: usize,
}

/// Encloses the states, their derivatives by time, and those by each unknown, at some times.
struct Passage {
    states: Vec<Interval>,
    rates: Vec<Interval>,
    /// By state, then by unknown.
    slopes: Option<Vec<Vec<Interval>>>,
}

impl Passage {
    fn cover(&mut self, other: Self) {
        self.states.cover(&other.states);
        self.rates.cover(&other.rates);
        self.slopes = self.slopes.take().zip(other.slopes).map(|(mut own, theirs)| {
            for (own, theirs) in own.iter_mut().zip(theirs) {
                own.cover(&theirs);
            }
            own
        });
    }
}

/// Why the set moves.
enum Errand<'a> {
    /// To get on, under the eyes of the watcher.
    Travel,
    /// To add all that it passes to an enclosure.
    Survey(&'a mut Passage),
}

pub(super) struct Flight<'a, 'i> {
    pub(super) plan: &'a Plan,
    pub(super) roles: &'a Roles,
    pub(super) march: &'a mut March,
    pub(super) of_inputs: &'a mut AnyContractor,
    pub(super) instants: &'a Gradients,
    pub(super) watcher: &'a mut dyn FnMut(&[Interval], Moment) -> Advice,
    pub(super) indicators: &'a Indicators<'i>,
    pub(super) shot: Shot,
}

impl Flight<'_, '_> {
    fn states(&self) -> usize {
        self.plan.layout.states.len()
    }

    fn unknowns(&self) -> usize {
        self.roles.unknowns.len()
    }

    fn slice(&self) -> f64 {
        self.plan.dynamics.times[1] - self.plan.dynamics.times[0]
    }

    /// A coordinate that has the initial value of a carried place.
    fn coordinate(&self, place: usize) -> usize {
        match place.checked_sub(self.states()) {
            Some(parameter) => self.plan.layout.parameters[parameter],
            None => {
                let mut observed = self.plan.start.sighting.observed.iter();
                observed.find(|&&(own, _)| own == place).map_or(0, |&(_, j)| j)
            }
        }
    }

    /// Fills in the shot. `instants` encloses those of the later observations.
    pub(super) fn fly(&mut self, instants: &[Interval], shape: Shape) {
        self.shot.is_complete = self.go_both_ways(instants, shape).is_ok();
        if !self.shot.is_complete {
            self.shot.slopes = None;
        }
    }

    fn go_both_ways(&mut self, instants: &[Interval], shape: Shape) -> Result<(), Halt> {
        let start = self.start(shape)?;
        self.load_inputs(start.now)?;
        self.show_instant()?;
        let mut order = Vec::from_iter(0..instants.len());
        order.sort_by(|&a, &b| instants[a].lo().total_cmp(&instants[b].lo()));
        let (earlier, later) = order.split_at(order.partition_point(|&k| instants[k].lo() < start.now.lo()));
        let dynamics = &self.plan.dynamics;
        let ways = [
            (later.to_vec(), dynamics.instant(dynamics.times.len() - 1)),
            (earlier.iter().rev().copied().collect(), dynamics.instant(0)),
        ];
        for (sightings, end) in ways {
            let mut position = start.clone();
            for k in sightings {
                self.observe(&mut position, k, instants[k])?;
            }
            self.go(&mut position, end, Errand::Travel)?;
        }
        Ok(())
    }

    fn start(&mut self, shape: Shape) -> Result<Position, Halt> {
        let carried = self.plan.layout.carried();
        for place in 0..carried {
            self.march.y[place] = self.shot.x[self.coordinate(place)];
        }
        self.march.y[self.plan.layout.time()] = self.plan.start.instant;
        if !self.march.y[..carried].iter().all(|&side| is_moderate(side)) {
            return Err(Halt);
        }
        let slopes = self.shot.slopes.as_ref().map(|slopes| {
            let column = |j: usize| (0..self.states()).map(|k| slopes[self.coordinate(k)][j]).collect();
            Bundle::new(self.states(), &Vec::from_iter((0..self.unknowns()).map(column)))
        });
        Ok(Position {
            now: self.plan.start.instant,
            y: self.march.y.clone(),
            set: self.march.new_set(shape),
            pace: Pace::new(self.slice(), self.plan.dynamics.times.len()),
            slopes,
            size: self.march.y[..carried].width(),
            steps: 0,
        })
    }

    /// Sets the tables and the inputs, in the shot and in the march, to their ranges at these times.
    fn load_inputs(&mut self, times: Interval) -> Result<(), Halt> {
        let Plan { dynamics, layout, .. } = self.plan;
        let x = &mut self.shot.x;
        for (symbol, j) in dynamics.symbols.iter().zip(dynamics.first..) {
            match symbol {
                Symbol::Time => x[j] = times,
                Symbol::Input(table) => x[j] = table.range(times),
                Symbol::Value(_) => x[j] = self.plan.blank[j],
                Symbol::Rate(_) | Symbol::At(..) => {}
            }
        }
        // The conditions must not narrow the unknowns, of which the shot speaks as a whole.
        let mut narrowed = x.clone();
        self.of_inputs.contract(&mut narrowed, self.indicators).or(Err(Halt))?;
        for j in (dynamics.first..x.len()).filter(|&j| matches!(dynamics.symbol(j), Some(Symbol::Value(_)))) {
            x[j] = narrowed[j];
        }
        for (place, input) in (layout.carried()..).zip(&layout.inputs) {
            self.march.y[place] = match *input {
                Input::Slack(room) => room,
                Input::Coordinate(j) => x[j],
            };
            if !is_moderate(self.march.y[place]) {
                return Err(Halt);
            }
        }
        Ok(())
    }

    /// Shows the watcher a box of the places.
    fn show(&mut self, y: &[Interval], moment: Moment) -> Advice {
        let x = &mut self.shot.x;
        x[self.plan.dynamics.first] = y[y.len() - 1];
        for (k, rate) in self.march.stepper.field_on(y).enumerate() {
            x[self.plan.values[k]] = y[k];
            x[self.plan.values[k] + 1] = if rate.is_empty() { Interval::ENTIRE } else { rate };
        }
        (self.watcher)(x, moment)
    }

    fn show_instant(&mut self) -> Result<(), Halt> {
        match self.show(&self.march.y.clone(), Moment::Instant) {
            Advice::Stop => Err(Halt),
            Advice::Go | Advice::Shorten => Ok(()),
        }
    }

    /// Moves to `end`. An input or a table is known by its range in a slice, so with one no leg is longer than that.
    fn go(&mut self, position: &mut Position, end: Interval, mut errand: Errand) -> Result<(), Halt> {
        let dynamics = &self.plan.dynamics;
        let has_table = dynamics.symbols.iter().any(|symbol| matches!(symbol, Symbol::Input(_)));
        let goes_by_slices = has_table || !self.roles.of_inputs.is_empty() || !self.plan.layout.inputs.is_empty();
        self.march.y.clone_from(&position.y);
        while position.now != end {
            let inner = &dynamics.times[1..dynamics.times.len() - 1];
            let after = inner.get(inner.partition_point(|&time| time <= position.now.hi()));
            let before = inner[..inner.partition_point(|&time| time < position.now.lo())].last();
            let gate = after
                .filter(|&&time| time < end.lo())
                .or(before.filter(|&&time| time > end.hi()));
            let stop = gate.filter(|_| goes_by_slices).map_or(end, |&time| time.into());
            self.load_inputs(position.now.hull(stop))?;
            while position.now != stop {
                self.step(position, stop, &mut errand)?;
            }
        }
        position.y.clone_from(&self.march.y);
        Ok(())
    }

    fn step(&mut self, position: &mut Position, end: Interval, errand: &mut Errand) -> Result<(), Halt> {
        position.steps += 1;
        if position.steps > MOST_STEPS + STEPS_PER_SLICE * self.plan.dynamics.times.len() {
            return Err(Halt);
        }
        let stride = self
            .march
            .propose(&position.set, &mut position.pace, position.now, end, self.indicators)
            .or(Err(Halt))?;
        self.shot.exists &= stride.roughness.is_none_or(|own| own == Regularity::Continuous);
        if matches!(errand, Errand::Travel) {
            let can_shorten = position.pace.can_shorten(stride.length);
            let moment = if can_shorten {
                Moment::Step
            } else {
                Moment::ShortestStep
            };
            match self.show(&self.march.stepper.during.clone(), moment) {
                Advice::Stop => return Err(Halt),
                Advice::Shorten if can_shorten => {
                    position.pace.shorten(stride.length);
                    return Ok(());
                }
                Advice::Go | Advice::Shorten => {}
            }
        }
        let slopes = self.carry_slopes(position, stride, matches!(errand, Errand::Survey(_)));
        self.march
            .take(&mut position.set, &mut position.pace, stride, self.indicators)
            .or(Err(Halt))?;
        position.now = stride.next;
        match errand {
            Errand::Survey(passage) => {
                let during = self.march.stepper.during.clone();
                passage.cover(self.passage(&during, slopes));
            }
            Errand::Travel => {
                self.add_influences(&position.set, stride.length.mag());
                self.show_instant()?;
            }
        }
        let states = &self.march.y[..self.states()];
        position.size = states.iter().map(|side| side.mig()).fold(position.size, f64::max);
        let is_hopeless = |k: usize| position.set.excess(k).min(states[k].width()) > HOPELESS * position.size;
        if self.plan.layout.inputs.is_empty() && position.size > 0.0 && (0..states.len()).any(is_hopeless) {
            return Err(Halt);
        }
        Ok(())
    }

    fn add_influences(&mut self, set: &MovingSet, weight: f64) {
        let mut of_places = vec![0.0; self.plan.layout.carried()];
        set.add_influences(self.states(), &mut of_places);
        for (place, influence) in of_places.into_iter().enumerate() {
            for &j in &self.plan.sources[place] {
                self.shot.influences[j] += weight * influence;
            }
        }
    }

    /// The derivative of state `k` by unknown `j`, after a map whose derivative by the carried places is `map`.
    fn mapped_slope(&self, map: &IntervalMatrix, bundle: &Bundle, k: usize, j: usize) -> Interval {
        let through_states: Interval = (0..self.states()).map(|l| map[(k, l)] * bundle.side(j, l)).sum();
        through_states + self.through_parameters(map, k, j)
    }

    fn through_parameters(&self, map: &IntervalMatrix, k: usize, j: usize) -> Interval {
        let slope = |place: usize| {
            let slopes = self.shot.slopes.as_ref();
            slopes.map_or(Interval::ENTIRE, |slopes| slopes[self.coordinate(place)][j])
        };
        (self.states()..self.plan.layout.carried())
            .map(|place| map[(k, place)] * slope(place))
            .sum()
    }

    /// Takes the derivatives across the step that was just proposed, or drops them. If asked, encloses them during it.
    fn carry_slopes(&mut self, position: &mut Position, stride: Stride, during: bool) -> Option<Vec<Vec<Interval>>> {
        let mut bundle = position.slopes.take().filter(|_| stride.roughness.is_none())?;
        let derivative = self.march.stepper.derivative(stride.length)?;
        let [states, unknowns] = [self.states(), self.unknowns()];
        let row = |k| Vec::from_iter((0..unknowns).map(|j| self.mapped_slope(&derivative.during, &bundle, k, j)));
        let passed = during.then(|| (0..states).map(row).collect());
        let offset = |j| Vec::from_iter((0..states).map(|k| self.through_parameters(&derivative.at_end, k, j)));
        let map = IntervalMatrix::from_fn(states, states, |k, l| derivative.at_end[(k, l)]);
        bundle.advance(&map, &Vec::from_iter((0..unknowns).map(offset))).ok()?;
        position.slopes = Some(bundle);
        passed
    }

    fn passage(&mut self, y: &[Interval], slopes: Option<Vec<Vec<Interval>>>) -> Passage {
        Passage {
            states: y[..self.states()].to_vec(),
            rates: self.march.stepper.field_on(y).collect(),
            slopes,
        }
    }

    /// Moves to the later sighting `k`, and writes its values and their derivatives in the shot.
    fn observe(&mut self, position: &mut Position, k: usize, instant: Interval) -> Result<(), Halt> {
        let [near, far] = match [instant.lower_end(), instant.upper_end()] {
            _ if instant.width() < SHARP_INSTANT * self.slice() => [instant; 2],
            [lower, upper] if upper.hi() < position.now.lo() => [upper, lower],
            ends => ends,
        };
        if position.steps == 0 && near == position.now {
            // The start may be another real in the same enclosure. After any step, the set holds for all of them.
            self.go(position, near.upper_end(), Errand::Travel)?;
        }
        self.go(position, near, Errand::Travel)?;
        let unknowns = self.unknowns();
        let slopes = position.slopes.as_ref().map(|bundle| {
            let row = |k: usize| (0..unknowns).map(|j| bundle.side(j, k)).collect();
            (0..self.states()).map(row).collect()
        });
        let mut passage = self.passage(&position.y, slopes);
        if near != far {
            self.go(&mut position.clone(), far, Errand::Survey(&mut passage))?;
        }

        let observed = &self.plan.start.later[k].observed;
        for &(place, coordinate) in observed {
            self.shot.x[coordinate] = passage.states[place];
        }
        let (Some(all), Some(own)) = (&mut self.shot.slopes, passage.slopes) else {
            self.shot.slopes = None;
            return Ok(());
        };
        // The derivative of x(T(u), u) is ∂x/∂u + x' · ∂T/∂u.
        let of_instant = self.instants.total(k, all, unknowns);
        for &(place, coordinate) in observed {
            all[coordinate] = (0..unknowns)
                .map(|j| own[place][j] + passage.rates[place] * of_instant[j])
                .collect();
        }
        Ok(())
    }
}
