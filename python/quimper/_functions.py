"""The language's functions and quantifiers.

A function of numbers or expressions is an expression, and one of intervals is an interval. Arrays go item by item.
"""

import functools
import operator
import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._arrays import each
from ._native import Interval
from ._numpy import apply, are_intervals
from ._protocols import flatten, is_array
from ._terms import Array, Constraint, Expr, Operand, Term, call, condition, function, lift, unknown_between
from ._writer import Builtin

pi = Expr(Builtin("pi"))
e = function("exp", 1)


def _unary(name: str, meaning: str) -> Callable[[Any], Any]:
    def unary(x: Any) -> Any:
        return Interval._apply(name, x) if type(x) is Interval else apply(name, x)

    unary.__name__ = unary.__qualname__ = name
    unary.__doc__ = f"{meaning}, of a number, an expression or an interval, or of each item of an array."
    return unary


sqr, sqrt, cbrt = _unary("sqr", "The square"), _unary("sqrt", "The square root"), _unary("cbrt", "The cube root")
exp, ln = _unary("exp", "The exponential"), _unary("ln", "The natural logarithm")
log10, log2 = _unary("log10", "The logarithm to the base 10"), _unary("log2", "The logarithm to the base 2")
absolute, sign = _unary("abs", "The absolute value"), _unary("sign", "The sign")
floor, ceil = _unary("floor", "The floor"), _unary("ceil", "The ceiling")
sin, cos, tan = _unary("sin", "The sine"), _unary("cos", "The cosine"), _unary("tan", "The tangent")
cot, sec, csc = _unary("cot", "The cotangent"), _unary("sec", "The secant"), _unary("csc", "The cosecant")
asin, acos = _unary("asin", "The inverse sine"), _unary("acos", "The inverse cosine")
atan, atanh = _unary("atan", "The inverse tangent"), _unary("atanh", "The inverse hyperbolic tangent")
sinh, asinh = _unary("sinh", "The hyperbolic sine"), _unary("asinh", "The inverse hyperbolic sine")
cosh, acosh = _unary("cosh", "The hyperbolic cosine"), _unary("acosh", "The inverse hyperbolic cosine")
tanh, gamma = _unary("tanh", "The hyperbolic tangent"), _unary("gamma", "The gamma function")
erf, erfc = _unary("erf", "The error function"), _unary("erfc", "The complementary error function")
sinc = _unary("sinc", "sin(x)/x, with no factor pi as NumPy's has")
real, imag = _unary("re", "The real part"), _unary("im", "The imaginary part")
conj, arg = _unary("conj", "The complex conjugate"), _unary("arg", "The angle in the complex plane")
log = ln


def _whole(name: str, *arrays: object) -> Any:
    """A function of whole vectors or matrices."""
    value = function(name, *arrays)
    return Interval(value) if are_intervals(arrays) else value


def norm(vector: Any) -> Any:
    """The Euclidean length."""
    return np.linalg.norm(each(lambda item: item, vector)) if is_array(vector) else function("norm", vector)


def trace(matrix: Any) -> Any:
    """The sum of the diagonal."""
    return _whole("trace", matrix)


def det(matrix: Any) -> Any:
    """The determinant, of up to 14 rows."""
    return _whole("det", matrix)


def cross(a: Any, b: Any) -> Any:
    """The cross product of two vectors of length 3."""
    if not (is_array(a) and is_array(b)):
        return function("cross", a, b)
    convert = Interval if are_intervals([a, b]) else lift
    return np.cross(each(convert, a), each(convert, b))


def dot(trajectory: Any, other: Any = None) -> Any:
    """A trajectory's derivative by time; with two arguments, the dot product of two vectors."""
    return apply("dot", trajectory) if other is None else _whole("dot", trajectory, other)


