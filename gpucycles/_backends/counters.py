"""Making the counter for a job on a back end, and making it again when memory runs out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Generic, TypeVar

from .._devices.device import Device
from .._plan.job import EDGES, BatchCounts, Job
from .._schedule.schedule import Result, Units
from .._support.memory import InsufficientMemory
from .._support.stop import StopFlag
from .collector import OUTPUT_SHARE
from .kernels import dense as kernel_dense
from .kernels import frontier as kernel_frontier

# Loading is much of a small job's time, so the join and the NumPy methods load when they are used.
if TYPE_CHECKING:
    from .joining import PathJoin

Counter = Callable[[Units], BatchCounts]
Built = TypeVar("Built")

_ROOTS_PER_MULTIPROCESSOR = 6
_LEAST_FRONTIER = 1 << 14  # bytes; how much more a root needs shows only when it is tried


def path_join(job: Job, device: Device | None, memory: int, stop: StopFlag) -> PathJoin:
    from .kernels.join import KernelJoin
    from .numpy.join import NumpyJoin

    require([job], device, memory)
    return KernelJoin(job, device, memory) if device else NumpyJoin(job, memory, stop)


def counter(job: Job, device: Device | None, memory: int, stop: StopFlag) -> Counter:
    """No device means NumPy."""
    if job.method == "join":
        from .joining import JoinCounter

        return JoinCounter(job, path_join(job, device, memory, stop))
    require([job], device, memory)
    if device is None:
        from .numpy.dense import NumpyDense
        from .numpy.frontier import NumpyFrontier

        return (NumpyDense if job.method == "dense" else NumpyFrontier)(job, memory, stop)
    kind = kernel_dense.KernelDense if job.method == "dense" else kernel_frontier.KernelFrontier
    return kind(job, device, memory, stop)


def require(jobs: Sequence[Job], device: Device | None, memory: int) -> None:
    """Refuse jobs if one cannot start in `memory`, with a size that is enough for them all."""
    fits, needs = True, []
    for job in jobs:
        if job.method == "join":
            from .joining import least_memory

            needs.append((least_memory(job, compiled=device is not None), "the path join"))
        else:
            needs.append((dense_memory(job, device), "one root"))
        fits &= memory >= needs[-1][0] or (job.method == "frontier" and memory >= _LEAST_FRONTIER)
    if not fits:
        needed, step = max(needs)
        raise InsufficientMemory(step, needed, memory)


def dense_memory(job: Job, device: Device | None) -> int:
    """The least that the dense method takes, which is enough for any root by either method."""
    if device is None:
        from .numpy.dense import least_memory
    least = kernel_dense.least_memory(job, device.tile) if device else least_memory(job)
    rows = int(job.core.degrees()[: job.core.roots].max()) if job.output == EDGES else 1
    return max(least, 8 * OUTPUT_SHARE * rows * len(job.lengths))


def useful_memory(job: Job, device: Device | None) -> int:
    """About the most that one CPU thread can make use of."""
    if job.method == "join":
        from .kernels import join as kernel_join

        return kernel_join.useful_memory(job)
    return max(dense_memory(job, device), 2 * kernel_frontier.scratch_bytes(job.frontier_size))


def batch_width(job: Job, device: Device | None) -> int:
    """The fewest units that keep the device busy."""
    if device is None or device.interruptible:
        return 1
    if job.method == "join":
        from .kernels import join as kernel_join

        return kernel_join.batch_width(job, device)
    return _ROOTS_PER_MULTIPROCESSOR * device.multiprocessors


class RetryWithLessMemory(Generic[Built]):
    """Runs batches on something built for an amount of memory, and halves that if it runs out.

    A batch's results exist only in what it returns, so running it again is safe.
    """

    def __init__(self, build: Callable[[int], Built], device: Device | None, memory: int) -> None:
        self._build, self._device, self._memory = build, device, memory
        self._built: Built | None = None

    def use(self, action: Callable[[Built], Result]) -> Result:
        with self._device.active() if self._device else nullcontext():
            while True:
                try:
                    if self._built is None:
                        if self._device:
                            self._memory = self._device.usable_memory(self._memory)
                        self._built = self._build(self._memory)
                    return action(self._built)
                except InsufficientMemory as error:
                    self._built, error.allowed = None, self._memory
                    raise
                except MemoryError:
                    if self._memory < 2:
                        raise
                    self._built, self._memory = None, self._memory // 2

    def __call__(self: RetryWithLessMemory[Counter], units: Units) -> BatchCounts:
        return self.use(lambda count: count(units))
