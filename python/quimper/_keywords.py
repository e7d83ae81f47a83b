"""The keywords of the commands: their types, and the signatures and texts that `help` shows for them."""

from __future__ import annotations

import difflib
import inspect
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, TypedDict, TypeVar

if TYPE_CHECKING:
    from ._result import Result
    from ._terms import Contractor

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Options(TypedDict, total=False):
    """The keywords of every command. They mean what the flags of the same names do."""

    eps: float | None
    threads: int | None
    timeout: float | None
    max_boxes: int | None
    max_memory: float | None
    keep_boxes: bool
    bisector: str | None
    contractor: Contractor | str | None
    resume: Result | None
    progress: bool | None
    proof: str | PathLike[str] | None
    rel_gap: float | None
    abs_gap: float | None
    relax: float | None
    all: bool


@dataclass(frozen=True)
class _Keyword:
    meaning: str
    default: bool | None = None
    #: The commands that heed it, if not all do.
    commands: tuple[str, ...] = ()


_SEARCHES = ("solve", "pave", "optimize", "prove")
_KEYWORDS = {
    "eps": _Keyword("No box is cut below this width. The default suits the command."),
    "rel_gap": _Keyword("Stop when the optimum is known to this share. By default 1e-3.", commands=("optimize",)),
    "abs_gap": _Keyword("Or to this distance. By default 1e-7, or less for a tiny cost.", commands=("optimize",)),
    "relax": _Keyword("Read `h == 0` as `abs(h) <= relax`. By default 1e-8; 0 is exact.", commands=("optimize",)),
    "all": _Keyword("Also enclose every global minimiser, in the set `candidates`.", False, ("optimize",)),
    "timeout": _Keyword("Stop after so many seconds, with a result that can be resumed."),
    "max_boxes": _Keyword("Stop after so many boxes."),
    "max_memory": _Keyword("Stop when the boxes take so many megabytes. By default a quarter of the memory."),
    "threads": _Keyword("By default one for each core."),
    "progress": _Keyword("Whether a long search shows a bar. By default it does in a terminal or a notebook."),
    "keep_boxes": _Keyword("With False, only counts and volumes are kept.", True, ("solve", "pave")),
    "bisector": _Keyword('"round-robin", "largest", "smear" or "in-order".', commands=_SEARCHES),
    "contractor": _Keyword("In place of the default one.", commands=("solve", "pave", "optimize", "contract", "traj")),
    "resume": _Keyword("A result that was stopped, to go on from."),
    "proof": _Keyword("Also write a proof of the whole result to this file, for `verify`.", commands=_SEARCHES),
}


#: What to say to SciPy's keywords.
_FROM_SCIPY = {
    "x0": "the search covers all of the bounds, so it needs no starting point",
    "method": "the method is always branch and bound with intervals",
    **dict.fromkeys(["jac", "hess", "fprime"], "derivatives are worked out from the function"),
    **dict.fromkeys(["tol", "xtol", "ftol"], "give `rel_gap` or `abs_gap` for an optimum, and `eps` for a box's width"),
    **dict.fromkeys(["maxiter", "maxfev", "options"], "limit the search with `timeout` or `max_boxes`"),
}
_COUNTS = ("threads", "max_boxes")
_SIZES = ("eps", "rel_gap", "abs_gap", "relax", "timeout", "max_memory")


def check(options: Mapping[str, object]) -> None:
    """Refuses a keyword that no command has, and a value that is not the kind of number that its keyword takes."""
    for name, value in options.items():
        if name not in _KEYWORDS:
            near = difflib.get_close_matches(name, _KEYWORDS, n=1)
            advice = f"did you mean `{near[0]}`?" if near else f"the keywords are {', '.join(_KEYWORDS)}"
            raise TypeError(f"there is no keyword `{name}`: {_FROM_SCIPY.get(name, advice)}")
        if value is None:
            continue
        if name in _COUNTS and not (isinstance(value, SupportsIndex) and operator.index(value) >= 0):
            raise TypeError(f"`{name}` must be a whole number that is not negative, not {value!r}")
        if name in _SIZES and not isinstance(value, SupportsFloat):
            raise TypeError(f"`{name}` must be a number, not {value!r}")


def keywords_of(command: str) -> Callable[[_Function], _Function]:
    """Spells out a function's `**options` in its signature and its docstring, as those that the command heeds."""
    heeded = {name: each for name, each in _KEYWORDS.items() if not each.commands or command in each.commands}

    def spell_out(function: _Function) -> _Function:
        # The types would bury the names, and the text below says what each takes.
        parameters = inspect.signature(function).parameters.values()
        own = [each.replace(annotation=each.empty) for each in parameters if each.kind != each.VAR_KEYWORD]
        kind = inspect.Parameter.KEYWORD_ONLY
        added = [inspect.Parameter(name, kind, default=each.default) for name, each in heeded.items()]
        function.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
        listed = "".join(f"\n{name}\n    {each.meaning}" for name, each in heeded.items())
        function.__doc__ = f"{inspect.getdoc(function)}\n\nOther Parameters\n----------------{listed}"
        return function

    return spell_out
