"""What each value of one shift would do to the cycles up to length 10, with no recount.

Leave the edge out, and let P[k] be the polynomial of the walks of k steps between its ends. With
shift s the edge closes the walks in the coefficient of x^s. A closed walk may also take the edge
twice the same way, which adds P[3]^2 / 2 at length 8 and P[3] P[5] at length 10, read at x^2s.
Those that take it once each way do not depend on s. Below twice the girth all of these are cycles.

It lists no walks, so it serves bases that have too many forms. A block must hold one circulant.
"""

from __future__ import annotations

from itertools import cycle

import numpy as np

from ... import _extension
from ..._support.stop import StopFlag
from .forms import Base

LONGEST = 10


def closed_by(
    base: Base, shifts: np.ndarray, lifting: int, edge: int, stop: StopFlag
) -> np.ndarray:
    """Twice the cycles over Z, but for a constant: a row for each length, a column for a shift."""
    (height, width), paths = base.shape, np.empty((4, lifting), np.int64)
    ends = base.rows.astype(np.int32), (base.columns + height).astype(np.int32)
    graph = (*ends, shifts, len(shifts), height, height + width, lifting)
    _extension.call("paths_beside", stop, *graph, edge, paths)
    closed, doubled = 2 * paths, 2 * np.arange(lifting)
    for power in np.flatnonzero(paths[0]):
        closed[2:] += paths[0, power] * paths[:2, (doubled - power) % lifting] * [[1], [2]]
    return closed


def descend(
    base: Base, shifts: np.ndarray, lifting: int, movable: np.ndarray, stop: StopFlag
) -> None:
    """Give each movable edge in turn its best shift, until none has a better one."""
    edges, settled = np.flatnonzero(movable).tolist(), 0
    for edge in cycle(edges):
        closed = closed_by(base, shifts, lifting, edge, stop)
        best = np.lexsort(closed[::-1])[0]
        if closed[:, best].tolist() < closed[:, shifts[edge]].tolist():
            shifts[edge], settled = best, 0
        if (settled := settled + 1) >= len(edges):
            return
