"""A quasi-cyclic matrix as the list of its circulants, and expanding that to a pattern."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.errors import EntryError, InputError, whole_number
from . import conversions
from .patterns import Pattern, check_size, from_entries


class Blocks(NamedTuple):
    """Circulants by row, then column, then shift, as int64. `shape` is that of the base matrix.

    Shift s joins row a of its block to column (a + s) mod Z.
    """

    rows: np.ndarray
    columns: np.ndarray
    shifts: np.ndarray
    shape: tuple[int, int]
    lifting: int

    @classmethod
    def checked(
        cls,
        rows: np.ndarray,
        columns: np.ndarray,
        shifts: np.ndarray,
        shape: tuple[int, int],
        lifting: int,
    ) -> Blocks:
        """From circulants in any order, whose shifts are taken modulo Z."""
        check_size(sum(shape) * lifting, len(shifts) * lifting)
        shifts = (shifts % lifting).astype(np.int32)
        try:
            tops = from_entries(rows, columns * lifting + shifts, (shape[0], shape[1] * lifting))
        except EntryError as error:
            at = error.position
            raise EntryError(
                f"block ({rows[at]}, {columns[at]}) holds shift {shifts[at]} twice "
                f"(mod {lifting}); parallel edges are not supported",
                at,
            ) from None
        rows, shape = tops.rows().astype(np.int64), (int(shape[0]), int(shape[1]))
        return cls(rows, *np.divmod(tops.columns.astype(np.int64), lifting), shape, lifting)

    @classmethod
    def seen_in(cls, pattern: Pattern, lifting: int) -> Blocks:
        """Those of a pattern that is known to be made of circulants of this size."""
        (height, width), weights = pattern.shape, np.diff(pattern.starts)[::lifting]
        rows = np.arange(len(weights)).repeat(weights)
        tops = pattern.columns[first_edges(rows, lifting)].astype(np.int64)
        return cls(
            rows, tops // lifting, tops % lifting, (height // lifting, width // lifting), lifting
        )

    @classmethod
    def of_exponents(cls, shifts: Any, lifting: int) -> Blocks:
        """From an exponent matrix whose blocks are -1 or None, a shift, or a sequence of shifts."""
        shifts = conversions.on_host(shifts)
        plain = type(shifts) is np.ndarray and shifts.dtype.kind == "i" and shifts.ndim == 2
        if plain and shifts.size and shifts.min() >= -1:
            rows, columns = np.nonzero(shifts >= 0)
            values = shifts[rows, columns].astype(np.int64)
            return cls.checked(rows, columns, values, shifts.shape, lifting)
        try:
            table = [
                list(row) for row in (shifts.tolist() if hasattr(shifts, "tolist") else shifts)
            ]
        except TypeError:
            raise InputError("an exponent matrix is a sequence of rows of shifts") from None
        if not table or not table[0] or any(len(row) != len(table[0]) for row in table):
            raise InputError("an exponent matrix needs one or more rows, all of the same length")
        check_size((len(table) + len(table[0])) * lifting)
        circulants = [
            (i, j, _shift(shift, i, j) % lifting)
            for i, row in enumerate(table)
            for j, block in enumerate(row)
            if block is not None and (type(block) is not int or block != -1)
            for shift in (block if isinstance(block, list | tuple | set | np.ndarray) else (block,))
            if not (isinstance(shift, int | float | np.number) and shift == -1)
        ]
        rows, columns, values = np.array(circulants, np.int64).reshape(-1, 3).T
        return cls.checked(rows, columns, values, (len(table), len(table[0])), lifting)

    @property
    def nodes(self) -> int:
        return sum(self.shape) * self.lifting

    @property
    def edges(self) -> int:
        return len(self.rows) * self.lifting

    @property
    def lifted_shape(self) -> tuple[int, int]:
        return self.shape[0] * self.lifting, self.shape[1] * self.lifting

    def transposed(self) -> Blocks:
        return Blocks.checked(self.columns, self.rows, -self.shifts, self.shape[::-1], self.lifting)

    def exponents(self) -> np.ndarray:
        """Integers, with -1 for an empty block; or objects, if some block has a tuple of shifts."""
        table = np.full(self.shape, -1)
        table[self.rows, self.columns] = self.shifts
        if np.count_nonzero(table >= 0) < len(self.shifts):
            table, blocks = table.astype(object), dict[tuple[int, int], tuple[int, ...]]()
            for row, column, shift in zip(*(part.tolist() for part in self[:3]), strict=True):
                block = blocks[row, column] = (*blocks.get((row, column), ()), shift)
                table[row, column] = block if len(block) > 1 else shift
        table.flags.writeable = False
        return table

    def first_columns(self, most: int) -> np.ndarray:
        """`expanded().columns[:most]`, without expanding the rest."""
        found, Z = [np.zeros(0, np.int64)], self.lifting
        for row in np.unique(self.rows[:most]):
            own = slice(*self.rows.searchsorted([row, row + 1]))
            phases = np.arange(min(Z, most // (own.stop - own.start) + 1))[:, None]
            found.append(np.sort(self.columns[own] * Z + (self.shifts[own] + phases) % Z).ravel())
            if sum(map(len, found)) >= most:
                break
        return np.concatenate(found)[:most].astype(np.int32)

    def expanded(self) -> Pattern:
        check_size(self.nodes, self.edges)
        lifting, widths = self.lifting, np.bincount(self.rows, minlength=self.shape[0])
        corners, shifts = (self.columns * lifting).astype(np.int32), self.shifts.astype(np.int32)
        phases = np.arange(lifting, dtype=np.int32)[:, None]
        columns, row_starts = np.empty(self.edges, np.int32), widths.cumsum() - widths
        # Block rows of equal weight are lifted together, so a large base matrix stays quick.
        for width in set(widths.tolist()) - {0}:
            firsts = row_starts[widths == width]
            own = firsts[:, None, None] + np.arange(width)
            corner, shift = corners[own], shifts[own]
            lifted = corner + shift + phases
            lifted -= (phases >= lifting - shift) * np.int32(lifting)
            if (corner[..., 1:] == corner[..., :-1]).any():
                lifted.sort()
            for first, entries in zip(firsts.tolist(), lifted, strict=True):
                columns[first * lifting : (first + width) * lifting] = entries.ravel()
        starts = np.zeros(self.shape[0] * lifting + 1, np.int32)
        np.cumsum(np.repeat(widths.astype(np.int32), lifting), out=starts[1:])
        return Pattern(self.lifted_shape, starts, columns)


def first_edges(rows: np.ndarray, lifting: int) -> np.ndarray:
    """For circulants in these block rows, the number of each one's edge in the block's top row."""
    return np.arange(len(rows)) + rows.searchsorted(rows) * (lifting - 1)


def _shift(value: object, row: int, column: int) -> int:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return whole_number(f"the shift in block ({row}, {column}), unless it is -1,", value, 0)
