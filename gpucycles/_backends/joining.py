"""The path join's interface, and counting through it."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from .._plan import prefixes
from .._plan.batches import BYTES_PER_ENTRY
from .._plan.job import EDGES, LIST, TOTAL, WEIGHTS, BatchCounts, Job
from .._schedule.schedule import DeferredUnits, Units

CYCLES, PATHS, PAIRS = range(3)  # the columns of a report
PATH_BYTES = 120  # of the kernel's scratch space: JOIN_WORDS long words
DEFERRED = -1  # in place of a prefix's cycles


class JoinResult(NamedTuple):
    """`reports` has a row for each prefix. A deferred one has added nothing to `output`.

    Its PATHS are 0 if they did not fit, and its PAIRS are filled in if they were over budget.
    `output` has the cycles at each slot or weight, or is the cycles, in any order. It is None for
    a total, and for a list of more cycles than the budget.
    """

    reports: np.ndarray
    output: np.ndarray | None


class PathJoin(Protocol):
    budget: int  # the pairs of paths that one prefix may have
    batch: int  # the prefixes that one call may be given

    def join(self, prefixes: np.ndarray) -> JoinResult: ...


def least_sizes(job: Job) -> tuple[int, int]:
    """The fewest paths, and the fewest pairs, that the join must be able to hold.

    The longest prefix needs only its root's edges. Without room for a whole cycle as well, a
    prefix would creep along a chain one node at a time.
    """
    edges = int(job.core.degrees().max())
    return edges + 2 * job.lengths[0], edges


def prefix_bytes(job: Job) -> int:
    """For one prefix, its report and the host's temporaries."""
    return 64 + 8 * job.lengths[0]


def least_memory(job: Job, compiled: bool) -> int:
    """Half of the memory is for the paths, and a quarter each for the prefixes and the output."""
    paths, pairs = least_sizes(job)
    output = 12 * job.lengths[0] * pairs if job.output == LIST else 32 * output_size(job)
    if compiled:
        return max(2 * PATH_BYTES * (paths + 1), 4 * output, 4 * prefix_bytes(job))
    return max(4 * BYTES_PER_ENTRY * paths, 8 * output, 4 * prefix_bytes(job))


def output_size(job: Job) -> int:
    """The length of the array that the cycles are tallied in."""
    if job.weights is not None:
        # At most every second node has a weight.
        return int(np.sort(job.weights)[-(job.lengths[0] // 2) :].sum()) + 1
    return len(job.core.neighbours) if job.output == EDGES else 1


class JoinCounter:
    def __init__(self, job: Job, join: PathJoin) -> None:
        self._job, self._join = job, join

    def __call__(self, units: Units) -> BatchCounts:
        job, join = self._job, self._join
        totals: dict[int, int] = {}
        tallies, deferred = [], []
        for first in range(0, len(units), join.batch):
            batch = prefixes.as_array(job.core, units[first : first + join.batch], job.retire)
            if not len(batch):
                continue
            reports, output = join.join(batch)
            done = reports[:, CYCLES] != DEFERRED
            deferred.append(batch[~done])
            found = (
                {job.lengths[0]: int(reports[done, CYCLES].sum())} if job.output == TOTAL else {}
            )
            if output is not None:
                places = output.nonzero()[0]
                if job.output == WEIGHTS:
                    found = dict(zip(places.tolist(), output[places].tolist(), strict=True))
                else:
                    tallies.append((places, output[places].astype(np.int64)))
            for key, cycles in found.items():
                totals[key] = totals.get(key, 0) + cycles
        if not any(map(len, deferred)):
            return BatchCounts(totals, tallies=tallies)
        heavy = np.concatenate(deferred)
        return BatchCounts(
            totals,
            tallies=tallies,
            deferred=DeferredUnits(
                prefixes.extend(job.core, heavy, job.retire), len(heavy) / len(units)
            ),
        )
