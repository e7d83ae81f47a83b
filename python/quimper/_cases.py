"""A choice between two expressions, as `np.where` and SymPy's `Piecewise` make it.

The language's `chi(c, a, b)` is defined only where both `a` and `b` are, so `where(x > 0, sqrt(x), 0)` would lose every
negative `x`. Each operation of a branch that may be undefined is therefore *guarded*: where the branch is not chosen,
its operand is replaced by a harmless number. That changes no value that is chosen.
"""

import copy
from collections.abc import Callable

import numpy as np

from ._terms import Constraint, Expr, Term, condition, function, lift


def where(test: object, first: object, second: object) -> Expr:
    """`first` where the test holds, and `second` elsewhere."""
    if isinstance(test, bool | np.bool_):
        return lift(first if test else second)
    holds = condition(test)
    chosen = _guarded(lift(first), lambda operand, harmless: _select(holds, operand, harmless))
    otherwise = _guarded(lift(second), lambda operand, harmless: _select(holds, harmless, operand))
    return _select(holds, chosen, otherwise)


def _select(test: Constraint, first: Expr, second: Expr) -> Expr:
    """The choice between two expressions that are both defined."""
    match test._logic:
        case ("not", (inner,)):
            return _select(inner, second, first)
        case ("and", (left, right)):
            return _select(left, _select_if_reached(left, right, first, second), second)
        case ("or", (left, right)):
            return _select(left, first, _select_if_reached(~left, right, first, second))
        case ("in", (value, lo, hi)):
            return _select((lo <= value) & (value <= hi), first, second)
        case ("<=", (left, right)):
            return function("chi", left - right, first, second)
        case (">", (left, right)):
            return function("chi", left - right, second, first)
        case (">=", (left, right)):
            return function("chi", right - left, first, second)
        case ("<", (left, right)):
            return function("chi", right - left, second, first)
        case ("=", (left, right)):
            return function("chi", abs(left - right), first, second)
        case ("!=", (left, right)):
            return function("chi", abs(left - right), second, first)
    raise TypeError("the condition of a choice must be made of comparisons, joined by & | ~")


def _select_if_reached(reached: Constraint, test: Constraint, first: Expr, second: Expr) -> Expr:
    """The choice by a test that need be defined only where it is reached, as the second in `(x > 0) & (ln(x) < 1)`."""
    sign = _guarded(_select(test, lift(0), lift(1)), lambda operand, harmless: _select(reached, operand, harmless))
    return function("chi", sign - 0.5, first, second)


def _guarded(root: Expr, guard: Callable[[Expr, Expr], Expr]) -> Expr:
    """The expression with `guard(operand, harmless)` for each operand that may leave its operation undefined."""
    rebuilt: dict[int, Term] = {}
    stack: list[Term] = [root]
    while stack:
        term = stack[-1]
        waiting = [part for part in term._parts if isinstance(part, Term) and id(part) not in rebuilt]
        if waiting:
            stack += waiting
        elif id(stack.pop()) not in rebuilt:
            rebuilt[id(term)] = _rebuild(term, rebuilt, guard)
    return lift(rebuilt[id(root)])


def _rebuild(term: Term, rebuilt: dict[int, Term], guard: Callable[[Expr, Expr], Expr]) -> Term:
    inner = {id(part): rebuilt[id(part)] for part in term._parts if isinstance(part, Term)}
    restricted = term._restricted if isinstance(term, Expr) else None
    if restricted is None and all(key == id(part) for key, part in inner.items()):
        return term
    changed = copy.copy(term)
    if restricted is not None and isinstance(changed, Expr):
        operand, harmless = restricted
        guarded = inner[id(operand)] = guard(lift(inner[id(operand)]), lift(harmless))
        changed._restricted = (guarded, harmless)
    changed._parts = tuple(inner.get(id(part), part) for part in term._parts)
    return changed
