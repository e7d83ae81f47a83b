"""A result on matplotlib's axes, in the colours of the command line's pictures."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ._result import Result

_COLOURS = ["#0072b2", "#009e73", "#56b4e9", "#cc79a7", "#f0e442", "#d55e00", "#000000"]
_FIXED = {"outer": "#e4e4e4", "outside": "#e4e4e4", "pending": "#8a8a8a", "boundary": "#e69f00", "unknown": "#cc79a7"}
_FIXED["counterexample"] = "#d55e00"
#: With one variable, the boxes are drawn this high on an axis from -1 to 1.
_STRIP = (-0.1, 0.1)
#: A set that spans less than this share of an axis is zoomed in on.
_SPECK = 0.25


def _layers(result: Result) -> tuple[list[str], dict[str, NDArray[np.float64]]]:
    if not result.tubes:
        sets = result.sets.values()
        if any(each.count > len(each.boxes) for each in sets):
            raise ValueError("the result kept no boxes, so there is nothing to draw")
        return result.variables, {each.name: each.boxes for each in sets if each.count or each.name != "pending"}
    times = next(iter(result.tubes.values())).times
    sides = [np.column_stack([times[:-1], times[1:]]), *(tube.slices for tube in result.tubes.values())]
    return ["t", *result.tubes], {"slices": np.stack(sides, axis=1)}


def _view(bounds: NDArray[np.float64]) -> tuple[float, float]:
    finite = bounds[np.abs(bounds) < 1e300]
    lo, hi = (float(finite.min()), float(finite.max())) if finite.size else (-1.0, 1.0)
    room = 0.04 * (hi - lo) if hi - lo > 1e-9 * abs(hi) + 1e-20 else 0.5 * max(1.0, abs(hi))
    return lo - room, hi + room


def _frame(planes: dict[str, NDArray[np.float64]], axis: int) -> tuple[float, float]:
    """The range of all the boxes; or the surroundings of the set, if it would be a speck in that."""
    whole = _view(np.concatenate([boxes[:, axis] for boxes in planes.values()]))
    kept = [boxes[:, axis] for name, boxes in planes.items() if name not in ("outer", "outside") and len(boxes)]
    lo, hi = _view(np.concatenate(kept)) if kept else whole
    if hi - lo > _SPECK * (whole[1] - whole[0]):
        return whole
    return max(whole[0], lo - (hi - lo) / 4), min(whole[1], hi + (hi - lo) / 4)


def draw(result: Result, x: str | None, y: str | None, ax: Axes) -> None:
    names, layers = _layers(result)
    chosen = [x or names[0], y or names[min(1, len(names) - 1)]]
    if unknown := [name for name in chosen if name not in names]:
        raise ValueError(f"there is no `{unknown[0]}` among {', '.join(names[:20])}")
    planes = {name: boxes[:, [names.index(axis) for axis in chosen]] for name, boxes in layers.items()}
    views = [_frame(planes, axis) for axis in (0, 1)]
    is_strip = len(names) == 1
    if is_strip:
        planes = {
            name: np.stack([boxes[:, 0], np.broadcast_to(_STRIP, (len(boxes), 2))], 1) for name, boxes in planes.items()
        }
        views[1] = (-1.0, 1.0)
    colours, handles = itertools.cycle(_COLOURS), []
    last = list(result.sets)[-2] if result.command == "pave" else None
    for name, boxes in planes.items():
        colour = _FIXED.get("boundary" if name == last else name) or next(colours)
        across, up = (np.clip(boxes[:, axis], *views[axis]) for axis in (0, 1))
        corners = np.stack([across[:, [0, 1, 1, 0]], up[:, [0, 0, 1, 1]]], axis=-1)
        order = 0 if colour == _FIXED["outer"] else 1 if colour == _FIXED["boundary"] and len(names) > 2 else 2
        ax.add_collection(
            PolyCollection(list(corners), facecolors=colour, edgecolors=colour, linewidths=0.4, zorder=order)
        )
        if result.command != "pave" and name not in ("pending", "slices"):
            shares = np.ptp(corners, axis=1) / [hi - lo for lo, hi in views]
            small = shares[:, : 1 if is_strip else 2].max(axis=1, initial=0) < 0.01
            ax.scatter(across[small].mean(axis=1), up[small].mean(axis=1), color=colour, zorder=3)
        # A dollar sign would start mathematics.
        handles.append(Patch(facecolor=colour, label=f"{name} ({len(boxes)})".replace("$", r"\$")))
    ax.set(xlim=views[0], ylim=views[1], xlabel=chosen[0].replace("$", r"\$"), ylabel=chosen[1].replace("$", r"\$"))
    if is_strip:
        ax.set(ylabel="", yticks=[])
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1))
