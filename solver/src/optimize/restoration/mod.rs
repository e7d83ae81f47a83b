//! Moving a point onto the feasible set, in floating point: Gauss-Newton steps of least weighted length.
//!
//! The result is only a guess, which is proven feasible elsewhere, so every constant here is tuning only.

mod interior;

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::{Constraint, Form, Hessian, Jacobian, Tape};
use quimper_interval_core::{Bounds, Interval};

use super::Task;
use crate::strategy::Values;

/// The most constraints for which a dense system is solved.
const MOST_ACTIVE: usize = 400;
/// Steps towards the feasible set, and rounds in which one step's active set may grow.
const MOST_STEPS: usize = 15;
const MOST_ROUNDS: usize = 12;
/// After the first few steps, each must leave no more than this share of the worst miss.
const SLOWEST_PROGRESS: f64 = 0.7;
/// Slopes are cut off here.
const STEEPEST: f64 = 1e50;
/// A constraint that allows a narrower band than this is treated as an equation.
const THIN_BAND: f64 = 1e-4;
/// The rounding error of a constraint is guessed as this share of the size of its terms, and this much more.
const RELATIVE_NOISE: f64 = 4e-15;
const ABSOLUTE_NOISE: f64 = 1e-15;
/// A little damping copes with constraints that depend on one another.
const DAMPING: f64 = 1e-12;

/// A side no wider than this share of its size, or of 1, has pinned its variable.
const PINNED_WIDTH: f64 = 1e-11;
/// A pinned variable takes a multiple of this step if its side has one, since such a value is likely the exact one.
const ROUND_STEP: f64 = 1.0 / 1024.0;

/// Two active inequalities whose gradients' cosine is below this leave no room for a margin, and aim at their bounds.
const OPPOSED: f64 = -1.0 + 1e-14;
/// A point on a grid has this many bits after the point, and is reached in so many steps.
const GRID_BITS: i32 = 36;
const STEPS_TO_GRID: usize = 4;
/// Moving to the grid disturbs a constraint by about this share of the size of its terms.
const GRID_NOISE: f64 = 5e-11;

/// The values that a constraint should take, well enough inside those allowed for rounding not to matter.
struct Aim {
    values: Interval,
    /// How far it may miss them.
    tolerance: f64,
}

/// A constraint that a step holds at one value.
struct Active {
    constraint: usize,
    goal: f64,
}

#[derive(Clone)]
pub(super) struct Restoration {
    /// Of the cost, then of the constraints.
    jacobian: Jacobian<f64>,
    /// Of the same tape, made when it is first needed.
    hessian: Option<Hessian>,
    slots: Vec<f64>,
    /// The rounding error of a constraint, as a share of the size of its terms.
    relative_noise: f64,
    allowed: Vec<Interval>,
    given_domains: Vec<Interval>,
    /// The given ones, with those of pinned variables shrunk to a point.
    domains: Vec<Interval>,
    values: Vec<Values>,
    /// How far each variable is expected to move.
    pub(super) scales: Vec<f64>,
}

fn clamped(x: f64, within: Interval) -> f64 {
    x.max(within.lo()).min(within.hi())
}

impl Restoration {
    pub(super) fn new(task: &Task) -> Self {
        let plain = task
            .constraints
            .iter()
            .filter(|constraint| !constraint.is_negated() && !constraint.is_integer());
        let exprs: Vec<_> = [&task.cost]
            .into_iter()
            .chain(plain.clone().map(Constraint::expr))
            .cloned()
            .collect();
        let surest = |bounds: Bounds| {
            if bounds.inner().is_empty() {
                bounds.outer()
            } else {
                bounds.inner()
            }
        };
        Self {
            jacobian: Jacobian::new(Tape::new(&exprs, Form::Fused)),
            hessian: None,
            slots: Vec::new(),
            relative_noise: RELATIVE_NOISE,
            allowed: plain.map(|constraint| surest(constraint.bounds())).collect(),
            given_domains: task.domains.iter().copied().map(surest).collect(),
            domains: task.domains.iter().copied().map(surest).collect(),
            values: task.values.clone(),
            scales: Vec::new(),
        }
    }

    /// Holds still each variable whose side of `x` is all but a point, and frees the others.
    pub(super) fn pin(&mut self, x: &[Interval]) {
        for ((domain, &given), &side) in self.domains.iter_mut().zip(&self.given_domains).zip(x) {
            let round = (side.mid() / ROUND_STEP).round() * ROUND_STEP;
            let value = if side.contains(round) { round } else { side.mid() };
            let is_pinned = side.width() <= PINNED_WIDTH * side.mig().max(1.0);
            *domain = if is_pinned {
                Interval::point(clamped(value, given))
            } else {
                given
            };
        }
    }

