"""Intervals of doubles on mpmath, and the functions that the second checker knows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpmath import libmp

INF = math.inf
# mpmath's elementary functions are not proven to round in the direction asked, so they are worked out with spare
# bits and then widened by a step. Soundness rests on that.
SPARE_PRECISION = 90


class Unsupported(Exception):
    """The proof has an operation that this checker lacks."""


def double(x: Any, toward: float) -> float:
    """The nearest double on that side. mpmath's own conversion is not directed where it underflows or overflows."""
    guess: float = libmp.to_float(x)
    order = libmp.mpf_cmp(libmp.from_float(guess), x)
    return math.nextafter(guess, toward) if order * toward < 0 else guess


@dataclass(frozen=True)
class Interval:
    lo: float
    hi: float

    def raw(self) -> tuple[Any, Any]:
        return libmp.from_float(self.lo), libmp.from_float(self.hi)

    def __bool__(self) -> bool:
        return self.lo <= self.hi

    def __contains__(self, x: float) -> bool:
        return self.lo <= x <= self.hi

    def __le__(self, other: Interval) -> bool:
        return other.lo <= self.lo and self.hi <= other.hi

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.lo, other.lo), min(self.hi, other.hi)) or EMPTY

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.lo, other.lo), max(self.hi, other.hi))

    def __neg__(self) -> Interval:
        return Interval(-self.hi, -self.lo)

    def __abs__(self) -> Interval:
        return (self | -self) & Interval(max(self.lo, -self.hi, 0), INF)

    def __add__(self, other: Interval) -> Interval:
        return other if self == ZERO else rounded(libmp.mpi_add(self.raw(), other.raw(), 53))

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        if ZERO in (self, other):
            return ZERO
        ends = [libmp.fzero if libmp.fzero in (a, b) else libmp.mpf_mul(a, b) for a in self.raw() for b in other.raw()]
        return Interval(min(double(end, -INF) for end in ends), max(double(end, INF) for end in ends))

    def __truediv__(self, other: Interval) -> Interval:
        if other.lo < 0 < other.hi or other == ZERO:
            return ENTIRE
        if other.hi <= 0:
            return -self / -other

        def upper(a: float) -> float:
            divisor = other.lo if a > 0 else other.hi
            if divisor == 0 or a == INF:
                return INF
            return double(libmp.mpf_div(libmp.from_float(a), libmp.from_float(divisor), 53, "c"), INF)

        return Interval(-upper(-self.lo), upper(self.hi))

    def __pow__(self, k: int) -> Interval:
        if k < 0:
            return ONE / self**-k
        # With this many bits the powers of the bounds are exact.
        return rounded(libmp.mpi_pow_int(self.raw(), k, 53 * k + 53))

    def is_bounded(self) -> bool:
        return math.isfinite(self.lo) and math.isfinite(self.hi)

    def middle(self) -> Interval:
        return point(min(max(self.lo / 2 + self.hi / 2 if self.is_bounded() else 0, self.lo), self.hi))

    def integers(self) -> Interval:
        lo, hi = self.lo, self.hi
        return self & Interval(lo if math.isinf(lo) else math.ceil(lo), hi if math.isinf(hi) else math.floor(hi))


def rounded(raw: tuple[Any, Any]) -> Interval:
    return Interval(double(raw[0], -INF), double(raw[1], INF))


def point(x: float) -> Interval:
    return Interval(x, x)


EMPTY, ENTIRE, NONNEGATIVE = Interval(INF, -INF), Interval(-INF, INF), Interval(0, INF)
ZERO, ONE, UNIT = point(0), point(1), Interval(-1, 1)
PI = Interval(math.pi, math.nextafter(math.pi, INF))


def total(terms: Any) -> Interval:
    return sum(terms, ZERO)


def solve(x: Interval, factor: Interval, product: Interval) -> Interval:
    if 0 in factor and 0 in product:
        return x
    halves = [half for half in (factor & NONNEGATIVE, factor & -NONNEGATIVE) if half and half != ZERO]
    found = EMPTY
    for half in halves:
        found |= x & (product / half)
    return found


def elementary(f: Any, x: Interval) -> Interval:
    """The values 0 and 1 are exact wherever mpmath gives them with its spare bits to both sides, or at a bound of x."""
    if not x:
        return EMPTY
    y = rounded(f(x.raw(), SPARE_PRECISION))
    is_exact = [end in (0, 1) and (x.lo in (0, 1) or x.hi in (0, 1)) for end in (y.lo, y.hi)]
    return Interval(
        y.lo if is_exact[0] else math.nextafter(y.lo, -INF), y.hi if is_exact[1] else math.nextafter(y.hi, INF)
    )


