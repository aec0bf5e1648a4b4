"""A call's work, in the terms in which a GPU is weighed against the CPU."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..job import Job


class Workload(NamedTuple):
    """`jobs` has each job with its estimated seconds on one thread."""

    jobs: Sequence[tuple[Job, float]] = ()
    threads: int = 1  # that the CPU would use
    memory_limit: int | None = None
    # A listing also sorts its cycles on one thread, whichever back end finds them.
    sorting_seconds: float = 0.0
    listed_bytes: float = 0.0
    cpu_seconds: float | None = None  # on one thread, if the CPU would run other jobs than these

    def methods(self) -> set[str]:
        return {job.method for job, _ in self.jobs}

    def on_one_thread(self) -> float:
        """The seconds of the work that a GPU could take over."""
        return self.cpu_seconds or sum(seconds for _, seconds in self.jobs)

    def on_cpu(self) -> float:
        return self.on_one_thread() / self.threads + self.sorting_seconds

    def bus_bytes(self) -> float:
        """About what goes to a GPU and comes back."""
        loads = [job.gpu_load() for job, _ in self.jobs]
        uploaded = {id(array): array.nbytes for load in loads for array in load.uploaded}
        return sum(uploaded.values()) + sum(load.downloaded for load in loads) + self.listed_bytes
