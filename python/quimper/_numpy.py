"""NumPy's functions on expressions and on intervals.

Each has one rule, written with operators and the language's functions, which serves both kinds. If any operand holds
an expression, the result is one, and an interval in it is a constant. Functions with no rule here run NumPy's own code
on arrays of objects, which comes back to these ufuncs.
"""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _intervals
from ._arrays import ExprArray, Variables, each, objects, wrap
from ._cases import where
from ._intervals import IntervalArray, as_numbers, enclose, is_symbolic
from ._native import Interval
from ._protocols import is_array
from ._terms import Expr, Term, condition, function, lift
from ._writer import Builtin

Rule = Callable[..., Any]

#: The ufunc of each operator, by its sign in the language.
OPERATORS: dict[str, np.ufunc] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "pow": np.power,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "=": np.equal, "!=": np.not_equal,
    "&": np.bitwise_and, "|": np.bitwise_or,
}  # fmt: skip


def _holds_interval(value: object) -> bool:
    if isinstance(value, Interval | IntervalArray) or not is_array(value):
        return isinstance(value, Interval | IntervalArray)
    array = as_numbers(value)
    return array.dtype == object and any(isinstance(item, Interval) for item in array.flat)


def are_intervals(operands: Sequence[object]) -> bool:
    """Whether an operation on these is interval arithmetic, and does not build an expression."""
    return any(map(_holds_interval, operands)) and not any(map(is_symbolic, operands))


def apply(name: str, *arguments: object) -> Any:
    """The language's function of this name, item by item."""
    if (len(arguments) == 1 and isinstance(arguments[0], Interval)) or are_intervals(arguments):
        return _intervals.apply(name, *arguments)
    if any(map(is_array, arguments)):
        return each(functools.partial(function, name), *arguments)
    return function(name, *arguments)


def _named(name: str) -> Rule:
    return functools.partial(apply, name)


def _constant(value: float, like: object) -> Any:
    """A number of the same kind as `like`, so that a function of it is not rounded."""
    return lift(value) if isinstance(like, Term) else Interval(value)


def _pi(like: object) -> Any:
    return Expr(Builtin("pi")) if isinstance(like, Term) else apply("acos", Interval(-1))


def _floor_divide(x: Any, y: Any) -> Any:
    return apply("floor", x / y)


def _heaviside(x: Any, at_zero: Any) -> Any:
    return apply("chi", x, apply("chi", -x, at_zero, 0), 1)


