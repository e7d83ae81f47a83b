"""SymPy's expressions and relations as ours. Every number is taken exactly. SymPy is imported only if it is in use."""

import functools
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ._cases import where
from ._functions import e, integer, pi
from ._native import ModelError
from ._terms import Constraint, Expr, condition, function, lift

_SAME_NAME = """exp sin cos tan cot sec csc asin acos atan atan2 sinh cosh tanh asinh acosh atanh sign floor erf erfc
    gamma sinc besselj polygamma re im arg"""
_RENAMED = {"log": "ln", "Abs": "abs", "ceiling": "ceil", "Min": "min", "Max": "max", "conjugate": "conj"}
_CONSTANTS: dict[str, object] = {
    "Pi": pi,
    "Exp1": e,
    "ImaginaryUnit": 1j,
    "Infinity": np.inf,
    "NegativeInfinity": -np.inf,
    "GoldenRatio": (1 + function("sqrt", 5)) / 2,
    "EulerGamma": -function("polygamma", 0, 1),
}


def _folding(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *operands: functools.reduce(operation, operands)


#: By the name of SymPy's class: the rule on its translated arguments.
_RULES: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(function, name) for name in _SAME_NAME.split()},
    **{name: functools.partial(function, ours) for name, ours in _RENAMED.items()},
    "Add": _folding(operator.add),
    "Mul": _folding(operator.mul),
    "Pow": operator.pow,
    "Mod": operator.mod,
    "coth": lambda x: 1 / function("tanh", x),
    "sech": lambda x: 1 / function("cosh", x),
    "csch": lambda x: 1 / function("sinh", x),
    "factorial": lambda x: function("gamma", x + 1),
    "Heaviside": lambda x, at_zero=0.5: np.heaviside(x, at_zero),
    "UnevaluatedExpr": lambda x: x,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge,
    "StrictGreaterThan": operator.gt,
    "And": _folding(operator.and_),
    "Or": _folding(operator.or_),
    "Not": operator.invert,
    "Implies": Constraint.implies,
    "ITE": lambda test, first, second: (test & first) | (~test & second),
    "BooleanTrue": lambda: condition(True),
    "BooleanFalse": lambda: condition(False),
}


def is_sympy(value: object) -> bool:
    return any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__)


def assumptions(symbol: Any, variable: Expr) -> list[Constraint]:
    """What the symbol was declared to be. SymPy may have simplified on that ground, so it is a part of the domain."""
    if symbol.is_positive or symbol.is_negative:
        stated = [variable > 0 if symbol.is_positive else variable < 0]
    elif symbol.is_nonnegative or symbol.is_nonpositive:
        stated = [variable >= 0 if symbol.is_nonnegative else variable <= 0]
    else:
        stated = [variable != 0] if symbol.is_zero is False else []
    if symbol.is_even or symbol.is_odd:
        return [*stated, integer(variable), integer((variable if symbol.is_even else variable + 1) / 2)]
    return [*stated, integer(variable)] if symbol.is_integer else stated


class Translator:
    """Translates with these variables, which are given by symbol or by a symbol's name."""

    def __init__(self, variables: Mapping[Any, Expr]) -> None:
        self._variables = variables
        #: The symbols that were met.
        self.symbols: dict[Any, Expr] = {}
        self._known: dict[Any, Any] = {}

    def __call__(self, node: Any) -> Any:
        """An expression or a constraint; or for a matrix or a tuple, a list of them."""
        import sympy

        if isinstance(node, sympy.MatrixBase | sympy.Tuple | sympy.NDimArray):
            return [self(item) for item in node]
        if isinstance(node, sympy.Poly):
            return self(node.as_expr())
        if node not in self._known:
            self._known[node] = self._translate(node)
        return self._known[node]

    def _translate(self, node: Any) -> Any:
        import sympy

        kind = type(node).__name__
        if isinstance(node, sympy.Symbol | sympy.Indexed):
            return self._variable(node)
        if node.is_Rational or node.is_Float:
            ratio = sympy.Rational(node)
            fraction = Fraction(int(ratio.p), int(ratio.q))
            return lift(float(node) if node.is_Float and float(node) == fraction else fraction)
        if kind in _CONSTANTS:
            return lift(_CONSTANTS[kind])
        if kind == "Piecewise":
            return self._piecewise(node.args)
        if kind == "Pow" and node.exp == sympy.S.Half:
            return function("sqrt", self(node.base))
        if kind == "Pow" and node.exp.is_Rational and node.exp.is_negative:
            return 1 / self(sympy.Pow(node.base, -node.exp, evaluate=node.exp == -1))
        # A user's own function may have the name of one of SymPy's.
        if kind not in _RULES or not str(type(node).__module__).startswith("sympy."):
            advice = "call `.doit()` first" if kind in ("Derivative", "Integral", "Sum", "Product") else "rewrite it"
            raise ModelError(f"SymPy's `{kind}`, in `{node}`, has no interval version: {advice}")
        return _RULES[kind](*map(self, node.args))

    def _variable(self, symbol: Any) -> Expr:
        key = symbol if symbol in self._variables else str(symbol)
        if key not in self._variables:
            raise ModelError(f"the symbol `{symbol}` has no bounds: add it to them, or give it a value with `.subs`")
        self.symbols[symbol] = self._variables[key]
        return self._variables[key]

    def _piecewise(self, cases: Any) -> Expr:
        *earlier, (last, test) = cases
        value: Expr = self(last)
        if test != True:  # noqa: E712, since SymPy's truth is not Python's
            # Where no case holds it is undefined, as the root of -1 is.
            value = where(self(test), value, 0) + 0 * function("sqrt", where(self(test), 1, -1))
        for choice, test in reversed(earlier):
            value = where(self(test), self(choice), value)
        return value
