"""Pruning a graph to its 2-core, by the kernels of pruning.cuh or in NumPy.

A node with fewer than two edges is on no cycle, and removing it may expose another.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from .._devices.device import as_array
from .._graph import Graph
from .._run.passes import Passes
from .._support.stop import StopFlag
from .adjacency import NeighbourLists, two_colouring
from .degree_profile import DegreeCounts, from_histogram

NodeIndex: TypeAlias = slice | np.ndarray

_USUAL_DEGREES = 64  # the room first tried for a histogram; at least SMALL in pruning.cuh
_FEW_LEAVES = 32  # so few are removed one by one, or NumPy takes 11 times as long on a long path


class PrunedGraph(NamedTuple):
    """The 2-core of `graph`, still in the graph's own numbering."""

    graph: Graph
    lists: NeighbourLists
    degrees: np.ndarray  # 0 for a node that was pruned
    sides: tuple[NodeIndex, ...]  # two if the graph is bipartite, and otherwise none
    degree_counts: list[DegreeCounts]  # of each side, or of the whole graph
    slots: int  # twice the edges

    @property
    def highest_degree(self) -> int:
        return max(side[0][0] for side in self.degree_counts)


def prune(
    graph: Graph, lists: NeighbourLists, passes: Passes | None, stop: StopFlag
) -> PrunedGraph | None:
    """None for a forest."""
    degrees, sides = all_degrees(lists, passes), _sides(lists)
    counts = [degree_counts(degrees, side, passes) for side in sides or (slice(None),)]
    if any(side and side[-1][0] == 1 for side in counts):
        _remove_leaves(lists, degrees, passes, stop)
        counts = [degree_counts(degrees, side, passes) for side in sides or (slice(None),)]
    slots = sum(degree * count for side in counts for degree, count in side)
    return PrunedGraph(graph, lists, degrees, sides, counts, slots) if slots else None


def core_degrees(lists: NeighbourLists, passes: Passes | None, stop: StopFlag) -> np.ndarray:
    """Each node's degree in the 2-core, which is 0 if it is pruned."""
    degrees = all_degrees(lists, passes)
    if (degrees == 1).any():
        _remove_leaves(lists, degrees, passes, stop)
    return degrees


def _sides(lists: NeighbourLists) -> tuple[NodeIndex, ...]:
    if lists.offset:
        return slice(None, lists.offset), slice(lists.offset, None)
    colours = two_colouring(lists)
    return () if colours is None else (colours, ~colours)


def all_degrees(lists: NeighbourLists, passes: Passes | None) -> np.ndarray:
    starts, columns, offset = lists
    if passes:
        degrees = as_array(passes.device.zeros(lists.nodes, np.int32))
        passes.run("count_degrees", lists.rows, len(columns), *lists, degrees)
        return degrees
    degrees = np.empty(lists.nodes, np.int32)
    if offset:
        degrees[:offset] = np.bincount(columns, minlength=offset)
    degrees[offset:] = starts[1:] - starts[:-1]
    return degrees


def degree_counts(degrees: np.ndarray, side: NodeIndex, passes: Passes | None) -> DegreeCounts:
    if not (passes and isinstance(side, slice) and passes.repays(len(degrees))):
        return from_histogram(np.bincount(degrees[side]))
    device, nodes = passes.device, range(len(degrees))[side]
    room = _USUAL_DEGREES
    while True:
        tallied = device.zeros(1 + room, np.int32)
        passes.run(
            "tally_degrees", len(nodes), len(nodes) // 2, degrees, nodes.start, room, tallied
        )
        counts = device.download(tallied)
        if counts[0] < room:
            return from_histogram(counts[1:])
        room = int(counts[0]) + 1


def _remove_leaves(
    lists: NeighbourLists, degrees: np.ndarray, passes: Passes | None, stop: StopFlag
) -> None:
    if passes is None:
        _remove_leaves_in_numpy(lists, degrees, stop)
        return
    nodes, cells = lists.nodes, passes.device.zeros(lists.nodes, np.uint64)
    passes.run("sum_neighbours", lists.rows, len(lists.columns), *lists, cells)
    passes.run("remove_leaves", nodes, nodes, degrees, cells)
    passes.run("read_degrees", nodes, nodes // 4, cells, degrees)


def _remove_leaves_in_numpy(lists: NeighbourLists, degrees: np.ndarray, stop: StopFlag) -> None:
    leaves = (degrees == 1).nonzero()[0]
    # The sum of a leaf's remaining neighbours is its one neighbour.
    others = np.zeros(lists.nodes, np.int64)
    owners, columns = lists.owners().astype(np.int64), lists.columns.astype(np.int64)
    np.add.at(others, owners, columns)
    if lists.offset:
        np.add.at(others, columns, owners)
    while len(leaves) > _FEW_LEAVES:
        stop.check()
        parents = others[leaves]
        np.subtract.at(degrees, parents, np.int32(1))
        np.subtract.at(others, parents, leaves)
        degrees[leaves] = 0
        leaves = np.unique(parents[degrees[parents] == 1])
    for leaf in leaves.tolist():
        while degrees[leaf] == 1:
            parent = others[leaf]
            degrees[leaf] = 0
            degrees[parent] -= 1
            others[parent] -= leaf
            leaf = parent
