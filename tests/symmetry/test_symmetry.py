"""Symmetry is used only when it is really there, and never changes a count."""

import numpy as np
import oracle
import pytest
import scipy.sparse

import gpucycles
from gpucycles import Graph, count_cycles
from gpucycles._cycles import staircase
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._symmetry import circulant


def lifted_matrix(seed, lifting=12):
    shifts = np.random.default_rng(seed).integers(-1, lifting, (3, 5))
    return Graph.from_exponents(shifts, lifting).to_scipy().toarray()


def staircase_code(seed):
    """A small code with DVB-S2's structure: 720 checks, and 720 information bits."""
    rng, phases = np.random.default_rng(seed), np.arange(360)
    matrix = np.zeros((720, 1440), bool)
    for group in range(2):
        for address in rng.choice(720, 4, replace=False):
            matrix[(address + 2 * phases) % 720, 360 * group + phases] = True
    matrix[:, 720:] = np.eye(720) + np.eye(720, k=-1)
    return matrix


def test_short_orbits_of_cycles(method, backend):
    # Each of these 8-cycles maps onto itself after half a turn.
    graph = Graph.from_exponents([[0, 0], [0, 3]], 6)
    assert oracle.check(graph, method=method, backend=backend).counts[8] == 3
    result = oracle.check(
        Graph.from_exponents([[0, 0, 0], [0, 3, 1]], 6), 12, method=method, backend=backend
    )
    assert result.lifting == 6


@pytest.mark.parametrize("seed", range(6))
def test_detected_in_a_plain_matrix(seed, backend):
    options = {"max_length": 12, "per_node": True, "per_edge": True, "backend": backend}
    on, off = (count_cycles(lifted_matrix(seed), symmetry=use, **options) for use in (True, False))
    assert (on.lifting, off.lifting) == (12, None)
    assert on == off


@pytest.mark.parametrize("seed", range(20))
def test_one_moved_entry_is_never_overlooked(seed):
    matrix, rng = lifted_matrix(seed, 40), np.random.default_rng(seed)
    row = rng.integers(len(matrix))
    one, zero = (
        rng.choice(np.flatnonzero(matrix[row])),
        rng.choice(np.flatnonzero(matrix[row] == 0)),
    )
    matrix[row, one], matrix[row, zero] = 0, 1
    result = count_cycles(matrix)
    assert result.lifting is None
    assert result == count_cycles(matrix, symmetry=False)


@pytest.mark.parametrize("seed", range(3))
def test_a_staircase_keeps_its_symmetry(seed, method, backend):
    matrix = scipy.sparse.csr_array(staircase_code(seed))
    for detail in (False, True):
        options = {
            "per_node": detail,
            "per_edge": detail,
            "method": method,
            "backend": backend,
        }
        on = count_cycles(matrix, 8, **options)
        assert on.lifting == 360
        assert on == count_cycles(matrix, 8, per_node=detail, per_edge=detail, symmetry=False)


def test_a_staircase_whose_join_has_other_roots_than_its_recurrence(backend):
    phases, matrix = np.arange(360), np.zeros((1080, 1440), bool)
    for address in (95, 365, 375, 388, 701, 756, 928):
        matrix[(address + 3 * phases) % 1080, phases] = True
    matrix[:, 360:] = np.eye(1080) + np.eye(1080, k=-1)
    found = count_cycles(matrix, 8, per_edge=True, method="recurrence", backend=backend)
    assert (found.method, found.lifting) == ("recurrence+join", 360)
    assert found == count_cycles(matrix, 8, per_edge=True, symmetry=False)


def test_a_staircase_s_ace_spectrum_and_local_girth(backend, spy):
    matrix, runs = staircase_code(4), spy(Dispatcher, "run")
    on, off = (
        gpucycles.ace_spectrum(matrix, 10, symmetry=use, backend=backend) for use in (True, False)
    )
    assert on == off != {}
    assert runs[0].task.graph.lifting == 360
    assert gpucycles.local_girth(matrix)[1439] == 0


def test_a_damaged_staircase_has_none():
    matrix = staircase_code(0)
    matrix[300, 5] ^= True
    assert count_cycles(matrix).lifting is None


def test_a_staircase_whose_missing_entry_would_be_pruned(backend):
    # Only the even checks hold information bits, and the odd ones hang from the graph by one edge.
    phases, matrix = np.arange(360), np.zeros((720, 1800), bool)
    for group, addresses in enumerate([(0, 2, 6), (0, 2, 14), (4, 10, 30)]):
        for address in addresses:
            matrix[(address + 2 * phases) % 720, 360 * group + phases] = True
    matrix[:, 1080:] = np.eye(720)
    matrix[2 * phases[1:], 1079 + 2 * phases[1:]] = True
    assert staircase.filled_in(Graph.from_parity_check(matrix))
    shared = np.triu(
        (scipy.sparse.csr_array(matrix * 1) @ scipy.sparse.csr_array(matrix.T * 1)).toarray(), 1
    )
    assert count_cycles(matrix, 4, backend=backend).counts[4] == (shared * (shared - 1) // 2).sum()


def test_edge_orbits_stay_apart_when_their_numbers_pass_32_bits():
    # With 2^17 nodes, the keys of check orbits that are 2^15 apart agree in their low 32 bits.
    variables, checks = 2, (1 << 17) - 2
    rows = [0, 1, 1 << 16, (1 << 16) + 1]
    graph = Graph.from_parity_check(
        scipy.sparse.coo_array(([1] * 4, (rows, [0, 1, 0, 1])), (checks, variables))
    )
    found = circulant.Circulants(graph, 2, np.arange(graph.num_nodes, dtype=np.int32))
    assert found.edge_orbits(None).tolist() == [0, 0, 1, 1]
