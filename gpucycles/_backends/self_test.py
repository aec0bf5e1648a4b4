"""Trying a back end on a graph whose cycles are known, before trusting it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from .._devices.device import Device
from .._plan.core import Core
from .._plan.job import TOTAL, BatchCounts, Job
from .._schedule.schedule import Units
from .._support.errors import BackendError
from .._support.stop import StopFlag
from .counters import RetryWithLessMemory, counter

_SELF_TEST_MEMORY = 1 << 18  # small, as the test keeps to no memory_limit


class Miscounted(BackendError):
    """A back end gave a wrong count, and so must not be used again."""


def miscounted(name: str, graph: str, method: str) -> Miscounted:
    return Miscounted(
        f"{name} miscounted {graph} by the {method} method; choose another back end, and "
        "report this with the output of `gpucycles doctor`"
    )


def self_test(device: Device | None, name: str, stop: StopFlag) -> None:
    """Count the Petersen graph's cycles by every method, or raise a `BackendError`."""
    pairs = [{a, b} for a in range(5) for b in range(a)]
    neighbours = [y for one in pairs for y, other in enumerate(pairs) if not one & other]
    core = Core(np.arange(0, 31, 3, dtype=np.int32), np.array(neighbours, np.int32), 10, 0, False)
    known = {5: 12, 6: 10, 8: 15, 9: 20}
    for method, bits, lengths, units in (
        ("dense", 32, range(5, 10), range(10)),
        ("dense", 64, range(5, 10), range(10)),
        ("frontier", 64, range(5, 10), range(10)),
        ("join", 64, range(9, 10), range(30)),
    ):
        job = Job(core, method, TOTAL, 5, lengths, retire=True, count_bits=bits)
        count = RetryWithLessMemory(
            partial(counter, job, device, stop=stop), device, _SELF_TEST_MEMORY
        )
        if totals(count, units) != Counter({k: known[k] for k in lengths if k in known}):
            raise miscounted(name, "a known graph", method)


def totals(count: Callable[[Units], BatchCounts], units: Units) -> Counter[int]:
    """The cycles of these units, and of any that they are cut into."""
    outcome = count(units)
    found = Counter(outcome.totals)
    while outcome.deferred and len(outcome.deferred.units):
        outcome = count(outcome.deferred.units)
        found.update(outcome.totals)
    return found
