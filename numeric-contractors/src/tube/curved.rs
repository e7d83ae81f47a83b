//! A moving set as a polynomial in its initial values.
//!
//! A nonlinear flow bends a wide box, and a linear set must count all the bending as error. Here each point of the set
//! is written as
//!
//! ```text
//! P(r) + e,    with r in [-1, 1]ᵐ and e in a zonotope.
//! ```
//!
//! There is one coordinate r for each wide side of the initial box. With Φ for the Taylor polynomial of a step and J for
//! its Jacobian on the whole set, Φ(P(r) + e) lies in Φ(P(r)) + J · e. The first term is computed in Taylor models; its
//! polynomial is the next P, and its remainder joins the error. So the error never goes through the arithmetic of the
//! models, where it could only grow: it goes through the linear part of the flow alone, and so shrinks wherever the flow contracts.
//!
//! See Berz and Makino, *Verified integration of ODEs and flows using differential algebraic methods on high-order Taylor
//! models*, 1998; and for this treatment of the error, Lin and Stadtherr, *Validated solutions of initial value problems
//! for parametric ODEs*, 2007.

use quimper_expression::{TaylorModel, TaylorSpace};
use quimper_interval_core::{Empty, Interval, IntervalMatrix};

use super::is_moderate;
use super::rows::{Row, narrow_by_rows};
use super::step::{Refusal, Stepper};
use super::zonotope::Zonotope;

/// The order of the polynomials in 0, 1, 2, … coordinates, at which a product takes a few thousand operations at most.
/// Tuning only.
const ORDERS: [usize; 13] = [0, 10, 7, 5, 4, 4, 4, 4, 3, 3, 3, 3, 3];
/// Beyond that the order is 2, up to this many coordinates. Tuning only.
const MOST_COORDINATES: usize = 40;
/// A side that is narrower than this share of its size gets no coordinate. Tuning only.
const THIN: f64 = 1e-9;
/// A coordinate is scaled anew once less than this share of it is left. Tuning only.
const WORTH_RESCALING: f64 = 0.9;

/// Whether a side is wider than rounding would make it.
pub fn is_wide(side: Interval) -> bool {
    !side.is_bounded() || side.width() > THIN * side.mag()
}

/// The Taylor spaces made so far, by their number of coordinates.
#[derive(Clone, Default)]
pub(super) struct Spaces(Vec<Option<TaylorSpace>>);

impl Spaces {
    fn of(&mut self, coordinates: usize) -> Option<TaylorSpace> {
        if coordinates > MOST_COORDINATES {
            return None;
        }
        self.0.resize(MOST_COORDINATES + 1, None);
        if self.0[coordinates].is_none() {
            self.0[coordinates] = TaylorSpace::new(coordinates, ORDERS.get(coordinates).copied().unwrap_or(2));
        }
        self.0[coordinates].clone()
    }
}

/// A wide side of the initial box, whose value is `middle + radius · r`.
#[derive(Clone)]
struct Coordinate {
    place: usize,
    middle: Interval,
    radius: Interval,
    /// The values of r that are left.
    left: Interval,
}

#[derive(Clone)]
pub(super) struct CurvedSet {
    space: TaylorSpace,
    coordinates: Vec<Coordinate>,
    /// A model of each state, less its error, and then one of each parameter.
    models: Vec<TaylorModel>,
    /// Encloses the values of each state's model.
    ranges: Vec<Interval>,
    error: Zonotope,
}

impl CurvedSet {
    /// The bounded box `x`, whose first sides are `states`; `None` if it has no wide side, or too many.
    pub(super) fn new(x: &[Interval], states: usize, spaces: &mut Spaces) -> Option<Self> {
        let wide: Vec<_> = (0..x.len()).filter(|&place| is_wide(x[place])).collect();
        let space = spaces.of(wide.len())?;
        let mut models: Vec<_> = x.iter().map(|&side| space.constant(side)).collect();
        let mut coordinates = Vec::new();
        for (number, &place) in wide.iter().enumerate() {
            models[place] = space.variable(number, x[place]);
            let (middle, radius) = x[place].mid_rad();
            coordinates.push(Coordinate {
                place,
                middle: middle.into(),
                radius: radius.into(),
                left: Interval::UNIT,
            });
        }
        Some(Self {
            error: Zonotope::zero(states),
            ranges: x[..states].to_vec(),
            space,
            coordinates,
            models,
        })
    }

