"""The launches of real jobs, replayed on real threads under the compiler's sanitizers."""

import re

import networkx as nx
import prerequisites
import pytest
from harness import real_threads, steering
from harness.building import BuildError
from harness.workloads import (
    code,
    count_a_matrix_on_the_gpu,
    count_shifts,
    count_small_codes,
    count_through_the_filter,
)
from harness.workstation import Workstation, pass_every_trial

import gpucycles
from gpucycles._cycles.join import launch
from gpucycles._cycles.shared import tallies
from gpucycles._devices import sources

# One process makes the recording for them all.
pytestmark = [pytest.mark.gpu, pytest.mark.xdist_group("sanitizers")]

THREADS = 64  # two warps, which is the least that makes the dense kernel's threads share a column
RACES, MEMORY = "thread", "address,undefined"


class Enough(Exception):
    pass


@pytest.fixture(scope="module")
def recording():
    """The launches of each kernel."""
    prerequisites.simulator()
    launches = {}

    def record(kernel, blocks, arguments):
        launches.setdefault(kernel, []).append(real_threads.recorded(blocks, arguments.values()))

    # The small graphs have a table cell for each node, and the large one needs hashing.
    small, general = code(8, 3, 4, girth=4), nx.circulant_graph(8, [1, 2])
    large = nx.circulant_graph(600, [1, 4])
    options = {"backend": "cuda", "memory_limit": "2MB", "symmetry": False}
    with pytest.MonkeyPatch.context() as patcher:
        station = Workstation(patcher)
        station.gpu.resident_blocks = 4
        station.gpu.before_launch = record
        pass_every_trial()
        for method in ("dense", "recurrence", "frontier", "join"):
            gpucycles.count_cycles(general, per_edge=True, method=method, **options)
        gpucycles.count_cycles(small, 8, method="recurrence", **options)
        for in_shared_memory in (True, False):
            count_through_the_filter(code(16, 3, 4), in_shared_memory)
        count_a_matrix_on_the_gpu()
        count_small_codes()
        count_shifts(steering.by_forms)
        count_shifts(steering.by_polynomials, 2, 12)
        gpucycles.ace_spectrum([[1, 1, 1], [1, 1, 0], [1, 0, 1]], 6, **options)
        list(gpucycles.iter_cycles(small, 4, backend="cuda", memory_limit="2MB"))

        def record_one_batch(kernel, blocks, arguments):
            # On a graph this large, several teams share each tile of the dense kernel.
            assert arguments.get("parts") != 1
            if arguments.get("length", joined) == joined:
                record(kernel, blocks, arguments)
                if arguments.get("end_phase", 8) == 8:  # the dense kernel's last
                    raise Enough

        station.gpu.before_launch, joined = record_one_batch, 6
        # With over 128 nodes, the join must walk two paths to see whether they cross.
        padded = nx.disjoint_union(nx.complete_graph(6), nx.circulant_graph(130, [1, 2]))
        with pytest.raises(Enough):
            gpucycles.count_cycles(padded, 6, method="join", **options)
        # Both trees end at a hub, whose edges are searched.
        joined, book = 3, nx.complete_multipartite_graph(45, 1, 1)
        with pytest.raises(Enough):
            list(gpucycles.iter_cycles(book, 3, backend="cuda", memory_limit="2MB"))
        # The counts per edge come as a list.
        with patcher.context() as short, pytest.raises(Enough):
            short.setattr(tallies, "_SMALL_TABLE", 0)
            gpucycles.count_cycles(book, 3, per_edge=True, method="join", batch_size=2, **options)
        joined = 5
        patcher.setattr(launch, "_ALLOWANCE", 200)  # so that pairs are counted first
        for method in ("dense", "frontier", "join"):
            with pytest.raises(Enough):
                gpucycles.count_cycles(large, 7, method=method, batch_size=6, **options)
        # The frontier's last step has forms of its own when the longest length is even.
        for nodes in (20, 6000):
            with pytest.raises(Enough), steering.past_the_filter():
                bipartite = nx.circulant_graph(nodes, [1, 3])
                gpucycles.count_cycles(bipartite, method="frontier", batch_size=4, **options)
        # The first root meets a row that a warp shares.
        for per_edge in (False, True):
            with pytest.raises(Enough), steering.through_the_adjoint():
                two_hubs = nx.complete_multipartite_graph(130, 1, 1)
                options |= {"per_edge": per_edge, "batch_size": 1}
                gpucycles.count_cycles(two_hubs, method="frontier", **options)
    return launches


@pytest.fixture(scope="module")
def replay(builder, recording):
    for sanitizers in (RACES, MEMORY):
        try:
            idle = [("void idle() {}", ("idle",))]
            problem = real_threads.replay(builder, sanitizers, idle, {"idle": []}, THREADS)
        except BuildError as error:
            problem = str(error)
        if problem:
            prerequisites.missing(f"-fsanitize={sanitizers} does not work: {problem[:200]}")

    def replay(sanitizers, modules):
        return real_threads.replay(builder, sanitizers, modules, recording, THREADS)

    return replay


@pytest.mark.parametrize("sanitizers", [RACES, MEMORY])
def test_no_kernel_races_strays_or_overflows(replay, sanitizers):
    modules = [(sources.with_headers(file), names) for file, names in sources.KERNELS.items()]
    report = replay(sanitizers, modules)
    assert not report, report


PLAIN = "template <class T> T plain(T* cell, T value) { T old = *cell; *cell = value; return old; }"


@pytest.mark.parametrize(
    ("kernel", "right", "wrong"),
    [
        ("dense<u32>", r"atomicAdd\(cell, ", "plain(cell, *cell + "),
        ("frontier", r"atomicOr\(cell, ", "plain(cell, *cell | "),
        ("frontier", r"atomicExch\(", "plain("),
        ("join<JOIN_TOTAL>", r"atomicCAS\(cell, expected, ", "plain(cell, *cell ? *cell : "),
        ("warp_filter<true, true>", r"__syncwarp\(\);", ""),
        ("join<JOIN_TOTAL>", r"(words\[i\] = 0;\s*)warp_barrier\(\);", r"\1"),
    ],
    ids=["add", "or", "exchange", "swap", "filter barrier", "join barrier"],
)
def test_a_removed_atomic_or_barrier_is_a_race(replay, kernel, right, wrong):
    source, changes = re.subn(right, wrong, sources.source(kernel))
    assert changes == 1
    assert "data race" in replay(RACES, [(PLAIN + source, (kernel,))])


def test_a_read_past_an_array_is_reported(replay):
    source = sources.source("add_rows<u64>").replace(
        "counts[row * width", "counts[(row + 1) * width"
    )
    assert "heap-buffer-overflow" in replay(MEMORY, [(source, ("add_rows<u64>",))])
