//! Reading an expression as a polynomial, for the two kinds of polynomial that PolyBox uses.

use quimper_expression::Kind;
use quimper_interval_core::{Binary, Unary};

/// The highest exponent that is multiplied out. Tuning only: a higher power does not count as a ring operation.
const HIGHEST_EXPONENT: i32 = 64;

/// Polynomials of some kind. An operation returns `None` if its result would be too large.
pub(super) trait Ring: Clone {
    fn plus(&self, other: &Self) -> Option<Self>;
    fn times(&self, other: &Self) -> Option<Self>;
    fn negated(&self) -> Self;

    /// The value of a node, if it is a ring operation and all its operands are polynomials.
    fn of(kind: Kind, operands: &[Option<Self>]) -> Option<Self> {
        let operand = |k: usize| operands[k].as_ref();
        match kind {
            Kind::Neg => Some(operand(0)?.negated()),
            Kind::Binary(Binary::Add) => operand(0)?.plus(operand(1)?),
            Kind::Binary(Binary::Sub) => operand(0)?.plus(&operand(1)?.negated()),
            Kind::Binary(Binary::Mul) => operand(0)?.times(operand(1)?),
            Kind::Unary(Unary::Sqr) => operand(0)?.power(2),
            Kind::Power(exponent @ 1..=HIGHEST_EXPONENT) => operand(0)?.power(exponent),
            _ => None,
        }
    }

    /// The polynomial to a positive power, by repeated multiplication.
    fn power(&self, exponent: i32) -> Option<Self> {
        debug_assert!(exponent >= 1);
        let mut power = self.clone();
        for _ in 1..exponent {
            power = power.times(self)?;
        }
        Some(power)
    }
}
