"""The options of a saved picture, in the form that the extension takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

File = str | os.PathLike[str]
Tables = File | Iterable[File] | Mapping[str, Mapping[str, Iterable[Any]]]
"""CSV files; or for each name in the legend, the columns by variable, and maybe a column "label"."""

_Source = str | tuple[str, list[tuple[str, list[float]]], list[str]]
_LABEL = "label"


@dataclass(frozen=True)
class Drawing:
    axes: tuple[str, str] | None
    title: str | None
    views: list[tuple[str, float, float]]
    hidden: list[str]
    points: list[_Source]
    paths: list[_Source]


def _table(name: str, columns: Mapping[str, Iterable[Any]]) -> _Source:
    if not hasattr(columns, "items"):
        raise TypeError(f'the table "{name}" must map each variable to its values, as in {{"x": [0, 1], "y": [2, 3]}}')
    numbers = [(key, [float(value) for value in values]) for key, values in columns.items() if key != _LABEL]
    return name, numbers, [str(label) for label in columns.get(_LABEL, ())]


def sources(tables: Tables) -> list[_Source]:
    if isinstance(tables, str | os.PathLike):
        return [os.fspath(tables)]
    if isinstance(tables, Mapping):
        return [_table(name, columns) for name, columns in tables.items()]
    return [os.fspath(file) for file in tables]
