"""How the frontier method uses a GPU: what it downloads, and where its heavy roots go."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from harness import steering
from harness.workloads import code, count_exactly, launches_of

import gpucycles
from gpucycles._cycles.frontier import launch
from gpucycles._prepare import roots


def test_the_frontier_sends_down_sums_and_a_flag_for_each_root(cuda_backend, transfers):
    with steering.past_the_filter():
        count_exactly(code(96), method="frontier", batch_size=24)
    assert {(array.dtype.name, array.size) for array in transfers["down"]} == {
        ("uint64", 2 * 3),
        ("int32", 24),
    }


def test_the_filter_sends_down_only_sums(cuda_backend, transfers):
    with steering.through_the_filter():
        count_exactly(code(96), method="frontier", batch_size=16)
    assert [array.size for array in transfers["down"]] == [3 + 1] * 3


def test_the_frontier_gives_a_team_fewer_roots_when_they_are_heavier(gpu, monkeypatch):
    gpu.memory = 1 << 28
    monkeypatch.setattr(launch, "_LEAST_CAPACITY", 1 << 18)
    with steering.past_the_filter():
        count_exactly(code(96), method="frontier", batch_size=1000)
    launches = launches_of(gpu, "frontier")
    assert len(launches) > 1
    for each in launches:
        assert each.scalars["count"] <= 4 * each.blocks


@pytest.mark.parametrize("per_edge", [False, True])
def test_roots_that_outgrow_the_scratch_space_are_tried_again(gpu, monkeypatch, per_edge):
    start = launch.KernelFrontier.__init__
    monkeypatch.setattr(launch, "_LEAST_CAPACITY", 32)
    monkeypatch.setattr(
        launch.KernelFrontier,
        "__init__",
        lambda self, job, *rest: start(self, replace(job, frontier_size=0), *rest),
    )
    with steering.through_the_adjoint():
        count_exactly(code(60), method="frontier", per_edge=per_edge)
    launches = launches_of(gpu, "adjoint" if per_edge else "frontier")
    assert len({each.scalars["capacity"] for each in launches}) > 1
    assert not launches_of(gpu, "dense")


def test_roots_too_heavy_for_a_short_launch_go_to_the_cpu(gpu, monkeypatch):
    monkeypatch.setattr(launch, "_MOST_CAPACITY_ON_GPU", 40)
    with steering.past_the_filter():
        count_exactly(code(60), method="frontier")
    assert max(each.scalars["capacity"] for each in launches_of(gpu, "frontier")) == 40
    assert not launches_of(gpu, "dense")


@pytest.mark.parametrize(
    "steer", [steering.through_the_adjoint, steering.through_the_filter, steering.by_rows]
)
@pytest.mark.parametrize("per_edge", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_warp_shares_long_rows_and_counts_exactly(gpu, seed, per_edge, steer):
    rng = np.random.default_rng(seed)
    # Two hubs in a sparse graph, which is bipartite or not, and is small or too large to crowd.
    graph = (
        nx.random_regular_graph(3, 400, seed) if seed % 2 else nx.Graph(code(200).edges.tolist())
    )
    for hub in ("a", "b"):
        graph.add_edges_from((hub, int(node)) for node in rng.choice(200, 140, replace=False))
    if seed % 4 > 1:
        graph = nx.disjoint_union(graph, nx.cycle_graph(40_000))
    options = {
        "per_edge": per_edge,
        "symmetry": False,
        "max_length": 4 if seed in (5, 7) else None,
    }
    gpu.switch_within = 200 * (seed % 2)
    with steer():
        found = gpucycles.count_cycles(graph, backend="cuda", method="frontier", **options)
    assert found == gpucycles.count_cycles(graph, backend="native", method="recurrence", **options)


@pytest.mark.parametrize("per_edge", [False, True])
def test_a_long_row_takes_a_warp_fewer_steps_than_a_short_one(gpu, monkeypatch, per_edge):
    def steps(edges):
        gpu.launches.clear()
        H = scipy.sparse.hstack([code(300).to_scipy(), np.arange(150)[:, None] < edges])
        with steering.through_the_adjoint():
            count_exactly(H, 4, method="frontier", per_edge=per_edge)
        return sum(launch.counts.warp_steps for launch in gpu.launches)

    # The checks are then the roots, so the hub never retires.
    monkeypatch.setattr(roots, "_SMALL_CORE", 10**6)
    assert steps(130) < 0.8 * steps(127)
