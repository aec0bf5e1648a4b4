"""The pivoted recurrence as a job on many Tanner graphs, whose units are tiles of roots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._devices.device import Device, DeviceArray
from ..._graph.patterns import Pattern
from ..._run.job import BatchCounter, BatchCounts, GpuLoad, Job, Needs
from ..._run.schedule import Units
from ..._support.stop import StopFlag
from ..shared.trial import Trial, memory_for
from .job import RecurrenceJob
from .pivot import PIVOTS, NumpyPivots

MOST_STEPS = 15
# The rows that one launch may visit on a GPU, which keeps it far below the two seconds after which
# a display's driver kills it. Chosen, and not tuned on a GPU.
_LAUNCH_ROWS = 1 << 27


class JoinedCodes(NamedTuple):
    """The rows of several matrices, one after another, each in its own numbering."""

    table: np.ndarray  # a `Code` of pivot.cuh for each, and one more for the ends of the arrays
    starts: np.ndarray
    columns: np.ndarray
    tiles: np.ndarray  # the code and the first root of each
    first_tiles: np.ndarray  # of each code
    most_nodes: int
    most_edges: int

    @classmethod
    def of(cls, patterns: Sequence[Pattern]) -> JoinedCodes:
        table, tiles, first_tiles = list[int](), list[int](), list[int]()
        row = edge = node = most_nodes = most_edges = 0
        for number, ((checks, variables), _, columns) in enumerate(patterns):
            table += checks, variables, row, edge, node
            first_tiles.append(len(tiles) // 2)
            for first in range(0, checks, PIVOTS):
                tiles += number, first
            nodes, edges = checks + variables, len(columns)
            row, edge, node = row + checks + 1, edge + edges, node + nodes + 1
            most_nodes, most_edges = max(most_nodes, nodes), max(most_edges, edges)
        return cls(
            np.array([*table, 0, 0, row, edge, node], np.int64).reshape(-1, 5),
            np.concatenate([pattern.starts for pattern in patterns]),
            np.concatenate([pattern.columns for pattern in patterns]),
            np.array(tiles, np.int32),
            np.array(first_tiles),
            most_nodes,
            most_edges,
        )

    def pattern(self, number: int) -> Pattern:
        checks, variables, row, edge, _ = self.table[number].tolist()
        starts = self.starts[row : row + checks + 1]
        return Pattern((checks, variables), starts, self.columns[edge : edge + starts[-1]])

    def checks_first(self, device: Device) -> tuple[DeviceArray, ...]:
        """On the device: the table, each code's highest degrees, and its lists of neighbours."""
        count, table = len(self.first_tiles), device.upload(self.table)
        highest = device.empty(2 * count, np.int32)
        starts = device.empty(int(self.table[-1, -1]), np.int32)
        neighbours = device.empty(2 * len(self.columns), np.int32)
        teams = min(device.teams("checks_first"), count // device.team_warps + 1)
        rows = device.upload(self.starts), device.upload(self.columns)
        device.launch("checks_first", teams, table, count, *rows, starts, neighbours, highest)
        return table, highest, starts, neighbours


@dataclass(frozen=True, eq=False, repr=False)
class PivotJob(Job):
    """Each tile gives a row, as `NumpyPivots.sums` does."""

    method = RecurrenceJob.method

    codes: JoinedCodes
    steps: int

    @property
    def units(self) -> range:
        return range(len(self.codes.tiles) // 2)

    @property
    def team_bytes(self) -> int:
        return (self.codes.most_nodes + 1) * (2 * PIVOTS + 4)

    def needs(self, device: Device | None) -> Needs:
        codes = self.codes
        shared = 16 * (len(codes.columns) + int(codes.table[-1, -1]))
        shared += 16 * len(self.units) * (self.steps + 2)
        if device is None:
            return Needs(least := shared + 12 * self.team_bytes, least)
        brief = _LAUNCH_ROWS // ((codes.most_edges + codes.most_nodes) * self.steps)
        return Needs(least := shared + self.team_bytes, least, 1 if device.is_cpu else brief + 1)

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        if device:
            return _KernelPivots(self, device, memory - self.needs(device).least_memory)
        pivots_of = lru_cache(1)(lambda number: NumpyPivots(self.codes.pattern(number)))

        def count(units: Units) -> BatchCounts:
            rows = []
            for number, first in self.codes.tiles.reshape(-1, 2)[units].tolist():
                stop.check()
                rows.append(pivots_of(number).sums(first, self.steps))
            return BatchCounts({}, [(units[0], np.array(rows))])

        return count

    def identity(self) -> tuple[object, ...]:
        return "pivots", *self.codes[:3], self.steps

    def gpu_load(self) -> GpuLoad:
        return GpuLoad(self.codes[:4], 8 * len(self.units) * (self.steps + 1))

    def closed_walks(self, rows: np.ndarray) -> list[list[int]]:
        """From all the tiles' rows: for each code 0, W(2), W(4) and so on, as far as is certain."""
        firsts = self.codes.first_tiles
        doubts = np.bitwise_or.reduceat(rows[:, 0], firsts).tolist()
        return [
            [0, *sums[1 : (doubt & -doubt).bit_length() - 1 if doubt else None]]
            for doubt, sums in zip(doubts, np.add.reduceat(rows, firsts).tolist(), strict=True)
        ]


class _KernelPivots:
    def __init__(self, job: PivotJob, device: Device, spare: int) -> None:
        self._job, self._device, self._height = job, device, job.codes.most_nodes + 1
        self._graphs = job.codes.checks_first(device)
        self._teams = min(device.teams("pivot"), len(job.units), 1 + spare // job.team_bytes)
        self._rows = device.empty(self._teams * self._height * PIVOTS, np.int16)
        self._live = device.empty(self._teams * self._height, np.int32)

    def __call__(self, units: Units) -> BatchCounts:
        device, steps, first, count = self._device, self._job.steps, units[0], len(units)
        tiles = device.upload(self._job.codes.tiles[2 * first : 2 * (first + count)])
        sums = device.zeros(count * (steps + 1), np.int64)
        work = (tiles, count, steps, self._height, self._rows, self._live, sums)
        device.launch("pivot", min(self._teams, count), *self._graphs, *work)
        return BatchCounts({}, [(first, device.download(sums).reshape(count, -1))])


def trials() -> dict[str, Trial]:
    def trial(device: Device | None, stop: StopFlag) -> bool:
        # K(4, 4) has 36 squares and 96 hexagons, and the ring of 70 checks needs two tiles.
        full = Pattern((4, 4), np.arange(0, 17, 4, dtype=np.int32), np.arange(16, dtype=np.int32) % 4)
        columns = np.sort([np.arange(70), np.arange(1, 71) % 70], axis=0).T.ravel()
        ring = Pattern((70, 70), np.arange(0, 141, 2, dtype=np.int32), columns.astype(np.int32))
        job = PivotJob(JoinedCodes.of([ring, full]), 3)
        ((_, rows),) = job.counter(device, memory_for(device), stop)(job.units).rows
        return job.closed_walks(rows) == [[0, 0, 0, 0], [0, 0, 4 * 36, 6 * 96]]

    return {"checks_first": trial, "pivot": trial}
