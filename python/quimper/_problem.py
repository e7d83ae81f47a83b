"""A model from what SciPy would be given: a function, bounds and constraints."""

import inspect
import math
import numbers
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import each
from ._functions import integer
from ._model import Model
from ._native import Interval, ModelError
from ._protocols import flatten, is_array
from ._sympy import Translator, assumptions, is_sympy
from ._terms import Constraint, Expr, Term, condition, lift

_BOUNDS = "a list of pairs (lo, hi), one for each variable; a dict of them by name; or scipy.optimize.Bounds"
_WITHOUT_SCIPY = (
    "Write its formula with NumPy and scipy.special, as in ndtr(x) for norm.cdf(x). "
    "Make a sparse matrix dense with `.toarray()`. For an ODE or an integral, see `Model.trajectories`"
)
_PLAIN_ARRAY = "this function does not take a plain array of expressions: write np.hstack([a, b]) for np.array([a, b])"
#: What the language would not read as the name of a variable.
_KEYWORDS = re.compile(
    r"(?i)_\d+|oo|inf|end|for|in|not|notin|and|or|implies|inter|union|return|function|m(in|ax)imi[sz]e"
    r"|(constant|variable|parameter|definition|constraint|contractor)s?|(constraint|contractor)_list|trajector(y|ies)"
)


def _is_pair(value: Any) -> bool:
    if not is_array(value) or len(value) != 2:
        return False
    return not any(is_array(end) or isinstance(end, Interval) for end in value)


def _ends(name: str, pair: Any) -> tuple[Any, Any]:
    if isinstance(pair, Interval):
        pair = (pair.lo, pair.hi)
    if not _is_pair(pair):
        raise TypeError(f"the bounds of `{name}` must be a pair (lo, hi), not {pair!r}. There is no starting point")
    lo, hi = (Translator({})(end) if is_sympy(end) else end for end in pair)
    if isinstance(lo, numbers.Real) and isinstance(hi, numbers.Real) and hi < lo:
        raise ModelError(f"the bounds of `{name}` are reversed: {lo} is above {hi}")
    return -math.inf if lo is None else lo, math.inf if hi is None else hi


def _parameters(function: object) -> list[str]:
    """The names of the arguments that a call must give."""
    if is_sympy(function) or not callable(function):
        return []
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return [each.name for each in parameters if each.kind in positional and each.default is each.empty]


