"""What a GPU has measured, and what that says of a call's work. It never affects a count."""

from __future__ import annotations

from math import prod
from typing import NamedTuple

from ..._devices import kernel_cache
from .workload import Workload

# A GPU must take less than this share of the CPU's time, so a near tie goes to the CPU. Chosen.
_MARGIN = 0.9
# Starting is paid for once in a process, and many threads never gain their number on a graph that
# outgrows the caches. So it is overlooked for work that takes one thread this many times as long.
_STARTS_OVERLOOKED = 2
_COMPILE_SECONDS = 1.0  # about what NVRTC was measured to take for the kernels of one method


class GpuSpeed(NamedTuple):
    startup_seconds: float  # to import CuPy and start a context
    call_seconds: float  # for a job of one unit
    bus_rate: float  # bytes a second
    full_roots: float  # the fewest that keep the GPU busy, where a root cannot be cut into parts
    # The speed over that of one CPU thread, for each method that has been measured. That compiled
    # its kernels too.
    gains: dict[str, float]

    def figures(self) -> dict[str, float]:
        """Every number under its own name, as it is stored and as `doctor` shows it."""
        return dict(zip(self._fields[:-1], self[:-1], strict=True)) | self.gains

    @classmethod
    def from_figures(cls, figures: dict[str, float]) -> GpuSpeed:
        gains = dict(figures)
        start, call, bus, roots = map(gains.pop, cls._fields[:-1])
        return cls(start, call, bus, roots, gains)

    def completed(self, assumed: dict[str, float]) -> GpuSpeed:
        """With a gain for every method: as far above or below the assumed as the measured are."""
        ratios = [gain / assumed[method] for method, gain in self.gains.items()]
        scale = prod(ratios) ** (1 / max(len(ratios), 1))
        return self._replace(gains={name: scale * it for name, it in assumed.items()} | self.gains)

    def gain(self, method: str, roots: int | None, gpus: int = 1) -> float:
        """That of so many such GPUs, where `roots` is as in `GpuLoad`."""
        return self.gains[method] * (gpus if roots is None else min(gpus, roots / self.full_roots))

    def seconds(self, workload: Workload, gpus: int = 1) -> float:
        """The estimate for that many such GPUs, once they have started."""
        total = workload.sorting_seconds + workload.bus_bytes() / self.bus_rate
        for job, seconds in workload.jobs:
            total += self.call_seconds + seconds / self.gain(job.method, job.gpu_load().roots, gpus)
        return total

    def pays(self, workload: Workload, started: bool) -> bool:
        """Never for a method that has not been measured."""
        if workload.methods() - self.gains.keys():
            return False
        start = self.startup_seconds
        if not kernel_cache.is_in_use():
            start += _COMPILE_SECONDS * len(workload.methods())
        free = started or workload.on_one_thread() > _STARTS_OVERLOOKED * start
        return self.seconds(workload) + (0.0 if free else start) < _MARGIN * workload.on_cpu()


# Round figures for a large GPU, which stand until one has been measured.
UNMEASURED = GpuSpeed(1.0, 1e-3, 1e10, 500, {})
