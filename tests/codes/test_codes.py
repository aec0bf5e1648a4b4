import itertools

import networkx as nx
import numpy as np
import pytest
import real_codes

import gpucycles
from gpucycles import InputError, codes

# Table IV of Karimi and Banihashemi: N6, N8 and N10 of one random code without 4-cycles.
TABLE_IV = {
    (3, 6, 200): (171, 1265, 10069),
    (3, 6, 1000): (181, 1226, 9939),
    (3, 6, 20000): (148, 1285, 9974),
    (4, 8, 200): (1636, 25005, 409335),
    (4, 8, 1000): (1584, 24379, 408595),
    (4, 8, 5000): (1562, 24363, 407958),
    (5, 10, 200): (8626, 213639, 6052158),
    (5, 10, 500): (8064, 212484, 6054661),
    (5, 10, 1000): (8055, 210767, 6049148),
}


def dense(graph):
    return graph.to_scipy().toarray()


def girth(graph):
    return nx.girth(nx.Graph(graph.edges.tolist()))


def rank(H):
    """Over GF(2)."""
    basis = []
    for row in H:
        vector = int("".join(map(str, row)), 2)
        for known in basis:
            vector = min(vector, vector ^ known)
        basis += [vector] * bool(vector)
    return len(basis)


def shift(size, power):
    return np.roll(np.eye(size, dtype=int), power, axis=1)


@pytest.mark.parametrize("least", [4, 6])
@pytest.mark.parametrize(
    ("n", "dv", "dc"), [(7, 3, 3), (40, 3, 6), (200, 5, 10), (30, 2, 4), (12, 1, 3), (9, 3, 1)]
)
def test_random_regular_has_its_degrees_and_girth(n, dv, dc, least):
    for seed in range(3):
        graph = codes.random_regular(n, dv, dc, seed, least)
        H = dense(graph)
        assert H.max() == 1
        assert set(H.sum(axis=0)) == {dv}
        assert set(H.sum(axis=1)) == {dc}
        assert girth(graph) >= least


def test_random_regular_can_fill_the_matrix():
    assert dense(codes.random_regular(8, 4, 8, seed=0)).all()


def test_random_regular_gives_up_on_a_code_that_does_not_exist(monkeypatch):
    monkeypatch.setattr(codes._regular, "_PATIENCE", 300)
    with pytest.raises(InputError, match="found no"):
        codes.random_regular(43, 7, 7, seed=0, girth=6)  # it would be a projective plane of order 6


def test_long_random_regular_has_no_4_cycle():
    H = codes.random_regular(150_000, 3, 6, seed=0, girth=6).to_scipy()
    overlaps = H @ H.T
    overlaps.setdiag(0)
    assert overlaps.max() == 1


