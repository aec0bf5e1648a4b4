"""Jobs whose units are candidates: liftings of one base graph, each with its own shifts and Z."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..._devices.device import Device, DeviceArray, KernelArgument, is_on_gpu
from ..._run.job import BatchCounter, BatchCounts, GpuLoad, Job, Needs
from ..._run.schedule import Units
from ..._support.stop import StopFlag
from ..shared.trial import Trial, memory_for
from . import forms, polynomials
from .base import BaseGraph
from .forms import CANDIDATES, Forms

# One launch on a GPU takes what is estimated at so many seconds on one CPU thread. That is meant to
# stay far below the two seconds after which a display's driver kills it. Not tuned on a GPU.
_LAUNCH_SECONDS = 6.0
_MOST_SCRATCH = 1 << 30  # bytes, for all the teams of a GPU
_NUMPY_BYTES = 1 << 22  # of the candidates that NumPy takes at once; chosen to stay in the cache

# It is given the shifts, the liftings, their number and the table for the counts.
_Launch: TypeAlias = Callable[[DeviceArray, DeviceArray, int, DeviceArray], None]


@dataclass(frozen=True, eq=False, repr=False)
class LiftingsJob(Job):
    """Each candidate gives a row: its cycles of each length, or -1 if they are not counted."""

    # A GPU is not timed on these kernels. It is taken to gain on them as on the recurrence.
    method = "recurrence"

    shifts: Any  # int64 of shape (candidates, edges); NumPy's, or CuPy's on the GPU that counts
    liftings: np.ndarray
    half: int  # of the longest length
    seconds_each: float

    @property
    @abstractmethod
    def team_bytes(self) -> int: ...

    @abstractmethod
    def _launcher(self, device: Device, spare: int) -> _Launch: ...

    @abstractmethod
    def _with_numpy(self, shifts: np.ndarray, liftings: np.ndarray, stop: StopFlag) -> np.ndarray:
        """For at least the first of these candidates, and as many more as it takes at once."""

    @property
    def largest(self) -> int:
        return int(self.liftings.max())

    @property
    def lies_on_gpu(self) -> bool:
        return is_on_gpu(self.shifts)

    def needs(self, device: Device | None) -> Needs:
        if device is None:
            return Needs(least := 8 * max(self.team_bytes, _NUMPY_BYTES), least, CANDIDATES)
        if device.is_cpu:
            return Needs(self.team_bytes, self.team_bytes, CANDIDATES)
        width = min(int(_LAUNCH_SECONDS / self.seconds_each) + 1, len(self.liftings))
        least = self.team_bytes + 8 * width * (self.shifts.shape[1] + self.half)
        return Needs(least, least, width)

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        def with_numpy(units: Units) -> BatchCounts:
            rows, first, end = [], units[0], units[-1] + 1
            while first < end:
                stop.check()
                counts = self._with_numpy(self.shifts[first:end], self.liftings[first:end], stop)
                rows.append((first, counts))
                first += len(counts)
            return BatchCounts({}, rows)

        if device is None:
            return with_numpy
        launch = self._launcher(
            device, min(memory - self.needs(device).least_memory, _MOST_SCRATCH)
        )

        def on_device(units: Units) -> BatchCounts:
            part, count = slice(units[0], units[-1] + 1), len(units)
            shifts, liftings = device.upload(self.shifts[part]), device.upload(self.liftings[part])
            counts = device.empty(count * (self.half - 1), np.int64)
            launch(shifts, liftings, count, counts)
            return BatchCounts({}, [(units[0], device.download(counts).reshape(count, -1))])

        return on_device

    def gpu_load(self) -> GpuLoad:
        return GpuLoad((self.shifts, self.liftings), 8 * len(self.liftings) * self.half)


@dataclass(frozen=True, eq=False, repr=False)
class FormsJob(LiftingsJob):
    forms: Forms

    @property
    def team_bytes(self) -> int:
        return self.forms.height * CANDIDATES * forms.sum_type(self.largest).itemsize

    def _launcher(self, device: Device, spare: int) -> _Launch:
        listed, dtype = self.forms, forms.sum_type(self.largest)
        kernel = f"count_forms<u{8 * dtype.itemsize}>"
        wanted = -(-len(self.liftings) // CANDIDATES)
        teams = min(device.teams(kernel), wanted, 1 + spare // self.team_bytes)
        tables = device.empty(teams * listed.height * CANDIDATES, dtype)
        halves, segments, pairs = map(
            device.resident, (listed.halves, listed.segments, listed.pairs)
        )
        program = (halves, listed.height, segments, len(listed.segments), pairs, listed.scale)
        rest = (self.shifts.shape[1], *program, self.half - 1, tables)
        return lambda *given: device.launch(kernel, teams, *given[:3], *rest, given[3])

    def _with_numpy(self, shifts: np.ndarray, liftings: np.ndarray, stop: StopFlag) -> np.ndarray:
        some = slice(CANDIDATES * min(max(_NUMPY_BYTES // (self.forms.height * CANDIDATES), 1), 16))
        return forms.count(self.forms, shifts[some], liftings[some], self.half - 1)


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialsJob(LiftingsJob):
    base: BaseGraph

    @property
    def _pitch(self) -> int:
        """The length of a row, which holds a polynomial twice and one vector more."""
        return (2 * self.largest // polynomials.OFFSETS + 2) * polynomials.OFFSETS

    @property
    def team_bytes(self) -> int:
        nodes = sum(self.base.shape)
        return self._pitch * (2 * nodes + 8 * self.half) + 8 * (self.base.size + nodes)

    def _launcher(self, device: Device, spare: int) -> _Launch:
        base, kernel = self.base, "count_polynomials"
        (roots, _), nodes, (by_row, by_column) = base.shape, sum(base.shape), base.edges_at
        starts = np.append(base.starts[0], base.starts[1][1:] + base.size)
        far = np.append(base.ends[1] + roots, base.ends[0][by_column])
        arcs = np.column_stack([far, np.append(2 * by_row, 2 * by_column + 1)])
        lists = [device.upload(array.astype(np.int32)) for array in (starts, arcs)]
        teams = min(device.teams(kernel), len(self.liftings), 1 + spare // self.team_bytes)
        scratch = (
            device.empty(teams * (nodes + 1) * self._pitch, np.int16),
            device.empty(teams * 2 * (base.size + nodes), np.int32),
            device.empty(teams * max(self.half - 3, 1) * self._pitch, np.uint64),
        )
        rest: tuple[KernelArgument, ...] = (
            base.size,
            *lists,
            roots,
            nodes,
            self.half,
            self._pitch,
            *scratch,
        )
        return lambda *given: device.launch(kernel, teams, *given[:3], *rest, given[3])

    def _with_numpy(self, shifts: np.ndarray, liftings: np.ndarray, stop: StopFlag) -> np.ndarray:
        Z = int(liftings[0])
        same = liftings[: _NUMPY_BYTES // (8 * Z * self.base.size) + 1] == Z
        some = shifts[: len(same) if same.all() else same.argmin()]
        return polynomials.count(self.base, some, Z, self.half, stop)


def trials() -> dict[str, Trial]:
    def trial(scale: int, by_forms: bool) -> Trial:
        def run(device: Device | None, stop: StopFlag) -> bool:
            # Tanner's (155, 64) code. Multiplying its shifts and its Z gives so many copies of it.
            base, _ = BaseGraph.of_cycles(np.ones((3, 5), bool))
            shifts = np.array([[5**i * 2**j % 31 * scale for i in range(3) for j in range(5)]])
            given = (shifts, np.array([31 * scale]), 4 if by_forms else 6, 1.0)
            job = (
                FormsJob(*given, forms.listed(base, 4, stop))
                if by_forms
                else PolynomialsJob(*given, base)
            )
            ((_, counts),) = job.counter(device, memory_for(device), stop)(range(1)).rows
            known = [0, 0, 465, 3720, 22630][: job.half - 1]
            return counts.tolist() == [[scale * cycles for cycles in known]]

        return run

    scales = {"u8": 1, "u16": 100, "u32": 100_000}
    found = {f"count_forms<{name}>": trial(scale, True) for name, scale in scales.items()}
    return found | {"count_polynomials": trial(2, False)}
