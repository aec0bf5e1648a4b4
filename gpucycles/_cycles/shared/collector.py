"""Collecting the counts of message passing, a run of roots at a time, into one `BatchCounts`."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from ..._devices.device import Device, DeviceArray, as_array
from ..._run.job import BatchCounts
from ..._run.schedule import Units
from ..._support.memory import InsufficientMemory
from .job import EDGES, CycleJob

# These are chosen, not measured.
OUTPUT_SHARE = 8  # one part in this many of a worker's memory holds the counts of its batch
_MOST_COUNTS = 1 << 20  # in one run of roots, which is 8 MB
_FEW_COUNTS = 64  # so few are not worth a kernel to add them up


def with_output(working: int) -> int:
    """The least memory that leaves `working` bytes beside the counts' share."""
    return working * OUTPUT_SHARE // (OUTPUT_SHARE - 1) + OUTPUT_SHARE


def least_for_counts(job: CycleJob) -> int:
    """The least memory whose share holds the counts of any one root."""
    rows = job.core.highest_root_degree if job.output == EDGES else 1
    return 8 * OUTPUT_SHARE * rows * len(job.lengths)


def runs_of_roots(job: CycleJob, roots: Units, memory: int) -> Iterator[tuple[range, int]]:
    """Runs of roots whose counts fit their share of `memory`, each with its number of rows."""
    assert isinstance(roots, range)
    starts, row_bytes = job.core.starts, 8 * len(job.lengths)
    affordable = memory // OUTPUT_SHARE // row_bytes
    wanted = min(affordable, max(_MOST_COUNTS // len(job.lengths), 1))
    first = roots.start
    if job.output == EDGES and 0 < (rows := int(starts[roots.stop] - starts[first])) <= wanted:
        yield roots, rows
        return
    while first < roots.stop:
        if job.output == EDGES:
            reach = min(int(starts[first]) + wanted, int(starts[-1]))
            end = min(max(bisect_right(starts, reach) - 1, first + 1), roots.stop)
            rows = int(starts[end] - starts[first])
        else:
            end = min(first + max(wanted, 1), roots.stop)
            rows = end - first
        if rows > affordable:
            raise InsufficientMemory("one root", rows * row_bytes * OUTPUT_SHARE)
        yield range(first, end), rows
        first = end


def add_rows(device: Device, table: DeviceArray, rows: int, width: int) -> list[int]:
    halves, kernel = device.zeros(2 * width, np.uint64), f"add_rows<u{8 * table.itemsize}>"
    device.launch(kernel, min(width, device.teams(kernel)), table, rows, width, halves)
    return _from_halves(*device.download(halves).reshape(2, width))


def _from_halves(low: np.ndarray, high: np.ndarray) -> list[int]:
    return [one + (other << 32) for one, other in zip(low.tolist(), high.tolist(), strict=True)]


class CountCollector:
    """Takes (rows, lengths) tables that have a row for each root, or for each of their slots."""

    def __init__(self, job: CycleJob) -> None:
        self._job = job
        self._totals: dict[int, int] = {}
        self._rows: list[tuple[int, np.ndarray]] = []
        self._tallies: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, roots: range, counts: np.ndarray) -> None:
        if self._job.output == EDGES:
            first = int(self._job.core.starts[roots.start])
            self._rows.append((first, counts.astype(np.int64)))
        elif counts.itemsize == 4:
            self.add_totals(counts.sum(axis=0, dtype=np.uint64).tolist())
        else:
            low, high = (counts & 0xFFFFFFFF).sum(axis=0), (counts >> 32).sum(axis=0)
            self.add_totals(_from_halves(low, high))

    def add_from(self, device: Device, roots: range, counts: DeviceArray, doubled: bool) -> None:
        """The same for a flat table on a device, which may hold twice the counts."""
        width = len(self._job.lengths)
        if self._job.output == EDGES and self._job.lies_on_gpu:
            self._rows.append((int(self._job.core.starts[roots.start]), as_array(counts)))
            return
        if self._job.output == EDGES or len(counts) <= _FEW_COUNTS:
            self.add(roots, device.download(counts).reshape(-1, width) >> int(doubled))
            return
        self.add_totals([total >> doubled for total in add_rows(device, counts, len(roots), width)])

    def include(self, outcome: BatchCounts) -> None:
        self.add_totals([outcome.totals.get(length, 0) for length in self._job.lengths])
        self._rows += outcome.rows
        self._tallies += outcome.tallies

    def outcome(self) -> BatchCounts:
        return BatchCounts(self._totals, self._rows, self._tallies)

    def add_totals(self, totals: list[int]) -> None:
        for length, total in zip(self._job.lengths, totals, strict=True):
            if total:
                self._totals[length] = self._totals.get(length, 0) + total
