"""Arrays of expressions and of constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NoReturn, SupportsIndex

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from ._intervals import as_numbers
from ._origin import warn
from ._protocols import NumPyOperand, is_array
from ._terms import NO_TRUTH_VALUE, Expr, Term, lift

#: A whole factor that would make a longer list can only be meant to scale the vector.
_LONGEST_REPETITION = 100_000
_TAKEN_AS_LIST = (
    "`model.variables` gives a list, so this `+` or `*` joined or repeated lists. For the items of the sum or the "
    "product, write np.add(v, w) or 2.0 * v; to join, write [*v, *w]"
)


class ExprArray(NumPyOperand, np.ndarray[Any, np.dtype[np.object_]]):
    """A NumPy array of expressions. Comparing it gives an array of constraints, item by item."""

    # A method of a plain array, such as `matrix.dot(x)`, then gives an array of this class.
    __array_priority__ = 100

    def __bool__(self) -> NoReturn:
        raise TypeError(NO_TRUTH_VALUE)

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(_checked(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(_checked(index), value)

    def within(self, lo: Any, hi: Any) -> Any:
        """`lo <= self <= hi` item by item, for constant bounds."""
        return each(lambda item, least, most: lift(item).within(least, most), self, lo, hi)

    @property  # type: ignore[misc]
    def real(self) -> Any:
        """The real parts."""
        return each(lambda item: lift(item).real, self)

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        """The imaginary parts."""
        return each(lambda item: lift(item).imag, self)


def _checked(index: Any) -> Any:
    """Refuses a mask that depends on the variables."""
    if isinstance(index, ExprArray | Term):
        raise TypeError(NO_TRUTH_VALUE)
    return index


def objects(value: object) -> NDArray[np.object_]:
    """A plain array of the items as Python objects. A single value gives an array with no dimension."""
    if is_array(value):
        return as_numbers(value).astype(object, copy=False)
    single = np.empty((), object)
    single[()] = value
    return single


def wrap(value: Any) -> Any:
    """An array of objects as an `ExprArray`, or as its item if it has no dimension."""
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    return value.view(ExprArray) if value.ndim else value[()]


def each(function: Callable[..., object], *operands: object) -> Any:
    """`function` of the operands, item by item and with broadcasting."""
    return wrap(np.frompyfunc(function, len(operands), 1)(*map(objects, operands)))


class Variables(NumPyOperand, NDArrayOperatorsMixin, list[Expr]):
    """A vector of variables: a list that is computed with as an array is."""

    def _as_array(self) -> Any:
        return np.fromiter(list.__iter__(self), object, len(self)).view(ExprArray)

    def __getattr__(self, name: str) -> Any:
        """What a list lacks is the array's, such as `sum`, `reshape` and `within`."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._as_array(), name)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, SupportsIndex) and not is_array(index):
            return list.__getitem__(self, index)
        return Variables(list.__getitem__(self, index)) if isinstance(index, slice) else self._as_array()[index]

    def _items(self) -> list[Expr]:
        return list(list.__iter__(self))

    def __add__(self, other: Any) -> Any:
        if not _can_be_joined(other):
            return self._as_array() + other
        joined = self._items() + list.copy(other)
        return _Either(joined, self._as_array() + other) if len(other) == len(self) else Variables(joined)

    def __radd__(self, other: Any) -> Any:
        # A plain list of expressions joins this one to itself, in place for `+=`.
        return NotImplemented if _can_be_joined(other) else other + self._as_array()

    def __iadd__(self, other: Any) -> Any:
        if _can_be_joined(other) and len(other) != len(self):
            return list.__iadd__(self, other)
        return self + other

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, int) or not 0 < other * len(self) <= _LONGEST_REPETITION:
            return self._as_array() * other
        return _Either(self._items() * other, self._as_array() * other)

    __rmul__ = __mul__
    # These make a new value, since the items of an array of variables are not to be overwritten.
    __imul__ = __mul__
    __isub__, __itruediv__ = NDArrayOperatorsMixin.__sub__, NDArrayOperatorsMixin.__truediv__


def _can_be_joined(other: object) -> bool:
    return isinstance(other, list) and (not other or any(isinstance(item, Term) for item in list.__iter__(other)))


class _Either(Variables):
    """`v + w` or `2 * v`, which mean one thing for lists and another for arrays. How it is used tells which is meant:
    arithmetic, comparisons and NumPy take the array. Indexing and loops take the list, with a warning."""

    def __init__(self, items: list[Expr], array: ExprArray) -> None:
        super().__init__(items)
        self._array = array

    def _as_array(self) -> Any:
        return self._array

    def __repr__(self) -> str:
        return repr(self._array)

    def __iter__(self) -> Iterator[Expr]:
        warn(_TAKEN_AS_LIST)
        return super().__iter__()

    def __getitem__(self, index: Any) -> Any:
        warn(_TAKEN_AS_LIST)
        return Variables(self._items())[index]
