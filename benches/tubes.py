"""Tubes beside Codac's Lohner contractor on the same slices. Needs the packages `quimper` and `codac`."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import quimper as qp

Field = Callable[[Sequence[Any]], list[Any]]


def laub_loomis(x: Sequence[Any]) -> list[Any]:
    """The enzymatic network of Laub and Loomis. Its fourth species, whose width is the one usually quoted, is first."""
    x4, x1, x2, x3, x5, x6, x7 = x
    return [
        2 - 1.3 * x3 * x4,
        1.4 * x3 - 0.9 * x1,
        2.5 * x5 - 1.5 * x2,
        0.6 * x7 - 0.8 * x2 * x3,
        0.7 * x1 - x4 * x5,
        0.3 * x1 - 3.1 * x6,
        1.8 * x6 - 1.5 * x2 * x7,
    ]


CASES: dict[str, tuple[Field, list[tuple[float, float]], float, int]] = {
    "decay": (lambda x: [-x[0]], [(1, 1)], 4, 256),
    "rotation": (lambda x: [x[1], -x[0]], [(0.99, 1.01), (0, 0)], 20, 2048),
    "predator and prey": (lambda x: [x[0] * (1 - x[1]), x[1] * (x[0] - 1)], [(2, 2), (1, 1)], 8, 1024),
    "Lorenz": (
        lambda x: [10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8 * x[2] / 3],
        [(15, 15), (15, 15), (36, 36)],
        4,
        1024,
    ),
    "Van der Pol": (lambda x: [x[1], (1 - x[0] * x[0]) * x[1] - x[0]], [(1.25, 1.55), (2.35, 2.45)], 7, 700),
    "Laub-Loomis": (laub_loomis, [(x - 0.1, x + 0.1) for x in (2.4, 1.2, 1.05, 1.5, 1, 0.1, 0.45)], 20, 1000),
}


def ours(field: Field, start: list[tuple[float, float]], end: float, slices: int) -> tuple[float, float]:
    """The width of the first trajectory's last gate, and the seconds."""
    begun, model = time.perf_counter(), qp.Model()
    states = model.trajectories([f"x{k}" for k in range(len(start))], 0, end, slices)
    for state, rate, (lo, hi) in zip(states, field(states), start, strict=True):
        model.require(qp.dot(state) == rate, state(0).within(lo, hi))
    lo, hi = model.traj(threads=1, timeout=60).tubes["x0"].gates[-1]
    return hi - lo, time.perf_counter() - begun


def theirs(name: str) -> tuple[float, float]:
    """The same by Codac. Importing it changes the rounding mode, so it needs a process of its own."""
    import codac

    field, start, end, slices = CASES[name]
    x = codac.VectorVar(len(start))
    contractor = codac.CtcLohner(codac.AnalyticFunction([x], codac.vec(*field([x[k] for k in range(len(start))]))))
    tube = codac.SlicedTube(codac.create_tdomain([0, end], end / slices, True), codac.IntervalVector(len(start)))
    tube.set(codac.IntervalVector([list(side) for side in start]), 0.0)
    begun = time.perf_counter()
    contractor.contract(tube)
    return tube(float(end))[0].diam(), time.perf_counter() - begun


if __name__ == "__main__":
    print("| case | slices | Codac, width | Quimper, width | Codac, s | Quimper, s | ratio |\n" + "|---" * 7 + "|")
    for name, case in CASES.items():
        width, seconds = min(ours(*case) for _ in range(3))
        with ProcessPoolExecutor(1) as peer:
            try:
                peer_width, peer_seconds = min(peer.map(theirs, [name] * 3))
            except (RuntimeError, ValueError) as error:
                print(f"| {name} | {case[3]} | fails: {error} | {width:.3g} | | {seconds:.4f} | |")
                continue
        figures = f"{peer_width:.3g} | {width:.3g} | {peer_seconds:.2f} | {seconds:.4f} | {peer_seconds / seconds:.0f}"
        print(f"| {name} | {case[3]} | {figures} |")
