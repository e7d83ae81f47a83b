//! The functions of intervals by name, and their loops over arrays. An array travels as bytes: `lo, hi` of each item.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use quimper::Interval;
use quimper::algebra::floating_point;
use quimper::interval::{Binary, Unary};

use crate::SolverError;

const DOUBLE_BYTES: usize = size_of::<f64>();
const ITEM_BYTES: usize = 2 * DOUBLE_BYTES;

/// Refuses to compute on a thread that flushes subnormals to zero, as it does once a module built with `-ffast-math`
/// has been imported.
pub(crate) fn check_mode() -> PyResult<()> {
    floating_point::probe().map_err(|fault| SolverError::new_err(fault.explain()))
}

/// `xʸ` as the language has it: a negative base counts under the whole numbers of the exponent, and `0⁰` is 1.
pub(crate) fn power(x: Interval, y: Interval) -> Interval {
    let whole = y.integers();
    if y.is_point() && f64::from(y.lo() as i32) == y.lo() {
        return x.powi(y.lo() as i32);
    }
    // For x < 0 and a whole n, xⁿ is |x|ⁿ or its negative.
    let size = (-x).pow(whole);
    let at_origin = if x.contains(0.0) && y.contains(0.0) {
        Interval::ONE
    } else {
        Interval::EMPTY
    };
    x.pow(y).hull(size).hull(-size).hull(at_origin)
}

pub(crate) fn width(x: Interval) -> f64 {
    if x.is_empty() {
        f64::NAN
    } else if x.is_bounded() {
        (Interval::point(x.hi()) - Interval::point(x.lo())).hi() + 0.0
    } else {
        f64::INFINITY
    }
}

/// A function of intervals.
#[derive(Clone, Copy)]
pub(crate) enum Function {
    Unary(Unary),
    Binary(Binary),
    OfOne(fn(Interval) -> Interval),
    OfTwo(fn(Interval, Interval) -> Interval),
    Chi,
}

impl Function {
    /// The function that has this name in the language, and takes so many arguments. `&` and `|` are the intersection
    /// and the hull.
    pub(crate) fn named(name: &str, arguments: usize) -> PyResult<Self> {
        let found = match (name, arguments) {
            ("-", 1) => Some(Self::OfOne(|x| -x)),
            ("sec", 1) => Some(Self::OfOne(Interval::sec)),
            ("csc", 1) => Some(Self::OfOne(Interval::csc)),
            ("pow", 2) => Some(Self::OfTwo(power)),
            ("&", 2) => Some(Self::OfTwo(Interval::intersection)),
            ("|", 2) => Some(Self::OfTwo(Interval::hull)),
            ("chi", 3) => Some(Self::Chi),
            (_, 1) => Unary::ALL
                .iter()
                .find(|each| each.name() == name)
                .copied()
                .map(Self::Unary),
            (_, 2) => Binary::ALL
                .iter()
                .find(|each| each.name() == name)
                .copied()
                .map(Self::Binary),
            _ => None,
        };
        found.ok_or_else(|| PyTypeError::new_err(format!("`{name}` does not take intervals")))
    }

    /// `x` has as many items as [`named`](Self::named) was told.
    #[inline]
    pub(crate) fn apply(self, x: &[Interval]) -> Interval {
        match self {
            Self::Unary(function) => function.apply(x[0]),
            Self::Binary(function) => function.apply(x[0], x[1]),
            Self::OfOne(function) => function(x[0]),
            Self::OfTwo(function) => function(x[0], x[1]),
            Self::Chi => x[0].chi(x[1], x[2]),
        }
    }
}

fn read(item: &[u8; ITEM_BYTES]) -> Interval {
    let (bounds, _) = item.as_chunks::<DOUBLE_BYTES>();
    Interval::new(f64::from_ne_bytes(bounds[0]), f64::from_ne_bytes(bounds[1]))
}

/// Applies a function item by item, `count` times. Each operand has that many items, or a single one that serves for all.
#[pyfunction]
pub(crate) fn map_intervals<'py>(
    py: Python<'py>,
    name: &str,
    count: usize,
    operands: Vec<pyo3::pybacked::PyBackedBytes>,
) -> PyResult<Bound<'py, PyByteArray>> {
    check_mode()?;
    let function = Function::named(name, operands.len())?;
    let operands: Vec<_> = operands.iter().map(|bytes| bytes.as_chunks::<ITEM_BYTES>().0).collect();
    if operands.iter().any(|items| items.len() != count && items.len() != 1) {
        return Err(PyValueError::new_err("the operands differ in length"));
    }
    PyByteArray::new_with(py, count.saturating_mul(ITEM_BYTES), |bytes| {
        let mut arguments = vec![Interval::EMPTY; operands.len()];
        for (k, item) in bytes.as_chunks_mut::<ITEM_BYTES>().0.iter_mut().enumerate() {
            for (argument, items) in arguments.iter_mut().zip(&operands) {
                *argument = read(&items[k.min(items.len() - 1)]);
            }
            let value = function.apply(&arguments);
            item[..DOUBLE_BYTES].copy_from_slice(&(value.lo() + 0.0).to_ne_bytes());
            item[DOUBLE_BYTES..].copy_from_slice(&(value.hi() + 0.0).to_ne_bytes());
        }
        Ok(())
    })
}

/// The midpoint and the width of each item, as two doubles.
#[pyfunction]
pub(crate) fn measure_intervals<'py>(py: Python<'py>, items: &[u8]) -> Bound<'py, PyByteArray> {
    let items = items.as_chunks::<ITEM_BYTES>().0.iter().map(read);
    let measures = items.flat_map(|x| [x.mid(), width(x)]).flat_map(f64::to_ne_bytes);
    PyByteArray::new(py, &Vec::from_iter(measures))
}
