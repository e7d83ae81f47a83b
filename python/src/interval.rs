//! One interval as a Python number. What involves arrays, or numbers that are no doubles, goes to `quimper._intervals`.

use std::hash::{DefaultHasher, Hash, Hasher};

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};
use quimper::Interval;
use quimper::interval::Binary;

use crate::arithmetic::{Function, check_mode, power};

/// Every whole number up to this size is a double. **Soundness** rests on it.
const GREATEST_EXACT_INTEGER: u64 = 1 << f64::MANTISSA_DIGITS;

type Object<'py> = Bound<'py, PyAny>;

/// All the reals from `lo` to `hi`. Arithmetic and NumPy's functions on it enclose every exact result.
///
/// A float is taken exactly. A string such as "0.1", a fraction or a constant expression is enclosed. Without `hi`, it
/// is that one number. Arrays of bounds give an `IntervalArray`.
///
/// `a & b` is the intersection, `a | b` the hull, and `a in b` tells whether `b` holds all of `a`.
#[pyclass(frozen, name = "Interval", module = "quimper")]
pub(crate) struct Scalar(pub(crate) Interval);

/// The double that `value` is, if it is a float or a small enough whole number.
fn double(value: &Object) -> Option<f64> {
    if let Ok(float) = value.cast::<PyFloat>() {
        return Some(float.value());
    }
    let whole: i64 = value.cast::<PyInt>().ok()?.extract().ok()?;
    (whole.unsigned_abs() <= GREATEST_EXACT_INTEGER).then_some(whole as f64)
}

/// The interval that `value` is, if it is one or a finite double.
fn operand(value: &Object) -> Option<Interval> {
    match value.cast::<Scalar>() {
        Ok(scalar) => Some(scalar.get().0),
        Err(_) => double(value).filter(|x| x.is_finite()).map(Interval::point),
    }
}

fn wrap(py: Python<'_>, x: Interval) -> PyResult<Object<'_>> {
    Ok(Bound::new(py, Scalar(x))?.into_any())
}

fn python_half(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("quimper._intervals")
}

/// The operator called `name`, whose rule on two intervals is `rule`.
fn operate<'py>(
    name: &str,
    rule: impl FnOnce(Interval, Interval) -> Interval,
    left: &Object<'py>,
    right: &Object<'py>,
) -> PyResult<Object<'py>> {
    check_mode()?;
    match (operand(left), operand(right)) {
        (Some(x), Some(y)) => wrap(left.py(), rule(x, y)),
        _ => python_half(left.py())?.call_method1("operate", (name, left, right)),
    }
}

fn arithmetic<'py>(function: Binary, left: &Object<'py>, right: &Object<'py>) -> PyResult<Object<'py>> {
    operate(function.name(), |x, y| function.apply(x, y), left, right)
}

#[pymethods]
impl Scalar {
    #[new]
    #[pyo3(signature = (lo, hi=None))]
    fn between<'py>(lo: &Object<'py>, hi: Option<&Object<'py>>) -> PyResult<Object<'py>> {
        if let (Some(lower), Some(upper)) = (double(lo), double(hi.unwrap_or(lo)))
            && lower <= upper
            && !Interval::new(lower, upper).is_empty()
        {
            return wrap(lo.py(), Interval::new(lower, upper));
        }
        python_half(lo.py())?.call_method1("between", (lo, hi))
    }

    /// The interval with these bounds, which is empty if they cross.
    #[staticmethod]
    fn _from_bounds(lo: f64, hi: f64) -> Self {
        Self(Interval::new(lo, hi))
    }

    /// Encloses a decimal.
    #[staticmethod]
    fn _parse(text: &str) -> PyResult<Self> {
        let unreadable = |_| PyValueError::new_err(format!("{text:?} is not a decimal number"));
        text.parse().map(Self).map_err(unreadable)
    }

    /// The function of this name, if every argument is an interval or a finite double.
    #[staticmethod]
    #[pyo3(signature = (name, *arguments))]
    fn _apply(name: &str, arguments: &Bound<PyTuple>) -> PyResult<Option<Self>> {
        check_mode()?;
        let function = Function::named(name, arguments.len())?;
        let operands: Option<Vec<_>> = arguments.iter().map(|argument| operand(&argument)).collect();
        Ok(operands.map(|operands| Self(function.apply(&operands))))
    }

