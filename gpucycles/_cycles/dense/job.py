"""The dense method's job."""

from __future__ import annotations

from dataclasses import dataclass

from ..._devices.device import Device
from ..._run.job import BatchCounter, Needs
from ..._support.stop import StopFlag
from ..shared.collector import least_for_counts
from ..shared.job import EDGES, CycleJob

_ROOTS_PER_MULTIPROCESSOR = 6  # in a batch that keeps a GPU busy; chosen, and not tuned on one


@dataclass(frozen=True, eq=False, repr=False)
class DenseJob(CycleJob):
    """Its counts per edge come as rows."""

    method = "dense"

    @property
    def columns_per_lane(self) -> int:
        """What it needs beside a root's one column for all its lanes together."""
        if self.output == EDGES:
            return 2
        # Two walks with the same first edge cannot close a cycle before length g + 2.
        return int(self.lengths[-1] >= self.girth + 2)

    def needs(self, device: Device | None) -> Needs:
        if device:
            from . import launch

            least = launch.least_memory(self, device.tile)
        else:
            from . import numpy

            least = numpy.least_memory(self)
        least = max(least, least_for_counts(self))
        if device is None or device.is_cpu:
            return Needs(least, least)
        return Needs(least, least, _ROOTS_PER_MULTIPROCESSOR * device.multiprocessors)

    def counter(self, device: Device | None, memory: int, stop: StopFlag) -> BatchCounter:
        if device:
            from .launch import KernelDense

            return KernelDense(self, device, memory, stop)
        from .numpy import NumpyDense

        return NumpyDense(self, memory, stop)
