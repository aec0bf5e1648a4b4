"""Bounds on the girth and the size of any circulant lifting of a base matrix."""

from __future__ import annotations

import numpy as np

from ..._support.errors import InputError
from .forms import Base

# The edges from which `least_lifting` grows a tree. Any edge gives a bound, and those between nodes
# of high degree give the best. Chosen, not measured.
_ROOTS = 64


def unreachable(girth: int, length: int, reason: str) -> InputError:
    return InputError(
        f"no circulant lifting of this base has girth {girth}: {reason}, "
        f"which leaves cycles of length {length} or less whatever the shifts"
    )


def check_known_caps(base: Base, girth: int) -> None:
    """Refuse a girth that a well-known pattern of blocks rules out, without listing any walks."""
    blocks, weights = np.unique([base.rows, base.columns], axis=1, return_counts=True)
    if girth > 6 and weights.max() > 2:
        row, column = blocks[:, np.argmax(weights > 2)]
        raise unreachable(girth, 6, f"block ({row}, {column}) holds three or more circulants")
    sides = (("row", "columns", blocks), ("column", "rows", blocks[::-1]))
    for line, _, ends in sides if girth > 8 else ():
        if len(crowded := np.flatnonzero(np.bincount(ends[0][weights > 1]) > 1)):
            raise unreachable(girth, 8, f"{line} {crowded[0]} has two blocks of two circulants")
    for line, across, ends in sides if girth > 12 else ():
        from scipy.sparse import csr_array, triu

        filled = csr_array((np.ones(len(weights), np.int32), tuple(ends)))
        if pairs := list(zip(*triu(filled @ filled.T > 2, 1).nonzero(), strict=True)):
            one, other = min(pairs)
            raise unreachable(girth, 12, f"{line}s {one} and {other} share three {across}")


def least_lifting(base: Base, girth: int) -> int:
    """A lower bound on Z.

    The nodes within girth / 2 - 1 steps of an edge form a tree, and no base node has more than Z
    copies in it.
    """
    ends = np.stack([base.rows, base.columns + base.shape[0]])
    degrees = np.bincount(ends.ravel())
    least = 1
    for root in np.argsort(-degrees[ends].sum(axis=0), kind="stable")[:_ROOTS]:
        arriving = np.zeros(ends.shape)  # the walks that reach each end of each edge along it
        arriving[:, root] = 1
        copies = np.zeros(len(degrees))
        for _ in range(girth // 2):
            at_nodes = np.bincount(ends.ravel(), arriving.ravel())
            copies += at_nodes
            arriving = (at_nodes[ends] - arriving)[::-1]
        least = max(least, int(copies.max()))
    return least
