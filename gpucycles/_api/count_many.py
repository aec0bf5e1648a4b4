"""`count_many`: many graphs at once, on all the cores or on a cluster."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

from .._graph import Graph, GraphLike
from .._io import as_graph, read, read_one_of_several
from .._run.options import Options, check_max_length, check_options
from .._support.errors import InputError
from .._support.hardware import usable_cores
from .._support.progress import Progress
from .._support.stop import StopFlag
from .count_cycles import CountRequest
from .cycle_counts import CycleCounts
from .side_by_side import Attempt, Finished, Item, as_finished, attempt, one_share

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

    It uses threads, which gain nothing on codes of a few hundred bits. For those pass a ``client``,
    or use a process pool.

    Parameters
    ----------
    graphs : iterable of Graph, path or matrix
        It is consumed only as fast as it is counted, so it may be a long generator.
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
    checked = check_options(**options).for_other_threads()
    return (_locally if checked.client is None else _on_cluster)(graphs, request, reading, checked)


def _locally(
    graphs: Iterable[GraphLike], request: CountRequest, reading: Mapping[str, Any], options: Options
) -> Iterator[Finished]:
    threads = options.threads or usable_cores()
    if isinstance(graphs, Sized):
        threads = max(1, min(threads, len(graphs)))
    # Each count may still start threads, so that one large graph does not hold up the end.
    share = one_share(options, threads)
    alone = partial(request.answer, options=options._replace(progress=False))
    with closing(_Threads(threads, reading, partial(request.answer, options=share))) as pool:
        yield from as_finished(graphs, pool.start, 2 * threads, alone, options)


def _on_cluster(
    graphs: Iterable[GraphLike], request: CountRequest, reading: Mapping[str, Any], options: Options
) -> Iterator[Finished]:
    from .._run.cluster.client import Cluster

    started: dict[int, Graph | InputError] = {}

    def calls() -> Iterator[Callable[[Options], _Fields] | None]:
        for index, item in enumerate(graphs):
            graph = started[index] = _loaded(item, reading)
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


def _loaded(item: GraphLike, reading: Mapping[str, Any]) -> Graph | InputError:
    try:
        if isinstance(item, str | os.PathLike):
            return read_one_of_several(item, reading)
        return as_graph(item)
    except InputError as error:
        error.__context__ = error.__traceback__ = None
        return error


def _result_fields(request: CountRequest, graph: Graph, options: Options) -> _Fields:
    """What a Dask worker sends back: the result without its graph, which the client has."""
    outcome = attempt(graph, {}, partial(request.answer, options=options)).outcome
    if isinstance(outcome, InputError):
        return outcome
    return outcome.__getstate__() | {"graph": None}


class _Threads:
    """Reads and counts graphs. Closing it stops those that are still being counted."""

    def __init__(
        self, threads: int, reading: Mapping[str, Any], count: Callable[..., CycleCounts]
    ) -> None:
        self._pool, self._reading, self._count = ThreadPoolExecutor(threads), reading, count
        self._running: dict[Future[Attempt], StopFlag] = {}

    def start(self, item: Item) -> Future[Attempt]:
        # A flag for each, since a failure sets it, and the other graphs must go on.
        stop = StopFlag()
        future = self._pool.submit(attempt, item, self._reading, partial(self._count, stop=stop))
        self._running[future] = stop
        future.add_done_callback(self._running.pop)
        return future

    def close(self) -> None:
        for stop in self._running.copy().values():
            stop.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
