"""When a GPU is taken, and what happens when it cannot be trusted."""

import sys

import pytest
from harness.workloads import PETERSEN, code, count_exactly, launches_of, with_hub
from harness.workstation import ALL_KERNELS

import gpucycles
from gpucycles._cli import main
from gpucycles._cycles import on_gpu
from gpucycles._cycles.gpu_trials import GPU_TRIALS
from gpucycles._run.backend import choice, gpus, speed_cache
from gpucycles._run.backend.gpu_speed import GpuSpeed
from gpucycles._run.options import METHOD_NAMES
from gpucycles._support.stop import StopFlag

pytestmark = pytest.mark.filterwarnings("error")


def corrupt(gpu, family):
    """Make one family of kernels see a wrong graph."""

    def before_launch(kernel, blocks, arguments):
        if kernel.startswith(family):
            slots = arguments["reverse" if family == "dense" else "neighbours"]
            slots[:3] = slots[3:6]

    gpu.before_launch = before_launch


def test_auto_counts_on_the_gpu_that_it_takes(workstation, eager):
    workstation.skip_self_test()
    assert count_exactly(code(60), backend="auto").backend == "cuda"
    assert workstation.gpu.launches


def test_a_kernel_is_tested_once_before_its_first_job(workstation):
    gpu = workstation.gpu
    count_exactly(code(60), method="dense")
    sizes = [launch.scalars["nodes"] for launch in launches_of(gpu, "dense")]
    assert sizes == sorted(sizes) and set(sizes) == {10, 90}
    gpu.launches.clear()
    count_exactly(code(60), method="dense")
    assert {launch.scalars["nodes"] for launch in launches_of(gpu, "dense")} == {90}


@pytest.mark.parametrize("kernel", ALL_KERNELS)
def test_a_kernel_that_does_nothing_fails_its_trial(workstation, kernel):
    (device,) = gpus.usable(None, GPU_TRIALS, StopFlag())

    def leave_out(name, blocks, arguments):
        if name.startswith("join"):
            arguments["status"][0] = arguments["count"]  # or it would be launched for ever
        return name == kernel

    workstation.gpu.before_launch = leave_out
    with pytest.raises(gpucycles.BackendError, match=r"GPU 0 (miscounted|failed)"):
        device.teams(kernel)


def test_a_gpu_that_miscounts_is_never_used(workstation, eager, method):
    corrupt(workstation.gpu, method)
    with pytest.warns(UserWarning, match=f"GPU 0 miscounted .* {method} method.*on the CPU"):
        assert count_exactly(PETERSEN, backend="auto", method=method).backend != "cuda"
    workstation.gpu.launches.clear()
    assert count_exactly(code(60), backend="auto").backend != "cuda"
    with pytest.raises(gpucycles.BackendError, match=r"miscounted.*choose another back end"):
        count_exactly(code(60))
    assert not workstation.gpu.launches


