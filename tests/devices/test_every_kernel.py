"""Public calls that reach every kernel, with the threads of several blocks switched at random."""

import networkx as nx
import numpy as np
import oracle
import pytest
from harness import steering
from harness.workloads import (
    PETERSEN,
    code,
    count_a_matrix_on_the_gpu,
    count_shifts,
    count_small_codes,
    count_through_the_filter,
)
from harness.workstation import ALL_KERNELS

import gpucycles
from gpucycles._cycles.shared import widths
from gpucycles._run.backend import gpus

LARGE = gpucycles.Graph.from_networkx(nx.disjoint_union_all([nx.circulant_graph(12, [1, 4])] * 50))


def counts(graph, max_length=None, **options):
    return lambda: oracle.check(graph, max_length, backend="cuda", symmetry=False, **options)


def ace_spectrum():
    graph = gpucycles.Graph.from_parity_check(np.random.default_rng(1).random((6, 9)) < 0.45)
    found = gpucycles.ace_spectrum(graph, 8, backend="cuda")
    assert {length: row for length, row in found.items() if row} == oracle.ace_spectrum(graph, 8)
    assert any(found.values())


def listing():
    found = gpucycles.iter_cycles(PETERSEN, 8, backend="cuda")
    assert sorted(map(tuple, found)) == sorted(oracle.cycles(PETERSEN, 8))


def in_64_bits(method):
    def workload():
        with pytest.MonkeyPatch.context() as patcher:
            patcher.setattr(widths, "count_bits", lambda *given: 64)
            patcher.setattr(widths, "edge_bits", lambda *given: 64)
            oracle.check(code(60), backend="cuda", method=method)

    return workload


def by_the_adjoint():
    with steering.through_the_adjoint():
        oracle.check(oracle.random_general(4), backend="cuda", method="frontier")


# Each compares a public call with the oracle, and names the kernels that it is there for.
WORKLOADS = [
    ("dense<u32>", counts(oracle.random_general(4), method="dense")),
    ("dense<u32> add_rows<u32>", counts(code(120), 8, method="dense", batch_size=60)),
    ("dense<u64>", in_64_bits("dense")),
    ("recurrence<u32>", counts(oracle.random_general(4), method="recurrence")),
    ("recurrence<u64>", in_64_bits("recurrence")),
    ("overlaps", counts(code(12, 3, 4, girth=4), 8, method="recurrence")),
    ("checks_first pivot", count_small_codes),
    ("count_forms<u8>", lambda: count_shifts(steering.by_forms)),
    ("count_forms<u16>", lambda: count_shifts(steering.by_forms, 5)),
    ("count_forms<u32>", lambda: count_shifts(steering.by_forms, 2000)),
    ("count_polynomials", lambda: count_shifts(steering.by_polynomials, 2, 14)),
    ("frontier", counts(oracle.random_general(4), method="frontier")),
    ("frontier add_rows<u64>", counts(LARGE, 4, method="frontier", batch_size=600)),
    ("adjoint", by_the_adjoint),
    ("warp_filter<true,false> warp_filter<true,true>", lambda: count_through_the_filter(code(48))),
    (
        "warp_filter<false,false> warp_filter<false,true>",
        lambda: count_through_the_filter(code(48), in_shared_memory=False),
    ),
    ("warp_filter<true,true>", lambda: count_through_the_filter(oracle.random_lifting(1))),
    ("copy_clean_rows<i64>", lambda: count_a_matrix_on_the_gpu(np.int64)),
    (
        "copy_clean_rows<int> running_sums list_in_columns count_degrees tally_degrees "
        "sum_neighbours remove_leaves read_degrees count_ranks place_nodes invert_order fill_lists "
        "sort_lists abridge_starts add_at_edges sum_at_nodes list_counts",
        count_a_matrix_on_the_gpu,
    ),
    ("join<JOIN_TOTAL> join<JOIN_EDGES>", counts(PETERSEN, 10, method="join")),
    ("join<JOIN_TOTAL>", counts(code(12, 3, 4, girth=4), 8, method="join")),
    ("join<JOIN_WEIGHTS>", ace_spectrum),
    ("join<JOIN_LIST>", listing),
]


def launched(gpu):
    return {launch.kernel for launch in gpu.launches}


def named(kernels):
    return {name.replace(",", ", ") for name in kernels.split()}


@pytest.mark.parametrize(
    ("kernels", "workload"), WORKLOADS, ids=[k.split()[0] for k, _ in WORKLOADS]
)
def test_counts_agree_with_the_oracle_and_only_their_kernels_are_compiled(
    workstation, kernels, workload
):
    gpu = workstation.gpu
    gpu.switch_within = 20
    workload()
    assert gpus._record(0).tested == set(workstation.compiled)
    # The self-tests are over, so these launches are the job's own.
    gpu.launches.clear()
    workload()
    assert named(kernels) <= launched(gpu) == set(workstation.compiled)
    assert len(workstation.compiled) == len(launched(gpu))


def test_every_kernel_has_a_workload():
    assert set().union(*(named(kernels) for kernels, _ in WORKLOADS)) == set(ALL_KERNELS)


def test_a_read_past_an_array_ends_the_call(workstation, gpu, capfd):
    workstation.miscompile = lambda text: text.replace("counts[row * ", "counts[(row + 1) * ")
    with pytest.raises(gpucycles.BackendError, match="IllegalAddress"):
        gpucycles.count_cycles(code(120), 8, method="dense", backend="cuda", batch_size=60)
    assert "out of bounds" in capfd.readouterr().err
