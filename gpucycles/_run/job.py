"""What threads, GPUs, clusters and checkpoints know of a piece of work.

A job is cut into units, which are independent and whose results add up. So any worker can take
any batch of them, in any order.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from .._devices.device import Device
from .._support.stop import StopFlag
from .costs import CostCurve
from .machine import LocalMachine
from .schedule import DeferredUnits, Units


class BatchCounts(NamedTuple):
    """The result of a batch.

    `totals` has sums under keys that the job chooses, such as lengths. Results that fill a table
    come in either of two forms. `rows` holds blocks of it, each with the number of its first row.
    `tallies` holds pairs of arrays: cells of the table, which may repeat, and what to add to each.
    """

    totals: dict[int, int]
    rows: Sequence[tuple[int, np.ndarray]] = ()
    tallies: Sequence[tuple[np.ndarray, np.ndarray]] = ()
    deferred: DeferredUnits | None = None


BatchCounter: TypeAlias = Callable[[Units], BatchCounts]


class Needs(NamedTuple):
    """What one worker needs. Memory is in bytes."""

    least_memory: int  # without which it cannot start
    useful_memory: int  # about the most that it can make use of
    batch_width: int = 1  # the fewest units that keep the device busy
    splits_units: bool = False  # it can hand back smaller units, so more workers than units help
    enough_memory: int = 0  # with which every unit fits, if that is more than `least_memory`


class GpuLoad(NamedTuple):
    """What decides how well a GPU suits a job, besides its speed at the job's method."""

    uploaded: Sequence[np.ndarray] = ()  # an array that several jobs share is uploaded once
    downloaded: int = 0  # bytes
    roots: int | None = None  # if a root cannot be cut into parts, few leave most of a GPU idle


@dataclass(frozen=True, eq=False, repr=False)
class Job(ABC):
    """A cluster sends the fields that hold arrays to each worker once, ahead of the batches.

    Wherever a device is asked for, None stands for NumPy.
    """

    method: ClassVar[str]  # its name in messages, and among a GPU's measured speeds

    @abstractmethod
    def needs(self, device: Device | None) -> Needs: ...

    @abstractmethod
    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        """For one worker. It may raise `MemoryError`, and is then made again with less."""

    def identity(self) -> tuple[object, ...]:
        """All that decides what its units and sums mean, as `checkpoint.digest` takes it.

        Checkpoints know a job by this, so it must never change once it has been released.
        """
        raise NotImplementedError("no checkpoint holds this kind of job")

    def for_threads(self, machine: LocalMachine) -> tuple[Self, int]:
        """The job with any tables that the CPU's threads share, and the bytes that those take."""
        return self, 0

    @property
    def lies_on_gpu(self) -> bool:
        """Whether its arrays are a GPU's, so that no other device can take over from that one."""
        return False

    def gpu_load(self) -> GpuLoad:
        return GpuLoad()


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """A job, the units of it that are to be done, and what they are estimated to cost."""

    job: Job
    units: Units
    costs: CostCurve

    def identity(self) -> tuple[object, ...]:
        return *self.job.identity(), self.units
