"""Counting many graphs side by side, each in a share of the memory, on threads or processes."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple, TypeAlias

from .._graph import Graph, GraphLike
from .._io import as_graph, read_one_of_several
from .._run.options import Options
from .._support.errors import InputError, MemoryLimitError, warn
from .._support.memory import default_limit
from .._support.progress import Progress
from .cycle_counts import CycleCounts

Item: TypeAlias = Graph | str | os.PathLike[str] | InputError
Finished: TypeAlias = tuple[int, CycleCounts | InputError]

_POLL_SECONDS = 0.1  # between updates of the progress bar; Windows notices Ctrl-C only then


class Attempt(NamedTuple):
    """`too_large` is the graph, if it was read and then did not fit in the memory allowed."""

    outcome: CycleCounts | InputError
    too_large: Graph | None = None
    warnings: Sequence[str] = ()  # from another process


Attempts: TypeAlias = Sequence[Attempt | None]  # None for a member that has to be started by itself


class Group(NamedTuple):
    """What a worker is given at once: a batch of small codes, or else one graph."""

    indices: list[int]
    items: list[Any]
    is_batch: bool = False


def attempt(
    item: Item, read_options: Mapping[str, Any], count: Callable[[Graph], CycleCounts]
) -> Attempt:
    if isinstance(item, InputError):
        return Attempt(item)
    graph = None
    try:
        graph = item if isinstance(item, Graph) else read_one_of_several(item, read_options)
        return Attempt(count(graph))
    except InputError as error:
        # The caller keeps this, and may pickle it. Its history would bring the work's arrays along.
        error.__context__ = error.__traceback__ = None
        return Attempt(error, graph if isinstance(error, MemoryLimitError) else None)


def one_share(options: Options, workers: int) -> Options:
    """The options for each of `workers` counts that run at once."""
    limit = options.memory_limit or default_limit()
    return options._replace(progress=False, memory_limit=max(limit // workers, 1))


def as_finished(
    graphs: Iterable[GraphLike],
    start: Callable[[Group], Future[Attempts]],
    most_started: int,
    count_alone: Callable[[Graph], CycleCounts],
    options: Options,
    gather: Callable[[Iterator[tuple[int, Item]]], Iterator[Group]] | None = None,
) -> Generator[Finished, None, None]:
    """Each outcome as it comes. Graphs too large for their share go to `count_alone` at the end."""
    total = len(graphs) if isinstance(graphs, Sized) else 0
    items = enumerate(map(_snapshot, graphs))
    waiting = gather(items) if gather else (Group([index], [item]) for index, item in items)
    returned: deque[Group] = deque()
    running: dict[Future[Attempts], Group] = {}
    too_large: dict[int, Graph] = {}
    with Progress(options.progress if total else False) as progress:
        progress.expect(total)
        while True:
            while len(running) < most_started and (
                group := returned.popleft() if returned else next(waiting, None)
            ):
                running[start(group)] = group
            if not running:
                break
            done, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            progress.advance(sum(tried is not None for each in done for tried in each.result()))
            for future in sorted(done, key=lambda each: running[each].indices[0]):
                indices, members, _ = running.pop(future)
                for index, item, tried in zip(indices, members, future.result(), strict=True):
                    if tried is None:
                        returned.append(Group([index], [item]))
                        continue
                    for message in tried.warnings:
                        warn(message)
                    if tried.too_large is not None:
                        too_large[index] = tried.too_large
                    else:
                        yield index, tried.outcome
        for index, graph in too_large.items():
            yield index, attempt(graph, {}, count_alone).outcome


def loaded(item: GraphLike, reading: Mapping[str, Any]) -> Graph | InputError:
    try:
        if isinstance(item, str | os.PathLike):
            return read_one_of_several(item, reading)
        return as_graph(item)
    except InputError as error:
        error.__context__ = error.__traceback__ = None
        return error


def _snapshot(item: GraphLike) -> Item:
    """A search may change its matrix in place once it has yielded it."""
    return item if isinstance(item, Graph | str | os.PathLike | InputError) else loaded(item, {})
