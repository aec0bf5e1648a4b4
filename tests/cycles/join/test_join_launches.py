"""How the path join uses a GPU: its launches, what it downloads, and the memory that it takes."""

import networkx as nx
import numpy as np
import oracle
import pytest
from harness.workloads import code, count_exactly, launches_of

import gpucycles
from gpucycles._cycles.join import hubs, launch
from gpucycles._cycles.shared import tallies

COMPLETE = gpucycles.Graph.from_networkx(nx.complete_graph(6))


def test_light_prefixes_share_one_launch_and_never_cross_the_bus(gpu, transfers):
    count_exactly(code(200), 6, method="join", symmetry=False)
    (only,) = launches_of(gpu, "join")
    assert only.scalars["count"] == 600
    assert sum(array.size for array in transfers["down"]) == 3
    assert len([array for array in transfers["up"] if array.size > 3]) == 2  # the graph


def test_a_larger_batch_makes_more_launches_and_not_longer_ones(gpu, monkeypatch):
    monkeypatch.setattr(launch, "_ALLOWANCE", 2000)

    def launches(batch_size):
        gpu.launches.clear()
        count_exactly(code(200), 6, method="join", batch_size=batch_size)
        return launches_of(gpu, "join")

    few, all_prefixes = launches(200), launches(600)
    assert len(all_prefixes) > 2
    assert max(each.counts.longest_warp for each in all_prefixes) < 1.2 * max(
        each.counts.longest_warp for each in few
    )


@pytest.mark.parametrize(("limit", "value"), [("_ALLOWANCE", 16), ("_MOST_PATHS", 1)])
def test_prefixes_too_heavy_for_a_short_launch_are_deferred(gpu, monkeypatch, limit, value):
    def longest_prefix():
        gpu.launches.clear()
        oracle.check(COMPLETE, 6, backend="cuda", method="join")
        return max(each.scalars["prefix_nodes"] for each in launches_of(gpu, "join"))

    assert longest_prefix() == 2
    monkeypatch.setattr(launch, limit, value)
    assert longest_prefix() > 2
    assert list(gpucycles.iter_cycles(COMPLETE, 6, backend="cuda")) == oracle.cycles(COMPLETE, 6)


@pytest.mark.parametrize(("variables", "as_table"), [(400, False), (100, True)])
def test_counts_per_edge_come_down_as_a_list_or_one_table(
    gpu, transfers, monkeypatch, variables, as_table
):
    monkeypatch.setattr(tallies, "_SMALL_TABLE", 0)
    graph, options = code(variables), {"per_edge": True, "method": "join"}
    expected = gpucycles.count_cycles(graph, 6, backend="numpy", per_edge=True).per_edge
    found = gpucycles.count_cycles(graph, 6, backend="cuda", **options).per_edge
    assert (found[6] == expected[6]).all()
    as_lists = [each.scalars["tally_capacity"] > 0 for each in launches_of(gpu, "join")]
    assert as_lists == ([True, False] if as_table else [True])
    assert sum(array.nbytes for array in transfers["down"]) < 16 * graph.num_edges + 100


def test_a_small_graph_takes_little_of_a_large_gpu(gpu):
    gpu.multiprocessors, gpu.memory = 108, 24 << 30
    count_exactly(code(192), 6, method="join", symmetry=False)
    assert 1e6 < gpu.peak < 64e6


def test_a_hub_costs_its_degree_and_not_the_square(gpu, monkeypatch):
    monkeypatch.setattr(hubs, "_LEAST_DEGREE", 8)

    def work(spokes):
        gpu.launches.clear()
        rim = np.eye(spokes, dtype=int) + np.roll(np.eye(spokes, dtype=int), 1, axis=1)
        matrix = np.vstack([rim, np.ones(spokes, int)])
        assert gpucycles.ace_spectrum(matrix, 4, backend="cuda") == {4: {2: spokes}}
        assert len(list(gpucycles.iter_cycles(matrix, 6, backend="cuda"))) == 2 * spokes
        return sum(each.counts.instructions for each in launches_of(gpu, "join")) / spokes

    assert work(160) < 1.05 * work(64)


def test_ace_and_lists_agree_with_brute_force(cuda_backend):
    graph = gpucycles.Graph.from_parity_check(np.random.default_rng(3).random((6, 9)) < 0.45)
    assert gpucycles.ace_spectrum(graph, 10, backend="cuda") == oracle.ace_spectrum(graph, 10)
    assert list(gpucycles.iter_cycles(graph, 10, backend="cuda")) == oracle.cycles(graph, 10) != []
