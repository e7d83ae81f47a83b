"""Writes terms out as a model's text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._job import Bounds
from ._origin import Origin

if TYPE_CHECKING:
    from ._terms import Term

#: A deeper term is cut into definitions, to stay within the language's limit on nesting.
_DEEPEST = 100


class Builtin(str):
    """A name that the language knows, which a variable of the same name would hide."""

    def avoiding(self, taken: Collection[str]) -> str:
        """Built-in names match in any case, and a model's own do not."""
        spellings = (str(self), self.upper(), self.capitalize(), self.capitalize().swapcase())
        return next((spelling for spelling in spellings if spelling not in taken), self)


@dataclass(frozen=True)
class Line:
    """Pieces of text, each with the place in Python that made it."""

    pieces: list[tuple[str, Origin]]

    def __str__(self) -> str:
        return "".join(text for text, _ in self.pieces)

    def origin_at(self, column: int) -> Origin:
        for text, origin in self.pieces:
            column -= len(text)
            if column <= 0:
                return origin
        return self.pieces[-1][1]


@dataclass
class _Open:
    """A term that is being written."""

    term: Term
    rest: Iterator[str | Term]
    #: The index of its first piece.
    start: int
    origin: Origin
    height: int = 1


def walk(roots: Iterable[Term]) -> Iterator[Term]:
    """Each use of a term in these. What a term holds is visited once, however often the term is used."""
    seen: set[int] = set()
    stack = list(roots)
    while stack:
        term = stack.pop()
        yield term
        if id(term) not in seen:
            seen.add(id(term))
            stack.extend(part for part in term._parts if not isinstance(part, str))


class Writer:
    """Given `shared` roots, an expression in them that is used twice or lies very deep becomes a definition."""

    def __init__(self, shared: Collection[Term] = (), taken: Collection[str] = ()) -> None:
        self.definitions: list[Line] = []
        self.functions: dict[str, Callable[[Bounds], Bounds | None]] = {}
        #: The names of models that were written, each with the text that declares it.
        self.declared: set[tuple[str, str]] = set()
        self._taken = taken
        self._names: dict[int, str] = {}
        self._uses = Counter(map(id, walk(shared)))

    def line(self, root: Term) -> Line:
        pieces: list[tuple[str, Origin]] = []
        stack = [_Open(root, iter(root._parts), 0, root._origin)]
        while stack:
            top = stack[-1]
            part = next(top.rest, None)
            if part is None:
                height = self._close(stack.pop(), pieces)
                if stack:
                    stack[-1].height = max(stack[-1].height, height + 1)
            elif isinstance(part, str):
                pieces.append((part.avoiding(self._taken) if isinstance(part, Builtin) else part, top.origin))
            elif id(part) in self._names:
                pieces.append((self._names[id(part)], top.origin))
            else:
                # A name or a number is blamed where it is used, not where it was made.
                origin = part._origin if len(part._parts) > 1 else top.origin
                stack.append(_Open(part, iter(part._parts), len(pieces), origin))
        return Line(pieces)

    def _close(self, written: _Open, pieces: list[tuple[str, Origin]]) -> int:
        """Takes note of a finished term, maybe puts a name in its place, and gives the height that is left."""
        term = written.term
        self.functions.update([term._function] if term._function else [])
        self.declared.update([term._declared] if term._declared else [])
        uses = self._uses[id(term)]
        is_repeated = uses > 1 and len(term._parts) > 1
        if not (uses and term._can_be_defined and (is_repeated or written.height > _DEEPEST)):
            return written.height
        name = self._names[id(term)] = f"_{len(self.definitions) + 1}"
        self.definitions.append(Line([(f"{name} = ", written.origin), *pieces[written.start :], (";", written.origin)]))
        pieces[written.start :] = [(name, written.origin)]
        return 0
