"""What makes NumPy and pandas hand their operations over to us."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

#: The ufuncs that NumPy applies to a plain array of objects by calling each item's method of the same name.
_METHODS = """sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan arctan2 hypot sinh cosh
    tanh arcsinh arccosh arctanh fabs conjugate deg2rad rad2deg radians degrees"""
#: Above that of a DataFrame, so that pandas leaves `series * x` to us.
_PANDAS_PRIORITY = 5000


def is_array(value: object) -> bool:
    """Whether it is a sequence of items, such as an array, a list or a Series, and not a single one."""
    if isinstance(value, list | tuple | range | np.ndarray):
        return True
    return hasattr(value, "__array__") and not isinstance(value, np.generic)


def flatten(value: object) -> Iterator[Any]:
    """The items of arrays, lists and generators, however nested; or the value itself."""
    if isinstance(value, list | tuple | Iterator):
        for item in value if not isinstance(value, NumPyOperand) else value._as_array():
            yield from flatten(item)
    elif is_array(value):
        for item in np.asarray(value).flat:
            yield from flatten(item)
    else:
        yield value


class NumPyOperand:
    """NumPy's functions on an instance go to `_numpy`."""

    __pandas_priority__ = _PANDAS_PRIORITY

    def _as_array(self) -> Any:
        """What it stands for as an operand."""
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        from ._numpy import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(
        self, func: Callable[..., Any], types: Iterable[type], args: Iterable[Any], kwargs: Mapping[str, Any]
    ) -> Any:
        from ._numpy import apply_function

        return apply_function(func, tuple(args), kwargs)


def _method(ufunc: np.ufunc) -> Callable[..., Any]:
    def method(self: object, *others: object) -> Any:
        return ufunc(self, *others)

    method.__name__ = ufunc.__name__
    method.__doc__ = f"`np.{ufunc.__name__}` of it."
    return method


def make_scalar(kind: type) -> None:
    """Lets instances take part in NumPy's functions, alone or as items of a plain array. A native class needs this,
    since it cannot inherit from a Python one."""
    for name in ("__pandas_priority__", "__array_ufunc__", "__array_function__"):
        setattr(kind, name, vars(NumPyOperand)[name])
    for name in _METHODS.split():
        setattr(kind, name, _method(getattr(np, name)))
