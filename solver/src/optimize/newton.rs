//! A finder that takes damped Newton steps on the cost. It only guesses, so every constant here is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::{Form, Hessian, Tape};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;

use super::budget::Budget;
use super::{Finder, Query, Task};
use crate::strategy::Values;

/// The Hessian is dense.
const MOST_VARIABLES: usize = 300;
const MOST_STEPS: usize = 60;
/// The damping, as a share of the Hessian's diagonal: where it starts, its factor of change, and where to give up.
const FIRST_DAMPING: f64 = 1e-4;
const DAMPING_FACTOR: f64 = 8.0;
const MOST_DAMPING: f64 = 1e6;
/// A step that gains less than this share of the cost is the last.
const LEAST_GAIN: f64 = 1e-13;
/// The finder's work as a share of the rest, when the best point has changed and when it has not.
const SHARE_AFTER_NEWS: f64 = 0.3;
const SHARE_OTHERWISE: f64 = 0.02;
/// A row of the Hessian counts as the work of this many evaluations.
const PASSES_PER_ROW: u64 = 6;

/// Newton's method on the cost from the hint, damped and kept within the domains. It follows the narrow valleys of a
/// fit, where the gradient is of little use. It ignores the constraints, so it suits problems that have none.
///
/// ```
/// use quimper_solver::{Problem, Solver, newton_descent, probing};
///
/// let mut problem = Problem::new();
/// let [x, y] = ["x", "y"].map(|name| problem.variable(name, -5.0..=5.0));
/// problem.minimize(100 * (&y - x.sqr()).sqr() + (&x - 1).sqr());
/// let solver = Solver::new().finder(probing(&problem, 0.0)).finder(newton_descent(&problem));
/// assert!(solver.optimize(&problem)?.optimum().unwrap().value().unwrap().contains(0.0));
/// # Ok::<(), quimper_solver::Error>(())
/// ```
pub fn newton_descent(problem: &Problem) -> impl Finder + Clone + use<> {
    NewtonDescent::new(&Task::new(problem, 0.0))
}

#[derive(Clone)]
pub(super) struct NewtonDescent {
    tape: Tape,
    /// Made at the first descent.
    hessian: Option<Hessian>,
    slots: Vec<f64>,
    domains: Vec<Interval>,
    values: Vec<Values>,
    /// The cost at which the last descent ended, or the best cost then.
    polished: f64,
    budget: Budget,
}

/// The cost's quadratic model in the variables that may move.
struct Model {
    variables: Vec<usize>,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

impl NewtonDescent {
    pub(super) fn new(task: &Task) -> Self {
        Self {
            tape: Tape::new(std::slice::from_ref(&task.cost), Form::Fused),
            hessian: None,
            slots: Vec::new(),
            domains: task.domains.iter().map(|domain| domain.outer()).collect(),
            values: task.values.clone(),
            polished: f64::INFINITY,
            budget: Budget::default(),
        }
    }

    fn step_work(&self) -> u64 {
        let n = self.tape.variables().len() as u64;
        PASSES_PER_ROW * (n + 2) * self.tape.cost() + n.pow(3) / 3
    }

    fn cost(&mut self, point: &[f64]) -> f64 {
        self.tape.evaluate(|j| point[j], &mut self.slots);
        self.slots[self.tape.outputs()[0]]
    }

    /// An integer stays where it is, and so does a variable that the gradient presses against its bound.
    fn model(&mut self, point: &[f64]) -> Option<Model> {
        let all = self.tape.variables();
        let sides: Vec<_> = all.iter().map(|&j| Interval::point(point[j])).collect();
        let derivatives = self.hessian.get_or_insert_with(|| Hessian::new(self.tape.clone()));
        derivatives.update(&sides, &[Interval::ONE]).ok()?;
        let slope = |place: usize| derivatives.gradient()[place].mid();
        let may_move = |&place: &usize| {
            let j = all[place];
            let wall = if slope(place) > 0.0 {
                self.domains[j].lo()
            } else {
                self.domains[j].hi()
            };
            self.values[j] == Values::Real && point[j] != wall
        };
        let places: Vec<_> = (0..all.len()).filter(may_move).collect();
        let n = places.len();
        (n > 0).then(|| Model {
            variables: places.iter().map(|&place| all[place]).collect(),
            gradient: DVector::from_fn(n, |i, _| slope(places[i])),
            hessian: DMatrix::from_fn(n, n, |i, k| derivatives.row(places[i])[places[k]].mid()),
        })
    }

    fn trial(&self, model: &Model, point: &[f64], damping: f64) -> Option<Vec<f64>> {
        let mut damped = model.hessian.clone();
        for i in 0..model.variables.len() {
            damped[(i, i)] += damping * damped[(i, i)].abs().max(f64::EPSILON);
        }
        let step = damped.cholesky()?.solve(&model.gradient);
        let mut trial = point.to_vec();
        for (&j, change) in model.variables.iter().zip(&step) {
            trial[j] = (point[j] - change).clamp(self.domains[j].lo(), self.domains[j].hi());
        }
        trial.iter().all(|x| x.is_finite()).then_some(trial)
    }

    /// Moves `point` downhill, and gives its cost.
    fn descend(&mut self, point: &mut Vec<f64>, indicators: &Indicators) -> f64 {
        let mut cost = self.cost(point);
        let mut damping = FIRST_DAMPING;
        for _ in 0..MOST_STEPS {
            indicators.spend(self.step_work());
            let Some(model) = self.model(point) else { break };
            let before = cost;
            while !(cost < before) && damping < MOST_DAMPING {
                let trial = self
                    .trial(&model, point, damping)
                    .map(|trial| (self.cost(&trial), trial));
                if let Some((lower, trial)) = trial.filter(|(lower, _)| *lower < cost) {
                    cost = lower;
                    *point = trial;
                    damping /= DAMPING_FACTOR;
                } else {
                    damping *= DAMPING_FACTOR;
                }
            }
            if !(before - cost > LEAST_GAIN * cost.abs()) || indicators.should_stop() {
                break;
            }
        }
        cost
    }
}

impl Finder for NewtonDescent {
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        let share = if query.best < self.polished {
            SHARE_AFTER_NEWS
        } else {
            SHARE_OTHERWISE
        };
        if self.tape.variables().len() > MOST_VARIABLES || !self.budget.allows(self.step_work(), share, indicators) {
            return None;
        }
        let start = indicators.work();
        let place = |(&x, &values): (&f64, &Values)| if values == Values::Integer { x.round() } else { x };
        let mut point = query.hint.iter().zip(&self.values).map(place).collect();
        let cost = self.descend(&mut point, indicators);
        self.budget.charge_since(start, indicators);
        self.polished = cost.min(query.best);
        (cost < query.best).then_some(point)
    }
}
