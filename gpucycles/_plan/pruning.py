"""Pruning a graph to its 2-core, compiled or in NumPy.

A node with fewer than two edges is on no cycle, and removing it may expose another.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _extension
from .._graph import Graph
from .._schedule.machine import LocalMachine
from .._support.stop import StopFlag
from .adjacency import NeighbourLists, two_colouring
from .degree_profile import DegreeCounts, degree_counts

NodeIndex: TypeAlias = slice | np.ndarray

_FEW_LEAVES = 32  # below this, removing leaves one by one beats a round of array operations


class PrunedGraph(NamedTuple):
    """The 2-core of `graph`, still in the graph's own numbering."""

    graph: Graph
    lists: NeighbourLists
    degrees: np.ndarray  # 0 for a node that was pruned
    sides: tuple[NodeIndex, ...]  # two if the graph is bipartite, and otherwise none
    degree_counts: list[DegreeCounts]  # of each side, or of the whole graph
    slots: int  # twice the edges


def prune(graph: Graph, machine: LocalMachine) -> PrunedGraph | None:
    """None for a forest."""
    if not graph.num_edges:
        return None
    lists = NeighbourLists.of(graph)
    degrees, sides = core_degrees(lists, machine), _sides(lists)
    counts = [degree_counts(degrees[side]) for side in sides or (slice(None),)]
    slots = sum(degree * count for side in counts for degree, count in side)
    return PrunedGraph(graph, lists, degrees, sides, counts, slots) if slots else None


def _sides(lists: NeighbourLists) -> tuple[NodeIndex, ...]:
    if lists.offset:
        return slice(None, lists.offset), slice(lists.offset, None)
    colours = two_colouring(lists)
    return () if colours is None else (colours, ~colours)


def core_degrees(lists: NeighbourLists, machine: LocalMachine) -> np.ndarray:
    """Each node's degree in the 2-core, which is 0 if it is pruned."""
    starts, columns, offset = lists
    degrees = np.zeros(lists.nodes, np.int32)
    if machine.compiled:
        arguments = (starts, columns, len(starts) - 1, offset, degrees)
        _extension.call("core_degrees", machine.stop, *arguments)
        return degrees
    if offset:
        degrees[:offset] = np.bincount(columns, minlength=offset)
    degrees[offset:] = starts[1:] - starts[:-1]
    leaves = (degrees == 1).nonzero()[0]
    if len(leaves):
        _remove_leaves(lists, degrees, leaves, machine.stop)
    return degrees


def _remove_leaves(
    lists: NeighbourLists, degrees: np.ndarray, leaves: np.ndarray, stop: StopFlag
) -> None:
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
