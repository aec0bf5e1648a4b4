"""From counts at the core's slots back to the user's edges and nodes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._graph import Graph
from .._plan.prepared_graph import PreparedGraph


class SlotToEdgeMap:
    """Turns counts at a core's slots into counts for every edge of the graph."""

    def __init__(self, prepared: PreparedGraph) -> None:
        self.prepared = prepared

    def _edges_of(self, slots: int) -> np.ndarray:
        """The graph's edge for each of the first `slots` slots."""
        graph, core, nodes = self.prepared[:3]
        near = nodes.repeat(core.degrees())[:slots].astype(np.int64)
        far = nodes[core.neighbours[:slots]]
        lower, upper = np.minimum(near, far), np.maximum(near, far)
        rows, columns = (
            (upper - graph._first_row_node, lower) if graph.kind == "tanner" else (lower, upper)
        )
        keys = graph._pattern.rows().astype(np.int64) << 32 | graph._pattern.columns
        return keys.searchsorted(rows << 32 | columns)

    @cached_property
    def _root_edges(self) -> np.ndarray:
        return self._edges_of(self.prepared.core.root_slots)

    @cached_property
    def _all_edges(self) -> np.ndarray:
        return self._edges_of(len(self.prepared.core.neighbours))

    @cached_property
    def _classes(self) -> np.ndarray:
        """Edges of one class are known to lie on equally many cycles."""
        prepared = self.prepared
        if prepared.symmetry:
            return prepared.symmetry.edge_classes()
        return (
            prepared.chains.edge_classes if prepared.chains else np.arange(prepared.graph.num_edges)
        )

    def from_root_edges(self, counts: np.ndarray) -> np.ndarray:
        """`counts` has all the cycles through each of the roots' slots."""
        known = np.zeros(len(self._classes), np.int64)
        known[self._classes[self._root_edges]] = counts
        return known[self._classes]

    def from_tallies(self, tallies: np.ndarray, length: int, symmetric: bool) -> np.ndarray:
        """`tallies` has, at one slot or the other of each edge, the cycles that the join found."""
        edges = self._all_edges
        counts = np.zeros(self.prepared.graph.num_edges, np.int64)
        np.add.at(counts, self._classes[edges] if symmetric else edges, tallies)
        # Over an orbit of edges, a cycle is found once for each of its nodes on the roots' side.
        return counts[self._classes] // (length // 2) if symmetric else counts


def total(per_edge: np.ndarray, length: int) -> int:
    """A cycle has `length` edges. The halves are summed apart, so that neither sum can wrap."""
    return (int((per_edge & 0xFFFFFFFF).sum()) + (int((per_edge >> 32).sum()) << 32)) // length


def per_node(graph: Graph, per_edge: np.ndarray) -> np.ndarray:
    """A cycle through a node uses two of its edges."""
    doubled = np.zeros(graph.num_nodes, np.int64)
    np.add.at(doubled, graph._pattern.columns, per_edge)
    np.add.at(doubled[graph._first_row_node :], graph._pattern.rows(), per_edge)
    return doubled // 2
