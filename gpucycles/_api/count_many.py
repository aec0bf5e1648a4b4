"""`count_many`: many graphs at once, on all the cores or on a cluster."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

from .._graph import Graph, GraphLike
from .._io import read
from .._run.options import Options, check_max_length, check_options
from .._support.errors import InputError
from .._support.hardware import usable_cores
from .._support.progress import Progress
from .._support.stop import StopFlag
from .batches import gathered
from .count_cycles import CountRequest
from .cycle_counts import CycleCounts
from .side_by_side import (
    Attempt,
    Attempts,
    Finished,
    Group,
    as_finished,
    attempt,
    loaded,
    one_share,
)

_Fields = dict[str, Any] | InputError


def count_many(
    graphs: Iterable[GraphLike],
    max_length: int | str | None = None,
    *,
    per_node: bool = False,
    per_edge: bool = False,
    read_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Iterator[Finished]:
    """Count many graphs side by side, and give each result as it finishes.

    Small codes of any sizes are counted in batches, on threads or, with ``backend="cuda"``, on a
    GPU. For the shifts of quasi-cyclic codes, `count_liftings` is far quicker.

    Parameters
    ----------
    graphs : iterable of Graph, path or matrix
        It is consumed only a few batches ahead of the results, so it may be an endless generator.
    max_length, per_node, per_edge
        As for `count_cycles`.
    read_options : dict, optional
        Keywords for `read`, each passed for the files that have a use for it.
    **options
        The other options of `count_cycles`, except ``checkpoint``. With ``client``, each graph is
        counted whole by one worker.

    Returns
    -------
    iterator of (int, CycleCounts or InputError)
        Each graph's index and result, in no fixed order. A bad file or graph has its error in
        place of a result, and the rest go on.

    Examples
    --------
    >>> results = dict(count_many([[[1, 1], [1, 1]], "no-such-file.alist"]))
    >>> results[0].counts, type(results[1]).__name__
    ({4: 1, 6: 0}, 'InputError')
    """
    if isinstance(graphs, str | bytes | os.PathLike | Graph) or not isinstance(graphs, Iterable):
        raise InputError(
            "graphs must be a collection of graphs or paths; put a single one in a list"
        )
    if "checkpoint" in options:
        raise TypeError("a checkpoint holds the work on one graph; pass it to count_cycles")
    for name in options.keys() - inspect.signature(check_options).parameters.keys():
        raise TypeError(f"{name!r} is not an option of count_cycles")
    reading = dict(read_options or {})
    inspect.signature(read).bind("", **reading)
    request = CountRequest(check_max_length(max_length), per_node, per_edge)
    return count_each(graphs, request, reading, check_options(**options))


def count_each(
    graphs: Iterable[GraphLike], request: CountRequest, reading: Mapping[str, Any], options: Options
) -> Generator[Finished, None, None]:
    count = _locally if options.client is None else _on_cluster
    return count(graphs, request, reading, options.for_other_threads())


def _locally(
    graphs: Iterable[GraphLike], request: CountRequest, reading: Mapping[str, Any], options: Options
) -> Generator[Finished, None, None]:
    threads = options.threads or usable_cores()
    if isinstance(graphs, Sized):
        threads = max(1, min(threads, len(graphs)))
    # Each count may still start threads, so that one large graph does not hold up the end.
    share = one_share(options, threads)
    alone = partial(request.answer, options=options._replace(progress=False))
    gather = partial(gathered, by_edge=request.by_edge, reading=reading, options=share)
    with closing(_Threads(threads, request, reading, share)) as pool:
        yield from as_finished(graphs, pool.start, 2 * threads, alone, options, gather)


def _on_cluster(
    graphs: Iterable[GraphLike], request: CountRequest, reading: Mapping[str, Any], options: Options
) -> Generator[Finished, None, None]:
    from .._run.cluster.client import Cluster

    started: dict[int, Graph | InputError] = {}

    def calls() -> Iterator[Callable[[Options], _Fields] | None]:
        for index, item in enumerate(graphs):
            graph = started[index] = loaded(item, reading)
            yield partial(_result_fields, request, graph) if isinstance(graph, Graph) else None

    total = len(graphs) if isinstance(graphs, Sized) else 0
    with (
        closing(Cluster(options)) as cluster,
        Progress(options.progress if total else False) as progress,
        closing(cluster.call_each(calls(), total)) as rounds,
    ):
        progress.expect(total)
        for finished in rounds:
            progress.advance(len(finished))
            for index, fields in finished:
                graph = started.pop(index)
                if isinstance(graph, InputError):
                    yield index, graph
                elif isinstance(fields, InputError):
                    yield index, fields
                else:
                    result = CycleCounts.__new__(CycleCounts)
                    result.__setstate__(fields | {"graph": graph})
                    yield index, result


def _result_fields(request: CountRequest, graph: Graph, options: Options) -> _Fields:
    """What a Dask worker sends back: the result without its graph, which the client has."""
    outcome = attempt(graph, {}, partial(request.answer, options=options)).outcome
    if isinstance(outcome, InputError):
        return outcome
    return outcome.__getstate__() | {"graph": None}


class _Threads:
    """Reads and counts graphs. Closing it stops those that are still being counted."""

    def __init__(
        self, threads: int, request: CountRequest, reading: Mapping[str, Any], options: Options
    ) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._request, self._reading, self._options = request, reading, options
        self._running: dict[Future[Attempts], StopFlag] = {}

    def start(self, group: Group) -> Future[Attempts]:
        # A flag for each, since a failure sets it, and the other graphs must go on.
        stop = StopFlag()
        future = self._pool.submit(self._count, group, stop)
        self._running[future] = stop
        future.add_done_callback(self._running.pop)
        return future

    def _count(self, group: Group, stop: StopFlag) -> Attempts:
        request, options = self._request, self._options
        if not group.is_batch:
            count = partial(request.answer, options=options, stop=stop)
            return [attempt(group.items[0], self._reading, count)]
        try:
            results = request.answer_small(group.items, options._replace(threads=1), stop)
        except MemoryError:
            return [None] * len(group.items)
        return [Attempt(result) if result else None for result in results]

    def close(self) -> None:
        for stop in self._running.copy().values():
            stop.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
