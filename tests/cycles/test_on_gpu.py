"""A long code is prepared on the GPU that counts it, and little crosses the bus."""

import functools

import numpy as np
import pytest
import scipy.sparse
from harness import steering
from harness.workloads import code, launches_of, on_gpu, with_hub

import gpucycles
from gpucycles import _extension, count_cycles
from gpucycles._cycles import on_gpu as route
from gpucycles._cycles.frontier import launch
from gpucycles._prepare import preparation
from gpucycles._run.backend import choice

pytestmark = pytest.mark.filterwarnings("error")

BITS = 4000
BOTH = {"per_node": True, "per_edge": True}


def matrix(layout="csr"):
    return code(BITS).to_scipy().astype(np.float32).asformat(layout)


@functools.cache
def expected(**options):
    return count_cycles(code(BITS), 8, backend="native", **options)


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(route, "_FEWEST_EDGES", 0)
    monkeypatch.setattr(route, "_FEWEST_EDGES_UNASKED", 0)


@pytest.mark.parametrize("output", [None, "per_node", "per_edge"])
@pytest.mark.parametrize("layout", ["csr", "csc"])
@pytest.mark.parametrize("library", ["SciPy", "CuPy"])
def test_only_indices_go_up_and_only_results_come_down(workstation, gpu, library, layout, output):
    H, options = matrix(layout), {output: True} if output else {}
    given = on_gpu(H) if library == "CuPy" else H
    gpu.uploaded, before = 0, (gpu.used, workstation.machine.page_locked)
    found = count_cycles(given, 8, backend="cuda", **options)
    uploaded, downloaded = gpu.uploaded, gpu.downloaded
    assert uploaded < 1000 + 4 * (H.nnz + len(H.indptr)) * (library == "SciPy")
    results = getattr(found, output).values() if output else ()
    assert downloaded < 2000 + 1.2 * sum(array.nbytes for array in results)
    # The result of a CuPy matrix holds the graph on the GPU, until that is asked for.
    assert found == expected(**options)
    if library == "CuPy":
        workstation.cupy.get_default_memory_pool().free_all_blocks()
    assert gpu.used <= before[0] and workstation.machine.page_locked <= before[1]


def test_the_few_counts_of_a_long_code_come_down_as_a_list(gpu):
    found = count_cycles(code(20_000), 6, backend="cuda", per_edge=True)
    assert found == count_cycles(code(20_000), 6, backend="native", per_edge=True)
    assert gpu.downloaded < found.per_edge[6].nbytes / 10


@pytest.mark.parametrize("seed", range(6))
def test_the_core_is_the_hosts(cuda_backend, any_size, spy, seed):
    rng = np.random.default_rng(seed)
    H = rng.random((rng.integers(40, 200), 300)) < 0.025
    H[0, : rng.integers(129, 250)] = H[: rng.integers(200), 0] = True
    stored, made = scipy.sparse.csr_array(H).asformat(["csr", "csc"][seed % 2]), []
    prepare = preparation.on_gpu

    def noted(*arguments):
        prepared = prepare(*arguments)
        made.append(prepared.on_host())
        return prepared

    with steering.as_if_large(), pytest.MonkeyPatch.context() as patcher:
        patcher.setattr(preparation, "on_gpu", noted)
        found = count_cycles(stored, 4, backend="cuda", method="frontier", **BOTH)
        on_host = spy(preparation, "for_counting")
        assert found == count_cycles(stored, 4, backend="native", method="frontier", **BOTH)
    ours, right = made[-1], on_host[-1].result
    assert all(map(np.array_equal, (*ours.core, ours.nodes), (*right.core, right.nodes)))


def test_a_graph_that_the_join_needs_on_the_host_is_not_uploaded_again(gpu, any_size):
    found = count_cycles(code(600), 6, backend="cuda", method="join")
    assert found == count_cycles(code(600), 6, backend="numpy")
    assert launches_of(gpu, "fill_lists") and gpu.uploaded < 1000 + 4 * (1800 + 301)


