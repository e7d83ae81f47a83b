//! The rules against the solver's arithmetic, which shares no code with them and is itself tested against exact rationals
//! and MPFR. `QUIMPER_SEEDS=first..last` runs other seeds.

mod arithmetic;
mod hints;
mod hostile;

use std::ops::Range;

use fastrand::Rng;
use quimper_interval_core::{self as oracle, Unary};
use quimper_proof::Function::{self, *};
use quimper_proof::Interval;

#[rustfmt::skip]
const FUNCTIONS: [(Function, Unary); 21] = [
    (Sqrt, Unary::Sqrt), (Exp, Unary::Exp), (Ln, Unary::Ln), (Sin, Unary::Sin), (Cos, Unary::Cos), (Tan, Unary::Tan),
    (Asin, Unary::Asin), (Acos, Unary::Acos), (Atan, Unary::Atan), (Sinh, Unary::Sinh), (Cosh, Unary::Cosh),
    (Tanh, Unary::Tanh), (Asinh, Unary::Asinh), (Acosh, Unary::Acosh), (Atanh, Unary::Atanh), (Abs, Unary::Abs),
    (Sign, Unary::Sign), (Floor, Unary::Floor), (Cbrt, Unary::Cbrt), (Erf, Unary::Erf), (Erfc, Unary::Erfc),
];

fn seeds(usual: u64) -> Range<u64> {
    let chosen = std::env::var("QUIMPER_SEEDS").ok();
    let ends = chosen.as_deref().and_then(|range| range.split_once(".."));
    ends.map_or(0..usual, |(first, end)| first.parse().unwrap()..end.parse().unwrap())
}

fn theirs(x: Interval) -> oracle::Interval {
    oracle::Interval::new(x.lo, x.hi)
}

fn ours(x: oracle::Interval) -> Interval {
    Interval::new(x.lo(), x.hi())
}

/// Mostly of a common size, and else at an edge: whole, next to 1 or to a multiple of π/2, tiny or huge.
fn number(rng: &mut Rng) -> f64 {
    let sign = if rng.bool() { 1.0 } else { -1.0 };
    sign * match rng.u8(..12) {
        0 | 1 => f64::from(rng.u8(..4)),
        2 => 1.0 + (rng.f64() - 0.5) * 10_f64.powi(-rng.i32(0..17)),
        3 => f64::from(rng.u8(..9)) * std::f64::consts::FRAC_PI_2,
        4 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        5 => rng.f64() * 10_f64.powi(rng.i32(-12..12)),
        6 => 750.0 * rng.f64(),
        _ => 3.0 * rng.f64(),
    }
}

/// An interval around `x`, which may end at it or at infinity.
fn around(rng: &mut Rng, x: Interval) -> Interval {
    let mut reach = || [0.0, 0.0, 1e-9, 1e-3, 0.05, 0.05, 0.3, 0.3, 2.0, 30.0, f64::INFINITY][rng.usize(..11)];
    Interval::new(x.lo - reach(), x.hi + reach())
}
