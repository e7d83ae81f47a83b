"""What a command found."""

from __future__ import annotations

import base64
import html
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import NDArray

from . import _native, _tables
from ._intervals import IntervalArray, from_bounds
from ._origin import warn
from ._picture import Drawing, Tables, sources

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from ._model import Model

_FORMATS = (".json", ".csv", ".svg", ".png", ".pdf", ".html")
#: The sets that answer each command. The first that a result has is its main set.
_ANSWERS = {
    "solve": ["solution"],
    "optimize": ["candidates", "minimizer"],
    "prove": ["counterexample"],
    "pave": ["inner"],
    "contract": ["contracted"],
    "traj": ["contracted"],
}
#: The lines of a summary that list boxes, which a notebook's table shows instead.
_LISTING = re.compile(
    r"(?m)^((solution|boundary|unknown|candidates) \d+|and \d+ more in .*|contracted|Root: .*)\n(  .*\n)*"
)


@dataclass(frozen=True, eq=False, repr=False)
class Set:
    """Boxes of one kind. `boxes[k, j]` is the lower and upper bound of variable j in box k.

    It has a length, and a loop over it gives each box as an `IntervalArray`.
    """

    name: str
    count: int
    volume: float
    boxes: NDArray[np.float64]
    variables: list[str] = field(default_factory=list)

    def _kept(self) -> Set:
        if len(self.boxes) < self.count:
            raise ValueError(f"the boxes of `{self.name}` were only counted: search again without keep_boxes=False")
        return self

    def _intervals(self) -> IntervalArray:
        return from_bounds(self.boxes[..., 0], self.boxes[..., 1])  # type: ignore[no-any-return]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[IntervalArray]:
        return iter(self._kept()._intervals())

    def __getitem__(self, index: int | slice) -> IntervalArray:
        chosen = self._kept().boxes[index]
        return from_bounds(chosen[..., 0], chosen[..., 1])  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"<{self.name}: {self.count} box{'' if self.count == 1 else 'es'}, volume {self.volume:.6g}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>{_tables.as_html([self], self.variables)}"

    @property
    def points(self) -> NDArray[np.float64]:
        """The middle of each box, as a row."""
        return self._kept()._intervals().mid.copy()

    @property
    def hull(self) -> IntervalArray:
        """The smallest box around all of them. It is empty if there is none."""
        return _hull([self])

    def to_pandas(self) -> DataFrame:
        """A row for each box: see `Result.to_pandas`."""
        return _tables.of_sets([self], self.variables)


def _hull(sets: Iterable[Set]) -> IntervalArray:
    boxes = np.concatenate([each._kept().boxes for each in sets])
    lo, hi = boxes[..., 0].min(axis=0, initial=np.inf), boxes[..., 1].max(axis=0, initial=-np.inf)
    return from_bounds(lo, hi)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Tube:
    """`gates[i]` bounds a trajectory at `times[i]`, and `slices[i]` from then to the next."""

    name: str
    times: NDArray[np.float64]
    gates: NDArray[np.float64]
    slices: NDArray[np.float64]


