"""Which back ends can run here, each tried on a graph whose cycles are known."""

from __future__ import annotations

from contextlib import closing
from typing import NamedTuple

import numpy as np

from ... import _extension
from ..._devices import cuda_setup
from ..._devices.cuda import CudaDevice
from ..._run.backend import choice, gpus
from ..._run.backend.gpu_speed import GpuSpeed
from ..._run.backend.workload import Workload
from ..._run.options import METHOD_NAMES
from ..._support.errors import BackendError
from ..._support.hardware import usable_cores
from ..._support.stop import StopFlag
from . import GPU_TRIALS
from .self_test import self_test

_SIMD_LEVELS = ("the compiler's default instructions", "AVX2", "AVX-512")


class BackendStatus(NamedTuple):
    name: str
    usable: bool
    detail: str
    gpus: tuple[int, ...] = ()


def check_backends() -> list[BackendStatus]:
    return [_check(name) for name in ("cuda", "native", "numpy")]


def measure_gpu(number: int) -> tuple[cuda_setup.GpuDescription, GpuSpeed]:
    """Measure it anew. `auto` goes by the result from now on."""
    stop = StopFlag()
    (gpu,) = gpus.usable((number,), GPU_TRIALS, stop)
    return gpu.description, gpus.measure(gpu, METHOD_NAMES, GPU_TRIALS, stop)


def _check(name: str) -> BackendStatus:
    stop = StopFlag()
    try:
        with closing(choice.choose(name, "all", Workload(), GPU_TRIALS, stop)) as backend:
            for device in backend.devices:
                self_test(device, name, stop)
    except (BackendError, MemoryError) as error:
        return BackendStatus(
            name, False, str(error).removeprefix(f"the {name} back end cannot run: ")
        )
    tried = [device for device in backend.devices if isinstance(device, CudaDevice)]
    if tried:
        what = ", ".join(f"GPU {gpu.number} ({gpu.description.name})" for gpu in tried)
    elif name == "native" and _extension.module:
        what = f"{usable_cores()} threads, {_SIMD_LEVELS[_extension.module.simd_level()]}"
    else:
        what = f"NumPy {np.__version__}"
    detail = f"{what}; counted known graphs correctly by every method"
    return BackendStatus(name, True, detail, tuple(gpu.number for gpu in tried))