_SAME_NAME = "sqrt cbrt exp log2 log10 sin cos tan sinh cosh tanh sign floor ceil hypot erf erfc gamma"
#: By the name of the ufunc, in NumPy or in `scipy.special`.
_ARITHMETIC: dict[str, Rule] = {
    **{name: _named(name) for name in _SAME_NAME.split()},
    **{f"arc{name}": _named(f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    **dict.fromkeys(["divide", "true_divide"], operator.truediv),
    **dict.fromkeys(["power", "float_power"], operator.pow),
    **dict.fromkeys(["absolute", "fabs"], abs),
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "floor_divide": _floor_divide,
    "remainder": lambda x, y: x - y * _floor_divide(x, y),
    "conjugate": lambda x: function("conj", x) if isinstance(x, Term) else x,
    "log": _named("ln"),
    "log1p": lambda x: apply("ln", 1 + x),
    "expm1": lambda x: apply("exp", x) - 1,
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "logaddexp": lambda x, y: apply("ln", apply("exp", x) + apply("exp", y)),
    **dict.fromkeys(["deg2rad", "radians"], lambda x: x * _pi(x) / 180),
    **dict.fromkeys(["rad2deg", "degrees"], lambda x: x * 180 / _pi(x)),
    "minimum": _named("min"),
    "maximum": _named("max"),
    "clip": lambda x, lo, hi: apply("min", apply("max", x, lo), hi),
    "heaviside": _heaviside,
    "j0": lambda x: apply("besselj", 0, x),
    "j1": lambda x: apply("besselj", 1, x),
    "jv": _named("besselj"),
    "psi": lambda x: apply("polygamma", 0, x),
    "gammaln": lambda x: apply("ln", abs(apply("gamma", x))),
    "expit": lambda x: 1 / (1 + apply("exp", -x)),
    "logit": lambda x: apply("ln", x / (1 - x)),
    "ndtr": lambda x: apply("erfc", -x / apply("sqrt", _constant(2, x))) / 2,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
#: On constraints these are and, or and not. On intervals the first two are the intersection and the hull.
_LOGIC: dict[str, Rule] = {
    **dict.fromkeys(["bitwise_and", "logical_and"], operator.and_),
    **dict.fromkeys(["bitwise_or", "logical_or"], operator.or_),
    **dict.fromkeys(["invert", "logical_not"], operator.invert),
}


def _packed(value: Any, inputs: Sequence[Any]) -> Any:
    """What NumPy's code gave, with an array of objects as the kind of array that its items call for.

    That code needs true arrays. So while it works on an `ExprArray`, even one of intervals, the results stay such.
    """
    if type(value) in (list, tuple):
        return type(value)(_packed(item, inputs) for item in value)
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    if any(isinstance(operand, ExprArray) for operand in inputs):
        return value.view(ExprArray)
    return enclose(value) if are_intervals([value]) else wrap(value)


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    name = ufunc.__name__
    is_plain_call = method == "__call__" and not keywords and name in _ARITHMETIC
    if is_plain_call and all(isinstance(operand, Interval | IntervalArray) for operand in inputs):
        return _ARITHMETIC[name](*inputs)
    outputs = keywords.pop("out", ())
    keywords.pop("dtype", None)
    if keywords.pop("where", True) is not True or method == "at":
        raise TypeError(f"`{name}` takes no `where` and no `at` here: write np.where(condition, a, b)")
    if name != "matmul" and name not in _ARITHMETIC and name not in _LOGIC:
        raise TypeError(f"`{name}` has no interval version: write it with the functions that help(quimper) lists")
    rule = _LOGIC.get(name) or _ARITHMETIC.get(name, operator.matmul)
    convert = enclose if are_intervals(inputs) else condition if name in _LOGIC else lift
    # The processor's flags mean nothing here: an overflow gives an unbounded interval.
    with np.errstate(all="ignore"):
        if name == "matmul":
            value = np.matmul(*(objects(each(convert, operand)) for operand in inputs))
        elif convert is enclose and method == "__call__" and not any(isinstance(x, ExprArray) for x in inputs):
            value = rule(*map(enclose, inputs))
        else:
            on_items = np.frompyfunc(lambda *items: rule(*map(convert, items)), ufunc.nin, 1, identity=ufunc.identity)
            value = getattr(on_items, method)(*map(objects, inputs), **keywords)
    for output in outputs:
        output[...] = value
        return output
    return _packed(value, inputs)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = _array(x)
    is_matrix = np.ndim(x) > 1 if axis is None else np.size(axis) > 1
    if ord is None or ord == ("fro" if is_matrix else 2):
        if are_intervals([x]):
            return np.sqrt(np.sum(x**2, axis=axis, keepdims=keepdims))
        # The language's norm takes complex items, and has no kink where one is zero. Adding tuples joins them.
        groups = np.sum(objects(each(lambda item: (item,), np.atleast_1d(x))), axis=axis, keepdims=True)
        norms = each(functools.partial(function, "norm"), groups)
        return norms if keepdims or not is_array(norms) else wrap(objects(norms).squeeze(axis))
    if is_matrix or ord == 0:
        raise TypeError(f"the norm of order {ord} has no interval version")
    if ord in (np.inf, -np.inf):
        return (np.max if ord > 0 else np.min)(np.abs(x), axis=axis, keepdims=keepdims)
    if ord == 1:
        return np.sum(np.abs(x), axis=axis, keepdims=keepdims)
    total = np.sum(np.abs(x) ** ord, axis=axis, keepdims=keepdims)
    return total ** (1 / (Interval(ord) if are_intervals([total]) else lift(ord)))


def _det(matrix: Any) -> Any:
    value = function("det", matrix)
    return Interval(value) if are_intervals([matrix]) else value


def _where(test: Any, first: Any, second: Any) -> Any:
    if are_intervals([test, first, second]):
        return _packed(np.where(test, objects(first), objects(second)), ())
    return each(where, test, first, second)


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for test, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(test, choice, default)
    return default


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    """The first value, plus each segment's slope times the part of that segment that lies below `x`."""
    knots = np.asarray(xp, dtype=float)
    if not (np.diff(knots) > 0).all():
        raise ValueError("the knots of np.interp must increase")
    convert = enclose if are_intervals([x, fp]) else lift
    points = [(convert(knot), convert(value)) for knot, value in zip(objects(xp), objects(fp), strict=True)]
    total = points[0][1] + np.zeros(np.shape(x)) if is_array(x) else points[0][1]
    for (start, first), (end, last) in zip(points, points[1:], strict=False):
        total = total + (last - first) / (end - start) * (apply("min", apply("max", x, start), end) - start)
    return total


def _sinc(x: Any) -> Any:
    return apply("sinc", x * _pi(Interval(0) if are_intervals([x]) else lift(0)))


def _angle(z: Any, deg: bool = False) -> Any:
    angle = apply("arg", z)
    return np.degrees(angle) if deg else angle


def _no_inverse(*arguments: Any) -> Any:
    raise TypeError("a matrix cannot be inverted here: add unknowns `y` for the solution, and require `A @ y == b`")


#: The reductions that an array of intervals does in native loops.
_FOLDS: dict[Rule, Rule] = {np.sum: operator.add, np.prod: operator.mul, np.min: _named("min"), np.max: _named("max")}
#: The rest of `numpy.linalg` calls LAPACK.
_PLAIN_ALGEBRA = (np.linalg.matrix_power, np.linalg.multi_dot)
_FUNCTIONS: dict[Rule, Rule] = {
    np.where: _where,
    np.select: _select,
    np.interp: _interp,
    np.sinc: _sinc,
    np.angle: _angle,
    np.linalg.norm: _norm,
    np.linalg.det: _det,
    np.linalg.solve: _no_inverse,
    np.linalg.inv: _no_inverse,
}


def _array(value: Any) -> Any:
    return objects(value).view(ExprArray) if is_array(value) and not isinstance(value, IntervalArray) else value


def _is_floats(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, float) for item in value) and not any(map(is_array, value))
    return is_array(value) and not isinstance(value, IntervalArray) and np.asarray(value).dtype.kind == "f"


def _for_numpy(value: Any, is_arithmetic: bool) -> Any:
    """An argument as NumPy's own code can take it. Among intervals, that code must not round arrays of floats."""
    if is_arithmetic and _is_floats(value):
        value = enclose(value)
    if isinstance(value, Term | Interval | IntervalArray | Variables):
        return objects(value).view(ExprArray)
    if type(value) in (list, tuple):
        return type(value)(_for_numpy(item, is_arithmetic) if is_array(item) else item for item in value)
    return value


def apply_function(numpy_function: Rule, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
    if numpy_function in _FUNCTIONS:
        return _FUNCTIONS[numpy_function](*args, **kwargs)
    if numpy_function.__module__.startswith(("numpy.linalg", "numpy.fft")) and numpy_function not in _PLAIN_ALGEBRA:
        raise TypeError(f"`{numpy_function.__name__}` has no interval version: state it as equations in more unknowns")
    if numpy_function in _FOLDS and len(args) == 1 and kwargs.keys() <= {"axis"}:
        array, axis = args[0], kwargs.get("axis")
        if isinstance(array, IntervalArray) and all(array.shape) and isinstance(axis, int | None):
            return _intervals.reduce(_FOLDS[numpy_function], array, axis)
    is_arithmetic = any(isinstance(value, Interval | IntervalArray) for value in (*args, *kwargs.values()))
    positional = tuple(_for_numpy(value, is_arithmetic) for value in args)
    named = {key: _for_numpy(value, is_arithmetic) for key, value in kwargs.items()}
    with np.errstate(all="ignore"):
        return _packed(np.empty(0).__array_function__(numpy_function, (np.ndarray,), positional, named), args)
