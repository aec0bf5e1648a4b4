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
            np.array(tiles, np.int32).reshape(-1, 2),
            np.array(first_tiles),
            most_nodes,
            most_edges,
        )

    @property
    def team_bytes(self) -> int:
        return (self.most_nodes + 1) * (2 * PIVOTS + 4)

    def closed_walks(self, sums: np.ndarray) -> list[list[int]]:
        """From all the tiles' sums: for each code 0, W(2), W(4) and so on, as far as is certain."""
        doubts = np.bitwise_or.reduceat(sums[:, 0], self.first_tiles).tolist()
        totals = np.add.reduceat(sums, self.first_tiles).tolist()
        return [
            [0, *walks[1 : (doubt & -doubt).bit_length() - 1 if doubt else None]]
            for doubt, walks in zip(doubts, totals, strict=True)
        ]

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

    def needs(self, device: Device | None) -> Needs:
        codes = self.codes
        shared = 16 * (len(codes.columns) + int(codes.table[-1, -1]))
        shared += 16 * len(codes.tiles) * (self.steps + 2)
        if device is None:
            return Needs(least := shared + 12 * codes.team_bytes, least)
        brief = _LAUNCH_ROWS // ((codes.most_edges + codes.most_nodes) * self.steps)
        return Needs(least := shared + codes.team_bytes, least, 1 if device.is_cpu else brief + 1)

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        codes = self.codes
        if device:
            sums = KernelPivots(codes, device, memory - self.needs(device).least_memory).sums
        else:
            pivots_of = lru_cache(1)(lambda number: NumpyPivots(codes.pattern(number), stop))

            def sums(tiles: np.ndarray, steps: int) -> np.ndarray:
                return np.array([pivots_of(code).sums(at, steps) for code, at in tiles.tolist()])

        def count(units: Units) -> BatchCounts:
            tiles = codes.tiles[units[0] : units[-1] + 1]
            return BatchCounts({}, [(units[0], sums(tiles, self.steps))])

        return count

    def gpu_load(self) -> GpuLoad:
        return GpuLoad(self.codes[:4], 8 * len(self.codes.tiles) * (self.steps + 1))


class KernelPivots:
    """It has scratch space for one team, and for as many more as `spare` bytes hold."""

    def __init__(self, codes: JoinedCodes, device: Device, spare: int = 0) -> None:
        self._codes, self._device, self._height = codes, device, codes.most_nodes + 1
        self.lists = codes.checks_first(device)
        self._teams = min(device.teams("pivot"), len(codes.tiles), 1 + spare // codes.team_bytes)
        self._rows = device.empty(self._teams * self._height * PIVOTS, np.int16)
        self._live = device.empty(self._teams * self._height, np.int32)

    def sums(self, tiles: np.ndarray, steps: int) -> np.ndarray:
        device, count = self._device, len(tiles)
        sums = device.zeros(count * (steps + 1), np.int64)
        work = (device.upload(tiles), count, steps, self._height, self._rows, self._live, sums)
        device.launch("pivot", min(self._teams, count), *self.lists, *work)
        return device.download(sums).reshape(count, -1)


def trials() -> dict[str, Trial]:
    def trial(device: Device | None, stop: StopFlag) -> bool:
        # K(4, 4) has 36 squares and 96 hexagons, and the ring of 70 checks needs three tiles.
        full = Pattern(
            (4, 4), np.arange(0, 17, 4, dtype=np.int32), np.arange(16, dtype=np.int32) % 4
        )
        columns = np.sort([np.arange(70), np.arange(1, 71) % 70], axis=0).T.ravel()
        ring = Pattern((70, 70), np.arange(0, 141, 2, dtype=np.int32), columns.astype(np.int32))
        job = PivotJob(JoinedCodes.of([ring, full]), 3)
        ((_, rows),) = job.counter(device, memory_for(device), stop)(range(4)).rows
        return job.codes.closed_walks(rows) == [[0, 0, 0, 0], [0, 0, 4 * 36, 6 * 96]]

    return {"checks_first": trial, "pivot": trial}
