"""Prefixes, the join's units of work: paths from a root, as rows of an int32 array."""

from __future__ import annotations

import numpy as np

from .._schedule.schedule import Units
from .core import Core


def as_array(core: Core, units: Units, retire: bool) -> np.ndarray:
    """The prefixes themselves, where `units` may be a range of the roots' slots."""
    if not isinstance(units, range):
        return np.ascontiguousarray(units)
    roots = core.owners(np.arange(units.start, units.stop))
    edges = np.stack((roots, core.neighbours[units.start : units.stop]), axis=1, dtype=np.int32)
    return edges[edges[:, 1] > edges[:, 0]] if retire and not core.side else edges


def extend(core: Core, prefixes: np.ndarray, retire: bool) -> np.ndarray:
    """Every path one step longer, in the same order."""
    tips = prefixes[:, -1]
    slots, sources = core.slots(tips, core.degrees(tips))
    paths, to = prefixes[sources], core.neighbours[slots, None]
    allowed = (paths != to).all(axis=1)
    if retire:
        allowed &= to[:, 0] > paths[:, 0]
    return np.hstack((paths, to))[allowed]
