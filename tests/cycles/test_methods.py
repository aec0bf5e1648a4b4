"""Seeded agreement with NetworkX's cycle search, on every method and back end."""

from contextlib import nullcontext

import networkx as nx
import numpy as np
import oracle
import pytest
from harness import steering

import gpucycles
from gpucycles._run.schedule import Schedule

FAMILIES = [oracle.random_tanner, oracle.random_general, oracle.random_lifting]


@pytest.mark.parametrize("family", FAMILIES)
def test_below_twice_the_girth(family, method, backend):
    for seed in range(12):
        oracle.check(family(seed), method=method, backend=backend)


@pytest.mark.parametrize("family", FAMILIES)
def test_past_twice_the_girth(family, backend):
    for seed in range(20, 28):
        graph = family(seed)
        oracle.check(graph, 2 * (gpucycles.girth(graph) or 4) + seed % 4, backend=backend)


@pytest.mark.parametrize("family", FAMILIES)
def test_girth_alone(family, method, backend):
    for seed in range(30, 35):
        oracle.check(family(seed), "girth", method=method, backend=backend)


def test_every_max_length(method, backend):
    graph = gpucycles.Graph.from_networkx(nx.petersen_graph())
    for max_length in range(4, 12):
        oracle.check(graph, max_length, method=method, backend=backend)


def test_paths_that_cross_in_a_graph_too_large_for_exact_signatures(backend):
    graph = gpucycles.Graph.from_networkx(nx.connected_watts_strogatz_graph(140, 4, 0.2, seed=1))
    oracle.check(graph, 7, backend=backend)


def test_frontiers_too_small_for_a_table_of_all_nodes(backend):
    oracle.check(
        gpucycles.Graph.from_networkx(nx.random_regular_graph(3, 200, seed=3)),
        method="frontier",
        backend=backend,
    )


def test_messages_that_merge_in_one_lane(method, backend):
    oracle.check(
        gpucycles.Graph.from_networkx(nx.LCF_graph(24, [12, 7, -7], 8)),
        method=method,
        backend=backend,
    )


def test_a_bipartite_general_graph_has_even_lengths_only(method, backend):
    graph = gpucycles.Graph.from_networkx(nx.hypercube_graph(4))
    assert list(oracle.check(graph, method=method, backend=backend).counts) == [4, 6]


def test_disconnected_pieces_with_different_girths(method, backend):
    pieces = [nx.cycle_graph(7), nx.path_graph(4), nx.petersen_graph(), nx.cycle_graph(9)]
    oracle.check(
        gpucycles.Graph.from_networkx(nx.disjoint_union_all(pieces)), method=method, backend=backend
    )


@pytest.mark.parametrize("matrix", [np.zeros((3, 4)), np.zeros((0, 0)), np.eye(5), [[1, 1, 1, 0]]])
def test_forests(matrix, method, backend):
    result = gpucycles.count_cycles(matrix, 12, per_edge=True, method=method, backend=backend)
    assert (result.girth, result.counts, result.per_edge) == (None, {}, {})


@pytest.mark.parametrize(
    "options", [{"batch_size": 1}, {"batch_size": 7, "threads": 3}, {"memory_limit": 150_000}]
)
def test_no_result_depends_on_how_the_work_is_cut(options, method, backend, spy):
    shared = spy(Schedule, "run")
    graph = gpucycles.codes.random_regular(24, 3, 6, seed=2)
    with steering.on_every_thread() if "threads" in options else nullcontext():
        oracle.check(graph, 8, method=method, backend=backend, **options)
    if "threads" in options and backend != "cuda":
        assert max(len(each.workers) for each in shared) == 3


def test_no_result_depends_on_node_order(method, backend):
    rng = np.random.default_rng(5)
    matrix = rng.random((60, 110)) < 0.05
    rows, columns = rng.permutation(60), rng.permutation(110)
    options = {"per_node": True, "method": method, "backend": backend}
    plain = gpucycles.count_cycles(matrix, **options)
    shuffled = gpucycles.count_cycles(matrix[rows][:, columns], **options)
    assert shuffled.counts == plain.counts == gpucycles.count_cycles(matrix.T, **options).counts
    for length in plain.counts:
        assert (shuffled.per_variable[length] == plain.per_variable[length][columns]).all()
        assert (shuffled.per_check[length] == plain.per_check[length][rows]).all()
