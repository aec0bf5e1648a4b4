"""Seeing that a matrix is made of circulant blocks, and proving it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from math import gcd, isqrt

import numpy as np

from .patterns import Pattern

_SAMPLED_ROWS = 16


def size_in(pattern: Pattern) -> int | None:
    """The largest size above 1 of circulants that make up the whole matrix, if there is one."""
    height, width = pattern.shape
    for size in candidates(pattern.shape, partial(row_of, pattern)) if height else ():
        if is_automorphism(pattern, rotation(height, size), rotation(width, size)):
            return size
    return None


def row_of(pattern: Pattern, row: int) -> list[int]:
    return pattern.columns[pattern.starts[row] : pattern.starts[row + 1]].tolist()


def candidates(shape: tuple[int, int], row: Callable[[int], list[int]]) -> Iterator[int]:
    """Circulant sizes that fit a few rows, largest first. Most codes are ruled out by two."""
    height, common = shape[0], gcd(*shape)
    if common < 2:
        return
    first, second = set(row(0)), set(row(1))
    moved = {column + 1 for column in first}
    if len(moved) != len(second):
        return
    # An entry that did not move one to the right has wrapped round, from the end of its block to
    # the start. Both places are multiples of the size.
    common = gcd(common, *(moved ^ second))
    low = [size for size in range(1, isqrt(common) + 1) if common % size == 0]
    for size in sorted({*low, *(common // size for size in low)} - {1}, reverse=True):
        # The last row of the first block wraps round to row 0, which rules out most sizes.
        if {_next(column, size) for column in row(size - 1)} == first and all(
            sorted(_next(column, size) for column in row(at)) == row(_next(at, size))
            for at in range(0, height, height // _SAMPLED_ROWS + 1)
        ):
            yield size


def _next(place: int, lifting: int) -> int:
    return place + 1 - (lifting if (place + 1) % lifting == 0 else 0)


def rotation(count: int, lifting: int) -> np.ndarray:
    moved = np.arange(1, count + 1, dtype=np.int32)
    moved[lifting - 1 :: lifting] -= lifting
    return moved


def is_automorphism(pattern: Pattern, row_map: np.ndarray, column_map: np.ndarray) -> bool:
    """Whether these permutations of the rows and columns leave every entry where one was."""
    (height, width), lengths = pattern.shape, pattern.starts[1:] - pattern.starts[:-1]
    if (lengths.take(row_map) != lengths).any():
        return False
    # Narrow keys sort quicker. The rows' lengths agree, so comparing the columns is enough.
    bits = width.bit_length()
    key_type: type[np.unsignedinteger] = np.uint32 if height << bits <= 1 << 32 else np.uint64
    keys = (row_map.astype(key_type) << key_type(bits)).repeat(lengths)
    keys |= column_map.view(np.uint32).take(pattern.columns)
    keys.sort()
    keys &= key_type((1 << bits) - 1)
    return bool((keys == pattern.columns.view(np.uint32)).all())
