"""The contractor algebra, under the language's names."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._job import Bounds
from ._terms import Constraint, Contractor, Expr, Operand, Term, call, joined, lift

Contractors: TypeAlias = Contractor | Iterable[Contractor]
_numbers = itertools.count(1)


def _list(contractors: Contractors) -> Term:
    return contractors if isinstance(contractors, Contractor) else Term("(", *joined("; ", contractors), ")")


def _operator(name: str) -> Callable[[Contractors], Contractor]:
    def operator(contractors: Contractors) -> Contractor:
        return Contractor(*call(name, _list(contractors)))

    operator.__name__ = name
    return operator


compose, fixpoint, propag, shave, cid, acid = map(_operator, ["compose", "fixpoint", "propag", "shave", "cid", "acid"])
hc4, bc4, box_narrow, polybox, mohc = map(_operator, ["hc4", "bc4", "box_narrow", "polybox", "mohc"])
centered, evaluate, krawczyk, polytope = map(_operator, ["centered", "evaluate", "krawczyk", "polytope"])
second_order, contact = map(_operator, ["second_order", "contact"])


def taylor(constraints: Contractors, order: int | None = None) -> Contractor:
    """Taylor models of the constraints, alone and combined."""
    return Contractor(*call("taylor", _list(constraints), *([] if order is None else [lift(order)])))


def newton(constraints: Contractors, *variables: Expr) -> Contractor:
    """Interval Newton on the equations, solved for these variables or else for all."""
    return Contractor(*call("newton", _list(constraints), *variables))


def precision(eps: Operand, *variables: Expr) -> Contractor:
    """Empties a box that is at most `eps` wide, in these variables or else in all."""
    return Contractor(*call("precision", lift(eps), *variables))


def q_inter(q: int, contractors: Contractors) -> Contractor:
    """The points in at least `q` of the sets."""
    return Contractor(*call("q_inter", lift(q), _list(contractors)))


def proj_union(contractor: Contractor, parameter: Expr, pieces: int | None = None) -> Contractor:
    """The points in the set for some value of the parameter, cut into `pieces` or else adaptively."""
    return Contractor(*call("proj_union", contractor, parameter, *([] if pieces is None else [lift(pieces)])))


def proj_inter(contractor: Contractor, parameter: Expr, pieces: int | None = None) -> Contractor:
    """The points in the set for every value of the parameter."""
    return Contractor(*call("proj_inter", contractor, parameter, *([] if pieces is None else [lift(pieces)])))


@dataclass(frozen=True)
class _Checked:
    """A user's function between lists of bounds, refusing what is no contraction."""

    function: Callable[[NDArray[np.float64]], ArrayLike | None]

    def __call__(self, bounds: Bounds) -> Bounds | None:
        given = np.array(bounds)
        returned = self.function(given.copy())
        if returned is None:
            return None
        kept = np.asarray(returned, dtype=np.float64)
        if kept.shape != given.shape or not ((kept[:, 0] >= given[:, 0]) & (kept[:, 1] <= given[:, 1])).all():
            raise ValueError(f"a contractor must give back a box within {bounds}, or None; it gave {kept.tolist()}")
        return [(lo, hi) for lo, hi in kept.tolist()]


def contractor(function: Callable[[NDArray[np.float64]], ArrayLike | None], *variables: Expr) -> Contractor:
    """A contractor on these variables. `function` takes their bounds as an array of shape (n, 2), and gives back
    narrower bounds, or None if no point is left. You vouch that it loses no point, rounding included."""
    name = f"_python{next(_numbers)}"
    made = Contractor(f"{name}((", *joined("; ", variables), "))")
    made._function = (name, _Checked(function))
    return made


def _argument(value: object, separator: str = "; ") -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        if any(character in value for character in '"”\n\r'):
            raise ValueError("a text cannot hold a quote or a line end")
        return Term(f'"{value}"')
    if isinstance(value, Sequence | np.ndarray):
        return Term("(", *joined(separator, (_argument(item, ", ") for item in value)), ")")
    return lift(value)  # type: ignore[arg-type]


def plugin(name: str, *arguments: object) -> Constraint:
    """A plugin's contractor; it is a constraint too if it offers both sides. A string is a text here, a sequence is
    a vector, and a sequence of rows is a matrix."""
    return Constraint(*call(name, *map(_argument, arguments)))