def test_roots_that_are_left_to_the_cpu_are_added_in(gpu, any_size, kernels, monkeypatch):
    monkeypatch.setattr(launch, "_MOST_CAPACITY_ON_GPU", 150)
    with steering.through_the_adjoint():
        found = count_cycles(code(96), backend="cuda", method="frontier", **BOTH)
    assert "adjoint" in kernels and launches_of(gpu, "add_at_edges")
    assert found == count_cycles(code(96), backend="numpy", **BOTH)


def test_several_gpus_share_what_the_first_has_prepared(workstation, gpu):
    workstation.add_gpus(1)
    assert count_cycles(matrix(), 8, devices="all", batch_size=50, **BOTH) == expected(**BOTH)
    assert [bool(launches_of(each, "fill_lists")) for each in workstation.gpus] == [True, False]
    assert all(launches_of(each, "warp_filter<true, true>") for each in workstation.gpus)


def test_the_others_count_if_the_first_fails_as_it_prepares(workstation, gpu):
    workstation.add_gpus(1)
    gpu.before_launch = lambda *given: setattr(gpu, "status", 719)
    with pytest.warns(UserWarning, match="GPU 0 failed.*others took over"):
        assert count_cycles(matrix(), 8, devices="all", batch_size=20) == expected()


@pytest.mark.parametrize(("limit", "prepares", "adds"), [(500e3, 0, 0), (800e3, 1, 0), (2e6, 1, 1)])
def test_it_keeps_to_a_memory_limit(gpu, limit, prepares, adds):
    found = count_cycles(matrix(), 8, backend="cuda", memory_limit=int(limit), **BOTH)
    assert found == expected(**BOTH) and gpu.peak <= limit
    assert [bool(launches_of(gpu, name)) for name in ("fill_lists", "add_at")] == [prepares, adds]


@pytest.mark.parametrize("kernel", ["fill_lists", "add_at_edges", "sum_at_nodes"])
def test_running_out_of_memory_at_any_step_leaves_the_preparation_to_the_host(gpu, spy, kernel):
    def run_out(name, *rest):
        if name == kernel:
            raise MemoryError

    gpu.before_launch, on_host = run_out, spy(preparation, "for_counting")
    found = count_cycles(matrix(), 8, backend="cuda", **BOTH)
    assert on_host and found.backend == "cuda" and found == expected(**BOTH)


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_symmetry_is_still_used(gpu, any_size, layout):
    circulants = gpucycles.codes.array_code(7, 3).to_scipy().asformat(layout)
    assert count_cycles(circulants, backend="cuda").lifting == 7
    assert not launches_of(gpu, "count_degrees")


def test_auto_takes_the_gpu_before_it_prepares(gpu, any_size, eager, spy):
    on_host = spy(preparation, "for_counting")
    found = count_cycles(matrix(), 8)
    assert found.backend == "cuda" and not on_host and found == expected()


def test_auto_does_not_start_cuda_for_a_short_job(gpu, any_size):
    assert count_cycles(matrix("csc"), 8) == expected()
    assert not gpu.touched


def test_nothing_on_the_gpu_needs_the_extension(gpu, monkeypatch):
    right = expected(**BOTH)
    monkeypatch.setattr(_extension, "module", None)
    assert count_cycles(matrix(), 8, backend="cuda", **BOTH) == right
    assert launches_of(gpu, "fill_lists") and launches_of(gpu, "warp_filter<true, true>")
    assert not choice._complaints


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_a_warp_shares_a_long_row_as_it_prepares(gpu, layout):
    def longest_warps(edges):
        gpu.launches.clear()
        # The last column is a leaf.
        H = scipy.sparse.hstack([with_hub(BITS, edges), np.eye(BITS // 2 + 1, 1)], dtype=np.float32)
        found = count_cycles(on_gpu(H.asformat(layout)), 4, backend="cuda", **BOTH)
        assert found == count_cycles(H, 4, backend="native", **BOTH)
        return {
            launch.kernel: launch.counts.longest_warp
            for launch in sorted(gpu.launches, key=lambda launch: launch.counts.longest_warp)
        }

    gpu.multiprocessors = 20
    short, long = longest_warps(120), longest_warps(600)
    for kernel in (
        "copy_clean_rows<int>",
        "count_degrees",
        "sum_neighbours",
        "fill_lists",
        "sum_at_nodes",
    ):
        assert long[kernel] <= 1.3 * short[kernel], kernel
