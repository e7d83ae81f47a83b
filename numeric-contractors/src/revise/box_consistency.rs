//! Narrowing one variable at a time, with the others as intervals: univariate Newton, BoxNarrow and BC4.
//!
//! A side is *box consistent* if evaluation cannot refute the constraint with the variable at either of its bounds.
//! BoxNarrow moves each bound inward to such a value, by a search over *pieces* of the side that takes a Newton step on
//! each. With the variable held to a thin piece, its repeated occurrences no longer widen the evaluation.
//!
//! Box consistency is from Benhamou, McAllester and Van Hentenryck, *CLP(Intervals) revisited*, 1994. BC4 is from
//! Benhamou, Goualard, Granvilliers and Puget, *Revising hull and box consistency*, 1999.

use quimper_contractor_algebra::AnyContractor;
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Empty, Interval, fast};

use super::{Function, Method, revise};

/// The most pieces that can wait in the search for one bound. Tuning only: a piece that cannot be cut is kept.
const MOST_WAITING: usize = 48;
/// The most pieces that are examined in the search for one bound. Tuning only: the others are kept.
const MOST_PIECES: usize = 400;
/// The relative precision to which a bound is sought; see [`is_fine`]. Tuning only.
const PRECISION: f64 = 1e-3;
/// A piece is cut at this share of its width. Tuning only.
const CUT_SHARE: f64 = 0.5;

/// One interval Newton step on each variable in `scope`.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::univariate_newton;
///
/// let x = Expr::variable(0);
/// let mut sides = [Interval::new(1.0, 2.0)];
/// univariate_newton(&x.sqr().equals(2.0)).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].contains(2_f64.sqrt()) && sides[0].width() < 0.1);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn univariate_newton(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Fused, |_| Newton)
}

/// Moves the bounds of each variable in `scope` to the outermost values that evaluation cannot refute.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::box_narrow;
///
/// // The only root of x · exp(x) = e is 1.
/// let x = Expr::variable(0);
/// let mut sides = [Interval::new(-9.0, 9.0)];
/// box_narrow(&(&x * x.exp()).equals(1_f64.exp())).contract(&mut sides, &Indicators::new())?;
/// assert!(sides[0].is_subset(Interval::new(0.99, 1.01)));
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn box_narrow(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Fused, |_| BoxNarrow)
}

/// [`hc4`](crate::hc4), then [`box_narrow`] on the variables in `scope` that occur more than once.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::bc4;
///
/// // x occurs twice and y once. The solutions have x from 0 to about 0.567.
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut sides = [Interval::new(-9.0, 9.0), Interval::new(0.0, 1.0)];
/// bc4(&(&x * x.exp()).equals(y)).contract(&mut sides, &Indicators::new())?;
/// assert!(Interval::new(0.0, 0.567).is_subset(sides[0]) && sides[0].width() < 0.6);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn bc4(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Fused, |tape| Bc4 {
        repeated: tape.repeated_variables(),
    })
}

#[derive(Clone)]
struct Newton;

impl Method for Newton {
    const SCOPED: bool = true;

    fn narrow(
        &mut self,
        f: &mut Function,
        x: &mut [Interval],
        target: Interval,
        wanted: &[usize],
    ) -> Result<(), Empty> {
        for &j in wanted {
            x[j] = newton_step(f, x, j, x[j], target);
            if x[j].is_empty() {
                return Err(Empty);
            }
        }
        Ok(())
    }
}

#[derive(Clone)]
struct BoxNarrow;

impl Method for BoxNarrow {
    const SCOPED: bool = true;

