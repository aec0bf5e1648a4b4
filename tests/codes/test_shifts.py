"""The searches for shifts, against brute force, the ordinary counter and known least sizes."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest

import gpucycles
from gpucycles import Graph, InputError, _extension, codes
from gpucycles._cli import main
from gpucycles._support.stop import StopFlag
from gpucycles.codes._shifts import bounds, budget, improve, scan
from gpucycles.codes._shifts.forms import Base, are_zero

pytestmark = pytest.mark.skipif(_extension.module is None, reason="needs the compiled extension")

MIXED = [[2, 1, 1, 0], [1, 1, 0, 1], [0, 1, 2, 1]]


def ones(rows, columns):
    return np.ones((rows, columns), int)


def base_of(weights):
    weights = np.array(weights)
    return Base(
        *np.divmod(np.arange(weights.size).repeat(weights.ravel()), weights.shape[1]), weights.shape
    )


def weights_of(graph):
    blocks = graph.to_scipy().toarray()[:: graph.lifting]
    return blocks.reshape(len(blocks), -1, graph.lifting).sum(axis=2).tolist()


def spectrum(graph, longest):
    rows = gpucycles.ace_spectrum(graph, longest).items()
    return {(length, ace): count for length, row in rows for ace, count in row.items()}


@pytest.mark.parametrize("weights", [MIXED, ones(3, 4), [[3, 1], [1, 2]]])
@pytest.mark.parametrize("lifting", [6, 12, 13])
def test_zero_forms_are_the_cycles_below_twice_the_girth(weights, lifting):
    base = base_of(weights)
    for seed in range(4):
        graph = codes.random_lifting(weights, lifting, seed)
        shifts = graph._blocks.shifts
        longest, found = 2 * gpucycles.girth(graph) - 2, Counter()
        for length in range(2, longest + 1, 2):
            forms = base.forms(length, 1 << 20, StopFlag())
            zero = are_zero(forms.terms, shifts, lifting)
            for ace, repeats in zip(forms.aces[zero], forms.repeats[zero], strict=True):
                found[length, ace] += lifting // repeats
        assert found == spectrum(graph, longest)


@pytest.mark.parametrize("lifting", [24, 29])
def test_a_scan_gives_what_a_recount_does_for_every_shift(lifting):
    weights = [[1, 1, 1, 0, 1], [1, 1, 1, 1, 1], [1, 0, 1, 1, 1]]
    base, graph = base_of(weights), codes.random_lifting(weights, lifting, 1, girth=6)
    shifts = graph._blocks.shifts.astype(np.int32)
    for edge in range(len(shifts)):
        tables = np.tile(graph.shifts, (lifting, 1, 1))
        tables[:, base.rows[edge], base.columns[edge]] = range(lifting)
        counts = np.array(list(gpucycles.count_liftings(tables, lifting, 10).values()))
        closed, now = scan.closed_by(base, shifts, lifting, edge, StopFlag()), [shifts[edge]]
        same = 2 * (counts - counts[:, now]) == lifting * (closed - closed[:, now])
        assert same[:2].all() and same[:, counts[0] == 0].all()


def test_scans_weigh_the_lengths_that_have_too_many_forms(monkeypatch, spy):
    monkeypatch.setattr(improve, "_MOST_TERMS", 2000)  # enough for the lengths up to 6
    code, scans = codes.random_lifting(ones(3, 5), 61, 1, girth=8), spy(scan, "descend")
    fixed = np.arange(15).reshape(3, 5) < 2
    assert codes.improve_lifting(code, fixed=fixed, seed=1, steps=8) == code and not scans
    better = codes.improve_lifting(code, fixed=fixed, time_limit=100)
    assert gpucycles.count_cycles(better).counts[8] < gpucycles.count_cycles(code).counts[8]
    assert len(scans) == 1 and (better.shifts == code.shifts)[fixed].all()


@pytest.mark.parametrize("objective", ["cycles", "ace"])
def test_the_best_of_all_free_shifts_is_found(objective):
    start = np.array([[0, 0, 0, 0, -1], [0, 1, 1, 3, 0], [0, 2, 2, -1, 0]])
    free = np.zeros(start.shape, bool)
    free[1:, 2] = free[2, 4] = True

    def key(graph):
        counts = Counter()
        for (length, ace), count in spectrum(graph, 6).items():
            counts[length, ace * (objective == "ace")] += count
        return [counts[length, ace] for length in (4, 6) for ace in range(4)]

    def with_shifts(values):
        shifts = start.copy()
        shifts[free] = values
        return Graph.from_exponents(shifts, 4)

    code = Graph.from_exponents(start, 4)
    found = codes.improve_lifting(code, objective=objective, fixed=~free, seed=1, steps=4)
    best = min(key(with_shifts(values)) for values in itertools.product(range(4), repeat=3))
    assert key(found) == best < key(code)
    assert (found.shifts[~free] == start[~free]).all()


def test_blocks_keep_their_numbers_of_circulants():
    code = codes.random_lifting(MIXED, 40, seed=2)
    found = codes.improve_lifting(code, seed=1, steps=8)
    assert (weights_of(found), found.lifting) == (MIXED, 40)
    assert gpucycles.girth(found) > gpucycles.girth(code)


def test_a_code_that_cannot_improve_comes_back():
    code = codes.tanner_155()
    assert codes.improve_lifting(code, fixed=ones(3, 5)) is code
    ring = Graph.from_exponents([[0, 0], [0, 1]], 50)
    assert codes.improve_lifting(ring) is ring


@pytest.mark.parametrize(
    ("base", "girth", "least"),
    [
        (ones(3, 5), 6, 5),
        (ones(3, 4), 8, 9),
        (ones(4, 3), 10, 37),
        (ones(2, 3), 12, 7),
        ([[3]], 6, 7),
        ([[1, 1]], 20, 1),
    ],
)
def test_known_least_sizes(base, girth, least):
    found = codes.smallest_lifting(base, girth, seed=1, steps=26)
    assert (found.lifting, weights_of(found)) == (least, np.array(base).tolist())
    assert (gpucycles.girth(found) or girth) >= girth
    assert bounds.least_lifting(base_of(base), girth) <= least


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_and_steps_always_give_the_same_code(threads):
    options = {"seed": 7, "threads": threads}
    code = Graph.from_exponents(np.zeros((3, 4), int), 11)
    assert codes.improve_lifting(code, steps=5, **options).shifts.tolist() == [
        [9, 5, 0, 0],
        [2, 0, 1, 5],
        [0, 0, 0, 8],
    ]
    assert codes.smallest_lifting(ones(3, 4), 10, steps=12, **options).shifts.tolist() == [
        [0, 0, 0, 0],
        [0, 1, 3, 24],
        [0, 11, 33, 5],
    ]


@pytest.mark.parametrize(
    ("base", "girth", "reason"),
    [
        (ones(2, 3), 14, "rows 0 and 1 share three columns"),
        (ones(3, 2), 14, "columns 0 and 1 share three rows"),
        ([[1, 3]], 8, r"block \(0, 1\) holds three"),
        ([[2], [2]], 10, "column 0 has two blocks"),
        ([[2, 1], [1, 1]], 12, "each edge equally often.*length 10"),
        (ones(30, 60), 10, "too many closed walks"),
        (ones(2, 2), 7, "is even"),
    ],
)
def test_a_girth_out_of_reach_is_refused(base, girth, reason):
    with pytest.raises(InputError, match=reason):
        codes.smallest_lifting(base, girth)


def test_finding_nothing_is_an_error():
    with pytest.raises(InputError, match="found no lifting with girth 12"):
        codes.smallest_lifting(ones(3, 6), 12, seed=1, steps=1)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "girth"},
        {"fixed": [True]},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"steps": 0},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        codes.improve_lifting(codes.tanner_155(), **options)


def test_a_code_without_circulants_or_a_missing_extension(monkeypatch):
    with pytest.raises(InputError, match="no shifts"):
        codes.improve_lifting([[1, 1, 0], [1, 0, 1]])
    monkeypatch.setattr(_extension, "module", None)
    with pytest.raises(gpucycles.BackendError, match="cannot search"):
        codes.smallest_lifting(ones(3, 4), 8)


def test_the_time_limit_ends_the_search_and_the_progress():
    fractions = []
    found = codes.improve_lifting(codes.tanner_155(), time_limit=0.1, progress=fractions.append)
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert gpucycles.count_cycles(found, 8).counts[8] <= 465


@pytest.fixture
def files(tmp_path):
    gpucycles.write(Graph.from_exponents(np.zeros((3, 4), int), 11), tmp_path / "in.qc")
    return [str(tmp_path / "in.qc"), str(tmp_path / "out.qc")]


def test_the_commands(files, capsys):
    assert (
        main(["improve", *files, "--steps", "4", "--seed", "1", "--fix-columns", "0", "--json"])
        == 0
    )
    record, written = json.loads(capsys.readouterr().out), gpucycles.read(files[1])
    assert record["girth"] == {"before": 4, "after": gpucycles.girth(written)}
    assert record["cycles"][0] == {"length": 4, "before": 11 * 3 * 6, "after": 0}
    assert not written.shifts[:, 0].any()
    assert main(["improve", *files, "--fix-rows", "1-3"]) == 2
    assert main(["generate", "smallest", files[1], "--base", "1 1 1; 1 1 1", "--girth", "12"]) == 0
    assert "Z = 7; girth 12" in capsys.readouterr().out


def test_ctrl_c_writes_the_best_so_far(files, monkeypatch):
    run = budget.Budget.run

    def one_round(self, steps):
        if self._taken:
            raise KeyboardInterrupt
        run(self, steps[:1])

    monkeypatch.setattr(budget.Budget, "run", one_round)
    assert main(["improve", *files, "--seed", "1"]) == 130
    assert gpucycles.girth(files[1]) > 4
    with pytest.raises(KeyboardInterrupt):
        codes.improve_lifting(files[0], seed=1)


def test_the_smallest_lifting_as_json(tmp_path, capsys):
    path = str(tmp_path / "small.qc")
    line = ["generate", "smallest", path, "--base", "1 1 1; 1 1 1", "--girth", "12", "--json"]
    assert main(line) == 0
    shown, counts = json.loads(capsys.readouterr().out), gpucycles.count_cycles(path, 14).counts
    assert (shown["lifting"], shown["girth"]) == (7, 12)
    assert shown["cycles"] == [{"length": k, "cycles": n} for k, n in counts.items() if n]
