"""Graphs for the GPU tests, and counts that are checked as they are made."""

import functools
from unittest import mock

import networkx as nx
import numpy as np
import oracle
import scipy.sparse

import gpucycles
from gpucycles._cycles.frontier.filter import warp_filter
from harness import steering

PETERSEN = gpucycles.Graph.from_networkx(nx.petersen_graph())


@functools.cache
def code(variables, dv=3, dc=6, girth=6):
    return gpucycles.codes.random_regular(variables, dv, dc, seed=1, girth=girth)


def count_exactly(graph, max_length=None, backend="cuda", **options):
    """NumPy's back end shares no kernel with the GPU's, and is itself tested by brute force."""
    result = gpucycles.count_cycles(graph, max_length, backend=backend, **options)
    assert result.counts == gpucycles.count_cycles(graph, max_length, backend="numpy").counts
    assert any(result.counts.values())
    return result


def launches_of(gpu, family):
    return [launch for launch in gpu.launches if launch.kernel.startswith(family)]


def on_gpu(matrix, index=np.int32):
    """One of SciPy's compressed matrices as CuPy's."""
    import cupy
    import cupyx.scipy.sparse

    moved = getattr(cupyx.scipy.sparse, f"{matrix.format}_matrix")(matrix)
    moved.indices, moved.indptr = (
        cupy.asarray(array.astype(index)) for array in (matrix.indices, matrix.indptr)
    )
    return moved


def with_hub(variables, edges):
    """A (3,6) code with one more check, of so many edges."""
    hub = scipy.sparse.csr_array(np.arange(variables)[None] < edges)
    return scipy.sparse.vstack([code(variables).to_scipy(), hub], format="csr", dtype=np.float32)


def count_a_matrix_on_the_gpu(index=np.int32):
    """It has leaves, and with its blocks it takes every kernel that prepares a graph."""
    matrix = scipy.sparse.csc_array(np.random.default_rng(2).random((14, 20)) < 0.16)
    options = {"per_node": True, "per_edge": True}
    with steering.as_if_large():
        found = gpucycles.count_cycles(
            on_gpu(matrix, index), backend="cuda", method="frontier", **options
        )
    assert found.graph._pending is not None
    oracle.check(found.graph, backend="numpy")
    assert found == gpucycles.count_cycles(matrix, backend="numpy", **options)


def count_through_the_filter(graph, in_shared_memory=True):
    small = 1 << 30 if in_shared_memory else 0
    with steering.through_the_filter(), mock.patch.object(warp_filter, "_MOST_SMALL_WALKS", small):
        oracle.check(graph, backend="cuda", method="frontier", symmetry=False)


def count_small_codes():
    graphs = [code(80), oracle.random_tanner(3)]
    for index, found in gpucycles.count_many(graphs, backend="cuda"):
        assert found == gpucycles.count_cycles(graphs[index], method="dense", backend="numpy")


def count_shifts(steer, copies=1, longest=8):
    """So many copies of Tanner's code, whole and without one block."""
    shifts = np.tile(gpucycles.codes.tanner_155().shifts * copies, (2, 1, 1))
    shifts[1, 0, 0] = -1
    with steer():
        found = gpucycles.count_liftings(shifts, 31 * copies, longest, backend="cuda")
    for at, own in enumerate(shifts):
        graph = gpucycles.Graph.from_exponents(np.maximum(own // copies, -1), 31)
        assert found[longest][at] == copies * gpucycles.count_cycles(graph, longest).counts[longest]
