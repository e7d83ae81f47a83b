"""Expressions, constraints and contractors. Each is a piece of a model's text, written out when it is needed."""

from __future__ import annotations

import math
import numbers
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NoReturn, TypeAlias, overload

from ._job import Bounds

# How tightly a term binds, as in the language.
LOOSE, SUM, PRODUCT, ATOM = range(4)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DEEPEST = 100


class Term:
    """Text with other terms in it."""

    # NumPy's scalars then leave `2.0 * x` to us.
    __array_ufunc__ = None

    def __init__(self, *parts: str | Term, level: int = ATOM) -> None:
        self._parts = parts
        self._level = level
        self._function: tuple[str, Callable[[Bounds], Bounds | None]] | None = None
        #: For a name of a model: the name, and the text that declares it.
        self._declared: tuple[str, str] | None = None

    def _at(self, level: int) -> tuple[str | Term, ...]:
        return (self,) if self._level >= level else ("(", self, ")")

    def __repr__(self) -> str:
        return Writer(share=False).text(self)

    def __bool__(self) -> NoReturn:
        raise TypeError("this has no truth value: join with & | ~, and write a <= x <= b as x.within(a, b)")


class Writer:
    """Writes terms out. With `share`, one that is used twice or lies very deep becomes a definition."""

    def __init__(self, share: bool, roots: Iterable[Term] = ()) -> None:
        self.definitions: list[str] = []
        self.functions: dict[str, Callable[[Bounds], Bounds | None]] = {}
        #: The names of models that were written, each with the text that declares it.
        self.declared: set[tuple[str, str]] = set()
        self._share = share
        self._names: dict[int, str] = {}
        self._uses: Counter[int] = Counter()
        stack = list(roots)
        while stack:
            term = stack.pop()
            self._uses[id(term)] += 1
            if self._uses[id(term)] == 1:
                stack.extend(part for part in term._parts if isinstance(part, Term))

    def text(self, root: Term) -> str:
        pieces: list[str] = []
        # For each open term: what is left of its parts, and where its text starts. Beside it, its height so far.
        stack: list[tuple[Term, Iterator[str | Term], int]] = [(Term(), iter([root]), 0)]
        heights = [0]
        while stack:
            term, parts, start = stack[-1]
            part = next(parts, None)
            if isinstance(part, str):
                pieces.append(part)
            elif part is not None and id(part) in self._names:
                pieces.append(self._names[id(part)])
            elif part is not None:
                stack.append((part, iter(part._parts), len(pieces)))
                heights.append(0)
            else:
                stack.pop()
                height = heights.pop() + 1
                self.functions.update([term._function] if term._function else [])
                self.declared.update([term._declared] if term._declared else [])
                repeated = self._uses[id(term)] > 1 and len(term._parts) > 1
                if self._share and isinstance(term, Expr) and (repeated or height > _DEEPEST):
                    self._names[id(term)] = f"_{len(self.definitions) + 1}"
                    self.definitions.append(f"{self._names[id(term)]} = {''.join(pieces[start:])};")
                    pieces[start:], height = [self._names[id(term)]], 0
                heights[-1:] = [max(below, height) for below in heights[-1:]]
        return "".join(pieces)


def joined(separator: str, terms: Iterable[Term]) -> list[str | Term]:
    return [part for term in terms for part in (separator, term)][1:]


def call(name: str, *arguments: Term) -> list[str | Term]:
    return [f"{name}(", *joined(", ", arguments), ")"]


