//! A finder that follows the linear relaxation down to a point.
//!
//! A *dive* rounds one fractional integer after another, each time propagating and solving the relaxation again. Once
//! all are fixed, a *local solve* runs an interior-point method from the relaxation's point. If that fails, it solves the
//! relaxation on ever smaller boxes, and moves each answer onto the constraints. Propagation first finds the variables
//! that the integers have pinned, which leave no room for a margin and must be met exactly. A finder only guesses, so
//! every constant here is tuning only.

use fastrand::Rng;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::Expr;
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{Polytope, Problem, Relaxation};

use super::budget::Budget;
use super::pseudo_costs::fractional;
use super::restoration::Restoration;
use super::{Finder, Query, Task};
use crate::strategy::{self, SEARCH_RATIO, Values};

/// The finder's work as a share of the rest, before and after a feasible point is known.
const SHARE_WITHOUT_POINT: f64 = 1.0;
const SHARE_WITH_POINT: f64 = 0.1;
/// Without integers the other finders mostly do, so this one waits as if it had already done this much work.
const DELAY_WITHOUT_INTEGERS: u64 = 2_000_000;
/// An unbounded side is cut off this far beyond its point nearest to 0.
const REACH: f64 = 1e5;
/// The most linear programs of one local solve.
const LOCAL_STEPS: usize = 8;
/// Each step of a local solve keeps this share of a side.
const SHRINKAGE: f64 = 0.3;
/// A local solve ends after this many steps in a row that bring no better point.
const PATIENCE: usize = 3;

/// Rounds the integers one by one as the linear relaxation suggests, and then solves locally for the other variables.
/// Its first try is the model's own starting point, if there is one. It keeps to a share of the search's work.
///
/// ```
/// use quimper_solver::{Problem, Solver, diving};
///
/// let mut problem = Problem::new();
/// let is_open = problem.variable("is_open", 0.0..=1.0);
/// let flow = problem.variable("flow", 0.0..=5.0);
/// problem.require(is_open.integer()).require(flow.at_most(5 * &is_open));
/// problem.minimize((&flow - 1).sqr() + 3 * &is_open);
/// let report = Solver::new().finder(diving(&problem, 0.0)).optimize(&problem)?;
/// assert_eq!(report.minimizer().unwrap()["flow"].mag(), 0.0);
/// # Ok::<(), quimper_solver::Error>(())
/// ```
pub fn diving(problem: &Problem, relax: f64) -> impl Finder + Clone + use<> {
    Diving::new(problem, &Task::new(problem, relax))
}

/// What is costly to make, and many searches never need.
#[derive(Clone)]
struct Tools {
    /// With the equations as they were written, so that a variable which they determine gets a thin side.
    propagation: AnyContractor,
    relaxation: Polytope,
    restoration: Restoration,
    values: Vec<Values>,
    rng: Rng,
}

#[derive(Clone)]
pub(super) struct Diving {
    problem: Problem,
    task: Task,
    tools: Option<Tools>,
    /// The model's starting point, until it has been tried.
    start: Option<Vec<f64>>,
    budget: Budget,
}

/// A point that seems feasible.
struct Guess {
    point: Vec<f64>,
    cost: f64,
}

impl Diving {
    pub(super) fn new(problem: &Problem, task: &Task) -> Self {
        let start = problem.initial_point();
        Self {
            problem: problem.clone(),
            task: task.clone(),
            tools: None,
            start: (start.len() == task.domains.len() && start.iter().all(|x| x.is_finite())).then(|| start.to_vec()),
            budget: Budget::default(),
        }
    }
}

/// The box with its unbounded sides cut off, and one more side for a cost of at most `best`.
fn extend(sides: &[Interval], best: f64) -> Vec<Interval> {
    let within_reach = |side: &Interval| match side.is_bounded() {
        true => *side,
        false => side.intersection(Interval::point(0.0_f64.clamp(side.lo(), side.hi())).inflate(REACH)),
    };
    sides
        .iter()
        .map(within_reach)
        .chain([Interval::new(f64::NEG_INFINITY, best)])
        .collect()
}

