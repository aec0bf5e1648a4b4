"""Launching the frontier kernel, `frontier.cuh`, on a device.

A root that outgrows its scratch space is tried again with more, shared among fewer teams. One that
outgrows all the memory has a frontier about as large as the graph, and goes to the dense method.
"""

from __future__ import annotations

import numpy as np

from ..._devices.device import Device, DeviceArray
from ..._plan.job import EDGES, BatchCounts, Job
from ..._schedule.schedule import Units
from ..._support.stop import StopFlag
from ..collector import OUTPUT_SHARE, CountCollector, runs_of_roots
from .dense import KernelDense, job_arguments

_WORDS = 25  # FRONTIER_WORDS in the kernel
_LEAST_CAPACITY = 1 << 10
_MOST_CAPACITY = 1 << 28  # places in the table must fit an int
_MOST_CAPACITY_UNINTERRUPTED = 1 << 21  # beyond this, one team could make a launch too long
_GROWTH = 4


def scratch_bytes(capacity: int) -> int:
    return 4 * _WORDS * (max(capacity, _LEAST_CAPACITY) + 1)


class KernelFrontier:
    def __init__(self, job: Job, device: Device, memory: int, stop: StopFlag) -> None:
        self._job, self._device, self._memory, self._stop = job, device, memory, stop
        self._words = (memory - 2 * memory // OUTPUT_SHARE) // 4
        ceiling = _MOST_CAPACITY if device.interruptible else _MOST_CAPACITY_UNINTERRUPTED
        self._most = max(min(self._words // _WORDS - 1, ceiling), 0)
        self._capacity = min(max(job.frontier_size, _LEAST_CAPACITY), self._most)
        self._scratch: DeviceArray | None = None
        core = job.core
        self._graph = (
            *job_arguments(job, device),
            device.resident(core.blocks) if len(core.blocks) else device.zeros(1, np.int32),
            len(core.blocks),
        )

    def __call__(self, roots: Units) -> BatchCounts:
        collector = CountCollector(self._job)
        assert isinstance(roots, range)
        pending = [roots]
        while True:
            pending = [run for part in pending for run in self._count(part, collector)]
            if not pending or self._capacity == self._most:
                break
            self._capacity, self._scratch = min(self._capacity * _GROWTH, self._most), None
        if pending:
            self._scratch = None
            dense = KernelDense(self._job, self._device, self._memory, self._stop)
            for run in pending:
                collector.include(dense(run))
        return collector.outcome()

    def _count(self, roots: range, collector: CountCollector) -> list[range]:
        """Count what fits, and return the runs of roots that did not."""
        job, device, capacity = self._job, self._device, self._capacity
        teams = max(1, min(device.teams("frontier"), self._words // (_WORDS * (capacity + 1))))
        if self._scratch is None:
            self._scratch = device.empty(teams * _WORDS * (capacity + 1), np.int32)
        step = len(roots) if device.interruptible else teams * max(1, (1 << 20) // (capacity + 1))
        left: list[range] = []
        for first in range(0, len(roots), step):
            for run, rows in runs_of_roots(job, roots[first : first + step], self._memory):
                counts = device.zeros(rows * len(job.lengths), np.uint64)
                outgrown = device.zeros(len(run), np.int32)
                batch = (
                    run.start,
                    run.stop,
                    job.output == EDGES,
                    capacity,
                    self._scratch,
                    counts,
                    outgrown,
                )
                device.launch("frontier", min(teams, len(run)), *self._graph, *batch)
                collector.add_from(device, run, counts, doubled=False)
                for root in (device.download(outgrown).nonzero()[0] + run.start).tolist():
                    start = left.pop().start if left and left[-1].stop == root else root
                    left.append(range(start, root + 1))
        return left
