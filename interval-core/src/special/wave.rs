//! The range of a smooth function that oscillates within a falling envelope.
//!
//! The interval is cut into pieces, from its lower end on. The values at the ends of every piece are kept, so all that
//! is left to find is the extrema inside. A piece is done with once one of these is proven:
//!
//! | on the piece | its extrema |
//! |---|---|
//! | the envelope is within the values found so far | add nothing |
//! | the slope has one sign | there are none |
//! | the second derivative has one sign | there is at most one, which Newton's method finds |

use super::either_sign;
use crate::Interval;

/// How many pieces are examined. **Tuning** only: the rest are bounded by the envelope.
const MOST_PIECES: usize = 200;
/// The length that is cut off a long piece, which is less than half a period. **Tuning** only.
const STRIDE: f64 = 2.0;
/// An envelope that exceeds the values found by less than this share is accepted, and added to them. **Tuning** only.
const ENVELOPE_SLACK: f64 = 1e-13;
/// The most steps of Newton's method toward an extremum. **Tuning** only: the bound holds at any point.
const MOST_NEWTON_STEPS: usize = 6;
/// Newton's method stops at a step this short, whose square is lost in the rounding of the value. **Tuning** only.
const NEGLIGIBLE_STEP: f64 = 1e-9;

/// Enclosures of a function and of its first two derivatives at one point.
pub(super) struct Jet {
    pub(super) value: Interval,
    pub(super) slope: Interval,
    pub(super) bend: Interval,
}

/// A function with three continuous derivatives, on x ≥ 0.
pub(super) trait Wave {
    /// Encloses the value at a finite point.
    fn at(&self, x: f64) -> Interval;
    /// Encloses the value and two derivatives at a finite point.
    fn jet(&self, x: f64) -> Jet;
    /// A bound on the size of the function from `x` on.
    fn envelope(&self, x: f64) -> f64;
    /// A bound on the size of the third derivative on a bounded piece.
    fn third_derivative(&self, piece: Interval) -> f64;
}

/// The range on `x` of a function that is even or odd as `order` is, given its range on intervals with no negative point.
pub(super) fn range_by_symmetry(order: u32, x: Interval, range: impl Fn(Interval) -> Interval) -> Interval {
    if order.is_multiple_of(2) {
        return range(x.abs());
    }
    let right = range(x.intersection(Interval::NONNEGATIVE));
    let left = range((-x).intersection(Interval::NONNEGATIVE));
    right.hull(-left)
}

/// Encloses the values of `wave` on `x`, which has no negative point.
pub(super) fn range(wave: &impl Wave, x: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    let mut found = wave.at(x.lo());
    if x.is_point() {
        return found;
    }
    if x.is_bounded() {
        found = found.hull(wave.at(x.hi()));
    }
    let mut open = vec![x];
    let mut examined = 0;
    // Invariant: `found` holds the values at the finite ends of the open pieces, and all those outside these pieces.
    while let Some(piece) = open.pop() {
        examined += 1;
        let envelope = Interval::ZERO.inflate(wave.envelope(piece.lo()));
        if examined > MOST_PIECES || envelope.is_subset(found.inflate(ENVELOPE_SLACK * found.mag())) {
            found = found.hull(envelope);
            continue;
        }
        let is_long = piece.width() > 2.0 * STRIDE;
        if !is_long && let Some(extrema) = extrema(wave, piece) {
            found = found.hull(extrema.intersection(envelope));
            continue;
        }
        let cut = if is_long { piece.lo() + STRIDE } else { piece.mid() };
        if piece.lo() < cut && cut < piece.hi() {
            found = found.hull(wave.at(cut));
            open.extend([Interval::new(cut, piece.hi()), Interval::new(piece.lo(), cut)]);
        } else {
            found = found.hull(envelope);
        }
    }
    found
}

/// An interval whose hull with the values at the ends holds all the values on a short piece. It is `None` unless the
/// slope or the second derivative has one sign there.
///
/// With h the distance from the middle m, Taylor's theorem gives f″ = f″(m) + f‴(ξ) h, and
/// f′ = f′(m) + f″(m) h + f‴(η) h² / 2.
fn extrema(wave: &impl Wave, piece: Interval) -> Option<Interval> {
    let jet = wave.jet(piece.mid());
    let offset = piece - piece.mid();
    let third = Interval::ZERO.inflate(wave.third_derivative(piece));
    let slope = jet.slope + jet.bend * offset + third * offset.sqr() * 0.5;
    if slope.lo() >= 0.0 || slope.hi() <= 0.0 {
        return Some(Interval::EMPTY);
    }
    let bend = jet.bend + third * offset;
    (!bend.contains(0.0)).then(|| only_extremum(wave, piece, jet, bend))
}

/// Encloses the extreme value on a piece where the second derivative lies in `bend`, which does not hold 0.
///
/// Say that the function is convex. At a distance h from any point p, it is at least f(p) + f′(p) h + b h² / 2, with b
/// the least of `bend`. So its minimum is below f(p) by at most f′(p)² / 2b, and at most what the tangent falls on the
/// piece. A concave function is the mirror image.
fn only_extremum(wave: &impl Wave, piece: Interval, at_middle: Jet, bend: Interval) -> Interval {
    let mut point = piece.mid();
    let mut jet = at_middle;
    for _ in 0..MOST_NEWTON_STEPS {
        let next = (point - jet.slope.mid() / jet.bend.mid()).clamp(piece.lo(), piece.hi());
        if !((next - point).abs() > NEGLIGIBLE_STEP) {
            break;
        }
        point = next;
        jet = wave.jet(point);
    }
    let along_parabola = either_sign(jet.slope.sqr() / (2.0 * bend));
    let along_tangent = jet.slope * (piece - point);
    let outward = -bend.sign() * Interval::NONNEGATIVE;
    jet.value + along_parabola.intersection(along_tangent).intersection(outward)
}