class Result:
    """The result of a command. Index it by the name of a set, and print it for a summary.

    Its length, a loop over it, a number as index and `points` are those of its main set: the proven roots, the
    minimisers, the counterexample or the inner boxes.
    """

    def __init__(self, report: _native.Report, model: Model | None = None) -> None:
        self._report = report
        #: The model that was searched, unless the result was read from a file.
        self.model = model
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

        return {
            name: Set(name, count, volume, boxes(name, kept), self.variables)
            for name, count, volume, kept in self._report.sets()
        }

    @cached_property
    def tubes(self) -> dict[str, Tube]:
        """For `traj`: the tubes by name."""
        return {
            name: Tube(name, np.array(times), np.frombuffer(gates).reshape(-1, 2), np.frombuffer(slices).reshape(-1, 2))
            for name, times, gates, slices in self._report.tubes()
        }

    @overload
    def __getitem__(self, key: str) -> Set: ...
    @overload
    def __getitem__(self, key: int | slice) -> IntervalArray: ...
    def __getitem__(self, key: str | int | slice) -> Set | IntervalArray:
        if not isinstance(key, str):
            return self._answer()[key]
        if key not in self.sets:
            raise KeyError(f"there is no set {key!r}, only {', '.join(self.sets)}; the coordinates are in `.points`")
        return self.sets[key]

    def __contains__(self, name: str) -> bool:
        return name in self.sets

    def _main_set(self) -> Set:
        for name in _ANSWERS[self.command]:
            if name in self.sets:
                return self.sets[name]
        raise TypeError(f"a program's paving has no main set: index it by one of {', '.join(self.sets)}")

    def _answer(self) -> Set:
        """The main set, with a warning if it may lack roots."""
        left = [each for each in self.sets.values() if each.count and each.name != "solution"]
        if self.command == "solve" and left:
            counts = ", ".join(f"{each.count} in result[{each.name!r}]" for each in left)
            warn(f"these are the proven roots only, and other boxes may hold more: {counts}")
        return self._main_set()

    def __len__(self) -> int:
        return len(self._answer())

    def __iter__(self) -> Iterator[IntervalArray]:
        return iter(self._answer())

    def __bool__(self) -> bool:
        """A result of `prove` is true only if the claim is proven. Any other result is true."""
        return self.verdict in (None, "true")

    @property
    def points(self) -> NDArray[np.float64]:
        """A row for each root or minimiser, or for the counterexample: the middle of its box."""
        return self._answer().points

    @property
    def x(self) -> NDArray[np.float64] | None:
        """For `optimize`: the best point that was found, if any."""
        if self.command != "optimize":
            raise AttributeError("only an optimum has one point `x`: this result has a row for each in `points`")
        return next(iter(self["minimizer"].points), None)

    @property
    def fun(self) -> float | None:
        """For `optimize`: the end of `objective` that `x` reaches, if there is such a point."""
        if self.x is None or self.objective is None:
            return None
        return self.objective[0 if self._report.is_maximum() else 1]

    @property
    def success(self) -> bool:
        """Whether the optimum is within the gap, the claim is true, every root is proven, or the paving is done."""
        if self.command == "solve":
            return self.status == "complete" and not (self["unknown"].count or self["boundary"].count)
        return self.status == "complete" and self.ending in (None, "optimal") and bool(self)

    @property
    def hull(self) -> IntervalArray:
        """The smallest box around every set but `outer`. For `solve` and `pave`, it holds every solution."""
        return _hull(each for each in self.sets.values() if each.name != "outer")

    def to_pandas(self) -> DataFrame:
        """A row for each box, with the columns `set`, its middle `x`, `y`, …, and its bounds `x_lo`, `x_hi`, ….

        For tubes, a row for each gate, indexed by its time.
        """
        if self.tubes:
            return _tables.of_tubes(list(self.tubes.values()))
        return _tables.of_sets(self.sets.values(), self.variables)

    def __repr__(self) -> str:
        return self._report.describe()

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return Result.from_json, (self.to_json(),)

    def to_json(self) -> str:
        """The result as the command line saves it."""
        return self._report.json()

    @staticmethod
    def from_json(text: str) -> Result:
        """Reads what `to_json` or the command line wrote."""
        return Result(_native.Report(text))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        axes: tuple[str, str] | None = None,
        title: str | None = None,
        view: Mapping[str, tuple[float, float]] | None = None,
        hide: str | Iterable[str] = (),
        points: Tables = (),
        paths: Tables = (),
    ) -> None:
        """Writes it as `.csv`, `.svg`, `.png`, `.pdf` or `.html` by the path's ending, as the command line does, and
        under any other ending as JSON. If that fails, the previous file stays whole.

        A picture shows the variables `axes`, over the ranges in `view`, without the sets in `hide`. It marks `points`
        and joins `paths` by lines. These are CSV files, or tables such as `{"beacons": {"x": [0, 9], "y": [1, 2]}}`.
        """
        if Path(path).suffix.lower() in _FORMATS:
            drawing = Drawing(
                axes=None if axes is None else (axes[0], axes[1]),
                title=title,
                views=[(name, float(lo), float(hi)) for name, (lo, hi) in (view or {}).items()],
                hidden=[hide] if isinstance(hide, str) else list(hide),
                points=sources(points),
                paths=sources(paths),
            )
            self._report.save(os.fspath(path), drawing)
        else:
            self._report.save_json(os.fspath(path))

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

    @cached_property
    def _png(self) -> bytes | None:
        from matplotlib.figure import Figure

        is_whole = all(len(each.boxes) == each.count for each in self.sets.values())
        if not self.tubes and not (is_whole and self.variables and any(each.count for each in self.sets.values())):
            return None
        figure, png = Figure(layout="constrained"), io.BytesIO()
        self.plot(ax=figure.subplots())
        figure.savefig(png, format="png")
        return png.getvalue()

    def _repr_png_(self) -> bytes | None:
        return self._png

    def _repr_html_(self) -> str:
        """The summary, with a table of the boxes; or with a picture if they form a region, a curve or a tube."""
        summary = f"<pre>{html.escape(_LISTING.sub('', repr(self)))}</pre>"
        is_crowded = self.command == "solve" and self["solution"].count > _tables.MOST_ROWS
        if (self.command == "pave" or self.tubes or is_crowded) and self._png:
            picture = base64.b64encode(self._png).decode()
            return f'{summary}<img alt="the boxes of the result" src="data:image/png;base64,{picture}">'
        listed = [each for each in self.sets.values() if each.name != "pending" and self.command != "pave"]
        return _tables.as_html(listed, self.variables) + summary
