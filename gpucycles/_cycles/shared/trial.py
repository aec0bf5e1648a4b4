"""Trials: small pieces of work with known answers, on which a device is tested."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

from ..._devices.device import Device
from ..._run import retry
from ..._run.job import BatchCounter
from ..._run.machine import SMALL_MEMORY
from ..._run.schedule import Units
from ..._support.stop import StopFlag
from .job import EDGES, CycleJob

# It says whether the answer was right. On a GPU it launches no kernel but the one that it is for,
# and any that always run beside that.
Trial: TypeAlias = Callable[[Device | None, StopFlag], bool]

_GPU_MEMORY = 1 << 19  # bytes; so few, because a trial does not keep to any memory_limit


def memory_for(device: Device | None) -> int:
    return _GPU_MEMORY if device and not device.is_cpu else SMALL_MEMORY


def gives(job: CycleJob, units: Units, known: dict[int, int]) -> Trial:
    """`known` is what `sums` should be."""

    def trial(device: Device | None, stop: StopFlag) -> bool:
        count = retry.counter(job, device, memory_for(device), stop)
        return sums(job, count, units) == Counter(known)

    return trial


def sums(job: CycleJob, count: BatchCounter, units: Units) -> Counter[int]:
    """Of all that these units give, and any that they are cut into, for each length."""
    found, lengths = Counter[int](), job.lengths
    while len(units):
        outcome = count(units)
        found.update({} if job.output == EDGES else outcome.totals)
        for _, rows in outcome.rows:
            found.update(dict(zip(lengths, rows.sum(axis=0).tolist(), strict=True)))
        for cells, cycles in outcome.tallies:
            for column, length in enumerate(lengths):
                found[length] += int(cycles[cells % len(lengths) == column].sum())
        units = outcome.deferred.units if outcome.deferred else range(0)
    return found
