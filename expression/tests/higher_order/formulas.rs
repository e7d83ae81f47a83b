//! Seeded expressions and boxes.

use fastrand::Rng;
use quimper_expression::Expr;
use quimper_interval_core::{Binary, Interval, Number, Unary};

/// The functions that the oracle knows.
#[rustfmt::skip]
const UNARY: [Unary; 18] = [
    Unary::Sqr, Unary::Sqrt, Unary::Exp, Unary::Ln, Unary::Sin, Unary::Cos, Unary::Tan, Unary::Asin, Unary::Acos,
    Unary::Atan, Unary::Sinh, Unary::Cosh, Unary::Tanh, Unary::Asinh, Unary::Acosh, Unary::Atanh, Unary::Abs,
    Unary::Floor,
];
#[rustfmt::skip]
const BINARY: [Binary; 10] = [
    Binary::Add, Binary::Sub, Binary::Mul, Binary::Mul, Binary::Div, Binary::Div, Binary::Pow, Binary::Min, Binary::Max,
    Binary::Atan2,
];

/// An expression of this depth in some of the first `variables` variables.
pub(crate) fn formula(rng: &mut Rng, variables: usize, depth: usize) -> Expr {
    if depth == 0 {
        return Expr::variable(rng.usize(..variables)) * (f64::from(rng.i32(1..=8)) / 4.0)
            + f64::from(rng.i32(-2..=2)) / 2.0;
    }
    let first = formula(rng, variables, depth - 1);
    match rng.usize(..16) {
        0..6 => first.unary(UNARY[rng.usize(..UNARY.len())]),
        6 => first.powi([-3, -1, 3, 4, 5][rng.usize(..5)]),
        7 => first.binary(BINARY[rng.usize(..BINARY.len())], 1.5.into()),
        8 => Expr::from(1.5).binary(BINARY[rng.usize(..BINARY.len())], first),
        9 => formula(rng, variables, 0).chi(first, formula(rng, variables, 0)),
        10 => first.powi(3) - first.sqr() + first.clone().unary(Unary::Sqrt).sqr(),
        _ => {
            let depth = rng.usize(..depth);
            first.binary(BINARY[rng.usize(..BINARY.len())], formula(rng, variables, depth))
        }
    }
}

/// A box near the origin whose sides are anything from wide to tiny.
pub(crate) fn sides(rng: &mut Rng, variables: usize) -> Vec<Interval> {
    let width = [2.0, 0.5, 0.1, 1e-2, 1e-5][rng.usize(..5)];
    let side = |_| {
        let lo = 3.0 * rng.f64() - 1.5;
        Interval::new(lo, lo + width * rng.f64())
    };
    (0..variables).map(side).collect()
}

/// A point of the box, often on its boundary, where remainders are greatest.
pub(crate) fn point(rng: &mut Rng, sides: &[Interval]) -> Vec<f64> {
    let coordinate = |side: &Interval| match rng.usize(..3) {
        0 => side.lo(),
        1 => side.hi(),
        _ => (side.lo() + rng.f64() * side.width()).min(side.hi()),
    };
    sides.iter().map(coordinate).collect()
}
