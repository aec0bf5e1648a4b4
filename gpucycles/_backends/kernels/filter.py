"""Launching the filter kernel, `filter.cuh`, on a device."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._devices.device import Device, KernelArgument
from ..._plan.job import Job
from ..collector import CountCollector
from .arguments import frontier_arguments
from .tallies import TallyReceiver

# These follow the kernel: the sizes that fit in shared memory, its TREES and its FILTER_WARPS.
_SMALL_CAPACITY, _SMALL_SUSPECTS = 256, 64
_CPU_TREES, _GPU_WARPS = 4, 4
_MOST_CAPACITY, _MOST_SUSPECTS = 48 << 10, 8 << 10  # together they fit a 16-bit index
_MOST_CAPACITY_UNINTERRUPTED, _MOST_SUSPECTS_UNINTERRUPTED = 8 << 10, 1 << 10
_SPARE, _SPARE_UNINTERRUPTED = 4, 2  # a root may have this many times the walks that were estimated
_FEWEST_STAMPS, _MOST_STAMPS = 1 << 15, 1 << 20  # bytes of the CPU's filter
_WALKS_PER_LAUNCH = 1 << 16  # stored by one warp of a GPU


class KernelFilter:
    def __init__(
        self, job: Job, device: Device, memory: int, tallies: TallyReceiver | None
    ) -> None:
        assert job.filtered is not None
        self._job, self._device, self._tallies = job, device, tallies
        on_cpu, sizes = device.interruptible, job.filtered
        small = not on_cpu and sizes.stored <= _SMALL_CAPACITY and sizes.suspects <= _SMALL_SUSPECTS
        self._kernel = f"filter<{str(small).lower()}, {str(bool(tallies)).lower()}>"
        capacity = _multiple_of_4(
            (_SPARE if on_cpu else _SPARE_UNINTERRUPTED) * sizes.stored + _SMALL_CAPACITY,
            _MOST_CAPACITY if on_cpu else _MOST_CAPACITY_UNINTERRUPTED,
        )
        suspects = _multiple_of_4(
            4 * sizes.suspects + capacity / 4,
            _MOST_SUSPECTS if on_cpu else _MOST_SUSPECTS_UNINTERRUPTED,
        )
        # Sparse chains spare the CPU branches that it cannot predict.
        head_bits = min((sizes.stored * (16 if on_cpu else 1) + 4).bit_length(), 16)
        stamps = min(max(sizes.last**2 // 2, _FEWEST_STAMPS), _MOST_STAMPS, job.core.nodes)
        seen_words = 1 << (stamps // 4).bit_length() if on_cpu else 0
        trees, self._warps = (_CPU_TREES, 1) if on_cpu else (1, _GPU_WARPS)
        words = (capacity + suspects) * (4 * trees + 1) // 2 + capacity + (1 << head_bits)
        team_words = 1 if small else self._warps * words + seen_words
        self._teams = min(device.teams(self._kernel), memory // (8 * team_words))
        self._teams = min(self._teams, -(-job.core.roots // self._warps))
        self._sizes = (capacity, suspects, head_bits, seen_words)
        self._scratch = device.empty(self._teams * team_words, np.uint32)
        self._graph = frontier_arguments(job, device)
        roots = self._teams * self._warps * _WALKS_PER_LAUNCH // capacity
        self._most_roots = max(1, min(memory // 32, 1 << 20 if on_cpu else roots))

    def count(self, roots: range, collector: CountCollector) -> np.ndarray:
        """Count what fits, and return the roots that did not, in rising order."""
        if not self._teams:
            return np.arange(roots.start, roots.stop, dtype=np.int32)
        left = []
        for first in range(0, len(roots), self._most_roots):
            launch = partial(self._launch, roots[first : first + self._most_roots])
            totals, outgrown = self._tallies.receive(launch) if self._tallies else launch(None)
            collector.add_totals(totals)
            left.append(outgrown)
        return left[0] if len(left) == 1 else np.concatenate(left)

    def _launch(
        self, roots: range, tallies: tuple[KernelArgument, ...] | None
    ) -> tuple[list[int], np.ndarray]:
        device = self._device
        sums = device.zeros(len(self._job.lengths) + 1, np.uint64)
        outgrown = device.empty(len(roots), np.int32)
        teams = min(self._teams, -(-len(roots) // self._warps))
        batch = (roots.start, roots.stop, *self._sizes, self._scratch, sums, outgrown)
        device.launch(self._kernel, teams, *self._graph, *batch, *(tallies or (sums, sums, 0)))
        *totals, left = device.download(sums).tolist()
        return totals, np.sort(device.download(outgrown[:left])) if left else _NO_ROOTS


_NO_ROOTS = np.zeros(0, np.int32)


def _multiple_of_4(wanted: float, most: int) -> int:
    return min(int(wanted) // 4 * 4, most)
