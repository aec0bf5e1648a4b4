"""The closed walks of a base graph as tests on sums of shifts, which hold for any Z and any girth.

A walk adds the shift of each edge that it takes from a row, and subtracts that of any other. A
closed walk is cut into two halves that start at one row. It lifts to cycles exactly when the halves
have the same sum modulo Z, and the sums differ wherever it meets a node twice.

A walk is listed from its lowest edge, once for each of the m times that it takes that edge. It then
stands for Z / m cycles. Halves share their beginnings, so each costs one addition.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import lcm
from typing import NamedTuple

import numpy as np

from ..._support.stop import StopFlag
from .base import BaseGraph, equal_pairs

CANDIDATES = 128  # that are tested at once
_SEGMENT = 255  # forms, so that their hits fit in a byte


class Forms(NamedTuple):
    """The rows of the table of sums are those of forms.cuh.

    A form is a pair of rows that must be equal, and then its crossings: pairs that must differ. A
    segment of forms has a length's column, a weight, the crossings of each form, and their number.
    """

    halves: np.ndarray  # the two rows that each later row is the sum of
    levels: np.ndarray  # where the rows for each number of steps begin, and where the last end
    segments: np.ndarray
    pairs: np.ndarray
    scale: int  # a weight is this over m

    @property
    def height(self) -> int:
        return int(self.levels[-1])


def listed(base: BaseGraph, half: int, stop: StopFlag) -> Forms:
    """The forms of the lengths from 4 to twice `half`."""
    scale, levels = lcm(*range(1, half // 2 + 1)), [2 * base.size + 1] * 2
    halves, segments, pairs = [np.zeros((0, 2), int)], list[tuple[int, ...]](), list[np.ndarray]()
    # Each walk's edges, and the row of its sum after each step. One step needs no row of its own.
    edges = np.arange(base.size)[:, None]
    sums = np.column_stack([0 * edges, 2 * edges + 1])
    for k in range(2, half + 1):
        parents, following = base.onward(edges[:, -1], (k - 1) % 2)
        kept = base.ends[0][following] >= base.ends[0][edges[parents, 0]]
        parents, following = parents[kept], following[kept]
        halves.append(np.column_stack([sums[parents, -1], 2 * following + 2 - k % 2]))
        edges = np.column_stack([edges[parents], following])
        sums = np.column_stack([sums[parents], levels[-1] + np.arange(len(parents))])
        levels.append(levels[-1] + len(parents))
        for times, tests in _closed_walks(base, edges, sums):
            stop.check()
            pairs.append(tests.astype(np.int32).reshape(-1, 2))
            segments += [
                (k - 2, scale // times, tests.shape[1] - 1, min(_SEGMENT, len(tests) - first))
                for first in range(0, len(tests), _SEGMENT)
            ]
    return Forms(
        np.concatenate(halves).astype(np.int32),
        np.array(levels[1:]),
        np.array(segments, np.int32).reshape(-1, 4),
        np.concatenate([np.zeros((0, 2), np.int32), *pairs]),
        scale,
    )


def _closed_walks(
    base: BaseGraph, edges: np.ndarray, sums: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """Forms that have one m and one number of crossings, as (forms, 1 + crossings, 2) rows."""
    k, first, lowest = edges.shape[1], edges[:, 0], edges.min(axis=1)
    nodes = np.column_stack(
        [base.ends[0][first], *(base.ends[1 - at % 2][edges[:, at]] for at in range(k))]
    )
    # A walk can first return to a node after four steps.
    apart = [(i, j) for i, j in combinations(range(2 * k), 2) if (j - i) in range(4, 2 * k - 3, 2)]
    places = np.array(apart, int).reshape(-1, 2)
    for a, b in equal_pairs(nodes[:, 0] * sum(base.shape) + nodes[:, -1]):
        kept = (first[a] < first[b]) & (first[a] == np.minimum(lowest[a], lowest[b]))
        kept &= edges[a, -1] != edges[b, -1]
        a, b = a[kept], b[kept]
        times = (np.hstack([edges[a], edges[b]]) == first[a, None]).sum(axis=1)
        ring, rows = (np.hstack([table[a], table[b, -2:0:-1]]) for table in (nodes, sums))
        meets = ring[:, places[:, 0]] == ring[:, places[:, 1]]
        kinds = meets.sum(axis=1) * k + times
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            own = np.flatnonzero(kinds == kind)
            where = places[meets[own].nonzero()[1]].reshape(len(own), kind // k, 2)
            closing = np.column_stack([sums[a[own], -1], sums[b[own], -1]])
            yield kind % k, np.hstack([closing[:, None], rows[own[:, None, None], where]])


def sum_type(largest_lifting: int) -> np.dtype:
    """The narrowest that holds the sum of two shifts."""
    return np.min_scalar_type(2 * largest_lifting + 1)


def count(forms: Forms, shifts: np.ndarray, liftings: np.ndarray, lengths: int) -> np.ndarray:
    """The cycles of each candidate at each length. `shifts` has a column for each edge."""
    dtype, first_half = sum_type(int(liftings.max())), forms.levels[0]
    Z, empty = liftings.astype(dtype), np.iinfo(dtype).max
    table = np.zeros((forms.height, len(Z)), dtype)
    table[1:first_half:2] = shifts.T % liftings
    table[2:first_half:2] = Z - table[1:first_half:2]
    table[1:first_half][(shifts.T < 0).repeat(2, axis=0)] = empty
    for first, end in zip(forms.levels, forms.levels[1:], strict=False):
        a, b = table[forms.halves[first - first_half : end - first_half].T]
        # A sum below Z wraps round if Z is taken from it, so the smaller is the remainder.
        table[first:end] = np.where(a | b == empty, empty, np.minimum(a + b, a + b - Z))
    counts, at = np.zeros((lengths, len(Z)), np.int64), 0
    for column, weight, crossings, number in forms.segments.tolist():
        pairs = forms.pairs[at : (at := at + number * (1 + crossings))]
        one, other = table[pairs.reshape(number, -1, 2).T]
        equal = one == other
        closed = equal[0] & (one[0] != empty) & ~equal[1:].any(axis=0)
        counts[column] += weight * closed.view(np.uint8).sum(axis=0, dtype=np.uint8).astype(int)
    return (counts * liftings // forms.scale).T
