"""Gathering the small codes among many graphs into batches, which are counted in one go."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from time import perf_counter
from typing import Any, NamedTuple

from .._cycles.recurrence import small_code
from .._graph import Graph
from .._run.machine import LocalMachine
from .._run.options import Options
from .side_by_side import Group, Item, loaded

# All of these were chosen, not measured.
_SMALL_FILE = 1 << 18  # bytes; a larger file is read on a thread, beside the others
_CODE_SECONDS = 1e-5  # of Python for each code
_EDGE_SECONDS = 1e-8  # so that a batch's memory is bounded too


class _Sizes(NamedTuple):
    """Batches grow, so that the first results come soon and a short list fills the threads."""

    first: float  # estimated seconds on one CPU thread
    largest: float
    codes: int  # at most, which bounds how far ahead of the results a generator is read
    patience: float  # real seconds; a slow source's codes wait no longer than this for company


_ON_THREADS = _Sizes(2e-4, 0.025, 256, 0.02)
_ON_A_GPU = _Sizes(0.01, 0.25, 1 << 14, 1.0)


def gathered(
    items: Iterator[tuple[int, Item]], by_edge: bool, reading: Mapping[str, Any], options: Options
) -> Iterator[Group]:
    """Any graph that is not a small code is a group by itself."""
    machine, sizes = LocalMachine(options), _ON_A_GPU if options.backend == "cuda" else _ON_THREADS
    batch, weight, wanted, began = Group([], [], True), 0.0, sizes.first, perf_counter()
    for index, item in items:
        if isinstance(item, str | os.PathLike) and _is_small_file(item):
            item = loaded(item, reading)
        if isinstance(item, Graph) and (
            seconds := small_code.seconds_if_suited(item, by_edge, machine)
        ):
            batch.indices.append(index)
            batch.items.append(item)
            weight += seconds + _CODE_SECONDS + _EDGE_SECONDS * item.num_edges
        else:
            yield Group([index], [item])
        is_full = weight >= wanted or len(batch.items) == sizes.codes
        if batch.items and (is_full or perf_counter() - began > sizes.patience):
            yield batch
            batch, weight, began = Group([], [], True), 0.0, perf_counter()
            wanted = min(2 * wanted, sizes.largest)
    if batch.items:
        yield batch


def _is_small_file(path: str | os.PathLike[str]) -> bool:
    try:
        return os.path.isfile(path) and os.path.getsize(path) <= _SMALL_FILE
    except OSError:
        return False
