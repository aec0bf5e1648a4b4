"""From the recurrence's entries at the edges to the closed walks through them.

Let c[k] count the closed walks of length k that begin along the edge (a, b) and never turn back,
not even where they close. Below twice the girth these are the cycles through the edge. Then

    c[k] = c[k - 2] + G[k - 1](a, b) + G[k - 3](a, b) - G[k - 2](a, a) - G[k - 2](b, b)

The diagonal follows from the entries at the edges by the recurrence itself, so only the roots need
columns. Sums may wrap on the way. closed_walks.hpp is the compiled form, without which short
codes take 1.15 times as long.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import _extension
from ..._prepare.core import run_starts
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.machine import LocalMachine
from ..._symmetry.protocol import Symmetry
from ..shared.edge_counts import SlotToEdgeMap, exact_sum
from ..shared.job import CycleJob


class ClosedWalks(NamedTuple):
    """`at_slots` is c, of shape (lengths, the roots' slots). `sums` are over those slots."""

    at_slots: np.ndarray
    sums: dict[int, int]


class RootEdges(NamedTuple):
    """The roots' slots as the edges of a graph, in which an orbit of nodes is one node.

    Where orbits may differ in size, `sizes` has the size of each. The slots that reach an
    orbit then need not match the edges of one of its nodes, so `inward` lists those edges: for
    each its node, and a slot of the roots that is a copy of it.
    """

    starts: np.ndarray
    far: np.ndarray
    nodes: int
    alternating: bool  # if not, each edge is listed from both ends
    sizes: np.ndarray | None = None
    inward: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def of(cls, prepared: PreparedGraph, machine: LocalMachine) -> RootEdges:
        core, symmetry = prepared.core, prepared.symmetry
        starts, far = core.starts[: core.roots + 1], core.neighbours[: core.root_slots]
        if symmetry is None:
            return cls(starts, far, core.nodes, bool(core.side))
        if symmetry.lifting is None:
            return cls._of_unequal_orbits(prepared, symmetry, machine)
        leaders = prepared.orbits(far)
        reached = np.sort(leaders)
        reached = reached[run_starts(reached)]
        far = reached.searchsorted(leaders).astype(np.int32) + core.roots
        return cls(starts, far, core.roots + len(reached), True)

    @classmethod
    def _of_unequal_orbits(
        cls, prepared: PreparedGraph, symmetry: Symmetry, machine: LocalMachine
    ) -> RootEdges:
        core, nodes, rooted = prepared.core, prepared.nodes, prepared.core.root_slots
        leaders = np.flatnonzero(symmetry.leaders()[nodes] == nodes)  # the roots come first
        numbers = np.zeros(prepared.graph.num_nodes, np.int32)
        numbers[nodes[leaders]] = np.arange(len(leaders))
        slots, owners = core.slots(leaders, core.degrees(leaders))
        edges = SlotToEdgeMap(prepared, machine).edges_up_to(slots[-1])[slots]
        classes = symmetry.edge_orbits(machine)[edges]
        slot_of_class = np.zeros(classes.max() + 1, np.int64)
        slot_of_class[classes[:rooted]] = np.arange(rooted)
        far = numbers[prepared.orbits(core.neighbours[:rooted])]
        sizes = symmetry.orbit_sizes(nodes[leaders])
        inward = owners[rooted:], slot_of_class[classes[rooted:]]
        return cls(core.starts[: core.roots + 1], far, len(leaders), True, sizes, inward)

    @property
    def slot_sizes(self) -> np.ndarray | None:
        """The size of the orbit of each slot's root."""
        degrees = np.diff(self.starts)
        return None if self.sizes is None else self.sizes[: len(degrees)].repeat(degrees)

    def sum_at_nodes(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros(self.nodes, values.dtype)
        sums[: len(self.starts) - 1] = np.add.reduceat(values, self.starts[:-1])
        if self.inward:
            np.add.at(sums, self.inward[0], values[self.inward[1]])
        elif self.alternating:
            np.add.at(sums, self.far, values)
        return sums


def directed_edges_per_slot(prepared: PreparedGraph) -> int:
    """Orbits of unequal size are already in the sums."""
    return 2 * prepared.lifting if prepared.core.side else 1


def weighted_sum(values: np.ndarray, sizes: np.ndarray) -> int:
    return int(values.astype(object) @ sizes.astype(object))


def from_table(
    job: CycleJob, edges: RootEdges, table: np.ndarray, machine: LocalMachine
) -> ClosedWalks:
    """`table` is what the job gave: G[k - 1] for each of the roots' slots and each length k."""
    lengths, bits = job.lengths, job.count_bits
    if machine.compiled and edges.sizes is None:
        closed = np.empty(table.shape[::-1], np.int64)
        halves = np.empty((len(lengths), 2), np.uint64)
        graph = (edges.starts, len(edges.starts) - 1, edges.far, edges.nodes, edges.alternating)
        arguments = (table, lengths.start, lengths.step, len(lengths), bits, closed, halves)
        _extension.call("closed_walks", machine.stop, *graph, *arguments)
        sums = [low + (high << 32) for low, high in halves.tolist()]
    else:
        closed = _by_formula(edges, table.astype(f"u{bits // 8}"), lengths).astype(np.int64)
        sizes = edges.slot_sizes
        sums = [exact_sum(row) if sizes is None else weighted_sum(row, sizes) for row in closed]
    return ClosedWalks(closed, dict(zip(lengths, sums, strict=True)))


def _by_formula(edges: RootEdges, table: np.ndarray, lengths: range) -> np.ndarray:
    a, b = np.arange(len(edges.starts) - 1).repeat(np.diff(edges.starts)), edges.far
    Q = edges.sum_at_nodes(np.ones(len(table), table.dtype)) - 1
    G, diagonal, c = {k - 1: table[:, at] for at, k in enumerate(lengths)}, {}, {}
    for k in lengths:
        if k - 2 not in lengths:
            # Below the girth, the only walks are the edge itself and the one of no steps.
            G[k - 3] = np.full(len(table), k % 2 == 0, table.dtype)
            diagonal[k - 2] = np.full(edges.nodes, k % 2 == 0, table.dtype)
            c[k - 2] = np.zeros(len(table), table.dtype)
        before = diagonal.pop(k - 2)
        c[k] = c[k - 2] + G[k - 1] + G[k - 3] - before[a] - before[b]
        diagonal[k] = edges.sum_at_nodes(G[k - 1]) - Q * before
    return np.array([c[k] for k in lengths])
