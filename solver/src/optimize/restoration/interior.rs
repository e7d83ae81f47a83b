//! A local solver: the primal-dual interior-point method, after A. Wächter and L. Biegler, *On the implementation of an
//! interior-point filter line-search algorithm for large-scale nonlinear programming*, 2006.
//!
//! Each inequality gets a *slack* s, and becomes g(x) = s. The bounds of variables and slacks are replaced by a *barrier*
//! of logarithms with the weight μ, which falls to 0. Slacks and multipliers are eliminated from Newton's equations,
//! with each equation as a very stiff inequality. What is left is one symmetric matrix, whose diagonal is raised until
//! it is positive definite. The result is only a guess, so every constant here is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::Hessian;
use quimper_interval_core::Interval;

use super::{Restoration, THIN_BAND};

/// The matrix is dense.
const MOST_VARIABLES: usize = 400;
const MOST_ITERATIONS: usize = 80;
const MOST_HALVINGS: i32 = 12;
/// The method gives up after this many steps that were cut to less than [`SHORT_STEP`].
const MOST_SHORT_STEPS: usize = 12;
const SHORT_STEP: f64 = 0.01;
/// The cost and the constraints are scaled so that no slope at the start exceeds this.
const STEEPEST_AT_START: f64 = 10.0;
/// The start is moved inside each bound by this share of its size, or of the range if that is less.
const PUSH: f64 = 0.01;
/// A step keeps at least this share of each distance to a bound.
const KEPT_DISTANCE: f64 = 0.005;
const FIRST_MU: f64 = 0.1;
const LAST_MU: f64 = 1e-9;
/// μ is multiplied by this after a step that is at least half of Newton's, and by its fourth root after any other.
const MU_FACTOR: f64 = 0.3;
const EQUATION_STIFFNESS: f64 = 1e8;
/// The first raise of the diagonal, its factor of growth, and the largest that is tried.
const FIRST_SHIFT: f64 = 1e-8;
const SHIFT_FACTOR: f64 = 10.0;
const LARGEST_SHIFT: f64 = 1e12;
/// A sum of misses below this is as good as none.
const NEGLIGIBLE_MISS: f64 = 1e-8;
/// A row of the Hessian counts as the work of this many evaluations.
const PASSES_PER_ROW: u64 = 3;

/// One finite bound of a variable or a slack.
#[derive(Clone, Copy)]
struct Wall {
    at: f64,
    /// 1 for a lower bound, and -1 for an upper one.
    inward: f64,
    multiplier: f64,
}

impl Wall {
    fn distance(&self, value: f64) -> f64 {
        (self.inward * (value - self.at)).max(f64::MIN_POSITIVE)
    }
}

/// A variable or a slack.
struct Unknown {
    value: f64,
    step: f64,
    walls: Vec<Wall>,
}

impl Unknown {
    fn new(value: f64, range: Interval) -> Self {
        let ends = [(range.lo(), 1.0), (range.hi(), -1.0)];
        let mut unknown = Self {
            value,
            step: 0.0,
            walls: Vec::new(),
        };
        for (at, inward) in ends.into_iter().filter(|(at, _)| at.is_finite()) {
            let push = PUSH * at.abs().max(1.0).min(range.width());
            if inward * (unknown.value - at) < push {
                unknown.value = at + inward * push;
            }
            let multiplier = FIRST_MU / (inward * (unknown.value - at));
            unknown.walls.push(Wall { at, inward, multiplier });
        }
        unknown
    }

    fn after(&self, length: f64) -> f64 {
        self.value + length * self.step
    }

    fn barrier(&self, length: f64) -> f64 {
        self.walls
            .iter()
            .map(|wall| -wall.distance(self.after(length)).ln())
            .sum()
    }

    fn barrier_slope(&self) -> f64 {
        self.walls
            .iter()
            .map(|wall| -wall.inward / wall.distance(self.value))
            .sum()
    }

    /// The barrier's curvature, in its primal-dual form.
    fn stiffness(&self) -> f64 {
        self.walls
            .iter()
            .map(|wall| wall.multiplier / wall.distance(self.value))
            .sum()
    }

    /// The greatest length of step, up to 1, that stays well inside the walls.
    fn longest(&self) -> f64 {
        let approached = self.walls.iter().filter(|wall| wall.inward * self.step < 0.0);
        let limits = approached.map(|wall| (1.0 - KEPT_DISTANCE) * wall.distance(self.value) / self.step.abs());
        limits.fold(1.0, f64::min)
    }

    /// Takes the step. Each wall's multiplier follows Newton's step on `multiplier · distance = μ`.
    fn advance(&mut self, length: f64, mu: f64) {
        for wall in &mut self.walls {
            let newton = (mu - wall.multiplier * wall.inward * length * self.step) / wall.distance(self.value);
            wall.multiplier = newton.max(KEPT_DISTANCE * wall.multiplier);
        }
        self.value = self.after(length);
    }
}