def lift(value: Operand) -> Expr:
    """A float exactly; a whole number, a fraction or a decimal in a string as the real that it is."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, str):
        if not _DECIMAL.fullmatch(value.strip()):
            raise ValueError(f"{value!r} is not a decimal number")
        text = value.strip()
    elif isinstance(value, numbers.Rational):
        if value.denominator != 1:
            return lift(int(value.numerator)) / int(value.denominator)
        text = str(value.numerator)
    elif not isinstance(value, numbers.Real):
        raise TypeError(f"expected an expression or a number, not {type(value).__name__}")
    elif math.isnan(value):
        raise ValueError("NaN is not a number")
    elif math.isinf(value):
        text = "oo" if float(value) > 0 else "-oo"
    elif abs(float(value)) < 1e9 and float(value) * 64 % 1 == 0:
        text = f"{float(value):.15g}"
    else:
        text = "#" + struct.pack(">d", float(value)).hex()
    return Expr(text, level=SUM if text[0] in "+-" else ATOM)


class Expr(Term):
    """A real function of the variables. Comparing two gives a constraint."""

    def _operation(self, sign: str, other: Operand, level: int) -> Expr:
        return Expr(*self._at(level), sign, *lift(other)._at(level + 1), level=level)

    def _comparison(self, sign: str, other: Operand) -> Constraint:
        return Constraint(self, sign, lift(other), level=LOOSE)

    def __add__(self, other: Operand) -> Expr:
        return self._operation(" + ", other, SUM)

    def __sub__(self, other: Operand) -> Expr:
        return self._operation(" - ", other, SUM)

    def __mul__(self, other: Operand) -> Expr:
        return self._operation("*", other, PRODUCT)

    def __truediv__(self, other: Operand) -> Expr:
        return self._operation("/", other, PRODUCT)

    def __pow__(self, other: Operand) -> Expr:
        return Expr(*self._at(ATOM), "^", *lift(other)._at(ATOM), level=PRODUCT)

    def __radd__(self, other: Operand) -> Expr:
        return lift(other) + self

    def __rsub__(self, other: Operand) -> Expr:
        return lift(other) - self

    def __rmul__(self, other: Operand) -> Expr:
        return lift(other) * self

    def __rtruediv__(self, other: Operand) -> Expr:
        return lift(other) / self

    def __rpow__(self, other: Operand) -> Expr:
        return lift(other) ** self

    def __neg__(self) -> Expr:
        return Expr("-", *self._at(ATOM), level=SUM)

    def __abs__(self) -> Expr:
        return Expr(*call("abs", self))

    def __call__(self, *arguments: Operand) -> Expr:
        """A trajectory at an instant, an item of a vector (from 1), or a model's function."""
        return Expr(self, *call("", *map(lift, arguments)))

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return self._comparison(" = ", other)

    def __ne__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return self._comparison(" != ", other)

    def __le__(self, other: Operand) -> Constraint:
        return self._comparison(" <= ", other)

    def __ge__(self, other: Operand) -> Constraint:
        return self._comparison(" >= ", other)

    def __lt__(self, other: Operand) -> Constraint:
        return self._comparison(" < ", other)

    def __gt__(self, other: Operand) -> Constraint:
        return self._comparison(" > ", other)

    def within(self, lo: Operand, hi: Operand) -> Constraint:
        """`lo <= self <= hi`, for constant bounds."""
        return Constraint(self, " in [", lift(lo), ", ", lift(hi), "]", level=LOOSE)


Operand: TypeAlias = Expr | float | str | numbers.Real


class Contractor(Term):
    """Shrinks a box without losing a point of its set. `&` is the intersection and `|` the union."""

    def __and__(self, other: Contractor) -> Contractor:
        return Contractor(*call("inter", self, other))

    def __or__(self, other: Contractor) -> Contractor:
        return Contractor(*call("union", self, other))


class Constraint(Contractor):
    """A set of points. `&`, `|` and `~` are and, or and not. As a contractor, it is its forward-backward one."""

    def _join(self, word: str, other: Constraint) -> Constraint:
        # A chain of one word stays flat, however long.
        chained = len(self._parts) > 2 and isinstance(self._parts[-2], str) and self._parts[-2] == word
        return Constraint(*((self,) if chained else self._at(ATOM)), word, Term(*other._at(ATOM)), level=LOOSE)

    @overload
    def __and__(self, other: Constraint) -> Constraint: ...
    @overload
    def __and__(self, other: Contractor) -> Contractor: ...
    def __and__(self, other: Contractor) -> Contractor:
        return self._join(" and ", other) if isinstance(other, Constraint) else super().__and__(other)

    @overload
    def __or__(self, other: Constraint) -> Constraint: ...
    @overload
    def __or__(self, other: Contractor) -> Contractor: ...
    def __or__(self, other: Contractor) -> Contractor:
        return self._join(" or ", other) if isinstance(other, Constraint) else super().__or__(other)

    def __invert__(self) -> Constraint:
        return Constraint("not ", *self._at(ATOM), level=LOOSE)

    def implies(self, other: Constraint) -> Constraint:
        """`~self | other`: the other holds wherever this one does."""
        return ~self | other
