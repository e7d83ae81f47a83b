//! The coordinate that a projection quantifies over.

use quimper_interval_core::{Bounds, Interval};

use crate::slicer::{End, end_slice};

/// The enclosure of one exact real is at most this share of its size wide. **Soundness** rests on two ends that share so
/// narrow an enclosure being the same real, as it does for a variable's domain.
const ROUNDING_SHARE: f64 = 1e-14;

/// A quantified coordinate. Its index usually lies beyond the box that the projection is given.
///
/// ```
/// # use quimper_contractor_algebra::Parameter;
/// # use quimper_interval_core::Interval;
/// // The third coordinate ranges over [0, 1], in ten equal pieces.
/// let time = Parameter::new(2, 0.0..=1.0).pieces(10);
/// assert_eq!(time.index(), 2);
/// assert_eq!(time.domain().outer(), Interval::new(0.0, 1.0));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    index: usize,
    domain: Bounds,
    /// The fixed number of pieces, or `None` to cut adaptively.
    pieces: Option<usize>,
}

impl Parameter {
    /// The coordinate `index`, ranging over `domain`, which is cut adaptively.
    pub fn new(index: usize, domain: impl Into<Bounds>) -> Self {
        Self {
            index,
            domain: domain.into(),
            pieces: None,
        }
    }

    /// Cuts the domain into this many equal pieces instead, whatever the box.
    #[must_use]
    pub fn pieces(self, count: usize) -> Self {
        Self {
            pieces: Some(count.max(1)),
            ..self
        }
    }

    /// The index of the quantified coordinate.
    pub fn index(self) -> usize {
        self.index
    }

    /// The values that the coordinate ranges over.
    pub fn domain(self) -> Bounds {
        self.domain
    }

    /// Whether a projection chooses its cuts by what it finds in each box.
    #[doc(hidden)]
    pub fn is_adaptive(self) -> bool {
        self.pieces.is_none()
    }

    /// Whether the domain is known not to be empty: it holds a double, or it is one real such as π, whose two ends are
    /// the same enclosure. Ends that are known only loosely may be in either order.
    #[doc(hidden)]
    pub fn surely_has_a_value(self) -> bool {
        let outer = self.domain.outer();
        let is_one_real = self.domain.ends() == [outer; 2] && outer.is_bounded() && !outer.is_empty();
        !self.domain.inner().is_empty() || (is_one_real && outer.width() <= ROUNDING_SHARE * outer.mag())
    }

    /// The pieces that a projection begins with, in increasing order. An adaptive parameter begins as one piece.
    ///
    /// **Soundness** of the union rests on these pieces covering the outer domain. Each piece is cut from what the
    /// earlier ones left and the last takes all that remains, so rounding can make them unequal but leaves no gap.
    pub(super) fn initial_pieces(self) -> impl Iterator<Item = Interval> {
        let count = self.pieces.unwrap_or(1);
        let mut rest = self.domain.outer();
        (1..=count).rev().map_while(move |remaining| {
            let [piece, after] = end_slice(rest, 1.0 / remaining as f64, End::Lower);
            debug_assert!(
                remaining > 1 || after.is_empty(),
                "the last piece takes all that remains"
            );
            rest = after;
            (!piece.is_empty()).then_some(piece)
        })
    }
}
