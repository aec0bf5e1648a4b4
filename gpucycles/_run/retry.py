"""Making a job's counter within the memory allowed, and again with less if that runs out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from .._devices.device import Device
from .._support.memory import InsufficientMemory
from .._support.stop import StopFlag
from .job import BatchCounter, BatchCounts, Job, Needs
from .schedule import Result, Units

Built = TypeVar("Built")


def require(jobs: Sequence[Job], device: Device | None, memory: int) -> None:
    """Refuse jobs if one cannot start in `memory`, naming a size that is enough for them all."""
    needs = [(job.needs(device), job.method) for job in jobs]
    if any(its.least_memory > memory for its, _ in needs):
        needed, method = max((max(its.least_memory, its.enough_memory), by) for its, by in needs)
        raise InsufficientMemory(f"the {method} method", needed, memory)


def counter(
    job: Job, device: Device | None, memory: int, stop: StopFlag, needs: Needs | None = None
) -> BatchCounter:
    """It is made when it is given its first batch, on the thread that gives it.

    `needs` saves working them out again.
    """
    least = (needs or job.needs(device)).least_memory

    def build(memory: int) -> BatchCounter:
        if memory < least:
            require([job], device, memory)
        return job.counter(device, memory, stop)

    return RetryWithLessMemory(build, device, memory)


class RetryWithLessMemory(Generic[Built]):
    """Runs batches on something built for an amount of memory, and halves that if it runs out.

    A batch's results exist only in what it returns, so running it again is safe.
    """

    def __init__(self, build: Callable[[int], Built], device: Device | None, memory: int) -> None:
        self._build, self._device, self._memory = build, device, memory
        self._built: Built | None = None

    def use(self, action: Callable[[Built], Result]) -> Result:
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

    def __call__(self: RetryWithLessMemory[BatchCounter], units: Units) -> BatchCounts:
        return self.use(lambda count: count(units))
