//! Seeded random doubles and intervals, weighted toward the cases where rounding goes wrong.

use fastrand::Rng;
use quimper_interval_core::{Bounds, Interval};

/// One of `choices`, at random.
fn pick<const N: usize>(rng: &mut Rng, choices: [f64; N]) -> f64 {
    choices[rng.usize(..N)]
}

/// A double of either sign, which may be infinite but is not NaN.
pub(crate) fn double(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..10) {
        0 => pick(rng, [0.0, 1.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, f64::INFINITY]),
        // Every exponent is equally likely.
        1 => f64::from_bits(rng.u64(..f64::MAX.to_bits())),
        // These lie next to the extrema and the poles of the periodic functions.
        2 => f64::from(rng.u8(..8)) * std::f64::consts::FRAC_PI_2,
        // Arithmetic on these is often exact.
        3 => f64::from(rng.u8(..8)) / 2.0,
        4 => (rng.f64() + 0.5) * 2f64.powi(rng.i32(-60..60)),
        // Products of these lie on the edge of underflow.
        5 => (rng.f64() + 0.5) * 2f64.powi(rng.i32(-545..-490)),
        6 => rng.f64(),
        _ => 8.0 * rng.f64(),
    };
    if rng.bool() { size } else { -size }
}

/// An interval that is not empty: a point, one step, a short interval, or any.
pub(crate) fn interval(rng: &mut Rng) -> Interval {
    let a = double(rng);
    let others = [a, a.next_up(), a + rng.f64(), double(rng), double(rng)];
    let b = pick(rng, others);
    let x = Interval::new(a.min(b), a.max(b));
    if x.is_empty() { Interval::ENTIRE } else { x }
}

/// One double of `x`, as an interval. It is often a bound.
pub(crate) fn member(rng: &mut Rng, x: Interval) -> Interval {
    let candidates = [x.lo(), x.hi(), x.mid(), double(rng), x.lo() + rng.f64() * x.width()];
    let wanted = pick(rng, candidates);
    Bounds::from(x).near(if wanted.is_nan() { 0.0 } else { wanted })
}
