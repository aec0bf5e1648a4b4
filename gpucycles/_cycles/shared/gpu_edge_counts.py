"""Counts per edge and per node that are added up on the GPU which holds the graph."""

from __future__ import annotations

import numpy as np

from ..._devices.device import DeviceArray, as_array
from ..._prepare.adjacency import NeighbourLists
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.job import BatchCounts
from ..._run.passes import Passes

# An array comes to the host as a list if no more than one in this many of its counts is not zero.
# It is chosen, and has not been tuned on a GPU.
_SPARSE = 8


class GpuEdgeCounts:
    """Adds up the tallies, or the rows, of a job whose roots' slots are one for each edge."""

    def __init__(self, graph: PreparedGraph, lengths: int, passes: Passes) -> None:
        assert graph.lists is not None
        core, self._edges, self._width = graph.core, graph.graph.num_edges, lengths
        self._passes, self._counts = passes, passes.device.zeros(lengths * self._edges, np.uint64)
        self._graph = (core.starts, core.neighbours, core.nodes, graph.nodes, *graph.lists)

    def add(self, batch: BatchCounts) -> None:
        # Roots that were left to the CPU have their results on the host.
        upload = self._passes.device.upload
        for first, rows in batch.rows:
            self._add(self._counts, first * self._width, upload(rows))
        for cells, cycles in batch.tallies:
            self._add(upload(cells), -1, upload(cycles))

    def _add(self, cells: DeviceArray, first_cell: int, cycles: DeviceArray) -> None:
        arguments = (cells, first_cell, cycles, *self._graph, self._width, self._edges)
        self._passes.run("add_at_edges", len(cycles), len(cycles), *arguments, self._counts)

    def counts(self) -> np.ndarray:
        """One length after another."""
        return as_array(self._counts)

    def by_length(self) -> list[np.ndarray]:
        return [self.counts()[at * self._edges :][: self._edges] for at in range(self._width)]


def per_node(
    lists: NeighbourLists, per_edge: np.ndarray, passes: Passes
) -> tuple[np.ndarray, np.ndarray]:
    """As `fetch` gives them. A cycle through a node uses two of its edges."""
    sums = passes.device.zeros(lists.nodes, np.uint64)
    passes.run("sum_at_nodes", lists.rows, len(per_edge), *lists, per_edge, sums)
    return fetch(sums, passes, shift=1)


def fetch(counts: DeviceArray, passes: Passes, shift: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The counts on the host, shifted right, and an array that has all those which are not zero.

    In a long code nearly all are zero, and copying those would take longer than the count did.
    """
    device, size = passes.device, len(counts)
    capacity = size // _SPARSE + 1
    words, listed = device.empty(2 * capacity, np.uint64), device.zeros(1, np.uint64)
    passes.run("list_counts", size, size, counts, words, listed, capacity)
    if (found := int(device.download(listed)[0])) > capacity:
        whole = device.download(counts).view(np.int64)
        whole >>= shift
        return whole, whole
    places, values = (
        device.download(words[at : at + found]).view(np.int64) for at in (0, capacity)
    )
    whole = np.zeros(size, np.int64)
    whole[places] = values = values >> shift
    return whole, values
