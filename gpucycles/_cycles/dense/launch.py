"""Launching the dense kernel, `dense.cuh`, on a device."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ... import _extension
from ..._devices.device import Device, DeviceArray
from ..._prepare.adjacency import reverse_slots
from ..._run.job import BatchCounts
from ..._run.schedule import Units
from ..._support.memory import InsufficientMemory
from ..._support.stop import StopFlag
from ..shared.arguments import job_arguments
from ..shared.collector import CountCollector, runs_of_roots, with_output
from ..shared.tiles import TiledKernel

if TYPE_CHECKING:
    from .job import DenseJob


def least_memory(job: DenseJob, tile: int) -> int:
    """The bytes that one tile, the reverse slots and the output take."""
    core = job.core
    return with_output(4 * (core.message_slots * tile + len(core.neighbours) + core.nodes))


class KernelDense:
    def __init__(self, job: DenseJob, device: Device, memory: int, stop: StopFlag) -> None:
        core = job.core
        needed = least_memory(job, device.tile)
        if needed > memory:
            raise InsufficientMemory("one root", needed)
        self._job, self._device, self._memory = job, device, memory
        slots, kernel = core.message_slots, f"dense<u{job.count_bits}>"
        self._kernel = TiledKernel(kernel, device, slots, slots, np.uint32, memory - needed)
        reverse = reverse_slots(core, bool(_extension.module), stop).astype(np.int32, copy=False)
        self._graph = (*job_arguments(job, device), device.upload(reverse), core.side)

    def __call__(self, roots: Units) -> BatchCounts:
        job, device = self._job, self._device
        collector = CountCollector(job)
        for run, rows in runs_of_roots(job, roots, self._memory):
            counts = device.zeros(
                rows * len(job.lengths), np.uint32 if job.count_bits == 32 else np.uint64
            )
            self._count(run, counts)
            collector.add_from(device, run, counts, doubled=True)
        return collector.outcome()

    def _count(self, roots: range, counts: DeviceArray) -> None:
        job = self._job
        lengths, per_lane, starts = job.lengths, job.columns_per_lane, job.core.starts
        self._kernel.run(
            (*self._graph, roots.start, roots.stop, per_lane, counts),
            columns=per_lane * int(starts[roots.stop] - starts[roots.start]) + len(roots),
            phases=range(1, lengths[-1] + 1),
            is_idle=lambda phase: phase > 1 and phase % 2 == 1 and phase not in lengths,
        )
