"""Where the user's Python made a term, so that an error in the written model can point there."""

import linecache
import re
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import TypeAlias

Origin: TypeAlias = tuple[str, int]
"""A file and a line."""

Locator: TypeAlias = Callable[[str, int, int], Origin | None]
"""Finds the origin of what stands in the text of this name, at a line and a column that count from 1."""

#: A call from the user reaches us through these packages.
_LIBRARIES = frozenset({"quimper", "numpy", "pandas", "scipy", "functools", "contextlib"})
_PLACE = re.compile(r"^ *--> (.*):(\d+):(\d+)$", re.MULTILINE)
_HELP = re.compile(r"^ *= (help: .*)$", re.MULTILINE)


def _users_frame() -> tuple[FrameType, int]:
    """The innermost frame outside the libraries, and how many frames lie between it and this function."""
    frame, depth = sys._getframe(1), 0
    while frame.f_back is not None and str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES:
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def here() -> Origin:
    frame, _ = _users_frame()
    return frame.f_code.co_filename, frame.f_lineno


def warn(message: str) -> None:
    """A warning at the user's line."""
    warnings.warn(message, stacklevel=_users_frame()[1] + 1)


def relocate(diagnostic: str, locate: Locator) -> str:
    """The language's error or warning with the user's Python in place of the text that we wrote from it."""
    place = _PLACE.search(diagnostic)
    origin = place and locate(place[1], int(place[2]), int(place[3]))
    if not origin:
        return diagnostic
    file, line = origin
    title = diagnostic.partition("\n")[0].partition(": ")[2]
    source = linecache.getline(file, line).strip()
    lines = [title, f'  File "{file}", line {line}', *([f"    {source}"] if source else []), *_HELP.findall(diagnostic)]
    return "\n".join(lines)
