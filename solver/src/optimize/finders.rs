//! Finders: where to look for a cheap feasible point. They only guess, so every constant here is tuning only.

use fastrand::Rng;
use quimper_contractor_algebra::Indicators;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Polytope, Problem, Relaxation};

use super::Task;
use super::diving::Diving;
use super::newton::NewtonDescent;
use super::pseudo_costs::fractional;
use super::restoration::Restoration;
use crate::strategy::Values;

/// What a finder is told.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Query<'a> {
    /// The box being explored.
    pub sides: &'a [Interval],
    /// Where its linear relaxation is least; or the new best point, if an earlier finder has just found one.
    pub hint: &'a [f64],
    /// The cost to beat: the objective, negated if it is maximised.
    pub best: f64,
}

/// Proposes points to the optimiser, in plain floating point. A point counts only once interval arithmetic has proven it
/// feasible and within the domains, so a finder cannot make a result wrong. Derive `Clone`: each thread has a copy.
///
/// ```
/// use quimper_contractor_algebra::Indicators;
/// use quimper_solver::{Finder, Problem, Query, Solver};
///
/// #[derive(Clone)]
/// struct Centre;
///
/// impl Finder for Centre {
///     fn propose(&mut self, query: &Query, _: &Indicators) -> Option<Vec<f64>> {
///         Some(query.sides.iter().map(|side| side.mid()).collect())
///     }
/// }
///
/// let mut problem = Problem::new();
/// let x = problem.variable("x", -1.0..=3.0);
/// problem.minimize(x.cosh());
/// let report = Solver::new().finder(Centre).optimize(&problem)?;
/// assert!(report.optimum().unwrap().value().unwrap().contains(1.0));
/// # Ok::<(), quimper_solver::Error>(())
/// ```
pub trait Finder: Send + 'static {
    /// A point that may be feasible and cheap. It need not lie in the box.
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>>;
}

trait CloneFinder: Finder {
    fn clone_boxed(&self) -> AnyFinder;
}

impl<F: Finder + Clone> CloneFinder for F {
    fn clone_boxed(&self) -> AnyFinder {
        AnyFinder::new(self.clone())
    }
}

pub(crate) struct AnyFinder(Box<dyn CloneFinder>);

impl AnyFinder {
    pub(crate) fn new(finder: impl Finder + Clone) -> Self {
        Self(Box::new(finder))
    }

    pub(super) fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        self.0.propose(query, indicators)
    }
}

impl Clone for AnyFinder {
    fn clone(&self) -> Self {
        self.0.clone_boxed()
    }
}

pub(super) fn defaults(problem: &Problem, task: &Task) -> Vec<AnyFinder> {
    let mut finders = vec![
        AnyFinder::new(Probing::new(task)),
        AnyFinder::new(Diving::new(problem, task)),
        AnyFinder::new(InnerLinearisation::new(task)),
        AnyFinder::new(Descent::new(task)),
    ];
    if task.constraints.iter().all(|constraint| constraint.is_integer()) {
        finders.push(AnyFinder::new(NewtonDescent::new(task)));
    }
    finders
}

/// Tries the hint and a random point of the box, each moved onto the constraints (equations relaxed by `relax`).
pub fn probing(problem: &Problem, relax: f64) -> impl Finder + Clone + use<> {
    Probing::new(&Task::new(problem, relax))
}

/// Minimises over a polytope that lies inside the constraints (Trombettoni, Araya, Neveu and Chabert, 2011).
pub fn inner_linearisation(problem: &Problem, relax: f64) -> impl Finder + Clone + use<> {
    InnerLinearisation::new(&Task::new(problem, relax))
}

/// Gradient projection from the hint: whenever the best point has changed, and ever more rarely otherwise.
pub fn local_descent(problem: &Problem, relax: f64) -> impl Finder + Clone + use<> {
    Descent::new(&Task::new(problem, relax))
}

/// Lets through calls 1, 2, 3, … at distances that grow by a quarter each time.
#[derive(Clone, Default)]
struct Thinning {
    calls: u64,
    next: u64,
}

impl Thinning {
    const LONGEST_PAUSE: u64 = 200;

    fn is_due(&mut self) -> bool {
        self.calls += 1;
        let due = self.calls >= self.next;
        if due {
            self.next = self.calls + 1 + (self.calls / 4).min(Self::LONGEST_PAUSE);
        }
        due
    }
}

#[derive(Clone)]
struct Probing {
    restoration: Restoration,
    values: Vec<Values>,
    thinning: Thinning,
    rng: Rng,
}

impl Probing {
    fn new(task: &Task) -> Self {
        Self {
            restoration: Restoration::new(task),
            values: task.values.clone(),
            thinning: Thinning::default(),
            rng: Rng::with_seed(1),
        }
    }
}

