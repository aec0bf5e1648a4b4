"""A Dask cluster as a set of workers for the schedule. `cluster_worker` is the other end."""

from __future__ import annotations

import contextlib
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from time import monotonic, sleep
from typing import TYPE_CHECKING

from .._plan.job import BatchCounts, Job
from .._schedule.options import Options
from .._schedule.schedule import Result, Units, Worker
from .._support.errors import BackendError, InputError
from .._support.stop import StopFlag

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 4
_NO_WORKERS_SECONDS = 30.0  # long enough for a worker to be started, or started again
_POLL_SECONDS = 0.1
_BATCH_SECONDS, _SHORTEST_BATCH = 4.0, 0.1  # each batch costs the scheduler some milliseconds
_MOST_BATCHES = 1024


class Cluster:
    """Close it afterwards, which stops what is still running and frees the workers' memory."""

    def __init__(self, options: Options, stop: StopFlag) -> None:
        try:
            import distributed
        except ImportError:
            raise BackendError(
                'a cluster needs Dask: install gpucycles with the "[dask]" extra'
            ) from None
        self._options = options._replace(client=None, progress=False)
        self._stop = stop
        self._shared: dict[int, tuple[object, str]] = {}
        self._sharing = threading.Lock()
        self._backends: set[str] = set()
        self._owned = not isinstance(options.client, distributed.Client)
        self._client: Client = _connect(options.client) if self._owned else options.client
        try:
            self.threads = self._wait_for_workers(stop)
        except BaseException:
            self.close()
            raise
        # Two batches for each thread, so that one travels while the other runs.
        self.batches_at_once = min(2 * self.threads, _MOST_BATCHES)

    @property
    def backend_name(self) -> str | None:
        """The back ends that the workers chose, if any has run."""
        return "+".join(sorted(self._backends)) or None

    def workers(self, job: Job, seconds: float) -> list[Worker[BatchCounts]]:
        """`seconds` is the estimate for one thread."""
        from .cluster_worker import run_batch

        core = self._share(job.core)
        weights = None if job.weights is None else self._share(job.weights)
        # The arrays are already there, so only the job's few numbers travel with each batch.
        fields = job._asdict() | {"core": core, "weights": weights}
        task = partial(run_batch, uuid.uuid4().hex, fields, seconds / self.threads)

        def run(units: Units) -> BatchCounts:
            backend, outcome = self._call(partial(task, units), self._stop)
            self._backends.add(backend)
            return outcome

        return [
            Worker(run, seconds=_BATCH_SECONDS, shortest=_SHORTEST_BATCH)
        ] * self.batches_at_once

    def call_with_options(self, function: Callable[[Options], Result], stop: StopFlag) -> Result:
        """Call `function` on one worker, with the options for one of that worker's threads."""
        from .cluster_worker import call_with_options

        return self._call(partial(call_with_options, self._share(None), function), stop)

    def close(self) -> None:
        # The cluster may be what failed, and that error is the one to show.
        for _, name in self._shared.values():
            with contextlib.suppress(Exception):
                if self._client.status == "running":
                    self._client.unregister_worker_plugin(name)
        self._shared.clear()
        if self._owned:
            with contextlib.suppress(Exception):
                self._client.close(timeout=_CONNECT_SECONDS)

    def _share(self, value: object) -> str:
        """Send `value` once to each worker, now or when it joins. Returns its name there."""
        from .cluster_worker import SharedValue

        with self._sharing:
            if id(value) not in self._shared:
                name = f"gpucycles-{uuid.uuid4().hex}"
                self._shared[id(value)] = value, name
                try:
                    self._client.register_plugin(SharedValue(value, self._options), name=name)
                except OSError:
                    pass  # a worker was lost; the scheduler has the plugin for the one that follows
                except Exception as error:
                    raise BackendError(
                        f"the cluster could not take the job ({error}); its scheduler and workers "
                        "need the same version of gpucycles"
                    ) from None
            return self._shared[id(value)][1]

    def _call(self, task: Callable[[], Result | None], stop: StopFlag) -> Result:
        from distributed import KilledWorker

        try:
            future = self._client.submit(task, key=f"gpucycles-{uuid.uuid4().hex}")
        except Exception as error:
            raise BackendError(f"the connection to the Dask scheduler was lost ({error})") from None
        try:
            done, looked = threading.Event(), monotonic()
            future.add_done_callback(lambda _: done.set())
            while not done.wait(_POLL_SECONDS):
                stop.check()
                if monotonic() - looked > 2:
                    self._wait_for_workers(stop)
                    looked = monotonic()
            return future.result()
        except KilledWorker:
            raise BackendError(
                "several Dask workers died on one batch; try a lower memory_limit"
            ) from None
        except (CancelledError, OSError) as error:
            raise BackendError(f"the connection to the Dask scheduler was lost ({error})") from None
        finally:
            future.release()

    def _wait_for_workers(self, stop: StopFlag) -> int:
        """The cluster's number of threads, once it has any."""
        deadline = monotonic() + _NO_WORKERS_SECONDS
        while True:
            try:
                if self._client.status != "running":
                    raise OSError(f"the client is {self._client.status}")
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise BackendError(
                    f"there is no connection to the Dask scheduler ({error})"
                ) from None
            if threads:
                return threads
            if monotonic() > deadline:
                raise BackendError(
                    f"the Dask cluster has had no workers for {_NO_WORKERS_SECONDS:g} seconds"
                )
            stop.check()
            sleep(_POLL_SECONDS)


def _connect(address: object) -> Client:
    from distributed import Client

    if not (isinstance(address, str) and address.strip()) and not hasattr(
        address, "scheduler_address"
    ):
        raise InputError(f"client must be a Dask client or a scheduler's address, not {address!r}")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{address!r} is not a scheduler's address ({error}); give HOST:PORT"
        ) from None
    except OSError:
        raise BackendError(
            f"no Dask scheduler answered at {address!r} within {_CONNECT_SECONDS} seconds; "
            "check the address, and that `dask scheduler` is running there"
        ) from None