    /// Lets each real variable move in proportion to its side of `x`, within reason for its size.
    pub(super) fn scale_to(&mut self, x: &[Interval], point: &[f64]) {
        let least = |size: f64| 1e-6 * (1e-3 + size);
        let most = |size: f64| 10.0 * (1.0 + size);
        let scale = |j: usize| match self.values[j] {
            Values::Integer => 0.0,
            Values::Real if self.domains[j].is_point() => 0.0,
            Values::Real => x[j].width().clamp(least(point[j].abs()), most(point[j].abs())),
        };
        self.scales = (0..x.len()).map(scale).collect();
    }

    fn output(&self, k: usize) -> f64 {
        self.slots[self.jacobian.tape().outputs()[k]]
    }

    /// The value of constraint `k` at the point last evaluated.
    fn constraint_value(&self, k: usize) -> f64 {
        self.output(k + 1)
    }

    fn constraint_slopes(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        let (variables, slopes) = self.jacobian.row(k + 1);
        variables.iter().copied().zip(slopes.iter().copied())
    }

    /// Puts `point` within the domains, and gives its cost.
    pub(super) fn evaluate(&mut self, point: &mut [f64], indicators: &Indicators) -> f64 {
        for (j, x) in point.iter_mut().enumerate() {
            *x = clamped(
                if self.values[j] == Values::Integer {
                    x.round()
                } else {
                    *x
                },
                self.domains[j],
            );
        }
        indicators.spend(3 * self.jacobian.tape().cost());
        self.jacobian.tape().evaluate(|j| point[j], &mut self.slots);
        self.jacobian.update_from(&self.slots, |partial| {
            if partial.is_nan() {
                0.0
            } else {
                partial.clamp(-STEEPEST, STEEPEST)
            }
        });
        self.output(0)
    }

    /// The cost's variables and slopes at the point last evaluated.
    pub(super) fn gradient(&self) -> (&[usize], &[f64]) {
        self.jacobian.row(0)
    }

    /// Whether constraint `k` has a slope by a variable that is free to move.
    fn can_move(&self, k: usize) -> bool {
        self.constraint_slopes(k)
            .any(|(j, slope)| slope != 0.0 && self.scales[j] > 0.0)
    }

    fn aim(&self, k: usize, point: &[f64]) -> Aim {
        let allowed = self.allowed[k];
        let size: f64 = self
            .constraint_slopes(k)
            .map(|(j, slope)| (slope * point[j]).abs())
            .sum();
        let noise = self.relative_noise * size + ABSOLUTE_NOISE;
        // No step can win a margin for a constraint that has nothing to move, and it may well hold exactly.
        if !self.can_move(k) {
            return Aim {
                values: allowed,
                tolerance: noise,
            };
        }
        let thin_margin = if allowed.width() < THIN_BAND {
            0.02 * allowed.width()
        } else {
            0.0
        };
        let margin = (4.0 * noise).max(thin_margin).min(0.5 * allowed.width());
        let inside = Interval::new(allowed.lo() + margin, allowed.hi() - margin);
        Aim {
            values: if inside.is_empty() { allowed } else { inside },
            // Newton's method will finish the work on an exact equation.
            tolerance: if allowed.is_point() { 1e3 * noise } else { 0.7 * margin },
        }
    }

    /// By how much the worst constraint misses its aim at the point last evaluated; `None` if one is undefined there.
    fn worst_miss(&self, point: &[f64]) -> Option<f64> {
        let mut worst = 0.0_f64;
        for k in 0..self.allowed.len() {
            let value = self.constraint_value(k);
            if !value.is_finite() {
                return None;
            }
            let aim = self.aim(k, point);
            worst = worst.max((aim.values.lo() - value).max(value - aim.values.hi()) - aim.tolerance);
        }
        Some(worst)
    }

    /// Moves `point` until it seems feasible, and gives its cost. Gives up as soon as that cannot be below `ceiling`.
    pub(super) fn restore(&mut self, point: &mut [f64], ceiling: f64, indicators: &Indicators) -> Option<f64> {
        let mut previous_miss = f64::INFINITY;
        let mut previous_cost = f64::NAN;
        for step in 0..MOST_STEPS {
            let cost = self.evaluate(point, indicators);
            if cost.is_nan() {
                return None;
            }
            let miss = self.worst_miss(point)?;
            if miss <= 0.0 {
                return Some(cost);
            }
            let is_too_dear = step > 1 && cost - 2.0 * (cost - previous_cost).abs() > ceiling;
            let is_stuck = step > 3 && miss > SLOWEST_PROGRESS * previous_miss;
            if is_too_dear || is_stuck || indicators.should_stop() {
                break;
            }
            previous_miss = miss;
            previous_cost = cost;
            self.step(point, indicators)?;
        }
        None
    }

