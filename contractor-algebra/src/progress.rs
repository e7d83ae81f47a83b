//! How much a contraction achieved.

use quimper_interval_core::Interval;

/// The share of its width that a side lost, from 0 to 1. An infinite bound that becomes finite counts as 1; on a
/// half-line, the finite bound's move is measured against its size.
///
/// ```
/// # use quimper_contractor_algebra::shrinkage;
/// # use quimper_interval_core::Interval;
/// assert_eq!(shrinkage(Interval::new(0.0, 4.0), Interval::new(1.0, 4.0)), 0.25);
/// assert_eq!(shrinkage(Interval::ENTIRE, Interval::NONNEGATIVE), 1.0);
/// ```
#[inline]
pub fn shrinkage(before: Interval, after: Interval) -> f64 {
    let width = before.width();
    if before == after {
        0.0
    } else if width < f64::INFINITY {
        // A side that moved never counts as 0, even if it is so wide that rounding hides the loss.
        ((width - after.width()) / width).max(f64::MIN_POSITIVE)
    } else {
        relative_move(before.lo(), after.lo()).max(relative_move(before.hi(), after.hi()))
    }
}

/// How far a bound moved for its size, from 0 to 1. If `old` is infinite the quotient is NaN, which `min` turns into 1.
#[inline]
fn relative_move(old: f64, new: f64) -> f64 {
    if old == new {
        0.0
    } else {
        ((new - old).abs() / (1.0 + old.abs())).min(1.0)
    }
}
