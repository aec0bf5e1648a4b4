"""The shortest cycle through each node, searched for once in each orbit or chain."""

from __future__ import annotations

import numpy as np

from .._graph import Graph
from .._plan import chains, preparation, search
from .._plan.prepared_graph import PreparedGraph
from .._schedule.machine import LocalMachine


def shortest_cycles(graph: Graph, machine: LocalMachine) -> np.ndarray:
    """A length for each node, or 0 if it is on no cycle."""
    lengths = np.zeros(graph.num_nodes, np.int64)
    preparation.reserve(graph, machine)
    whole = preparation.for_counting(graph, machine, use_symmetry=True, retiring=False)
    if whole and whole.has_added_edge:
        whole = preparation.for_counting(graph, machine, use_symmetry=False)
    if whole is None:
        return lengths
    leaders = _leaders(whole)
    searched = (leaders[whole.nodes] == whole.nodes).nonzero()[0]
    lengths[whole.nodes[searched]] = search.own_cycles(whole.core, searched, machine)
    return lengths[leaders]


def _leaders(whole: PreparedGraph) -> np.ndarray:
    """For each node, the one whose answer it shares."""
    if whole.symmetry:
        return whole.symmetry.leaders()
    degrees = np.zeros(whole.graph.num_nodes, np.int32)
    degrees[whole.nodes] = whole.core.degrees()
    linked = whole.chains or chains.find(whole.graph, degrees)
    return linked.leaders if linked else np.arange(len(degrees))
