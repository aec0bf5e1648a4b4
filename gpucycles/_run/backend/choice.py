"""Choosing the back end and its devices."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, cast

from ... import _extension
from ..._devices.device import Device
from ..._devices.native import NativeDevice
from ..._support.errors import BackendError, warn
from ..._support.stop import StopFlag
from ..machine import LocalMachine
from .trials import MEASURING_MEMORY, GpuTrials
from .workload import Workload

# Loading is much of a small job's time, so all that concerns GPUs loads when it is used.
if TYPE_CHECKING:
    from ..._devices.cuda import CudaDevice
    from .gpu_speed import GpuSpeed

# The thresholds below are chosen from the second or so that starting CUDA takes, and the two or so
# in which a method is compiled and measured. None has been tuned on a GPU.
_WORTH_LOOKING_UP = 0.1  # seconds on the CPU's threads that repay reading a kept measurement
# Seconds on one thread, for each method that is still to be compiled and measured. Both are kept,
# so many threads are no reason to go without.
_WORTH_MEASURING = 3.0
# Seconds on the CPU's threads that repay starting CUDA only to see whether the GPU is a new one.
_WORTH_STARTING = 20.0
# The same for measuring a GPU that was asked for, only to say how long the work will take.
_WORTH_AN_ESTIMATE = 60.0

_complaints: set[str] = set()  # each is made once in a process


class Backend(NamedTuple):
    """A CPU back end has one device, which its threads share. NumPy's is None."""

    name: str
    devices: Sequence[Device | None]

    @property
    def gpu(self) -> CudaDevice | None:
        """The first, if there is one."""
        return cast("CudaDevice", self.devices[0]) if self.name == "cuda" else None

    def close(self) -> None:
        for device in self.devices:
            if device:
                device.close()


def choose(
    name: str,
    devices: Sequence[int] | str | None,
    workload: Workload,
    trials: GpuTrials | None,
    stop: StopFlag,
) -> Backend:
    """The back end, to be closed afterwards. Only "auto" looks at the workload.

    It considers one GPU: the first of `devices`, or else the current one.
    """
    if name == "cuda":
        from . import gpus

        assert trials is not None
        try:
            return Backend("cuda", gpus.usable(devices, trials, stop))
        except BackendError as error:
            raise BackendError(f"the cuda back end cannot run: {error}") from None
    if name == "auto" and trials and (gpu := gpu_that_pays(devices, workload, trials, stop)):
        return Backend("cuda", (gpu,))
    if name != "numpy" and _extension.module is not None:
        return Backend("native", (NativeDevice(stop),))
    if name == "native":
        raise BackendError(f"the native back end cannot run: {_extension.problem}")
    if name == "auto":
        _extension.warn_once_if_missing(workload.on_cpu())
    return Backend("numpy", (None,))


def instead_of(failed: Backend, error: Exception, stop: StopFlag) -> Backend:
    """The CPU, for when a GPU that "auto" chose has failed or has run out of memory."""
    assert failed.gpu is not None
    _complain(failed.gpu, error)
    failed.close()
    return choose("auto", None, Workload(), None, stop)


def _complain(gpu: CudaDevice | None, error: Exception) -> None:
    from .gpus import too_full

    cause = too_full(gpu.number) if gpu and isinstance(error, MemoryError) else str(error)
    if cause not in _complaints:
        _complaints.add(cause)
        warn(f"{cause}; counting on the CPU instead")


def cpu_device(machine: LocalMachine) -> Device | None:
    """The device for steps that stay on the CPU, whichever back end does the counting."""
    return NativeDevice(machine.stop) if machine.compiled else None


def speed_for_planning(gpu: CudaDevice | None, trials: GpuTrials, stop: StopFlag) -> GpuSpeed:
    """With a gain for every method. Until a GPU is taken, it is that of the last one measured."""
    from . import gpus, speed_cache
    from .gpu_speed import UNMEASURED

    known = [UNMEASURED, *speed_cache.known().values()]
    speed = gpus.speed_of(gpu, (), trials, stop) if gpu else known[-1]
    return speed.completed(trials.assumed_gains())


def seconds_on(
    backend: Backend, workload: Workload, trials: GpuTrials | None, stop: StopFlag
) -> float:
    """The estimate for the workload. A GPU is measured for it only if it is long."""
    on_cpu, gpu = workload.on_cpu(), backend.gpu
    if not (gpu and trials) or on_cpu < _WORTH_LOOKING_UP:
        return on_cpu
    if on_cpu > _WORTH_AN_ESTIMATE and _can_measure(workload):
        from . import gpus

        with suppress(MemoryError):
            gpus.speed_of(gpu, workload.methods(), trials, stop)
    # Several GPUs are taken to be like the first.
    return speed_for_planning(gpu, trials, stop).seconds(workload, len(backend.devices))


def may_take_gpu(workload: Workload) -> bool:
    """False if "auto" can tell at once that it will not."""
    if workload.on_one_thread() <= _WORTH_MEASURING and workload.on_cpu() <= _WORTH_LOOKING_UP:
        return False
    if not has_cupy():
        return False
    from . import gpus

    return not gpus.cuda_has_failed()


def gpu_that_pays(
    devices: Sequence[int] | str | None, workload: Workload, trials: GpuTrials, stop: StopFlag
) -> CudaDevice | None:
    if not may_take_gpu(workload):
        return None
    from ..._devices.cuda_setup import NoGpu
    from . import gpus, speed_cache
    from .gpu_speed import UNMEASURED

    def worth_measuring(speed: GpuSpeed) -> set[str]:
        missing = workload.methods() - speed.gains.keys()
        long = workload.on_one_thread() > _WORTH_MEASURING * len(missing)
        return missing if long and _can_measure(workload) else set()

    # Importing CuPy takes as long as many a job, so what was measured before is asked first.
    started, speeds = gpus.any_started(), list(speed_cache.known().values())
    if started or not speeds:
        speeds.append(UNMEASURED)
    if workload.on_cpu() <= _WORTH_STARTING and not any(
        speed.pays(workload, started) or worth_measuring(speed) for speed in speeds
    ):
        return None
    gpu = None
    try:
        (gpu,) = gpus.usable(devices, trials, stop)
        speed = gpus.speed_of(gpu, (), trials, stop)
        speed = gpus.speed_of(gpu, worth_measuring(speed), trials, stop)
    except NoGpu:
        return None  # having no GPU is normal
    except (BackendError, MemoryError) as error:
        _complain(gpu, error)
        return None
    return gpu if speed.pays(workload, started=True) else None


def has_cupy() -> bool:
    from importlib.util import find_spec

    return bool(sys.modules.get("cupy") or find_spec("cupy"))


def _can_measure(workload: Workload) -> bool:
    return workload.memory_limit is None or workload.memory_limit >= MEASURING_MEMORY
