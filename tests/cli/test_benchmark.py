"""`gpucycles doctor --benchmark`, on codes small enough for a simulated GPU."""

import itertools
import json
import re
from types import SimpleNamespace

import pytest

from gpucycles import BackendError
from gpucycles._cli import benchmark, main
from gpucycles._cli.benchmark import Case
from gpucycles._cycles.gpu_trials import measurement
from gpucycles._run.backend import speed_cache
from gpucycles._run.backend.gpu_speed import GpuSpeed
from gpucycles._run.options import METHOD_NAMES

SPEED = GpuSpeed(
    1.0, 1e-3, 1e10, 500, dict.fromkeys(METHOD_NAMES, 10) | {"frontier": 20}
)  # invented


@pytest.fixture(autouse=True)
def small(workstation, monkeypatch):
    monkeypatch.setattr(benchmark, "CASES", (Case(60, 6, "frontier", True), Case(60, 6, "join")))
    monkeypatch.setattr(benchmark, "_RUNS", 1)
    monkeypatch.setattr(benchmark, "perf_counter", itertools.count(0, 0.001).__next__)
    monkeypatch.setattr(measurement, "measure", lambda *arguments: SPEED)


def test_the_table_has_the_hardware_and_a_time_for_each_back_end(workstation, capsys):
    assert main(["doctor", "--benchmark"]) == 0
    out = capsys.readouterr().out
    assert re.search(r"cupy 14\.\d+\.\d+, nvrtc 12\.\d, driver 12\.\d", out)
    assert "GPU 0: Simulated GPU, compute capability 8.0" in out and "frontier 20" in out
    assert re.search(r"method +cuda +(native +)?numpy +agree", out)
    assert len(re.findall(r"^60 +6 .*( +\d\.\d{3}){2,3} +yes$", out, re.MULTILINE)) == 2
    assert list(speed_cache.known().values()) == [SPEED] and workstation.gpu.used == 0


@pytest.mark.parametrize("fault", ["swapped edges", "error"])
def test_a_disagreement_or_a_fault_is_a_failure(monkeypatch, capsys, fault):
    count = benchmark.count_cycles

    def faulty(*arguments, **options):
        result = count(*arguments, **options)
        if options["backend"] != "cuda" or not options["per_edge"]:
            return result
        if fault == "error":
            raise BackendError("GPU 0 failed")
        return SimpleNamespace(counts=result.counts, per_edge={6: result.per_edge[6][::-1]})

    monkeypatch.setattr(benchmark, "count_cycles", faulty)
    assert main(["doctor", "--benchmark", "--json"]) == 1
    out, err = capsys.readouterr()
    first, second = json.loads(out)["benchmark"]
    assert second["agree"] and not second["errors"]
    if fault == "error":
        assert first["errors"] == {"cuda": "GPU 0 failed"} and "GPU 0 failed" in err
    else:
        assert first["agree"] is False and "counts differ" in err


def test_a_slow_count_is_abandoned_and_longer_ones_are_not_tried(monkeypatch):
    def endless(graph, *arguments, progress, **options):
        tried.append(graph.num_variables)
        while True:
            progress(0.5)

    tried = []
    monkeypatch.setattr(benchmark, "count_cycles", endless)
    monkeypatch.setattr(benchmark, "CASES", (Case(60, 6, "join"), Case(96, 6, "join")))
    outcomes = benchmark.run(["numpy"], None)
    assert tried == [60] and [(one.seconds, one.agree) for one in outcomes] == [({}, None)] * 2
    monkeypatch.setattr(benchmark, "CASES", [Case(60, length, "join") for length in range(99)])
    began = benchmark.perf_counter()
    benchmark.run(["numpy"], None)
    assert benchmark.perf_counter() - began < 60
