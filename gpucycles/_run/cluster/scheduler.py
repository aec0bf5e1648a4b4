"""What runs on the Dask scheduler.

Dask has no documented way to list the worker plugins, so this reads `Scheduler.worker_plugins`.
"""

from __future__ import annotations

import asyncio
import uuid
from contextlib import suppress

from distributed import Scheduler, SchedulerPlugin

_PREFIX = "gpucycles/"


def plugin_name(client: str) -> str:
    """A new name for a worker plugin, from which the `Sweeper` can read its client."""
    return f"{_PREFIX}{uuid.uuid4().hex}/{client}"


def has_plugin(name: str, dask_scheduler: Scheduler) -> bool:
    return name in dask_scheduler.worker_plugins


def describe_workers(dask_scheduler: Scheduler) -> dict[str, tuple[str, int, int]]:
    """The name, threads and memory limit at each address.

    In some versions of Dask, `Client.scheduler_info` describes only five workers.
    """
    return {
        address: (str(worker.name), worker.nthreads, worker.memory_limit)
        for address, worker in dask_scheduler.workers.items()
    }


class Sweeper(SchedulerPlugin):
    """Drops the worker plugins of clients that are gone, which Dask would keep for good."""

    name = "gpucycles-sweeper"
    idempotent = True

    def __init__(self) -> None:
        # The event loop holds tasks only weakly, so they are kept here until they finish.
        self._sweeps: set[asyncio.Task[None]] = set()

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        sweep = asyncio.create_task(_sweep(scheduler))
        self._sweeps.add(sweep)
        sweep.add_done_callback(self._sweeps.discard)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        # A plugin that was on its way when its client died arrives too late for `remove_client`.
        self.remove_client(scheduler, "")


async def _sweep(scheduler: Scheduler) -> None:
    for name in list(scheduler.worker_plugins):
        if name.startswith(_PREFIX) and name.split("/", 2)[2] not in scheduler.clients:
            with suppress(ValueError, OSError):  # swept already, or a worker has gone too
                await scheduler.unregister_worker_plugin(comm=None, name=name)
