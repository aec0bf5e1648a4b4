"""The pivoted recurrence in NumPy: totals for a Tanner graph, in half the steps of numpy.py.

Check r is counted with the earlier checks held at zero, and Q left as it is. That is Gaussian
elimination on the determinant of Ihara and Bass, with r as the pivot. Only G[2k](r, r) is then
needed, and it meets in the middle. With e the root's unit vector, and q = degree - 1,

    g[k] = |G[k] e|^2 - sum over nodes of q (G[k - 1] e)^2
    p[k] = k g[k] - sum over 0 < i < k of p[i] g[k - i]
    W(2k) = sum over variables of ((-q)^k + q) + sum over checks of (p[k] - 1)

W counts the closed walks that never turn back, and below twice the girth it is 2k N(2k).

Entries have 16 bits. With a and b the highest degrees of the two sides, A stretches a vector by at
most the root of ab, so |G[k] e|^2 <= 2 (ab |G[k - 1] e|^2 + q^2 |G[k - 2] e|^2). While that is
below 2^30, neither an entry nor a norm has wrapped. Any other step is marked as in doubt.
"""

from __future__ import annotations

import numpy as np

from ..._graph.patterns import Pattern
from ..._support.stop import StopFlag

PIVOTS = 32  # the roots in a tile


class NumpyPivots:
    def __init__(self, pattern: Pattern, stop: StopFlag) -> None:
        from scipy.sparse import csr_array

        (shape, starts, columns), self._stop = pattern, stop
        self._H = csr_array((np.ones(len(columns), np.int16), columns, starts), shape=shape)
        self._degrees = np.diff(starts).astype(np.int64), np.bincount(columns, minlength=shape[1])

    def sums(self, first: int, steps: int) -> np.ndarray:
        """For the tile from check `first`: a bit for each step in doubt, and its part of W."""
        H, qs = self._H[first:], (self._degrees[0][first:] - 1, self._degrees[1] - 1)
        stretch = float(self._degrees[0].max() * self._degrees[1].max())
        G = np.eye(H.shape[0], min(H.shape[0], PIVOTS), dtype=np.int16)
        before = np.zeros((H.shape[1], G.shape[1]), np.int16)
        ones, sums = np.ones(G.shape[1], np.int64), np.zeros(steps + 1, np.int64)
        plain, weighted = {-1: 0 * ones, 0: ones}, {0: qs[0][: len(ones)]}
        g, p = dict[int, np.ndarray](), dict[int, np.ndarray]()
        for k in range(1, steps + 1):
            self._stop.check()
            q = qs[k % 2]
            before, G = G, (H.T if k % 2 else H) @ G - q.astype(np.int16)[:, None] * before
            if k % 2 == 0:
                G[:PIVOTS] = np.tril(G[:PIVOTS])  # a root has retired in the columns after its own
            squares = np.square(G, dtype=np.int64)
            plain[k], weighted[k] = squares.sum(axis=0), q @ squares
            bound = stretch * plain[k - 1] + float(q.max() + 1) ** 2 * plain[k - 2]
            sums[0] |= int(bound.max() >= 1 << 29) << k
            g[k] = plain[k] - weighted[k - 1]
            p[k] = k * g[k] - sum(p[i] * g[k - i] for i in range(1, k))
            sums[k : k + 1] = (p[k] - 1).sum()
            if first == 0:
                sums[k : k + 1] += ((-qs[1]) ** k + qs[1]).sum()
        return sums
