"""A model, and the commands on it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from . import _native
from ._job import Settings, Source
from ._result import Result
from ._terms import Constraint, Contractor, Expr, Operand, Term, Writer, lift

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The keywords of every command. They mean what the flags of the same names do."""

    eps: float
    threads: int
    timeout: float
    max_boxes: int
    max_memory: float
    keep_boxes: bool
    bisector: str
    contractor: Contractor | str
    resume: Result
    rel_gap: float
    abs_gap: float
    relax: float
    all: bool


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` holds what it had found, and can be resumed."""

    def __init__(self, result: Result) -> None:
        super().__init__("the search was interrupted; its partial result is this exception's `result`")
        self.result = result


def _name(name: str) -> str:
    if not name.isidentifier():
        raise ValueError(f"{name!r} is not a name")
    return name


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
        if declaration := self._declaration_of(name):
            expr._declared = (name, declaration)
        return expr

    def _add_declaration(self, names: Iterable[str], declaration: Term) -> None:
        self._declarations.append(declaration)
        self._declared.update(dict.fromkeys(names, repr(declaration)))

    def _check_names(self, used: Iterable[tuple[str, str]]) -> None:
        """A variable of another model would be written as its bare name, and so lose its bounds."""
        for name, declaration in sorted(used):
            if declaration not in (self._declaration_of(name), self._source.text):
                raise _native.ModelError(f"`{name}` belongs to another model: declare it in this one, and use that")

    def _declare(self, block: str, name: str, lo: Operand, hi: Operand, count: int | None = None) -> Expr:
        size = "" if count is None else f"[{count}]"
        self._add_declaration([name], Term(f"{block} {_name(name)}{size} in [", lift(lo), ", ", lift(hi), "];"))
        return self[name]

    def variable(self, name: str, lo: Operand = -math.inf, hi: Operand = math.inf) -> Expr:
        """Adds a variable."""
        return self._declare("variables", name, lo, hi)

    def variables(self, name: str, count: int, lo: Operand = -math.inf, hi: Operand = math.inf) -> list[Expr]:
        """Adds a vector of variables."""
        self._declare("variables", name, lo, hi, count)
        return [self._named(name, f"{name}({k})") for k in range(1, count + 1)]

    def parameter(self, name: str, lo: Operand, hi: Operand) -> Expr:
        """Adds a parameter, to be quantified."""
        return self._declare("parameters", name, lo, hi)

    def trajectories(
        self, names: Iterable[str], start: Operand, end: Operand, slices: int, time: str = "t"
    ) -> list[Expr]:
        """Adds the functions of time. The time itself is `model["t"]`."""
        listed = [_name(name) for name in names]
        header = (f"trajectories({_name(time)} in [", lift(start), ", ", lift(end), f"], {slices}) ")
        self._add_declaration([time, *listed], Term(*header, "; ".join(listed), ";"))
        return [self[name] for name in listed]

    def require(self, *constraints: Contractor) -> Model:
        """Adds constraints."""
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise TypeError(f"expected a constraint, not {type(constraint).__name__}")
        self._constraints += [Term("  ", constraint, ";") for constraint in constraints]
        return self

    def minimize(self, cost: Operand) -> Model:
        """Sets the objective."""
        self._objective = [Term("minimize (", lift(cost), ");")]
        return self

    def maximize(self, gain: Operand) -> Model:
        """Sets the objective."""
        self._objective = [Term("maximize (", lift(gain), ");")]
        return self

    @property
    def constraints(self) -> Constraint:
        """The list of all its constraints, for a contractor expression."""
        return Constraint("constraints")

    @property
    def text(self) -> str:
        """The model in the language. Saved as a file, it gives the same results on the command line."""
        return self._write({}, None).text

    def _write(self, program: Mapping[str, Contractor], contractor: Contractor | str | None) -> Source:
        body = self._objective + ([Term("constraints"), *self._constraints, Term("end")] if self._constraints else [])
        body += [Term(f"contractor {_name(name)} ", stage, "; end") for name, stage in program.items()]
        writer, plain = Writer(share=True, roots=body), Writer(share=False)
        lines = [writer.text(term) for term in body]
        head = [self._source.text] if self._source.text else []
        head += [plain.text(declaration) for declaration in self._declarations]
        head += ["definitions", *writer.definitions, "end"] if writer.definitions else []
        expression = plain.text(contractor) if isinstance(contractor, Term) else contractor
        self._check_names(writer.declared | plain.declared)
        text = "\n".join([*head, *lines, ""])
        return replace(self._source, text=text, functions=writer.functions | plain.functions, contractor=expression)

    def _begin(
        self, command: str, program: Mapping[str, Contractor] | None, options: Options
    ) -> tuple[Source, _native.Job, Settings, _native.Report]:
        """The source, read; and the report to go on from."""
        source, resumed = self._write(program or {}, options.get("contractor")), options.get("resume")
        settings = Settings(**{key: value for key, value in options.items() if key not in ("contractor", "resume")})  # type: ignore[arg-type]
        job = _native.Job(source)
        for warning in job.warnings():
            warnings.warn(warning, stacklevel=4)
        return source, job, settings, job.start(command, settings, None if resumed is None else resumed._report)

    def _run(self, command: str, program: Mapping[str, Contractor] | None, options: Options) -> Result:
        _, job, settings, report = self._begin(command, program, options)
        report, signal = job.resume(report, settings)
        if signal is not None:
            raise Interrupted(Result(report)) if isinstance(signal, KeyboardInterrupt) else signal
        for note in report.notes():
            warnings.warn(note, stacklevel=3)
        return Result(report)

    def solve(self, **options: Unpack[Options]) -> Result:
        """Every solution, certified: the sets `solution`, `boundary` and `unknown`."""
        return self._run("solve", None, options)

    def pave(self, program: Mapping[str, Contractor] | None = None, **options: Unpack[Options]) -> Result:
        """The sets `outer`, `inner` and `boundary`; or one set for each named contractor of a program."""
        return self._run("pave", program, options)

    def contract(self, **options: Unpack[Options]) -> Result:
        """The domains at a fixpoint: the set `contracted`."""
        return self._run("contract", None, options)

    def optimize(self, **options: Unpack[Options]) -> Result:
        """The global optimum: `objective`, and the set `minimizer`. With `all=True`, also the set `candidates`."""
        return self._run("optimize", None, options)

    def prove(self, **options: Unpack[Options]) -> Result:
        """Whether the constraints hold at every point: `verdict`, and the sets `counterexample` and `unknown`."""
        return self._run("prove", None, options)

    def traj(self, **options: Unpack[Options]) -> Result:
        """Every trajectory that fits: `tubes`, and the set `contracted`."""
        return self._run("traj", None, options)

    def verify(self, result: Result) -> str:
        """Proves the result's certificates again, and says what it proved. Raises SolverError if one fails."""
        return _native.Job(self._write({}, None)).verify(result._report)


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
    values = {name: repr(lift(value)) for name, value in (constants or {}).items()}
    model._source = Source(str(path), text, Path(path).absolute().parent, values, model._source.plugins, {}, None)
    _native.Job(model._source)
    return model


def load(
    path: str | PathLike[str],
    *,
    constants: Mapping[str, Operand] | None = None,
    plugins: Iterable[str | PathLike[str]] = (),
) -> Model:
    """The model in this file; see `parse`."""
    return parse(_native.decode(Path(path).read_bytes()), constants=constants, plugins=plugins, path=path)
