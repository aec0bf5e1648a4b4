"""The path join's job."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._devices.device import Device
from ..._run.job import BatchCounter, Needs
from ..._run.retry import require
from ..._run.schedule import Units
from ..._support.stop import StopFlag
from ..shared.job import CycleJob

if TYPE_CHECKING:
    from .joining import PathJoin


@dataclass(frozen=True, eq=False, repr=False)
class JoinJob(CycleJob):
    """It has one length, and its counts per edge always come as tallies.

    Its units are either a range of the roots' slots, or an array of prefixes: paths from a root,
    one in each row.
    """

    method = "join"

    weights: np.ndarray | None = None  # of each node of the core

    def roots_of(self, units: Units) -> np.ndarray:
        return self.core.owners(np.asarray(units))

    def needs(self, device: Device | None) -> Needs:
        from . import joining, launch

        least = joining.least_memory(self, compiled=device is not None)
        width = launch.batch_width(self, device) if device and not device.is_cpu else 1
        return Needs(least, launch.useful_memory(self), width, splits_units=True)

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        from .joining import JoinCounter

        return JoinCounter(self, self.path_join(device, memory, stop))

    def path_join(self, device: Device | None, memory: int, stop: StopFlag) -> PathJoin:
        from .launch import KernelJoin
        from .numpy import NumpyJoin

        require([self], device, memory)
        return KernelJoin(self, device, memory) if device else NumpyJoin(self, memory, stop)
