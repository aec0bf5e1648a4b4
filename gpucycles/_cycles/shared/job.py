"""What the jobs of all the methods have in common."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._devices.device import is_on_gpu
from ..._prepare.core import Core
from ..._run.job import GpuLoad, Job
from ..._run.schedule import Units

# What a job is to give. Checkpoints hold these words.
TOTAL = "TOTAL"  # the number of cycles
EDGES = "EDGES"  # the cycles at each slot
WEIGHTS = "WEIGHTS"  # the cycles at each sum of the weights of their nodes


@dataclass(frozen=True, eq=False, repr=False)
class CycleJob(Job):
    """Count the cycles of `lengths` on `core`. Unless a method says otherwise, units are roots.

    Totals are keyed by length, or by weight. Counts per edge come in one of two forms. A root that
    stays in the graph sees all the cycles through its slots, and gives them as rows, with a column
    for each length. A root that retires is the only one to see its cycles, and gives tallies at
    either slot of all their edges, in the cell `slot * len(lengths) + column`.
    """

    core: Core
    output: str
    girth: int
    lengths: range
    retire: bool
    count_bits: int = 64

    @property
    def cells(self) -> int:
        return len(self.core.neighbours) * len(self.lengths)

    @property
    def lies_on_gpu(self) -> bool:
        """If so its rows and tallies stay there too, as flat arrays."""
        return is_on_gpu(self.core.starts)

    def roots_of(self, units: Units) -> np.ndarray:
        return np.asarray(units)

    def identity(self) -> tuple[object, ...]:
        """`CycleTask.identity` adds the graph."""
        return self.method, self.output, self.lengths, self.retire, self.count_bits

    def gpu_load(self) -> GpuLoad:
        if self.lies_on_gpu:
            return GpuLoad()
        table = 8 * self.core.root_slots * len(self.lengths) if self.output == EDGES else 0
        return GpuLoad((self.core.starts, self.core.neighbours), table)
