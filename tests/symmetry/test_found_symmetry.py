"""Counts with a symmetry that was found equal those of brute force, whatever its orbits."""

import pickle

import networkx as nx
import numpy as np
import oracle
import pytest
from harness.symmetric_graphs import circulant, shuffled, symmetric_graph

import gpucycles
from gpucycles import count_cycles
from gpucycles._cycles import symmetry_choice
from gpucycles._cycles.recurrence import small_code
from gpucycles._run import checkpoint_file
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._symmetry import automorphisms, bliss
from gpucycles._symmetry.found import FoundSymmetry

USED = "orbits of nodes"


def in_this_process(graph, colours, *limits):
    import igraph

    found = igraph.Graph(graph.num_nodes, graph.edges.tolist()).automorphism_group(
        color=colours.tolist()
    )
    return np.array(found, np.int32).reshape(-1, graph.num_nodes)


@pytest.fixture
def forced(monkeypatch):
    """Every count searches, and uses what it finds."""
    monkeypatch.setattr(small_code, "_MOST_EDGES", 0)
    monkeypatch.setattr(symmetry_choice, "_SHORT_JOB", 0.0)
    monkeypatch.setattr(symmetry_choice, "_is_quicker", lambda *_: True)
    search = automorphisms.search
    monkeypatch.setattr(automorphisms, "search", lambda g, _, machine: search(g, 1e3, machine))
    monkeypatch.setattr(bliss, "generators", in_this_process)


def subdivided(graph):
    """The edges become variables, which doubles the girth."""
    return shuffled(nx.incidence_matrix(graph).toarray())


@pytest.mark.parametrize("seed", range(12))
def test_unequal_orbits(seed, forced, method, backend):
    result = oracle.check(symmetric_graph(seed), 8, method=method, backend=backend)
    assert USED in repr(result)


@pytest.mark.parametrize("seed", [0, 2])
def test_on_a_gpu(seed, forced, method, cuda_backend):
    result = oracle.check(symmetric_graph(seed), 8, method=method, backend=cuda_backend)
    assert USED in repr(result)


@pytest.mark.parametrize(
    "graph", [nx.wheel_graph(7), nx.complete_multipartite_graph(2, 4), nx.grid_2d_graph(4, 4)]
)
def test_longer_girths_up_to_twice_the_girth(graph, forced, method, backend):
    result = oracle.check(subdivided(graph), 4 * nx.girth(graph), method=method, backend=backend)
    if method == "recurrence":
        assert result.method == "recurrence"  # the formula, and not the join, took the last length
    assert USED in repr(result)


@pytest.mark.parametrize("seed", range(12))
def test_ace_spectrum(seed, forced, backend, spy):
    graph, runs = symmetric_graph(seed), spy(Dispatcher, "run")
    assert gpucycles.ace_spectrum(graph, 8, backend=backend) == oracle.ace_spectrum(graph, 8)
    assert any(isinstance(run.task.graph.symmetry, FoundSymmetry) for run in runs)


def test_a_larger_group_replaces_the_circulants(forced):
    graph = gpucycles.Graph.from_exponents([[0, 0, 0], [0, 1, 2], [0, 2, 1]], 3)
    result = oracle.check(graph, 10)
    assert result.lifting is None
    assert "symmetry with 2 orbits of nodes" in repr(pickle.loads(pickle.dumps(result)))


def test_on_a_cluster(forced):
    from distributed import Client

    with Client(processes=False, dashboard_address=None, set_as_default=False) as client:
        for method in ("frontier", "recurrence", "join"):
            assert USED in repr(oracle.check(symmetric_graph(0), 8, method=method, client=client))


def test_it_can_be_turned_off(forced):
    assert "symmetry" not in repr(count_cycles(symmetric_graph(0), 8, symmetry=False))


def test_a_short_count_does_not_search(monkeypatch):
    monkeypatch.delattr(automorphisms, "search")
    assert "symmetry" not in repr(oracle.check(symmetric_graph(0), 8))


@pytest.mark.parametrize("per_edge", [False, True])
def test_a_checkpoint_keeps_the_group(per_edge, forced, monkeypatch, tmp_path):
    graph, path = symmetric_graph(0), tmp_path / "saved"
    options = {"max_length": 10, "per_edge": per_edge, "checkpoint": path, "batch_size": 1}
    right = count_cycles(graph, 10, per_edge=per_edge, symmetry=False)

    def interrupt(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        count_cycles(graph, progress=interrupt, **options)
    monkeypatch.delattr(bliss, "generators")
    resumed = count_cycles(graph, **options)
    assert resumed == right
    assert USED in repr(resumed)

    record = checkpoint_file.load(str(path))
    record["choices"]["automorphisms"][0, : graph.num_variables].sort()
    checkpoint_file.save(str(path), record)
    monkeypatch.setattr("gpucycles._run.checkpoint.warn", lambda _: None)
    without = count_cycles(graph, **options)
    assert without == right
    assert USED not in repr(without)


def test_a_checkpoint_keeps_that_none_was_found(forced, monkeypatch, tmp_path):
    graph, path = shuffled(circulant(7, [0, 1, 3])), tmp_path / "saved"
    with monkeypatch.context() as patch:
        patch.setattr(bliss, "generators", lambda *_: np.zeros((0, 14), np.int32))
        first = count_cycles(graph, 8, checkpoint=path)
    again = count_cycles(graph, 8, checkpoint=path)
    assert again.counts == first.counts == {6: 28, 8: 21}
    assert USED not in repr(again)
    assert USED in repr(count_cycles(graph, 8, checkpoint=tmp_path / "new"))
