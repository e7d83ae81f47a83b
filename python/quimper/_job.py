"""What the native half is told: a model's source and a search's settings. Both can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from . import _native, _plugins

Bounds = list[tuple[float, float]]


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    folder: Path
    constants: dict[str, str]
    plugins: list[Path]
    functions: dict[str, Callable[[Bounds], Bounds | None]]
    contractor: str | None


@dataclass(frozen=True)
class Settings:
    eps: float | None = None
    threads: int | None = None
    timeout: float | None = None
    pause_after: float | None = None
    max_boxes: int | None = None
    max_memory: float | None = None
    keep_boxes: bool = True
    bisector: str | None = None
    rel_gap: float | None = None
    abs_gap: float | None = None
    relax: float | None = None
    all: bool = False


def read(source: Source) -> _native.Job:
    """Reads the model, with its plugins as they are now."""
    return _native.Job(replace(source, plugins=[_plugins.current(path) for path in source.plugins]))
