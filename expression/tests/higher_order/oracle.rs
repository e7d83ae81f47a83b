//! The value of an expression in high precision.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

use astro_float::{BigFloat, Consts, RoundingMode};
use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Unary};

const BITS: usize = 320;
/// The oracle keeps its guard digits. Rounding them correctly would never end on an exact result.
const UNROUNDED: RoundingMode = RoundingMode::None;
const NEAREST: RoundingMode = RoundingMode::ToEven;
/// The oracle's own error, that of a difference quotient included, is far below this.
const TOLERANCE: f64 = 1e-35;

thread_local! {
    static CONSTANTS: RefCell<Consts> = RefCell::new(Consts::new().unwrap());
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) struct Real(BigFloat);

pub(crate) fn real(x: f64) -> Real {
    Real(BigFloat::from_f64(x, BITS))
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Real {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(BigFloat::$method(&self.0, &other.0, BITS, NEAREST))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Real {
    pub(crate) fn is_in(&self, interval: Interval) -> bool {
        let above = interval.lo() == f64::NEG_INFINITY || real(interval.lo()) <= self.clone() + real(TOLERANCE);
        let below = interval.hi() == f64::INFINITY || self.clone() - real(TOLERANCE) <= real(interval.hi());
        !interval.is_empty() && above && below
    }

    fn apply(&self, f: Unary) -> Self {
        let x = &self.0;
        CONSTANTS.with_borrow_mut(|constants| {
            Self(match f {
                Unary::Sqr => x.mul(x, BITS, NEAREST),
                Unary::Sqrt => x.sqrt(BITS, NEAREST),
                Unary::Exp => x.exp(BITS, UNROUNDED, constants),
                Unary::Ln => x.ln(BITS, UNROUNDED, constants),
                Unary::Sin => x.sin(BITS, UNROUNDED, constants),
                Unary::Cos => x.cos(BITS, UNROUNDED, constants),
                Unary::Tan => x.tan(BITS, UNROUNDED, constants),
                Unary::Asin => x.asin(BITS, UNROUNDED, constants),
                Unary::Acos => x.acos(BITS, UNROUNDED, constants),
                Unary::Atan => x.atan(BITS, UNROUNDED, constants),
                Unary::Sinh => x.sinh(BITS, UNROUNDED, constants),
                Unary::Cosh => x.cosh(BITS, UNROUNDED, constants),
                Unary::Tanh => x.tanh(BITS, UNROUNDED, constants),
                Unary::Asinh => x.asinh(BITS, UNROUNDED, constants),
                Unary::Acosh => x.acosh(BITS, UNROUNDED, constants),
                Unary::Atanh => x.atanh(BITS, UNROUNDED, constants),
                Unary::Abs => x.abs(),
                Unary::Floor => x.floor(),
                _ => panic!("{f:?} needs a line in the oracle"),
            })
        })
    }

    fn combine(self, f: Binary, other: Self) -> Self {
        let zero = real(0.0);
        match f {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Pow => (other * self.apply(Unary::Ln)).apply(Unary::Exp),
            Binary::Min | Binary::Max if (self < other) == (f == Binary::Min) => self,
            Binary::Min | Binary::Max => other,
            Binary::Atan2 if self == zero && other < zero => real(-1.0).apply(Unary::Acos),
            // The tangent of half the angle is y / (r + x).
            Binary::Atan2 => {
                let radius = (self.apply(Unary::Sqr) + other.apply(Unary::Sqr)).apply(Unary::Sqrt);
                real(2.0) * (self / (radius + other)).apply(Unary::Atan)
            }
            _ => panic!("{f:?} needs a line in the oracle"),
        }
    }
}

/// The value at a point; `None` where the expression is undefined. Its constants must be doubles.
pub(crate) fn value(expr: &Expr, point: &[Real]) -> Option<Real> {
    expr.fold(|node, operands: &[Option<Real>]| {
        let x = operands.iter().cloned().collect::<Option<Vec<_>>>()?;
        let result = match node.kind() {
            Kind::Constant => real(node.value()?.lo()),
            Kind::Variable(j) => point[j].clone(),
            Kind::Neg => real(0.0) - x[0].clone(),
            Kind::Unary(f) => x[0].apply(f),
            Kind::Binary(f) => x[0].clone().combine(f, x[1].clone()),
            Kind::Power(n) => {
                let power = (0..n.abs()).fold(real(1.0), |power, _| power * x[0].clone());
                if n < 0 { real(1.0) / power } else { power }
            }
            Kind::Chi => x[if x[0] <= real(0.0) { 1 } else { 2 }].clone(),
            kind => panic!("{kind:?} needs a line in the oracle"),
        };
        (!result.0.is_nan() && !result.0.is_inf()).then_some(result)
    })
}
