"""Pruning a graph to its 2-core."""

import networkx as nx
import oracle

import gpucycles
from gpucycles._prepare import pruning
from gpucycles._prepare.adjacency import NeighbourLists
from gpucycles._support.stop import StopFlag


def test_many_leaves_are_pruned_round_after_round(backend, spy):
    graph = nx.balanced_tree(3, 5)
    graph.add_edges_from([(1, 2), (4, 7), (13, 22)])
    graph = gpucycles.Graph.from_networkx(graph)
    oracle.check(graph, 8, backend=backend)
    # NumPy looks at the flag once in each round, and these have 243 and 80 leaves.
    rounds = spy(StopFlag, "check")
    pruning.core_degrees(NeighbourLists.of(graph), None, StopFlag())
    assert len(rounds) == 2
