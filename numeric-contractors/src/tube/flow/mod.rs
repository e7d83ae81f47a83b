//! The trajectories as a function of the ordinary variables: the shooting method, with enclosures.
//!
//! Where the differential equations have initial values, each observation is a function of a few *unknowns* (see
//! `roles`). A *shot* integrates from a box of them to both ends of the span, and encloses each observation, and if asked
//! its derivatives. A *watcher* is shown the solutions on the way, to judge the conditions that hold at all times.
//!
//! A shot keeps no tube, so its steps are as long as accuracy allows, whatever the slices are.

mod flight;
mod gradients;
mod roles;

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Indicators};
use quimper_expression::Expr;
use quimper_interval_core::{Empty, Interval, Regularity};

use self::flight::Flight;
pub use self::gradients::Gradients;
pub use self::roles::Roles;
use self::roles::Start;
use super::dynamics::Symbol;
use super::field::{Field, Layout};
use super::march::{Kinks, March, Shape};
use super::{Dynamics, TubeSpace};
use crate::{Formula, Problem, hc4};

/// What a shot is to compute.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    /// How the set is carried.
    pub shape: Shape,
    /// Whether to enclose the derivatives of the observations.
    pub slopes: bool,
    /// The error that each step may make, as a share of the states' sizes. With 0, it is that of rounding.
    pub tolerance: f64,
}

/// The times at which a watcher is shown the solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// One instant.
    Instant,
    /// All of a step that is not yet taken.
    Step,
    /// All of a step that cannot be made shorter.
    ShortestStep,
}

/// A watcher's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    /// Go on.
    Go,
    /// Try a shorter step. This answers only a [`Moment::Step`].
    Shorten,
    /// End the shot.
    Stop,
}

/// What is known of the solutions from a box of the unknowns.
#[derive(Clone, Debug)]
pub struct Shot {
    /// A box of the dynamics' coordinates. An observation that was not reached may have any value.
    pub x: Vec<Interval>,
    /// For each coordinate, its derivatives by the unknowns; none for those that vary in time. They are given only if all
    /// the observations were reached, and are differentiable on the whole box.
    pub slopes: Option<Vec<Vec<Interval>>>,
    /// Whether a solution exists from each point of the box, for all inputs, as far as the shot went.
    pub exists: bool,
    /// Whether the shot went to both ends of the span.
    pub is_complete: bool,
    /// For each unknown, how much of the states' widths came from it.
    pub influences: Vec<f64>,
}

/// What all the shots of a problem share.
struct Plan {
    dynamics: Dynamics,
    layout: Layout,
    start: Start,
    /// The box in which only the domains are known.
    blank: Vec<Interval>,
    /// The coordinate of each state's current value.
    values: Vec<usize>,
    /// For each state and parameter, the numbers of the unknowns on which its initial value depends.
    sources: Vec<Vec<usize>>,
}

/// Takes shots.
#[derive(Clone)]
pub struct Flow {
    plan: Arc<Plan>,
    roles: Roles,
    march: March,
    /// The initial values of the states.
    initial: Gradients,
    /// The instants of the later observations.
    instants: Gradients,
    of_inputs: AnyContractor,
}

impl Flow {
    /// Fails with the reason if the problem's trajectories are no function of its variables.
    pub fn new(problem: &Problem) -> Result<Self, String> {
        let mut dynamics = problem.dynamics().ok_or("the model has no trajectories")?.clone();
        if dynamics.is_span_partial {
            return Err("a search over trajectories needs a time span whose ends are known".into());
        }
        let field = Field::new(&TubeSpace::new(&dynamics), problem.system().constraints())
            .ok_or("a search over trajectories needs an equation such as `dot(x) = …`; `traj` does without")?;
        let (roles, start) = Roles::new(problem, &mut dynamics, &field)?;
        let layout = field.layout.clone();
        let walls = layout.states.iter().map(|&k| dynamics.sure_domains[k]).collect();
        let mut march = March::new(&field, walls, Kinks::CrossedAtFirstOrder);
        march.stepper.keep_order_high();
        let instants: Vec<_> = start.later.iter().map(|sighting| sighting.instant.clone()).collect();
        let parameters = layout.parameters.iter().map(|&j| vec![j]);
        let numbers = |held: Vec<usize>| {
            (0..roles.unknowns.len())
                .filter(|&j| held.contains(&roles.unknowns[j]))
                .collect()
        };
        let sources = start
            .values
            .iter()
            .map(Expr::variables)
            .chain(parameters)
            .map(numbers)
            .collect();
        Ok(Self {
            march,
            initial: Gradients::new(&start.values),
            instants: Gradients::new(&instants),
            of_inputs: Formula::All(roles.of_inputs.clone())
                .separator_with(&hc4)
                .into_parts()
                .0,
            plan: Arc::new(Plan {
                blank: roles::blank(&dynamics, &[]),
                values: layout.states.iter().map(|&k| dynamics.value_coordinate(k)).collect(),
                sources,
                dynamics,
                layout,
                start,
            }),
            roles,
        })
    }

