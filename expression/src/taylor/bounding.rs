//! Where the function of a Taylor model can reach zero.
//!
//! Bounding each monomial by itself overestimates a polynomial by the size of its mixed terms, which would waste a
//! model of a high order. But a polynomial is far cheaper to restrict to a part of its box than a tape is to run. So
//! its maximum is bounded by a small search of its own, which drops each coordinate in which it is monotonic.

use quimper_interval_core::{Empty, Interval};

use super::basis::Basis;
use super::model::{UNDERFLOW, norm};
use super::{TaylorModel, TaylorSpace};

/// How many times a box is cut for one end of a range, and the share of the range by which that end may be off without
/// another cut. Tuning only.
const MOST_CUTS: usize = 6;
const CLOSE_ENOUGH: f64 = 0.005;

/// A polynomial on [-1, 1]ⁿ. If it stays below `-excess`, the model's function is negative on one part of its box.
#[derive(Clone)]
struct Piece {
    coefficients: Vec<f64>,
    /// An upper bound on the remainder, plus the rounding errors so far.
    excess: f64,
}

/// A piece in the search for a maximum.
struct Candidate {
    piece: Piece,
    bound: f64,
    /// The coordinate to cut; `None` if the polynomial is monotonic in all.
    most_bent: Option<usize>,
}

/// The greatest value of a·t + b·t² on [-1, 1], within three roundings.
fn parabola_maximum(a: f64, b: f64) -> f64 {
    if a.abs() < -2.0 * b {
        a.abs() * (a.abs() / (-4.0 * b))
    } else {
        a.abs() + b
    }
}

impl Piece {
    fn new(basis: &Basis, model: &TaylorModel) -> Self {
        let mut coefficients = model.coefficients().to_vec();
        coefficients.resize(basis.len(), 0.0);
        Self {
            coefficients,
            excess: model.remainder().hi(),
        }
    }

    /// The coefficients of t and of t².
    fn parabola(&self, basis: &Basis, coordinate: usize) -> (f64, f64) {
        let quadratic = basis
            .squares
            .get(coordinate)
            .map_or(0.0, |&square| self.coefficients[square]);
        (self.coefficients[1 + coordinate], quadratic)
    }

    /// Covers the rounding of one restriction. Restricting to a face or a half never raises the norm, even with all
    /// signs made alike, and each coefficient passes through at most two roundings for each order.
    fn pay_for_restriction(&mut self, basis: &Basis, size: f64) {
        self.excess = (self.excess + (basis.rounding() * size + UNDERFLOW)).next_up();
    }

    /// An upper bound on the polynomial plus the excess: each coordinate's own parabola at its greatest, and every
    /// other term at its size. It sums fewer than two terms for each monomial, and their sizes total under three norms.
    fn upper_bound(&self, basis: &Basis) -> f64 {
        let spread = norm(&self.coefficients[1..]);
        let mut bound = self.coefficients[0] + spread;
        for coordinate in 0..basis.variables {
            let (a, b) = self.parabola(basis, coordinate);
            bound += parabola_maximum(a, b) - (a.abs() + b.abs());
        }
        let rounding = 4.0 * basis.rounding() * (self.coefficients[0].abs() + spread) + UNDERFLOW;
        ((bound + rounding).next_up() + self.excess).next_up()
    }

    /// Bounds how far the derivative by a coordinate strays from its constant term.
    fn bending(&self, basis: &Basis, coordinate: usize) -> f64 {
        let higher = basis.multiples[coordinate]
            .iter()
            .filter(|multiple| multiple.quotient != 0);
        let sum: f64 = higher
            .map(|m| f64::from(m.exponent) * self.coefficients[m.monomial].abs())
            .sum();
        sum * (1.0 + basis.rounding())
    }

