"""A second checker of whole proofs, which follows docs/proof-format.md and shares no code with Quimper.

usage: check.py RESULT PROOF

It has every step, and the operations + - * / min max, whole powers, sqrt, exp, ln, sin, cos, abs and the tests.
It takes the problem from the proof. It does not check volumes, outlines, or that boxes of solutions are in the domains.
Exit codes: 0 proven, 1 refused, 2 beyond this checker.
"""

from __future__ import annotations

import io
import itertools
import json
import math
import struct
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rules
from arithmetic import ENTIRE, FUNCTIONS, INF, ONE, ZERO, Interval, Unsupported, point, power, total
from rules import CONSTANT, EXISTS, FREE, MEMBER, MIN, OPEN_MEMBER, POWER, TESTS, WHOLE, Facts, Node, Plane

END, CUT, PART, LISTED, ROOT, PLANE, SUBSTITUTE, COMBINE, FORGET, EXPAND, BOUND, INSTANCE = range(1, 13)
NARROW = 16
DEEPEST_CUTS = 20_000

Box = list[Interval]


class Refused(Exception):
    """The proof does not prove the result."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Refused(otherwise)


def is_within(inner: Box, outer: Box) -> bool:
    return all(a <= b for a, b in zip(inner, outer, strict=False))


class Reader(io.BytesIO):
    def take(self, length: int) -> bytes:
        taken = self.read(length)
        require(len(taken) == length, "it ends too soon")
        return taken

    def count(self, limit: int = 2**56) -> int:
        count = 0
        for shift in itertools.count(0, 7):
            byte = self.take(1)[0]
            count |= (byte & 0x7F) << shift
            require(count < limit, "a count is out of range")
            if byte < 0x80:
                break
        return count

    def numbers(self, count: int) -> list[float]:
        numbers = list(struct.unpack(f"<{count}d", self.take(8 * count)))
        require(all(map(math.isfinite, numbers)), "a number is not finite")
        return numbers

    def intervals(self, count: int) -> Box:
        found = [Interval(*struct.unpack("<2d", self.take(16))) for _ in range(count)]
        require(all((x.lo < INF and x.hi > -INF) or x.lo > x.hi for x in found), "an interval has no meaning")
        return found

    def weights(self, limit: int) -> rules.Weights:
        return [(self.count(limit), self.numbers(1)[0]) for _ in range(self.count())]


@dataclass
class Exclusion:
    box: Box
    truth: int
    value: Interval
    sets: range = range(0)


class Checker:
    def __init__(self, result: dict[str, Any], proof: bytes) -> None:
        self.result = result
        self.reader = reader = Reader(proof)
        require(reader.take(14) == b"quimper proof\n" and reader.count() == 1, "it is no proof of version 1")
        self.n = reader.count()
        variables = [(reader.intervals(2), reader.count(2)) for _ in range(self.n)]
        self.domain = [outer for (outer, _), _ in variables]
        self.inner = [inner for (_, inner), _ in variables]
        self.is_pinned = [bool(flag) for _, flag in variables]
        self.nodes = [Node(FREE) for _ in range(self.n)]
        for _ in range(reader.count()):
            self.nodes.append(self.read_node())
        self.sought, self.equations, self.cost = (reader.count(len(self.nodes)) for _ in range(3))
        self.members = [reader.count(len(self.nodes)) for _ in range(reader.count())]
        self.sets = [[[Interval(*map(float, side)) for side in box] for box in own["boxes"]] for own in result["sets"]]
        require([len(own) for own in self.sets] == [own["count"] for own in result["sets"]], "boxes were not kept")
        require(all(len(box) == self.n and all(box) for own in self.sets for box in own), "a box is malformed")
        self.is_isolated = result["command"] == "solve" and not result.get("roots", {}).get("dimension")
        self.regions: list[Box] = []

    def read_node(self) -> Node:
        code = self.reader.count()
        if code in (7, 8, 9) or (code > POWER and code not in FUNCTIONS):
            raise Unsupported(f"the operation {code}")
        intervals = self.reader.intervals({CONSTANT: 1, MEMBER: 2, OPEN_MEMBER: 2, EXISTS: 2, POWER: 1}.get(code, 0))
        function = power(int(intervals[0].lo)) if code == POWER else FUNCTIONS.get(code)
        arity = 0 if code in (FREE, CONSTANT) else 1 if function or code in (WHOLE, MEMBER, OPEN_MEMBER) else 2
        operands = [self.reader.count(len(self.nodes)) for _ in range(arity)]
        is_fixed = code not in (FREE, *TESTS) and all(self.nodes[k].is_fixed for k in operands)
        return Node(code, operands, intervals, function, is_fixed)

    def also(self, truth: int) -> int:
        """Adds the node for `sought` and a truth."""
        self.nodes.append(Node(MIN, [self.sought, truth]))
        return len(self.nodes) - 1

    def claims(self) -> tuple[list[tuple[int, Box, int]], list[Exclusion]]:
        """The existences, each with its set, and the exclusions."""
        command, sets, sought, domain = self.result["command"], self.sets, self.sought, self.domain
        held = [(0, box, sought) for box in sets[0]]
        if command == "solve":
            is_filled = not self.is_isolated and self.result["roots"]["has_volume"]
            filled = [Exclusion(box, sought, ZERO) for box in sets[0] if is_filled]
            held += [(1, box, self.equations) for box in sets[1]]
            return held, [*filled, Exclusion(domain, sought, ONE, range(4))]
        if command == "prove":
            return held, [] if held else [Exclusion(domain, sought, ONE, range(1, 3))]
        if command == "pave":
            outliers = self.result.get("outline", {}).get("outliers", [])
            if len(outliers) > 1:
                raise Unsupported("the outliers of several `atleast`s")
            inner = [Exclusion(box, sought, ZERO) for box in sets[1]]
            outer = [Exclusion(box, sought, ONE, range(1, 4)) for box in sets[0]]
            truths = [self.also(self.members[place - 1]) for places in outliers for place in places]
            return [], inner + outer + [Exclusion(domain, truth, ONE) for truth in truths]
        require(command == "optimize", "its command has no proofs")
        lower, upper = map(float, self.result["objective"] or (INF, INF))
        if self.result["objective"] and self.result["optimum"]["maximize"]:
            lower, upper = -upper, -lower
        require(held or upper == INF, "the objective is bounded by no minimizer")
        truths = []
        for code, bound in (MEMBER, upper), (OPEN_MEMBER, lower):
            self.nodes.append(Node(code, [self.cost], [Interval(-INF, bound)] * 2))
            truths.append(self.also(len(self.nodes) - 1))
        exclusions = [Exclusion(domain, truths[1], ONE)] if lower > -INF else []
        exclusions += [Exclusion(domain, truths[0], ONE, range(1, 3))] if len(sets) == 3 else []
        return [(0, box, truths[0]) for box in sets[0]], exclusions

    def branch(self, facts: Facts, claim: Exclusion | None, forms: list[rules.Expansion]) -> Facts:
        """`forms` holds the expansion that is in force, if there is one."""
        reader, count = self.reader, len(self.nodes)
        planes: list[Plane] = []
        substitutes: dict[int, Plane] = {}
        made_here = None
        node = 0
        while (step := reader.count()) not in (END, PART):
            is_open = not facts.is_refuted
            if step >= NARROW:
                distance, role = divmod(step - NARROW, 4)
                node += -(distance + 1) // 2 if distance % 2 else distance // 2
                require(0 <= node < count, "a node is out of range")
                if is_open:
                    facts.backward(node, role - 1) if role else facts.forward(node)
                continue
            node = 0
            if step == CUT:
                k, (at,) = reader.count(count), reader.numbers(1)
                halves = facts.copy(), facts
                for half, to in zip(halves, (Interval(-INF, at), Interval(at, INF)), strict=True):
                    half.narrow(k, to.integers() if self.nodes[k].code in TESTS else to)
                facts = self.branch(halves[0], claim, forms).joined(self.branch(halves[1], claim, forms))
            elif step == LISTED:
                own = reader.count(len(self.sets))
                box = self.sets[own][reader.count(len(self.sets[own]))]
                facts.is_refuted |= claim is not None and own in claim.sets and is_within(facts.ranges, box)
            elif step == ROOT:
                region = self.regions[reader.count(len(self.regions))]
                facts.is_refuted |= claim is not None and is_within(facts.ranges, region)
            elif step in (PLANE, SUBSTITUTE):
                k, (p, q) = reader.count(count), map(point, reader.numbers(2))
                pairs = [reader.numbers(2) for _ in range(reader.count())]
                found = rules.plane(facts, k, p, q, pairs) if is_open else None
                planes.append(found or Plane(0, [], ENTIRE))
                if found and step == SUBSTITUTE:
                    substitutes[k] = found
            elif step == COMBINE:
                on_nodes, on_planes = reader.weights(count), reader.weights(len(planes))
                if is_open:
                    rules.combine(facts, on_nodes, [(planes[k], w) for k, w in on_planes], substitutes)
            elif step == EXPAND:
                centre = reader.numbers(self.n)
                if is_open:
                    made_here = rules.Expansion(facts, centre)
                    forms[:] = [made_here]
            elif step == BOUND:
                weights = reader.weights(count)
                if is_open and forms:
                    forms[0].bound(facts, weights)
            elif step == INSTANCE:
                facts.instantiate(reader.count(count), reader.numbers(1)[0])
                forms.clear()
            else:
                require(step == FORGET, "a step is of no known kind")
            if step in (CUT, FORGET, INSTANCE):
                planes, substitutes = [], {}
        if step == PART:
            end = reader.count() + reader.tell()
            self.refute(facts, claim)
            require(reader.tell() == end, "a part has another length than it says")
            facts.is_refuted = True
        if made_here:
            forms.clear()
        return facts

    def refute(self, facts: Facts, claim: Exclusion | None) -> None:
        require(self.branch(facts, claim, []).is_refuted, f"the branch up to byte {self.reader.tell()} refutes nothing")

    def witness(self, own_set: int, box: Box, truth: int) -> None:
        reader, nodes = self.reader, self.nodes
        equations = reader.weights(len(nodes))
        k = len(equations)
        unknowns = [reader.count(self.n) for _ in range(k)]
        x, region = reader.intervals(self.n), reader.intervals(self.n)
        centre, weights = ([point(number) for number in reader.numbers(k)] for _ in range(2))
        columns = [[point(number) for number in reader.numbers(k)] for _ in range(k)]
        require(unknowns == sorted(set(unknowns)), "the unknowns are not in order")
        tops = [node for node, _ in equations]
        levels = [point(number) for _, number in equations]

        def defect_times(on: Box, vector: Box, size: Any = lambda entry: entry) -> Box:
            rows = rules.jacobian(nodes, on, tops)
            if rows is None:
                raise Refused("an equation has no slopes")
            products = [[total(columns[e][i] * rows[e][j] for e in range(k)) for j in unknowns] for i in range(k)]
            return [total(size(point(i == j) - products[i][j]) * vector[j] for j in range(k)) for i in range(k)]

        require(all(x) and is_within(x, region) and is_within(x, box), "a witness is not in its box")
        sizes = zip(defect_times(region, weights, abs), weights, strict=True)
        require(all(w.lo > 0 and size.hi < w.lo for size, w in sizes), "a witness does not contract")
        at = dict(zip(unknowns, centre, strict=True))
        require(all(x[j].is_bounded() and at[j] <= x[j] for j in unknowns), "a centre is not in its box")
        facts = Facts.of_box(nodes, [at.get(j, side) for j, side in enumerate(x)])
        require(facts.marked.issuperset(tops), "an equation is undefined")
        spread = defect_times(x, [x[j] - at[j] for j in unknowns])
        for i, j in enumerate(unknowns):
            step = total(columns[e][i] * (facts.ranges[tops[e]] - levels[e]) for e in range(k))
            require(at[j] + (spread[i] - step) <= x[j], "a witness fails Krawczyk's test")

        facts = Facts.of_box(nodes, x)
        for top, level in zip(tops, levels, strict=True):
            facts.narrow(top, level, mark=True)
        facts.forward(*range(len(nodes)))
        facts.narrow(truth, ZERO, mark=True)
        self.refute(facts, None)

        is_held = [self.is_pinned[j] and j not in at and self.domain[j] <= x[j] for j in range(self.n)]
        require(own_set or all(is_held[j] or x[j] <= self.inner[j] for j in range(self.n)), "a root may be outside")
        if self.is_isolated:
            is_settled = all(j in at or is_held[j] or region[j].lo == region[j].hi for j in range(self.n))
            facts = Facts.of_box(nodes, region)
            facts.narrow(truth, ONE, mark=True)
            for node, place in itertools.product(reversed(range(truth + 1)), range(2)):
                facts.backward(node, place)
            is_implied = facts.is_refuted or [facts.ranges[top] for top in tops] == levels
            require(is_within(box, region) and is_settled and is_implied, "a root may not be the only one")
            self.regions.append(region)

    def tile(self, cell: Box) -> int:
        """The number of boxes that the cell is shown to be made of."""
        choice = self.reader.count(len(self.sets) + self.n)
        if choice < len(self.sets):
            require(self.sets[choice][self.reader.count(len(self.sets[choice]))] == cell, "a cell is not its box")
            return 1
        j, (at,) = choice - len(self.sets), self.reader.numbers(1)
        require(cell[j].lo < at < cell[j].hi, "a cut is not inside its cell")
        halves = Interval(cell[j].lo, at), Interval(at, cell[j].hi)
        return sum(self.tile([*cell[:j], half, *cell[j + 1 :]]) for half in halves)

    def check(self) -> None:
        existences, exclusions = self.claims()
        require(self.reader.count() == len(existences), "it has not one witness for each box")
        for existence in existences:
            self.witness(*existence)
        for (_, a, _), (_, b, _) in itertools.combinations(existences if self.is_isolated else [], 2):
            require(not all(x & y for x, y in zip(a, b, strict=True)), "two roots may be the same")
        for claim in exclusions:
            facts = Facts.of_box(self.nodes, claim.box)
            facts.narrow(claim.truth, claim.value, mark=True)
            self.refute(facts, claim)
        if self.result["command"] == "pave":
            boxes = [box for own in self.sets for box in own]
            flat = sum(any(a.lo == a.hi and b.lo < b.hi for a, b in zip(x, self.domain, strict=True)) for x in boxes)
            require(all(is_within(box, self.domain) for box in boxes), "a box is outside the domain")
            require(self.tile(self.domain) == len(boxes) - flat, "a box is no cell of the tiling")
        require(not self.reader.read(1), "it goes on after its end")


def main() -> int:
    if len(sys.argv) != 3:
        print(__doc__, file=sys.stderr)
        return 2
    sys.setrecursionlimit(DEEPEST_CUTS)
    try:
        Checker(json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]).read_bytes()).check()
    except Refused as refusal:
        print(f"refused: {refusal}", file=sys.stderr)
        return 1
    except Unsupported as lack:
        print(f"this checker lacks {lack}", file=sys.stderr)
        return 2
    print("proven")
    return 0


if __name__ == "__main__":
    sys.exit(main())
