"""The totals of one quasi-cyclic code from walks in its base graph, at a cost that is free of Z.

A cycle of length 2k through the first check of a block row is two walks of k steps from that row,
which reach the same block with the same sum of shifts. Below twice the girth two such walks form a
cycle if their first edges differ and their last edges differ, so the pairs are counted by sorting.
From there on each pair is looked at, to see whether it meets a node twice.
"""

from __future__ import annotations

from itertools import count as count_from
from itertools import pairwise

import numpy as np

from ..._graph.blocks import Blocks
from ..._prepare.prepared_graph import lengths_to_report
from ..._run.machine import LocalMachine
from ..._run.options import MaxLength
from ..shared.protocol import UnplannedCount
from .base import BaseGraph, Step, equal_pairs

# Seconds on one thread. They are rough figures, and only their ratios matter.
_EXPANDED_EDGE = 2e-8  # to expand an edge and prepare it for counting
_WALK = 8e-8
_PAIR = 2e-7
_STEP = 4e-5  # of NumPy's own overhead
_WALKS_AT_ONCE = 1 << 15  # unless one row has more; chosen to stay in the cache
_WALK_BYTES = 64


class _TooSlow(Exception):
    pass


def count(blocks: Blocks, max_length: MaxLength, machine: LocalMachine) -> UnplannedCount | None:
    """None as soon as it is clear that expanding the code is quicker, or that memory is short."""
    keys = max(len(blocks.rows), *blocks.shape) ** 2 * blocks.lifting
    if keys >= 1 << 63:
        return None
    walks = _HalfWalks(blocks, machine)
    try:
        for k in count_from(1):
            # The girth is 2k or more, which tells how long the walks will get at least.
            walks.foresee(max(k, lengths_to_report(max_length, 2 * k, 2, blocks.nodes).stop // 2))
            if (found := walks.cycles(k, below_twice_girth=True)) is None:
                return UnplannedCount(None, range(0), {}, "frontier")
            if shortest := found:
                break
        lengths = lengths_to_report(max_length, girth := 2 * k, 2, blocks.nodes)
        # The longest goes first, so that little is lost if it turns out to be too slow.
        totals = dict.fromkeys(lengths, shortest)
        for length in lengths[:0:-1]:
            totals[length] = walks.cycles(length // 2, length < 2 * girth) or 0
    except _TooSlow:
        return None
    joined = bool(lengths) and lengths[-1] >= 2 * girth
    return UnplannedCount(girth, lengths, totals, "frontier+join" if joined else "frontier")


class _HalfWalks:
    def __init__(self, blocks: Blocks, machine: LocalMachine) -> None:
        self._base = BaseGraph(blocks.rows, blocks.columns, blocks.shape)
        self._shifts, self._Z, self._machine = blocks.shifts, blocks.lifting, machine
        self._seconds_left = blocks.edges * _EXPANDED_EDGE

    def _spend(self, seconds: float) -> None:
        self._machine.stop.check()
        self._seconds_left -= seconds
        if self._seconds_left < 0:
            raise _TooSlow

    def foresee(self, k: int) -> np.ndarray:
        """The number of walks of k steps from each row, if there is time left to follow them."""
        self._spend(k * (_STEP / 4 + self._base.size * _WALK / 10))
        with np.errstate(all="ignore"):
            walks = self._base.walks_from_rows(k)
        if not walks.sum() * _WALK < self._seconds_left:  # an overflow gives NaN
            raise _TooSlow
        return walks

    def cycles(self, k: int, below_twice_girth: bool) -> int | None:
        """Those of length 2k, or None if there is no walk of k steps."""
        walks = self.foresee(k)
        self._spend(walks.sum() * _WALK)
        needed = walks.max() * _WALK_BYTES * (1 if below_twice_girth else k)
        if needed > self._machine.memory(needed):
            raise _TooSlow
        if not walks.any():
            return None
        firsts = np.unique(walks.cumsum() // _WALKS_AT_ONCE, return_index=True)[1]
        cuts = self._base.starts[0][[*firsts, -1]]
        pairs = sum(
            self._pairs(np.arange(first, end), k, below_twice_girth)
            for first, end in pairwise(cuts)
        )
        return pairs * self._Z // k

    def _pairs(self, first: np.ndarray, k: int, below_twice_girth: bool) -> int:
        """The pairs of walks of k steps that begin with these edges and form a cycle."""
        base, Z, (rows, _) = self._base, self._Z, self._base.ends
        step, sums = Step(first, first), self._shifts[first]
        copies = np.column_stack(
            [rows[first] * Z, (base.shape[0] + base.ends[1][first]) * Z + sums]
        )
        for side in (at % 2 for at in range(1, k)):
            self._spend(_STEP)
            step = base.onward(step.edges, side)
            first, turn = first[step.parents], self._shifts[step.edges]
            sums = sums[step.parents] + (Z - turn if side else turn)
            sums -= Z * (sums >= Z)
            if not below_twice_girth:
                nodes = base.ends[1 - side][step.edges] + (0 if side else base.shape[0])
                copies = np.column_stack([copies[step.parents], nodes * Z + sums])

        def keys(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            return (start * max(base.size, *base.shape) + end) * Z + sums

        root, last, end = rows[first], step.edges, base.ends[k % 2][step.edges]
        if not (meetings := _equal(keys(root, end))):
            return 0
        if below_twice_girth:
            shared = _equal(keys(first, end)) + _equal(keys(root, last)) - _equal(keys(first, last))
            return meetings - shared
        self._spend(meetings * _PAIR)
        cycles = 0
        for a, b in equal_pairs(keys(root, end)):
            self._machine.stop.check()
            rings = np.sort(np.hstack([copies[a], copies[b, 1:-1]]))
            cycles += int(np.diff(rings).all(axis=1).sum())
        return cycles


def _equal(keys: np.ndarray) -> int:
    """The number of pairs of equal keys, which it sorts."""
    keys.sort()
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    runs = np.diff(np.flatnonzero(np.diff(repeats, prepend=-2, append=-2) != 1))
    return int(runs @ (runs + 1)) // 2
