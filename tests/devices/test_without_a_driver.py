"""What can be checked with CuPy and NVRTC alone, as on a machine that has no GPU."""

import importlib.metadata
import re
import tomllib
from pathlib import Path

import pytest
from harness.workloads import PETERSEN, count_exactly
from prerequisites import installed_cupy

import gpucycles
from gpucycles._devices import cuda_setup
from gpucycles._run.backend import choice, gpus


@pytest.fixture
def real():
    return installed_cupy()


def test_the_status_codes_mean_what_the_back_end_takes_them_to(real):
    for status, name in (
        (cuda_setup.OUT_OF_MEMORY, "MemoryAllocation"),
        (cuda_setup.NOT_INITIALISED, "InitializationError"),
        (cuda_setup.OLD_DRIVER, "InsufficientDriver"),
        (cuda_setup.UNAVAILABLE, "DevicesUnavailable"),
        (cuda_setup.NO_DEVICE, "NoDevice"),
    ):
        assert str(real.cuda.runtime.CUDARuntimeError(status)).startswith(f"cudaError{name}:")


def test_without_a_driver_auto_is_silent_and_cuda_says_why(real, monkeypatch, recwarn):
    if real.cuda.runtime.driverGetVersion():
        pytest.skip("this machine has a driver")
    monkeypatch.setattr(gpus, "_records", {})
    monkeypatch.setattr(choice, "_WORTH_MEASURING", -1.0)
    assert count_exactly(PETERSEN, backend="auto").backend != "cuda"
    assert gpus.cuda_has_failed()
    assert not recwarn.list
    with pytest.raises(gpucycles.BackendError, match="no NVIDIA driver") as raised:
        count_exactly(PETERSEN)
    assert "extra" not in str(raised.value)


def test_a_missing_library_is_the_one_fault_that_asks_for_the_extra(real):
    from cuda.pathfinder import DynamicLibNotFoundError

    missing = DynamicLibNotFoundError('Failure finding "libnvrtc.so.13": No such file')
    assert "extra" in cuda_setup.remedy(missing)
    assert "extra" not in cuda_setup.remedy(real.cuda.runtime.CUDARuntimeError(719))


def test_the_extras_name_parts_of_the_toolkit_that_cupy_is_made_for(real):
    (name,) = importlib.metadata.packages_distributions()["cupy"]
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    if not (major := re.fullmatch(r"cupy-cuda(\d+)x", name)):
        pytest.skip("CuPy was not installed from a wheel")
    assert project["optional-dependencies"][f"cuda{major[1]}"] == [
        "{}>={}.{}".format(name, *cuda_setup.LEAST_CUPY),
        f"cuda-toolkit[cudart,nvrtc,cusparse,nvjitlink]=={major[1]}.*",
    ]
    brought = " ".join(line for line in importlib.metadata.requires(name) if '"ctk"' in line)
    assert re.search(rf"cuda-toolkit\[.*cudart.*cusparse.*nvrtc.*\]=={major[1]}\.\*", brought)


def test_cuda_13_cannot_compile_for_a_v100(real):
    nvrtc = real.cuda.nvrtc
    assert (70 in nvrtc.getSupportedArchs()) == (nvrtc.getVersion()[0] < 13)