/// `scale · constraint = slack`. The slack of an equation has no walls, and never moves.
struct Row {
    constraint: usize,
    scale: f64,
    slack: Unknown,
    multiplier: f64,
}

impl Row {
    fn is_equation(&self) -> bool {
        self.slack.walls.is_empty()
    }

    /// After a step that leaves the linearised miss c, the multiplier is `stiffness · c + force`.
    fn stiffness(&self) -> f64 {
        if self.is_equation() {
            EQUATION_STIFFNESS
        } else {
            self.slack.stiffness()
        }
    }

    fn force(&self, mu: f64) -> f64 {
        if self.is_equation() {
            self.multiplier
        } else {
            mu * self.slack.barrier_slope()
        }
    }
}

struct Iterate {
    /// The variables that move, and their places in `unknowns`.
    variables: Vec<usize>,
    places: Vec<Option<usize>>,
    unknowns: Vec<Unknown>,
    rows: Vec<Row>,
    cost_scale: f64,
    mu: f64,
    shift: f64,
}

impl Iterate {
    fn all_unknowns(&self) -> impl Iterator<Item = &Unknown> {
        self.unknowns.iter().chain(self.rows.iter().map(|row| &row.slack))
    }
}

/// The two things that a step should lower.
struct Merit {
    /// With the barrier.
    cost: f64,
    miss: f64,
}

impl Restoration {
    /// Moves `point` towards a local minimum, within the domains. Only the variables that have a scale move.
    pub(in crate::optimize) fn minimize(&mut self, point: &mut [f64], indicators: &Indicators) -> Option<()> {
        let mut iterate = self.first_iterate(point, indicators)?;
        let mut short_steps = 0;
        for _ in 0..MOST_ITERATIONS {
            let before = self.merit(&iterate, 0.0, point, indicators);
            self.find_step(&mut iterate, point, indicators)?;
            let longest = iterate.all_unknowns().map(Unknown::longest).fold(1.0, f64::min);
            let length = (0..MOST_HALVINGS).map(|k| longest * 0.5_f64.powi(k)).find(|&length| {
                let after = self.merit(&iterate, length, point, indicators);
                let is_better = after.cost < before.cost || (after.miss < before.miss && before.miss > NEGLIGIBLE_MISS);
                is_better && after.cost.is_finite() && after.miss <= SHIFT_FACTOR * before.miss.max(1.0)
            });
            let length = length.unwrap_or(0.0);
            for unknown in iterate
                .unknowns
                .iter_mut()
                .chain(iterate.rows.iter_mut().map(|row| &mut row.slack))
            {
                unknown.advance(length, iterate.mu);
            }
            short_steps += usize::from(length < SHORT_STEP);
            let has_converged = iterate.mu < LAST_MU && before.miss < NEGLIGIBLE_MISS;
            if has_converged || short_steps == MOST_SHORT_STEPS || indicators.should_stop() {
                break;
            }
            if iterate.mu >= LAST_MU {
                iterate.mu *= if length >= 0.5 {
                    MU_FACTOR
                } else {
                    MU_FACTOR.sqrt().sqrt()
                };
            }
        }
        self.merit(&iterate, 0.0, point, indicators)
            .cost
            .is_finite()
            .then_some(())
    }

    fn first_iterate(&mut self, point: &mut [f64], indicators: &Indicators) -> Option<Iterate> {
        let variables: Vec<_> = (0..point.len()).filter(|&j| self.scales[j] > 0.0).collect();
        if variables.is_empty() || point.len() > MOST_VARIABLES {
            return None;
        }
        let unknowns: Vec<_> = variables
            .iter()
            .map(|&j| Unknown::new(point[j], self.domains[j]))
            .collect();
        let mut places = vec![None; point.len()];
        for (place, &j) in variables.iter().enumerate() {
            places[j] = Some(place);
            point[j] = unknowns[place].value;
        }
        self.evaluate(point, indicators);
        let steepest = |row: usize| {
            let (held, slopes) = self.jacobian.row(row);
            let moving = held.iter().zip(slopes).filter(|(j, _)| places[**j].is_some());
            moving.map(|(_, slope)| slope.abs()).fold(0.0, f64::max)
        };
        let row = |k: usize| {
            let scale = (STEEPEST_AT_START / steepest(k + 1)).min(1.0);
            let range = self.allowed[k] * scale;
            let slack = match self.allowed[k].width() < THIN_BAND {
                true => Unknown::new(range.mid(), Interval::ENTIRE),
                false => Unknown::new(scale * self.constraint_value(k), range),
            };
            Row {
                constraint: k,
                scale,
                multiplier: FIRST_MU * slack.barrier_slope(),
                slack,
            }
        };
        let binding = (0..self.allowed.len()).filter(|&k| self.can_move(k) && self.allowed[k] != Interval::ENTIRE);
        Some(Iterate {
            rows: binding.map(row).collect(),
            cost_scale: Some(STEEPEST_AT_START / steepest(0))
                .filter(|scale| scale.is_finite())
                .unwrap_or(1.0),
            variables,
            places,
            unknowns,
            mu: FIRST_MU,
            shift: FIRST_SHIFT,
        })
    }