def hypot(x: Any, y: Any) -> Any:
    """The distance of the point (x, y) from the origin."""
    return apply("hypot", x, y)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y)."""
    return apply("atan2", y, x)


def besselj(n: Any, x: Any) -> Any:
    """The Bessel function of the first kind, of the whole order `n`."""
    return apply("besselj", n, x)


def polygamma(n: Any, x: Any) -> Any:
    """Derivative `n + 1` of the logarithm of the gamma function."""
    return apply("polygamma", n, x)


def sinc_derivative(n: Any, x: Any) -> Any:
    """Derivative `n` of `sinc`."""
    return apply("sinc_derivative", n, x)


def _extreme(name: str, values: tuple[Any, ...]) -> Any:
    if len(values) == 1 and is_array(values[0]):
        values = tuple(flatten(values[0]))
    if are_intervals(values):
        return functools.reduce(functools.partial(apply, name), map(Interval, values))
    return apply(name, *values)


def minimum(*values: Any) -> Any:
    """The least of them, item by item; or the least item of one array."""
    return _extreme("min", values)


def maximum(*values: Any) -> Any:
    """The greatest of them, item by item; or the greatest item of one array."""
    return _extreme("max", values)


def chi(condition: Any, first: Any, second: Any) -> Any:
    """`first` where `condition <= 0`, and `second` elsewhere. Unlike `np.where`, it needs both to be defined."""
    return apply("chi", condition, first, second)


def diff(value: Any, by: Any) -> Any:
    """The derivative by a variable or by the time. For arrays, the gradient or the Jacobian, a row for each value."""
    rows = each(lift, value)[..., np.newaxis] if is_array(value) and is_array(by) else value
    return each(functools.partial(function, "diff"), rows, by)


def interval(lo: Any, hi: Any) -> Any:
    """A constant of a model that is only known to lie between these bounds. It is the same number at each use.

    For plain arithmetic on intervals, `Interval` is much faster.
    """
    return each(unknown_between, lo, hi)


def interpolate(times: Array, values: Array, time: Expr) -> Expr:
    """The samples joined by lines, at the time of the trajectories."""
    return function("interpolate", times, values, time)


def hold(times: Array, values: Array, time: Expr) -> Expr:
    """Each sample held until the next, at the time of the trajectories."""
    return function("hold", times, values, time)


def quoted(text: str) -> Term:
    if any(character in text for character in '"”\n\r'):
        raise ValueError("a text cannot hold a quote or a line end")
    return Term(f'"{text}"')


def image(
    path: str | os.PathLike[str], x: Expr, y: Expr, across: tuple[Operand, Operand], up: tuple[Operand, Operand]
) -> Constraint:
    """The point (x, y) is on a dark pixel of a PNG or PGM file, which covers these ranges."""
    return Constraint(*call("image", quoted(os.fspath(path)), x, y, unknown_between(*across), unknown_between(*up)))


def all_of(constraints: object) -> Constraint:
    """A constraint; or the one that holds where all of an array or a list do."""
    listed = [condition(item) for item in flatten(constraints)]
    return functools.reduce(operator.and_, listed) if listed else condition(True)


def integer(value: Any) -> Any:
    """The constraint that the value is a whole number."""
    return each(lambda item: Constraint(*call("integer", lift(item))), value)


def _quantified(name: str, parameters: object, constraint: object) -> Constraint:
    body = all_of(constraint)
    for parameter in reversed(list(flatten(parameters))):
        body = Constraint(*call(name, lift(parameter), body))
    return body


def exists(parameter: Expr | Array, constraint: Constraint | Array) -> Constraint:
    """The constraint holds for some value of the parameter. Either may be several."""
    return _quantified("exists", parameter, constraint)


def forall(parameter: Expr | Array, constraint: Constraint | Array) -> Constraint:
    """The constraint holds for every value of the parameter. Either may be several."""
    return _quantified("forall", parameter, constraint)


def atleast(count: int, constraints: Iterable[Constraint]) -> Constraint:
    """At least so many of the constraints hold. A row of a matrix of constraints counts as one, if all of it holds."""
    return Constraint(*call("atleast", lift(count), *map(all_of, constraints)))
