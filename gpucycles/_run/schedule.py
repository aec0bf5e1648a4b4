"""Sharing independent units of work among threads, GPUs or cluster workers.

Counts from different roots add up, so a job is a sequence of units and a way to merge results.
Each local worker is served by one thread, which takes a batch, runs it and merges the outcome. A
cluster calls `take` and `finish` itself. A batch is merged once, whole, or else is run again:
nothing is lost or counted twice.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from .._support.errors import BackendError
from .._support.stop import StopFlag, Stopped
from .costs import CostCurve

Units: TypeAlias = range | np.ndarray
Result = TypeVar("Result")

# Both were chosen, not measured.
_POLL_SECONDS = 0.05  # between updates of the progress bar while waiting
_LOCK_SECONDS = 5.0  # the wait after which we assume that an interrupted update holds the lock


class Worker(NamedTuple, Generic[Result]):
    """A thread or GPU that runs batches, ideally of `seconds` and a multiple of `width` units.

    For a batch of less than `shortest` seconds, the overhead of handing it out is too large.
    """

    run: Callable[[Units], Result]
    width: int = 1
    seconds: float = 0.05
    shortest: float = 4e-4


class BatchRequest(NamedTuple):
    """The size of batch that a worker asks for. All times are estimated seconds.

    The batch has a multiple of `width` units and takes `allowance`, or towards the end of the job
    as little as `shortest`. The job is being shared among the equivalent of `workers` workers of
    this one's speed. A deferred or returned batch is cut into pieces of at least `finest`.
    """

    width: int
    allowance: float
    shortest: float
    workers: float
    finest: float = 0.0


class DeferredUnits(NamedTuple):
    """Smaller units that stand in for `share` of a batch, which was too large to do whole."""

    units: Units
    share: float


class Batch(NamedTuple):
    units: Units
    seconds: float


class Unfinished(NamedTuple):
    """What is left of a job: these batches, and its units from `next` on."""

    next: int = 0
    batches: Sequence[Batch] = ()


class Schedule(Generic[Result]):
    """One job. `merge` is called under a lock, and `report` only from the calling thread."""

    def __init__(
        self,
        units: Units,
        costs: CostCurve,
        merge: Callable[[Result], DeferredUnits | None],
        stop: StopFlag,
        report: Callable[[float], None],
        batch_size: int | None = None,
        left: Unfinished | None = None,
    ) -> None:
        self._units, self._costs, self._merge = units, costs, merge
        self._stop, self._report, self._batch_size = stop, report, batch_size
        self._next, waiting = left or Unfinished()
        # Deferred and returned batches. Newest first keeps this short, as in a depth-first search.
        self._waiting: list[Batch] = list(waiting)
        self._running: dict[int, Batch] = {}
        # The updates of this state that have begun and not ended. If Ctrl-C interrupts one, this
        # stays above zero, which tells `paused` that the state may be inconsistent.
        self._open_updates = 0
        self._unreported = 0.0
        self._changed = threading.Condition(threading.Lock())
        self._fatal: BaseException | None = None
        self._failures: list[Exception] = []

    @property
    def finished(self) -> bool:
        return self._next == len(self._units) and not (self._waiting or self._running)

    @property
    def seconds_left(self) -> float:
        """The estimate for the units that have not been taken."""
        untouched = self._costs.total - self._costs.seconds_for(self._next)
        return untouched + sum(batch.seconds for batch in self._waiting)

    @contextmanager
    def paused(self) -> Iterator[Unfinished | None]:
        """Hold off all merging, and give the work that is left, or None if that is uncertain."""
        if not self._changed.acquire(timeout=_LOCK_SECONDS):
            yield None
            return
        try:
            left = Unfinished(self._next, [*self._waiting, *self._running.values()])
            yield None if self._open_updates else left
        finally:
            self._changed.release()

    def run(self, workers: Sequence[Worker[Result]]) -> list[Exception]:
        """Work until finished, or until every worker has failed. Returns their failures."""
        self._failures = []
        threads = [
            threading.Thread(
                target=self._serve_in_background, args=(worker, len(workers)), daemon=True
            )
            for worker in workers[1:]
        ]
        try:
            for thread in threads:
                thread.start()
            self._serve(workers[0], len(workers), self.report_progress)
            for thread in threads:
                while thread.is_alive():
                    thread.join(_POLL_SECONDS)
                    self.report_progress()
            self._stop.check()
        except BaseException as error:
            if threads:
                self._stop.set()
            for thread in threads:
                if thread.is_alive():
                    thread.join(1.0)
            if isinstance(error, Stopped) and self._fatal is not None:
                raise self._fatal from None
            raise
        return self._failures

    def report_progress(self) -> None:
        with self._changed:
            seconds, self._unreported = self._unreported, 0.0
        self._report(seconds)

    def _serve_in_background(self, worker: Worker[Result], workers: int) -> None:
        try:
            self._serve(worker, workers, lambda: None)
        except Stopped:
            pass
        except BaseException as error:
            self._fatal = error
            self._stop.set()

    def _serve(
        self, worker: Worker[Result], workers: int, report_progress: Callable[[], None]
    ) -> None:
        # Estimates can be far off, so the first batch is short and later ones follow the clock.
        allowance = worker.seconds / 8
        while True:
            self._stop.check()
            with self._changed:
                batch = self._take(BatchRequest(worker.width, allowance, worker.shortest, workers))
                if batch is None and not self._running:
                    return
                if batch is None:
                    self._changed.wait(_POLL_SECONDS)
            if batch is not None:
                began = perf_counter()
                if not self._complete(worker, batch):
                    return
                allowance = next_allowance(allowance, batch, perf_counter() - began, worker.seconds)
            report_progress()

    def _complete(self, worker: Worker[Result], batch: Batch) -> bool:
        """False if the worker failed, and has left the batch to the others."""
        try:
            outcome = worker.run(batch.units)
        except (BackendError, MemoryError) as error:
            with self._ending_batch(batch):
                # Without its traceback, the error does not keep the worker's memory alive.
                self._failures.append(error.with_traceback(None))
                self._waiting.append(batch)
            return False
        self.finish(batch, outcome)
        return True

    def take(self, request: BatchRequest) -> Batch | None:
        """The next batch, if there is one. It counts as unfinished until `finish` is called."""
        with self._changed:
            return self._take(request)

    def finish(self, batch: Batch, outcome: Result) -> None:
        with self._ending_batch(batch):
            if (deferred := self._merge(outcome)) and len(deferred.units):
                self._waiting.append(Batch(deferred.units, batch.seconds * deferred.share))
                self._unreported += batch.seconds * (1 - deferred.share)
            else:
                self._unreported += batch.seconds

    @contextmanager
    def _ending_batch(self, batch: Batch) -> Iterator[None]:
        with self._changed:
            self._open_updates += 1
            yield
            del self._running[id(batch)]
            self._open_updates -= 1
            self._changed.notify_all()

    def _take(self, request: BatchRequest) -> Batch | None:
        self._open_updates += 1
        if batch := self._cut(request):
            self._running[id(batch)] = batch
        self._open_updates -= 1
        return batch

    def _cut(self, request: BatchRequest) -> Batch | None:
        width, allowance, shortest, workers, finest = request
        if self._waiting:
            units, seconds = self._waiting.pop()
            size = self._batch_size or max(
                width,
                min(int(len(units) / (4 * workers)), 64),
                int(len(units) * finest / seconds) if seconds > 0 else 0,
            )
            if size < len(units):
                left = seconds * (1 - size / len(units))
                self._waiting.append(Batch(units[size:], left))
                return Batch(units[:size], seconds - left)
            return Batch(units, seconds)
        first, costs = self._next, self._costs
        if first == len(self._units):
            return None
        before = costs.seconds_for(first)
        if workers > 1:
            # Batches shrink towards the end of the job, so that the workers finish together.
            fair = max((costs.total - before) / (2 * workers), shortest)
            allowance = min(allowance, fair)
        due = int(costs.units_in(before + allowance)) - first
        size = self._batch_size or max(1, -(-due // width)) * width
        self._next = min(first + size, len(self._units))
        return Batch(self._units[first : self._next], costs.seconds_for(self._next) - before)


def next_allowance(allowance: float, batch: Batch, took: float, wanted: float) -> float:
    """The estimated seconds of a batch that would really take `wanted`, given the last one."""
    return min(4 * max(allowance, batch.seconds), wanted * batch.seconds / (took + 1e-6))
