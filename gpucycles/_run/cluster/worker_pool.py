"""Keeping a Dask cluster's workers busy with calls of any kind, as they join, leave and fail.

Each call is tied to one worker. Left to itself, Dask would give the most calls to a worker that
fails quickly, and would send a call that kills its worker to one worker after another.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field
from math import inf
from queue import Empty, SimpleQueue
from time import monotonic
from typing import TYPE_CHECKING, Any

from ..._support.errors import BackendError, InputError, warn
from .connection import Connection, WorkerDied

if TYPE_CHECKING:
    from .worker import Capacity

# All of these were chosen, not measured.
_POLL_SECONDS = 0.1  # the longest wait for a result before `run` yields
_REFRESH_SECONDS = 0.25  # between requests for the scheduler's list of workers
_QUIET_SECONDS = 2.0  # how long the pool may have no workers before the user is warned
_RESTART_SECONDS = 30.0  # how long a worker that has gone is expected to be restarted
# How long to wait for a new worker once the last has died. An adaptive cluster takes 15 s to give a
# worker up, and only then asks for another.
_REPLACEMENT_SECONDS = 60.0
_MOST_FAILURES = 3  # failures of one worker in a row, or of one call, before we give up on it
_MOST_EARLY_DEATHS = 8  # refreshes that find a new worker dead, with no call finished between
_QUEUE_DEPTH = 2  # calls sent for each that a worker can run: one is in transit while one runs
_ADVICE = "their logs say why; if they ran out of memory, try a lower memory_limit"


@dataclass(eq=False)
class RemoteWorker:
    """A worker process. One that is started again has the same `name`."""

    address: str
    name: str
    threads: int
    concurrency: int = 0  # the calls that it can run at once, or 0 until it has run the set-up task
    width: int = 1  # its batches should have a multiple of this many units
    has_succeeded: bool = False
    # The calls that it has been sent and has not finished. None stands for the set-up task.
    tasks: dict[Future[Any], RemoteCall | None] = field(default_factory=dict)


@dataclass(eq=False)
class RemoteCall:
    """`finish` is called once, with the worker that ran `task` and with what that returned."""

    task: Callable[[Capacity], Any]
    finish: Callable[[RemoteWorker, Any], None]
    failed_on: list[str] = field(default_factory=list)
    deaths: int = 0


class WorkerPool:
    """The workers of one cluster. The pool has no thread: all its work is done in `run`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._workers: dict[str, RemoteWorker] = {}
        self._done: SimpleQueue[tuple[RemoteWorker, Future[Any]]] = SimpleQueue()
        self._to_retry: list[RemoteCall] = []
        self._last_seen: dict[str, float] = {}
        self._failures: Counter[str] = Counter()  # of each worker, since its last success
        self._set_aside: dict[str, Exception] = {}
        self._pending_warnings: list[str] = []
        self._early_deaths = 0
        self._last_to_go, self._replace_by = "", inf  # an address, and when another is due
        self._warned_of_waiting = False
        self._had_workers_at = monotonic()
        self._refresh_workers()

    @property
    def workers(self) -> list[RemoteWorker]:
        return [worker for worker in self._workers.values() if worker.name not in self._set_aside]

    @property
    def threads(self) -> int:
        return sum(worker.threads for worker in self.workers)

    def run(
        self,
        set_up: Callable[[Capacity], tuple[int, int]],
        next_call: Callable[[RemoteWorker], RemoteCall | None],
    ) -> Generator[None, None, None]:
        """Send calls to the workers until this generator is closed.

        It yields at least every `_POLL_SECONDS`. Before its first call, a worker runs `set_up`,
        which returns its `concurrency` and `width`.
        """
        try:
            while True:
                self._send_calls(set_up, next_call)
                self._collect()
                if monotonic() - self._refreshed_at > _REFRESH_SECONDS:
                    self._refresh_workers()
                yield
                self._check_for_workers()
        finally:
            self._reset()

    def _send_calls(
        self,
        set_up: Callable[[Capacity], tuple[int, int]],
        next_call: Callable[[RemoteWorker], RemoteCall | None],
    ) -> None:
        workers = self.workers
        for worker in workers:
            if not worker.concurrency and None not in worker.tasks.values():
                self._start(worker, set_up, None)
        # Every worker is made fully busy before any worker gets a call to hold in reserve.
        for depth in range(1, _QUEUE_DEPTH + 1):
            for worker in workers:
                while len(worker.tasks) < depth * worker.concurrency and (
                    call := self._retry_for(worker) or next_call(worker)
                ):
                    self._start(worker, call.task, call)

    def _start(
        self, worker: RemoteWorker, task: Callable[[Capacity], Any], call: RemoteCall | None
    ) -> None:
        future = self._connection.start(task, worker.address)
        worker.tasks[future] = call
        future.add_done_callback(lambda _: self._done.put((worker, future)))

    def _retry_for(self, worker: RemoteWorker) -> RemoteCall | None:
        for call in self._to_retry:
            if worker.name not in call.failed_on or self._candidates() <= set(call.failed_on):
                self._to_retry.remove(call)
                return call
        return None

    def _candidates(self) -> set[str]:
        """The workers that could take a call, now or once they have been started again."""
        since = self._refreshed_at - _RESTART_SECONDS
        recent = {name for name, seen in self._last_seen.items() if seen >= since}
        return recent - self._set_aside.keys()

    def _collect(self) -> None:
        try:
            done = [self._done.get(timeout=_POLL_SECONDS)]
        except Empty:
            return
        done += [self._done.get() for _ in range(self._done.qsize())]
        for worker, future in done:
            if future not in worker.tasks:
                continue
            try:
                outcome = future.result()
            except WorkerDied:
                self._drop_dead_worker(worker)
            except InputError:
                raise
            except Exception as error:
                self._fail(worker, worker.tasks.pop(future), error)
            else:
                self._succeed(worker, worker.tasks.pop(future), outcome)

    def _succeed(self, worker: RemoteWorker, call: RemoteCall | None, outcome: Any) -> None:
        if call is None:
            worker.concurrency, worker.width = outcome
            return
        worker.has_succeeded = True
        self._failures[worker.name] = self._early_deaths = 0
        call.finish(worker, outcome)
        # A worker that was set aside is reported only once another has succeeded. Until then the
        # fault could be the job's.
        while self._pending_warnings:
            warn(self._pending_warnings.pop(0))

    def _fail(self, worker: RemoteWorker, call: RemoteCall | None, error: Exception) -> None:
        self._count_failure(worker, error)
        if call:
            call.failed_on.append(worker.name)
            self._to_retry.append(call)
            tried = call.failed_on
            if len(tried) >= _MOST_FAILURES and self._candidates() <= set(tried):
                raise _error_for_user(error)

    def _count_failure(self, worker: RemoteWorker, error: Exception) -> None:
        self._failures[worker.name] += 1
        if self._failures[worker.name] >= _MOST_FAILURES and worker.name not in self._set_aside:
            self._set_aside[worker.name] = error
            self._pending_warnings.append(
                f"Dask worker {worker.name} at {worker.address} keeps failing ({error!r}), "
                "and is set aside; the others took over its work"
            )

    def _drop_dead_worker(self, worker: RemoteWorker) -> None:
        del self._workers[worker.address]
        self._last_to_go, self._replace_by = worker.address, monotonic() + _REPLACEMENT_SECONDS
        if not worker.tasks:
            return
        self._count_failure(worker, WorkerDied("its process died"))
        # Workers often die together, and a call must not be blamed for one that was dead already.
        # So the others get no more calls until they have run the set-up task again.
        for other in self._workers.values():
            other.concurrency = 0
        for call in filter(None, _cancel_tasks(worker)):
            call.deaths += 1
            call.failed_on.append(worker.name)
            self._to_retry.append(call)
            if call.deaths >= _MOST_FAILURES:
                raise BackendError(
                    f"Dask workers died {call.deaths} times on one batch "
                    f"(workers {', '.join(call.failed_on)}); {_ADVICE}"
                )

    def _refresh_workers(self) -> None:
        present, self._refreshed_at = self._connection.workers(), monotonic()
        gone = [worker for worker in self._workers.values() if worker.address not in present]
        self._early_deaths += any(worker.tasks and not worker.has_succeeded for worker in gone)
        for worker in gone:
            self._drop_dead_worker(worker)
        for address, (name, threads) in present.items():
            self._workers.setdefault(address, RemoteWorker(address, name, threads))
            self._last_seen[name] = self._refreshed_at

    def _check_for_workers(self) -> None:
        if self._early_deaths >= _MOST_EARLY_DEATHS:
            raise BackendError(f"Dask workers keep dying before they finish a batch; {_ADVICE}")
        if self.workers:
            self._had_workers_at = monotonic()
        elif self._workers and not self._candidates():
            raise _error_for_user(self._set_aside[next(iter(self._workers.values())).name])
        elif not self._workers and self._refreshed_at > self._replace_by:
            # The job may be what killed them, and a worker without a nanny never comes back.
            if not self._connection.expects_successor(self._last_to_go):
                raise BackendError(
                    f"every Dask worker died, and no other joined within "
                    f"{_REPLACEMENT_SECONDS:g} seconds; {_ADVICE}"
                )
            self._replace_by = inf
        elif not self._warned_of_waiting and monotonic() - self._had_workers_at > _QUIET_SECONDS:
            self._warned_of_waiting = True
            warn("waiting for the Dask cluster to get workers; Ctrl-C stops it")

    def _reset(self) -> None:
        for worker in self._workers.values():
            _cancel_tasks(worker)
            worker.concurrency = 0
        self._to_retry.clear()
        self._pending_warnings.clear()
        # A worker that ran out of memory is used again, since the next job may need less.
        for name, error in list(self._set_aside.items()):
            if isinstance(error, MemoryError):
                del self._set_aside[name], self._failures[name]


def _cancel_tasks(worker: RemoteWorker) -> list[RemoteCall | None]:
    tasks, worker.tasks = worker.tasks, {}
    for future in tasks:
        future.cancel()
    return list(tasks.values())


def _error_for_user(error: Exception) -> Exception:
    if isinstance(error, BackendError | MemoryError):
        return error
    if isinstance(error, WorkerDied):
        return BackendError(f"every Dask worker keeps dying; {_ADVICE}")
    failure = BackendError(
        f"every Dask worker failed ({error!r}); they need the client's version of gpucycles"
    )
    failure.__cause__ = error
    return failure
