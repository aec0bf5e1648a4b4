"""What runs on a Dask worker. Each worker chooses its own back end and memory."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from distributed import Worker, WorkerPlugin, get_worker

from .._backends import choice, counters
from .._backends.workload import Workload
from .._plan.job import BatchCounts, Job
from .._schedule.options import Options
from .._schedule.schedule import Result, Units
from .._support.memory import default_limit
from .._support.stop import StopFlag, Stopped


class SharedValue(WorkerPlugin):
    """A value held by every worker for the length of one call, with the call's options.

    Unlike scattered data, a plugin survives the loss of any worker and reaches new ones.
    """

    def __init__(self, value: Any, options: Options) -> None:
        self.value, self.options = value, options

    def setup(self, worker: Worker) -> None:
        self.stop = StopFlag()
        self.counters: dict[
            int, tuple[str, choice.Backend, counters.RetryWithLessMemory[counters.Counter]]
        ] = {}
        self.threads = worker.state.nthreads
        # Dask pauses a worker well before it reaches its own limit.
        allowed = min(default_limit(), 0.5 * (worker.memory_manager.memory_limit or 1 << 62))
        self.memory = max(int(self.options.memory_limit or allowed) // self.threads, 1)

    def teardown(self, worker: Worker) -> None:
        self.stop.set()
        for _, backend, _ in list(self.counters.values()):
            backend.close()


def _shared(name: str) -> SharedValue:
    if name not in get_worker().plugins:
        raise Stopped
    return get_worker().plugins[name]


def run_batch(
    job_name: str, fields: dict[str, Any], seconds: float, units: Units
) -> tuple[str, BatchCounts] | None:
    """The back end's name and the outcome, or None if the call has been abandoned.

    `fields` are those of the job, with the names of shared values in place of its arrays.
    """
    try:
        shared, thread = _shared(fields["core"]), threading.get_ident()
        known = shared.counters.get(thread)
        if known is None or known[0] != job_name:
            weights = fields["weights"] and _shared(fields["weights"]).value
            job = Job(**fields | {"core": shared.value, "weights": weights})
            # The worker's threads would all share one GPU.
            threads, options = shared.threads, shared.options
            workload = Workload([(job, seconds * threads)], threads, options.memory_limit)
            backend = (
                known[1] if known else choice.choose(options.backend, None, workload, shared.stop)
            )
            device = backend.devices[0]
            build = partial(counters.counter, job, device, stop=shared.stop)
            known = shared.counters[thread] = (
                job_name,
                backend,
                counters.RetryWithLessMemory(build, device, shared.memory),
            )
        shared.stop.check()  # `teardown` may have come before this back end was there to close
        return known[1].name, known[2](units)
    except Stopped:
        return None


def call_with_options(name: str, function: Callable[[Options], Result]) -> Result | None:
    """None if the call has been abandoned."""
    try:
        shared = _shared(name)
        options = shared.options._replace(
            threads=shared.options.threads or 1,
            memory_limit=shared.memory,
            # The work has a flag of its own, since a failure sets it, and other work must go on.
            progress=lambda _: shared.stop.check(),
        )
        return function(options)
    except Stopped:
        return None
