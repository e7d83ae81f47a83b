//! A constraint's expression f on one tile, as a linear function plus a narrow interval.
//!
//! Let c be the tile's centre, G the enclosure of the gradient on the tile, and s the midpoint of G. By the mean value
//! theorem, for each x in the tile,
//!
//! ```text
//! f(x) ∈ L(x) + offset,    where L(x) = Σ sⱼ (xⱼ - cⱼ) and offset = f(c) + Σ (Gⱼ - sⱼ) (tileⱼ - cⱼ).
//! ```
//!
//! So bounds on f give bounds on L, called *levels*. They are computed once, in interval arithmetic. A box is then cut
//! to the levels in plain doubles, rounded to nearest. That is sound because the offset is first inflated by a margin
//! that exceeds all the rounding errors of a cut.
//!
//! # The margin
//!
//! Let u = 2⁻⁵³, let mⱼ be the magnitude of the tile's side j, and let M = Σ |sⱼ| mⱼ. Two points of that side differ by
//! at most 2mⱼ. Each error is counted as the change of L that it amounts to, to first order in u, for N ≤ 3 variables.
//!
//! | operation | roundings | error |
//! |---|---|---|
//! | an end of the range of L | 2 in each term and N - 1 in the sum, with the terms' sizes summing to at most 2M | 8uM
//! |
//! | the distance that a bound may move | the room up to the level, the inverse slope, and their product | 6uM |
//! | the new bound | one sum, which is at most mⱼ in size | uM |
//!
//! The last two rows need only hold when a bound does move. Rounding is monotonic, so the distance is then below the
//! side's width and thus below 2mⱼ, however large the level is. The total is 15uM < 1.7 · 10⁻¹⁵ M. The margin of
//! 10⁻¹⁴ M leaves ample room for the terms of higher order and for the rounding of M itself.
//!
//! A product that underflows errs by at most 2⁻¹⁰⁷⁵. In a term of L, the absolute margin covers that. In a distance, it
//! is far below u · mⱼ, since a tile is wider than 10⁻¹⁰⁰. The terms of L cannot overflow, being below 10¹⁰⁰ · 10¹¹⁰,
//! and a distance that overflows moves no bound.

use quimper_expression::Constraint;
use quimper_interval_core::{Empty, Interval, fast};

use super::grid::Tile;
use crate::revise::Function;

/// The most variables for which the margin is derived. **Soundness** rests on it.
const MOST_VARIABLES: usize = 3;
/// The margin, as a share of M. **Soundness** rests on it.
const RELATIVE_MARGIN: f64 = 1e-14;
/// The part of the margin that covers underflow. **Soundness** rests on it.
const ABSOLUTE_MARGIN: f64 = 1e-250;
/// A tile has no plane if a slope may reach this. **Soundness** rests on it: the terms of L must not overflow.
const STEEPEST_SLOPE: f64 = 1e100;
/// A slope no larger than this is taken as 0, and the offset takes up the difference. **Soundness** rests on it: the
/// inverse of any other slope must be a normal double.
const FLATTEST_SLOPE: f64 = 1e-100;

/// Two bounds in plain doubles. Unlike those of an [`Interval`], they are not rounded outward, and they may cross.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) lo: f64,
    pub(super) hi: f64,
}

/// The function L of a tile, and the levels that a constraint sets on it.
#[derive(Clone, Copy)]
pub(super) struct Plane<const N: usize> {
    centre: [f64; N],
    slopes: [f64; N],
    /// 1 / |slope|: how far each variable must move to change L by 1. It is infinite where the slope is 0.
    inverse_slopes: [f64; N],
    /// The points to keep have L between these; or, for a complement, not strictly between them. Both levels have been
    /// moved by the margin, so as to keep more.
    levels: Span,
}

impl<const N: usize> Plane<N> {
    /// Linearises `function`, the constraint's expression, on a tile. There is no plane unless the function is
    /// continuous there, and the offset is narrower than `tolerance` times what L can vary by on one of the tile's
    /// boxes.
    pub(super) fn new(
        function: &mut Function,
        constraint: &Constraint,
        tile: &Tile<N>,
        tolerance: f64,
    ) -> Option<Self> {
        const { assert!(N <= MOST_VARIABLES) };
        let sides = tile.sides();
        if !function.differentiate(&sides) || !function.gradient().iter().all(|slope| slope.mag() < STEEPEST_SLOPE) {
            return None;
        }
        let centre = sides.map(Interval::mid);
        let mut offset = function.range(&centre.map(Interval::point));
        let mut slopes = [0.0; N];
        let mut variation = 0.0;
        let mut magnitude = 0.0;
        for (j, &gradient) in function.gradient().iter().enumerate() {
            slopes[j] = if gradient.mid().abs() > FLATTEST_SLOPE {
                gradient.mid()
            } else {
                0.0
            };
            offset += fast::mul(gradient - slopes[j], sides[j] - centre[j]);
            variation += slopes[j].abs() * tile.scale;
            magnitude += slopes[j].abs() * sides[j].mag();
        }
        let offset = offset.inflate(RELATIVE_MARGIN * magnitude + ABSOLUTE_MARGIN);
        if !(offset.width() < tolerance * variation) {
            return None;
        }
        let inverse_slopes = slopes.map(|slope| 1.0 / slope.abs());
        Some(Self {
            centre,
            slopes,
            inverse_slopes,
            levels: levels(constraint, offset),
        })
    }

