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

use nalgebra::DMatrix;
use quimper_interval_core::{Empty, Interval, IntervalMatrix, fast};

use super::is_moderate;
use super::step::Refusal;

/// The largest ‖I - QᵀQ‖ that a frame may have. **Soundness** rests on it: see [`enclose_inverse`].
const MOST_DEFECT: f64 = 0.1;
/// The entries of Q⁻¹ are within this many defects of those of Qᵀ. **Soundness** rests on it: see [`enclose_inverse`].
const MARGIN_PER_DEFECT: f64 = 2.0;
/// A gate is used to narrow the initial box only if it leaves less than this share of the set's side. Tuning only.
const TIGHT_GATE: f64 = 0.99;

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
        self.centre[k] + (dot(self.carrier.row(k), &self.initial) + dot(self.frame.row(k), &self.error))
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
    ///
    /// The frame is chosen to make Q'⁻¹ JQ nearly triangular, which keeps the wrapping of r small.
    pub(super) fn advance(&mut self, image: &[Interval], jacobian: &IntervalMatrix) -> Result<(), Refusal> {
        let size = image.len();
        debug_assert_eq!(size, self.centre.len(), "the map has the set's dimension");
        let mapped_carrier = jacobian * &self.carrier;
        let mapped_frame = jacobian * &self.frame;
        let new_errors = self.recentre(image, &mapped_carrier);

        self.frame = self.turned_frame(&mapped_frame).ok_or(Refusal::Unbounded)?;
        let inverse = enclose_inverse(&self.frame).ok_or(Refusal::Unbounded)?;
        let old_to_new = &inverse * &mapped_frame;
        self.error = (0..size)
            .map(|i| dot(old_to_new.row(i), &self.error) + dot(inverse.row(i), &new_errors))
            .collect();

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

    /// The orthogonal factor in a QR factorisation of the midpoint of JQ, if its entries are finite. The columns are
    /// sorted first, so that the new frame's first axis follows the longest edge of the mapped error box.
    fn turned_frame(&self, mapped_frame: &IntervalMatrix) -> Option<IntervalMatrix> {
        let size = self.error.len();
        let squared_edge = |j: usize| {
            let squared_column: f64 = (0..size).map(|i| mapped_frame[(i, j)].mid().powi(2)).sum();
            squared_column * self.error[j].width().powi(2)
        };
        let mut longest_first = Vec::from_iter(0..size);
        longest_first.sort_by(|&a, &b| squared_edge(b).total_cmp(&squared_edge(a)));
        let q = DMatrix::from_fn(size, size, |i, j| mapped_frame[(i, longest_first[j])].mid())
            .qr()
            .q();
        if !q.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        Some(IntervalMatrix::from_fn(size, size, |i, j| Interval::point(q[(i, j)])))
    }

    /// Keeps the initial values that can lead into `gate`, whose sides are those of the set's first coordinates.
    pub(super) fn narrow(&mut self, gate: &[Interval]) -> Result<(), Empty> {
        debug_assert!(gate.len() <= self.centre.len(), "a gate has sides for the states only");
        let is_tight = |k: usize| {
            let side = self.side(k);
            gate[k].intersection(side).width() < TIGHT_GATE * side.width()
        };
        let mut tight: Vec<_> = (0..gate.len()).filter(|&k| is_tight(k)).collect();
        for &k in &tight {
            let target = self.carried_target(gate, k);
            narrow_by_row(self.carrier.row(k), &mut self.initial, target)?;
        }
        tight.retain(|&k| gate[k].is_bounded());
        if tight.len() > 1 {
            self.narrow_by_combinations(gate, &tight)?;
        }
        Ok(())
    }

    /// Encloses coordinate `k` of C · r₀ for the points of the set that lie in `gate`.
    fn carried_target(&self, gate: &[Interval], k: usize) -> Interval {
        gate[k] - self.centre[k] - dot(self.frame.row(k), &self.error)
    }

    /// Narrows the initial box by linear combinations of the conditions on the coordinates `rows`.
    ///
    /// Let A be those rows of the carrier, with each column scaled by the width of its initial side. Column j of
    /// (AAᵀ)⁻¹A holds the weights that come nearest to isolating the j-th initial value, by least squares. The weights
    /// are only hints: the combination is formed in interval arithmetic, and is a true condition for any finite
    /// weights.
    fn narrow_by_combinations(&mut self, gate: &[Interval], rows: &[usize]) -> Result<(), Empty> {
        let size = self.initial.len();
        let scaled = DMatrix::from_fn(rows.len(), size, |i, j| {
            self.carrier[(rows[i], j)].mid() * self.initial[j].width()
        });
        let Some(inverse) = (&scaled * scaled.transpose()).try_inverse() else {
            return Ok(());
        };
        for weights in (inverse * scaled).column_iter() {
            if !weights.iter().all(|weight| weight.is_finite()) {
                continue;
            }
            let combine = |entry: &dyn Fn(usize) -> Interval| {
                rows.iter()
                    .zip(&weights)
                    .map(|(&k, &weight)| weight * entry(k))
                    .sum::<Interval>()
            };
            let row: Vec<_> = (0..size).map(|j| combine(&|k| self.carrier[(k, j)])).collect();
            let target = combine(&|k| self.carried_target(gate, k));
            narrow_by_row(&row, &mut self.initial, target)?;
        }
        Ok(())
    }
}

