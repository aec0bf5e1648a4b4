"""Measuring a GPU, keeping the result, and what `auto` makes of it. No real clock is used."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from harness.workloads import PETERSEN, code, count_exactly

import gpucycles
from gpucycles._cycles.dense.job import DenseJob
from gpucycles._cycles.frontier.job import FrontierJob
from gpucycles._cycles.frontier.method import Frontier
from gpucycles._cycles.gpu_trials import GPU_TRIALS, measurement
from gpucycles._cycles.join import cost as join_cost
from gpucycles._cycles.join import listing
from gpucycles._cycles.join.job import JoinJob
from gpucycles._cycles.shared.job import TOTAL
from gpucycles._cycles.shared.protocol import Question
from gpucycles._devices import cuda, kernel_cache
from gpucycles._prepare.degree_profile import DegreeProfile
from gpucycles._run import retry
from gpucycles._run.backend import choice, gpus, speed_cache
from gpucycles._run.backend.gpu_speed import GpuSpeed
from gpucycles._run.backend.workload import Workload
from gpucycles._run.costs import CostCurve
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._run.machine import LocalMachine
from gpucycles._run.options import METHOD_NAMES, Options
from gpucycles._support.stop import StopFlag

pytestmark = pytest.mark.filterwarnings("error")

# Invented for the tests. No GPU has measured these.
FAST = GpuSpeed(1.5, 1e-3, 1e10, 500, dict.fromkeys(METHOD_NAMES, 300))
SLOW = FAST._replace(gains=dict.fromkeys(METHOD_NAMES, 5))


@pytest.fixture
def measured(workstation, monkeypatch):
    """The GPU measures as `speed`, and `times` says how often it was asked to."""
    record = SimpleNamespace(speed=FAST, times=0)

    def measure(*arguments):
        record.times += 1
        return record.speed

    monkeypatch.setattr(measurement, "measure", measure)
    workstation.skip_self_test()
    return record


def new_process():
    gpus._records.clear()
    speed_cache._known = None


def job(method=FrontierJob, bits=10**6):
    starts, neighbours = (np.broadcast_to(np.int32(0), size) for size in (3 * bits // 2, 6 * bits))
    core = SimpleNamespace(starts=starts, neighbours=neighbours, roots=bits // 2, side=bits // 2)
    return method(core, TOTAL, 6, range(6, 11, 2), retire=True)


def taken(seconds, threads=1, method=FrontierJob, bits=10**6, **fields):
    workload = Workload([(job(method, bits), seconds)], threads, **fields)
    return choice.choose("auto", None, workload, GPU_TRIALS, StopFlag()).name == "cuda"


def prepared(seconds, bits=10**6, **options):
    """The back end that a call settles on, and its estimate."""
    plan = SimpleNamespace(job=job(bits=bits), costs=CostCurve.even(1, seconds))
    with Dispatcher(LocalMachine(Options(**options)), GPU_TRIALS) as dispatcher:
        estimate = dispatcher.prepare([plan])
        return dispatcher.local.current().name, estimate


@pytest.mark.parametrize("threads", [16, 64])
@pytest.mark.parametrize("speed", [FAST, SLOW])
def test_ten_million_bits_take_a_gpu_that_beats_the_cores(measured, speed, threads):
    bits, measured.speed = 10**7, speed
    profile = DegreeProfile([(6, bits // 2)], [(3, bits)], alternating=True)
    planned = job(bits=bits)
    whole = SimpleNamespace(profile=profile, core=planned.core, symmetry=None, girth=6)
    seconds = Frontier(whole, Question(planned.lengths, TOTAL), LocalMachine(Options())).seconds(0)
    for _ in range(2):
        assert (prepared(seconds, bits, threads=threads)[0] == "cuda") == (speed is FAST)
        new_process()
    assert measured.times == 1


def test_the_gpu_is_weighed_by_method_threads_roots_and_bytes(measured):
    measured.speed = FAST._replace(gains=FAST.gains | {"join": 5})
    assert taken(60, threads=16)
    assert not taken(60, threads=16, method=JoinJob) and taken(60, threads=2, method=JoinJob)
    assert not taken(60, threads=16, bits=20) and taken(60, threads=16, method=DenseJob, bits=20)
    assert not taken(60, threads=16, listed_bytes=1e11)


def test_a_middling_job_is_never_measured_for_and_takes_only_a_started_gpu(measured):
    assert not taken(1.0) and not measured.times
    assert taken(60) and taken(1.0) and not taken(0.01)
    new_process()
    assert not taken(1.0)
    assert not gpus.any_started()  # CUDA was not started to find that out
    assert taken(2.5)


def test_a_method_that_has_not_been_compiled_waits_for_a_long_job(measured):
    measured.speed = FAST._replace(gains={"frontier": 300})
    assert taken(60) and taken(1.0)
    assert not taken(1.0, method=JoinJob) and measured.times == 1
    measured.speed = FAST
    assert taken(60, method=JoinJob) and taken(1.0, method=JoinJob)


def test_compiling_is_weighed_if_every_process_has_to(measured, monkeypatch):
    assert taken(60)
    for is_kept in (True, False):
        new_process()
        monkeypatch.setattr(kernel_cache, "is_in_use", lambda is_kept=is_kept: is_kept)
        assert taken(2.5) == is_kept


def test_a_method_that_is_not_measured_is_assumed_to_fare_as_the_others_have():
    speed = FAST._replace(gains={"dense": 5, "join": 80}).completed(
        {"dense": 10, "join": 10, "new": 7}
    )
    assert speed.gains == pytest.approx({"dense": 5, "join": 80, "new": 14})


def test_a_gpu_known_to_be_slow_is_not_started(measured):
    measured.speed = SLOW
    assert not taken(60, threads=16)
    new_process()
    assert not taken(60, threads=16) and not gpus.any_started()


def test_a_measurement_does_not_break_a_memory_limit(measured):
    assert not taken(60, memory_limit=10**6) and not measured.times
    assert taken(60) and taken(60, memory_limit=10**6)


def test_estimates_use_the_measured_speed(workstation, measured):
    workstation.add_gpus(1)
    assert prepared(30_000, threads=2) == ("cuda", pytest.approx(100, rel=0.01))
    assert prepared(30_000, backend="cuda", devices="all")[1] == pytest.approx(50, rel=0.01)


def test_a_gpu_that_was_asked_for_is_measured_only_for_a_long_job(measured):
    assert prepared(100, threads=2, backend="cuda")[0] == "cuda" and not measured.times
    assert prepared(30_000, backend="cuda")[1] == pytest.approx(100, rel=0.01)


def test_calls_side_by_side_measure_once(measured, monkeypatch):
    measure, arrived, together = measurement.measure, threading.Barrier(3), gpus.speed_of

    def speed_of(*arguments):
        arrived.wait(60)
        return together(*arguments)

    monkeypatch.setattr(gpus, "speed_of", speed_of)
    monkeypatch.setattr(
        measurement, "measure", lambda *given: threading.Event().wait(0.1) or measure(*given)
    )
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(taken, [60] * 3))
    assert measured.times == 1


def test_a_listing_takes_a_gpu_for_its_search_and_not_for_its_sorting(workstation, monkeypatch):
    def launches(listed_node):
        costs = join_cost.COMPILED._replace(path=1e-3, listed_node=listed_node)
        monkeypatch.setattr(join_cost, "unit_costs_on", lambda machine: costs)
        workstation.gpu.launches.clear()
        assert list(gpucycles.iter_cycles(code(60), 6)) == expected
        return workstation.gpu.launches

    expected = list(gpucycles.iter_cycles(code(60), 6, backend="numpy"))
    workstation.skip_self_test()
    speed_cache.keep(gpus.identity(*gpus.usable(None, GPU_TRIALS, StopFlag())), FAST)
    monkeypatch.setattr(listing.estimate, "refine", lambda plans, *rest: plans)
    monkeypatch.setattr(listing, "announce_if_long", lambda *arguments: None)
    assert launches(listed_node=1e-8)
    assert not launches(listed_node=1.0)
    assert workstation.gpu.used == 0


def test_a_small_job_loads_nothing_for_a_gpu():
    script = (
        "import gpucycles, sys; code = gpucycles.codes.array_code(7, 3); "
        "gpucycles.count_cycles(code); list(gpucycles.iter_cycles(code, 6)); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert b"gpucycles._run.backend.choice" in loaded
    assert not any(name in loaded for name in (b"cupy", b"platformdirs", b"speed_cache", b"cuda"))


CHANGES = {
    "gpu": lambda station, patch: setattr(station.gpu, "multiprocessors", 2),
    "driver": lambda station, patch: setattr(station.machine, "driver_version", 13010),
    "processor": lambda station, patch: patch(speed_cache, "processor_name", lambda: "Another"),
    "version": lambda station, patch: patch(speed_cache, "__version__", "99"),
    "age": lambda station, patch: patch(speed_cache, "time", lambda: 1e11),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_measurement_is_not_used_elsewhere(workstation, measured, monkeypatch, change):
    assert taken(60)
    new_process()
    CHANGES[change](workstation, monkeypatch.setattr)
    measured.speed = SLOW
    assert not taken(60, threads=16) and measured.times == 2


def test_hosts_that_share_a_home_keep_each_others_entries(measured, monkeypatch):
    for name in "ABAB":
        monkeypatch.setattr(speed_cache, "processor_name", lambda name=name: name)
        new_process()
        assert taken(60)
    assert measured.times == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "\udcff\0",
        lambda text: "[1]",
        lambda text: "[" * 100_000,
        lambda text: text.replace('"format": 1', '"format": 2'),
        lambda text: text.replace('"join"', '"other"'),
        *(
            lambda text, bad=bad: text.replace(": 300", f": {bad}")
            for bad in ("0", "-1", "NaN", "Infinity", "null", '"fast"', "9" * 400)
        ),
    ],
)
def test_a_damaged_file_is_measured_again_and_mended(measured, cache_directory, damage):
    assert taken(60)
    (path,) = cache_directory.iterdir()
    path.write_bytes(damage(path.read_text()).encode(errors="surrogateescape"))
    new_process()
    assert taken(60) and measured.times == 2
    assert len(json.loads(path.read_text())["entries"]) == 1


@pytest.mark.parametrize("obstacle", ["file for the directory", "directory for the file"])
def test_without_a_place_to_write_each_process_measures_once(measured, cache_directory, obstacle):
    if obstacle.startswith("file"):
        cache_directory.touch()
    else:
        (cache_directory / "gpu-speeds.json").mkdir(parents=True)
    assert taken(60) and taken(60) and measured.times == 1
    new_process()
    assert taken(60) and measured.times == 2


def test_the_default_place_is_the_users_cache_directory(monkeypatch):
    import platformdirs

    monkeypatch.delenv("GPUCYCLES_CACHE_DIR")
    assert speed_cache._path().startswith(os.path.join(platformdirs.user_cache_dir(), "gpucycles"))


@pytest.fixture
def small_samples(workstation, monkeypatch):
    """The real measurement, by a clock on which the GPU is 50 times as fast as the CPU."""
    clock, call = SimpleNamespace(now=0.0), retry.RetryWithLessMemory.__call__
    plans = measurement._samples

    def timed(count, units):
        on_gpu = isinstance(count._device, cuda.CudaDevice)
        clock.now += 0.1 * len(units) / (50 if on_gpu else 1)
        return call(count, units)

    def even_plans(*given):
        for plan in plans(*given):
            yield replace(plan, costs=CostCurve.even(len(plan.units), 1.0))

    workstation.skip_self_test()
    monkeypatch.setattr(retry.RetryWithLessMemory, "__call__", timed)
    monkeypatch.setattr(measurement, "_samples", even_plans)
    monkeypatch.setattr(measurement, "perf_counter", lambda: clock.now)
    for name, value in (("_SHORT_LIFTING", 2), ("_LONG_LIFTING", 5), ("_BUS_BYTES", 1000)):
        monkeypatch.setattr(measurement, name, value)


def test_the_measurement_finds_the_speed_of_each_method_as_it_is_needed(workstation, small_samples):
    expected = {}
    for method in (FrontierJob, DenseJob, JoinJob):
        assert taken(60, method=method)
        (speed,) = speed_cache.known().values()
        assert speed.gains == pytest.approx(expected := expected | {method.method: 50})
        assert not any(name.startswith("recurrence") for name in workstation.compiled)
    assert speed.call_seconds == pytest.approx(0.002)
    assert workstation.gpu.used == 0


def test_a_gpu_that_miscounts_a_sample_is_never_used(workstation, small_samples, monkeypatch):
    download = cuda.CudaDevice.download
    monkeypatch.setattr(cuda.CudaDevice, "download", lambda *given: 3 * download(*given))
    with pytest.warns(UserWarning, match="GPU 0 miscounted a sample code.*on the CPU"):
        assert not taken(60)
    assert not speed_cache.known()
    with pytest.raises(gpucycles.BackendError, match="miscounted a sample"):
        count_exactly(PETERSEN)


def test_ctrl_c_ends_a_measurement_and_keeps_nothing(workstation, small_samples, cache_directory):
    def interrupt(*launch):
        raise KeyboardInterrupt

    workstation.gpu.before_launch = interrupt
    with pytest.raises(KeyboardInterrupt):
        taken(60)
    assert not cache_directory.exists() and workstation.gpu.used == 0
    assert not speed_cache.measuring.locked()


def test_the_sample_is_a_regular_code_of_girth_six():
    sample = measurement.sample_code(10)
    assert np.bincount(sample.degrees).tolist() == [0, 0, 0, 420, 0, 0, 210]
    assert gpucycles.girth(sample) == 6


def test_a_dask_worker_weighs_its_threads_and_gives_memory_back(workstation, measured, monkeypatch):
    worker = pytest.importorskip("gpucycles._run.cluster.worker")
    monkeypatch.setattr(measurement, "_LONG_LIFTING", 5)
    plan = next(measurement._samples(["recurrence"], StopFlag()))
    measured.speed = SLOW
    for threads in (1, 16):
        shared = worker.Site(Options(), GPU_TRIALS)
        shared.setup(None)
        monkeypatch.setattr(worker, "_plugin", lambda name, shared=shared: shared)
        order = worker.Order("site", "job", plan.job, {}, 60.0)
        name, *_ = worker.run_batch(order, range(1), worker.Capacity(threads, 0))
        assert (name == "cuda") == (threads == 1) == bool(workstation.gpu.used)
        shared.teardown(None)
        assert workstation.gpu.used == 0
