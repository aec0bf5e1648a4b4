"""From counts at the core's slots back to the user's edges and nodes.

The compiled forms of these steps are in edge_counts.cuh and .hpp, and are spread over the threads.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ... import _extension
from ..._graph import Graph
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.job import BatchCounts
from ..._run.machine import LocalMachine
from ..._run.passes import Passes, spread
from .job import CycleJob

_LOOK_UP_COST = 16  # one slot's edge, found alone, costs as much as this many in order; chosen


class SlotToEdgeMap:
    """Turns counts at a core's slots into counts for every edge of the graph."""

    def __init__(self, prepared: PreparedGraph, machine: LocalMachine) -> None:
        self.prepared = prepared._replace(nodes=prepared.nodes.astype(np.int32, copy=False))
        # Any thread may ask, and only the caller's may report progress.
        self.machine = LocalMachine(machine.options._replace(progress=False), machine.stop)

    def kernel_arguments(self) -> tuple[np.ndarray | int, ...]:
        graph, core, nodes = self.prepared[:3]
        rows = (*graph._pattern[1:], graph._first_row_node)
        return core.starts, core.neighbours, core.nodes, nodes, *rows

    def edges_at(self, slots: np.ndarray) -> np.ndarray:
        """The graph's edge for each of `slots`, in NumPy."""
        graph, core, nodes = self.prepared[:3]
        offset = graph._first_row_node
        one, other = nodes[core.owners(slots)].astype(np.int64), nodes[core.neighbours[slots]]
        lower, upper = np.minimum(one, other), np.maximum(one, other)
        rows, columns = (upper - offset, lower) if offset else (lower, upper)
        return self._edge_keys.searchsorted(rows << 32 | columns)

    @cached_property
    def _edge_keys(self) -> np.ndarray:
        pattern = self.prepared.graph._pattern
        return pattern.rows().astype(np.int64) << 32 | pattern.columns

    def edges_up_to(self, slot: int) -> np.ndarray:
        """The edge of each slot, as far as this one at least.

        The roots' slots often suffice, which saves a tenth of a count per edge at n = 10^5.
        """
        return self._root_edges if slot < self.prepared.core.root_slots else self._all_edges

    @cached_property
    def _all_edges(self) -> np.ndarray:
        return self._first_edges(len(self.prepared.core.neighbours))

    @cached_property
    def _root_edges(self) -> np.ndarray:
        return self._first_edges(self.prepared.core.root_slots)

    def _first_edges(self, slots: int) -> np.ndarray:
        if not (passes := Passes.on_cpu(self.machine)):
            return self.edges_at(np.arange(slots))
        edges = np.empty(slots, np.int32)
        passes.run("edges_at_slots", slots, 3 * slots, *self.kernel_arguments(), edges)
        return edges

    @cached_property
    def _classes(self) -> np.ndarray | None:
        """Edges of one class are known to lie on equally many cycles."""
        symmetry, chains = self.prepared.symmetry, self.prepared.chains
        if symmetry:
            return symmetry.edge_orbits(self.machine)
        return chains.edge_classes if chains else None

    def from_root_slots(
        self, lengths: range, table: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Each length that has a cycle, with its counts per edge.

        `table` has a row for each length, with all the cycles through each of the roots' slots.
        """
        for at in np.flatnonzero(table.any(axis=1)).tolist():
            known, classes = np.zeros(self.prepared.graph.num_edges, np.int64), self._classes
            known[self._root_edges if classes is None else classes[self._root_edges]] = table[at]
            yield lengths[at], known if classes is None else self._for_each_edge(known, classes)

    def over_orbits(self, parts: Iterable[tuple[int, np.ndarray]], length: int) -> np.ndarray:
        """The counts per edge, from tallies of the cycles through one root of each orbit.

        Each of `parts` is the size of some roots' orbits, and their tallies.
        """
        classes = self._classes
        assert classes is not None
        sizes = np.bincount(classes)
        used, counts = sizes.nonzero()[0], np.zeros(len(sizes), np.int64)
        sums = np.zeros(len(used), object)  # a sum over an orbit may pass 64 bits
        for copies, tallied in parts:
            np.add.at(part := np.zeros_like(counts), classes, tallied)
            sums += part[used].astype(object) * copies
        # Each cycle has been found from every one of its nodes on the roots' side.
        counts[used] = sums // (sizes[used] * (length // 2))
        return self._for_each_edge(counts, classes)

    def _for_each_edge(self, counts: np.ndarray, classes: np.ndarray) -> np.ndarray:
        each = np.empty(len(classes), np.int64)

        def copy(part: range, alone: bool) -> None:
            edges = slice(part.start, part.stop)
            counts.take(classes[edges], out=each[edges], mode="clip")

        spread(self.machine, len(classes), len(classes), copy)
        return each


class RootRows:
    """Adds up a job's rows."""

    def __init__(self, job: CycleJob) -> None:
        self._table = np.zeros((job.core.root_slots, len(job.lengths)), np.int64)

    def add(self, batch: BatchCounts) -> None:
        for first, rows in batch.rows:
            self._table[first : first + len(rows)] += rows

    def counts(self) -> np.ndarray:
        """The shape is (the roots' slots, lengths)."""
        return self._table


class EdgeTallies:
    """Adds up a job's tallies.

    While they are few beside the slots, they wait until the end, and only their own slots' edges
    are looked up. Without that, counts per edge to length 8 at n = 10^6 take 1.2 times as long.
    None waits if the sums are `saved`: a checkpoint reads them after a stop, when no kernel runs.
    """

    def __init__(self, edges: SlotToEdgeMap, lengths: int, saved: bool) -> None:
        self._counts = np.zeros((lengths, edges.prepared.graph.num_edges), np.int64)
        self._edges, slots = edges, len(edges.prepared.core.neighbours)
        self._waiting: list[tuple[np.ndarray, np.ndarray]] = []
        self._room = 0 if saved else slots // _LOOK_UP_COST

    def add(self, batch: BatchCounts) -> None:
        self._waiting += [tally for tally in batch.tallies if len(tally[0])]
        self._room -= sum(len(cells) for cells, _ in batch.tallies)
        while self._room < 0 and self._waiting:
            cells, cycles = self._waiting.pop()
            last_slot = int(cells.max(initial=0)) // len(self._counts)
            edges, machine = self._edges.edges_up_to(last_slot), self._edges.machine
            if machine.compiled:
                arguments = (cells, cycles, len(cells), edges, *self._counts.shape, self._counts)
                _extension.call("add_tallies", machine.stop, *arguments)
            else:
                self._add_in_numpy(cells, cycles, edges[cells // len(self._counts)])

    def counts(self) -> np.ndarray:
        """The shape is (lengths, edges)."""
        if self._waiting:
            cells, cycles = map(np.concatenate, zip(*self._waiting, strict=True))
            if passes := Passes.on_cpu(self._edges.machine):
                graph, entries = self._edges.kernel_arguments(), 4 * _LOOK_UP_COST * len(cells)
                arguments = (cells, -1, cycles, *graph, *self._counts.shape, self._counts)
                passes.run("add_at_edges", len(cells), entries, *arguments)
            else:
                self._add_in_numpy(cells, cycles, self._edges.edges_at(cells // len(self._counts)))
            self._waiting = []
        return self._counts

    def _add_in_numpy(self, cells: np.ndarray, cycles: np.ndarray, edges: np.ndarray) -> None:
        width, size = self._counts.shape
        np.add.at(self._counts.ravel(), cells % width * size + edges, cycles)


def exact_sum(counts: np.ndarray) -> int:
    """The halves are summed apart, so that neither sum can wrap."""
    if counts.max(initial=0) < 1 << 32:
        return int(counts.sum())
    return int((counts & 0xFFFFFFFF).sum()) + (int((counts >> 32).sum()) << 32)


def total(per_edge: np.ndarray, length: int, machine: LocalMachine) -> int:
    """A cycle has `length` edges."""
    sums = []

    def add(part: range, alone: bool) -> None:
        sums.append(exact_sum(per_edge[part.start : part.stop]))

    spread(machine, len(per_edge), len(per_edge) // 4, add)
    return sum(sums) // length


def per_node(graph: Graph, per_edge: np.ndarray, machine: LocalMachine) -> np.ndarray:
    """A cycle through a node uses two of its edges."""
    pattern, offset = graph._pattern, graph._first_row_node
    sums = np.zeros(graph.num_nodes, np.int64)
    if passes := Passes.on_cpu(machine):
        arguments = (pattern.starts, pattern.columns, offset, per_edge, sums)
        passes.run("sum_at_nodes", pattern.shape[0], len(per_edge), *arguments)
    else:
        np.add.at(sums, pattern.columns, per_edge)
        np.add.at(sums[offset:], pattern.rows(), per_edge)

    def halve(part: range, alone: bool) -> None:
        sums[part.start : part.stop] >>= 1

    spread(machine, len(sums), len(sums) // 4, halve)
    return sums
