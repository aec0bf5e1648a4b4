"""A quasi-cyclic graph keeps its shifts, and behaves as if it had been expanded."""

import pickle

import numpy as np
import oracle
import pytest
import scipy.sparse

import gpucycles
from gpucycles import Graph, codes
from gpucycles._graph.blocks import Blocks

SHIFTS = [[0, 1, 3, -1], [2, -1, (0, 5), 4], [6, 3, 1, 999_999]]


@pytest.fixture
def no_expanding(monkeypatch):
    monkeypatch.setattr(Blocks, "expanded", lambda blocks: pytest.fail("it was expanded"))


def test_kept_shifts_compare_and_hash_as_the_matrix_does():
    wide = Graph.from_exponents([[-1] * 300, list(range(300)), [0] * 300], 3)
    graphs = [*map(oracle.random_lifting, range(30)), Graph.from_exponents(SHIFTS, 200), wide]
    for graph in graphs:
        before, plain = hash(graph), Graph.from_parity_check(graph.to_scipy())
        assert graph == plain and before == hash(plain)
    assert len(set(graphs)) == len({tuple(map(tuple, g.edges)) for g in graphs})
    assert Graph.from_exponents([[0, 0]], 2) == Graph.from_exponents([[0, -1] * 2, [-1, 0] * 2], 1)


def test_a_huge_lifting_is_never_expanded(no_expanding, tmp_path):
    graph, path = Graph.from_exponents(SHIFTS, 10**6), tmp_path / "huge.qc"
    assert repr(graph) == "<Tanner graph: 4,000,000 variables, 3,000,000 checks, 11,000,000 edges>"
    assert graph.shifts.tolist() == SHIFTS
    result = gpucycles.count_cycles(graph, 10)
    assert len(stored := pickle.dumps(result)) < 2000 and pickle.loads(stored) == result
    assert hash(pickle.loads(stored).graph) == hash(graph)
    gpucycles.write(graph, path)
    assert gpucycles.read(path) == graph != Graph.from_exponents(SHIFTS[::-1], 10**6)
    assert gpucycles.read(path, block_rows=3) == graph
    with pytest.warns(UserWarning, match="more checks"):
        assert (
            gpucycles.count_cycles(gpucycles.read(path, transpose=True), 10).counts == result.counts
        )


def test_a_pickle_of_shifts_expands_to_the_same_matrix():
    graph = Graph.from_exponents(SHIFTS, 30_000)
    assert graph.__getstate__()["version"] == 2
    assert (pickle.loads(pickle.dumps(graph)).to_scipy() != graph.to_scipy()).nnz == 0


def test_a_sparse_base_stays_sparse(monkeypatch):
    columns = np.arange(50_000).repeat(3)
    rows = (columns // 2 + np.tile([0, 1, 2], 50_000)) % 25_000
    base = scipy.sparse.csr_array((np.ones(len(rows), int), (rows, columns)))
    small = base[:6, :8]
    assert codes.random_lifting(small, 9, 1, 6) == codes.random_lifting(small.toarray(), 9, 1, 6)
    monkeypatch.setattr(scipy.sparse.csr_array, "toarray", None)
    graph = codes.random_lifting(base, 4, seed=1)
    assert (graph.num_checks, graph.num_variables, graph.num_edges) == (100_000, 200_000, 600_000)
    assert (graph._blocks.columns == base.indices).all()


def test_a_code_too_large_to_expand_spoils_only_its_own_result(monkeypatch):
    def too_large(blocks):
        raise MemoryError

    monkeypatch.setattr(Blocks, "expanded", too_large)
    graphs = [Graph.from_exponents(SHIFTS, 7), np.ones((2, 2)), Graph.from_exponents(SHIFTS, 2000)]
    found = dict(gpucycles.count_many(graphs, per_node=True))
    assert "not enough memory" in str(found[0]) and isinstance(found[2], gpucycles.InputError)
    assert found[1].counts[4] == 1