    /// Fixes each coordinate in which the polynomial is monotonic at the end where it is greatest. Gives the coordinate
    /// that bends most among the others.
    fn move_to_highest_face(&mut self, basis: &Basis) -> Option<usize> {
        let size = norm(&self.coefficients);
        loop {
            let mut moved = false;
            let mut most_bent = None;
            let mut greatest = 0.0;
            for coordinate in 0..basis.variables {
                let slope = self.coefficients[1 + coordinate];
                let bending = self.bending(basis, coordinate);
                if slope.abs() > bending {
                    for multiple in &basis.multiples[coordinate] {
                        let coefficient = std::mem::take(&mut self.coefficients[multiple.monomial]);
                        self.coefficients[multiple.quotient] += slope.signum() * coefficient;
                    }
                    self.pay_for_restriction(basis, size);
                    moved = true;
                } else if bending > greatest {
                    greatest = bending;
                    most_bent = Some(coordinate);
                }
            }
            if !moved {
                return most_bent;
            }
        }
    }

    /// An upper bound on the polynomial plus the excess, which is refined until it is within about `tolerance`.
    fn maximum(self, basis: &Basis, tolerance: f64) -> f64 {
        let mut attained = f64::NEG_INFINITY;
        // Invariant: the maximum is that of one of the pieces.
        let mut pieces = Vec::new();
        let mut fresh = vec![self];
        let mut cuts = 0;
        loop {
            for mut piece in fresh.drain(..) {
                let most_bent = piece.move_to_highest_face(basis);
                attained = attained.max(piece.coefficients[0] + piece.excess);
                let bound = piece.upper_bound(basis);
                pieces.push(Candidate {
                    piece,
                    bound,
                    most_bent,
                });
            }
            pieces.sort_by(|a, b| a.bound.total_cmp(&b.bound));
            let Some(Candidate {
                piece,
                bound,
                most_bent,
            }) = pieces.pop()
            else {
                return f64::INFINITY;
            };
            let Some(coordinate) = most_bent.filter(|_| cuts < MOST_CUTS && bound - attained > tolerance) else {
                return bound;
            };
            cuts += 1;
            for side in [-1.0, 1.0] {
                let mut half = piece.clone();
                half.keep_half(basis, coordinate, side);
                fresh.push(half);
            }
        }
    }

    /// Substitutes (t + `side`) / 2 for a coordinate t, where `side` is ±1: a scaling, then a shift by Horner's rule.
    fn keep_half(&mut self, basis: &Basis, coordinate: usize, side: f64) {
        self.pay_for_restriction(basis, norm(&self.coefficients));
        let multiples = &basis.multiples[coordinate];
        for multiple in multiples {
            self.coefficients[multiple.monomial] /= f64::from(1_u32 << multiple.exponent);
        }
        for pass in 1..=basis.order {
            for multiple in multiples
                .iter()
                .filter(|multiple| usize::from(multiple.exponent) >= pass)
            {
                self.coefficients[multiple.quotient] += side * self.coefficients[multiple.monomial];
            }
        }
    }
}

impl TaylorSpace {
    /// Encloses the function's values more tightly than [`TaylorModel::range`], at the price of a small search.
    #[doc(hidden)]
    pub fn tight_range(&self, model: &TaylorModel) -> Interval {
        let range = model.range();
        if !range.is_bounded() || !model.remainder().is_bounded() || model.coefficients().len() == 1 {
            return range;
        }
        let basis = &*self.0;
        let upward = Piece::new(basis, model);
        let downward = Piece {
            coefficients: upward.coefficients.iter().map(|coefficient| -coefficient).collect(),
            excess: -model.remainder().lo(),
        };
        let tolerance = CLOSE_ENOUGH * range.width();
        let tight = Interval::new(-downward.maximum(basis, tolerance), upward.maximum(basis, tolerance));
        if tight.meets(range) {
            tight.intersection(range)
        } else {
            range
        }
    }

    /// The model after a + b·t is substituted for a coordinate t. It holds where a + b·t lies in [-1, 1].
    ///
    /// # Panics
    /// If |a| + |b| exceeds 1 by more than rounding would.
    #[doc(hidden)]
    pub fn substituted(&self, model: &TaylorModel, coordinate: usize, a: f64, b: f64) -> TaylorModel {
        // So the norm does not grow, even with all signs made alike. Each coefficient passes through at most three
        // roundings for each order, and `rounding` allows for four.
        assert!(a.abs() + b.abs() <= 1.0 + 1e-12, "the new side lies in the old one");
        let basis = &*self.0;
        let mut coefficients = Piece::new(basis, model).coefficients;
        let error = basis.rounding() * norm(&coefficients) + UNDERFLOW;
        let multiples = &basis.multiples[coordinate];
        for pass in 1..=basis.order {
            for multiple in multiples.iter().filter(|own| usize::from(own.exponent) >= pass) {
                coefficients[multiple.quotient] += a * coefficients[multiple.monomial];
            }
        }
        for multiple in multiples {
            for _ in 0..multiple.exponent {
                coefficients[multiple.monomial] *= b;
            }
        }
        self.assemble(coefficients, model.remainder().inflate(error))
    }

