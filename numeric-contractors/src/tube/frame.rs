//! The frame in which errors are wrapped. It turns with the flow; the module `lohner` says why.

use nalgebra::DMatrix;
use quimper_interval_core::{Interval, IntervalMatrix};

use super::is_moderate;
use super::rows::dot;
use super::step::Refusal;

/// The largest ‖I - QᵀQ‖ that a frame may have. **Soundness** rests on it: see [`enclose_inverse`].
const MOST_DEFECT: f64 = 0.1;
/// The entries of Q⁻¹ are within this many defects of those of Qᵀ. **Soundness** rests on it: see [`enclose_inverse`].
const MARGIN_PER_DEFECT: f64 = 2.0;

/// A change from the frame Q to a nearly orthogonal frame Q', after a linear map J. An error r in the old frame, and a
/// new error d in the plain coordinates, become r' = (Q'⁻¹ JQ) · r + Q'⁻¹ · d.
///
/// The frame is chosen to make Q'⁻¹ JQ nearly triangular, which keeps the wrapping of r small.
pub(super) struct Turn {
    pub(super) frame: IntervalMatrix,
    inverse: IntervalMatrix,
    old_to_new: IntervalMatrix,
}

impl Turn {
    /// Takes the orthogonal factor in a QR factorisation of the midpoint of JQ. The columns are sorted first, so that the
    /// new frame's first axis follows the longest edge of the mapped `error` box.
    pub(super) fn new(mapped_frame: &IntervalMatrix, error: &[Interval]) -> Result<Self, Refusal> {
        let size = error.len();
        let squared_edge = |j: usize| {
            let squared_column: f64 = (0..size).map(|i| mapped_frame[(i, j)].mid().powi(2)).sum();
            squared_column * error[j].width().powi(2)
        };
        let mut longest_first = Vec::from_iter(0..size);
        longest_first.sort_by(|&a, &b| squared_edge(b).total_cmp(&squared_edge(a)));
        let q = DMatrix::from_fn(size, size, |i, j| mapped_frame[(i, longest_first[j])].mid())
            .qr()
            .q();
        if !q.iter().all(|entry| entry.is_finite()) {
            return Err(Refusal::Unbounded);
        }
        let frame = IntervalMatrix::from_fn(size, size, |i, j| Interval::point(q[(i, j)]));
        let inverse = enclose_inverse(&frame).ok_or(Refusal::Unbounded)?;
        Ok(Self {
            old_to_new: &inverse * mapped_frame,
            inverse,
            frame,
        })
    }

    pub(super) fn apply(&self, old: &[Interval], new: &[Interval]) -> Vec<Interval> {
        (0..old.len())
            .map(|i| dot(self.old_to_new.row(i), old) + dot(self.inverse.row(i), new))
            .collect()
    }
}

/// Vectors that all go through the same linear maps. Each is enclosed as `middle + frame · error`.
#[derive(Clone)]
pub(super) struct Bundle {
    frame: IntervalMatrix,
    members: Vec<Member>,
}

#[derive(Clone)]
struct Member {
    middle: Vec<Interval>,
    error: Vec<Interval>,
}

/// The midpoint of a box, and the box less that point.
fn centred(x: &[Interval]) -> Member {
    Member {
        middle: x.iter().map(|side| side.mid().into()).collect(),
        error: x.iter().map(|&side| side - side.mid()).collect(),
    }
}

impl Bundle {
    /// A vector in each of these boxes, which have `size` sides.
    pub(super) fn new(size: usize, boxes: &[Vec<Interval>]) -> Self {
        Self {
            frame: IntervalMatrix::identity(size),
            members: boxes.iter().map(|x| centred(x)).collect(),
        }
    }

    /// Encloses coordinate `k` of a member.
    pub(super) fn side(&self, member: usize, k: usize) -> Interval {
        let Member { middle, error } = &self.members[member];
        middle[k] + dot(self.frame.row(k), error)
    }

    /// Takes each member v to `offset + map · v`, with its own offset. After a failure the bundle means nothing.
    pub(super) fn advance(&mut self, map: &IntervalMatrix, offsets: &[Vec<Interval>]) -> Result<(), Refusal> {
        debug_assert_eq!(offsets.len(), self.members.len());
        let Some(first) = self.members.first() else {
            return Ok(());
        };
        let turn = Turn::new(&(map * &self.frame), &first.error)?;
        for (member, offset) in self.members.iter_mut().zip(offsets) {
            let image: Vec<_> = (0..offset.len())
                .map(|i| offset[i] + dot(map.row(i), &member.middle))
                .collect();
            if !image.iter().chain(&member.error).all(|&side| is_moderate(side)) {
                return Err(Refusal::Unbounded);
            }
            let moved = centred(&image);
            member.error = turn.apply(&member.error, &moved.error);
            member.middle = moved.middle;
        }
        self.frame = turn.frame;
        Ok(())
    }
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
