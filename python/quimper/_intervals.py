"""Arrays of intervals, and whatever the native `Interval` leaves to Python."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import Interval
from ._protocols import NumPyOperand, is_array, make_scalar
from ._terms import Expr, Term, exact

#: An item as the native loops read it. An empty one is `(inf, -inf)`.
_ITEM = np.dtype([("lo", np.float64), ("hi", np.float64)])
#: Every whole number up to this size is a double. **Soundness** rests on it.
_GREATEST_EXACT_INTEGER = 2**53
_SHOWN_DIGITS = 8
_NO_NUMBER = "an interval is no single number: take its `.lo`, `.mid` or `.hi`, and write np.sin for math.sin"


def from_bounds(lo: Any, hi: Any) -> Any:
    """The intervals with these doubles as bounds, unchecked."""
    items = np.empty(np.broadcast_shapes(np.shape(lo), np.shape(hi)), _ITEM)
    items["lo"], items["hi"] = lo, hi
    return _wrap(items)


def _wrap(items: Any) -> Any:
    return IntervalArray._of(items) if items.ndim else Interval._from_bounds(*items.item())


def _enclose_fraction(number: Fraction) -> Interval:
    try:
        near = float(number)
    except OverflowError:
        near = math.inf if number > 0 else -math.inf
    # A fraction and a float are compared exactly.
    lo = near if near <= number else math.nextafter(near, -math.inf)
    hi = near if near >= number else math.nextafter(near, math.inf)
    return Interval._from_bounds(lo, hi)


def _item_bounds(value: object) -> tuple[float, float]:
    if isinstance(value, Expr):
        from ._by_hand import enclose_constant

        value = enclose_constant(value)
    if not isinstance(value, Interval):
        number = exact(value)
        if isinstance(number, float):
            return number, number
        value = Interval._parse(number) if isinstance(number, str) else _enclose_fraction(number)
    return value.lo, value.hi


def _bounds(value: object) -> tuple[Any, Any]:
    """Doubles at or below, and at or above, each item. An infinite item is both of its bounds."""
    if isinstance(value, IntervalArray):
        return value.lo, value.hi
    if not is_array(value):
        return _item_bounds(value)
    array = as_numbers(value)
    is_double = array.dtype.kind == "f" and array.dtype.itemsize <= 8
    if is_double or (array.dtype.kind in "biu" and (np.abs(array.astype(float)) < _GREATEST_EXACT_INTEGER).all()):
        if np.isnan(array).any():
            raise ValueError("NaN is not a number: drop the missing values first")
        return (array.astype(np.float64, copy=False),) * 2
    pairs = np.array([_item_bounds(item) for item in array.flat]).reshape(*array.shape, 2)
    return pairs[..., 0], pairs[..., 1]


def as_numbers(value: object) -> NDArray[Any]:
    """A plain array of the items. A list keeps them as they are, where NumPy would round a whole number to a float."""
    if isinstance(value, NumPyOperand):
        value = value._as_array()
    if np.ma.is_masked(value):
        raise ValueError("the array has masked items: drop the missing values first")
    array = np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
    if array.dtype.kind in "mM":
        raise TypeError("dates and durations are not numbers: convert them first, as with `.dt.total_seconds()`")
    return array


def between(lo: object, hi: object = None) -> Any:
    """`Interval(lo, hi)` for any numbers and arrays."""
    if hi is None and isinstance(lo, Expr):
        return from_bounds(*_item_bounds(lo))
    if hi is None and isinstance(lo, Interval | IntervalArray):
        return from_bounds(lo.lo, lo.hi)
    lower, upper = _bounds(lo) if hi is None else (_bounds(lo)[0], _bounds(hi)[1])
    # An interval that is already empty may be an item.
    is_crossed = np.greater(lower, upper) & (hi is not None)
    if np.any(is_crossed | (np.equal(lower, upper) & np.isinf(lower))):
        raise ValueError("no real number lies between the bounds: they are reversed, or both the same infinity")
    return from_bounds(lower, upper)


def enclose(value: object) -> Any:
    """The `Interval` or `IntervalArray` that a number or an array stands for."""
    if type(value) in (int, float):
        return Interval(value)  # type: ignore[call-overload]
    return value if isinstance(value, Interval | IntervalArray) else between(value)


def _items(x: Interval | IntervalArray) -> NDArray[np.void]:
    return x._items if isinstance(x, IntervalArray) else np.array((x.lo, x.hi), _ITEM)


def _bytes(items: NDArray[np.void], shape: tuple[int, ...]) -> bytes:
    """The items, broadcast unless there is just one. NumPy copies complex numbers much faster than records."""
    pairs = items.view(np.complex128)
    return np.ascontiguousarray(
        pairs if pairs.size == 1 or pairs.shape == shape else np.broadcast_to(pairs, shape)
    ).tobytes()


def reduce(rule: Callable[[Any, Any], Any], array: IntervalArray, axis: int | None) -> Any:
    """Folds an axis that has items, or else the whole array. It goes by halves, so each step is one native loop."""
    items = array._items.reshape(-1) if axis is None else np.moveaxis(array._items, axis, 0)
    while len(items) > 1:
        half = len(items) // 2
        folded = rule(_wrap(items[:half]), _wrap(items[half : 2 * half]))._items
        if len(items) % 2:
            folded[:1] = rule(_wrap(folded[:1]), _wrap(items[-1:]))._items
        items = folded
    return _wrap(items[0].copy())


def apply(name: str, *arguments: object) -> Any:
    """The language's function or operator of this name, item by item."""
    if (scalar := Interval._apply(name, *arguments)) is not None:
        return scalar
    arrays = [_items(enclose(argument)) for argument in arguments]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    operands = [_bytes(array, shape) for array in arrays]
    return _wrap(np.frombuffer(_native.map_intervals(name, math.prod(shape), operands), _ITEM).reshape(shape))