    /// What each constraint is to the flow.
    pub fn roles(&self) -> &Roles {
        &self.roles
    }

    /// The coordinates of the time and of the states' current values.
    pub fn moving_coordinates(&self) -> Vec<usize> {
        [&[self.plan.dynamics.first], &self.plan.values[..]].concat()
    }

    /// Whether a coordinate changes with time.
    pub fn varies(&self, coordinate: usize) -> bool {
        self.plan.dynamics.varies(coordinate)
    }

    /// What is known before any integration: the unknowns, the initial values and their derivatives.
    ///
    /// # Errors
    /// If an initial value is defined nowhere on the box.
    pub fn aim(&mut self, unknowns: &[Interval]) -> Result<Shot, Empty> {
        let roles = &self.roles;
        let start = &self.plan.start;
        let count = unknowns.len();
        let mut x = self.plan.blank.clone();
        let mut slopes = vec![Vec::new(); x.len()];
        for (j, &coordinate) in roles.unknowns.iter().enumerate() {
            x[coordinate] = unknowns[j];
            slopes[coordinate] = (0..count).map(|k| f64::from(k == j).into()).collect();
        }
        // A solution may leave its domain, which a watcher is to find out.
        for &(_, coordinate) in start.later.iter().flat_map(|sighting| &sighting.observed) {
            x[coordinate] = Interval::ENTIRE;
        }
        let regularity = self.initial.update(&x)?;
        for &(place, coordinate) in &start.sighting.observed {
            x[coordinate] = self.initial.value(place);
            slopes[coordinate] = self.initial.total(place, &slopes, count);
        }
        Ok(Shot {
            x,
            slopes: (regularity == Regularity::Continuous).then_some(slopes),
            exists: regularity >= Regularity::Defined,
            is_complete: false,
            influences: vec![0.0; count],
        })
    }

    /// Integrates from a box of the unknowns. The watcher gets a box of the dynamics' coordinates for each moment.
    ///
    /// # Errors
    /// If no point of the box has initial values, and instants that are defined and in the span.
    pub fn shoot(
        &mut self,
        unknowns: &[Interval],
        wanted: Wanted,
        watcher: &mut dyn FnMut(&[Interval], Moment) -> Advice,
        indicators: &Indicators,
    ) -> Result<Shot, Empty> {
        let mut shot = self.aim(unknowns)?;
        let plan = &*self.plan;
        let regularity = self.instants.update(&shot.x)?;
        let span = plan.dynamics.span();
        let sure_span = plan.dynamics.sure_span();
        let mut instants = Vec::new();
        for (k, sighting) in plan.start.later.iter().enumerate() {
            // A known instant counts as within the span. An unknown one that is outside makes no observation.
            let mut instant = self.instants.value(k);
            let is_known = sighting.instant.value().is_some_and(|value| !super::is_wide(value));
            shot.exists &= is_known || instant.is_subset(sure_span);
            instant.narrow(span)?;
            instants.push(instant);
        }
        shot.exists &= regularity >= Regularity::Defined;
        let observes_states_only = self.roles.observed.iter().all(|&j| plan.observes_a_state(j));
        let is_smooth = shot.exists && regularity == Regularity::Continuous && plan.layout.inputs.is_empty();
        if !(wanted.slopes && is_smooth && observes_states_only) {
            shot.slopes = None;
        }
        self.march.stepper.tolerance = wanted.tolerance;
        let mut flight = Flight {
            plan,
            roles: &self.roles,
            march: &mut self.march,
            of_inputs: &mut self.of_inputs,
            instants: &self.instants,
            watcher,
            indicators,
            shot,
        };
        flight.fly(&instants, wanted.shape);
        Ok(flight.shot)
    }
}

impl Plan {
    fn observes_a_state(&self, coordinate: usize) -> bool {
        matches!(self.dynamics.symbol(coordinate), Some(Symbol::At(k, _)) if self.layout.states.contains(k))
    }
}
