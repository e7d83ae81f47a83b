"""The rules of docs/proof-format.md, in the order of its sections."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from arithmetic import EMPTY, ENTIRE, INF, ONE, ZERO, Function, Interval, point, power, solve, total

FREE, ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX = range(7)
WHOLE, CONSTANT, MEMBER, OPEN_MEMBER, EXISTS, POWER = range(10, 16)
TESTS = (WHOLE, MEMBER, OPEN_MEMBER, EXISTS)
TRUTH = Interval(0, 1)

Weights = list[tuple[int, float]]


@dataclass
class Node:
    code: int
    operands: list[int] = field(default_factory=list)
    intervals: list[Interval] = field(default_factory=list)
    function: Function | None = None
    is_fixed: bool = False

    def outside(self, a: Interval) -> Interval:
        """The hull of a without `inner`."""
        inner = self.intervals[1]
        is_open = self.code == OPEN_MEMBER
        below = a.lo < inner.lo or (is_open and a.lo == inner.lo > -INF)
        above = a.hi > inner.hi or (is_open and a.hi == inner.hi < INF)
        return (a & Interval(-INF, inner.lo) if below else EMPTY) | (a & Interval(inner.hi, INF) if above else EMPTY)

    def value(self, x: list[Interval]) -> Interval:
        if self.function:
            return self.function.range(x[0])
        if self.code in (FREE, CONSTANT, EXISTS):
            return ENTIRE if self.code == FREE else self.intervals[0] if self.code == CONSTANT else TRUTH
        if self.code == WHOLE:
            return Interval(x[0].lo == x[0].hi and bool(x[0].integers()), bool(x[0].integers()))
        if self.code in TESTS:
            a, outer = x[0], self.intervals[0]
            may_pass = a & outer and (self.code == MEMBER or (a.lo < outer.hi and a.hi > outer.lo))
            return Interval(not self.outside(a), bool(may_pass))
        a, b = x
        if self.code in (MIN, MAX):
            pick = min if self.code == MIN else max
            return Interval(pick(a.lo, b.lo), pick(a.hi, b.hi))
        if self.code == DIVIDE:
            return EMPTY if b == ZERO else a / b
        return a * b if self.code == MULTIPLY else a + b if self.code == ADD else a - b

    def is_defined_on(self, x: list[Interval]) -> bool:
        return self.function.is_defined_on(x[0]) if self.function else self.code != DIVIDE or 0 not in x[1]

    def preimage(self, place: int, v: Interval, x: list[Interval]) -> Interval:
        own, other = x[place], x[-1 - place]
        if self.function:
            return self.function.preimage(own, v)
        if self.code in (MEMBER, OPEN_MEMBER):
            return self.intervals[0] if v.lo > 0 else self.outside(own) if v.hi < 1 else own
        if self.code in TESTS:
            return own.integers() if self.code == WHOLE and v.lo > 0 else own
        if self.code in (MIN, MAX):
            return v if not other & v else Interval(v.lo, INF) if self.code == MIN else Interval(-INF, v.hi)
        if self.code == ADD:
            return v - other
        if self.code == SUBTRACT:
            return other - v if place else v + other
        if self.code == MULTIPLY:
            return solve(own, other, v)
        return solve(own, v, other) if place else v * other

    def slopes(self, x: list[Interval]) -> list[Interval] | None:
        if self.code in TESTS or not self.is_defined_on(x):
            return None
        if self.function or not x:
            return [self.function.slope(x[0])] if self.function else []
        a, b = x
        if self.code in (MIN, MAX):
            lead = a - b if self.code == MAX else b - a
            share = ONE if lead.lo > 0 else ZERO if lead.hi < 0 else TRUTH
            return [share, ONE - share]
        if self.code == DIVIDE:
            return [ONE / b, -a / b**2]
        return [b, a] if self.code == MULTIPLY else [ONE, ONE if self.code == ADD else -ONE]


@dataclass
class Facts:
    nodes: list[Node]
    ranges: list[Interval]
    marked: set[int] = field(default_factory=set)
    is_refuted: bool = False

    @staticmethod
    def of_box(nodes: list[Node], box: list[Interval]) -> Facts:
        facts = Facts(nodes, box + [ENTIRE] * (len(nodes) - len(box)))
        facts.forward(*range(len(nodes)))
        return facts

    def copy(self) -> Facts:
        return Facts(self.nodes, list(self.ranges), set(self.marked), self.is_refuted)

    def operands(self, k: int) -> list[Interval]:
        return [self.ranges[j] for j in self.nodes[k].operands]

    def narrow(self, k: int, to: Interval, *, mark: bool = False) -> None:
        self.ranges[k] &= to
        if mark:
            self.marked.add(k)
        self.is_refuted |= k in self.marked and not self.ranges[k]

    def forward(self, *places: int) -> None:
        for k in places:
            node, x = self.nodes[k], self.operands(k)
            are_marked = self.marked.issuperset(node.operands)
            value = node.value(x) if all(x) else EMPTY
            if node.code in TESTS:
                self.narrow(k, value if are_marked and value else value | ZERO, mark=True)
            else:
                self.narrow(k, value, mark=all(x) and are_marked and node.is_defined_on(x))

    def backward(self, k: int, place: int) -> None:
        node, x, v = self.nodes[k], self.operands(k), self.ranges[k]
        if k in self.marked and place < len(x) and all(x) and v:
            self.narrow(node.operands[place], node.preimage(place, v, x), mark=node.code not in TESTS or v.lo > 0)

    def joined(self, other: Facts) -> Facts:
        if self.is_refuted or other.is_refuted:
            return other if self.is_refuted else self
        ranges = [a | b for a, b in zip(self.ranges, other.ranges, strict=True)]
        return Facts(self.nodes, ranges, self.marked & other.marked)

    def instantiate(self, k: int, number: float) -> None:
        node, truth = self.nodes[k], self.ranges[k]
        if node.code != EXISTS or not (truth == ONE or (truth == ZERO and number in node.intervals[1])):
            return
        parameter, body = node.operands
        stale = {parameter}
        for j, other in enumerate(self.nodes):
            binds = other.code == EXISTS and other.operands[0] == parameter
            if j == parameter or (stale.intersection(other.operands) and not binds):
                stale.add(j)
                self.marked.discard(j)
                self.ranges[j] = ENTIRE if j != parameter else node.intervals[0] if truth == ONE else point(number)
                self.forward(j)
        self.narrow(body, truth, mark=True)


@dataclass
class Plane:
    node: int
    slopes: list[Interval]
    rest: Interval


def curve_rest(f: Function, p: Interval, x: Interval, t: float) -> Interval:
    def g(a: float) -> Interval:
        return f.range(point(a)) - p * point(a)

    t = min(max(t, x.lo), x.hi)
    k = f.curvature(x) * point(0.5)
    taylor = g(t) + (f.slope(point(t)) - p) * (x - point(t)) + k * (x - point(t)) ** 2
    if not x.is_bounded():
        return taylor
    return taylor & ((g(x.lo) | g(x.hi)) - k * Interval(0, 0.25) * (point(x.hi) - point(x.lo)) ** 2)


def plane(facts: Facts, k: int, p: Interval, q: Interval, pairs: list[list[float]]) -> Plane | None:
    node, x, v = facts.nodes[k], facts.operands(k), facts.ranges[k]
    if k not in facts.marked or node.code in TESTS or not x or not all(x) or (node.function and q != ZERO):
        return None
    a, b = (*x, ZERO)[:2]
    rest = ENTIRE
    if node.code == MULTIPLY:
        rest = (a - q) * (b - p) - p * q
    elif node.code == DIVIDE:
        rest = -p * (v + q / p) * (b - ONE / p) - q / p
    elif node.code in (MIN, MAX):
        rest = node.value([(ONE - p) * a - q * b, (ONE - q) * b - p * a])
    elif node.function and node.is_defined_on(x) and pairs:
        starts = [a.lo, *(start for start, _ in pairs[1:]), a.hi]
        rest = EMPTY
        for i, (_, t) in enumerate(pairs):
            piece = a & Interval(starts[i], starts[i + 1])
            rest |= piece and curve_rest(node.function, p, piece, t)
    elif slopes := node.slopes(x):
        middle = [side.middle() for side in x]
        terms = zip(slopes, (p, q), x, middle, strict=False)
        rest = node.value(middle) + total((s - own) * (side - m) - own * m for s, own, side, m in terms)
    rest &= v - p * a - q * b
    return Plane(k, [p, q], rest) if rest else None


def linear_factors(facts: Facts, k: int) -> list[Interval] | None:
    node, x = facts.nodes[k], facts.operands(k)
    fixed = [facts.nodes[j].is_fixed and bool(facts.ranges[j]) for j in node.operands]
    if node.code in (ADD, SUBTRACT):
        return [ONE, ONE if node.code == ADD else -ONE]
    if node.code == MULTIPLY and any(fixed):
        return [ZERO, x[0]] if fixed[0] else [x[1], ZERO]
    return [ONE / x[1], ZERO] if node.code == DIVIDE and fixed[1] else None


def combine(
    facts: Facts, on_nodes: Weights, on_planes: list[tuple[Plane, float]], substitutes: dict[int, Plane]
) -> None:
    coefficients: dict[int, Interval] = defaultdict(lambda: ZERO)

    def pass_down(k: int, factor: Interval, slopes: list[Interval]) -> None:
        for j, slope in zip(facts.nodes[k].operands, slopes, strict=False):
            coefficients[j] += factor * slope

    weighted = [(k, point(w)) for k, w in on_nodes if k in facts.marked]
    for k, w in weighted:
        coefficients[k] += w
    rest = total(w * facts.ranges[k] for k, w in weighted[1:])
    for own, weight in on_planes:
        coefficients[own.node] += point(weight)
        pass_down(own.node, point(-weight), own.slopes)
        rest += point(weight) * own.rest
    terms = {}
    for k in reversed(range(len(facts.nodes))):
        c = coefficients[k]
        if c == ZERO:
            continue
        if not facts.ranges[k]:
            facts.is_refuted = True
            return
        if k in substitutes:
            pass_down(k, c, substitutes[k].slopes)
            rest -= c * substitutes[k].rest
        elif facts.nodes[k].is_fixed:
            rest -= c * facts.ranges[k]
        elif factors := linear_factors(facts, k):
            pass_down(k, c, factors)
        else:
            terms[k] = c * facts.ranges[k]
    for k, w in weighted[:1]:
        old = facts.ranges[k]
        facts.narrow(k, solve(old, w, total(terms.values()) - rest))
        rest += w * old
    facts.is_refuted |= not total(terms.values()) & rest
    for k in terms:
        if not facts.is_refuted:
            others = total(term for j, term in terms.items() if j != k)
            facts.narrow(k, solve(facts.ranges[k], coefficients[k], rest - others), mark=True)


# A form has a coefficient for each monomial: (), (i,) or (i, j) with j ≤ i.
Form = dict[tuple[int, ...], Interval]


def mixed(*terms: tuple[Interval, Form]) -> Form:
    form: Form = {}
    for weight, own in terms:
        for key, coefficient in own.items():
            form[key] = form.get(key, ZERO) + weight * coefficient
    return form


def part(form: Form, degree: int) -> Form:
    return {key: coefficient for key, coefficient in form.items() if len(key) == degree}


def outer_product(a: Form, b: Form) -> Form:
    pairs = ((i + j, x, y) for i, x in part(a, 1).items() for j, y in part(b, 1).items())
    return mixed(*((x, {tuple(sorted(key, reverse=True)): y}) for key, x, y in pairs))


def enclose(form: Form, d: list[Interval]) -> Interval:
    def monomial(key: tuple[int, ...]) -> Interval:
        return math.prod((d[i] ** key.count(i) for i in set(key)), start=ONE)

    return total(coefficient * monomial(key) for key, coefficient in form.items())


class Expansion:
    def __init__(self, facts: Facts, centre: list[float]) -> None:
        self.centre = [point(x) for x in centre]
        self.d = self.offsets(facts)
        self.forms: list[Form] = []
        for k, node in enumerate(facts.nodes):
            if not node.is_fixed and (node.function or node.code == DIVIDE):
                for j in node.operands:
                    facts.narrow(j, enclose(self.forms[j], self.d))
            facts.forward(k)
            form = self.derive(facts, k) if not node.is_fixed and all(facts.operands(k)) else None
            self.forms.append(form or {(): facts.ranges[k] or ZERO})

    def offsets(self, facts: Facts) -> list[Interval]:
        return [side - centre for side, centre in zip(facts.ranges, self.centre, strict=False)]

    def derive(self, facts: Facts, k: int) -> Form | None:
        node, x = facts.nodes[k], facts.operands(k)
        forms = [self.forms[j] for j in node.operands]
        if k < len(self.centre):
            return {(): self.centre[k], (k,): ONE}
        if node.code in (ADD, SUBTRACT):
            return mixed((ONE, forms[0]), (ONE if node.code == ADD else -ONE, forms[1]))
        if node.code in (MULTIPLY, DIVIDE):
            a, b = forms[0], forms[1] if node.code == MULTIPLY else self.applied(power(-1), forms[1], x[1])
            return b and mixed(
                (a[()], part(b, 0) | part(b, 1)),
                (b[()], part(a, 1)),
                (ONE, outer_product(a, b)),
                (a[()] + enclose(part(a, 1), self.d), part(b, 2)),
                (enclose(b, self.d), part(a, 2)),
            )
        return self.applied(node.function, forms[0], x[0]) if node.function else None

    def applied(self, f: Function, a: Form, x: Interval) -> Form | None:
        start, whole = a[()], x | a[()]
        if not f.is_defined_on(whole) or len(a) == 1:
            return {(): f.range(whole)} if f.is_defined_on(whole) else None
        pieces = ((0.25, 7 / 32), (0.5, 5 / 32), (1, 4 / 32))
        k = total(point(w) * f.curvature(whole & (start + Interval(0, t) * (x - start))) for t, w in pieces)
        slope = f.slope(start)
        if not (k.is_bounded() and slope.is_bounded()):
            return None
        spread = point(2) * enclose(part(a, 1), self.d) + enclose(part(a, 2), self.d)
        terms = (slope, part(a, 1)), (k, outer_product(a, a)), (slope + k * spread, part(a, 2))
        return mixed((ONE, {(): f.range(start)}), *terms)

    def least(self, form: Form, d: list[Interval]) -> float:
        def partial(i: int, at: list[Interval]) -> Interval:
            slopes = (point(key.count(i)) * h * at[sum(key) - i] for key, h in part(form, 2).items() if i in key)
            return form.get((i,), ZERO) + total(slopes)

        if not all(x.is_bounded() for x in [*d, *form.values()]):
            return enclose(form, d).lo
        for i in [*range(len(d))] * 2:
            slope = partial(i, d)
            d[i] = point(d[i].lo) if slope.lo >= 0 else point(d[i].hi) if slope.hi <= 0 else d[i]
        middle = [side.middle() for side in d]
        e = [side - m for side, m in zip(d, middle, strict=True)]
        bound = enclose(form, middle) + enclose({key: h for key, h in form.items() if len(set(key)) == 2}, e)
        for i, side in enumerate(e):
            g, h = partial(i, middle), point(form.get((i, i), ZERO).lo)
            lowest = min((g * point(end) + h * point(end) ** 2).lo for end in (side.lo, side.hi))
            if h.lo > 0 and 0 in g + point(2) * h * side:
                lowest = max((-(g**2) / (point(4) * h)).lo, (g * side).lo)
            bound += Interval(lowest, INF)
        return bound.lo

    def bound(self, facts: Facts, weights: Weights) -> None:
        terms = [(point(w), k) for k, w in weights if k in facts.marked]
        form = mixed(*((w, self.forms[k]) for w, k in terms))
        facts.is_refuted |= self.least(form, self.offsets(facts)) > total(w * facts.ranges[k] for w, k in terms).hi


def jacobian(nodes: list[Node], box: list[Interval], tops: list[int]) -> list[dict[int, Interval]] | None:
    facts = Facts.of_box(nodes, box)
    rows = []
    for top in tops:
        factors: dict[int, Interval] = defaultdict(lambda: ZERO, {top: ONE})
        for k in reversed(range(top + 1)):
            if factors[k] != ZERO and not nodes[k].is_fixed:
                slopes = nodes[k].slopes(facts.operands(k)) if top in facts.marked else None
                if slopes is None:
                    return None
                for j, slope in zip(nodes[k].operands, slopes, strict=True):
                    factors[j] += factors[k] * slope
        rows.append(factors)
    return rows
