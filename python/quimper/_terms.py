"""Expressions, constraints and contractors. Each is a piece of a model's text, written out when it is needed."""

from __future__ import annotations

import math
import numbers
import re
import struct
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NoReturn, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ._job import Bounds
from ._native import Interval, ModelError
from ._origin import here
from ._protocols import NumPyOperand, is_array, make_scalar
from ._writer import Builtin, Writer, walk

if TYPE_CHECKING:
    from ._arrays import ExprArray
    from ._intervals import IntervalArray
    from ._model import Model

# How tightly a term binds, as in the language.
LOOSE, SUM, PRODUCT, ATOM = range(4)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_BITS = re.compile(r"#([0-9a-f]{16})")
#: Numbers as `lift` writes them that are plainly above zero. It never writes zero by its bits.
_POSITIVE = re.compile(r"[0.]*[1-9][\d.]*|#[0-7][0-9a-f]{15}")

NO_TRUTH_VALUE = """this depends on the variables, so it has no truth value. In place of
  `a if x > 0 else b`, or an `if`   write  np.where(x > 0, a, b)
  `max(a, b)`, `min(a, b)`          write  np.maximum(a, b), np.minimum(a, b)
  `and`, `or`, `not`                write  & | ~, with brackets around each comparison
  `a <= x <= b`                     write  x.within(a, b)
  `all(…)`, `any(…)`                write  np.all(…), np.any(…)
  `y[x < 0] = 0`                    write  y = np.where(x < 0, 0, y)
  `np.array([a, b])`, a list        write  np.hstack([a, b]), whose items can be compared"""
_NO_NUMBER = """an expression of the variables cannot become a plain number. In place of
  `math.sin(x)` and the like        write  np.sin(x)
  `float(x)`, `dtype=float`         write  x, with no conversion
  `int(x)`, `round(x)`              write  np.floor(x), np.floor(x + 0.5)
  `out = np.zeros(n); out[0] = …`   write  np.zeros(n, dtype=object), or make a list"""

#: The functions that are undefined somewhere. For each: which argument is to blame, and a value of it that is harmless
#: whatever the other is. **Soundness** of `np.where` needs every such function here.
_RESTRICTED = {
    **dict.fromkeys(["sqrt", "ln", "log10", "log2", "tan", "cot", "sec", "csc", "acosh", "gamma", "arg"], (0, 1)),
    **dict.fromkeys(["asin", "acos", "atanh"], (0, 0)),
    **dict.fromkeys(["atan2", "polygamma"], (1, 1)),
}


class Term(NumPyOperand):
    """Text with other terms in it."""

    _can_be_defined = False
    _function: tuple[str, Callable[[Bounds], Bounds | None]] | None = None
    #: For a name of a model: the name, and the text that declares it.
    _declared: tuple[str, str] | None = None
    _model: Model | None = None

    def __init__(self, *parts: str | Term, level: int = ATOM) -> None:
        self._parts = parts
        self._level = level
        self._origin = here()

    def _at(self, level: int) -> tuple[str | Term, ...]:
        return (self,) if self._level >= level else ("(", self, ")")

    def _text(self) -> str:
        return str(Writer().line(self))

    def __str__(self) -> str:
        """Its exact text in the language."""
        return self._text()

    def __repr__(self) -> str:
        return _BITS.sub(lambda bits: repr(struct.unpack(">d", bytes.fromhex(bits[1]))[0]), str(self))

    def __bool__(self) -> NoReturn:
        raise TypeError(NO_TRUTH_VALUE)


def joined(separator: str, terms: Iterable[Term]) -> list[str | Term]:
    return [part for term in terms for part in (separator, term)][1:]


def call(name: str, *arguments: Term) -> list[str | Term]:
    return [Builtin(name), "(", *joined(", ", arguments), ")"]