    /// [`restore`](Self::restore) for inequalities that leave no room between them, as `x <= y` and `y <= x` do. The
    /// steps meet both nearly, and the others with a margin. Rounding to a grid then makes the two hold exactly.
    pub(super) fn restore_on_grid(&mut self, point: &mut [f64], indicators: &Indicators) -> Option<f64> {
        self.relative_noise = GRID_NOISE;
        let stepped = (0..STEPS_TO_GRID).try_for_each(|_| {
            self.evaluate(point, indicators);
            self.step(point, indicators)
        });
        self.relative_noise = RELATIVE_NOISE;
        stepped?;
        let per_unit = 2.0_f64.powi(GRID_BITS);
        for (x, _) in point.iter_mut().zip(&self.scales).filter(|(_, scale)| **scale > 0.0) {
            *x = (*x * per_unit).round() / per_unit;
        }
        let cost = self.evaluate(point, indicators);
        let holds = |k: usize| {
            self.allowed[k]
                .inflate(ABSOLUTE_NOISE)
                .contains(self.constraint_value(k))
        };
        (!cost.is_nan() && (0..self.allowed.len()).all(holds)).then_some(cost)
    }

    /// The linearisation of constraint `k` after `step`.
    fn linearised(&self, k: usize, step: &[f64]) -> f64 {
        self.constraint_value(k) + self.constraint_slopes(k).map(|(j, slope)| slope * step[j]).sum::<f64>()
    }

    /// The shortest move that meets the linearised constraints and the domains, by growing the set that is held at a bound.
    fn step(&mut self, point: &mut [f64], indicators: &Indicators) -> Option<()> {
        let mut step = vec![0.0; point.len()];
        // A variable that is held at a bound has the weight 0.
        let mut weights = self.scales.clone();
        let mut active: Vec<Active> = Vec::new();
        for round in 0..MOST_ROUNDS {
            let mut has_grown = false;
            for j in 0..point.len() {
                let kept = clamped(point[j] + step[j], self.domains[j]);
                if weights[j] > 0.0 && kept != point[j] + step[j] {
                    step[j] = kept - point[j];
                    weights[j] = 0.0;
                    has_grown = true;
                }
            }
            for k in 0..self.allowed.len() {
                let value = self.linearised(k, &step);
                let aim = self.aim(k, point);
                let is_needed = !aim.values.inflate(aim.tolerance).contains(value)
                    || (round == 0 && aim.values.width() < THIN_BAND);
                if is_needed && self.can_move(k) && !active.iter().any(|row| row.constraint == k) {
                    active.push(Active {
                        constraint: k,
                        goal: clamped(value, aim.values),
                    });
                    has_grown = true;
                }
            }
            if !has_grown || active.len() > MOST_ACTIVE {
                break;
            }
            self.solve_for_step(&active, &weights, &mut step, indicators)?;
        }
        for (x, change) in point.iter_mut().zip(step) {
            *x += change;
        }
        point.iter().all(|x| x.is_finite()).then_some(())
    }

    /// Sets the free variables of `step` to the least weighted move that takes each active constraint to its goal.
    fn solve_for_step(
        &self,
        active: &[Active],
        weights: &[f64],
        step: &mut [f64],
        indicators: &Indicators,
    ) -> Option<()> {
        for (change, _) in step.iter_mut().zip(weights).filter(|(_, weight)| **weight > 0.0) {
            *change = 0.0;
        }
        // Each column is the weighted gradient of one constraint, scaled to length 1.
        let mut gradients = DMatrix::zeros(step.len(), active.len());
        let mut misses = DVector::zeros(active.len());
        let mut lengths = Vec::with_capacity(active.len());
        for (i, row) in active.iter().enumerate() {
            for (j, slope) in self.constraint_slopes(row.constraint) {
                gradients[(j, i)] = slope * weights[j];
            }
            let length: f64 = gradients.column(i).norm();
            lengths.push(length);
            if length > 0.0 {
                gradients.column_mut(i).unscale_mut(length);
                misses[i] = (row.goal - self.linearised(row.constraint, step)) / length;
            }
        }
        indicators.spend((100 + active.len().pow(2) * (step.len() + active.len()) / 3) as u64);
        let normal = gradients.tr_mul(&gradients) + DMatrix::identity(active.len(), active.len()) * DAMPING;
        for (i, row) in active.iter().enumerate() {
            if normal.column(i).min() < OPPOSED {
                let allowed = self.allowed[row.constraint];
                let nearer_end = if row.goal - allowed.lo() < allowed.hi() - row.goal {
                    allowed.lo()
                } else {
                    allowed.hi()
                };
                let goal = if allowed.width() < THIN_BAND {
                    row.goal
                } else {
                    nearer_end
                };
                misses[i] = (goal - self.linearised(row.constraint, step)) / lengths[i];
            }
        }
        let scaled = &gradients * normal.cholesky()?.solve(&misses);
        for (j, change) in step.iter_mut().enumerate() {
            *change += weights[j] * scaled[j];
        }
        Some(())
    }
}
