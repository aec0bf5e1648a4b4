"""The pruned and renumbered graph that the back ends count on, and walking along its edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_BLOCK = 512  # Core::BLOCK in the kernels
_LARGE = 1 << 16  # nodes; the lists of fewer stay in cache anyway
_NO_BLOCKS = np.zeros((0, 2), np.int32)


class Core(NamedTuple):
    """A graph with no leaves, as adjacency lists of int32.

    Node x owns the slots `starts[x]:starts[x + 1]`, one for each of its edges, and `neighbours`
    gives their far ends in rising order. The first `roots` nodes are the roots: every cycle, or
    a symmetric copy of it, passes through one. If every edge joins one of the first `side` nodes
    to a later one, and the roots are among those, messages alternate; otherwise `side` is 0.
    A large core has `blocks`, an abridged `starts` that core.cuh describes.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    roots: int
    side: int
    bipartite: bool
    blocks: np.ndarray = _NO_BLOCKS

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1

    @property
    def root_slots(self) -> int:
        return int(self.starts[self.roots])

    @property
    def message_slots(self) -> int:
        """The number of edges, counted with direction, that carry messages at one time."""
        return len(self.neighbours) // 2 if self.side else len(self.neighbours)

    @property
    def stride(self) -> int:
        """The step from one possible cycle length to the next."""
        return 2 if self.bipartite else 1

    def degrees(self, nodes: np.ndarray | None = None) -> np.ndarray:
        if nodes is None:
            return self.starts[1:] - self.starts[:-1]
        return self.starts[1:].take(nodes) - self.starts.take(nodes)

    def owners(self, slots: np.ndarray) -> np.ndarray:
        return self.starts.searchsorted(slots.astype(np.int32, copy=False), "right") - 1

    def slots(self, nodes: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slots of all these nodes, and for each the place in `nodes` of its owner."""
        return ranges(self.starts.take(nodes), degrees)


def blocks_of(starts: np.ndarray) -> np.ndarray:
    """For each block of nodes its first slot, and the degree that they all have or else 0."""
    if len(starts) < _LARGE:
        return _NO_BLOCKS
    degrees, firsts = starts[1:] - starts[:-1], np.arange(0, len(starts) - 1, _BLOCK)
    lowest, highest = np.minimum.reduceat(degrees, firsts), np.maximum.reduceat(degrees, firsts)
    return np.stack((starts[firsts], lowest * (lowest == highest)), axis=1)


def ranges(firsts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges `firsts[i]:firsts[i] + counts[i]` end to end, and the i of each element."""
    sources = np.arange(len(counts)).repeat(counts)
    values = (firsts - (counts.cumsum() - counts)).take(sources)
    values += np.arange(len(sources))
    return values, sources


def run_starts(values: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    begins = np.empty(len(values), bool)
    begins[:1] = True
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    return begins.nonzero()[0]