def function(name: str, *arguments: object) -> Expr:
    """The language's function of this name."""
    lifted = [lift(argument) for argument in arguments]
    value = Expr(*call(name, *lifted))
    if name in _RESTRICTED:
        blamed, harmless = _RESTRICTED[name]
        value._restricted = (lifted[blamed], harmless)
    return value


def exact(value: object) -> float | Fraction | str:
    """A real number as a double, a fraction or a decimal, with no rounding."""
    if isinstance(value, str | Decimal):
        if not _DECIMAL.fullmatch(str(value).strip()):
            raise ValueError(f"{value!r} is not a decimal number")
        return str(value).strip()
    if isinstance(value, np.bool_):
        return float(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, numbers.Real):
        raise TypeError(f"expected an expression or a number, not {type(value).__name__}")
    if math.isnan(value):
        raise ValueError("NaN is not a number: drop the missing values first")
    if float(value) == value:
        return float(value)
    if not hasattr(value, "as_integer_ratio"):
        raise TypeError(f"{value} has more digits than a float: give it as a string or a fraction")
    return Fraction(*value.as_integer_ratio())


def lift(value: object) -> Expr:
    """A float exactly; a whole number, a fraction or a decimal in a string as the real that it is."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Interval):
        if value.is_empty:
            raise ValueError("the interval is empty, so it stands for no number")
        return lift(value.lo) if value.lo == value.hi else unknown_between(value.lo, value.hi)
    if isinstance(value, complex | np.complexfloating):
        return function("complex", value.real, value.imag)
    if is_array(value):
        # As objects, the items of a list are not rounded to a common type.
        return _literal(np.asarray(value, dtype=object if isinstance(value, list | tuple) else None))
    number = exact(value)
    if isinstance(number, str):
        text = number
    elif isinstance(number, Fraction):
        if number.denominator != 1:
            return lift(number.numerator) / number.denominator
        text = str(number.numerator)
    elif math.isinf(number):
        text = "oo" if number > 0 else "-oo"
    elif abs(number) < 1e9 and number * 64 % 1 == 0:
        text = f"{number:.15g}"
    else:
        text = "#" + struct.pack(">d", number).hex()
    return Expr(text, level=SUM if text[0] in "+-" else ATOM)


def _literal(array: NDArray[Any]) -> Expr:
    """A vector or a matrix of the language."""
    if array.ndim == 0:
        return lift(array[()])
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"expected a vector or a matrix, not an array of shape {array.shape}")
    rows = [lift(row) if array.ndim == 1 else Term("(", *joined(", ", map(lift, row)), ")") for row in array]
    return Expr("(", *joined("; ", rows), ")")


def unknown_between(lo: object, hi: object) -> Expr:
    unknown = Expr("[", lift(lo), ", ", lift(hi), "]")
    unknown._is_unknown = True
    return unknown


Array: TypeAlias = NDArray[Any] | list[Any] | tuple[Any, ...]

_Value = TypeVar("_Value", covariant=True)

if TYPE_CHECKING:

    class _Bound(Protocol[_Value]):
        @overload
        def __call__(self, other: Operand, /) -> _Value: ...
        @overload
        def __call__(self, other: Array, /) -> ExprArray: ...

    class _Operator(Generic[_Value]):
        """A method that gives one value for a number, and an array of them for an array."""

        def __get__(self, instance: object, owner: type) -> _Bound[_Value]: ...


def _itemwise(rule: Callable[[Expr, Expr], _Value]) -> _Operator[_Value]:
    """The method that applies `rule` to an expression and a number, or to it and each item of an array."""

    def method(self: Expr, other: object) -> object:
        if not is_array(other):
            return rule(self, lift(other))
        from ._arrays import each

        return each(lambda item: rule(self, lift(item)), other)

    return method  # type: ignore[return-value]


def _chain(left: Expr, sign: str, right: Expr, level: int) -> Expr:
    return Expr(*left._at(level), sign, *right._at(level + 1), level=level)


def _quotient(dividend: Expr, divisor: Expr) -> Expr:
    quotient = _chain(dividend, "/", divisor, PRODUCT)
    if not _POSITIVE.fullmatch(divisor._word().removeprefix("-")):
        quotient._restricted = (divisor, 1)
    return quotient


def _power(base: Expr, exponent: Expr) -> Expr:
    power = Expr(*base._at(ATOM), "^", *exponent._at(ATOM), level=PRODUCT)
    if not (exponent._word().isdigit() or _POSITIVE.fullmatch(base._word())):
        power._restricted = (base, 1)
    return power


def _comparison(sign: str) -> _Operator[Constraint]:
    def compare(left: Expr, right: Expr) -> Constraint:
        return Constraint(left, f" {sign} ", right, level=LOOSE)._meaning(sign, left, right)

    return _itemwise(compare)


class Expr(Term):
    """A function of the variables. NumPy's functions take it, and comparing two gives a constraint."""

    _can_be_defined = True
    #: Whether it is a constant that is only known to lie in an interval.
    _is_unknown = False
    #: If it may be undefined: the operand that is to blame, and a harmless value for that operand.
    _restricted: tuple[Expr, int] | None = None

    __add__ = _itemwise(lambda self, other: _chain(self, " + ", other, SUM))
    __radd__ = _itemwise(lambda self, other: _chain(other, " + ", self, SUM))
    __sub__ = _itemwise(lambda self, other: _chain(self, " - ", other, SUM))
    __rsub__ = _itemwise(lambda self, other: _chain(other, " - ", self, SUM))
    __mul__ = _itemwise(lambda self, other: _chain(self, "*", other, PRODUCT))
    __rmul__ = _itemwise(lambda self, other: _chain(other, "*", self, PRODUCT))
    __truediv__ = _itemwise(_quotient)
    __rtruediv__ = _itemwise(lambda self, other: _quotient(other, self))
    __pow__ = _itemwise(_power)
    __rpow__ = _itemwise(lambda self, other: _power(other, self))
    __floordiv__ = _itemwise(lambda self, other: function("floor", _quotient(self, other)))
    __rfloordiv__ = _itemwise(lambda self, other: function("floor", _quotient(other, self)))
    __mod__ = _itemwise(lambda self, other: _remainder(self, other))
    __rmod__ = _itemwise(lambda self, other: _remainder(other, self))
    __eq__ = _comparison("=")  # type: ignore[assignment]
    __ne__ = _comparison("!=")  # type: ignore[assignment]
    __le__ = _comparison("<=")
    __ge__ = _comparison(">=")
    __lt__ = _comparison("<")
    __gt__ = _comparison(">")

    def _word(self) -> str:
        """Its text if it is a lone name or number, and else none."""
        return self._parts[0] if len(self._parts) == 1 and isinstance(self._parts[0], str) else ""

    def __neg__(self) -> Expr:
        return Expr("-", *self._at(ATOM), level=SUM)

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return function("abs", self)

    def __floor__(self) -> Expr:
        return function("floor", self)

    def __ceil__(self) -> Expr:
        return function("ceil", self)

    def __float__(self) -> NoReturn:
        raise TypeError(_NO_NUMBER)

    __int__ = __complex__ = __float__

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise TypeError(_NO_NUMBER)

    def __call__(self, *arguments: Operand) -> Expr:
        """A trajectory at an instant, an item of a vector (from 1), or a model's function."""
        return Expr(self, "(", *joined(", ", map(lift, arguments)), ")")

    def __str__(self) -> str:
        """Its exact text in the language; but what is computed from intervals alone shows as its enclosure."""
        terms = list(walk([self]))
        if any(term._model for term in terms) or not any(isinstance(term, Expr) and term._is_unknown for term in terms):
            return self._text()
        try:
            return str(Interval(self))
        except ModelError:
            return self._text()

    @overload
    def within(self, lo: Operand, hi: Operand) -> Constraint: ...
    @overload
    def within(self, lo: Operand | Array, hi: Operand | Array) -> Constraint | ExprArray: ...
    def within(self, lo: Operand | Array, hi: Operand | Array) -> Any:
        """`lo <= self <= hi`, for constant bounds. Arrays of bounds give an array of constraints."""
        if is_array(lo) or is_array(hi):
            from ._arrays import each

            return each(self.within, lo, hi)
        least, most = lift(lo), lift(hi)
        return Constraint(self, " in [", least, ", ", most, "]", level=LOOSE)._meaning("in", self, least, most)

    @property
    def real(self) -> Expr:
        """The real part."""
        return function("re", self)

    @property
    def imag(self) -> Expr:
        """The imaginary part."""
        return function("im", self)

    @property
    def lo(self) -> float:
        """For a constant: a double at or below it."""
        return Interval(self).lo

    @property
    def hi(self) -> float:
        """For a constant: a double at or above it."""
        return Interval(self).hi


