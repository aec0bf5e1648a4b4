"""Running a schedule, or many separate calls, on Dask. worker.py is the other end."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from ..._support.stop import StopFlag
from ..backend.trials import GpuTrials
from ..job import Job
from ..options import Options
from ..schedule import Batch, BatchRequest, Schedule, next_allowance
from .connection import Connection
from .worker_pool import RemoteCall, RemoteWorker, WorkerPool

# These were chosen, not measured. Each batch costs the scheduler some milliseconds.
_BATCH_SECONDS = 4.0  # how long a batch should take
_SHORTEST_BATCH = 0.1  # seconds; batches shrink to this towards the end of a job
_WORTH_A_THREAD = 5.0  # seconds of work for which an adaptive cluster starts another thread
# Dask sends a plugin as one msgpack value, which must be under 4 GiB. Pieces are far smaller, as
# the scheduler copies each for every worker. On loopback, 8 MiB was quicker than 32 MiB or whole.
_PIECE_BYTES = 8 << 20


class Cluster:
    """Close it afterwards, which stops what is still running and frees the workers' memory."""

    def __init__(self, options: Options, trials: GpuTrials | None = None) -> None:
        self._trials = trials
        self._options = options._replace(client=None, progress=False)
        self._shared: dict[int, tuple[object, list[str]]] = {}
        self._backends: set[str] = set()
        self._site: str | None = None
        self._connection = Connection(options.client)
        try:
            self._pool = WorkerPool(self._connection)
        except BaseException:
            self.close()
            raise

    @property
    def threads(self) -> int:
        """The workers' threads, or 1 while the cluster has no workers yet."""
        return max(self._pool.threads, 1)

    @property
    def backend_name(self) -> str | None:
        """The back ends that the workers chose, if any has run."""
        return "+".join(sorted(self._backends)) or None

    def close(self) -> None:
        self._connection.close()

    def run(self, job: Job, schedule: Schedule[Any], stop: StopFlag) -> None:
        from .worker import Order, run_batch, set_up

        if schedule.finished:
            return
        # The arrays are sent to each worker once, so only the job's scalars travel with a batch.
        shared = {name: self._share(part) for name, part in vars(job).items() if _large(part)}
        light = replace(job, **dict.fromkeys(shared))
        seconds = schedule.seconds_left / self.threads
        order = Order(self._open_site(), uuid.uuid4().hex, light, shared, seconds)
        pace = _Pace()

        def next_call(worker: RemoteWorker) -> RemoteCall | None:
            batch = schedule.take(pace.request(worker))
            return batch and RemoteCall(
                partial(run_batch, order, batch.units), partial(finish, batch)
            )

        def finish(batch: Batch, worker: RemoteWorker, answer: tuple[str, float, Any]) -> None:
            backend, took, outcome = answer
            self._backends.add(backend)
            pace.record(worker, batch, took)
            schedule.finish(batch, outcome)

        with closing(self._pool.run(partial(set_up, order), next_call)) as rounds:
            for _ in rounds:
                stop.check()
                schedule.report_progress()
                if schedule.finished:
                    return
                pace.survey(self._pool.workers)
                self._show_demand(schedule.seconds_left / pace.typical_speed)

    def call_each(
        self, calls: Iterable[Callable[[Options], Any] | None], total: int
    ) -> Generator[list[tuple[int, Any]], None, None]:
        """Call each on some worker, with the options for one of its threads. None gives None.

        Several times a second this yields the number and the result of those that have finished.
        Calls are drawn only as workers have room. `total` is 0 if their number is not known.
        """
        from .worker import call_with_options, set_up_for_calls

        site, numbered, began = self._open_site(), enumerate(calls), monotonic()
        finished: list[tuple[int, Any]] = []
        drawn = done = 0

        def draw() -> RemoteCall | None:
            nonlocal drawn
            for number, call in numbered:
                drawn += 1
                if call:
                    return RemoteCall(
                        partial(call_with_options, site, call), partial(finish, number)
                    )
                finished.append((number, None))
            return None

        def finish(number: int, worker: RemoteWorker, result: Any) -> None:
            finished.append((number, result))

        ahead = draw()  # so that we know whether there is anything to wait for

        def next_call(worker: RemoteWorker) -> RemoteCall | None:
            nonlocal ahead
            call, ahead = ahead, ahead and draw()
            return call

        with closing(self._pool.run(partial(set_up_for_calls, site), next_call)) as rounds:
            for _ in rounds:
                ready, finished[:] = finished[:], []
                done += len(ready)
                yield ready
                if done == drawn:
                    return
                each = min(self.threads * (monotonic() - began) / (done + 1), _WORTH_A_THREAD)
                unsent = total - drawn + 1 if total else 4 * self.threads
                self._show_demand(each * unsent if ahead else 0.0)

    def _show_demand(self, seconds: float) -> None:
        worthwhile = seconds if seconds > _WORTH_A_THREAD else 0.0
        self._connection.show_demand(worthwhile, self._pool.threads)

    def _open_site(self) -> str:
        from .worker import Site

        self._site = self._site or self._connection.share(Site(self._options, self._trials))
        return self._site

    def _share(self, value: object) -> list[str]:
        """Send `value` to the workers, unless they have it. Returns the names of its pieces."""
        from .worker import Piece

        if id(value) not in self._shared:
            data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
            pieces = (data[at : at + _PIECE_BYTES] for at in range(0, len(data), _PIECE_BYTES))
            self._shared[id(value)] = value, [self._connection.share(Piece(p)) for p in pieces]
        return self._shared[id(value)][1]


def _large(part: object) -> bool:
    return isinstance(part, np.ndarray) or (isinstance(part, tuple) and any(map(_large, part)))


class _Pace:
    """Sizes each worker's batches by its speed, in estimated seconds of work per real second."""

    def __init__(self) -> None:
        self._allowances: dict[RemoteWorker, float] = {}
        self._speeds: dict[RemoteWorker, float] = {}
        self._total_speed = self.typical_speed = 1.0

    def record(self, worker: RemoteWorker, batch: Batch, took: float) -> None:
        allowance = self.request(worker).allowance
        self._allowances[worker] = next_allowance(allowance, batch, took, _BATCH_SECONDS)
        if batch.seconds > 0:
            self._speeds[worker] = batch.seconds / (took + 1e-6)

    def survey(self, workers: list[RemoteWorker]) -> None:
        known = sorted(self._speeds[worker] for worker in workers if worker in self._speeds)
        self.typical_speed = known[len(known) // 2] if known else 1.0
        self._total_speed = sum(self._speed(w) * (w.concurrency or w.threads) for w in workers)

    def request(self, worker: RemoteWorker) -> BatchRequest:
        # Estimates can be far off, so the first batch is short and later ones follow the clock.
        allowance = self._allowances.get(worker, _BATCH_SECONDS / 8)
        speed = self._speed(worker)
        shortest = min(_SHORTEST_BATCH * speed, allowance)
        # Each running batch has a second in reserve, which doubles the number that are out.
        workers = 2 * max(self._total_speed / speed, 1.0)
        return BatchRequest(worker.width, allowance, shortest, workers, shortest)

    def _speed(self, worker: RemoteWorker) -> float:
        return self._speeds.get(worker, self.typical_speed)
