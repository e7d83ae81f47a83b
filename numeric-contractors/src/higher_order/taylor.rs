//! Contraction by Taylor models.
//!
//! Each constraint gives inequalities g ≥ 0, and each g is enclosed by a Taylor model on the box. The box is empty if
//! one model is negative everywhere. It is also empty if some sum of the models, with weights that are not negative,
//! is negative everywhere: then at each point one of the inequalities fails, though none need fail at all points.
//! Otherwise each model, and that sum, narrows the box by its terms of the first and second degree.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Form, Tape, TaylorModel, TaylorSpace};
use quimper_interval_core::{Empty, Interval, Regularity};
use rustc_hash::FxHashMap;

use super::half::Halves;
use super::multipliers::{self, Plane};

/// The order is lowered until a model has no more terms than this. Tuning only.
const MOST_TERMS: usize = 500;
/// No order above this is tried. Tuning only.
const HIGHEST_ORDER: usize = 20;
/// A side narrower than this share of its size is taken as a constant, which saves a coordinate. Tuning only.
const THIN: f64 = 1e-14;
/// An operation on models counts as the work of one on intervals for every so many terms. Tuning only.
const TERMS_PER_PASS: u64 = 4;
/// It also counts as the work of this many on intervals, however few the terms. Tuning only.
const LEAST_PASSES: u64 = 10;
/// The bounding of a polynomial may look at this many pieces of the box. Tuning only.
const MOST_PIECES: usize = 200;
/// Looking at one piece counts as this much work for each term. Tuning only.
const PIECE_WORK_PER_TERM: u64 = 3;

/// Contracts by Taylor models of this order, of each constraint and of a combination of them. The excess shrinks with
/// the power `order + 1` of the box's width, so this is the contractor for long smooth expressions of a few variables,
/// in which much cancels. With many variables it takes a lower order.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::taylor;
///
/// // sin 2x and 2 sin x cos x never differ by a thousandth.
/// let x = Expr::variable(0);
/// let mut contractor = taylor(&[(2 * &x).sin().at_least(2 * x.sin() * x.cos() + 0.001)], 6);
/// assert!(contractor.contract(&mut [Interval::new(0.0, 0.5)], &Indicators::new()).is_err());
/// ```
pub fn taylor(constraints: &[Constraint], order: usize) -> AnyContractor {
    let compile = |constraint: &Constraint| Member {
        tape: Tape::new(std::slice::from_ref(constraint.expr()), Form::Fused),
        halves: Halves::of(constraint),
    };
    let mut members: Vec<_> = constraints.iter().map(compile).collect();
    members.retain(|member| !matches!(member.halves, Halves::Nothing));
    members.sort_by_key(|member| member.tape.cost());
    let mut variables: Vec<_> = members
        .iter()
        .flat_map(|member| member.tape.variables())
        .copied()
        .collect();
    variables.sort_unstable();
    variables.dedup();
    Taylor {
        members,
        variables,
        order: order.clamp(1, HIGHEST_ORDER),
        spaces: FxHashMap::default(),
    }
    .boxed()
}

#[derive(Clone)]
struct Member {
    tape: Tape,
    halves: Halves,
}

#[derive(Clone)]
struct Taylor {
    /// The cheapest first.
    members: Vec<Member>,
    variables: Vec<usize>,
    order: usize,
    /// The space for each number of coordinates that has been met.
    spaces: FxHashMap<usize, Option<TaylorSpace>>,
}

/// The space of the highest order up to `order` that is small enough.
fn space_for(coordinates: usize, order: usize) -> Option<TaylorSpace> {
    let terms = |order: usize| {
        (1..=order)
            .map(|m| 1.0 + coordinates as f64 / m as f64)
            .product::<f64>()
    };
    let order = (2..=order).rev().find(|&order| terms(order) <= MOST_TERMS as f64);
    TaylorSpace::new(coordinates, order.unwrap_or(1))
}

/// Fails if the model is proven negative everywhere.
fn refute(space: &TaylorSpace, model: &TaylorModel, indicators: &Indicators) -> Result<(), Empty> {
    let mut budget = MOST_PIECES;
    let is_negative = space.is_negative(model, &mut budget);
    indicators.spend(((MOST_PIECES - budget) * space.monomials().len()) as u64 * PIECE_WORK_PER_TERM);
    if is_negative { Err(Empty) } else { Ok(()) }
}

