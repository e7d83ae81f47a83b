"""The progress bar, which shows only if a search lasts."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Any

_QUIET_SECONDS = 0.5
_FORMAT = "{elapsed} |{bar:20}| {desc}"
_FORMAT_WITHOUT_SHARE = "{elapsed} {desc}"


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Bar:
    """Use it in a `with`, which takes the bar away at the end."""

    def __init__(self, command: str, is_wanted: bool | None) -> None:
        self._command = command
        self._is_wanted = _is_watched() if is_wanted is None else is_wanted
        self._start = time.time()
        self._bar: Any = None

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(
        self,
        cells: int,
        found: int | None = None,
        done: float | None = None,
        optimum: tuple[float, float] | None = None,
    ) -> None:
        """`done` is the share of the search tree, and `optimum` an estimate of its bounds."""
        if not self._is_wanted or time.time() - self._start < _QUIET_SECONDS:
            return
        message = f"{cells:,} cells"
        if self._command == "solve" and found is not None:
            message += f", {found:,} proven"
        if self._command == "optimize" and optimum is not None:
            message += f", optimum about [{optimum[0]:.7g}, {optimum[1]:.7g}]"
        if self._bar is None:
            with warnings.catch_warnings():
                # A notebook without widgets gets the bar as text, which needs no warning.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            form = _FORMAT_WITHOUT_SHARE if done is None else _FORMAT
            self._bar = tqdm(desc=message, total=1.0, leave=False, bar_format=form)
            self._bar.start_t = self._start
        self._bar.n = min(done or 0.0, 1.0)
        self._bar.set_description_str(message)
