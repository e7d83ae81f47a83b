"""A contractor applied to one box, and the enclosure of a constant."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from ._intervals import IntervalArray, from_bounds
from ._model import Model
from ._native import Interval, ModelError
from ._terms import Contractor, Expr, call
from ._writer import walk


def _side(side: Any) -> tuple[float, float]:
    if not isinstance(side, Interval):
        side = Interval(*side) if isinstance(side, list | tuple | np.ndarray) else Interval(side)
    return side.lo, side.hi


def _compiled(contractor: Contractor) -> Any:
    """The native contractor. It is kept for as long as its model does not grow."""
    if kept := vars(contractor).get("_compiled"):
        model, size, native = kept
        if model._size() == size:
            return native
    model = next((term._model for term in walk([contractor]) if term._model), None)
    if model is None:
        raise ModelError("the contractor names no variable, so the sides of its box are unknown")
    native = model._read({}, contractor)[1].compile()
    vars(contractor)["_compiled"] = (model, model._size(), native)
    return native


def contract(contractor: Contractor, box: Iterable[Interval | tuple[float, float]]) -> IntervalArray:
    is_array = isinstance(box, IntervalArray) and box.ndim == 1
    sides = cast(IntervalArray, box)._items.tolist() if is_array else [_side(side) for side in box]
    left = _compiled(contractor).contract(sides)
    bounds = np.array(left or [(np.inf, -np.inf)] * len(sides)).reshape(-1, 2)
    return from_bounds(bounds[:, 0], bounds[:, 1])  # type: ignore[no-any-return]


def enclose_constant(constant: Expr) -> Interval:
    if any(term._model for term in walk([constant])):
        raise TypeError("only a constant has bounds of its own, and this expression uses a name of a model")
    model = Model()
    model.require(model.variable("value") == constant)
    value: Interval = Contractor(*call("compose", model.constraints)).contract([(-np.inf, np.inf)])[0]
    return value