def _compare(sign: str, x: Any, y: Any) -> Any:
    """`=` compares the sets. An order is told only if all the points agree on it."""
    if sign in ("=", "!="):
        differs = (x.lo != y.lo) | (x.hi != y.hi)
        return differs if sign == "!=" else differs ^ True
    if sign[0] == ">":
        x, y = y, x
    surely, surely_not = (x.hi <= y.lo, x.lo > y.hi) if sign[-1] == "=" else (x.hi < y.lo, x.lo >= y.hi)
    is_sure = surely != surely_not
    if not (is_sure is True or np.all(is_sure)):
        raise ValueError(f"`{sign}` holds for some points of the intervals and not for others: compare `.lo` and `.hi`")
    return surely


def is_symbolic(value: object) -> bool:
    """Whether it is a term, or an array that holds one."""
    if isinstance(value, Interval | IntervalArray) or not is_array(value):
        return isinstance(value, Term)
    array = as_numbers(value)
    return array.dtype == object and any(isinstance(item, Term) for item in array.flat)


def operate(sign: str, left: object, right: object) -> Any:
    """An operator between intervals and anything. With an expression, the interval is a constant in it."""
    if is_symbolic(left) or is_symbolic(right):
        from ._numpy import OPERATORS

        return OPERATORS[sign](left, right)
    try:
        x, y = enclose(left), enclose(right)
    except (TypeError, ValueError) as error:
        if isinstance(error, TypeError) or sign in ("=", "!="):
            return NotImplemented
        raise
    return _compare(sign, x, y) if sign[0] in "<>=!" else apply(sign, x, y)


def holds(outer: Interval | IntervalArray, value: object) -> bool:
    """Whether every item of the value lies in its interval. The bounds are doubles, so a number's tightest enclosure
    lies between them exactly if the number does."""
    lo, hi = _bounds(value)
    is_infinite = np.equal(lo, hi) & np.isinf(lo)
    return bool(np.all((outer.lo <= lo) & (hi <= outer.hi) & ~is_infinite))


def _operator(sign: str) -> Callable[[IntervalArray, Any], Any]:
    return lambda self, other: operate(sign, self, other)


def _reflected(sign: str) -> Callable[[IntervalArray, Any], Any]:
    return lambda self, other: operate(sign, other, self)


def _no_number(self: object) -> NoReturn:
    raise TypeError(_NO_NUMBER)