    /// The lower bound, or `inf` if it is empty.
    #[getter]
    fn lo(&self) -> f64 {
        // Adding zero drops the sign of a zero.
        self.0.lo() + 0.0
    }

    /// The upper bound, or `-inf` if it is empty.
    #[getter]
    fn hi(&self) -> f64 {
        self.0.hi() + 0.0
    }

    /// A double at or next to the middle, or NaN if it is empty.
    #[getter]
    fn mid(&self) -> f64 {
        self.0.mid()
    }

    /// `hi - lo`, rounded up, or NaN if it is empty.
    #[getter]
    fn width(&self) -> f64 {
        crate::arithmetic::width(self.0)
    }

    /// Whether it holds no number.
    #[getter]
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn __add__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Add, this, other)
    }

    fn __radd__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Add, other, this)
    }

    fn __sub__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Sub, this, other)
    }

    fn __rsub__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Sub, other, this)
    }

    fn __mul__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Mul, this, other)
    }

    fn __rmul__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Mul, other, this)
    }

    fn __truediv__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Div, this, other)
    }

    fn __rtruediv__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(Binary::Div, other, this)
    }

    fn __pow__<'py>(
        this: &Bound<'py, Self>,
        other: &Object<'py>,
        modulus: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        if modulus.is_some() {
            return Err(PyTypeError::new_err("a power of an interval takes no modulus"));
        }
        operate("pow", power, this, other)
    }

    fn __rpow__<'py>(
        this: &Bound<'py, Self>,
        other: &Object<'py>,
        modulus: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        if modulus.is_some() {
            return Err(PyTypeError::new_err("a power of an interval takes no modulus"));
        }
        operate("pow", power, other, this)
    }

    fn __and__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        operate("&", Interval::intersection, this, other)
    }

    fn __rand__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::__and__(this, other)
    }

    fn __or__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        operate("|", Interval::hull, this, other)
    }

    fn __ror__<'py>(this: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::__or__(this, other)
    }

    fn __neg__(&self) -> Self {
        Self(-self.0)
    }

    fn __pos__(&self) -> Self {
        Self(self.0)
    }

    fn __abs__(&self) -> Self {
        Self(self.0.abs())
    }

    fn __contains__(this: &Bound<Self>, other: &Object) -> PyResult<bool> {
        match operand(other) {
            Some(x) => Ok(x.is_subset(this.get().0)),
            None => python_half(this.py())?.call_method1("holds", (this, other))?.extract(),
        }
    }

    fn __richcmp__<'py>(
        this: &Bound<'py, Self>,
        other: &Object<'py>,
        relation: pyo3::basic::CompareOp,
    ) -> PyResult<Object<'py>> {
        use pyo3::basic::CompareOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let sign = match relation {
            Lt => "<",
            Le => "<=",
            Eq => "=",
            Ne => "!=",
            Gt => ">",
            Ge => ">=",
        };
        python_half(this.py())?.call_method1("operate", (sign, this, other))
    }

    /// A point equals its float, and so has the same hash.
    fn __hash__(&self, py: Python) -> PyResult<isize> {
        if self.0.is_point() {
            return PyFloat::new(py, self.lo()).hash();
        }
        let mut hasher = DefaultHasher::new();
        [self.lo(), self.hi()].map(f64::to_bits).hash(&mut hasher);
        Ok(hasher.finish() as isize)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, (f64, f64))> {
        Ok((python_half(py)?.getattr("from_bounds")?, (self.lo(), self.hi())))
    }

    fn __repr__(&self) -> String {
        if self.0.is_empty() {
            return "Interval(empty)".into();
        }
        format!("Interval({:?}, {:?})", self.lo(), self.hi())
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    /// `f"{x:.3}"` and `f"{x:.3g}"` show three digits, rounded outward.
    fn __format__(&self, form: &str) -> PyResult<String> {
        if form.is_empty() {
            return Ok(self.__str__());
        }
        let digits = form
            .strip_prefix('.')
            .map(|rest| rest.strip_suffix('g').unwrap_or(rest));
        match digits.and_then(|digits| digits.parse::<u8>().ok()) {
            Some(digits @ 1..) => Ok(format!("{:.*}", usize::from(digits), self.0)),
            _ => Err(PyValueError::new_err(format!(
                "an interval's format is its significant digits, as in `.3` or `.3g`, and not `{form}`"
            ))),
        }
    }
}