fn dot(row: &[Interval], vector: &[Interval]) -> Interval {
    debug_assert_eq!(row.len(), vector.len());
    row.iter().zip(vector).map(|(&a, &x)| fast::mul(a, x)).sum()
}

/// Narrows `x` by `row · x ∈ target`, solving for each side in turn.
fn narrow_by_row(row: &[Interval], x: &mut [Interval], target: Interval) -> Result<(), Empty> {
    for j in 0..x.len() {
        let others = dot(&row[..j], &x[..j]) + dot(&row[j + 1..], &x[j + 1..]);
        let solved = fast::mul_reverse(target - others, row[j], x[j]);
        x[j].narrow(solved)?;
    }
    Ok(())
}

/// Encloses the inverse of a matrix Q of finite points, unless Q is too far from orthogonal.
///
/// Let E = I - QᵀQ, and let the *defect* d bound the sum of the absolute values in each row of E. Since E is symmetric,
/// ‖E‖₂ ≤ ‖E‖∞ ≤ d. For d < 1 it follows that
///
/// ```text
/// Q⁻¹ - Qᵀ = ((I - E)⁻¹ - I) Qᵀ,    ‖(I - E)⁻¹ - I‖₂ ≤ d / (1 - d),    ‖Qᵀ‖₂ ≤ √(1 + d).
/// ```
///
/// No entry of a matrix exceeds its 2-norm, so for d ≤ 1/10 each entry of Q⁻¹ is within d √1.1 / 0.9 < 1.17 d of that
/// of Qᵀ. The margin taken is 2d, which is computed exactly.
fn enclose_inverse(frame: &IntervalMatrix) -> Option<IntervalMatrix> {
    let size = frame.rows();
    let transposed = frame.transpose();
    let row_defect = |i: usize| {
        let entry = |j: usize| dot(transposed.row(i), transposed.row(j)) - f64::from(i == j);
        (0..size).map(|j| entry(j).abs()).sum::<Interval>().hi()
    };
    let defect = (0..size).map(row_defect).fold(0.0, f64::max);
    if !(defect <= MOST_DEFECT) {
        return None;
    }
    Some(IntervalMatrix::from_fn(size, size, |i, j| {
        transposed[(i, j)].inflate(MARGIN_PER_DEFECT * defect)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scaling(factor: f64) -> IntervalMatrix {
        IntervalMatrix::from_fn(2, 2, |i, j| Interval::point(if i == j { factor } else { 0.0 }))
    }

    #[test]
    fn the_inverse_is_enclosed_up_to_the_largest_defect() {
        for factor in [0.949, 1.0, 1.048] {
            let inverse = enclose_inverse(&scaling(factor)).unwrap();
            assert!(Interval::point(factor).recip().is_subset(inverse[(0, 0)]));
        }
        assert!(enclose_inverse(&scaling(0.9)).is_none());
    }
}
