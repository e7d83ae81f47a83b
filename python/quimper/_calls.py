"""One call for each common job, shaped like SciPy's."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ._functions import all_of
from ._keywords import Options, keywords_of
from ._problem import Problem
from ._result import Result
from ._terms import Expr, condition

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PARAMETERS = """
Parameters
----------
f
    A function of a vector, written with NumPy; or with one argument for each variable; or SymPy's formulas.
    It is called once, on symbolic variables, so write `np.where` for an `if`.
bounds
    A list of pairs (lo, hi) with None for no bound, `scipy.optimize.Bounds`, or a dict of pairs by name or symbol.
    With a single pair, `f` gets a single variable. Complex bounds are the corners of a rectangle.
args
    Further arguments of `f`.
constraints
    Functions that give comparisons, SymPy's relations, or any of SciPy's forms.
integrality
    For each variable, whether it is a whole number."""


def _with_parameters(function: _Function) -> _Function:
    function.__doc__ = f"{inspect.getdoc(function)}\n{_PARAMETERS}"
    return function


@keywords_of("solve")
@_with_parameters
def roots(
    f: Any,
    bounds: Any,
    *,
    args: Sequence[object] = (),
    constraints: Any = (),
    integrality: Any = None,
    **options: Unpack[Options],
) -> Result:
    """Every point within the bounds where `f` is zero, each with a proof. The result's `points` has a row for each.

    >>> roots(lambda x: [x[0]**2 + x[1]**2 - 25, x[0] - x[1] - 1], [(-9, 9), (-9, 9)]).points.round(9)
    array([[-3., -4.],
           [ 4.,  3.]])
    """
    problem = Problem(f, bounds, args)
    equations = [value == 0 if isinstance(value, Expr) else condition(value) for value in problem.values(f)]
    return problem.model.require(equations, problem.premises(constraints, integrality)).solve(**options)


@keywords_of("optimize")
@_with_parameters
def minimize(
    f: Any,
    bounds: Any,
    *,
    args: Sequence[object] = (),
    constraints: Any = (),
    integrality: Any = None,
    **options: Unpack[Options],
) -> Result:
    """The global minimum of `f`. The result's `objective` encloses it, and `x` is a point whose cost lies in there.

    For more digits of `x`, ask for a smaller `rel_gap`.

    >>> round(minimize(lambda x: x**4 - 8 * x**2 + x, (-5, 5), rel_gap=1e-9).fun, 4)
    -18.0154
    """
    problem = Problem(f, bounds, args)
    values = problem.values(f)
    if len(values) != 1 or not isinstance(values[0], Expr):
        given = f"{len(values)} values" if len(values) != 1 else "a comparison"
        raise TypeError(f"the cost must be one number, and the function gave {given}; for a fit, sum the squares")
    return problem.model.minimize(values[0]).require(problem.premises(constraints, integrality)).optimize(**options)


@keywords_of("pave")
@_with_parameters
def pave(
    f: Any,
    bounds: Any,
    *,
    args: Sequence[object] = (),
    constraints: Any = (),
    integrality: Any = None,
    **options: Unpack[Options],
) -> Result:
    """The set where all the comparisons that `f` gives hold, as boxes: `inner`, `outer` and the undecided `boundary`.

    >>> round(pave(lambda x: x @ x <= 1, [(-2, 2), (-2, 2)])["inner"].volume, 1)
    3.1
    """
    problem = Problem(f, bounds, args)
    return problem.model.require(problem.relations(f), problem.premises(constraints, integrality)).pave(None, **options)


@keywords_of("prove")
@_with_parameters
def prove(
    f: Any,
    bounds: Any,
    *,
    args: Sequence[object] = (),
    constraints: Any = (),
    integrality: Any = None,
    **options: Unpack[Options],
) -> Result:
    """Whether the comparisons that `f` gives hold at every point that is within the bounds and meets the constraints.

    The result's `verdict` is "true", "false" or "undecided", and the result is truthy only for the first. For "false",
    `points` has a counterexample.

    >>> prove(lambda x: x + 1 / x >= 2, (0.125, 8)).verdict
    'true'
    """
    problem = Problem(f, bounds, args)
    claims = problem.relations(f)
    if not claims:
        raise ValueError("the function gave no comparison, so there is nothing to prove")
    if premises := problem.premises(constraints, integrality):
        claims = [all_of(premises).implies(claim) for claim in claims]
    return problem.model.require(claims).prove(**options)
