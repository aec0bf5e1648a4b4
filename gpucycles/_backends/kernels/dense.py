"""Launching the dense kernel, `dense.cuh`, on a device."""

from __future__ import annotations

import numpy as np

from ..._devices.device import Device, DeviceArray
from ..._plan.adjacency import reverse_slots
from ..._plan.job import BatchCounts, Job
from ..._schedule.schedule import Units
from ..._support.memory import InsufficientMemory
from ..._support.stop import StopFlag
from ..collector import OUTPUT_SHARE, CountCollector, runs_of_roots
from .arguments import job_arguments

# These keep a launch on a GPU far below the two seconds after which a display's driver kills it.
_MOST_ELEMENTS = 1 << 29  # of the tensor, in one phase
_MOST_TEAM_ROWS = 1 << 18  # that one team visits in all the phases of a launch
_FEWEST_TEAM_ROWS = 256


def least_memory(job: Job, tile: int) -> int:
    """The bytes that one tile, the reverse slots and the output take."""
    core = job.core
    working = 4 * (core.message_slots * tile + len(core.neighbours) + core.nodes)
    return working * OUTPUT_SHARE // (OUTPUT_SHARE - 1) + OUTPUT_SHARE


class KernelDense:
    def __init__(self, job: Job, device: Device, memory: int, stop: StopFlag) -> None:
        core = job.core
        needed = least_memory(job, device.tile)
        if needed > memory:
            raise InsufficientMemory("one root", needed)
        self._job, self._device, self._memory = job, device, memory
        self._tile_elements = core.message_slots * device.tile
        self._kernel = f"dense<u{job.count_bits}>"
        self._teams, self._most_tiles = device.teams(self._kernel), 1
        if self._teams > 1:
            affordable = 1 + (memory - needed) // (5 * self._tile_elements)
            self._most_tiles = max(
                1, min(affordable, _MOST_ELEMENTS // self._tile_elements, self._teams)
            )
        self._tensor = device.empty(self._most_tiles * self._tile_elements, np.uint32)
        reverse = reverse_slots(core, device.compiled_host, stop).astype(np.int32, copy=False)
        self._graph = (
            *job_arguments(job, device),
            device.upload(reverse),
            core.side,
        )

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
        job, device, starts = self._job, self._device, self._job.core.starts
        per_lane, end_phase = job.columns_per_lane, job.lengths[-1] + 1
        columns = per_lane * int(starts[roots.stop] - starts[roots.start]) + len(roots)
        all_tiles = -(-columns // device.tile)

        def launch(teams: int, first_tile: int, tiles: int, parts: int, *phases: int) -> None:
            batch = (roots.start, roots.stop, per_lane, first_tile, tiles, parts, *phases)
            device.launch(self._kernel, teams, *self._graph, *batch, self._tensor, counts)

        if device.interruptible:
            launch(1, 0, all_tiles, 1, 1, end_phase)
            return
        slots = job.core.message_slots
        for first_tile in range(0, all_tiles, self._most_tiles):
            tiles = min(self._most_tiles, all_tiles - first_tile)
            parts = max(1, min(self._teams // tiles, slots // _FEWEST_TEAM_ROWS))
            phases = 1 if parts > 1 else max(1, _MOST_TEAM_ROWS // slots)
            for phase in range(1, end_phase, phases):
                if phases > 1 or phase == 1 or phase % 2 == 0 or phase in job.lengths:
                    launch(
                        tiles * parts,
                        first_tile,
                        tiles,
                        parts,
                        phase,
                        min(phase + phases, end_phase),
                    )
