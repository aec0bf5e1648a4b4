"""Options: checking them, choosing a back end, progress, and the warning before a long job."""

import io
import sys

import networkx as nx
import numpy as np
import oracle
import pytest

import gpucycles
from gpucycles import BackendError, InputError, _extension, count_cycles

SQUARE = np.ones((2, 2))


@pytest.mark.parametrize(
    "options",
    [
        {"max_length": -1},
        {"max_length": 6.5},
        {"max_length": "6"},
        {"max_length": True},
        {"method": "fast"},
        {"backend": "gpu"},
        {"batch_size": 0},
        {"threads": 0},
        {"memory_limit": "lots"},
        {"memory_limit": 0},
        {"progress": "yes"},
        {"devices": []},
        {"devices": [0, 0]},
        {"devices": [0], "backend": "numpy"},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        count_cycles(SQUARE, **options)


def test_a_max_length_below_the_girth_still_gives_the_girth():
    result = count_cycles(nx.cycle_graph(9), 5)
    assert (result.girth, result.counts) == (9, {})


def test_the_result_says_what_ran(method, backend):
    result = count_cycles(np.ones((4, 4)), 8, per_node=True, method=method, backend=backend)
    assert result.method == (method if method == "join" else f"{method}+join")
    assert result.backend == backend


def test_without_the_extension_auto_falls_back_and_native_says_why(monkeypatch):
    monkeypatch.setattr(_extension, "module", None)
    monkeypatch.setattr(_extension, "problem", "install a compiler")
    assert oracle.check(oracle.random_tanner(1), 10).backend == "numpy"
    with pytest.raises(BackendError, match=r"native.*install a compiler"):
        count_cycles(SQUARE, backend="native")


def test_without_cupy_cuda_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(BackendError, match="cuda12"):
        count_cycles(SQUARE, backend="cuda")


@pytest.mark.skipif(_extension.module is None, reason="the compiled extension is not built")
@pytest.mark.parametrize("level", [0, 1, 2])
def test_every_instruction_set_gives_the_same_counts(level, method):
    best = _extension.module.simd_level()
    try:
        assert _extension.module.simd_level(level) == min(level, best)
        for seed in range(4):
            oracle.check(oracle.random_general(seed), method=method, backend="native")
    finally:
        _extension.module.simd_level(best)


def test_progress_rises_to_one(backend):
    seen = []
    count_cycles(nx.complete_graph(9), 7, progress=seen.append, batch_size=2, backend=backend)
    assert seen == sorted(seen)
    assert seen[-1] == 1 and any(0 < fraction < 1 for fraction in seen)


@pytest.mark.parametrize(
    ("progress", "terminal", "shown"),
    [(None, True, True), (None, False, False), (True, False, True), (False, True, False)],
)
def test_when_the_bar_shows(progress, terminal, shown, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("gpucycles._support.progress._BAR_DELAY", 0.0)
    count_cycles(nx.complete_graph(6), progress=progress)
    assert ("%|" in screen.getvalue()) == shown


@pytest.mark.filterwarnings("error")
def test_a_very_long_job_is_announced_before_it_starts(backend):
    with pytest.raises(UserWarning, match=r"will take about .* years"):
        count_cycles(nx.complete_graph(30), 20, backend=backend)


@pytest.mark.filterwarnings("error")
def test_a_short_job_with_very_many_walks_is_not_announced():
    assert sum(count_cycles(nx.wheel_graph(61), 61).counts.values()) == 60 * 59 + 1


def test_the_public_names():
    assert dir(gpucycles) == sorted(gpucycles.__all__)
    assert all(hasattr(gpucycles, name) for name in gpucycles.__all__)
