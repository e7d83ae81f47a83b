"""The contractor algebra, under the language's names."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._functions import quoted
from ._job import Bounds
from ._protocols import flatten
from ._terms import Constraint, Contractor, Expr, Operand, Term, call, joined, lift

Contractors: TypeAlias = Contractor | Iterable[Contractor]
_numbers = itertools.count(1)


def _list(contractors: Contractors) -> Term:
    return (
        contractors
        if isinstance(contractors, Contractor)
        else Term("(", *joined("; ", flatten(iter(contractors))), ")")
    )


def _operator(name: str, meaning: str) -> Callable[[Contractors], Contractor]:
    def operator(contractors: Contractors) -> Contractor:
        return Contractor(*call(name, _list(contractors)))

    operator.__name__ = operator.__qualname__ = name
    operator.__doc__ = meaning
    return operator


compose = _operator("compose", "The contractors in sequence.")
fixpoint = _operator("fixpoint", "The contractor, repeated while it gains.")
propag = _operator("propag", "The contractors by agenda: each runs again when one of its variables has shrunk.")
shave = _operator("shave", "Refutes slices at the ends of each side (3B).")
cid = _operator("cid", "The hull of the contracted slices (constructive disjunction).")
acid = _operator("acid", "Shaving and constructive disjunction, on as many variables as pay.")
hc4 = _operator("hc4", "Forward-backward propagation through each constraint.")
bc4 = _operator("bc4", "Forward-backward propagation, then box consistency for the repeated variables.")
box_narrow = _operator("box_narrow", "Box consistency, one variable at a time.")
polybox = _operator("polybox", "Box consistency by the extremal functions of a polynomial.")
mohc = _operator("mohc", "Contraction by monotonicity.")
centered = _operator("centered", "Contraction by the mean value form.")
evaluate = _operator("evaluate", "Empties a box on which evaluation refutes the constraint.")
univariate_newton = _operator("univariate_newton", "Interval Newton, one variable at a time.")
krawczyk = _operator("krawczyk", "Interval Newton, by Krawczyk's operator.")
gauss_seidel = _operator("gauss_seidel", "Interval Newton, by Gauss-Seidel steps.")
gauss = _operator("gauss", "Interval Newton, by Gaussian elimination.")
hansen_bliek = _operator("hansen_bliek", "Interval Newton, by the formula of Hansen and Bliek.")
polytope = _operator("polytope", "The hull of a linear relaxation.")
slicing = _operator("slicing", "Shaving of a whole system, on eight slices at once.")
second_order = _operator("second_order", "Taylor's formula with an interval Hessian.")
contact = _operator("contact", "The sign of the derivatives at a simple point where the constraint is tight.")


def schedule(always: Contractor, optional: Contractors) -> Contractor:
    """The first contractor always, and the others as far as they pay."""
    return Contractor(*call("schedule", always, _list(optional)))


def inverse(contractor: Contractor, expressions: Iterable[Operand]) -> Contractor:
    """The points that the expressions map into the contractor's set, which is written in the first variables."""
    return Contractor(*call("inverse", contractor, lift(list(expressions))))


def taylor(constraints: Contractors, order: int | None = None) -> Contractor:
    """Taylor models of the constraints, alone and combined."""
    return Contractor(*call("taylor", _list(constraints), *([] if order is None else [lift(order)])))


def newton(constraints: Contractors, *variables: Expr) -> Contractor:
    """Interval Newton on the equations, solved for these variables or else for all."""
    return Contractor(*call("newton", _list(constraints), *flatten(variables)))


def precision(eps: Operand, *variables: Expr) -> Contractor:
    """Empties a box that is at most `eps` wide, in these variables or else in all."""
    return Contractor(*call("precision", lift(eps), *flatten(variables)))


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
    made = Contractor(f"{name}((", *joined("; ", flatten(variables)), "))")
    made._function = (name, _Checked(function))
    return made


def _argument(value: object, separator: str = "; ") -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, Sequence | np.ndarray):
        return Term("(", *joined(separator, (_argument(item, ", ") for item in value)), ")")
    return lift(value)


def plugin(name: str, *arguments: object) -> Constraint:
    """A plugin's contractor; it is a constraint too if it offers both sides. A string is a text here, a sequence is
    a vector, and a sequence of rows is a matrix."""
    return Constraint(*call(name, *map(_argument, arguments)))