impl Finder for Probing {
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        // Rounding several integers at once seldom gives a feasible point.
        if fractional(&self.values, query.sides, query.hint).nth(1).is_some() && !self.thinning.is_due() {
            return None;
        }
        let random = query
            .sides
            .iter()
            .map(|side| side.cut_point(self.rng.f64()).unwrap_or(side.mid()))
            .collect();
        let mut best_cost = query.best;
        let mut best_point = None;
        for mut point in [query.hint.to_vec(), random] {
            self.restoration.scale_to(query.sides, &point);
            if let Some(cost) = self.restoration.restore(&mut point, best_cost, indicators)
                && cost < best_cost
            {
                best_cost = cost;
                best_point = Some(point);
            }
            // Once there is an incumbent, the random point is tried one time in four.
            if query.best.is_finite() && self.rng.u8(..4) > 0 {
                break;
            }
        }
        best_point
    }
}

#[derive(Clone)]
struct InnerLinearisation {
    polytope: Polytope,
    cost: Expr,
    thinning: Thinning,
}

impl InnerLinearisation {
    fn new(task: &Task) -> Self {
        let mut constraints = task.constraints.clone();
        constraints.push(task.cost.at_most(Expr::variable(task.domains.len())));
        Self {
            polytope: Polytope::new(&constraints, &[Relaxation::CornerTaylor]),
            cost: task.cost.clone(),
            thinning: Thinning::default(),
        }
    }
}

impl Finder for InnerLinearisation {
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        if !self.thinning.is_due() {
            return None;
        }
        let costs = self.cost.evaluate(query.sides);
        if costs.is_empty() {
            return None;
        }
        // The last coordinate is a bound on the cost, which the linear program minimises.
        let cost_side = query.sides.len();
        let extended = [query.sides, &[costs.inflate(costs.width())]].concat();
        let mut point = [query.hint, &[0.0]].concat();
        let is_found = self.polytope.inner_point(&extended, cost_side, &mut point, indicators);
        point.truncate(cost_side);
        is_found.then_some(point)
    }
}

#[derive(Clone)]
struct Descent {
    restoration: Restoration,
    thinning: Thinning,
    cost_unit: f64,
    /// The cost from which there is nothing to gain: where the last descent ended.
    polished: f64,
}

/// A change in the cost that is worth some work: this share of it, and so many of its units.
struct Gain {
    relative: f64,
    absolute: f64,
}

impl Descent {
    const MOST_STEPS: usize = 20;
    /// The first step's length, in units of the box's sides.
    const FIRST_LENGTH: f64 = 0.2;
    const WORTH_A_DESCENT: Gain = Gain {
        relative: 1e-4,
        absolute: 1e-9,
    };
    const WORTH_A_STEP: Gain = Gain {
        relative: 1e-7,
        absolute: 1e-12,
    };

    fn new(task: &Task) -> Self {
        Self {
            restoration: Restoration::new(task),
            thinning: Thinning::default(),
            cost_unit: task.cost_unit,
            polished: f64::INFINITY,
        }
    }

    fn least(&self, gain: Gain, cost: f64) -> f64 {
        gain.relative * cost.abs() + gain.absolute * self.cost_unit
    }

    /// The point `length` downhill from `point`, unless too little would be gained there.
    fn trial(&mut self, point: &mut [f64], cost: f64, length: f64, indicators: &Indicators) -> Option<Vec<f64>> {
        self.restoration.evaluate(point, indicators);
        let scales = &self.restoration.scales;
        let (variables, slopes) = self.restoration.gradient();
        let scaled = variables.iter().zip(slopes).map(|(&j, slope)| (j, slope * scales[j]));
        let steepness = scaled.clone().map(|(_, slope)| slope * slope).sum::<f64>().sqrt();
        if !(steepness * length > self.least(Self::WORTH_A_STEP, cost)) || indicators.should_stop() {
            return None;
        }
        let mut trial = point.to_vec();
        for (j, slope) in scaled {
            trial[j] -= length * scales[j] * slope / steepness;
        }
        Some(trial)
    }
}

impl Finder for Descent {
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        let has_improved = query.best < self.polished - self.least(Self::WORTH_A_DESCENT, query.best);
        if !(self.thinning.is_due() || has_improved) {
            return None;
        }
        self.polished = self.polished.min(query.best);
        let mut point = query.hint.to_vec();
        self.restoration.scale_to(query.sides, &point);
        let mut cost = self.restoration.restore(&mut point, f64::INFINITY, indicators)?;
        let mut length = Self::FIRST_LENGTH;
        for _ in 0..Self::MOST_STEPS {
            let Some(mut trial) = self.trial(&mut point, cost, length, indicators) else {
                break;
            };
            match self.restoration.restore(&mut trial, cost, indicators) {
                Some(lower) if lower < cost => {
                    point = trial;
                    cost = lower;
                    length *= 2.0;
                }
                _ => length *= 0.25,
            }
        }
        self.polished = self.polished.min(cost);
        (cost < query.best).then_some(point)
    }
}
