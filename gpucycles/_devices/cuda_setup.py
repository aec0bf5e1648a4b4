"""Finding CuPy, the driver and the GPUs, and explaining their faults, without a CUDA context."""

from __future__ import annotations

import re
import sys
from contextlib import suppress
from typing import Any, NamedTuple

from .._support.errors import BackendError
from . import kernel_cache

LEAST_CUPY = (14, 2)  # before it, kernels that are named by an expression miss the disk cache
# CUDA's error codes, which are the same in its runtime API and its driver API.
OUT_OF_MEMORY, NOT_INITIALISED, OLD_DRIVER, UNAVAILABLE, NO_DEVICE = 2, 3, 35, 46, 100

_NO_DRIVER = "no NVIDIA driver was found"
_NO_GPU = "CUDA found no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES"
_SPAWN = 'CUDA does not survive a fork, so start worker processes by the "spawn" method'
_TO_CUDA12 = 'uninstall cupy-cuda13x and install gpucycles with the "[cuda12]" extra'


class NoGpu(BackendError):
    """The machine has no GPU to use. That is normal, unlike a GPU that is there and fails."""


class GpuDescription(NamedTuple):
    name: str
    capability: int  # 70 for compute capability 7.0
    multiprocessors: int
    memory: int


def device_count() -> int:
    """The number of GPUs, which is at least one, or a `BackendError` that says what is missing."""
    try:
        cupy = kernel_cache.import_cupy()
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoGpu(_without_cupy()) from None
        raise BackendError(f"CuPy is installed, but did not load ({error})") from None
    runtime = cupy.cuda.runtime
    try:
        count = int(runtime.getDeviceCount())
    except Exception as error:
        raise _why_cuda_did_not_start(error) from None
    if not count:
        raise NoGpu(_NO_GPU)
    if tuple(map(int, re.findall(r"\d+", cupy.__version__)[:2])) < LEAST_CUPY:
        raise BackendError(
            f"CuPy {cupy.__version__} is too old, as {'.'.join(map(str, LEAST_CUPY))} is needed; "
            f"upgrade it, or {_install_extra()}"
        )
    return count


def current_device() -> int:
    import cupy

    try:
        return int(cupy.cuda.runtime.getDevice())
    except RuntimeError as error:
        raise _why_cuda_did_not_start(error) from None


def selected_device() -> int | None:
    """The GPU on which this thread has been using CuPy, if any. Asking does not start CUDA."""
    with suppress(Exception):  # CUDA has not started, or cannot
        import cupy

        if cupy.cuda.driver.ctxGetCurrent():
            return current_device()
    return None


def fetch(array: Any) -> Any:
    """A copy on the host of an array or a sparse matrix that lies on a GPU."""
    try:
        return array.get()
    except RuntimeError as error:
        if not hasattr(error, "status"):
            raise
        raise BackendError(f"a matrix on a GPU cannot be read ({error}); {remedy(error)}") from None


def describe(number: int) -> GpuDescription:
    import cupy

    found = cupy.cuda.runtime.getDeviceProperties(number)
    return GpuDescription(
        found["name"].decode(errors="replace"),
        10 * found["major"] + found["minor"],
        found["multiProcessorCount"],
        found["totalGlobalMem"],
    )


def versions() -> dict[str, str]:
    """`driver` is the newest CUDA that the driver supports, as nvidia-smi shows it."""
    import cupy

    return {
        "cupy": cupy.__version__,
        "nvrtc": ".".join(map(str, cupy.cuda.nvrtc.getVersion())),
        "driver": _dotted(cupy.cuda.runtime.driverGetVersion()),
    }


def require_compiler(number: int, gpu: GpuDescription) -> None:
    """Refuse a GPU that is too old for NVRTC, whose own complaint would name only a flag."""
    import cupy

    nvrtc = cupy.cuda.nvrtc
    if gpu.capability < min(nvrtc.getSupportedArchs()):
        major = nvrtc.getVersion()[0]
        raise BackendError(
            f"GPU {number} ({gpu.name}) has compute capability {gpu.capability / 10}, which CUDA "
            f"{major} cannot compile for" + (f"; {_TO_CUDA12}" if gpu.capability >= 50 else "")
        )


def remedy(error: Exception) -> str:
    """What to do about a fault of a GPU."""
    if getattr(error, "status", None) == NOT_INITIALISED:
        return _SPAWN
    if re.search(r"(?i)failure finding|failed to (find|load)|cannot open source file", str(error)):
        return f"a part of CUDA is missing, so {_install_extra()}"
    return "check that nvidia-smi lists the GPU, and run `gpucycles doctor`"


def _why_cuda_did_not_start(error: Exception) -> BackendError:
    import cupy

    status, runtime = getattr(error, "status", None), cupy.cuda.runtime
    if status == NO_DEVICE:
        return NoGpu(_NO_GPU)
    if status == NOT_INITIALISED:
        return NoGpu(f"CUDA did not start ({error}); {_SPAWN}")
    if status != OLD_DRIVER:
        return BackendError(f"CUDA did not start ({error}); check that nvidia-smi lists the GPU")
    # CUDA reports a missing driver as one that is too old, with a version of 0.
    if not (driver := runtime.driverGetVersion()):
        return NoGpu(f"{_NO_DRIVER}; if there is a GPU, install its driver and check nvidia-smi")
    return BackendError(
        f"the driver supports CUDA {_dotted(driver)}, and this CuPy is for CUDA "
        f"{runtime.runtimeGetVersion() // 1000}; update the driver"
        + (f", or {_TO_CUDA12}" if driver // 1000 == 12 else "")
    )


def _without_cupy() -> str:
    missing = "CuPy is not installed" + ("" if _has_driver() else f", and {_NO_DRIVER}")
    return (
        f'{missing}; a GPU needs its driver, and gpucycles with the "[cuda13]" extra, or with '
        '"[cuda12]" for a V100, a Pascal card or a driver of CUDA 12'
    )


def _has_driver() -> bool:
    import ctypes

    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _install_extra() -> str:
    import cupy

    major = max(cupy.cuda.runtime.runtimeGetVersion() // 1000, 12)
    return f'install gpucycles with the "[cuda{major}]" extra'


def _dotted(version: int) -> str:
    return f"{version // 1000}.{version % 1000 // 10}"
