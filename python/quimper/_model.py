"""A model, and the commands on it."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from . import _keywords, _native
from ._arrays import ExprArray, Variables, objects
from ._job import Settings, Source, read
from ._keywords import Options, keywords_of
from ._origin import Locator, Origin, relocate, warn
from ._progress import Bar
from ._protocols import flatten, is_array
from ._result import Result
from ._terms import Array, Constraint, Contractor, Expr, Operand, Term, call, joined, lift
from ._writer import Line, Writer

if TYPE_CHECKING:
    from typing_extensions import Unpack

#: The keywords that are not settings of the native search.
_OWN_KEYWORDS = ("contractor", "resume", "progress", "proof")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` holds what it had found, and can be resumed."""

    def __init__(self, result: Result) -> None:
        super().__init__("the search was interrupted; its partial result is this exception's `result`")
        self.result = result


def _name(name: str) -> str:
    if not name.isidentifier():
        raise ValueError(f"{name!r} is not a name")
    return name


def _domain(lo: object, hi: object) -> Term:
    """A range; or between complex corners, a rectangle."""
    if not any(isinstance(end, complex | np.complexfloating) for end in (lo, hi)):
        return Term("[", lift(lo), ", ", lift(hi), "]")
    first, last = complex(lo), complex(hi)  # type: ignore[call-overload]
    return Term(*call("complex", _domain(first.real, last.real), _domain(first.imag, last.imag)))


def _one(cost: object) -> Expr:
    items = list(flatten(cost))
    if len(items) != 1:
        raise TypeError(f"an objective must be one number, not an array of {len(items)}")
    return lift(items[0])