    /// The least and greatest values of L on a box in the tile, up to the rounding errors that the margin covers.
    #[inline(always)]
    pub(super) fn range(&self, sides: &[Interval; N]) -> Span {
        let mut range = Span { lo: 0.0, hi: 0.0 };
        for (j, side) in sides.iter().enumerate() {
            let at_lo = self.slopes[j] * (side.lo() - self.centre[j]);
            let at_hi = self.slopes[j] * (side.hi() - self.centre[j]);
            range.lo += if at_lo < at_hi { at_lo } else { at_hi };
            range.hi += if at_lo < at_hi { at_hi } else { at_lo };
        }
        range
    }

    /// The values of L to keep on a box where L has this range; `None` if the whole box must be kept.
    #[inline(always)]
    pub(super) fn band_to_keep(&self, constraint: &Constraint, range: Span) -> Option<Span> {
        let levels = self.levels;
        if !constraint.is_negated() {
            return Some(levels);
        }
        // A complement keeps what lies below the lower level and what lies above the upper one. The box is cut only if
        // there is a gap between these two parts, and it misses one of them.
        if levels.lo >= levels.hi {
            None
        } else if range.lo > levels.lo {
            Some(Span {
                lo: levels.hi,
                hi: f64::INFINITY,
            })
        } else if range.hi < levels.hi {
            Some(Span {
                lo: f64::NEG_INFINITY,
                hi: levels.lo,
            })
        } else {
            None
        }
    }

    /// The bounds of the part of a box where L is in `band`, given the [`range`](Self::range) of L on that box.
    ///
    /// From the corner where L is least, L may rise by `band.hi - range.lo`. No variable can be farther from that
    /// corner than this room divided by its slope. The corner where L is greatest gives the other bound in the same
    /// way.
    #[inline(always)]
    pub(super) fn cut(&self, sides: &[Interval; N], range: Span, band: Span) -> Result<[Span; N], Empty> {
        let rise = band.hi - range.lo;
        let fall = range.hi - band.lo;
        if !(rise >= 0.0 && fall >= 0.0) {
            return Err(Empty);
        }
        Ok(std::array::from_fn(|j| {
            let (room_from_lo, room_from_hi) = if self.slopes[j] > 0.0 {
                (rise, fall)
            } else {
                (fall, rise)
            };
            let lo = sides[j].lo();
            let hi = sides[j].hi();
            let new_lo = hi - room_from_hi * self.inverse_slopes[j];
            let new_hi = lo + room_from_lo * self.inverse_slopes[j];
            // No room and no slope give 0 · ∞, a NaN, which fails these comparisons and so moves nothing.
            Span {
                lo: if new_lo > lo { new_lo } else { lo },
                hi: if new_hi < hi { new_hi } else { hi },
            }
        }))
    }
}

/// The levels of L for a constraint whose expression lies in `L + offset`.
fn levels(constraint: &Constraint, offset: Interval) -> Span {
    // This encloses L at the points where the expression equals `bound`.
    let level = |bound: f64| {
        if bound.is_finite() {
            bound - offset
        } else {
            Interval::ENTIRE
        }
    };
    if !constraint.is_negated() {
        let allowed = constraint.bounds().outer();
        return Span {
            lo: level(allowed.lo()).lo(),
            hi: level(allowed.hi()).hi(),
        };
    }
    // A complement may only lose points at which the expression is surely within the bounds. If those are empty, their
    // lower bound is +∞ and their upper -∞, so that the levels cross and every point is kept.
    let excluded = constraint.bounds().inner();
    Span {
        lo: if excluded.lo() == f64::NEG_INFINITY {
            f64::NEG_INFINITY
        } else {
            level(excluded.lo()).hi()
        },
        hi: if excluded.hi() == f64::INFINITY {
            f64::INFINITY
        } else {
            level(excluded.hi()).lo()
        },
    }
}
