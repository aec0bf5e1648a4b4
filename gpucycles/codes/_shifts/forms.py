"""The closed walks of a base graph, as linear forms in the shifts.

A closed walk that never turns back adds the shifts of the edges that it takes from a row to a
column, and subtracts the others. It lifts to closed walks exactly when that sum is 0 mod Z, and
below twice the girth these are all cycles.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import _extension
from ..._graph import Graph
from ..._graph.blocks import Blocks
from ..._support.stop import StopFlag

# Edges followed for each term that there is room for, which bounds the time spent on walks that
# never close. Chosen, not measured, and seeded codes depend on it.
_VISITS_PER_TERM = 16


class Forms(NamedTuple):
    """Linear forms in the shifts, one for each closed walk.

    A row of `terms` holds e + 1 each time that the walk adds the shift of edge e, and -e - 1 each
    time that it subtracts it. It is padded with zeros.
    """

    terms: np.ndarray
    aces: np.ndarray
    repeats: np.ndarray  # how often the walk goes round a shorter one


class Base(NamedTuple):
    """A base graph, with the row and the column of each circulant."""

    rows: np.ndarray
    columns: np.ndarray
    shape: tuple[int, int]

    def lifted(self, shifts: np.ndarray, lifting: int) -> Graph:
        return Graph._of_blocks(
            Blocks.checked(self.rows, self.columns, shifts, self.shape, lifting)
        )

    def forms(self, length: int, most_terms: int, stop: StopFlag) -> Forms | None:
        """The forms of the closed walks of this length, or None if they exceed `most_terms`."""
        rows, columns = self.rows.astype(np.int32), (self.columns + self.shape[0]).astype(np.int32)
        node_ace = (np.bincount(columns) - 2).astype(np.int32)
        room, count = most_terms // length, np.zeros(1, np.int64)
        forms = Forms(np.empty((room, length), np.int32), *np.empty((2, room), np.int32))
        graph = (rows, columns, len(rows), node_ace, len(node_ace))
        visits = most_terms * _VISITS_PER_TERM
        _extension.call("list_forms", stop, *graph, length, room, visits, *forms, count)
        return None if count[0] < 0 else Forms(*(part[: count[0]].copy() for part in forms))


def stacked(tables: list[np.ndarray]) -> np.ndarray:
    """The terms of several lengths in one table."""
    width = max(table.shape[1] for table in tables)
    return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])


def are_zero(terms: np.ndarray, shifts: np.ndarray, lifting: int) -> np.ndarray:
    signed = np.concatenate([[0], shifts, -shifts[::-1]])
    return signed[terms].sum(axis=1, dtype=np.int64) % lifting == 0