Operand: TypeAlias = Expr | float | complex | str | numbers.Real | Interval


def _remainder(dividend: Expr, divisor: Expr) -> Expr:
    return dividend - divisor * (dividend // divisor)


class Contractor(Term):
    """Shrinks a box without losing a point of its set. `&` is the intersection and `|` the union."""

    def __and__(self, other: Contractor) -> Contractor:
        return Contractor(*call("inter", self, other)) if isinstance(other, Contractor) else NotImplemented

    def __or__(self, other: Contractor) -> Contractor:
        return Contractor(*call("union", self, other)) if isinstance(other, Contractor) else NotImplemented

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_compiled"}

    def contract(self, box: Iterable[Interval | tuple[float, float]]) -> IntervalArray:
        """What is left of a box after one contraction. If no point is, every side is empty.

        The box has an interval, or a pair of bounds, for each variable of the model in their order. It is cut to the
        variables' domains first, and is not changed.
        """
        from ._by_hand import contract

        return contract(self, box)


class Constraint(Contractor):
    """A set of points. `&`, `|` and `~` are and, or and not. As a contractor, it is its forward-backward one."""

    #: For a comparison or a connective: its sign or word, and its operands.
    _logic: tuple[str, tuple[Any, ...]] | None = None

    def _meaning(self, word: str, *operands: Term) -> Constraint:
        self._logic = (word, operands)
        return self

    def _join(self, word: str, other: Constraint) -> Constraint:
        # A chain of one word stays flat, however long.
        is_chained = self._logic is not None and self._logic[0] == word
        first = (self,) if is_chained else self._at(ATOM)
        return Constraint(*first, f" {word} ", Term(*other._at(ATOM)), level=LOOSE)._meaning(word, self, other)

    @overload
    def __and__(self, other: Constraint) -> Constraint: ...
    @overload
    def __and__(self, other: Contractor) -> Contractor: ...
    def __and__(self, other: Contractor) -> Contractor:
        return self._join("and", other) if isinstance(other, Constraint) else super().__and__(other)

    @overload
    def __or__(self, other: Constraint) -> Constraint: ...
    @overload
    def __or__(self, other: Contractor) -> Contractor: ...
    def __or__(self, other: Contractor) -> Contractor:
        return self._join("or", other) if isinstance(other, Constraint) else super().__or__(other)

    def __invert__(self) -> Constraint:
        return Constraint("not ", *self._at(ATOM), level=LOOSE)._meaning("not", self)

    def implies(self, other: Constraint) -> Constraint:
        """`~self | other`: the other holds wherever this one does."""
        return ~self | other


def condition(value: object) -> Constraint:
    """A constraint as it is, and a truth value as the constraint that holds everywhere or nowhere."""
    if isinstance(value, bool | np.bool_):
        return lift(0 if value else 1) <= 0
    if not isinstance(value, Constraint):
        raise TypeError(f"expected a constraint such as `x <= 1`, not {type(value).__name__}")
    return value


make_scalar(Expr)