class Model:
    """Variables, constraints, and maybe an objective or trajectories. Build one here, or see `load` and `parse`."""

    def __init__(self, *, plugins: Iterable[str | PathLike[str]] = ()) -> None:
        self._source = Source("model.qpr", "", Path.cwd(), {}, [Path(path).absolute() for path in plugins], {}, None)
        self._declarations: list[Term] = []
        #: The text that declares each name that was added here.
        self._declared: dict[str, str] = {}
        self._constraints: list[Term] = []
        self._objective: list[Term] = []

    def __getitem__(self, name: str) -> Expr:
        """What a name in the model's text stands for. Call it to pick an item: `model["x"](1)`."""
        return self._named(_name(name), name)

    def _declaration_of(self, name: str) -> str:
        return self._declared.get(name, self._source.text)

    def _named(self, name: str, text: str) -> Expr:
        """`text`, which stands for the name or an item of it. It remembers the declaration, for `_check_names`."""
        expr = Expr(text)
        expr._model = self
        if declaration := self._declaration_of(name):
            expr._declared = (name, declaration)
        return expr

    def _add_declaration(self, names: Iterable[str], declaration: Term) -> None:
        self._declarations.append(declaration)
        self._declared.update(dict.fromkeys(names, str(declaration)))

    def _check_names(self, used: Iterable[tuple[str, str]]) -> None:
        """A variable of another model would be written as its bare name, and so lose its bounds."""
        for name, declaration in sorted(used):
            if declaration not in (self._declaration_of(name), self._source.text):
                raise _native.ModelError(f"`{name}` belongs to another model: declare it in this one, and use that")

    def _declare(self, block: str, name: str, lo: object, hi: object) -> Any:
        if is_array(lo) or is_array(hi):
            return self._declare_vector(block, name, np.broadcast(objects(lo), objects(hi)).size, lo, hi)._as_array()
        self._add_declaration([name], Term(f"{block} {_name(name)} in ", _domain(lo, hi), ";"))
        return self[name]

    def _declare_vector(self, block: str, name: str, count: int, lo: object, hi: object) -> Variables:
        if is_array(lo) or is_array(hi):
            if not {objects(lo).shape, objects(hi).shape} <= {(), (count,)}:
                raise ValueError(f"each bound of `{name}` must be one number, or a vector of {count}")
            domains = [_domain(*ends) for ends in np.broadcast(objects(lo), objects(hi))]
            domain = Term("(", *joined("; ", domains), ")")
        else:
            domain = _domain(lo, hi)
        self._add_declaration([name], Term(f"{block} {_name(name)}[{count}] in ", domain, ";"))
        return Variables(self._named(name, f"{name}({k})") for k in range(1, count + 1))

    @overload
    def variable(self, name: str, lo: Operand = ..., hi: Operand = ...) -> Expr: ...
    @overload
    def variable(self, name: str, lo: Operand | Array = ..., hi: Operand | Array = ...) -> Expr | ExprArray: ...
    def variable(self, name: str, lo: Operand | Array = -math.inf, hi: Operand | Array = math.inf) -> Any:
        """Adds a variable. Arrays of bounds give an array of variables, and complex bounds a complex variable."""
        return self._declare("variables", name, lo, hi)

    def variables(
        self, name: str, count: int, lo: Operand | Array = -math.inf, hi: Operand | Array = math.inf
    ) -> Variables:
        """Adds a vector of variables. It is a list, which NumPy and the operators take for an array."""
        return self._declare_vector("variables", name, count, lo, hi)

    @overload
    def parameter(self, name: str, lo: Operand, hi: Operand) -> Expr: ...
    @overload
    def parameter(self, name: str, lo: Operand | Array, hi: Operand | Array) -> Expr | ExprArray: ...
    def parameter(self, name: str, lo: Operand | Array, hi: Operand | Array) -> Any:
        """Adds a parameter, to be quantified. Arrays of bounds give an array of them."""
        return self._declare("parameters", name, lo, hi)

    def trajectories(
        self, names: Iterable[str], start: Operand, end: Operand, slices: int, time: str = "t"
    ) -> list[Expr]:
        """Adds the functions of time. The time itself is `model["t"]`."""
        listed = [_name(name) for name in names]
        header = (f"trajectories({_name(time)} in [", lift(start), ", ", lift(end), f"], {slices}) ")
        self._add_declaration([time, *listed], Term(*header, "; ".join(listed), ";"))
        return [self[name] for name in listed]

    def require(self, *constraints: Contractor | Iterable[Any]) -> Model:
        """Adds constraints, and lists and arrays of them."""
        listed = list(flatten(constraints))
        for constraint in listed:
            if not isinstance(constraint, Constraint):
                raise TypeError(f"expected a constraint such as `x <= 1`, not {type(constraint).__name__}")
        self._constraints += [Term("  ", constraint, ";") for constraint in listed]
        return self

    def minimize(self, cost: Operand) -> Model:
        """Sets the objective."""
        self._objective = [Term("minimize (", _one(cost), ");")]
        return self

    def maximize(self, gain: Operand) -> Model:
        """Sets the objective."""
        self._objective = [Term("maximize (", _one(gain), ");")]
        return self

    @property
    def constraints(self) -> Constraint:
        """The list of all its constraints, for a contractor expression."""
        listed = Constraint("constraints")
        listed._model = self
        return listed

    @property
    def text(self) -> str:
        """The model in the language. Saved as a file, it gives the same results on the command line."""
        return self._write({}, None)[0].text

    def _size(self) -> tuple[int, int]:
        return len(self._declarations), len(self._constraints)

    def _write(self, program: Mapping[str, Contractor], contractor: Contractor | str | None) -> tuple[Source, Locator]:
        """The model's text, and the way back from a place in it to the Python that made it."""
        body = self._objective + ([Term("constraints"), *self._constraints, Term("end")] if self._constraints else [])
        body += [Term(f"contractor {_name(name)} ", stage, "; end") for name, stage in program.items()]
        writer, plain = Writer(shared=body, taken=self._declared), Writer(taken=self._declared)
        statements = [writer.line(term) for term in body]
        lines: list[Line | str] = [*self._source.text.split("\n")] if self._source.text else []
        lines += [plain.line(declaration) for declaration in self._declarations]
        lines += ["definitions", *writer.definitions, "end"] if writer.definitions else []
        lines += statements
        expression = plain.line(contractor) if isinstance(contractor, Term) else contractor
        self._check_names(writer.declared | plain.declared)

        def locate(name: str, number: int, column: int) -> Origin | None:
            line = lines[min(number, len(lines)) - 1] if name == self._source.name and lines else expression
            return line.origin_at(column) if isinstance(line, Line) else None

        source = replace(
            self._source,
            text="\n".join([*map(str, lines), ""]),
            functions=writer.functions | plain.functions,
            contractor=None if expression is None else str(expression),
        )
        return source, locate

    def _read(
        self, program: Mapping[str, Contractor], contractor: Contractor | str | None
    ) -> tuple[Source, _native.Job]:
        source, locate = self._write(program, contractor)
        try:
            job = read(source)
        except _native.ModelError as error:
            raise _native.ModelError(relocate(str(error), locate)) from None
        for warning in job.warnings():
            warn(relocate(warning, locate))
        return source, job

    def _begin(
        self, command: str, program: Mapping[str, Contractor] | None, options: Options
    ) -> tuple[Source, _native.Job, Settings, _native.Report]:
        """The source, read; and the report to go on from."""
        _keywords.check(options)
        settings = Settings(**{key: value for key, value in options.items() if key not in _OWN_KEYWORDS})  # type: ignore[arg-type]
        source, job = self._read(program or {}, options.get("contractor"))
        resumed = options.get("resume")
        return source, job, settings, job.start(command, settings, None if resumed is None else resumed._report)

    def _run(self, command: str, program: Mapping[str, Contractor] | None, options: Options) -> Result:
        _, job, settings, report = self._begin(command, program, options)
        with Bar(command, options.get("progress")) as bar:
            report, signal = job.resume(report, settings, bar.show)
        if signal is not None:
            raise Interrupted(Result(report, self)) if isinstance(signal, KeyboardInterrupt) else signal
        return self._finish(job, settings, report, options)

    def _finish(self, job: _native.Job, settings: Settings, report: _native.Report, options: Options) -> Result:
        """The result, after its proof is written if one is asked for."""
        if (proof := options.get("proof")) is not None:
            try:
                report, failure = job.write_proof(report, settings, os.fspath(proof))
            except KeyboardInterrupt:
                raise Interrupted(Result(report, self)) from None
            if failure is not None:
                warn(failure)
        for note in report.notes():
            warn(note)
        return Result(report, self)

    @keywords_of("solve")
    def solve(self, **options: Unpack[Options]) -> Result:
        """Every solution, certified: the sets `solution`, `boundary` and `unknown`."""
        return self._run("solve", None, options)

    @keywords_of("pave")
    def pave(self, program: Mapping[str, Contractor] | None = None, **options: Unpack[Options]) -> Result:
        """The sets `outer`, `inner` and `boundary`; or one set for each named contractor of a program."""
        return self._run("pave", program, options)

    @keywords_of("contract")
    def contract(self, **options: Unpack[Options]) -> Result:
        """The domains at a fixpoint: the set `contracted`."""
        return self._run("contract", None, options)

    @keywords_of("optimize")
    def optimize(self, **options: Unpack[Options]) -> Result:
        """The global optimum: `objective`, and the set `minimizer`. With `all=True`, also the set `candidates`."""
        return self._run("optimize", None, options)

    @keywords_of("prove")
    def prove(self, **options: Unpack[Options]) -> Result:
        """Whether the constraints hold at every point: `verdict`, and the sets `counterexample` and `unknown`."""
        return self._run("prove", None, options)

    @keywords_of("traj")
    def traj(self, **options: Unpack[Options]) -> Result:
        """Every trajectory that fits: `tubes`, and the set `contracted`."""
        return self._run("traj", None, options)

    def verify(self, result: Result, *, proof: str | PathLike[str] | None = None, threads: int | None = None) -> str:
        """Proves the result's certificates again, and says what it proved. Raises SolverError if one fails.

        With the file of a whole `proof`, it checks that on so many `threads`, and so also that nothing is missing.
        """
        job = read(self._write({}, None)[0])
        if proof is None:
            return job.verify(result._report)
        return job.verify_proof(result._report, os.fspath(proof), threads or os.cpu_count() or 1)


def parse(
    text: str,
    *,
    constants: Mapping[str, Operand] | None = None,
    plugins: Iterable[str | PathLike[str]] = (),
    path: str | PathLike[str] = "model",
) -> Model:
    """The model in this text, with some `constants` overridden. Its tables and images are looked for beside `path`.

    A plugin is trusted native code.
    """
    model = Model(plugins=plugins)
    values = {name: lift(value)._text() for name, value in (constants or {}).items()}
    model._source = Source(str(path), text, Path(path).absolute().parent, values, model._source.plugins, {}, None)
    read(model._source)
    return model


def load(
    path: str | PathLike[str],
    *,
    constants: Mapping[str, Operand] | None = None,
    plugins: Iterable[str | PathLike[str]] = (),
) -> Model:
    """The model in this file; see `parse`."""
    return parse(_native.decode(Path(path).read_bytes()), constants=constants, plugins=plugins, path=path)
