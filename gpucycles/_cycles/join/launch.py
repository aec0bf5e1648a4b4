"""Launching the join kernel, `join.cuh`, on a device."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..._devices.device import Device, DeviceArray, KernelArgument
from ..._run.schedule import Units
from ..shared.job import EDGES, TOTAL, WEIGHTS
from ..shared.tallies import TALLY_SHARE, TallyReceiver
from . import hubs, prefixes
from .joining import (
    LIST,
    LISTED_NODES,
    PATH_BYTES,
    JoinResult,
    PathJoin,
    by_weight,
    least_sizes,
    output_size,
    prefix_bytes,
)

if TYPE_CHECKING:
    from .job import JoinJob

_WORDS = PATH_BYTES // 8
_TAKEN, _FOUND, _DEFERRED = range(3)  # JoinStatus in the kernel
# On the CPU, for one prefix, which is split if it has more. The values are chosen, not tuned.
_USEFUL_PATHS = 1 << 18  # paths; without this, a small graph can take 35 times as long
_PATHS_PER_NODE = 4  # if that is more; without it, two hubs of 400,000 edges take 3 times as long
_PAIRS_ON_CPU = 1 << 26  # pairs of paths; 0.4 s or more, by the unit costs in cost.py
_ENDLESS = 1 << 62

# On a GPU. These were chosen by the benchmark's `gpu-counts` section, and not tuned on a real one.
# A warp takes no more prefixes once it has followed or compared this many edges or pairs. Its last
# prefix may have as many again of each.
_ALLOWANCE = 1 << 19
_PLAIN_LENGTH = 16  # each further stretch of this length makes a pair of paths as dear again
_MOST_PATHS = 1 << 16  # of one prefix
# Where memory is short, some warps stay idle: with less room each would defer most of its work.
_FEWEST_PATHS = 1 << 10
_SCRATCH = 48_000_000  # bytes for all the warps, or else the following if that is more
_SCRATCH_PER_NODE = 32_000  # bytes for each node of the core
_WARPS_PER_MULTIPROCESSOR = 24  # in a batch that keeps the GPU busy


def useful_memory(job: JoinJob) -> int:
    return 16 * _WORDS * max(_USEFUL_PATHS, _PATHS_PER_NODE * job.core.nodes)


def batch_width(job: JoinJob, device: Device) -> int:
    """The fewest prefixes that keep the device busy: about what one launch can do."""
    paths = _usual_paths(job, hubs.least_hub_degree(job.core, job.lengths[0]))
    each = max(1, int(_allowance(job) / (paths + paths**2 / job.core.nodes)))
    width = _WARPS_PER_MULTIPROCESSOR * device.multiprocessors * each
    # Each batch may hand back a whole table, so the batches must not grow in number with the graph.
    return max(width, job.core.root_slots // 8) if job.output == EDGES and each > 1 else width


def _allowance(job: JoinJob) -> int:
    return _ALLOWANCE // (1 + job.lengths[0] // _PLAIN_LENGTH)


def _usual_paths(job: JoinJob, hub_degree: int) -> float:
    """About the paths of a prefix that finds no root retired."""
    steps = job.lengths[0] - 2
    if hub_degree != hubs.NO_HUBS:
        return job.lengths[0] + 4 * hubs.walks(job.core, steps, hub_degree)
    return job.lengths[0] + 8 * hubs.walks(job.core, steps / 2, hub_degree)


class KernelJoin(PathJoin):
    def __init__(self, job: JoinJob, device: Device, memory: int) -> None:
        super().__init__(job)
        core, length = job.core, job.lengths[0]
        self._device, self._kernel = device, f"join<JOIN_{job.output}>"
        least, least_pairs = least_sizes(job)
        affordable, self.batch = memory // (16 * _WORDS), memory // (4 * prefix_bytes(job))
        if device.is_cpu:
            self._allowance, self.budget = _ENDLESS, _PAIRS_ON_CPU
            useful = max(_USEFUL_PATHS, _PATHS_PER_NODE * core.nodes)
            self.batch = min(self.batch, 1 << 16)
        else:
            self.budget = self._allowance = _allowance(job)
            useful = int(
                min(_MOST_PATHS, max(_FEWEST_PATHS, 2 * _usual_paths(job, self.hub_degree)))
            )
            scratch = max(_SCRATCH, _SCRATCH_PER_NODE * core.nodes, PATH_BYTES * (least + 1))
            affordable = min(affordable, scratch // PATH_BYTES)
            self.batch = min(self.batch, 1 << 20)
        warps = device.team_warps * device.teams(self._kernel)
        share = max(affordable // warps, min(affordable, _FEWEST_PATHS))
        self._capacity = max(least, min(useful, share - 1))
        self._most_warps = min(warps, affordable // (self._capacity + 1))
        if job.output == LIST:
            self.budget = min(self.budget, min(LISTED_NODES, memory // 48) // length)
        self.budget = max(self.budget, least_pairs)
        self._listed = device.empty(self.budget * length if job.output == LIST else 1, np.int32)
        self._warps, self._scratch = 0, device.empty(1, np.uint64)
        self._no_ints, self._no_words = device.zeros(1, np.int32), device.zeros(1, np.uint64)
        self._no_reports = device.zeros(1, np.int64)
        self._totals_size = output_size(job) if job.output == WEIGHTS else 1
        self._tallies = None
        if job.output == EDGES:
            self._tallies = TallyReceiver(job, device, output_size(job), memory // TALLY_SHARE)
        self._graph = (
            device.resident(core.starts),
            device.resident(core.neighbours),
            core.nodes,
            job.retire,
            job.girth,
            length,
            self._no_ints if job.weights is None else device.resident(job.weights),
        )

    def count(self, units: Units) -> tuple[dict[int, int], np.ndarray]:
        job, device = self._job, self._device
        totals = device.zeros(self._totals_size, np.uint64)
        deferred = device.empty(len(units), np.int32)
        status = self._run(units, False, self._no_reports, deferred, totals)
        found = {job.lengths[0]: status[_FOUND]} if job.output == TOTAL else {}
        if job.output == WEIGHTS:
            found = by_weight(device.download(totals))
        if not status[_DEFERRED]:
            return found, np.empty((0, 2 if isinstance(units, range) else units.shape[1]), np.int32)
        places = np.sort(device.download(deferred[: status[_DEFERRED]])).astype(np.int64)
        if isinstance(units, range):
            return found, prefixes.at_slots(job.core, units.start + places)
        return found, units[places]

    def take_tallies(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return list(self._tallies.take().tallies) if self._tallies else []

    def _join_once(self, batch: np.ndarray) -> JoinResult:
        device, length = self._device, self._job.lengths[0]
        reports = device.empty(3 * len(batch), np.int64)
        totals = device.zeros(self._totals_size, np.uint64)
        cycles = self._run(batch, True, reports, self._no_ints, totals)[_FOUND]
        listed = None
        if self._job.output == LIST and cycles <= self.budget:
            listed = device.download(self._listed[: cycles * length]).reshape(-1, length)
        return JoinResult(device.download(reports).reshape(-1, 3), listed)

    def _run(self, units: Units, *outputs: KernelArgument) -> list[int]:
        """Launch the kernel until it has taken all the units, and return its last status."""
        device = self._device
        if isinstance(units, range):
            source = (self._no_ints, units.start, len(units), 2)
        else:
            source = (device.upload(np.ascontiguousarray(units)), -1, len(units), units.shape[1])

        def launch(before: list[int], tallies: tuple[KernelArgument, ...]) -> list[int]:
            warps = min(self._most_warps, len(units) - before[_TAKEN])
            # A launch whose tallies overflow is made again, from the same status.
            status = device.upload(np.array(before, np.uint64))
            device.launch(
                self._kernel,
                -(-warps // device.team_warps),
                *self._graph,
                *source,
                self._capacity,
                self.hub_degree,
                self.budget,
                self._allowance,
                warps,
                self._scratch_for(warps),
                status,
                *outputs,
                self._listed,
                self.budget,
                *tallies,
            )
            return device.download(status).tolist()

        status = [0, 0, 0]
        while status[_TAKEN] < len(units):
            if self._tallies:
                status = self._tallies.receive(partial(launch, status))
            else:
                status = launch(status, (self._no_words, self._no_words, 0))
        return status

    def _scratch_for(self, warps: int) -> DeviceArray:
        """A job with few prefixes has room for few warps, and otherwise for all."""
        if warps > self._warps:
            self._warps = self._most_warps if self._warps else warps
            del self._scratch
            self._scratch = self._device.empty(
                self._warps * _WORDS * (self._capacity + 1), np.uint64
            )
        return self._scratch