/// The whole number of `side` that is nearest to `value`.
fn rounded(value: f64, side: Interval) -> Interval {
    Interval::point(value.round().max(side.lo().ceil()).min(side.hi().floor()))
}

impl Tools {
    fn new(problem: &Problem, task: &Task) -> Self {
        let mut constraints = problem.system().constraints().to_vec();
        constraints.push(task.cost.equals(Expr::variable(task.domains.len())));
        constraints.extend_from_slice(task.implied());
        Self {
            propagation: strategy::propagation(SEARCH_RATIO, &constraints, problem.formulas()),
            relaxation: Polytope::new(&constraints, &[Relaxation::Envelope]),
            restoration: Restoration::new(task),
            values: task.values.clone(),
            rng: Rng::with_seed(1),
        }
    }

    /// Propagates, and moves `point` to where the relaxation is least. Only the propagation narrows `x`.
    fn relax(&mut self, x: &mut [Interval], point: &mut [f64], indicators: &Indicators) -> Result<(), Empty> {
        self.propagation.contract(x, indicators)?;
        self.relaxation
            .minimize(&mut x.to_vec(), self.values.len(), point, indicators)
    }

    /// Rounds fractional integers until none is left. A rounding that fails is tried the other way.
    fn dive(&mut self, x: &mut Vec<Interval>, point: &mut [f64], indicators: &Indicators) -> Option<()> {
        self.relax(x, point, indicators).ok()?;
        // Rounding up decides more, since a 1 mostly excludes its rivals; so half of the dives prefer it.
        let prefers_up = self.rng.bool();
        for _ in 0..2 * x.len() {
            let up = |j: usize| point[j].ceil() - point[j];
            let distance = |j: usize| if prefers_up { up(j) } else { up(j).min(1.0 - up(j)) };
            let Some(j) = fractional(&self.values, x, point).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            else {
                break;
            };
            let mut halves = [
                Interval::new(x[j].lo(), point[j].floor()),
                Interval::new(point[j].ceil(), x[j].hi()),
            ];
            if distance(j) == up(j) {
                halves.reverse();
            }
            *x = halves.into_iter().filter(|half| !half.is_empty()).find_map(|half| {
                let mut part = x.clone();
                part[j] = half;
                (!indicators.should_stop() && self.relax(&mut part, point, indicators).is_ok()).then_some(part)
            })?;
        }
        Some(())
    }

    /// Fixes the integers at their values in `point`, and propagates.
    fn fix_integers(&mut self, x: &mut [Interval], point: &[f64], indicators: &Indicators) -> Option<()> {
        for j in (0..self.values.len()).filter(|&j| self.values[j] == Values::Integer) {
            x[j] = x[j].intersection(rounded(point[j], x[j]));
            if x[j].is_empty() {
                return None;
            }
        }
        self.propagation.contract(x, indicators).ok()
    }

    fn restored(&mut self, x: &[Interval], point: &[f64], indicators: &Indicators) -> Option<Guess> {
        let start = &point[..self.values.len()];
        self.restoration.scale_to(&x[..start.len()], start);
        let mut point = start.to_vec();
        let cost = self
            .restoration
            .restore(&mut point, f64::INFINITY, indicators)
            .or_else(|| {
                point.copy_from_slice(start);
                self.restoration.restore_on_grid(&mut point, indicators)
            });
        Some(Guess { point, cost: cost? })
    }

    /// The local minimum to which the interior-point method leads from `point`.
    fn descended(&mut self, x: &[Interval], point: &[f64], indicators: &Indicators) -> Option<Guess> {
        let mut point = point[..self.values.len()].to_vec();
        self.restoration.scale_to(&x[..point.len()], &point);
        self.restoration.minimize(&mut point, indicators)?;
        self.restored(x, &point, indicators)
    }