    /// Whether the model's function is proven negative everywhere. Each piece of the box that is looked at takes one
    /// from `budget`, and the search gives up when none is left.
    ///
    /// ```
    /// # use quimper_expression::{Expr, Form, Tape, TaylorSpace};
    /// # use quimper_interval_core::Interval;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// let tape = Tape::new(&[&x * &y - x.sqr() - y.sqr() - 0.1], Form::Fused);
    /// let space = TaylorSpace::new(2, 2).unwrap();
    /// let (models, _) = space.evaluate(&tape, &[0, 1].map(|k| space.variable(k, Interval::UNIT)))?;
    /// assert!(models[0].range().hi() > 0.0);
    /// assert!(space.is_negative(&models[0], &mut 100));
    /// # Ok::<(), quimper_interval_core::Empty>(())
    /// ```
    #[doc(hidden)]
    pub fn is_negative(&self, model: &TaylorModel, budget: &mut usize) -> bool {
        if model.range().hi() < 0.0 {
            return true;
        }
        let basis = &*self.0;
        // Invariant: the function is negative everywhere if every piece in the list is.
        let mut pieces = vec![Piece::new(basis, model)];
        while let Some(mut piece) = pieces.pop() {
            let Some(left) = budget.checked_sub(1) else {
                return false;
            };
            *budget = left;
            let most_bent = piece.move_to_highest_face(basis);
            if piece.upper_bound(basis) < 0.0 {
                continue;
            }
            let is_negative_at_centre = piece.coefficients[0] + piece.excess < 0.0;
            let Some(coordinate) = most_bent.filter(|_| is_negative_at_centre) else {
                return false;
            };
            // The higher half comes first, since a search that fails should fail soon.
            let uphill = piece.coefficients[1 + coordinate].signum();
            let mut lower = piece.clone();
            lower.keep_half(basis, coordinate, -uphill);
            piece.keep_half(basis, coordinate, uphill);
            pieces.extend([lower, piece]);
        }
        true
    }

    /// Narrows `coordinates`, one interval for each, without losing a point where the model's function is at least 0.
    ///
    /// # Errors
    /// If there is no such point.
    #[doc(hidden)]
    pub fn narrow_to_nonnegative(&self, model: &TaylorModel, coordinates: &mut [Interval]) -> Result<(), Empty> {
        let basis = &*self.0;
        let piece = Piece::new(basis, model);
        let bound = piece.upper_bound(basis);
        if bound < 0.0 {
            return Err(Empty);
        }
        if !bound.is_finite() {
            return Ok(());
        }
        for (coordinate, t) in coordinates.iter_mut().enumerate().take(basis.variables) {
            let (a, b) = piece.parabola(basis, coordinate);
            let [a, b] = [a, b].map(Interval::point);
            // The bound counts this coordinate's parabola at its greatest, so the parabola may fall short of that by
            // no more than the bound.
            if a.mag() < -2.0 * b.hi() {
                // It falls by |b| times the square of the distance from its vertex.
                t.narrow(a / (-2.0 * b) + (bound / -b).sqrt() * Interval::UNIT)?;
            } else if a != Interval::ZERO {
                // With s = 1 - |t| on the rising side, it falls by s·(|a| + 2b - b·s). The second factor is least at an
                // end of the range of s, and a first bound on s gives a better second one.
                let mut distance = Interval::new(0.0, 2.0);
                for _ in 0..2 {
                    let steepness = (a.abs() + b * (2.0 - distance)).lo();
                    if steepness > 0.0 {
                        distance.narrow(Interval::new(0.0, bound) / steepness)?;
                    }
                }
                t.narrow(a.sign() * (1.0 - distance))?;
            }
        }
        Ok(())
    }
}
