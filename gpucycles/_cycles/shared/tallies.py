"""Receiving a kernel's counts at slots, in `Tallies` of `tallies.cuh`.

A long code has far more edges than short cycles, so the counts come as a list of (cell, cycles).
Once such lists outgrow a table of all the cells, they are added up in a table on the device. So
what a batch hands back grows with the smaller of the two. If the graph lies on a GPU, both stay
there, and the table is handed back as rows.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..._devices.device import Device, DeviceArray, KernelArgument, as_array
from ..._run.job import BatchCounts
from ..._support.memory import InsufficientMemory
from .job import CycleJob

Result = TypeVar("Result")

TALLY_SHARE = 4  # a receiver is given one part in this many of its worker's memory; chosen
_MOST_LISTED = 1 << 22  # tallies in one launch's list, which is 64 MB; chosen, not measured
_SMALL_TABLE = 1 << 12  # cells that need no list; with one, n = 96 takes up to 1.4 times as long


class TallyReceiver:
    """Call `receive` for each launch of a batch, and `take` at its end."""

    def __init__(self, job: CycleJob, device: Device, cells: int, memory: int) -> None:
        self._device, self._cells, self._memory = device, cells, memory
        self._stays_on_gpu = job.lies_on_gpu
        # The CPU's list is never copied across a bus, and its unused part costs nothing.
        worthwhile = _MOST_LISTED if device.is_cpu else min(_MOST_LISTED, cells // 2)
        self._capacity = 0 if cells <= _SMALL_TABLE else min(worthwhile, memory // 16)
        self._words: DeviceArray | None = None
        self._lists: list[tuple[np.ndarray, np.ndarray]] = []

    def receive(self, launch: Callable[[tuple[KernelArgument, ...]], Result]) -> Result:
        """`launch` is given the fields of `Tallies`. It is called again if a list overflows."""
        device, listed = self._device, self._device.zeros(1, np.uint64)
        if self._words is None:
            self._words = self._allocate()
        result = launch((self._words, listed, self._capacity))
        if not self._capacity:
            return result
        count = int(device.download(listed)[0])
        if count > self._capacity:
            self._capacity, self._words = 0, None
            return self.receive(launch)
        cells, cycles = (self._words[at : at + count] for at in (0, self._capacity))
        self._lists.append((self._copy(cells), self._copy(cycles)))
        if 2 * sum(len(cells) for cells, _ in self._lists) > self._cells:
            self.switch_to_table()
        return result

    def switch_to_table(self) -> None:
        """Have later launches add to a table of all the cells, if that fits in memory."""
        if self._capacity and self._table_fits():
            self._capacity, self._words = 0, None

    def take(self) -> BatchCounts:
        """What the launches since the last call have found."""
        lists, self._lists = self._lists, []
        if self._capacity or self._words is None:
            return BatchCounts({}, tallies=lists)
        words, self._words = self._words, None
        if self._stays_on_gpu:
            return BatchCounts({}, [(0, as_array(words))], lists)
        table = self._device.download(words).view(np.int64)
        cells = np.flatnonzero(table != 0)
        return BatchCounts({}, tallies=[*lists, (cells, table.take(cells))])

    def _table_fits(self) -> bool:
        return 8 * self._cells <= self._memory

    def _allocate(self) -> DeviceArray:
        if self._capacity:
            return self._device.empty(2 * self._capacity, np.uint64)
        if not self._table_fits():
            raise InsufficientMemory("the counts per edge", 8 * self._cells * TALLY_SHARE)
        return self._device.zeros(self._cells, np.uint64)

    def _copy(self, words: DeviceArray) -> np.ndarray:
        if self._stays_on_gpu:
            return as_array(words).copy()
        return self._device.download(words).astype(np.int64)
