"""The GPUs of this process: starting them, and remembering which can be trusted with what.

Each kernel is tested when a job first asks for it, so none is compiled that the job does not need.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter

from ..._devices import cuda_setup
from ..._devices.cuda import CudaDevice, GpuBusy
from ..._support.errors import BackendError, InputError, warn
from ..._support.stop import StopFlag
from . import speed_cache
from .gpu_speed import UNMEASURED, GpuSpeed
from .trials import GpuTrials, Miscounted


@dataclass
class _Record:
    started: bool = False
    startup_seconds: float = UNMEASURED.startup_seconds  # timed only if we imported CuPy
    tested: set[str] = field(default_factory=set)  # kernels
    verdict: str | None = None  # why it cannot be used

    def forget_tests(self) -> None:
        """A GPU that fails in a job must pass them again before it is given another."""
        self.started = False
        self.tested.clear()


_records: dict[int | None, _Record] = {}  # the key None is CUDA itself
if hasattr(os, "register_at_fork"):
    # CUDA does not survive a fork, so a child must find out for itself.
    os.register_at_fork(after_in_child=lambda: _records.clear())


def _record(number: int | None) -> _Record:
    return _records.setdefault(number, _Record())


def cuda_has_failed() -> bool:
    return bool(_record(None).verdict)


def any_started() -> bool:
    return any(record.started for record in list(_records.values()))


def usable(
    wanted: Sequence[int] | str | None, trials: GpuTrials, stop: StopFlag
) -> list[CudaDevice]:
    """Those of the wanted that start, or else the current one. They hold nothing yet."""
    began = None if "cupy" in sys.modules else perf_counter()
    try:
        count = cuda_setup.device_count()
        numbers = range(count) if isinstance(wanted, str) else wanted
        numbers = numbers or (cuda_setup.current_device(),)
    except BackendError as error:
        _record(None).verdict = str(error)
        raise
    _record(None).verdict = None
    if max(numbers) >= count:
        raise InputError(f"there is no GPU {max(numbers)}: CUDA sees {count}, numbered from 0")
    devices, faults = [], []
    for number in numbers:
        try:
            devices.append(_started(number, began if number == numbers[0] else None, trials, stop))
        except GpuBusy as error:
            faults.append(str(error))
        except BackendError as error:
            _record(number).verdict = str(error)
            faults.append(str(error))
        except MemoryError:
            faults.append(too_full(number))
    if not devices:
        raise BackendError("; ".join(faults))
    for fault in faults:
        warn(f"{fault}; going on without it")
    return devices


def too_full(number: int) -> str:
    return f"GPU {number} has too little free memory; nvidia-smi shows what holds it"


def _started(number: int, began: float | None, trials: GpuTrials, stop: StopFlag) -> CudaDevice:
    record = _record(number)
    if record.verdict:
        raise BackendError(record.verdict)
    device = CudaDevice(number, stop, partial(_test, number, trials, stop), record.forget_tests)
    if not record.started:
        device.usable_memory(0)  # this starts the context
        record.started = True
        if began is not None:
            record.startup_seconds = perf_counter() - began
    return device


def _test(number: int, trials: GpuTrials, stop: StopFlag, kernel: str) -> None:
    record = _record(number)
    if record.verdict:
        raise Miscounted(record.verdict)
    if kernel not in record.tested:
        launched: set[str] = set()
        device = CudaDevice(number, stop, launched.add, record.forget_tests)
        with closing(device), _distrusting_if_it_miscounts(record):
            trials.test(kernel, device, f"GPU {number}", stop)
        record.tested |= launched


@contextmanager
def _distrusting_if_it_miscounts(record: _Record) -> Iterator[None]:
    try:
        yield
    except Miscounted as error:
        record.verdict = str(error)
        raise


def speed_of(
    gpu: CudaDevice, methods: Collection[str], trials: GpuTrials, stop: StopFlag
) -> GpuSpeed:
    """What the GPU has measured, now with these methods too."""

    def known() -> GpuSpeed:
        return speed_cache.known().get(identity(gpu), UNMEASURED)

    while set(methods) - known().gains.keys():
        stop.check()
        if speed_cache.measuring.acquire(timeout=0.05):
            try:
                if missing := set(methods) - known().gains.keys():
                    measure(gpu, missing, trials, stop)
            finally:
                speed_cache.measuring.release()
    return known()


def measure(
    gpu: CudaDevice, methods: Collection[str], trials: GpuTrials, stop: StopFlag
) -> GpuSpeed:
    """Measure these methods anew, and keep the result."""
    record, before = _record(gpu.number), speed_cache.known().get(identity(gpu), UNMEASURED)
    before = before._replace(startup_seconds=record.startup_seconds)
    with (
        closing(_started(gpu.number, None, trials, stop)) as own,
        _distrusting_if_it_miscounts(record),
    ):
        speed = trials.measure(methods, before, own, f"GPU {gpu.number}", stop)
    speed_cache.keep(identity(gpu), speed)
    return speed


def identity(gpu: CudaDevice) -> str:
    with gpu.reporting_faults():
        software = (" ".join(pair) for pair in cuda_setup.versions().items())
        return ", ".join((gpu.description.name, f"{gpu.multiprocessors} SMs", *software))
