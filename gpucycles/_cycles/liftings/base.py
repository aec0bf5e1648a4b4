"""A base graph, and its walks that never turn back."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._prepare.core import ranges

MOST_HALF = 12  # the kernels count lengths up to twice this
_PAIRS_AT_ONCE = 1 << 16  # chosen to keep the temporaries to a few MB


class Step(NamedTuple):
    """Walks of one length: for each, the shorter walk that it extends, and its last edge."""

    parents: np.ndarray
    edges: np.ndarray


class BaseGraph:
    """Its edges are sorted by row. Walks start at rows, so step k ends on side k % 2."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        self.ends, self.shape, self.size = (rows, columns), shape, len(rows)
        self.degrees = [
            np.bincount(end, minlength=n) for end, n in zip(self.ends, shape, strict=True)
        ]
        self.starts = [np.append(0, degrees.cumsum()) for degrees in self.degrees]
        self.edges_at = np.arange(self.size), columns.argsort(kind="stable")

    @classmethod
    def of_cycles(cls, filled: np.ndarray) -> tuple[BaseGraph, np.ndarray]:
        """The 2-core of a mask of blocks, and the place of each of its edges in the flat mask.

        Its rows are the smaller side, by falling degree, so that the heaviest roots retire first.
        """
        places = np.arange(filled.size).reshape(filled.shape)
        while True:
            rows, columns = filled.sum(axis=1) > 1, filled.sum(axis=0) > 1
            if rows.all() and columns.all():
                break
            filled, places = filled[rows][:, columns], places[rows][:, columns]
        if filled.shape[0] > filled.shape[1]:
            filled, places = filled.T, places.T
        order = np.argsort(-filled.sum(axis=1), kind="stable")
        return cls.of_mask(filled[order]), places[order][filled[order]]

    @classmethod
    def of_mask(cls, filled: np.ndarray) -> BaseGraph:
        rows, columns = filled.nonzero()
        return cls(rows, columns, (len(filled), filled.shape[1]))

    def onward(self, edges: np.ndarray, side: int) -> Step:
        """Every way to go on from the walks that have reached `side` by these edges."""
        nodes = self.ends[side][edges]
        slots, parents = ranges(self.starts[side][nodes], self.degrees[side][nodes] - 1)
        # The edge that would turn back gives its place to the node's last edge.
        following = self.edges_at[side][slots]
        back = np.flatnonzero(following == edges[parents])
        following[back] = self.edges_at[side][self.starts[side][nodes[parents[back]] + 1] - 1]
        return Step(parents, following)

    def walks_from_rows(self, steps: int) -> np.ndarray:
        """How many walks of so many steps start at each row, as floats."""
        walks = np.ones(self.size)
        for side in reversed(range(1, steps)):
            nodes = self.ends[side % 2]
            walks = np.bincount(nodes, walks)[nodes] - walks
        return np.bincount(self.ends[0], walks, self.shape[0])

    def meetings(self, half: int) -> list[float]:
        """For each k up to `half`, the ordered pairs of walks of k steps with the same two ends.

        That is at least k times the closed walks of length 2k, in either direction.
        """
        A = np.zeros(self.shape)
        A[self.ends] = 1
        before, G, found = np.eye(len(A)), A, [float(len(A)), float(self.size)]
        for k in range(2, half + 1):
            back = self.degrees[k % 2] - (k > 2)
            before, G = G, G @ (A if k % 2 else A.T) - before * back
            found.append(float(np.square(G).sum()))
        return found


def equal_pairs(keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The pairs of places i < j that have the same key, some at a time."""
    order = keys.argsort(kind="stable")
    ordered, places = keys[order], np.arange(len(keys))
    later = ordered.searchsorted(ordered, "right") - places - 1
    sums = later.cumsum()
    cuts = sums.searchsorted(np.arange(_PAIRS_AT_ONCE, later.sum(), _PAIRS_AT_ONCE))
    for part in np.split(places, np.unique(cuts)):
        partners, owners = ranges(part + 1, later[part])
        yield order[part[owners]], order[partners]
