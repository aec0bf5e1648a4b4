"""Filter first, then count exactly; and counts per edge from roots that retire."""

from math import comb

import networkx as nx
import numpy as np
import oracle
import prerequisites
import pytest
import real_codes
import scipy.sparse
from harness import steering
from harness.workloads import PETERSEN, code

import gpucycles
from gpucycles import Graph, codes, count_cycles
from gpucycles._cycles.dense.launch import KernelDense
from gpucycles._cycles.dense.numpy import NumpyDense
from gpucycles._cycles.frontier.filter import row_filter
from gpucycles._cycles.frontier.job import FrontierJob
from gpucycles._cycles.shared import tallies
from gpucycles._cycles.shared.job import EDGES
from gpucycles._prepare import roots
from gpucycles._run.dispatcher import Dispatcher

FRONTIER = {"method": "frontier", "symmetry": False}


def with_hubs(variables, rows=1, columns=0, girth=6):
    matrix = code(variables, girth=girth).to_scipy().toarray()
    return Graph.from_parity_check(np.pad(matrix, ((0, rows), (0, columns)), constant_values=1))


def irregular(seed, variables=400):
    degrees = np.random.default_rng(seed).choice([2, 3, 7], variables, p=[0.45, 0.4, 0.15])
    return codes.progressive_edge_growth(variables, variables // 2, sorted(degrees), seed)


def agrees_with_dense(graph, max_length=None, **options):
    """For graphs too large for brute force. The dense method shares no code with the filter."""
    asked = {"per_node": True, "per_edge": True}
    expected = count_cycles(graph, max_length, method="dense", symmetry=False, **asked)
    assert any(expected.counts.values())
    assert count_cycles(graph, max_length, **FRONTIER, **options).counts == expected.counts
    assert count_cycles(graph, max_length, **FRONTIER, **asked, **options) == expected


def tallied(runs):
    """For each of the frontier's counts per edge, whether its roots retired and kept tallies."""
    jobs = [run.task.job for run in runs]
    return [job.tallied for job in jobs if job.method == "frontier" and job.output == EDGES]


@pytest.fixture(params=["row_filter", "warp_filter"])
def filter_kernel(request, monkeypatch):
    """The name of either filter, compiled for the CPU so that it can take large graphs."""
    if request.param == "warp_filter":
        monkeypatch.setattr(FrontierJob, "for_threads", lambda job, _: (job, 0))
    with steering.through_the_filter():
        yield request.param


@pytest.mark.parametrize("family", [oracle.random_tanner, oracle.random_lifting])
def test_the_filter_against_brute_force(family, backend, spy):
    runs = spy(Dispatcher, "run")
    with steering.through_the_filter():
        for seed in range(40, 50):
            oracle.check(family(seed), backend=backend, **FRONTIER)
    # NumPy has no filter, but plans for one all the same.
    filtered = {run.task.job.tallied for run in runs if run.task.job.filtered}
    assert filtered == {False, True}


@pytest.mark.parametrize("family", [oracle.random_tanner, oracle.random_general])
def test_the_adjoint_against_brute_force(family, backend, spy):
    runs = spy(Dispatcher, "run")
    with steering.through_the_adjoint():
        for seed in range(50, 60):
            oracle.check(family(seed), backend=backend, **FRONTIER)
        oracle.check(Graph.from_networkx(nx.complete_graph(6)), backend=backend, **FRONTIER)
    assert set(tallied(runs)) == {True}


def test_the_adjoint_at_every_length(backend, spy):
    runs = spy(Dispatcher, "run")
    cages = [nx.petersen_graph(), nx.heawood_graph(), nx.LCF_graph(24, [12, 7, -7], 8)]
    with steering.through_the_adjoint():
        for graph in map(Graph.from_networkx, cages):
            for longest in range(girth := gpucycles.girth(graph), 2 * girth):
                agrees_with_dense(graph, longest, backend=backend)
    assert set(tallied(runs)) == {True}


@pytest.mark.parametrize(
    "build",
    [
        lambda: code(600, girth=4),
        lambda: code(900),
        lambda: code(400, 4, 8),
        lambda: code(600, 2, 20, girth=4),
        lambda: irregular(1),
        lambda: codes.progressive_edge_growth(600, 400, [3] * 600, 1),
        lambda: codes.progressive_edge_growth(600, 400, [2] * 600, 1),
        lambda: with_hubs(300),
        lambda: with_hubs(300, 2, 1),
    ],
    ids=[
        "girth4",
        "regular",
        "wide",
        "parallel",
        "irregular",
        "girth10",
        "cycle-code",
        "hub",
        "hubs",
    ],
)
def test_the_filter_at_every_length(filter_kernel, kernels, build):
    graph = build()
    for longest in range(girth := gpucycles.girth(graph), 2 * girth, 2):
        agrees_with_dense(graph, longest, threads=2, batch_size=70)
    assert filter_kernel in kernels


@pytest.mark.parametrize("name", ["8000.4000.3.483", "10000.10000.3.631"])
def test_the_filter_gives_the_published_counts(name, filter_kernel, kernels):
    found = count_cycles(real_codes.read(name), per_edge=True, **FRONTIER)
    expected = real_codes.integer_keys(real_codes.EXPECTED[name]["counts"])
    assert found.counts == {length: expected[length] for length in (6, 8, 10)}
    assert filter_kernel in kernels


def test_a_table_with_fewer_cells_than_rows(filter_kernel, kernels, monkeypatch):
    monkeypatch.setattr(row_filter, "_MOST_CELLS", 64)
    monkeypatch.setattr(row_filter, "_EFFORT", dict.fromkeys((False, True), 10**6))
    with steering.as_if_large():
        agrees_with_dense(irregular(2))
    assert filter_kernel in kernels
    if filter_kernel == "row_filter":
        assert {"row_filter<false, true>", "row_filter<true, true>"} <= kernels  # both hashed


def test_a_clustered_code_is_left_to_the_general_kernels(filter_kernel, kernels):
    blocks = scipy.sparse.block_diag([np.ones((9, 12), int)] * 40 + [code(300).to_scipy()])
    agrees_with_dense(Graph.from_parity_check(blocks), threads=1)
    assert {filter_kernel, "frontier", "adjoint"} <= kernels


@pytest.mark.parametrize("most_listed", [16, 5000])
def test_tallies_that_outgrow_their_list(backend, monkeypatch, spy, most_listed):
    monkeypatch.setattr(tallies, "_MOST_LISTED", most_listed)
    monkeypatch.setattr(tallies, "_SMALL_TABLE", 0)
    count_cycles(PETERSEN, backend=backend)  # a GPU tests itself first
    runs, is_list, allocate = spy(Dispatcher, "run"), [], tallies.TallyReceiver._allocate
    monkeypatch.setattr(
        tallies.TallyReceiver,
        "_allocate",
        lambda self: is_list.append(self._capacity > 0) or allocate(self),
    )
    with steering.through_the_filter():
        agrees_with_dense(code(120), backend=backend, batch_size=25, threads=1)
    assert tallied(runs) == [True]
    if backend != "numpy":  # which has only lists
        assert is_list[:2] == [True, False]


def test_a_long_code_takes_the_filter_unasked(kernels):
    count_cycles(code(4000), per_node=True)
    assert kernels & {"row_filter", "frontier", "dense"} == {"row_filter"}


def test_rows_that_do_not_fit_are_done_without(kernels):
    graph = code(4000)
    assert count_cycles(graph, memory_limit="1MB") == count_cycles(graph, backend="numpy")
    assert kernels & {"measure_rows", "row_filter", "frontier"} == {"measure_rows", "frontier"}


def test_walks_that_do_not_fit_leave_every_root_in(backend, spy):
    runs = spy(Dispatcher, "run")
    limit = "700kB" if backend == "numpy" else "300kB"
    with steering.through_the_adjoint():
        agrees_with_dense(with_hubs(600), backend=backend, memory_limit=limit)
    assert tallied(runs) == [True, False]


def test_walks_that_do_not_fit_may_give_way_to_other_roots(spy):
    """The column of ones makes the variables the roots, but the recurrence's are the checks."""
    graph, runs = with_hubs(2000, rows=0, columns=1), spy(Dispatcher, "run")
    with steering.through_the_adjoint():
        found = count_cycles(graph, per_edge=True, backend="numpy", memory_limit="1500kB")
    assert (tallied(runs), found.method) == ([True], "recurrence")
    assert found == count_cycles(graph, per_edge=True, method="recurrence")


@pytest.mark.parametrize(("backend", "dense"), [("numpy", NumpyDense), ("native", KernelDense)])
def test_a_root_too_large_for_any_scratch_space_goes_to_the_dense_method(backend, dense, spy):
    prerequisites.native_extension()
    batches, matrix = spy(dense, "__call__"), np.ones((20, 20))
    found = count_cycles(matrix, backend=backend, memory_limit="45kB", **FRONTIER)
    assert batches and found.counts == {4: comb(20, 2) ** 2, 6: 6 * comb(20, 3) ** 2}


def test_a_hub_has_its_cycles_in_closed_form(backend):
    """Each pair of variables that share a check makes one 4-cycle with the row of ones."""
    variables = 20_000
    matrix = scipy.sparse.vstack([code(variables).to_scipy(), np.ones((1, variables), int)])
    found = count_cycles(matrix, per_node=True, backend=backend)
    assert found.per_check[4].tolist() == [15] * (variables // 2) + [15 * variables // 2]
    assert set(found.per_variable[4].tolist()) == {15}
    assert found.counts == count_cycles(matrix, backend=backend).counts


def test_hubs_on_both_sides_do_not_send_a_long_code_to_the_dense_method(backend):
    matrix = scipy.sparse.vstack([code(8000).to_scipy(), np.ones((1, 8000), int)])
    matrix = scipy.sparse.hstack([matrix, np.ones((4001, 1), int)])
    found = count_cycles(matrix, per_edge=True, backend=backend)
    # Each edge of the code closes one 4-cycle through both hubs.
    assert (found.method, found.counts[4]) == ("frontier", 4000 * 15 + 8000 * 3 + 24_000)


def test_hubs_on_both_sides_are_all_roots(method, backend, monkeypatch, spy):
    monkeypatch.setattr(roots, "least_heavy_degree", lambda slots: 7)
    runs = spy(Dispatcher, "run")
    with steering.through_the_adjoint():
        oracle.check(with_hubs(14, 1, 1, girth=4), method=method, backend=backend)
    # The recurrence chooses roots of its own, which touch every edge.
    expected = None if method == "recurrence" else 7
    assert {run.task.graph.profile.heavy_degree for run in runs} == {expected}


@pytest.mark.parametrize("per_edge", [False, True])
def test_a_gpu_leaves_its_hubs_to_the_cpu(workstation, kernels, monkeypatch, per_edge):
    monkeypatch.setattr("gpucycles._cycles.frontier.method.WIDE_DEGREE", 50)
    graph = with_hubs(60)
    with steering.through_the_adjoint():
        found = count_cycles(graph, per_edge=per_edge, backend="cuda", **FRONTIER)
    assert ("adjoint" if per_edge else "frontier") in kernels
    assert found == count_cycles(graph, per_edge=per_edge, backend="numpy", method="dense")
