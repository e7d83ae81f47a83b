//! Bounds on one part of the cost, tile by tile.

use quimper_expression::{Constraint, Evaluator, Form, Jacobian, Tape};
use quimper_interval_core::{Interval, Regularity};

use super::cusps::Cusps;
use super::forest::{MOST_VARIABLES, Part};

/// A tile is evaluated at its middle, and with slopes on its box, which counts as so many passes. Tuning only.
const PASSES_PER_TILE: u64 = 5;

/// A box in the variables of a part.
#[derive(Clone, Copy, Default)]
pub(super) struct Tile {
    /// The number of each variable's piece, in the part's order.
    pub(super) pieces: [u32; MOST_VARIABLES],
    /// No feasible point of the tile has a lower tilted cost.
    pub(super) lower: f64,
    /// About the cost at its middle.
    pub(super) estimate: f64,
}

#[derive(Clone)]
pub(super) struct Table {
    /// The parent, then the children.
    pub(super) variables: Vec<usize>,
    pub(super) tiles: Vec<Tile>,
    /// Encloses the slope by which the cost is tilted along each variable.
    pub(super) tilts: [Interval; MOST_VARIABLES],
    /// Of the cost, then of the constraints, with the variables numbered in the part's order.
    evaluator: Evaluator,
    jacobian: Jacobian,
    constraints: Vec<Constraint>,
    cusps: Option<Cusps>,
}

impl Table {
    /// The table has one tile, of every variable's first piece.
    pub(super) fn new(part: Part) -> Self {
        let local = |j: usize| {
            part.variables
                .iter()
                .position(|&own| own == j)
                .map(quimper_expression::Expr::variable)
        };
        let exprs = [&part.cost]
            .into_iter()
            .chain(part.constraints.iter().map(Constraint::expr));
        let tape = Tape::new(
            &exprs.map(|expr| expr.substitute(local)).collect::<Vec<_>>(),
            Form::Reduced,
        );
        Self {
            cusps: Cusps::new(&part.cost.substitute(local), part.variables.len()),
            variables: part.variables,
            tiles: vec![Tile::default()],
            tilts: [Interval::ZERO; MOST_VARIABLES],
            evaluator: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
            constraints: part.constraints,
        }
    }

    pub(super) fn work_per_tile(&self) -> u64 {
        PASSES_PER_TILE * self.evaluator.tape().cost()
    }

    /// The cost's slopes on the box last evaluated.
    fn slopes(&mut self) -> [Interval; MOST_VARIABLES] {
        self.jacobian.update(&self.evaluator);
        let mut slopes = [Interval::ZERO; MOST_VARIABLES];
        let (places, row) = self.jacobian.row(0);
        for (&place, &slope) in places.iter().zip(row) {
            slopes[place] = slope;
        }
        slopes
    }

    /// A guess of the cost's gradient at a point of all the variables; 0 where there is none.
    pub(super) fn gradient(&mut self, point: &[f64]) -> [f64; MOST_VARIABLES] {
        let sides: Vec<_> = self.variables.iter().map(|&j| Interval::point(point[j])).collect();
        if self.evaluator.forward(&sides) != Ok(Regularity::Continuous) {
            return [0.0; MOST_VARIABLES];
        }
        self.slopes().map(|slope| {
            if slope.is_bounded() && !slope.is_empty() {
                slope.mid()
            } else {
                0.0
            }
        })
    }

    /// Whether a constraint fails throughout the box last evaluated.
    fn is_infeasible(&self) -> bool {
        let fails = |(constraint, k): (&Constraint, usize)| {
            constraint.decide(self.evaluator.output(k), Regularity::Unknown) == Some(false)
        };
        self.constraints.iter().zip(1..).any(fails)
    }

    /// The tile of these pieces, whose sides are `x`; `None` if it holds no feasible point.
    ///
    /// With m the middle, the tilted cost is f(x) - tilt·(x - m). It is enclosed as it stands, and where f is
    /// continuous, by the mean value form f(m) + (slopes - tilt)·(x - m).
    pub(super) fn tile(&mut self, pieces: [u32; MOST_VARIABLES], x: &[Interval]) -> Option<Tile> {
        let regularity = self.evaluator.forward(x).ok()?;
        if self.is_infeasible() {
            return None;
        }
        let mut middle = [Interval::ZERO; MOST_VARIABLES];
        for (mid, side) in middle.iter_mut().zip(x) {
            *mid = Interval::point(side.mid());
        }
        let tilts = self.tilts;
        let spread = |slopes: [Interval; MOST_VARIABLES]| -> Interval {
            (0..x.len()).map(|k| (slopes[k] - tilts[k]) * (x[k] - middle[k])).sum()
        };
        let mut tile = Tile {
            pieces,
            lower: (self.evaluator.output(0) + spread([Interval::ZERO; MOST_VARIABLES])).lo(),
            estimate: f64::INFINITY,
        };
        if let Some(lower) = self.cusps.as_mut().and_then(|cusps| cusps.lower_bound(x)) {
            let costs = Interval::new(lower, f64::INFINITY);
            tile.lower = tile.lower.max((costs + spread([Interval::ZERO; MOST_VARIABLES])).lo());
        }
        let slopes = (regularity == Regularity::Continuous).then(|| self.slopes());
        if self.evaluator.forward(&middle).is_ok() {
            let value = self.evaluator.output(0);
            let mean_value = slopes
                .map(|slopes| value + spread(slopes))
                .filter(|form| !form.is_empty());
            tile.lower = mean_value.map_or(tile.lower, |form| form.lo().max(tile.lower));
            if !self.is_infeasible() {
                tile.estimate = value.hi();
            }
        }
        Some(tile)
    }
}
