"""A CuPy sparse matrix is counted where it is, whenever that can be done."""

import pickle

import numpy as np
import oracle
import pytest
import scipy.sparse
from harness import steering
from harness.workloads import code, on_gpu

import gpucycles
from gpucycles import Graph, count_cycles
from gpucycles._cycles.join.splitting import NodeSplitter


def with_leaves(seed, layout="csr", dtype=np.float32):
    dense = np.random.default_rng(seed).random((30, 45)) < 0.07
    return scipy.sparse.csr_array(dense.astype(dtype)).asformat(layout)


pytestmark = pytest.mark.usefixtures("cuda_backend")


def stayed(result):
    return result.graph._pending is not None


@pytest.mark.parametrize(
    ("layout", "dtype", "index"),
    [("csr", np.float32, np.int32), ("csc", bool, np.int64), ("csr", float, np.int64)],
)
@pytest.mark.parametrize(
    "steer", [steering.through_the_filter, steering.through_the_adjoint, steering.by_rows]
)
def test_it_gives_the_counts_of_the_same_matrix_on_the_host(layout, dtype, index, steer):
    for seed in range(3):
        matrix, options = with_leaves(seed, layout, dtype), {"per_node": True, "per_edge": True}
        with steer():
            found = count_cycles(
                on_gpu(matrix, index), backend="cuda", method="frontier", **options
            )
        assert stayed(found)
        assert (found.graph.num_edges, found.graph.num_variables) == (matrix.nnz, 45)
        assert found == count_cycles(matrix, backend="numpy", **options)
        assert found.counts == oracle.check(Graph.from_parity_check(matrix), backend="numpy").counts


def test_the_result_keeps_its_own_graph():
    matrix = with_leaves(0)
    moved = on_gpu(matrix)
    found = count_cycles(moved, backend="cuda")
    assert stayed(found)
    moved.indices.set(np.zeros(matrix.nnz, np.int32))
    assert pickle.loads(pickle.dumps(found)) == count_cycles(matrix)


@pytest.mark.parametrize(
    ("options", "stays"),
    [
        ({"max_length": 10}, True),
        ({"method": "dense"}, True),
        ({"method": "recurrence", "per_node": True}, False),
        ({"method": "frontier", "max_length": 10, "per_edge": True, "per_node": True}, False),
        ({"backend": "numpy"}, False),
    ],
)
def test_every_other_question_is_answered_too(options, stays):
    matrix = with_leaves(1)
    found = count_cycles(on_gpu(matrix), **{"backend": "cuda"} | options)
    assert stayed(found) == stays
    assert found == count_cycles(matrix, **options)


@pytest.mark.parametrize("layout", ["csr", "csc"])
@pytest.mark.parametrize("transpose", [False, True])
def test_the_join_splits_it_at_the_right_nodes(layout, transpose, spy):
    splits = spy(NodeSplitter, "split")
    blocks = np.zeros((10, 11))
    blocks[:5, :6] = blocks[5:, 5:] = 1  # they share one column
    matrix = scipy.sparse.csr_array(blocks.T if transpose else blocks).asformat(layout)
    found = count_cycles(on_gpu(matrix), 10, backend="cuda", symmetry=False)
    assert stayed(found) and any(each.result for each in splits)
    assert found.counts == count_cycles(matrix, 10).counts


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_graphs_that_need_the_host_go_there(layout):
    ring = np.eye(9) + np.roll(np.eye(9), 1, 1)
    for graph in (gpucycles.codes.array_code(5, 3).to_scipy(), ring, np.eye(4), np.zeros((2, 3))):
        matrix = scipy.sparse.csr_array(graph, dtype=float).asformat(layout)
        found = count_cycles(on_gpu(matrix), backend="cuda")
        expected = count_cycles(matrix, batch_size=64)  # so that the CPU plans a small code too
        assert (found, found.lifting) == (expected, expected.lifting)
    with pytest.warns(UserWarning, match="entries up to 2"):
        assert count_cycles(on_gpu(2 * with_leaves(0, layout)), backend="cuda").girth
    with pytest.raises(gpucycles.InputError, match="negative"):
        count_cycles(on_gpu(-with_leaves(0, layout)), backend="cuda")


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize(("at", "cause"), [(5, "repeated"), (150, "repeated"), (-1, "damaged")])
def test_a_bad_entry_is_found_in_any_part_of_a_long_row(index, at, cause):
    matrix = scipy.sparse.csr_array(np.ones((2, 160)))
    matrix.indices[at] = matrix.indices[at - 1] if at > 0 else 160
    with pytest.raises(gpucycles.InputError, match=cause):
        count_cycles(on_gpu(matrix, index), backend="cuda")


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dense"])
def test_any_cupy_matrix_is_a_parity_check_matrix(layout):
    import cupy
    import cupyx.scipy.sparse

    H = code(60).to_scipy().astype(np.float32)
    if layout == "dense":
        moved = cupy.asarray(H.toarray())
    else:
        moved = getattr(cupyx.scipy.sparse, f"{layout}_matrix")(H.asformat(layout))
    assert Graph.from_parity_check(moved) == code(60)
    assert count_cycles(moved) == count_cycles(moved, backend="cuda") == count_cycles(H)


@pytest.mark.parametrize("devices", [None, [1]])
def test_it_stays_on_a_gpu_that_is_not_current_only_if_that_is_named(workstation, devices):
    workstation.add_gpus(1)
    with workstation.cupy.cuda.Device(1):
        moved = on_gpu(with_leaves(0))
    found = count_cycles(moved, backend="cuda", devices=devices, method="frontier", per_node=True)
    assert stayed(found) == bool(workstation.gpus[1].launches) == bool(devices)
    assert found == count_cycles(with_leaves(0), per_node=True)
