"""What runs on a Dask worker. Each worker chooses its own back end and memory."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic, perf_counter, sleep
from typing import Any, NamedTuple, Self

from distributed import Worker, WorkerPlugin, get_worker

from ..._support.errors import BackendError
from ..._support.memory import default_limit
from ..._support.stop import StopFlag, Stopped
from .. import retry
from ..backend import choice
from ..backend.trials import GpuTrials
from ..backend.workload import Workload
from ..job import BatchCounter, BatchCounts, Job
from ..options import Options
from ..schedule import Result, Units

_ARRIVAL_SECONDS = 2.0  # that a task waits for a plugin which it has overtaken
_UNLIMITED = 1 << 62


class Order(NamedTuple):
    """A job without its large fields, for which `shared` has the names of the pieces."""

    site: str
    name: str
    job: Job
    shared: dict[str, list[str]]
    seconds: float  # the estimate for each of the cluster's threads


class Capacity(NamedTuple):
    """What a worker has, as the scheduler reports it. Every task is given this."""

    threads: int
    memory_limit: int  # bytes, or 0 if there is no limit


class Undelivered(Exception):
    """A plugin that a task needs is not on its worker."""


class HeldPlugin(WorkerPlugin):
    """A plugin that tasks can find by its name, for which Dask has no documented way."""

    name = ""

    def setup(self, worker: Worker) -> None:
        _held[worker, self.name] = self

    def teardown(self, worker: Worker) -> None:
        _held.pop((worker, self.name), None)


_held: dict[tuple[Worker, str], HeldPlugin] = {}  # several workers may share a process


class Piece(HeldPlugin):
    """Part of a pickled value, which every worker holds for the length of one call.

    Unlike scattered data, a plugin survives the loss of any worker and reaches new ones.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.value: Any = None  # the whole value, in the first piece, once it has been unpickled


class _Station:
    """One job on one back end. A GPU runs one batch at a time, and a CPU one on each thread."""

    def __init__(self, name: str, job: Job, backend: choice.Backend, site: Site) -> None:
        self.name, self.backend = name, backend
        device, on_gpu = backend.devices[0], backend.name == "cuda"
        self.concurrency = 1 if on_gpu else site.threads
        self.width = job.needs(device).batch_width
        memory = (site.options.memory_limit or _UNLIMITED) if on_gpu else site.memory
        self._new_counter = partial(retry.counter, job, device, memory, site.stop)
        self._idle: list[BatchCounter] = []
        self._running = threading.Semaphore(self.concurrency)

    def run(self, units: Units) -> tuple[str, float, BatchCounts]:
        with self._running:
            try:
                counter = self._idle.pop()
            except IndexError:
                counter = self._new_counter()
            began = perf_counter()
            outcome = counter(units)
            self._idle.append(counter)  # one that failed is not used again
            return self.backend.name, perf_counter() - began, outcome


class Site(HeldPlugin):
    """A worker's part in one call."""

    def __init__(self, options: Options, trials: GpuTrials | None) -> None:
        self.options, self._trials = options, trials

    def setup(self, worker: Worker) -> None:
        self.stop = StopFlag()
        self.threads = self.memory = 0  # until the first task calls `fit`
        self._station: _Station | None = None
        self._backend: choice.Backend | None = None
        self._changing = threading.Lock()
        super().setup(worker)

    def teardown(self, worker: Worker) -> None:
        super().teardown(worker)
        self.stop.set()
        self._close()

    def fit(self, capacity: Capacity) -> Self:
        """Divide the worker's memory among its threads, unless that has been done."""
        if not self.threads:
            # Dask pauses a worker well before it reaches its own limit.
            allowed = min(default_limit(), 0.5 * (capacity.memory_limit or _UNLIMITED))
            self.memory = max(int(self.options.memory_limit or allowed) // capacity.threads, 1)
            self.threads = capacity.threads
        return self

    def station(self, order: Order) -> _Station:
        with self._changing:
            if self._station is None or self._station.name != order.name:
                self._station = None
                large = {field: shared_value(names) for field, names in order.shared.items()}
                job = replace(order.job, **large)
                self._station = _Station(order.name, job, self._choose(job, order.seconds), self)
            station = self._station
        if any(self.stop):
            self._close()  # `teardown` may have come before this back end was there to close
            raise Stopped
        return station

    def run(self, order: Order, units: Units) -> tuple[str, float, BatchCounts]:
        """If a GPU that was not asked for fails, the CPU takes over for the rest of the call."""
        station = self.station(order)
        try:
            return station.run(units)
        except (BackendError, MemoryError) as error:
            if not (station.backend.gpu and self.options.backend == "auto"):
                raise
            with self._changing:
                self._backend = choice.instead_of(station.backend, error, self.stop)
                self._station = self._trials = None
        return self.station(order).run(units)

    def _choose(self, job: Job, seconds: float) -> choice.Backend:
        """A GPU that has been taken is kept."""
        if self._backend is None or self._backend.name != "cuda":
            options, threads = self.options, self.threads
            workload = Workload([(job, seconds * threads)], threads, options.memory_limit)
            self._backend = choice.choose(options.backend, None, workload, self._trials, self.stop)
        return self._backend

    def _close(self) -> None:
        self._station = None
        if self._backend:
            self._backend.close()


def _plugin(name: str) -> Any:
    worker, deadline = get_worker(), monotonic() + _ARRIVAL_SECONDS
    while (plugin := _held.get((worker, name))) is None:
        if monotonic() > deadline:
            raise Undelivered
        sleep(0.02)
    return plugin


def shared_value(names: list[str]) -> Any:
    """The value that has these pieces. Only one thread may call this at a time."""
    first, *rest = pieces = [_plugin(name) for name in names]
    if first.data:
        # Each step drops what it has copied, so the worker never holds more than two copies.
        first.data = b"".join(piece.data for piece in pieces)
        for piece in rest:
            piece.data = b""
        first.value, first.data = pickle.loads(first.data), b""
    return first.value


def set_up(order: Order, capacity: Capacity) -> tuple[int, int]:
    """How many batches this worker runs at once, and the units that fill its device."""
    station = _plugin(order.site).fit(capacity).station(order)
    return station.concurrency, station.width


def run_batch(order: Order, units: Units, capacity: Capacity) -> tuple[str, float, BatchCounts]:
    """The back end's name, the seconds taken and the outcome."""
    return _plugin(order.site).fit(capacity).run(order, units)


def set_up_for_calls(site: str, capacity: Capacity) -> tuple[int, int]:
    return _plugin(site).fit(capacity).threads, 1


def call_with_options(
    name: str, function: Callable[[Options], Result], capacity: Capacity
) -> Result:
    site = _plugin(name).fit(capacity)
    options = site.options._replace(
        threads=site.options.threads or 1,
        memory_limit=site.memory,
        # The work has a flag of its own, since a failure sets it, and other work must go on.
        progress=lambda _: site.stop.check(),
    )
    return function(options)


def run_task(
    task: Callable[[Capacity], Result], capacity: Capacity
) -> tuple[Result | None, Stopped | None]:
    """The result, or that the call was abandoned, which is no error for the worker's log."""
    try:
        return task(capacity), None
    except Stopped:
        return None, Stopped()
