//! Guesses good points by the method of Levenberg and Marquardt, with the equations held by Newton steps.
//!
//! The flow is linearised at the current point, and the cost's curvature is taken on that linear flow, which for a sum of
//! squares is the approximation of Gauss and Newton. All of it is floating point, and only tuning.

use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::Expr;
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::shooting::{Gradients, Shot};

use crate::shooting::Shooter;

const MOST_STEPS: usize = 40;
/// The first damping, the factor by which it changes, and the greatest.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 8.0;
const MOST_DAMPING: f64 = 1e6;
/// The step of the finite differences, and the least step that is worth taking, as shares of a domain.
const DIFFERENCE: f64 = 1e-6;
const LEAST_STEP: f64 = 1e-11;
/// The equations' violation is priced at this many times their multipliers.
const PENALTY: f64 = 2.0;

/// The cost and the equations at a point, with the unknowns scaled by their domains' widths.
struct Local {
    point: Vec<f64>,
    cost: f64,
    gradient: DVector<f64>,
    curvature: DMatrix<f64>,
    residuals: DVector<f64>,
    normals: DMatrix<f64>,
}

#[derive(Clone)]
pub(super) struct Descent {
    /// The cost, and then the equations.
    functions: Gradients,
    equations: usize,
    domain: Vec<Interval>,
    columns: Vec<usize>,
}

impl Descent {
    pub(super) fn new(cost: &Expr, shooter: &Shooter) -> Self {
        Self {
            functions: Gradients::new(&[std::slice::from_ref(cost), shooter.equations()].concat()),
            equations: shooter.equations().len(),
            domain: shooter.roles().domain.clone(),
            columns: shooter.columns(),
        }
    }

    fn scale(&self, column: usize) -> f64 {
        self.domain[self.columns[column]].width()
    }

    /// The scaled gradient of function `k`, as last evaluated.
    fn gradient(&self, k: usize, slopes: &[Vec<Interval>]) -> DVector<f64> {
        let total = self.functions.total(k, slopes, self.domain.len());
        DVector::from_fn(self.columns.len(), |j, _| total[self.columns[j]].mid() * self.scale(j))
    }

    fn linearise(&mut self, point: Vec<f64>, shot: &Shot) -> Option<Local> {
        let slopes = shot.slopes.as_ref()?;
        let size = self.columns.len();
        self.functions.update(&shot.x).ok()?;
        let mut local = Local {
            point,
            cost: self.functions.value(0).mid(),
            gradient: self.gradient(0, slopes),
            curvature: DMatrix::zeros(size, size),
            residuals: DVector::from_fn(self.equations, |k, _| self.functions.value(1 + k).mid()),
            normals: DMatrix::zeros(self.equations, size),
        };
        for k in 0..self.equations {
            local.normals.set_row(k, &self.gradient(1 + k, slopes).transpose());
        }
        for (j, &unknown) in self.columns.iter().enumerate() {
            let step = DIFFERENCE * self.scale(j);
            let moved =
                |(&side, own): (&Interval, &Vec<Interval>)| own.get(unknown).map_or(side, |&slope| side + slope * step);
            self.functions
                .update(&Vec::from_iter(shot.x.iter().zip(slopes).map(moved)))
                .ok()?;
            let change = self.gradient(0, slopes) - &local.gradient;
            local.curvature.set_column(j, &(change / DIFFERENCE));
        }
        Some(local)
    }

    /// The damped step, and then the equations' multipliers. An unknown that presses against its bound stays.
    fn solve(&self, local: &Local, damping: f64) -> Option<DVector<f64>> {
        let size = self.columns.len();
        let mut matrix = DMatrix::zeros(size + self.equations, size + self.equations);
        matrix.view_mut((0, 0), (size, size)).copy_from(&local.curvature);
        matrix
            .view_mut((size, 0), local.normals.shape())
            .copy_from(&local.normals);
        matrix
            .view_mut((0, size), (size, self.equations))
            .copy_from(&local.normals.transpose());
        let mut target =
            -DVector::from_iterator(matrix.nrows(), local.gradient.iter().chain(&local.residuals).copied());
        let floor = local.gradient.amax().max(f64::MIN_POSITIVE.sqrt());
        for j in 0..size {
            matrix[(j, j)] += damping * (local.curvature[(j, j)].abs() + floor);
        }
        loop {
            let step = matrix.clone().lu().solve(&target)?;
            let is_blocked = |&j: &usize| {
                let (x, side) = (local.point[self.columns[j]], self.domain[self.columns[j]]);
                (x <= side.lo() && step[j] < 0.0) || (x >= side.hi() && step[j] > 0.0)
            };
            let Some(j) = (0..size).find(is_blocked) else {
                return step.iter().all(|entry| entry.is_finite()).then_some(step);
            };
            matrix.row_mut(j).fill(0.0);
            matrix.column_mut(j).fill(0.0);
            matrix[(j, j)] = 1.0;
            target[j] = 0.0;
        }
    }

    fn visit(&mut self, shooter: &mut Shooter, point: Vec<f64>, indicators: &Indicators) -> Option<Local> {
        let shot = shooter.shoot_freely(&shooter.near(&point), true, indicators)?;
        self.linearise(point, &shot)
    }

    /// A point that is locally about the best, whatever the inequalities say.
    pub(super) fn descend(
        &mut self,
        shooter: &mut Shooter,
        start: &[Interval],
        indicators: &Indicators,
    ) -> Option<Vec<f64>> {
        let size = Some(self.columns.len()).filter(|&size| size > 0)?;
        let mut local = self.visit(shooter, start.mid(), indicators)?;
        let mut damping = FIRST_DAMPING;
        for _ in 0..MOST_STEPS {
            let Some(step) = self.solve(&local, damping) else { break };
            if step.rows(0, size).amax() < LEAST_STEP || damping > MOST_DAMPING {
                break;
            }
            let mut point = local.point.clone();
            for (j, &unknown) in self.columns.iter().enumerate() {
                let side = self.domain[unknown];
                point[unknown] = (point[unknown] + step[j] * self.scale(j)).clamp(side.lo(), side.hi());
            }
            let price = PENALTY
                * step
                    .iter()
                    .skip(size)
                    .fold(0.0, |most: f64, entry| most.max(entry.abs()));
            let merit = |local: &Local| local.cost + price * local.residuals.lp_norm(1);
            match self.visit(shooter, point, indicators) {
                Some(next) if merit(&next) <= merit(&local) => {
                    local = next;
                    damping /= DAMPING_FACTOR;
                }
                _ => damping *= DAMPING_FACTOR,
            }
        }
        Some(local.point)
    }
}
