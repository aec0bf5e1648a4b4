"""An install with no compiler says once that it is slow, and only when that matters."""

import warnings

import pytest

import gpucycles
from gpucycles import _extension, codes


def code(variables):
    return codes.random_regular(variables, 3, 6, seed=1, girth=6)


@pytest.fixture(autouse=True)
def no_extension(monkeypatch):
    monkeypatch.setattr(_extension, "module", None)
    monkeypatch.setattr(_extension, "problem", "it was not built. Install a C++17 compiler")
    monkeypatch.setattr(_extension, "warned", False)


@pytest.mark.parametrize(
    ("call", "variables"), [(gpucycles.count_cycles, 20_000), (gpucycles.local_girth, 10_000)]
)
def test_a_large_job_warns_once(call, variables):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(code(variables))
        call(code(variables))
    (warning,) = caught
    assert "running on NumPy" in str(warning.message) and "compiler" in str(warning.message)
    assert warning.filename == __file__


@pytest.mark.filterwarnings("error")
def test_a_small_job_or_a_choice_of_numpy_is_silent():
    assert gpucycles.count_cycles(codes.tanner_155()).backend == "numpy"
    assert gpucycles.count_cycles(code(20_000), backend="numpy").girth == 6
