"""The non-zero pattern of a matrix, checked, in the compressed rows that a `Graph` stores.

Nothing here writes to an array it was given.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._devices.device import to_host
from .._support.errors import EntryError, InputError, warn

# Kernels index nodes and both directions of every edge with 32-bit integers.
MAX_NODES = 200_000_000
MAX_EDGES = 1_000_000_000
REPEATED = "is repeated; parallel edges are not supported, and simplify=True merges them"


class Pattern(NamedTuple):
    """Row r has its entries in columns `columns[starts[r]:starts[r + 1]]`, in rising order."""

    shape: tuple[int, int]
    starts: np.ndarray
    columns: np.ndarray

    def rows(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.starts))


class PendingPattern(NamedTuple):
    """A pattern as a sparse matrix had it, which is made a `Pattern` only if that is needed.

    Its arrays may be CuPy's. If `by_columns`, they are those of its transpose.
    """

    shape: tuple[int, int]
    starts: np.ndarray
    columns: np.ndarray
    by_columns: bool

    def fetch(self) -> Pattern:
        starts, columns = to_host(self.starts), to_host(self.columns)
        if self.by_columns:
            return transposed(Pattern(self.shape[::-1], starts, columns))
        return Pattern(self.shape, starts, columns)


def check_size(nodes: int, edges: int = 0) -> None:
    """Refuse a graph over the limits. Call it before allocating anything of that size."""
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}")
    if edges > MAX_EDGES:
        raise InputError(f"{edges:,} edges are more than the limit of {MAX_EDGES:,}")


def from_entries(
    rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], simplify: bool = False
) -> Pattern:
    """Sort 0-based entries into a pattern.

    One that is out of range is an `EntryError`. So is one that is repeated, unless `simplify`.
    """
    height, width = int(shape[0]), int(shape[1])
    check_size(max(height, width), len(rows))
    if len(rows) and (
        rows.min() < 0 or columns.min() < 0 or rows.max() >= height or columns.max() >= width
    ):
        at = int(np.argmax((rows < 0) | (columns < 0) | (rows >= height) | (columns >= width)))
        raise EntryError(
            f"entry ({rows[at]}, {columns[at]}) is outside the {height} x {width} matrix", at
        )
    bits = width.bit_length()
    keys = _pack(rows, columns, bits)
    if not (keys[1:] > keys[:-1]).all():
        keys.sort()
        repeats = keys[1:] == keys[:-1]
        if simplify:
            keys = keys[np.append(True, ~repeats)]
        elif repeats.any():
            at = int(np.flatnonzero(_pack(rows, columns, bits) == keys[np.argmax(repeats)])[1])
            raise EntryError(f"entry ({rows[at]}, {columns[at]}) {REPEATED}", at)
    starts = np.searchsorted(keys, np.arange(height + 1, dtype=np.int64) << bits)
    keys &= (1 << bits) - 1
    return Pattern((height, width), starts.astype(np.int32), keys.astype(np.int32))


def _pack(rows: np.ndarray, columns: np.ndarray, bits: int) -> np.ndarray:
    keys = rows.astype(np.int64)
    keys <<= bits
    return np.bitwise_or(keys, columns, out=keys, dtype=np.int64, casting="unsafe")


def from_pairs(
    first: np.ndarray, second: np.ndarray, nodes: int, simplify: bool = False
) -> Pattern:
    """The upper triangle of an undirected graph given as pairs of 0-based nodes.

    A pair and its reverse are one edge, the same pair twice is an `EntryError`, and self-loops
    are left out with a warning. With `simplify`, neither is remarked on.
    """
    directed = from_entries(first, second, (nodes, nodes), simplify)
    first, second = directed.rows(), directed.columns
    proper = first != second
    if not simplify and (loops := len(proper) - int(np.count_nonzero(proper))):
        warn(f"left out {loops} self-loop(s): a loop is part of no cycle of length 3 or more")
    bits = nodes.bit_length()
    keys = np.sort(_pack(np.minimum(first, second), np.maximum(first, second), bits)[proper])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return from_entries(keys >> bits, keys & ((1 << bits) - 1), (nodes, nodes))


def transposed(pattern: Pattern) -> Pattern:
    """The pattern of the transposed matrix."""
    return from_entries(pattern.columns, pattern.rows(), pattern.shape[::-1])


def is_symmetric(pattern: Pattern) -> bool:
    """Whether the pattern equals its transpose."""
    if pattern.shape[0] != pattern.shape[1]:
        return False
    other = transposed(pattern)
    return np.array_equal(pattern.starts, other.starts) and np.array_equal(
        pattern.columns, other.columns
    )


def is_adjacency(pattern: Pattern) -> bool:
    """Whether the pattern is square and symmetric, with an empty diagonal."""
    if pattern.shape[0] != pattern.shape[1] or (pattern.rows() == pattern.columns).any():
        return False
    return is_symmetric(pattern)
