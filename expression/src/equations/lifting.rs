//! Wide constants as coordinates, so that they can be cut into pieces.

use quimper_interval_core::Interval;
use rustc_hash::FxHashMap;

use crate::{Expr, Kind};

/// A constant is *wide* if its width is over this share of its size, which is far more than rounding gives. Tuning only.
const WIDE: f64 = 1e-9;

/// Expressions in which each wide constant has become a coordinate.
#[derive(Clone, Debug)]
pub struct Lifted {
    /// The expressions, in the same order.
    pub exprs: Vec<Expr>,
    /// The values of the new coordinates.
    pub constants: Vec<Interval>,
}

/// Makes the bounded wide constants the coordinates from `first` on; `None` if there is none.
pub fn lift_wide_constants(exprs: &[Expr], first: usize) -> Option<Lifted> {
    let mut constants = Vec::new();
    let mut known = FxHashMap::default();
    let mut lift = |node: &Expr, operands: &[Expr]| match (node.kind(), node.value()) {
        (Kind::Constant, Some(value))
            if value.width().is_finite() && value.width() > WIDE * value.mag() + f64::MIN_POSITIVE =>
        {
            constants.push(value);
            Expr::variable(first + constants.len() - 1)
        }
        _ => node.with_operands(operands),
    };
    let exprs = exprs.iter().map(|expr| expr.fold_with(&mut known, &mut lift)).collect();
    (!constants.is_empty()).then_some(Lifted { exprs, constants })
}