impl Member {
    /// Models of functions that are at least 0 wherever the constraint holds. Fails if it holds nowhere.
    fn inequalities(&self, space: &TaylorSpace, inputs: &[TaylorModel]) -> Result<Vec<TaylorModel>, Empty> {
        let (model, halves) = match (&self.halves, space.evaluate(&self.tape, inputs)) {
            (Halves::All(_), Err(Empty)) => return Err(Empty),
            (Halves::All(halves), Ok((mut models, _))) => (models.swap_remove(0), halves.clone()),
            (Halves::Any(halves), Ok((mut models, regularity))) if regularity >= Regularity::Defined => {
                let model = models.swap_remove(0);
                let possible: Vec<_> = halves
                    .iter()
                    .copied()
                    .filter(|half| !half.fails_on(model.range()))
                    .collect();
                match possible.len() {
                    0 => return Err(Empty),
                    1 => (model, possible),
                    _ => return Ok(Vec::new()),
                }
            }
            _ => return Ok(Vec::new()),
        };
        let mut inequalities = Vec::new();
        for half in halves {
            if half.fails_on(model.range()) {
                return Err(Empty);
            }
            if half.side(model.range()).lo() < 0.0 {
                let direction = Interval::point(half.direction);
                inequalities.push(space.combination(-direction * half.level, &[(direction, &model)]));
            }
        }
        Ok(inequalities)
    }
}

/// A sum of the inequalities that may be more negative than any one of them.
fn combine(space: &TaylorSpace, coordinates: usize, inequalities: &[TaylorModel]) -> Option<TaylorModel> {
    let plane = |model: &TaylorModel| Plane {
        height: model.coefficients()[0] + model.remainder().hi(),
        slopes: (1..=coordinates)
            .map(|k| model.coefficients().get(k).copied().unwrap_or(0.0))
            .collect(),
    };
    let weights = multipliers::guess(&inequalities.iter().map(plane).collect::<Vec<_>>())?;
    // Soundness rests on this filter: the sum is at least 0 only if no weight is negative.
    let weighted = weights
        .iter()
        .zip(inequalities)
        .filter(|(weight, _)| **weight > 0.0 && weight.is_finite());
    let terms: Vec<_> = weighted
        .map(|(&weight, model)| (Interval::point(weight), model))
        .collect();
    Some(space.combination(Interval::ZERO, &terms))
}

impl Contractor for Taylor {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let varies = |&j: &usize| x[j].is_bounded() && x[j].width() > THIN * x[j].mag();
        let moving: Vec<_> = self.variables.iter().copied().filter(varies).collect();
        let order = self.order;
        let space = self
            .spaces
            .entry(moving.len())
            .or_insert_with(|| space_for(moving.len(), order));
        let Some(space) = &*space else { return Ok(()) };
        let input = |&j: &usize| match moving.binary_search(&j) {
            Ok(coordinate) => space.variable(coordinate, x[j]),
            Err(_) => space.constant(x[j]),
        };
        let passes = LEAST_PASSES + space.monomials().len() as u64 / TERMS_PER_PASS;

        let mut inequalities = Vec::new();
        for member in &self.members {
            if indicators.should_stop() {
                return Ok(());
            }
            indicators.spend(passes * member.tape.cost());
            let inputs: Vec<_> = member.tape.variables().iter().map(input).collect();
            for inequality in member.inequalities(space, &inputs)? {
                refute(space, &inequality, indicators)?;
                inequalities.push(inequality);
            }
        }
        if let Some(sum) = combine(space, moving.len(), &inequalities) {
            refute(space, &sum, indicators)?;
            inequalities.push(sum);
        }

        let mut coordinates = vec![Interval::UNIT; moving.len()];
        for inequality in &inequalities {
            space.narrow_to_nonnegative(inequality, &mut coordinates)?;
        }
        for (&j, coordinate) in moving.iter().zip(coordinates) {
            let (middle, radius) = x[j].mid_rad();
            x[j].narrow(coordinate * radius + middle)?;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.variables)
    }
}
