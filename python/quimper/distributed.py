"""Searches on a Dask cluster. Needs the extra `quimper[distributed]`.

A task is a model, some pending boxes and a time. It gives back what it found and what is left, which is split and
submitted again. The result is an ordinary one.
"""

from __future__ import annotations

import asyncio
import contextlib
import dataclasses
import os
import queue
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from distributed import Client, KilledWorker, LocalCluster, get_worker

from . import _native
from ._job import Settings, Source, read
from ._keywords import Options, keywords_of
from ._model import Interrupted, Model
from ._origin import warn
from ._progress import Bar
from ._result import Result
from ._terms import Contractor

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Cluster", "optimize", "pave", "prove", "solve"]

_FIRST_TASK_SECONDS = 0.02
_PROGRESS_SECONDS = 0.2
_read = threading.local()


def _work(search: str, source: Source, settings: Settings, task: str) -> str:
    """One task, on a worker. Each of its threads reads a search's model once."""
    if getattr(_read, "search", None) != search:
        _read.job, _read.search = read(source), search
    job: _native.Job = _read.job
    worker = get_worker()
    if settings.max_memory is None and worker.memory_manager.memory_limit:
        # A task must stop with `limit` well before Dask kills its worker.
        share = worker.memory_manager.memory_limit / worker.state.nthreads
        settings = dataclasses.replace(settings, max_memory=share / 8 / 1e6)
    return job.resume(_native.Report(task), settings)[0].json()