class IntervalArray(NumPyOperand):
    """An array of intervals; with one dimension, a box. It is indexed, broadcast and computed with as NumPy's are.

    Make one from arrays of bounds, as `Interval(lo, hi)`, or from intervals, as `Interval([a, b])`.
    `point in box` tells whether every item lies in its interval.
    """

    _items: NDArray[np.void]

    def __init__(self) -> None:
        raise TypeError("make an array of intervals as qp.Interval(lo, hi), from arrays of bounds")

    @classmethod
    def _of(cls, items: NDArray[np.void]) -> IntervalArray:
        array = cls.__new__(cls)
        array._items = items
        return array

    __add__, __radd__ = _operator("+"), _reflected("+")
    __sub__, __rsub__ = _operator("-"), _reflected("-")
    __mul__, __rmul__ = _operator("*"), _reflected("*")
    __truediv__, __rtruediv__ = _operator("/"), _reflected("/")
    __pow__, __rpow__ = _operator("pow"), _reflected("pow")
    __and__, __rand__ = _operator("&"), _reflected("&")
    __or__, __ror__ = _operator("|"), _reflected("|")
    __lt__, __le__, __gt__, __ge__ = _operator("<"), _operator("<="), _operator(">"), _operator(">=")
    __eq__, __ne__ = _operator("="), _operator("!=")
    __contains__ = holds
    __float__ = _no_number

    def __neg__(self) -> Any:
        return apply("-", self)

    def __pos__(self) -> IntervalArray:
        return self.copy()

    def __abs__(self) -> Any:
        return apply("abs", self)

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)

    def _bound(self, field: str) -> NDArray[np.float64]:
        view: Any = self._items[field]
        view.flags.writeable = False
        return view  # type: ignore[no-any-return]

    @property
    def lo(self) -> NDArray[np.float64]:
        """The lower bounds."""
        return self._bound("lo")

    @property
    def hi(self) -> NDArray[np.float64]:
        """The upper bounds."""
        return self._bound("hi")

    def _measures(self) -> NDArray[np.float64]:
        return np.frombuffer(_native.measure_intervals(_bytes(self._items, self.shape))).reshape(*self.shape, 2)

    @property
    def mid(self) -> NDArray[np.float64]:
        """The midpoints."""
        return self._measures()[..., 0]

    @property
    def width(self) -> NDArray[np.float64]:
        """The widths, rounded up."""
        return self._measures()[..., 1]

    @property
    def is_empty(self) -> bool:
        """Whether it holds no point as a box, which is so if any item is empty."""
        return bool((self.lo > self.hi).any())

    @property
    def shape(self) -> tuple[int, ...]:
        """Its length along each axis."""
        return self._items.shape

    @property
    def ndim(self) -> int:
        """Its number of axes."""
        return self._items.ndim

    @property
    def T(self) -> IntervalArray:
        """The transpose."""
        return self._of(self._items.T)

    def reshape(self, *shape: Any) -> Any:
        """The same items in another shape."""
        return _wrap(self._items.reshape(*shape))

    def copy(self) -> IntervalArray:
        """An array that shares no item with this one."""
        return self._of(self._items.copy())

    def sum(self, axis: int | None = None) -> Any:
        """The sum of all the items, or along an axis."""
        return np.sum(self, axis=axis)

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return map(_wrap, self._items)

    def __getitem__(self, index: Any) -> Any:
        return _wrap(self._items[index])

    def __setitem__(self, index: Any, value: object) -> None:
        self._items[index] = _items(enclose(value))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Its items as `Interval` objects."""
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError(_NO_NUMBER)
        intervals = map(Interval._from_bounds, self.lo.ravel().tolist(), self.hi.ravel().tolist())
        return np.fromiter(intervals, object, self._items.size).reshape(self.shape)

    def __str__(self) -> str:
        return self._show("")

    def __repr__(self) -> str:
        return f"IntervalArray({self._show('IntervalArray(')})"

    def _show(self, prefix: str) -> str:
        # NumPy lays out the items' places, and shortens a long array, so only the items that are shown are formatted.
        places = np.arange(self._items.size).reshape(self.shape)

        def show(place: Any) -> str:
            return format(_wrap(self._items.flat[place]), f".{_SHOWN_DIGITS}")

        return np.array2string(places, separator=", ", prefix=prefix, formatter={"int": show})


make_scalar(Interval)
Interval.__float__ = _no_number  # type: ignore[attr-defined]
