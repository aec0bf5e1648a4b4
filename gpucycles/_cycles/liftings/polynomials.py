"""The pivoted recurrence on a quasi-cyclic code, with a polynomial at each node of the base graph.

recurrence/pivot.py has the method. Here the Z copies of a node are the coefficients of a polynomial
modulo x^Z - 1, and an edge multiplies by a power of x. A whole block row is the pivot, so g[k] and
p[k] are polynomials too, and the row adds Z times the constant term of p[k].

The norms give the constant terms of g. The products in p need the whole of g[k] only for k up to
two less than the last, and that is the root's own polynomial after 2k steps.

Entries have 16 bits. With d the highest degree, the norm at one node is at most
2 (d |G[k - 1] e|^2 + d^2 |G[k - 2] e|^2). While that is below 2^30, nothing has wrapped.
"""

from __future__ import annotations

import numpy as np

from ..._support.stop import StopFlag
from .base import BaseGraph

OFFSETS = 32  # that the kernel takes at once


def count(base: BaseGraph, shifts: np.ndarray, Z: int, half: int, stop: StopFlag) -> np.ndarray:
    """Each candidate's cycles from length 4 to twice `half`, or -1 where they may not be exact."""
    filled, highest = shifts >= 0, float(max(degrees.max() for degrees in base.degrees))
    qs = [_sum_at_nodes(base, side, filled.astype(np.int64)) - 1 for side in (0, 1)]
    walks = np.column_stack([((-qs[1]) ** k + qs[1]).sum(axis=1) for k in range(half + 1)])
    exact, candidates = np.ones(len(shifts), bool), np.arange(len(shifts))[:, None]
    turns = shifts % Z, -shifts % Z
    for root in range(base.shape[0]):
        G, before = (np.zeros((len(shifts), nodes, Z), np.int16) for nodes in base.shape)
        G[:, root, 0] = 1
        plain, weighted = {-1: 0 * exact, 0: 1 * exact}, {0: qs[0][:, root]}
        g = {}
        for k in range(1, max(half, 2 * half - 4) + 1):
            stop.check()
            exact &= highest * (plain[k - 1] + highest * plain[k - 2]) < 1 << 29
            side = k % 2
            rotations = np.lib.stride_tricks.sliding_window_view(np.tile(G, 2), Z, axis=2)
            messages = rotations[candidates, base.ends[1 - side], turns[side]] * filled[..., None]
            own = qs[side].astype(np.int16)[..., None] * before
            before, G = G, _sum_at_nodes(base, side, messages) - own
            if side == 0:
                G[:, :root], g[k // 2] = 0, G[:, root].astype(np.int64)
            norms = np.square(G, dtype=np.int32).sum(axis=2, dtype=np.int64)
            plain[k], weighted[k] = norms.sum(axis=1), (qs[side] * norms).sum(axis=1)
        p: dict[int, np.ndarray] = {}
        for k in range(1, half + 1):
            if k > half - 2:
                g[k] = np.zeros((len(shifts), Z), np.int64)
                g[k][:, 0] = plain[k] - weighted[k - 1]
            p[k] = k * g[k] - sum(_product(p[i], g[k - i], k <= half - 2) for i in range(1, k))
            walks[:, k] += p[k][:, 0] - 1
    # Closed walks are all cycles only below twice the girth.
    exact &= ~walks[:, 2 : half // 2 + 1].any(axis=1)
    return np.where(exact[:, None], walks[:, 2:] * Z // np.arange(4, 2 * half + 1, 2), -1)


def _sum_at_nodes(base: BaseGraph, side: int, at_edges: np.ndarray) -> np.ndarray:
    ordered = at_edges[:, base.edges_at[side]]
    return np.add.reduceat(ordered, base.starts[side][:-1], axis=1, dtype=at_edges.dtype)


def _product(a: np.ndarray, b: np.ndarray, whole: bool) -> np.ndarray:
    """Of symmetric polynomials, so the constant term is their dot product."""
    product = np.zeros_like(a)
    if not whole:
        product[:, 0] = (a * b).sum(axis=1)
    for power in np.flatnonzero(b.any(axis=0)) if whole else ():
        product += np.roll(a, power, axis=1) * b[:, power, None]
    return product
