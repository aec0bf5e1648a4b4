"""The path join on graphs with hubs, where a tree waits, or a cycle closes on its root."""

import functools

import networkx as nx
import numpy as np
import oracle
import pytest
from scipy import sparse

import gpucycles
from gpucycles._cycles import run
from gpucycles._cycles.join import hubs, joining, launch
from gpucycles._cycles.join import numpy as numpy_join

remembered_cycles = functools.cache(oracle.cycles)


@pytest.fixture(autouse=True)
def one_search_for_all_back_ends(monkeypatch):
    monkeypatch.setattr(oracle, "cycles", remembered_cycles)


def ring_code(bits):
    return np.eye(bits, dtype=int) + np.roll(np.eye(bits, dtype=int), 1, axis=1)


def with_row(matrix, at):
    return np.insert(matrix, at, 1, axis=0)


def wheel(spokes, hub):
    order = list(range(1, spokes + 1))
    order.insert(hub, 0)
    return gpucycles.Graph.from_adjacency(nx.to_numpy_array(nx.wheel_graph(spokes + 1), order))


tanner = gpucycles.Graph.from_parity_check
# The first has over 128 nodes, so its signatures are not exact.
GRAPHS = {
    "last row": (tanner(with_row(ring_code(64), 64)), 8),
    "first row": (tanner(with_row(ring_code(48), 0)), 6),
    "row and column": (tanner(with_row(with_row(ring_code(45), 20).T, 30)), 4),
    "wheel": (wheel(48, hub=30), 6),
    "two hubs that meet": (
        gpucycles.Graph.from_networkx(nx.complete_multipartite_graph(45, 1, 1)),
        4,
    ),
}


def check_everything(graph, length, spy, **options):
    around_hubs = spy(joining.PathJoin, "_list_around_hubs")
    oracle.check(graph, length, method="join", symmetry=False, **options)
    assert list(gpucycles.iter_cycles(graph, length, **options)) == oracle.cycles(graph, length)
    if graph.kind == "tanner":
        spectrum = gpucycles.ace_spectrum(graph, length, **options)
        assert spectrum == oracle.ace_spectrum(graph, length)
    assert any(each.self.hub_degree <= each.self._job.core.degrees().max() for each in around_hubs)


@pytest.mark.parametrize("name", GRAPHS)
def test_hubs_agree_with_brute_force(backend, monkeypatch, spy, name):
    monkeypatch.setattr(hubs, "_LEAST_DEGREE", 8)
    check_everything(*GRAPHS[name], spy, backend=backend)


@pytest.mark.parametrize(("seed", "degree"), [(0, 3), (1, 3), (4, 4), (3, 4), (14, 5), (5, 5)])
def test_any_node_may_be_taken_for_a_hub(backend, monkeypatch, spy, seed, degree):
    monkeypatch.setattr(hubs, "least_hub_degree", lambda core, length: degree)
    graph = (oracle.random_tanner, oracle.random_general)[seed % 2](seed, size=1.2)
    check_everything(graph, 8, spy, backend=backend)


def test_a_list_may_overflow_after_some_extensions_of_a_prefix(backend, monkeypatch, spy):
    around_hubs = spy(joining.PathJoin, "_list_around_hubs")
    monkeypatch.setattr(hubs, "least_hub_degree", lambda core, length: 6)
    monkeypatch.setattr(launch, "LISTED_NODES", 1)
    monkeypatch.setattr(numpy_join, "LISTED_NODES", 1)
    graph = gpucycles.Graph.from_networkx(nx.complete_multipartite_graph(2, 2, 2, 1))
    assert list(gpucycles.iter_cycles(graph, 5, backend=backend)) == oracle.cycles(graph, 5)
    assert any(joining.DEFERRED in each.result.reports for each in around_hubs)


def test_prefixes_may_grow_into_whole_cycles_a_few_at_a_time(backend, monkeypatch):
    graph = gpucycles.Graph.from_networkx(nx.complete_graph(5))
    gpucycles.count_cycles(graph, method="join", backend=backend)  # a GPU tests itself first
    monkeypatch.setattr(joining, "_LEAST_EDGES", 1)
    monkeypatch.setattr(numpy_join, "_PAIRS", 1)
    for limit in ("_PAIRS_ON_CPU", "_ALLOWANCE"):
        monkeypatch.setattr(launch, limit, 1)
    for module in (launch, numpy_join):
        monkeypatch.setattr(module, "prefix_bytes", lambda job: 200_000)
    oracle.check(graph, 5, method="join", backend=backend, memory_limit="4MB")


def test_a_hub_may_have_more_edges_than_there_is_room_for(backend):
    graph = gpucycles.Graph.from_networkx(nx.complete_multipartite_graph(1, 1, 5000))
    options = {"backend": backend, "memory_limit": "1MB", "method": "join"}
    assert gpucycles.count_cycles(graph, 3, **options).counts == {3: 5000}


@pytest.mark.parametrize("column", [False, True])
def test_a_job_that_is_linear_in_its_hubs_is_not_announced(monkeypatch, column):
    bits, estimates = 20_000, []
    matrix = sparse.eye_array(bits) + sparse.eye_array(bits, k=1)
    matrix = sparse.vstack([matrix, np.ones((1, bits))])
    if column:
        matrix = sparse.hstack([matrix, np.ones((bits + 1, 1))])
    monkeypatch.setattr(run, "announce_if_long", lambda seconds, _: estimates.append(seconds))
    found = gpucycles.count_cycles(matrix, 4, method="join", threads=1).counts
    assert found == {4: bits - 1 + column * (3 * bits - 2)}
    assert estimates[0] < 1  # the square of the degree would be ten seconds and more
