"""Transposing a matrix on a GPU, by the kernels of transposition.cuh."""

from __future__ import annotations

import numpy as np

from .._devices.device import as_array
from .._run.passes import Passes
from . import pruning
from .adjacency import NeighbourLists

_BLOCK = 512  # columns whose sizes one thread adds up; chosen, and not tuned on a GPU


def transposed(lists: NeighbourLists, passes: Passes, longest: int) -> NeighbourLists | None:
    """None if one of the new rows would be longer than `longest`."""
    device, width, entries = passes.device, lists.offset, len(lists.columns)
    sizes = pruning.all_degrees(lists, passes)
    if pruning.degree_counts(sizes, slice(width), passes)[0][0] > longest:
        return None
    blocks = -(-width // _BLOCK)
    starts, sums = device.zeros(width + 1, np.int32), device.zeros(blocks, np.int32)
    # Each start is written one place late, where it serves as a cursor and so becomes the next.
    cursors, rows = starts[1:], device.empty(entries, np.int32)
    passes.run("running_sums", blocks, width, sizes, width, _BLOCK, sums, cursors)
    totals = device.download(sums)
    sums = device.upload(totals.cumsum(dtype=np.int32) - totals)
    passes.run("running_sums", blocks, width, sizes, width, _BLOCK, sums, cursors)
    passes.run("list_in_columns", lists.rows, entries, *lists[:2], cursors, rows)
    passes.run("sort_lists", width, entries, starts, rows)
    return NeighbourLists(as_array(starts), as_array(rows), lists.rows)
