"""A result as a table, for pandas and for a notebook."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame

    from ._result import Set, Tube

MOST_ROWS = 30
_MOST_COLUMNS = 20
_SHOWN_DIGITS = 10


def of_sets(sets: Iterable[Set], variables: Sequence[str]) -> DataFrame:
    import pandas

    listed = list(sets)
    boxes = np.concatenate([each._kept().boxes for each in listed])
    points = np.concatenate([each.points for each in listed])
    columns = [*variables, *(f"{name}_{end}" for name in variables for end in ("lo", "hi"))]
    table = pandas.DataFrame(np.hstack([points, boxes.reshape(len(boxes), 2 * len(variables))]), columns=columns)
    names = np.repeat([each.name for each in listed], [each.count for each in listed])
    table.insert(0, "set", names, allow_duplicates=True)
    return table


def of_tubes(tubes: Sequence[Tube]) -> DataFrame:
    import pandas

    columns = {f"{tube.name}_{end}": tube.gates[:, k] for tube in tubes for k, end in enumerate(("lo", "hi"))}
    return pandas.DataFrame(columns, index=pandas.Index(tubes[0].times, name="t"))


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def as_html(sets: Iterable[Set], variables: Sequence[str]) -> str:
    """The first boxes of each set. Their bounds are rounded outward."""
    shown = variables[:_MOST_COLUMNS]
    more = ["…"] if len(shown) < len(variables) else []
    rows = []
    for each in sets:
        for box in each._intervals()[:MOST_ROWS, : len(shown)]:
            rows.append(_row("td", [each.name, *(format(side, f".{_SHOWN_DIGITS}") for side in box), *more]))
        if hidden := each.count - min(len(each.boxes), MOST_ROWS):
            rows.append(_row("td", [each.name, f"and {hidden} more"]))
    head = _row("th", ["set", *shown, *more])
    return f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>" if rows else ""
