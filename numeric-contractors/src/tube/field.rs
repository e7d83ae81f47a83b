//! Turns constraints into the explicit system y' = f(y) that the integrator follows. The function f is the *field*.
//!
//! The vector y holds, in this order:
//!
//! | part | what it is | its derivative in the field |
//! |---|---|---|
//! | *states* | the trajectories that have an equation | the equation, solved |
//! | *parameters* | what the equations hold that is constant in time | 0 |
//! | *inputs* | other functions of time, of which only the range is known | 0, see `step` |
//! | time | | 1 |
//!
//! An index into y is called a *place*. States and parameters together are *carried*: the integrator tracks how they
//! depend on their initial values. Constraints that give no equation are left out, which can only keep more solutions.

use quimper_expression::{Constraint, Expr};
use quimper_interval_core::Interval;

use super::TubeSpace;
use super::dynamics::Symbol;
use crate::polybox::collect;

/// A bounded function of time that the field depends on.
#[derive(Clone, Debug)]
pub(super) enum Input {
    /// The coordinate of a table, or of a trajectory with no equation of its own.
    Coordinate(usize),
    /// The value of `dot(x) - f` in a constraint `dot(x) - f in [a, b]`, which may move freely in that interval.
    Slack(Interval),
}

/// What the places of y stand for.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// The number of each state's trajectory.
    pub(super) states: Vec<usize>,
    /// The coordinate of each parameter, which is also its side in a tube's box.
    pub(super) parameters: Vec<usize>,
    pub(super) inputs: Vec<Input>,
}

impl Layout {
    /// How many places are states or parameters.
    pub(super) fn carried(&self) -> usize {
        self.states.len() + self.parameters.len()
    }

    /// The place of the time, which is the last.
    pub(super) fn time(&self) -> usize {
        self.carried() + self.inputs.len()
    }
}

/// The system y' = f(y).
pub(super) struct Field {
    pub(super) layout: Layout,
    /// The derivative of each place, as an expression whose variables are places.
    pub(super) derivatives: Vec<Expr>,
    /// The derivative of each state, before it was simplified.
    pub(super) as_written: Vec<Expr>,
    /// The coefficient of the derivative in each state's equation, over the places. Where it is 0 the field says nothing:
    /// the derivative is then free.
    pub(super) coefficients: Vec<Expr>,
    /// The place of each state's equation among the constraints.
    pub(super) sources: Vec<usize>,
}

impl Field {
    /// The field of those constraints that can be solved for one derivative each; `None` if none can.
    pub(super) fn new(space: &TubeSpace, constraints: &[Constraint]) -> Option<Self> {
        let equations = tightest_equations(space, constraints);
        if equations.is_empty() {
            return None;
        }
        let others = other_coordinates(space, &equations);
        let (parameters, varying) = others.split_at(others.partition_point(|&j| !space.dynamics.varies(j)));
        let mut layout = Layout {
            states: equations.iter().map(|equation| equation.trajectory).collect(),
            parameters: parameters.to_vec(),
            inputs: varying.iter().map(|&j| Input::Coordinate(j)).collect(),
        };

        // The slacks have no coordinate. They come after all the places that have one, and before the time.
        let mut coordinates: Vec<_> = equations.iter().map(|equation| equation.coordinate).collect();
        coordinates.extend(&others);
        let slacks = equations.iter().filter(|equation| equation.has_slack()).count();
        let time = coordinates.len() + slacks;
        let place_of = |coordinate: usize| coordinates.iter().position(|&j| j == coordinate).unwrap_or(time);
        let over_places = |expr: &Expr| expr.substitute(|j| Some(Expr::variable(place_of(j))));

        let mut as_written = Vec::new();
        for equation in &equations {
            let level = if equation.has_slack() {
                let place = layout.carried() + layout.inputs.len();
                layout.inputs.push(Input::Slack(equation.allowed));
                Expr::variable(place)
            } else {
                Expr::from(equation.allowed)
            };
            as_written.push((level - over_places(&equation.offset)) / over_places(&equation.coefficient));
        }
        let mut derivatives: Vec<_> = as_written.iter().map(Expr::simplify).collect();
        debug_assert_eq!(layout.time(), time, "the time follows the last slack");
        derivatives.resize(time, 0.0.into());
        derivatives.push(1.0.into());
        Some(Self {
            layout,
            derivatives,
            as_written,
            coefficients: equations
                .iter()
                .map(|equation| over_places(&equation.coefficient))
                .collect(),
            sources: equations.iter().map(|equation| equation.source).collect(),
        })
    }
}

/// A constraint `offset + coefficient · dot(x) ∈ allowed`, in which no other derivative occurs.
struct Equation {
    /// The place of the constraint among all.
    source: usize,
    /// The number of the trajectory x.
    trajectory: usize,
    /// The coordinate of the value of x.
    coordinate: usize,
    offset: Expr,
    coefficient: Expr,
    allowed: Interval,
}

impl Equation {
    /// The constraint as an equation, if it has that form and bounds the derivative on both sides.
    fn of(source: usize, constraint: &Constraint, space: &TubeSpace) -> Option<Self> {
        let allowed = constraint.bounds().outer();
        if constraint.is_negated() || constraint.is_integer() || !allowed.is_bounded() {
            return None;
        }
        let rates: Vec<_> = constraint
            .expr()
            .variables()
            .into_iter()
            .filter(|&j| space.is_rate(j))
            .collect();
        let [rate] = rates[..] else { return None };
        let Some(&Symbol::Rate(trajectory)) = space.dynamics.symbol(rate) else {
            return None;
        };
        // A polynomial in the derivative is linear if it has exactly two coefficients.
        let [offset, coefficient]: [Expr; 2] = collect(constraint.expr(), rate)?.try_into().ok()?;
        Some(Self {
            source,
            trajectory,
            coordinate: space.value_of_rate(rate),
            offset,
            coefficient,
            allowed,
        })
    }

    /// Whether the constraint leaves the derivative some room.
    fn has_slack(&self) -> bool {
        !self.allowed.is_point()
    }
}

/// For each trajectory that has equations, the one that leaves least room, in the order of the trajectories.
fn tightest_equations(space: &TubeSpace, constraints: &[Constraint]) -> Vec<Equation> {
    let mut equations: Vec<_> = constraints
        .iter()
        .enumerate()
        .filter_map(|(source, constraint)| Equation::of(source, constraint, space))
        .collect();
    equations.sort_by(|a, b| {
        a.trajectory
            .cmp(&b.trajectory)
            .then(a.allowed.width().total_cmp(&b.allowed.width()))
    });
    equations.dedup_by_key(|equation| equation.trajectory);
    equations
}

/// The coordinates that the equations hold beside the states and the time. Those that are constant in time come first.
fn other_coordinates(space: &TubeSpace, equations: &[Equation]) -> Vec<usize> {
    let time = space.dynamics.first;
    let is_state = |j: usize| equations.iter().any(|equation| equation.coordinate == j);
    let mut others: Vec<_> = equations
        .iter()
        .flat_map(|equation| [&equation.offset, &equation.coefficient])
        .flat_map(Expr::variables)
        .filter(|&j| j != time && !is_state(j))
        .collect();
    others.sort_by_key(|&j| (space.dynamics.varies(j), j));
    others.dedup();
    others
}
