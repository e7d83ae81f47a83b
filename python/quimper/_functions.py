"""The language's functions and quantifiers."""

from collections.abc import Callable, Iterable

from ._terms import Constraint, Expr, Operand, call, lift

pi = Expr("pi")
e = Expr(*call("exp", lift(1)))


def _unary(name: str) -> Callable[[Operand], Expr]:
    def function(x: Operand) -> Expr:
        return Expr(*call(name, lift(x)))

    function.__name__ = name
    return function


sqr, sqrt, exp, ln, sign, floor, ceil = map(_unary, ["sqr", "sqrt", "exp", "ln", "sign", "floor", "ceil"])
sin, cos, tan, asin, acos, atan = map(_unary, ["sin", "cos", "tan", "asin", "acos", "atan"])
sinh, cosh, tanh, asinh, acosh, atanh = map(_unary, ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"])
log10, log2, cbrt, cot, sec, csc = map(_unary, ["log10", "log2", "cbrt", "cot", "sec", "csc"])
sinc, erf, erfc, gamma = map(_unary, ["sinc", "erf", "erfc", "gamma"])
norm, trace, det = map(_unary, ["norm", "trace", "det"])


def hypot(x: Operand, y: Operand) -> Expr:
    """The distance of the point (x, y) from the origin."""
    return Expr(*call("hypot", lift(x), lift(y)))


def besselj(n: Operand, x: Operand) -> Expr:
    """The Bessel function of the first kind, of the whole order `n`."""
    return Expr(*call("besselj", lift(n), lift(x)))


def cross(a: Operand, b: Operand) -> Expr:
    """The cross product of two vectors of length 3."""
    return Expr(*call("cross", lift(a), lift(b)))


def atan2(y: Operand, x: Operand) -> Expr:
    """The angle of the point (x, y)."""
    return Expr(*call("atan2", lift(y), lift(x)))


def minimum(*values: Operand) -> Expr:
    """The least of them."""
    return Expr(*call("min", *map(lift, values)))


def maximum(*values: Operand) -> Expr:
    """The greatest of them."""
    return Expr(*call("max", *map(lift, values)))


def chi(condition: Operand, first: Operand, second: Operand) -> Expr:
    """`first` where `condition <= 0`, and `second` elsewhere."""
    return Expr(*call("chi", lift(condition), lift(first), lift(second)))


def interval(lo: Operand, hi: Operand) -> Expr:
    """A constant that is only known to lie between these bounds."""
    return Expr("[", lift(lo), ", ", lift(hi), "]")


def dot(trajectory: Operand, other: Operand | None = None) -> Expr:
    """A trajectory's derivative by time; with two arguments, the dot product of two vectors."""
    if other is None:
        return Expr(*call("dot", lift(trajectory)))
    return Expr(*call("dot", lift(trajectory), lift(other)))


def integer(value: Expr) -> Constraint:
    """The value is a whole number."""
    return Constraint(*call("integer", value))


def exists(parameter: Expr, constraint: Constraint) -> Constraint:
    """The constraint holds for some value of the parameter."""
    return Constraint(*call("exists", parameter, constraint))


def forall(parameter: Expr, constraint: Constraint) -> Constraint:
    """The constraint holds for every value of the parameter."""
    return Constraint(*call("forall", parameter, constraint))


def atleast(count: int, constraints: Iterable[Constraint]) -> Constraint:
    """At least so many of the constraints hold."""
    return Constraint(*call("atleast", lift(count), *constraints))