    /// About the work of one step, for each unit that the step takes on a box.
    pub(super) fn relative_cost(&self) -> u64 {
        let monomials = self.space.monomials().len() as u64;
        1 + monomials / (2 + self.models.len() as u64)
    }

    /// Encloses P for state `k`.
    pub(super) fn body(&self, k: usize) -> Interval {
        self.ranges[k]
    }

    /// Encloses e for state `k`.
    pub(super) fn error(&self, k: usize) -> Interval {
        self.error.side(k)
    }

    /// About how much of the width of state `k` comes from the initial value of a place.
    pub(super) fn share(&self, k: usize, place: usize) -> f64 {
        let number = self.coordinates.iter().position(|own| own.place == place);
        let slope = number.and_then(|number| self.models[k].coefficients().get(1 + number));
        slope.map_or(0.0, |slope| 2.0 * slope.abs())
    }

    /// Encloses what is left of the initial values of a place.
    pub(super) fn initial_side(&self, place: usize) -> Interval {
        let coordinate = self.coordinates.iter().find(|own| own.place == place);
        coordinate.map_or(Interval::ENTIRE, |own| own.middle + own.radius * own.left)
    }

    /// Follows the stepper's last step, whose starting box must have held both the set's solutions and P.
    pub(super) fn advance(&mut self, stepper: &Stepper, length: Interval) -> Result<(), Refusal> {
        let states = self.ranges.len();
        let mut start = Vec::new();
        for (place, model) in self.models.iter().enumerate() {
            let range = self.ranges.get(place).copied().unwrap_or(Interval::ENTIRE);
            start.push(self.space.within(model.clone(), range));
        }
        let images = stepper
            .map_models(&self.space, start, length)
            .ok_or(Refusal::NotSmooth)?;
        let mut new_errors = Vec::new();
        for (k, image) in images.iter().enumerate() {
            new_errors.push(image.remainder() + stepper.deviation(k));
            self.models[k] = self.space.polynomial(image);
        }
        let jacobian = IntervalMatrix::from_fn(states, states, |i, j| stepper.jacobian[(i, j)]);
        self.error.advance(&jacobian, &new_errors)?;
        self.bound();
        if (0..states).all(|k| is_moderate(self.body(k) + self.error(k))) {
            Ok(())
        } else {
            Err(Refusal::Unbounded)
        }
    }

    /// Adds some vector of the box `change` to the states of each point.
    pub(super) fn shift(&mut self, change: Vec<Interval>) -> Result<(), Refusal> {
        self.error.advance(&IntervalMatrix::identity(change.len()), &change)
    }

    fn bound(&mut self) {
        for (range, model) in self.ranges.iter_mut().zip(&self.models) {
            *range = self.space.tight_range(model);
        }
    }

    /// The condition on the coordinates for state `k` to lie in `gate`. The terms of higher degrees count as error.
    fn row(&self, k: usize, gate: Interval) -> Row {
        let model = &self.models[k];
        let coefficient = |monomial: usize| Interval::point(model.coefficients().get(monomial).copied().unwrap_or(0.0));
        let linear = 1..1 + self.coordinates.len();
        let higher: Interval = (linear.end..model.coefficients().len())
            .map(|monomial| coefficient(monomial).abs())
            .sum();
        Row {
            target: gate - coefficient(0) - higher * Interval::UNIT - model.remainder() - self.error(k),
            weights: linear.map(coefficient).collect(),
        }
    }

    /// Keeps the initial values that can lead into `gate`, judging by its sides `tight`.
    pub(super) fn narrow(&mut self, gate: &[Interval], tight: &[usize]) -> Result<(), Empty> {
        let mut left: Vec<_> = self.coordinates.iter().map(|own| own.left).collect();
        narrow_by_rows(tight.iter().map(|&k| self.row(k, gate[k])).collect(), &mut left)?;
        let mut is_rescaled = false;
        for (number, (own, left)) in self.coordinates.iter_mut().zip(left).enumerate() {
            own.left = left;
            if left.width() < WORTH_RESCALING * Interval::UNIT.width() {
                let (middle, radius) = left.mid_rad();
                for model in &mut self.models {
                    *model = self.space.substituted(model, number, middle, radius);
                }
                own.middle += own.radius * middle;
                own.radius *= radius;
                own.left = Interval::UNIT;
                is_rescaled = true;
            }
        }
        if is_rescaled {
            self.bound();
        }
        Ok(())
    }
}