@dataclasses.dataclass(frozen=True)
class Cluster:
    """Where and how a search runs."""

    #: Any client. With none, a cluster is started on this machine, listening on loopback only.
    client: Client | None = None
    #: For a cluster started here: how many processes. By default, one per core.
    workers: int | None = None
    #: About how long a task works before it reports back.
    task_seconds: float = 1.0
    #: A file to which the result so far is saved, every `checkpoint_every` seconds and at the end.
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float = 60.0

    @contextlib.contextmanager
    def connect(self) -> Iterator[Client]:
        """Its client; or that of a new local cluster, which is closed afterwards."""
        if self.client is not None:
            yield self.client
            return
        loopback = "127.0.0.1"
        with (
            LocalCluster(
                n_workers=self.workers,
                threads_per_worker=1,
                host=loopback,
                dashboard_address=f"{loopback}:0",
                worker_dashboard_address=f"{loopback}:0",
                scheduler_kwargs={"dashboard": False},
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            yield client


class _Search:
    """Every pending box is at all times in exactly one of `waiting` and `running`."""

    def __init__(self, source: Source, job: _native.Job, settings: Settings, start: _native.Report) -> None:
        self.source, self.job, self.settings = source, job, settings
        self.name = uuid.uuid4().hex
        first = job.merge([start], settings)
        self.waiting = first.split(1)
        self.finished = [first]
        self.running: dict[Any, _native.Report] = {}
        self.done: queue.Queue[Any] = queue.Queue()
        self.cells = 0
        self.patience = 2.0
        #: Whether Dask gave a task up, since too many workers died of it. The task's boxes stay in `running`.
        self.is_abandoned = False

    def report(self) -> _native.Report:
        self.finished = [self.job.merge(self.finished, self.settings)]
        return self.job.merge([*self.finished, *self.waiting, *self.running.values()], self.settings)

    def submit(self, client: Client, seconds: float) -> None:
        task = self.waiting[-1]
        task.adopt_best(self.finished[0])
        threads = self.settings.threads or 1
        settings = dataclasses.replace(self.settings, threads=threads, timeout=None, pause_after=seconds)
        future = client.submit(_work, self.name, self.source, settings, task.json(), pure=False)
        self.running[future] = self.waiting.pop()
        future.add_done_callback(self.done.put)

    def collect(self, future: Any, wanted: int) -> bool:
        """Takes in a task's result. False if it found a counterexample, or failed as another try would too."""
        try:
            report = _native.Report(future.result(timeout=self.patience))
        except KilledWorker:
            self.is_abandoned = True
            return False
        except (TimeoutError, asyncio.TimeoutError):
            if future.status == "error" and not isinstance(future.exception(), KilledWorker):
                # The task itself failed, as when a contractor raises a TimeoutError of its own.
                raise future.exception() from None
            # Its worker died with the result, which Dask computes again; or the result is slow to travel.
            self.patience = min(2 * self.patience, 600)
            self.done.put(future)
            return True
        _, status, cells, _ = report.summary()
        parts = report.split(max(1, wanted - len(self.running) - len(self.waiting) + 1))
        self.finished[0].adopt_best(report)
        self.finished, self.waiting, _ = [*self.finished, report], self.waiting + parts, self.running.pop(future)
        self.cells += cells
        return status != "limit" and report.verdict() != "false"

    def run(self, client: Client, cluster: Cluster, bar: Bar) -> None:
        start = saved = counted = shown = time.monotonic()
        slots = max(1, sum(client.nthreads().values()))
        while self.waiting or self.running:
            now = time.monotonic()
            if now - shown > _PROGRESS_SECONDS:
                bar.show(self.cells)
                shown = now
            if self.settings.timeout is not None and now - start >= self.settings.timeout:
                return
            if self.settings.max_boxes is not None and self.cells >= self.settings.max_boxes:
                return
            if now - counted > 2:
                slots, counted = max(1, sum(client.nthreads().values())), now
            if cluster.checkpoint is not None and now - saved >= cluster.checkpoint_every:
                self.report().save_json(os.fspath(cluster.checkpoint))
                saved = time.monotonic()
            # Two tasks a thread keep it busy while a result travels. Until there are that many, tasks are short.
            short = len(self.waiting) + len(self.running) < 2 * slots
            while self.waiting and len(self.running) < 2 * slots:
                self.submit(
                    client, min(cluster.task_seconds, _FIRST_TASK_SECONDS + (now - start) / (100 if short else 4))
                )
            with contextlib.suppress(queue.Empty):
                if not self.collect(self.done.get(timeout=0.1), 3 * slots):
                    return


def _distribute(
    command: str,
    model: Model,
    program: Mapping[str, Contractor] | None,
    cluster: Cluster | Client | None,
    options: Options,
) -> Result:
    cluster = cluster if isinstance(cluster, Cluster) else Cluster(cluster)
    source, job, settings, first = model._begin(command, program, options)
    search, interrupted = _Search(source, job, settings, first), False
    try:
        if cluster.checkpoint is not None:
            search.report().save_json(os.fspath(cluster.checkpoint))
        with cluster.connect() as client, Bar(command, options.get("progress")) as bar:
            try:
                search.run(client, cluster, bar)
            finally:
                with contextlib.suppress(Exception):  # a lost scheduler must not hide what ended the search
                    client.cancel(list(search.running))
    except KeyboardInterrupt:
        interrupted = True
    finally:
        report = search.report()
        if interrupted or search.is_abandoned:
            report.set_interrupted()
        if cluster.checkpoint is not None:
            report.save_json(os.fspath(cluster.checkpoint))
    if interrupted:
        raise Interrupted(Result(report, model))
    if search.is_abandoned:
        warn("workers kept dying of one task, so the search was stopped; the result is partial, and can be resumed")
    return model._finish(job, settings, report, options)


@keywords_of("solve")
def solve(model: Model, cluster: Cluster | Client | None = None, **options: Unpack[Options]) -> Result:
    """`Model.solve` on a cluster."""
    return _distribute("solve", model, None, cluster, options)


@keywords_of("pave")
def pave(
    model: Model,
    cluster: Cluster | Client | None = None,
    program: Mapping[str, Contractor] | None = None,
    **options: Unpack[Options],
) -> Result:
    """`Model.pave` on a cluster."""
    return _distribute("pave", model, program, cluster, options)


@keywords_of("optimize")
def optimize(model: Model, cluster: Cluster | Client | None = None, **options: Unpack[Options]) -> Result:
    """`Model.optimize` on a cluster. The best point known goes out with each new task."""
    return _distribute("optimize", model, None, cluster, options)


@keywords_of("prove")
def prove(model: Model, cluster: Cluster | Client | None = None, **options: Unpack[Options]) -> Result:
    """`Model.prove` on a cluster."""
    return _distribute("prove", model, None, cluster, options)


def __getattr__(name: str) -> NoReturn:
    if name in ("contract", "traj", "verify"):
        raise AttributeError(f"`{name}` does not run on a cluster: call `model.{name}` in one process")
    if name in ("roots", "minimize"):
        raise AttributeError(f"`{name}` does not run on a cluster: give a `Model` to `solve` or `optimize`")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