def sqrt(x: Interval) -> Interval:
    x &= NONNEGATIVE
    return rounded(libmp.mpi_sqrt(x.raw(), 53)) if x else EMPTY


def exp(x: Interval) -> Interval:
    # Beyond these bounds a double has overflowed or underflowed.
    lo, hi = (min(max(end, -800), 800) for end in (x.lo, x.hi))
    return elementary(libmp.mpi_exp, Interval(lo, hi)) & NONNEGATIVE


def ln(x: Interval) -> Interval:
    return elementary(libmp.mpi_log, x & NONNEGATIVE) if x.hi > 0 else EMPTY


def sin(x: Interval) -> Interval:
    return elementary(libmp.mpi_sin, x) & UNIT


def cos(x: Interval) -> Interval:
    return elementary(libmp.mpi_cos, x) & UNIT


def asin(x: Interval) -> Interval:
    def at(y: float) -> Interval:
        angle = libmp.mpf_asin(libmp.from_float(y), SPARE_PRECISION)
        return elementary(lambda _x, _precision: (angle, angle), point(y))

    return at(x.lo) | at(x.hi)


def wave_preimage(x: Interval, y: Interval, shift: float) -> Interval:
    """The hull of the points of x at which sin(x + shift π) is in y."""
    if not y & UNIT:
        return EMPTY
    principal = asin(y & UNIT)

    def nearest(end: float, offsets: range) -> Interval:
        if abs(end) > 1e12:
            return x
        turns = (math.floor(end / math.pi) + offset for offset in offsets)
        parts = (x & (point(k - shift) * PI + (-principal if k % 2 else principal)) for k in turns)
        return next(filter(None, parts), EMPTY)

    return x & Interval(nearest(x.lo, range(-2, 5)).lo, nearest(x.hi, range(3, -4, -1)).hi)


def root(y: Interval, k: int) -> Interval:
    """The roots of the members that are not negative."""
    y &= NONNEGATIVE
    if k == 2 or not y or y == ZERO:
        return sqrt(y)
    return exp(ln(y) / point(k))


def either_sign(x: Interval, size: Interval) -> Interval:
    return (x & size) | (x & -size)


@dataclass
class Function:
    range: Callable[[Interval], Interval]
    preimage: Callable[[Interval, Interval], Interval]
    slope: Callable[[Interval], Interval]
    curvature: Callable[[Interval], Interval]
    # All of these functions are continuous where they are defined.
    is_defined_on: Callable[[Interval], bool] = lambda x: True


def power(k: int) -> Function:
    def preimage(x: Interval, y: Interval) -> Interval:
        if k <= 0:
            reciprocal = solve(ENTIRE, y, ONE)
            return x if k == 0 else reciprocal and power(-k).preimage(x, reciprocal)
        return (x & root(y, k)) | (x & -root(-y if k % 2 else y, k))

    return Function(
        lambda x: EMPTY if k < 0 and x == ZERO else x**k,
        preimage,
        lambda x: point(k) * x ** (k - 1),
        lambda x: point(k * (k - 1)) * x ** (k - 2),
        lambda x: k >= 0 or 0 not in x,
    )


FUNCTIONS = {
    32: Function(
        sqrt,
        lambda x, y: (y & NONNEGATIVE) and (y & NONNEGATIVE) ** 2,
        lambda x: point(0.5) / sqrt(x),
        lambda x: point(-0.25) / (x * sqrt(x)),
        lambda x: x.lo >= 0,
    ),
    33: Function(exp, lambda x, y: ln(y), exp, exp),
    34: Function(ln, lambda x, y: exp(y), lambda x: ONE / x, lambda x: -ONE / x**2, lambda x: x.lo > 0),
    35: Function(sin, lambda x, y: wave_preimage(x, y, 0), cos, lambda x: -sin(x)),
    36: Function(cos, lambda x, y: wave_preimage(x, y, 0.5), lambda x: -sin(x), lambda x: -cos(x)),
    47: Function(
        abs,
        lambda x, y: either_sign(x, y & NONNEGATIVE),
        lambda x: UNIT if x == ZERO or x.lo < 0 < x.hi else ONE if x.hi > 0 else -ONE,
        lambda x: ENTIRE if x.lo < 0 < x.hi else ZERO,
    ),
}