def test_a_gpu_that_cannot_compile_is_never_used(workstation, eager):
    workstation.miscompile = lambda source: "#include <no_such_header>\n"
    with pytest.warns(UserWarning, match="(?s)no_such_header.*on the CPU"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    with pytest.raises(gpucycles.BackendError, match=r"(?s)no_such_header.*CUDA is missing"):
        count_exactly(PETERSEN)


def test_a_gpu_that_failed_in_a_job_is_tested_again(workstation, eager):
    workstation.skip_self_test()
    workstation.gpu.before_launch = lambda *launch: setattr(workstation.gpu, "status", 719)
    with pytest.raises(gpucycles.BackendError, match="GPU 0 failed"):
        count_exactly(PETERSEN)
    with pytest.warns(UserWarning, match="GPU 0 failed.*on the CPU"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"


@pytest.mark.parametrize(("fault", "value"), [("taken_unseen", 1 << 26), ("status", 2)])
def test_a_full_gpu_is_used_once_it_has_room(workstation, eager, fault, value):
    setattr(workstation.gpu, fault, value)
    with pytest.warns(UserWarning, match="GPU 0 has too little free memory"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    setattr(workstation.gpu, fault, 0)
    assert count_exactly(PETERSEN, backend="auto").backend == "cuda"


CALLS = {
    "totals": lambda **options: gpucycles.count_cycles(code(600), 8, **options),
    "prepared there": lambda **options: gpucycles.count_cycles(
        code(4000), 6, per_node=True, **options
    ),
    "ACE": lambda **options: gpucycles.ace_spectrum(with_hub(600, 10), 6, **options),
    "listing": lambda **options: list(gpucycles.iter_cycles(code(600), 6, **options)),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("free", [2000, 20_000])
def test_on_a_nearly_full_gpu_auto_counts_on_the_cpu_and_says_so_once(
    gpu, eager, monkeypatch, call, free
):
    monkeypatch.setattr(on_gpu, "_FEWEST_EDGES_UNASKED", 10_000)
    gpu.memory, expected = free, CALLS[call](backend="numpy")
    with pytest.warns(UserWarning, match="too little free memory.*on the CPU") as said:
        assert CALLS[call]() == CALLS[call]() == expected
    assert len(said) == 1 and gpu.used == 0


def test_a_gpu_too_full_to_be_measured_is_left_alone(gpu, monkeypatch):
    monkeypatch.setattr(choice, "_WORTH_MEASURING", -1.0)
    gpu.memory = 20_000
    with pytest.warns(UserWarning, match="too little free memory.*on the CPU"):
        assert count_exactly(code(2000), backend="auto", method="frontier").backend != "cuda"


@pytest.mark.parametrize("call", CALLS)
def test_the_cpu_finishes_what_a_gpu_that_auto_chose_has_begun(gpu, eager, monkeypatch, call):
    def fail(kernel, blocks, arguments):
        if len(gpu.launches) == (3 if call == "prepared there" else 0):
            gpu.status = 719

    monkeypatch.setattr(on_gpu, "_FEWEST_EDGES_UNASKED", 10_000)
    gpu.before_launch = fail
    with pytest.warns(UserWarning, match="GPU 0 failed.*on the CPU"):
        assert CALLS[call]() == CALLS[call](backend="numpy")


def test_no_batch_is_lost_or_repeated_as_the_cpu_takes_over(gpu, eager, method):
    gpu.before_launch = lambda *launch: setattr(gpu, "status", 719 * (len(gpu.launches) == 3))
    options = {"method": method, "per_edge": True, "batch_size": 2}
    with pytest.warns(UserWarning, match="GPU 0 failed.*on the CPU"):
        found = gpucycles.count_cycles(PETERSEN, 9, **options)
    assert found == gpucycles.count_cycles(PETERSEN, 9, backend="numpy", **options)


def test_the_method_follows_what_each_gains_on_the_gpu(gpu):
    (device,) = gpus.usable(None, GPU_TRIALS, StopFlag())
    for best in ("dense", "frontier", "recurrence"):
        gains = dict.fromkeys(METHOD_NAMES, 1.0) | {best: 1e4}
        speed_cache.keep(gpus.identity(device), GpuSpeed(1.0, 1e-3, 1e10, 1, gains))
        assert count_exactly(code(60)).method == best


def test_auto_weighs_the_gpus_best_method_against_the_cpus(gpu, monkeypatch):
    monkeypatch.setattr(choice, "_WORTH_LOOKING_UP", -1.0)
    (device,) = gpus.usable(None, GPU_TRIALS, StopFlag())
    gains = dict.fromkeys(METHOD_NAMES, 1e-3) | {"dense": 1e4}
    speed_cache.keep(gpus.identity(device), GpuSpeed(1e-9, 1e-9, 1e18, 1, gains))
    assert count_exactly(PETERSEN, backend="native").method != "dense"
    found = count_exactly(PETERSEN, backend="auto")
    assert (found.backend, found.method) == ("cuda", "dense")


def test_without_cupy_auto_is_silent_and_cuda_names_the_extra(workstation, eager):
    with pytest.MonkeyPatch.context() as patcher:
        patcher.setitem(sys.modules, "cupy", None)
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
        with pytest.raises(gpucycles.BackendError, match=r"CuPy is not installed.*\[cuda12\]"):
            count_exactly(PETERSEN)


def doctors_line(capsys):
    main(["doctor"])
    return next(line for line in capsys.readouterr().out.splitlines() if "cuda" in line)


def test_the_doctor_tries_the_gpu(cuda_backend, capsys):
    line = doctors_line(capsys)
    assert "GPU 0" in line and "correctly" in line


@pytest.mark.parametrize("capability", [61, 70])
def test_pascal_and_v100_are_sent_to_cuda12(workstation, eager, capsys, monkeypatch, capability):
    monkeypatch.setattr(workstation.cupy.cuda.nvrtc, "getVersion", lambda: (13, 0))
    monkeypatch.setattr(workstation.cupy.cuda.nvrtc, "getSupportedArchs", lambda: (75, 80, 90))
    workstation.gpus[0].capability = capability
    with pytest.warns(UserWarning, match=r"CUDA 13 cannot compile.*\[cuda12\].*on the CPU"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    assert "[cuda12]" in doctors_line(capsys)
    assert not workstation.gpus[0].touched


@pytest.mark.parametrize("version", ["13.6.0", "14.1.1", "14.0.0rc1"])
def test_an_older_cupy_is_refused_and_auto_says_so_once(workstation, eager, monkeypatch, version):
    monkeypatch.setattr(workstation.cupy, "__version__", version)
    with pytest.warns(UserWarning, match=f"CuPy {version} is too old, as 14.2 is needed"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    with pytest.raises(gpucycles.BackendError, match=r"too old.*\[cuda12\]"):
        count_exactly(PETERSEN)
    workstation.cupy.__version__ = "14.10.0"
    count_exactly(PETERSEN)


def test_the_doctor_tells_no_driver_from_an_old_one(workstation, eager, capsys, monkeypatch):
    workstation.machine.driver_version = 0
    assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    line = doctors_line(capsys)
    assert "no NVIDIA driver" in line and "extra" not in line
    workstation.machine.driver_version = 11080
    assert "supports CUDA 11.8, and this CuPy is for CUDA 12" in doctors_line(capsys)
    monkeypatch.setattr(workstation.cupy.cuda.runtime, "driverGetVersion", lambda: 12040)
    monkeypatch.setattr(workstation.cupy.cuda.runtime, "runtimeGetVersion", lambda: 13000)
    line = doctors_line(capsys)
    assert "supports CUDA 12.4" in line and "[cuda12]" in line


def test_a_busy_gpu_is_used_once_it_is_free(workstation, eager):
    workstation.gpus[0].busy = True
    with pytest.warns(UserWarning, match="GPU 0 is busy.*on the CPU"):
        assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    workstation.gpus[0].busy = False
    assert count_exactly(PETERSEN, backend="auto").backend == "cuda"


def test_the_doctor_names_a_gpu_that_miscounts(workstation, capsys):
    corrupt(workstation.gpu, "frontier")
    assert "GPU 0 miscounted" in doctors_line(capsys)
