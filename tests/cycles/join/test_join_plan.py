"""What the join rules out before it starts: lengths that no cycle has, and ways through a node."""

import networkx as nx
import oracle

import gpucycles
from gpucycles import count_cycles, iter_cycle_blocks
from gpucycles._cycles.join.splitting import NodeSplitter
from gpucycles._run.dispatcher import Dispatcher


def test_a_long_ring_with_a_chord_to_its_full_length(backend, spy):
    runs = spy(Dispatcher, "run")
    graph = nx.cycle_graph(3000)
    graph.add_edge(0, 2)
    counts = count_cycles(graph, 3000, backend=backend).counts
    assert {length: cycles for length, cycles in counts.items() if cycles} == {
        3: 1,
        2999: 1,
        3000: 1,
    }
    assert not [run for run in runs if 6 < run.task.job.lengths[0] < 2999]


def test_a_ring_of_diamonds_has_only_its_diamonds_below_its_own_length(backend, spy):
    splits = spy(NodeSplitter, "split")
    graph = oracle.ring_of_diamonds(40)
    result = count_cycles(graph, 79, per_edge=True, backend=backend)
    assert result.counts == {length: 40 * (length == 4) for length in range(4, 80, 2)}
    assert len(list(gpucycles.iter_cycles(graph, 79, backend=backend))) == 40
    assert any(each.result for each in splits)


def test_the_order_survives_splitting_the_graph(backend, spy):
    splits = spy(NodeSplitter, "split")
    pieces = nx.Graph()
    for at in range(6):
        nx.add_cycle(pieces, [0, *range(1 + at, 100, 6)][:14])
    pieces.add_edges_from([(1, 13), (2, 20)])
    graph = gpucycles.Graph.from_networkx(pieces)
    blocks = iter_cycle_blocks(graph, 16, backend=backend)
    assert [tuple(row) for block in blocks for row in block.tolist()] == oracle.cycles(graph, 16)
    assert any(each.result for each in splits)