def test_random_regular_keeps_the_expected_4_cycles():
    found = []
    for seed in range(30):
        H = dense(codes.random_regular(200, 3, 6, seed))
        overlaps = np.triu(H @ H.T, 1)
        found.append((overlaps * (overlaps - 1) // 2).sum())
    assert abs(np.mean(found) - 10**2 / 4) < 4 * np.sqrt(25 / len(found))


@pytest.mark.parametrize(("dv", "dc", "n"), TABLE_IV)
def test_random_regular_reproduces_table_iv(dv, dc, n):
    counts = gpucycles.count_cycles(codes.random_regular(n, dv, dc, seed=0, girth=6)).counts
    assert list(counts) == [6, 8, 10]
    for ours, published in zip(counts.values(), TABLE_IV[dv, dc, n], strict=True):
        # Both are draws of a count that is close to Poisson.
        assert abs(ours - published) < 4 * np.sqrt(2 * published)


@pytest.mark.parametrize(
    "build",
    [
        lambda seed: codes.random_regular(60, 3, 6, seed, girth=6),
        lambda seed: codes.progressive_edge_growth(60, 30, 3, seed),
        lambda seed: codes.random_lifting(np.ones((3, 6)), 20, seed, girth=6),
    ],
)
def test_the_seed_decides_the_code(build):
    assert np.array_equal(build(5).edges, build(np.random.default_rng(5)).edges)
    assert not np.array_equal(build(5).edges, build(6).edges)
    assert not np.array_equal(build(None).edges, build(None).edges)


@pytest.mark.parametrize("seed", range(3))
def test_edge_growth_follows_its_definition(seed):
    n, m = 36, 18
    degrees = np.random.default_rng(seed).integers(1, 5, n)
    H = dense(codes.progressive_edge_growth(n, m, degrees, seed))
    assert H.sum(axis=0).tolist() == degrees.tolist()
    grown = nx.empty_graph(n + m)

    def allowed(variable, checks):
        trial = grown.copy()
        for check in checks:
            distance = nx.shortest_path_length(trial, variable)
            merit = {c: (distance.get(c, np.inf), -trial.degree[c]) for c in range(n, n + m)}
            if merit[check] != max(merit.values()):
                return False
            trial.add_edge(variable, check)
        return True

    for variable in np.argsort(degrees, kind="stable").tolist():
        checks = (n + np.flatnonzero(H[:, variable])).tolist()
        assert any(allowed(variable, order) for order in itertools.permutations(checks))
        grown.add_edges_from((variable, check) for check in checks)


def test_edge_growth_reaches_the_girth_of_the_published_code():
    assert girth(codes.progressive_edge_growth(1008, 504, 3, seed=0)) == 8


@pytest.mark.parametrize(
    ("base", "lifting", "least"),
    [
        ([[3, 0], [1, 2]], 3, 4),
        ([[1] * 6] * 3, 12, 6),
        ([[1] * 5] * 3, 30, 8),
        ([[2, 1, 0], [1, 1, 2]], 16, 6),
        ([[2, 1], [0, 2]], 24, 8),
        ([[1] * 3] * 2, 12, 12),
    ],
)
def test_random_lifting_covers_its_base(base, lifting, least):
    for seed in range(8):
        graph = codes.random_lifting(base, lifting, seed, least)
        blocks = dense(graph).reshape(len(base), lifting, -1, lifting)
        assert blocks.sum(axis=3)[:, 0].tolist() == base
        assert np.array_equal(blocks, np.roll(blocks, (1, 1), axis=(1, 3)))
        assert girth(graph) >= least


def test_random_lifting_draws_every_allowed_shift():
    def differences(least):
        graphs = (codes.random_lifting([[2]], 6, seed, least) for seed in range(60))
        return {int(np.ptp(np.flatnonzero(dense(graph)[0]))) for graph in graphs}

    # Two shifts that differ by d give cycles of length 12 / gcd(d, 6).
    assert differences(4) == {1, 2, 3, 4, 5}
    assert differences(6) == {1, 2, 4, 5}
    assert differences(8) == {1, 5}


def test_the_shifts_of_a_lifting_can_be_kept(tmp_path):
    graph = codes.random_lifting([[1, 2, 0], [1, 1, 1]], 11, seed=0)
    gpucycles.write(graph, tmp_path / "kept.qc")
    assert np.array_equal(gpucycles.read(tmp_path / "kept.qc").edges, graph.edges)
    assert gpucycles.count_cycles(graph).lifting == 11


@pytest.mark.parametrize("p", [5, 7])
def test_array_code_has_its_known_rank_and_6_cycles(p):
    graph = codes.array_code(p, 3)
    assert rank(dense(graph)) == 3 * p - 2
    lengths = [len(c) for c in nx.simple_cycles(nx.Graph(graph.edges.tolist()), 6)]
    assert lengths == [6] * (p * p * (p - 1))
    assert np.array_equal(dense(codes.array_code(p, 2, 4)), dense(graph)[: 2 * p, : 4 * p])


def test_tanner_code_has_dimension_64_and_girth_8():
    graph = codes.tanner_155()
    assert graph.num_variables - rank(dense(graph)) == 64
    assert girth(graph) == 8


def test_tanner_code_has_the_counts_of_the_published_file():
    real_codes.path("tanner.qc")
    expected = real_codes.integer_keys(real_codes.EXPECTED["tanner.qc"]["counts"])
    assert gpucycles.count_cycles(codes.tanner_155()).counts == expected


@pytest.mark.parametrize(
    ("arguments", "qubits", "logical"),
    [
        ((6, 6, "x^3 + y + y^2", "y^3 + x + x^2"), 72, 12),
        ((15, 3, "x^9 + y + y^2", "1 + x^2 + x^7"), 90, 8),
        ((12, 6, "x^3 + y + y^2", "y^3 + x + x^2"), 144, 12),
        ((5, 5, "1 + x", "1 + y"), 50, 2),  # the toric code
    ],
)
def test_bicycle_codes_commute_and_have_their_dimension(arguments, qubits, logical):
    X, Z = (dense(codes.bivariate_bicycle(*arguments, checks=checks)) for checks in "xz")
    assert X.shape == Z.shape == (qubits // 2, qubits)
    assert not (X @ Z.T % 2).any()
    assert qubits - rank(X) - rank(Z) == logical


def test_bicycle_code_is_the_kronecker_sum():
    def matrix(*powers):
        return sum(np.kron(shift(4, i), shift(5, j)) for i, j in powers)

    A, B = matrix((0, 0), (2, 3), (0, 1)), matrix((1, 1), (-1, 0), (3, 2))
    arguments = (4, 5, "1 + x^2 * y^3 + y", "xy+x^-1+x**3 y2")
    assert np.array_equal(dense(codes.bivariate_bicycle(*arguments)), np.hstack([A, B]))
    Z = codes.bivariate_bicycle(*arguments, checks="z")
    assert np.array_equal(dense(Z), np.hstack([B.T, A.T]))


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (codes.random_regular, (10, 3, 4), "do not divide"),
        (codes.random_regular, (4, 3, 6), "at least 6 variables"),
        (codes.random_regular, (20, 3, 6, 0, 6), "at least 26"),
        (codes.random_regular, (20, 3, 6, 0, 8), "4 or 6"),
        (codes.random_regular, (20.5, 3, 6), "n must be"),
        (codes.random_regular, (20, 3, 6, -1), "seed must be"),
        (codes.random_regular, (10**12, 3, 6), "limit"),
        (codes.progressive_edge_growth, (3, 2, 3), "that many checks"),
        (codes.progressive_edge_growth, (3, 4, [2]), "lists 1 degrees"),
        (codes.progressive_edge_growth, (2, 4, [2, 0]), "dv must be"),
        (codes.progressive_edge_growth, (10**8, 100, 50), "limit"),
        (codes.random_lifting, ([[0, -1], [3, 2]], 5), "shifts >= 0"),
        (codes.random_lifting, ([[1, np.nan]], 5), "number of circulants"),
        (codes.random_lifting, ([[1, 1], [1]], 5), "equal length"),
        (codes.random_lifting, ([[0]], 5), "at least one edge"),
        (codes.random_lifting, ([[6]], 5), "cannot hold 6"),
        (codes.random_lifting, ([[1]], 5, 0, 7), "even"),
        (codes.random_lifting, ([[3]], 20, 0, 8), "found no"),  # three circulants make a 6-cycle
        (codes.random_lifting, ([[1]], 10**12), "limit"),
        (codes.array_code, (9, 3), "prime"),
        (codes.array_code, (5, 6), "at most p"),
        (codes.bivariate_bicycle, (3, 3, "1 + x^3", "y"), "cancel"),
        (codes.bivariate_bicycle, (3, 3, "x + z", "y"), "not a monomial"),
        (codes.bivariate_bicycle, (3, 3, "x +", "y"), "not a monomial"),
        (codes.bivariate_bicycle, (3, 3, "x^1 2", "y"), "not a monomial"),
        (codes.bivariate_bicycle, (3, 3, [(0, 1)], "y"), "is text"),
    ],
)
def test_impossible_codes_are_refused(build, arguments, message):
    with pytest.raises(InputError, match=message):
        build(*arguments)
