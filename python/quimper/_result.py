"""What a command found."""

from __future__ import annotations

import io
import os
import uuid
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OTHER_FORMATS = (".csv", ".svg", ".png", ".html")


@dataclass(frozen=True, eq=False)
class Set:
    """Boxes of one kind. `boxes[k, j]` is the lower and upper bound of variable j in box k."""

    name: str
    count: int
    volume: float
    boxes: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Tube:
    """`gates[i]` bounds a trajectory at `times[i]`, and `slices[i]` from then to the next."""

    name: str
    times: NDArray[np.float64]
    gates: NDArray[np.float64]
    slices: NDArray[np.float64]


class Result:
    """The result of a command. Index it by the name of a set."""

    def __init__(self, report: _native.Report) -> None:
        self._report = report
        self.command, self.status, self.cells, self.seconds = report.summary()
        self.variables: list[str] = report.variables()
        #: For `optimize`: bounds on the optimum, or None if infeasible; and how it ended.
        self.objective: tuple[float, float] | None = report.objective()
        self.ending: str | None = report.ending()
        #: For `prove`: "true", "false" or "undecided".
        self.verdict: str | None = report.verdict()

    @cached_property
    def sets(self) -> dict[str, Set]:
        """Its sets by name, even the empty ones."""

        def boxes(name: str, kept: int) -> NDArray[np.float64]:
            return np.frombuffer(self._report.boxes(name) or b"").reshape(kept, len(self.variables), 2)

        return {name: Set(name, count, volume, boxes(name, kept)) for name, count, volume, kept in self._report.sets()}

    @cached_property
    def tubes(self) -> dict[str, Tube]:
        """For `traj`: the tubes by name."""
        return {
            name: Tube(name, np.array(times), np.frombuffer(gates).reshape(-1, 2), np.frombuffer(slices).reshape(-1, 2))
            for name, times, gates, slices in self._report.tubes()
        }

    def __getitem__(self, name: str) -> Set:
        return self.sets[name]

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}: {count}" for name, count, _, _ in self._report.sets())
        return f"<{self.command} {self.verdict or self.status}; {counts}>"

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return Result.from_json, (self.to_json(),)

    def to_json(self) -> str:
        """The result as the command line saves it."""
        return self._report.json()

    @staticmethod
    def from_json(text: str) -> Result:
        """Reads what `to_json` or the command line wrote."""
        return Result(_native.Report(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as `.csv`, `.svg`, `.png` or `.html` by the path's ending, as the command line does, and under any
        other ending as JSON. If that fails, the previous file stays whole."""
        if Path(path).suffix.lower() in _OTHER_FORMATS:
            self._report.save(os.fspath(path))
        else:
            self._save_json(path)

    def _save_json(self, path: str | os.PathLike[str]) -> None:
        beside = Path(path).with_name(f".quimper-{uuid.uuid4().hex}")
        try:
            with beside.open("x", encoding="utf-8") as file:
                file.write(self.to_json())
                file.flush()
                os.fsync(file.fileno())
            beside.replace(path)
        finally:
            beside.unlink(missing_ok=True)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Result:
        """Reads a saved result."""
        return Result.from_json(_native.decode(Path(path).read_bytes()))

    def plot(self, x: str | None = None, y: str | None = None, ax: Axes | None = None) -> Axes:
        """Draws it with matplotlib, in the plane of two variables. For tubes, the time is "t"."""
        from ._plot import draw

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw(self, x, y, ax)
        return ax

    def _repr_png_(self) -> bytes | None:
        from matplotlib.figure import Figure

        if not self.tubes and not (self.variables and any(len(each.boxes) for each in self.sets.values())):
            return None
        figure, png = Figure(layout="constrained"), io.BytesIO()
        self.plot(ax=figure.subplots())
        figure.savefig(png, format="png")
        return png.getvalue()