    /// Moves `point` this far along the step, and evaluates it.
    fn merit(&mut self, iterate: &Iterate, length: f64, point: &mut [f64], indicators: &Indicators) -> Merit {
        for (&j, unknown) in iterate.variables.iter().zip(&iterate.unknowns) {
            point[j] = unknown.after(length);
        }
        let cost = self.evaluate(point, indicators);
        let barrier: f64 = iterate.all_unknowns().map(|unknown| unknown.barrier(length)).sum();
        let miss = |row: &Row| (row.scale * self.constraint_value(row.constraint) - row.slack.after(length)).abs();
        Merit {
            cost: iterate.cost_scale * cost + iterate.mu * barrier,
            miss: iterate.rows.iter().map(miss).sum(),
        }
    }

    /// The Hessian of the Lagrangian in the moving variables; zero where the functions are not smooth.
    fn curvature(&mut self, iterate: &Iterate, point: &[f64], indicators: &Indicators) -> DMatrix<f64> {
        let tape = self.jacobian.tape();
        indicators.spend(PASSES_PER_ROW * tape.variables().len() as u64 * tape.cost());
        let mut weights = vec![Interval::ZERO; 1 + self.allowed.len()];
        weights[0] = Interval::point(iterate.cost_scale);
        for row in iterate.rows.iter().filter(|row| row.multiplier.is_finite()) {
            weights[1 + row.constraint] = Interval::point(row.scale * row.multiplier);
        }
        let sides: Vec<_> = tape.variables().iter().map(|&j| Interval::point(point[j])).collect();
        let hessian = self.hessian.get_or_insert_with(|| Hessian::new(tape.clone()));
        let mut matrix = DMatrix::zeros(iterate.unknowns.len(), iterate.unknowns.len());
        if hessian.update(&sides, &weights).is_ok() {
            let moving = || {
                tape.variables()
                    .iter()
                    .enumerate()
                    .filter_map(|(k, &j)| Some((k, iterate.places[j]?)))
            };
            for (a, row) in moving() {
                for (b, column) in moving() {
                    matrix[(row, column)] = hessian.row(a)[b].mid();
                }
            }
        }
        matrix
    }

    /// Sets Newton's step from the point last evaluated, and the multipliers that it gives.
    fn find_step(&mut self, iterate: &mut Iterate, point: &[f64], indicators: &Indicators) -> Option<()> {
        let n = iterate.unknowns.len();
        let mu = iterate.mu;
        let mut matrix = self.curvature(iterate, point, indicators);
        let places = &iterate.places;
        let slopes = |output: usize, scale: f64| {
            let (held, slopes) = self.jacobian.row(output);
            held.iter()
                .zip(slopes)
                .filter_map(move |(&j, slope)| Some((places[j]?, scale * slope)))
        };
        let miss = |row: &Row| row.scale * self.constraint_value(row.constraint) - row.slack.value;
        let mut gradient = DVector::from_fn(n, |i, _| mu * iterate.unknowns[i].barrier_slope());
        for (i, slope) in slopes(0, iterate.cost_scale) {
            gradient[i] += slope;
        }
        for (i, unknown) in iterate.unknowns.iter().enumerate() {
            matrix[(i, i)] += unknown.stiffness();
        }
        for row in &iterate.rows {
            let stiffness = row.stiffness();
            for (i, slope) in slopes(row.constraint + 1, row.scale) {
                gradient[i] += slope * (stiffness * miss(row) + row.force(mu));
                for (k, other) in slopes(row.constraint + 1, row.scale) {
                    matrix[(i, k)] += stiffness * slope * other;
                }
            }
        }
        iterate.shift = (iterate.shift / SHIFT_FACTOR).max(FIRST_SHIFT * mu);
        let factor = loop {
            indicators.spend((n.pow(3) / 12 + n * n) as u64);
            if let Some(factor) = (&matrix + DMatrix::identity(n, n) * iterate.shift).cholesky() {
                break factor;
            }
            iterate.shift *= SHIFT_FACTOR;
            if iterate.shift > LARGEST_SHIFT {
                return None;
            }
        };
        let step = -factor.solve(&gradient);
        for row in &mut iterate.rows {
            let change: f64 = slopes(row.constraint + 1, row.scale)
                .map(|(i, slope)| slope * step[i])
                .sum();
            let left = miss(row) + change;
            row.multiplier = row.stiffness() * left + row.force(mu);
            row.slack.step = if row.is_equation() { 0.0 } else { left };
        }
        for (unknown, &change) in iterate.unknowns.iter_mut().zip(&step) {
            unknown.step = change;
        }
        iterate
            .all_unknowns()
            .all(|unknown| unknown.step.is_finite())
            .then_some(())
    }
}
