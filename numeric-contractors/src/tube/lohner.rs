//! Lohner's representation of a moving set.
//!
//! A flow turns and shears a box. Enclosing the result in a new box after each step adds an excess that grows
//! exponentially: this is the *wrapping effect*. A *doubleton* avoids most of it by writing each point of the set as
//!
//! ```text
//! centre + C · r₀ + Q · r,    with r₀ in the box `initial` and r in the box `error`.
//! ```
//!
//! The *carrier* C takes the initial box along, and that box is never wrapped. Only the errors are, in the nearly
//! orthogonal *frame* Q, which turns with the flow. Both are matrices of points, and soundness does not depend on how
//! they are chosen. Each solution keeps its own r₀ through all the steps, so a condition on the set at a later time
//! is a condition on the initial values.
//!
//! See Lohner, *Enclosing the solutions of ordinary initial and boundary value problems*, 1987. The name is from Mrozek
//! and Zgliczyński, *Set arithmetic and the enclosing problem in dynamics*, 2000.

use quimper_interval_core::{Empty, Interval, IntervalMatrix, fast};

use super::frame::Turn;
use super::is_moderate;
use super::rows::{Row, dot, narrow_by_rows};
use super::step::Refusal;

/// The set of points `centre + carrier · initial + frame · error`.
#[derive(Clone)]
pub(super) struct Doubleton {
    centre: Vec<f64>,
    carrier: IntervalMatrix,
    frame: IntervalMatrix,
    /// The box that the set started from is `initial_centre + initial`.
    initial_centre: Vec<f64>,
    initial: Vec<Interval>,
    error: Vec<Interval>,
}

impl Doubleton {
    /// The bounded box `x`.
    pub(super) fn new(x: &[Interval]) -> Self {
        debug_assert!(
            x.iter().all(|&side| is_moderate(side)),
            "a set starts from a bounded box"
        );
        let centre: Vec<_> = x.iter().map(|side| side.mid()).collect();
        let identity = IntervalMatrix::identity(x.len());
        Self {
            initial: x.iter().zip(&centre).map(|(&side, &mid)| side - mid).collect(),
            initial_centre: centre.clone(),
            centre,
            carrier: identity.clone(),
            frame: identity,
            error: vec![Interval::ZERO; x.len()],
        }
    }

    /// The point around which the next step is linearised. After narrowing, it need not lie in the set.
    pub(super) fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// Encloses coordinate `k` of the set.
    pub(super) fn side(&self, k: usize) -> Interval {
        self.centre[k] + (dot(self.carrier.row(k), &self.initial) + self.error(k))
    }

    /// Encloses coordinate `k` of Q · r.
    pub(super) fn error(&self, k: usize) -> Interval {
        dot(self.frame.row(k), &self.error)
    }

    /// About how much of the width of coordinate `k` comes from side `j` of the initial box.
    pub(super) fn share(&self, k: usize, j: usize) -> f64 {
        self.carrier[(k, j)].mag() * self.initial[j].width()
    }

    /// What is left of side `k` of the initial box.
    pub(super) fn initial_side(&self, k: usize) -> Interval {
        self.initial_centre[k] + self.initial[k]
    }

    /// Applies the map y ↦ `image + jacobian · (y - centre)`. Fails if a number grows too large, and the set must then
    /// be dropped.
    ///
    /// With J for the Jacobian, a point goes to `image + JC · r₀ + JQ · r`. For any new centre c', carrier C' and
    /// invertible frame Q', that is `c' + C' · r₀ + Q' · r'` with
    ///
    /// ```text
    /// r' = (Q'⁻¹ JQ) · r + Q'⁻¹ · (image - c' + (JC - C') · r₀).
    /// ```
    pub(super) fn advance(&mut self, image: &[Interval], jacobian: &IntervalMatrix) -> Result<(), Refusal> {
        let size = image.len();
        debug_assert_eq!(size, self.centre.len(), "the map has the set's dimension");
        let mapped_carrier = jacobian * &self.carrier;
        let mapped_frame = jacobian * &self.frame;
        let new_errors = self.recentre(image, &mapped_carrier);

        let turn = Turn::new(&mapped_frame, &self.error)?;
        self.error = turn.apply(&self.error, &new_errors);
        self.frame = turn.frame;

        let row_is_moderate = |k: usize| self.carrier.row(k).iter().all(|&entry| is_moderate(entry));
        if (0..size).all(|k| is_moderate(self.side(k)) && row_is_moderate(k)) {
            Ok(())
        } else {
            Err(Refusal::Unbounded)
        }
    }

    /// Takes the midpoints of `image` and of JC as the new centre c' and carrier C'. Gives what these leave out:
    /// `image - c' + (JC - C') · initial`.
    fn recentre(&mut self, image: &[Interval], mapped_carrier: &IntervalMatrix) -> Vec<Interval> {
        let size = image.len();
        for (centre, side) in self.centre.iter_mut().zip(image) {
            *centre = side.mid();
        }
        self.carrier = IntervalMatrix::from_fn(size, size, |i, j| Interval::point(mapped_carrier[(i, j)].mid()));
        let left_out = |i: usize| {
            let term = |j: usize| fast::mul(mapped_carrier[(i, j)] - self.carrier[(i, j)], self.initial[j]);
            image[i] - self.centre[i] + (0..size).map(term).sum::<Interval>()
        };
        (0..size).map(left_out).collect()
    }

    /// Keeps the initial values that can lead into `gate`, judging by its sides `tight`.
    pub(super) fn narrow(&mut self, gate: &[Interval], tight: &[usize]) -> Result<(), Empty> {
        let row = |&k: &usize| Row {
            weights: self.carrier.row(k).to_vec(),
            target: gate[k] - self.centre[k] - self.error(k),
        };
        let rows = tight.iter().map(row).collect();
        narrow_by_rows(rows, &mut self.initial)
    }
}
