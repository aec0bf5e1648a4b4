"""The frontier method on a device: a filter first, then `frontier.cuh` or `adjoint.cuh`.

The filter takes the roots that it suits. Of the others, one that outgrows its scratch space is
tried again with more, shared among fewer teams. What outgrows the last of those is too large for
this device, and goes to the counter that `fallback` makes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..._devices.device import Device, DeviceArray, KernelArgument
from ..._run.job import BatchCounter, BatchCounts
from ..._run.schedule import Units
from ..shared.arguments import blocks_arguments, job_arguments
from ..shared.collector import OUTPUT_SHARE, CountCollector, runs_of_roots
from ..shared.job import EDGES
from ..shared.tallies import TALLY_SHARE, TallyReceiver
from .filter import row_filter
from .filter.launch import Filter
from .filter.warp_filter import WarpFilter

if TYPE_CHECKING:
    from .job import FrontierJob

_WORDS = {"frontier": 25, "adjoint": 22}  # FRONTIER_WORDS and ADJOINT_WORDS in the kernels
# A capacity is the number of messages that one team has room for.
_FEWEST_USEFUL = 32  # with less, the kernel is not tried; chosen, not measured
_LEAST_CAPACITY = 1 << 10  # at the first try, if memory allows; chosen, not measured
_MOST_CAPACITY = 1 << 28  # places in the tables must fit an int
_MOST_CAPACITY_ON_GPU = 1 << 21  # to keep a launch short; chosen, and not tuned on a GPU


def useful_memory(job: FrontierJob) -> int:
    """For one CPU thread."""
    words = _WORDS["adjoint" if job.tallied else "frontier"]
    general = 8 * words * (max(job.frontier_size, _LEAST_CAPACITY) + 1)
    filtering = 3 * row_filter.useful_memory(job) if job.filtered else 0
    return max(general + filtering, 8 * TALLY_SHARE * job.cells * job.tallied)


class KernelFrontier:
    def __init__(
        self,
        job: FrontierJob,
        device: Device,
        memory: int,
        fallback: Callable[[], BatchCounter],
    ) -> None:
        self._job, self._device, self._memory, self._fallback = job, device, memory, fallback
        self._tallies = (
            TallyReceiver(job, device, job.cells, memory // TALLY_SHARE) if job.tallied else None
        )
        self._kernel = "adjoint" if job.tallied else "frontier"
        self._scratch_bytes = memory - 2 * memory // OUTPUT_SHARE
        self._filter_bytes = self._scratch_bytes // 2 if job.filtered else 0
        if job.rows:
            self._filter_bytes = min(self._filter_bytes, row_filter.useful_memory(job))
        self._scratch_bytes -= self._filter_bytes
        ceiling = _MOST_CAPACITY if device.is_cpu else _MOST_CAPACITY_ON_GPU
        self._most = max(min(self._scratch_bytes // 4 // _WORDS[self._kernel] - 1, ceiling), 0)
        self._capacity = min(max(job.frontier_size, _LEAST_CAPACITY), self._most)
        self._filter: Filter | None = None
        self._scratch: DeviceArray | None = None
        self._graph = (*job_arguments(job, device), *blocks_arguments(job, device))

    def __call__(self, roots: Units) -> BatchCounts:
        assert isinstance(roots, range)
        job, collector = self._job, CountCollector(self._job)
        split = max(job.filtered.first_root - roots.start, 0) if job.filtered else len(roots)
        unfiltered, filtered = roots[:split], roots[split:]
        pending = np.arange(unfiltered.start, unfiltered.stop, dtype=np.int32)
        if filtered:
            if self._filter is None:
                kind = row_filter.RowFilter if job.rows else WarpFilter
                kernel = kind(job, self._device, self._filter_bytes)
                self._filter = Filter(job, self._device, kernel, self._tallies)
            pending = np.concatenate((pending, self._filter.count(filtered, collector)))
        if len(pending):
            self._count_in_general(pending, collector)
        if self._tallies:
            collector.include(self._tallies.take())
        return collector.outcome()

    def _count_in_general(self, pending: np.ndarray, collector: CountCollector) -> None:
        # One team would take a wide root's lanes one at a time, for longer than a launch may last.
        wide = 0 if self._device.is_cpu else self._job.wide_roots
        too_wide, pending = pending[pending < wide], pending[pending >= wide]
        if self._tallies and len(pending) and pending[0] < self._job.crowded_roots:
            # Without this, a code with a row of ones takes 1.2 times as long.
            self._tallies.switch_to_table()
        while len(pending) and self._most >= _FEWEST_USEFUL:
            pending = self._count_what_fits(pending, collector)
            if not len(pending) or self._capacity == self._most:
                break
            self._capacity, self._scratch = min(4 * self._capacity, self._most), None
        if len(too_wide) or len(pending):
            self._scratch = None
            count = self._fallback()
            for run in _runs(np.concatenate((too_wide, pending))):
                collector.include(count(run))

    def _count_what_fits(self, roots: np.ndarray, collector: CountCollector) -> np.ndarray:
        """Returns the roots that did not."""
        device, words = self._device, _WORDS[self._kernel] * (self._capacity + 1)
        teams = min(device.teams(self._kernel), self._scratch_bytes // 4 // words)
        teams = max(1, min(teams, self._job.core.roots))
        if self._scratch is None:
            self._scratch = device.empty(teams * words, np.int32)
        step = len(roots) if device.is_cpu else teams * max(1, (1 << 20) // self._capacity)
        job, space, left = self._job, (self._capacity, self._scratch), []
        for part in (roots[first : first + step] for first in range(0, len(roots), step)):
            if self._tallies:
                left.append(self._tallies.receive(partial(self._launch, teams, part, space)))
                continue
            for run, rows in runs_of_roots(job, range(part[0], part[-1] + 1), self._memory):
                if len(within := part[slice(*part.searchsorted((run.start, run.stop)))]):
                    counts = device.zeros(rows * len(job.lengths), np.uint64)
                    batch = (run.start, job.output == EDGES, *space, counts)
                    left.append(self._launch(teams, within, batch))
                    collector.add_from(device, run, counts, doubled=False)
        return np.concatenate(left)

    def _launch(
        self,
        teams: int,
        roots: np.ndarray,
        batch: tuple[KernelArgument, ...],
        tallies: tuple[KernelArgument, ...] = (),
    ) -> np.ndarray:
        device, outgrown = self._device, self._device.zeros(len(roots), np.int32)
        arguments = (*self._graph, device.upload(roots), len(roots), *batch, outgrown, *tallies)
        device.launch(self._kernel, min(teams, len(roots)), *arguments)
        return roots[device.download(outgrown) != 0]


def _runs(roots: np.ndarray) -> list[range]:
    parts = np.split(roots, np.flatnonzero(np.diff(roots) != 1) + 1)
    return [range(int(part[0]), int(part[-1]) + 1) for part in parts]
