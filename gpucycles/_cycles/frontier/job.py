"""The frontier method's job."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from ... import _extension
from ..._devices.device import Device
from ..._devices.native import NativeDevice
from ..._run.job import BatchCounter, GpuLoad, Needs
from ..._run.machine import LocalMachine
from ..._run.options import Options
from ..._run.passes import Passes
from ..._support.memory import InsufficientMemory, default_limit
from ..._support.stop import StopFlag
from ..dense.job import DenseJob
from ..shared.job import EDGES, CycleJob
from .filter.job import FilteredRoots, TwoStepRows

_LEAST_MEMORY = 1 << 14  # bytes; chosen, as what a root needs shows only when it is tried
# In a batch that keeps a GPU busy. It is chosen, and has not been tuned on one.
_FILTERED_ROOTS_PER_MULTIPROCESSOR = 2048


@dataclass(frozen=True, eq=False, repr=False)
class FrontierJob(CycleJob):
    """Its counts per edge come as tallies if its roots retire, and otherwise as rows."""

    method = "frontier"

    frontier_size: int = 0  # a first guess at the messages that a root needs room for
    filtered: FilteredRoots | None = None
    rows: TwoStepRows | None = None  # made where the job runs
    crowded_roots: int = 0  # the first this many have more walks than the graph has nodes
    wide_roots: int = 0  # the first this many have too many edges for one team of a GPU

    @property
    def tallied(self) -> bool:
        return self.output == EDGES and self.retire

    def as_dense(self) -> DenseJob:
        """For a root whose frontier is about as large as the graph."""
        return DenseJob(
            self.core, self.output, self.girth, self.lengths, self.retire, self.count_bits
        )

    def needs(self, device: Device | None) -> Needs:
        from . import launch

        dense = self.as_dense().needs(device)
        enough, width = dense.least_memory, dense.batch_width
        if self.filtered and device and not device.is_cpu:
            width = _FILTERED_ROOTS_PER_MULTIPROCESSOR * device.multiprocessors
        useful = max(enough, launch.useful_memory(self))
        return Needs(min(enough, _LEAST_MEMORY), useful, width, enough_memory=enough)

    def for_threads(self, machine: LocalMachine) -> tuple[Self, int]:
        if not (self.filtered and (passes := Passes.on_cpu(machine))):
            return self, 0
        from .filter.row_filter import two_step_rows

        if rows := two_step_rows(self.core, self.filtered.first_root, passes):
            return replace(self, rows=rows), sum(array.nbytes for array in rows)
        return replace(self, filtered=None), 0

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        if device is None:
            from .numpy import NumpyFrontier
            from .numpy_adjoint import NumpyAdjoint

            return (NumpyAdjoint if self.tallied else NumpyFrontier)(self, memory, stop)
        from .launch import KernelFrontier

        job = self
        if self.filtered and device.is_cpu and not self.rows:
            # A cluster's worker is sent the job as it was planned.
            alone = LocalMachine(Options(threads=1, progress=False, memory_limit=memory), stop)
            job, taken = self.for_threads(alone)
            memory -= taken
        return KernelFrontier(job, device, memory, partial(job._fallback, device, memory, stop))

    def _fallback(self, device: Device, memory: int, stop: StopFlag) -> BatchCounter:
        """For the roots that are too large for the device.

        On a GPU they would make a launch too long, and go to the CPU. On the CPU they do not fit in
        memory, and go to the dense method.
        """
        if not device.is_cpu:
            on_host = replace(self, core=self.core.on_host(), filtered=None)
            cpu = NativeDevice(stop) if _extension.module else None
            return on_host.counter(cpu, min(memory, default_limit()), stop)
        if self.tallied:
            raise InsufficientMemory("the walks of one root", 2 * memory)
        return self.as_dense().counter(device, memory, stop)

    def gpu_load(self) -> GpuLoad:
        return super().gpu_load()._replace(roots=self.core.roots)