def _scipy_routine(error: Exception) -> str | None:
    """The function of SciPy's that the user called, if the error arose within one."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        package = str(frame.f_globals.get("__name__")).split(".")[:2]
        if package[0] == "scipy" and not package[-1].startswith("_"):
            return ".".join([*package, frame.f_code.co_name])
    return None


def _identifier(key: object, taken: Sequence[str]) -> str:
    name = re.sub(r"\W+", "_", str(key)).strip("_")
    name = name if name.isidentifier() else f"x{name}"
    while name in taken or _KEYWORDS.fullmatch(name):
        name += "_"
    return name


class Problem:
    """The variables that the bounds stand for, on which the user's functions are traced."""

    def __init__(self, function: object, bounds: Any, args: Sequence[object]) -> None:
        self.model = Model()
        self._args = tuple(args) if isinstance(args, tuple | list) else (args,)
        self._is_scalar = isinstance(bounds, Interval) or _is_pair(bounds)
        self._variables: dict[Any, Expr] = {}
        names: list[str] = []
        for key, pair in self._pairs(function, bounds).items():
            names.append(_identifier(key, names))
            self._variables[key] = self.model.variable(names[-1], *_ends(str(key), pair))
        self._is_named = isinstance(bounds, Mapping)
        self._translate = Translator(self._variables)

    def _pairs(self, function: object, bounds: Any) -> Mapping[Any, Any]:
        if isinstance(bounds, Mapping):
            pairs = list(bounds.values())
        elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            pairs = list(zip(*np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub), strict=True))
        elif self._is_scalar:
            pairs = [bounds]
        elif is_array(bounds) or isinstance(bounds, Iterator):
            pairs = list(bounds if isinstance(bounds, list | tuple | Iterator) else np.asarray(bounds))
        else:
            pairs = []
        if not pairs:
            raise TypeError(f"the bounds must be {_BOUNDS}")
        keys = bounds if isinstance(bounds, Mapping) else self._names(function, len(pairs))
        return dict(zip(keys, pairs, strict=True))

    def _names(self, function: Any, count: int) -> Sequence[object]:
        """For bounds with no names: SymPy's one symbol, the function's arguments, or else x0, x1 and so on."""
        formulas = [item for item in (function if isinstance(function, list | tuple) else [function]) if is_sympy(item)]
        if formulas:
            symbols = set().union(*(formula.free_symbols for formula in formulas))
            if len(symbols) != 1 or count != 1:
                raise TypeError("with SymPy, the bounds must be a dict by symbol, as in {x: (0, 1), y: (-2, 2)}")
            return list(symbols)
        parameters = _parameters(function)
        if len(parameters) == count + len(self._args) and (count > 1 or self._is_scalar):
            return parameters[:count]
        return ["x"] if self._is_scalar else [f"x{k}" for k in range(count)]

    def _call(self, function: Callable[..., Any], args: Sequence[object]) -> Any:
        """A function takes the variables as one vector, unless it has an argument for each."""
        variables = list(self._variables.values())
        parameters = _parameters(function)[: len(variables)]
        has_one_for_each = len(_parameters(function)) == len(variables) + len(args)
        by_name = {str(key): variable for key, variable in self._variables.items()}
        if has_one_for_each and self._is_named and set(parameters) == set(by_name):
            return function(*(by_name[name] for name in parameters), *args)
        if not (self._is_scalar or (has_one_for_each and len(variables) > 1)):
            return function(each(lift, variables), *args)
        try:
            return function(*variables, *args)
        except TypeError as error:
            if not re.search(r"'Expr'.* (subscriptable|iterable|len)|non-iterable Expr|for @: .*'Expr'", str(error)):
                raise
            if self._is_scalar:
                reason = f"one pair of bounds is one variable. For a vector, give {_BOUNDS}. There is no starting point"
            else:
                reason = "it has an argument for each variable. Give any further arguments as `args`"
            raise TypeError(f"the function was given a single variable and not a vector, since {reason}") from error

    def values(self, function: Any, args: Sequence[object] | None = None) -> list[Any]:
        """The expressions and constraints that a function gives, or that SymPy's formulas are."""
        if is_sympy(function):
            return list(flatten(self._translate(function)))
        if isinstance(function, list | tuple):
            return [value for item in function for value in self.values(item, args)]
        if isinstance(function, bool):
            raise TypeError(f"expected a formula, not {function}: between SymPy's expressions, write Eq(a, b) for ==")
        if isinstance(function, Term):
            raise TypeError("this is a part of a model: give it to `model.require`, and call the model's commands")
        if not callable(function):
            raise TypeError(f"expected a function or SymPy's formulas, not {type(function).__name__}")
        try:
            returned = self._call(function, self._args if args is None else args)
        except Exception as error:
            if routine := _scipy_routine(error):
                raise TypeError(f"`{routine}` computes with floats, and cannot be traced. {_WITHOUT_SCIPY}") from error
            if isinstance(error, TypeError) and re.search("loop of ufunc|ufunc .* not supported", str(error)):
                raise TypeError(_PLAIN_ARRAY) from error
            raise
        if returned is None:
            raise TypeError("the function returned None: it may lack a `return`")
        return [item if isinstance(item, Constraint | bool | np.bool_) else lift(item) for item in flatten(returned)]

    def relations(self, function: Any, args: Sequence[object] | None = None) -> list[Constraint]:
        """The same, where each must be a constraint."""
        values = self.values(function, args)
        if any(isinstance(value, Expr) for value in values):
            raise TypeError("expected a comparison, and got a bare expression: write `f(x) <= 0`, `>= 0` or `== 0`")
        return [condition(value) for value in values]

    def constraints(self, given: Any) -> list[Constraint]:
        """Constraints in any of SciPy's forms, or functions that give comparisons, or SymPy's relations."""
        if given is None:
            return []
        if isinstance(given, list | tuple):
            return [constraint for item in given for constraint in self.constraints(item)]
        if isinstance(given, Mapping):
            if given.get("type") not in ("eq", "ineq") or "fun" not in given:
                raise TypeError('a constraint as a dict needs a "fun", and a "type" that is "eq" or "ineq"')
            values = self.values(given["fun"], given.get("args", ()))
            return [lift(value) == 0 if given["type"] == "eq" else lift(value) >= 0 for value in values]
        if hasattr(given, "lb") and hasattr(given, "fun"):
            return _between(self.values(given.fun, ()), given.lb, given.ub)
        if hasattr(given, "lb") and hasattr(given, "A"):
            matrix = given.A.toarray() if hasattr(given.A, "toarray") else np.asarray(given.A)
            return _between(matrix @ each(lift, list(self._variables.values())), given.lb, given.ub)
        return self.relations(given, ())

    def premises(self, constraints: Any, integrality: Any) -> list[Constraint]:
        """All that narrows the domain. Call it last, when every symbol has been met."""
        listed = self.constraints(constraints)
        if np.ndim(integrality) and len(integrality) != len(self._variables):
            raise ValueError(f"`integrality` needs one flag for each of the {len(self._variables)} variables")
        flags = np.broadcast_to(False if integrality is None else integrality, len(self._variables))
        listed += [integer(variable) for variable, flag in zip(self._variables.values(), flags, strict=True) if flag]
        symbols = {key: variable for key, variable in self._variables.items() if is_sympy(key)}
        for symbol, variable in (symbols | self._translate.symbols).items():
            listed += assumptions(symbol, variable)
        return listed


def _between(values: Any, lower: Any, upper: Any) -> list[Constraint]:
    constraints = []
    for value, lo, hi in np.broadcast(np.asarray(values, dtype=object), lower, upper):
        if lo == hi:
            constraints.append(lift(value) == lo)
            continue
        if lo != -math.inf:
            constraints.append(lift(value) >= lo)
        if hi != math.inf:
            constraints.append(lift(value) <= hi)
    return constraints