    /// Narrows the side that is most to blame for the relaxation's error, or else any, around `point`.
    fn narrow_most_blamed(&mut self, x: &mut [Interval], point: &[f64]) {
        let mut blame = vec![0.0; x.len()];
        self.relaxation.blame(&mut blame);
        let open = (0..self.values.len()).filter(|&j| !x[j].is_point());
        let ranked = open.map(|j| (blame[j] + f64::MIN_POSITIVE * self.rng.f64(), j));
        if let Some((_, j)) = ranked.max_by(|a, b| a.0.total_cmp(&b.0)) {
            x[j] = around(point[j], x[j], SHRINKAGE * SHRINKAGE);
        }
    }

    fn solve_locally(&mut self, mut x: Vec<Interval>, point: &mut [f64], indicators: &Indicators) -> Option<Guess> {
        self.fix_integers(&mut x, point, indicators)?;
        self.restoration.pin(&x[..self.values.len()]);
        let mut best = self.restored(&x, point, indicators);
        if let Some(local) = self.descended(&x, point, indicators) {
            return Some(best.filter(|best| best.cost < local.cost).unwrap_or(local));
        }
        let mut idle_steps = 0;
        for _ in 0..LOCAL_STEPS {
            if idle_steps == PATIENCE || indicators.should_stop() || self.relax(&mut x, point, indicators).is_err() {
                break;
            }
            idle_steps += usize::from(best.is_some());
            if let Some(guess) = self.restored(&x, point, indicators)
                && best.as_ref().is_none_or(|best| guess.cost < best.cost)
            {
                best = Some(guess);
                idle_steps = 0;
            }
            match &best {
                Some(best) => {
                    for (side, &centre) in x.iter_mut().zip(&best.point) {
                        *side = around(centre, *side, SHRINKAGE);
                    }
                }
                None => self.narrow_most_blamed(&mut x, point),
            }
        }
        best
    }
}

/// The part of `side` around `centre` that has at most this share of its width.
fn around(centre: f64, side: Interval, share: f64) -> Interval {
    let centre = Interval::point(centre.max(side.lo()).min(side.hi()));
    side.intersection(centre.inflate(0.5 * share * side.width()))
}

impl Finder for Diving {
    fn propose(&mut self, query: &Query, indicators: &Indicators) -> Option<Vec<f64>> {
        let has_integers = self.task.values.contains(&Values::Integer);
        let share = if query.best.is_finite() {
            SHARE_WITH_POINT
        } else {
            SHARE_WITHOUT_POINT
        };
        let delay = if has_integers || self.start.is_some() {
            0
        } else {
            DELAY_WITHOUT_INTEGERS
        };
        let may_dive = self.budget.allows(delay, share, indicators);
        let is_whole = has_integers && fractional(&self.task.values, query.sides, query.hint).next().is_none();
        if !may_dive && !is_whole {
            return None;
        }
        let start = indicators.work();
        let tools = self.tools.get_or_insert_with(|| Tools::new(&self.problem, &self.task));
        let mut x = extend(query.sides, query.best);
        let mut point = [query.hint, &[0.0]].concat();
        let guess = if !may_dive {
            // The search has done the dive itself, and a whole point is always worth one try.
            tools.fix_integers(&mut x, &point, indicators)?;
            tools.restoration.pin(&x[..query.sides.len()]);
            tools.restored(&x, &point, indicators)
        } else {
            let from_start = self.start.take().and_then(|mut start| {
                start.push(0.0);
                tools.solve_locally(x.clone(), &mut start, indicators)
            });
            let guess = from_start.or_else(|| {
                tools.dive(&mut x, &mut point, indicators)?;
                tools.solve_locally(x, &mut point, indicators)
            });
            self.budget.charge_since(start, indicators);
            guess
        };
        guess.filter(|guess| guess.cost < query.best).map(|guess| guess.point)
    }
}