    fn narrow(
        &mut self,
        f: &mut Function,
        x: &mut [Interval],
        target: Interval,
        wanted: &[usize],
    ) -> Result<(), Empty> {
        for &j in wanted {
            narrow_side(f, x, j, target)?;
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Bc4 {
    /// For each variable, whether it occurs more than once. BoxNarrow would add little to HC4Revise on the others.
    repeated: Vec<bool>,
}

impl Method for Bc4 {
    const SCOPED: bool = true;

    fn narrow(
        &mut self,
        f: &mut Function,
        x: &mut [Interval],
        target: Interval,
        wanted: &[usize],
    ) -> Result<(), Empty> {
        f.revise(x, target)?;
        for &j in wanted {
            if self.repeated[j] {
                narrow_side(f, x, j, target)?;
            }
        }
        Ok(())
    }
}

/// BoxNarrow on side `j`.
pub(crate) fn narrow_side(f: &mut Function, x: &mut [Interval], j: usize, target: Interval) -> Result<(), Empty> {
    let side = x[j];
    let kept = outermost(side, |piece| newton_step(f, x, j, piece, target));
    x[j] = side;
    x[j].narrow(kept)
}

/// What evaluation and a Newton step leave of `piece` as side `j`. This overwrites `x[j]`, which the caller must set
/// again.
///
/// With m for the middle of the piece, the mean value theorem gives f(x) ∈ f(x with m as side j) + ∂ⱼf · (xⱼ - m).
/// The step solves that for xⱼ.
fn newton_step(f: &mut Function, x: &mut [Interval], j: usize, piece: Interval, target: Interval) -> Interval {
    x[j] = piece;
    if !f.range(x).meets(target) {
        return Interval::EMPTY;
    }
    if piece.is_point() || !f.differentiate(x) {
        return piece;
    }
    let middle = Interval::point(piece.mid());
    x[j] = middle;
    let needed_change = target - f.range(x);
    let offset = fast::mul_reverse(needed_change, f.gradient()[j], piece - middle);
    piece.intersection(middle + offset)
}

/// `side` between its lowest and highest pieces that `narrow` does not refute. `narrow` gives what is left of a piece.
pub(crate) fn outermost(side: Interval, mut narrow: impl FnMut(Interval) -> Interval) -> Interval {
    let Some(lo) = lowest(side, &mut narrow) else {
        return Interval::EMPTY;
    };
    // The upper bound is the lower bound of the mirror image.
    let mirrored = -Interval::new(lo, side.hi());
    let Some(minus_hi) = lowest(mirrored, &mut |piece| -narrow(-piece)) else {
        return Interval::EMPTY;
    };
    Interval::new(lo, -minus_hi)
}

/// A bound below which `narrow` refutes all of `side`, as high as a limited search can find; `None` if it refutes all.
fn lowest(side: Interval, narrow: &mut impl FnMut(Interval) -> Interval) -> Option<f64> {
    // Invariant: the first `waiting` pieces hold all that is not refuted, and the last of them is the lowest.
    let mut stack = [side; MOST_WAITING];
    let mut waiting = 1_usize;
    for _ in 0..MOST_PIECES {
        waiting = waiting.checked_sub(1)?;
        let piece = narrow(stack[waiting]);
        if piece.is_empty() {
            continue;
        }
        let Some(point) = piece.cut_point(CUT_SHARE) else {
            return Some(piece.lo());
        };
        // Cutting is of use only if the piece's lower bound can itself be refuted.
        let has_room = waiting + 2 <= MOST_WAITING;
        if is_fine(piece, side) || !has_room || !narrow(piece.lower_end()).is_empty() {
            return Some(piece.lo());
        }
        let [lower, upper] = piece.split_at(point);
        stack[waiting] = upper;
        stack[waiting + 1] = lower;
        waiting += 2;
    }
    let lowest_waiting = stack[..waiting].last()?;
    Some(lowest_waiting.lo())
}

/// Whether a piece is narrow, both next to what is left of `side` and next to 1 plus its own distance from 0.
#[inline]
fn is_fine(piece: Interval, side: Interval) -> bool {
    let remaining = side.hi() - piece.lo();
    piece.is_bounded() && piece.width() <= PRECISION * remaining.min(1.0 + piece.mig())
}
