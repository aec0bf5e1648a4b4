"""Launching the join kernel, `join.cuh`, on a device."""

from __future__ import annotations

import numpy as np

from ..._devices.device import Device
from ..._plan.job import LIST, TOTAL, Job
from ..joining import PATH_BYTES, JoinResult, least_sizes, output_size, prefix_bytes

_WORDS = PATH_BYTES // 8
# More paths than a few for each node gain little, because the pairs then take most of the time.
_USEFUL_PATHS, _PATHS_PER_NODE = 1 << 18, 4
# Where memory is short, some teams stay idle: with less room each would defer most of its work.
_FEWEST_PATHS = 1 << 10
_PAIRS_INTERRUPTIBLE, _PAIRS_UNINTERRUPTED, _LISTED_NODES = 1 << 26, 1 << 22, 1 << 21


def useful_memory(job: Job) -> int:
    return 16 * _WORDS * max(_USEFUL_PATHS, _PATHS_PER_NODE * job.core.nodes)


def batch_width(job: Job, device: Device) -> int:
    """The fewest prefixes that keep the device busy."""
    return 6 * device.multiprocessors


class KernelJoin:
    def __init__(self, job: Job, device: Device, memory: int) -> None:
        core, length = job.core, job.lengths[0]
        self._job, self._device, self._output_size = job, device, output_size(job)
        least, least_pairs = least_sizes(job)
        affordable = memory // (16 * _WORDS)
        useful = max(_USEFUL_PATHS, _PATHS_PER_NODE * core.nodes * device.interruptible)
        self._kernel = f"join<JOIN_{job.output}>"
        teams = device.teams(self._kernel)
        share = max(affordable // teams, min(affordable, _FEWEST_PATHS))
        self._capacity = max(least, min(useful, share - 1))
        self._teams = min(teams, affordable // (self._capacity + 1))
        self._scratch = device.empty(self._teams * _WORDS * (self._capacity + 1), np.uint64)
        self.batch = min(
            memory // (4 * prefix_bytes(job)), 1 << 16 if device.interruptible else 4 * self._teams
        )
        self.budget = _PAIRS_INTERRUPTIBLE if device.interruptible else _PAIRS_UNINTERRUPTED
        if job.output == LIST:
            self.budget = min(_LISTED_NODES, memory // 48) // length
        self.budget = max(self.budget, least_pairs)
        self._listed = device.empty(self.budget * length if job.output == LIST else 1, np.int32)
        self._graph = (
            device.resident(core.starts),
            device.resident(core.neighbours),
            core.nodes,
            job.retire,
            job.girth,
            length,
            device.zeros(1, np.int32) if job.weights is None else device.resident(job.weights),
        )

    def join(self, prefixes: np.ndarray) -> JoinResult:
        device, output, length = self._device, self._job.output, self._job.lengths[0]
        reports = device.zeros(3 * len(prefixes), np.int64)
        totals = device.zeros(self._output_size, np.uint64)
        device.launch(
            self._kernel,
            min(self._teams, len(prefixes)),
            *self._graph,
            device.upload(prefixes),
            *prefixes.shape,
            self._capacity,
            self.budget,
            self._scratch,
            reports,
            totals,
            self._listed,
            self.budget,
        )
        reports = device.download(reports).reshape(-1, 3)
        if output != LIST:
            return JoinResult(reports, None if output == TOTAL else device.download(totals))
        cycles = int(device.download(totals)[0])
        if cycles > self.budget:
            return JoinResult(reports, None)
        return JoinResult(
            reports, device.download(self._listed[: cycles * length]).reshape(-1, length)
        )
