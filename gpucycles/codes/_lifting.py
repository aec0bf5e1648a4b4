"""Random quasi-cyclic liftings of a base matrix.

Each edge of the base graph becomes a circulant with a random shift. To keep a girth, shifts are
chosen one at a time among those that close no shorter cycle, starting afresh at a dead end. The
searches for such cycles hold a set of copies of a base node as the bits of one integer.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from .._graph import Graph
from .._graph.blocks import Blocks
from .._graph.foreign import Matrix
from .._graph.patterns import check_size
from .._run.options import check_progress
from .._support.errors import InputError, whole_number
from .._support.progress import Progress, ProgressOption
from ._seed import generator

_ATTEMPTS = 200  # fresh starts before the search gives up; chosen, not measured

# For the rows and for the columns: each node's circulants, as the far node and the shift to it.
_Lists = tuple[defaultdict[int, list[tuple[int, int]]], ...]


def random_lifting(
    base: Matrix,
    lifting: int,
    seed: int | np.random.Generator | None = None,
    girth: int = 4,
    *,
    progress: ProgressOption = None,
) -> Graph:
    """Build a quasi-cyclic code with random shifts.

    Parameters
    ----------
    base : array_like or sparse matrix
        A protograph: the number of circulants in each block. 0 is an empty block, and 2 is two
        circulants with different shifts.
    lifting : int
        The size Z of the circulants.
    seed : int or numpy.random.Generator, optional
        Makes the code repeatable.
    girth : int
        The least girth to accept, an even number.
    progress : bool or callable, optional
        As for `gpucycles.count_cycles`.

    Returns
    -------
    Graph
        The Tanner graph.

    Raises
    ------
    InputError
        If the search does not reach `girth`. It is greedy, so it can fail close to the smallest
        lifting that allows that girth.

    See Also
    --------
    improve_lifting, smallest_lifting

    Examples
    --------
    >>> random_lifting([[1, 1, 1, 0], [1, 2, 1, 1]], 25, seed=1, girth=8)
    <Tanner graph: 100 variables, 50 checks, 200 edges>
    """
    lifting, girth = whole_number("lifting", lifting, 1), even_girth(girth)
    rows, columns, shape = base_edges(base, lifting)
    rng = generator(seed)
    # Heavy columns have the fewest shifts to choose from, so they choose first.
    order = np.lexsort((rows, columns, -np.bincount(columns)[columns]))
    rows, columns = rows[order], columns[order]
    blocks = list(zip(rows.tolist(), columns.tolist(), strict=True))
    check_progress(progress)
    with Progress(progress) as shown:
        for attempt in range(_ATTEMPTS):
            # The bar follows the shifts chosen or the attempts used, whichever is further on.
            shown.reach(attempt / _ATTEMPTS)
            if shifts := _choose_shifts(blocks, lifting, girth, rng, shown):
                found = Blocks.checked(rows, columns, np.array(shifts), shape, lifting)
                return Graph._of_blocks(found)
        raise InputError(
            f"found no lifting of size {lifting} with girth {girth} in {_ATTEMPTS} attempts; "
            "raise the lifting or lower the girth"
        )


def even_girth(girth: int) -> int:
    if (girth := whole_number("girth", girth, 4)) % 2:
        raise InputError(f"the girth of a Tanner graph is even, so it cannot be {girth}")
    return girth


def base_edges(
    base: Any, lifting: int | None = None
) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """The row and the column of each circulant, in any order, and the base's shape.

    Without a `lifting`, the base is checked for the least that holds it.
    """
    try:
        if hasattr(base, "tocoo"):
            entries = base.tocoo(copy=True)
            entries.sum_duplicates()
            shape, places, weights = entries.shape, [entries.row, entries.col], entries.data
        else:
            table = np.asarray(base)
            table = np.atleast_1d(table if table.dtype.kind in "biuf" else table.astype(np.float64))
            shape, places = table.shape, list(table.nonzero())
            weights = table[tuple(places)]
        weights = weights.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the base matrix needs rows of equal length that hold numbers") from None
    if len(shape) != 2 or not weights.any():
        raise InputError("the base matrix must have two dimensions and at least one edge")
    if not ((weights >= 0) & (weights == np.floor(weights))).all():
        raise InputError(
            "the base matrix holds the number of circulants in each block, 0 or more; "
            "for a matrix of shifts, pass `shifts >= 0`"
        )
    lifting = lifting or int(min(weights.max(), 2**62))
    check_size(sum(shape) * lifting)
    if weights.max() > lifting:
        raise InputError(f"a block of size {lifting} cannot hold {weights.max():g} circulants")
    check_size(0, int(weights.sum()) * lifting)
    rows, columns = (ends.astype(np.int64).repeat(weights.astype(np.int64)) for ends in places)
    return rows, columns, (int(shape[0]), int(shape[1]))


def _choose_shifts(
    blocks: list[tuple[int, int]],
    lifting: int,
    girth: int,
    rng: np.random.Generator,
    shown: Progress,
) -> list[int] | None:
    """A shift for each of `blocks`, or None at a dead end."""
    shifts: list[int] = []
    lists: _Lists = (defaultdict(list), defaultdict(list))
    for row, column in blocks:
        first_steps = lists[0][row].copy()
        barred = _nearby(lists, row, first_steps, column, lifting, girth - 3)
        for shift in map(int, rng.permutation(lifting)):
            if barred >> shift & 1:
                continue
            lists[0][row].append((column, shift))
            lists[1][column].append((row, lifting - shift))
            # A cycle may also pass through the new circulant more than once.
            if not _nearby(lists, row, first_steps, column, lifting, girth - 3) >> shift & 1:
                shifts.append(shift)
                break
            del lists[0][row][-1], lists[1][column][-1]
        else:
            return None
        shown.reach(len(shifts) / len(blocks))
    return shifts


def _nearby(
    lists: _Lists,
    row: int,
    first_steps: list[tuple[int, int]],
    column: int,
    lifting: int,
    steps: int,
) -> int:
    """The copies of `column` within an odd number of `steps` of copy 0 of `row`."""
    everything = (1 << lifting) - 1
    reached: tuple[dict[int, int], dict[int, int]] = ({row: 1}, {})
    level = {row: 1}
    for step in range(steps):
        seen, following = reached[1 - step % 2], dict[int, int]()
        for source, copies in level.items():
            for target, shift in lists[step % 2][source] if step else first_steps:
                turned = (copies << shift | copies >> (lifting - shift)) & everything
                if new := turned & ~seen.get(target, 0):
                    seen[target] = seen.get(target, 0) | new
                    following[target] = following.get(target, 0) | new
        if not (level := following):
            break
    return reached[1].get(column, 0)
