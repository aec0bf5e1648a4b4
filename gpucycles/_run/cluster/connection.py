"""The connection to a Dask scheduler, which lasts for one call of a gpucycles function.

A client's `id`, `status` and `cluster` are not in Dask's reference, and have no substitute there.
"""

from __future__ import annotations

import asyncio
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ..._support.errors import BackendError, InputError

if TYPE_CHECKING:
    from distributed import Client

    from .worker import Capacity, HeldPlugin

_CONNECT_SECONDS = 4  # how long a scheduler has to answer; chosen, not measured
# A token is a task that stands for work yet to be sent: see `show_demand`. Dask assumes that a task
# which it has never timed takes this many seconds.
_SECONDS_PER_TOKEN = 0.5
# An adaptive cluster wants a thread for every ten tokens. These limits, which were chosen and not
# measured, ask it for up to 256 threads, or for four times as many as it has.
_MOST_TOKENS = 2560
_MOST_TOKENS_PER_THREAD = 40


class WorkerDied(Exception):
    """The worker died or left the cluster before it finished the task."""


class Connection:
    """Close it afterwards, which stops what is still running and frees the workers' memory."""

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise BackendError(
                'a cluster needs Dask: install gpucycles with the "[dask]" extra'
            ) from None
        self._owned = not isinstance(client, distributed.Client)
        self._client: Client = _connect(client) if self._owned else client
        self._plugins: list[str] = []
        self._workers: dict[str, tuple[str, int, int]] = {}
        self._tokens: list[Any] = []
        self._delivery_error: str | None = None

    def workers(self) -> dict[str, tuple[str, int]]:
        """The name and the threads of the worker at each address."""
        from .scheduler import describe_workers

        with self._reporting_errors():
            present = self._client.nthreads()
            if present.keys() - self._workers.keys():
                self._workers = self._client.run_on_scheduler(describe_workers)
        return {at: self._workers[at][:2] for at in present if at in self._workers}

    def expects_successor(self, address: str) -> bool:
        """Whether the worker that has gone was retired on purpose, or another is on order."""
        # Dask documents neither the fields of its events nor a cluster's `requested`.
        with self._reporting_errors():
            events = [event for _, event in self._client.get_events(address)]
            actions = {event.get("action") for event in events if isinstance(event, dict)}
            # A worker at the end of its lifetime leaves even if no other can take its results.
            retired = actions & {"retired", "could-not-retire"}
            return bool(retired or getattr(self._client.cluster, "requested", None))

    def share(self, plugin: HeldPlugin) -> str:
        """Send `plugin` once to each worker, now or when it joins. Returns its name there."""
        from .scheduler import Sweeper, has_plugin, plugin_name

        with self._reporting_errors():
            if not self._plugins:
                self._client.register_plugin(Sweeper())
            name = plugin.name = plugin_name(self._client.id)
            self._plugins.append(name)
            try:
                self._client.register_plugin(plugin)
            except Exception as error:
                if not self._client.run_on_scheduler(has_plugin, name):
                    raise
                # The scheduler has it, so the trouble is a worker's, and the others can go on.
                # That worker's tasks will fail, and report this error.
                self._delivery_error = repr(error)
        return name

    def start(self, task: Callable[[Capacity], Any], address: str) -> Future[Any]:
        """Run `task` on that worker alone. If the worker goes, the future may never finish."""
        from .worker import Capacity, run_task

        run = partial(run_task, task, Capacity(*self._workers[address][1:]))
        with self._reporting_errors():
            remote = self._client.submit(run, key=_key("gpucycles"), workers=[address])
            # Fetching can hang on a worker that has died, so it is left to the client's own thread.
            future = asyncio.run_coroutine_threadsafe(self._fetch(remote), self._loop)
        future.add_done_callback(lambda _: remote.release())
        return future

    @cached_property
    def _loop(self) -> asyncio.AbstractEventLoop:
        async def running_loop() -> asyncio.AbstractEventLoop:
            return asyncio.get_running_loop()

        return self._client.sync(running_loop)

    async def _fetch(self, remote: Any) -> Any:
        from distributed import KilledWorker

        from .worker import Undelivered

        # Dask logs an error if this is cancelled, so it is left to end when `remote` is released.
        fetching = asyncio.ensure_future(self._client.gather(remote, asynchronous=True))
        fetching.add_done_callback(lambda _: fetching.cancelled() or fetching.exception())
        await asyncio.wait([fetching])
        try:
            result, error = fetching.result()
        except CancelledError as lost:
            raise _no_connection(lost) from None
        except KilledWorker:
            raise WorkerDied from None
        except Undelivered:
            reason = self._delivery_error or "its log may say why"
            raise BackendError(
                f"the job did not reach a Dask worker ({reason}); "
                "it needs the client's version of gpucycles, and room for the graph"
            ) from None
        if error:
            raise error
        return result

    def show_demand(self, seconds: float, threads: int) -> None:
        """Let an adaptive cluster of `threads` see that `seconds` of work are yet to be sent.

        Dask scales by the number of waiting tasks, so that work is represented by tokens: tasks
        that never run, because they need a resource which no worker has.
        """
        wanted = int(seconds / _SECONDS_PER_TOKEN)
        wanted = max(min(wanted, max(_MOST_TOKENS, _MOST_TOKENS_PER_THREAD * threads)), not threads)
        while len(self._tokens) > wanted:
            self._tokens.pop().release()
        if wanted > 1.25 * len(self._tokens):
            keys = [_key("gpucycles_demand") for _ in range(wanted - len(self._tokens))]
            with self._reporting_errors():
                self._tokens += self._client.map(
                    len, [()] * len(keys), key=keys, resources={"gpucycles_demand": 1}
                )

    def close(self) -> None:
        # Errors here are suppressed, so that they cannot hide a result or an earlier failure.
        # The `Sweeper` drops any plugin that is left, once the client has gone.
        while self._tokens:
            self._tokens.pop().release()
        while self._plugins:
            name = self._plugins.pop()
            with suppress(Exception):
                if self._client.status == "running":
                    self._client.unregister_worker_plugin(name)
        if self._owned:
            with suppress(Exception):
                self._client.close(timeout=_CONNECT_SECONDS)

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise OSError(f"the client is {self._client.status}")
            yield
        except (ImportError, AttributeError) as error:
            raise BackendError(
                f"the cluster could not take the job ({error}); its scheduler and workers "
                "need the same version of gpucycles"
            ) from None
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise _no_connection(error) from None
            raise BackendError(f"the job could not be sent to the cluster ({error!r})") from error


def _no_connection(error: Exception) -> BackendError:
    return BackendError(f"there is no connection to the Dask scheduler ({error})")


def _key(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex}"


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
