"""A 5G NR base graph as 3GPP TS 38.212 tabulates it: row, column, and a shift for each of 8 sets.

The lifting Z = a * 2^j picks the set by a, and shifts are taken mod Z. An empty row cell repeats
the one above.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._graph import Graph, patterns
from ..._graph.blocks import Blocks
from ..._support.errors import InputError
from ..faults import LineError, check_claim, entries_on_lines, quoted
from ..notes import warn_of_notes
from ..source import Source
from ..text.cells import (
    is_comment,
    may_be_damaged_row,
    numbered_lines,
    split,
    whole,
    why_not_numbers,
)

_SETS = 8
SET_OF_LIFTING = {
    a << j: index
    for index, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for j in range(8)
    if a << j <= 384
}
# The number of circulants in each of the standard's base graphs, by its number of columns.
_STANDARD_SIZES = {68: 316, 52: 197}


def resembles(source: Source) -> bool:
    head = source.text[:8192].decode(errors="ignore").encode()
    rows = [split(content) for _, content in islice(numbered_lines(head), 12)]
    for at, cells in enumerate(rows):
        words = " ".join(cells).lower()
        if len(cells) == 2 + _SETS and whole(cells[0]) == 0 and whole(cells[1]) is not None:
            below = rows[at + 1 : at + 3]
            if below and all(len(row) == 2 + _SETS and not row[0] for row in below):
                return True
        numbered = sum(cell[-1:].isdigit() for cell in cells[2:]) >= _SETS
        if _is_heading(cells) and ("set" in words or len(cells) == 2 + _SETS or numbered):
            return any(len(row) >= _SETS for row in rows[at + 1 :])
    return False


def _is_heading(cells: list[str]) -> bool:
    words = " ".join(cells).lower()
    return words.startswith("row") and "col" in words


def read(source: Source, lifting: int | None) -> Graph:
    if lifting is None:
        raise InputError("a 5G NR base graph needs --lifting")
    if lifting not in SET_OF_LIFTING:
        raise InputError(
            f"--lifting {lifting} is no 5G NR lifting: those are 2, 3, 5, 7, 9, 11, 13 or 15 "
            "times a power of two, up to 384"
        )
    table = np.array(list(_circulants(source)), np.int64).reshape(-1, 3 + _SETS)
    if not len(table):
        raise LineError(1, f"no line holds a row, a column and {_SETS} shifts")
    lines, rows, columns = table[:, :3].T
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    check_claim(sum(shape) * lifting, len(table) * lifting, int(lines[-1]))
    if source.simplify:
        table = table[np.sort(np.unique(table[:, 1:], axis=0, return_index=True)[1])]
        lines, rows, columns = table[:, :3].T
    with entries_on_lines(
        lambda at: int(lines[at]),
        lambda at: f"block ({rows[at]}, {columns[at]}) is repeated; --simplify merges equal lines",
    ):
        patterns.from_entries(rows, columns, shape)
    if len(table) != _STANDARD_SIZES.get(shape[1]):
        source.warnings.append(
            f"the table has {len(table)} circulants in {shape[0]} rows, so it is not the whole "
            "of base graph 1 (316 in 46) or 2 (197 in 42)"
        )
    shifts = table[:, 3 + SET_OF_LIFTING[lifting]]
    return Graph._of_blocks(Blocks.checked(rows, columns, shifts, shape, lifting))


def _circulants(source: Source) -> Iterator[list[int]]:
    """The line, row, column and shifts of each."""
    row, note, row_cell = None, None, 0
    extra: list[str] = []
    skipped = []
    for line, content in numbered_lines(source.text):
        cells = split(content)
        if is_comment(content) or not cells:
            continue
        is_delimited = bool(set(content) & set(",;"))
        if row is None and _is_heading(cells):
            if is_delimited or "\t" in content:
                names = cells if is_delimited else content.split("\t")
                extra = [name for name in names[2 + _SETS :] if name.strip()]
            if extra:
                listed = ", ".join(map(quoted, extra[:5]))
                source.warnings.append(f"line {line}: skipped the column {listed} after the shifts")
            continue
        if extra:
            kept = cells if is_delimited else content.split("\t")
            if not any(cells := [cell.strip() for cell in kept[: 2 + _SETS]]):
                continue
            is_delimited = True
        indent = next(at for at, cell in enumerate(cells) if cell)
        filled = cells[indent:]
        numbers = [n for n in map(whole, filled) if n is not None and 0 <= n < 1 << 31]
        if len(numbers) < len(filled):
            if may_be_damaged_row(content) and (row is not None or whole(filled[0]) is not None):
                raise LineError(line, why_not_numbers(content))
            if row is not None and note is None:
                note = LineError(line, why_not_numbers(content))
            skipped.append(line)
            continue
        if row is None and len(numbers) <= _SETS and numbers == list(range(len(numbers))):
            continue
        if note:
            raise note
        if row is None:
            row_cell = indent
        # Where cells are delimited, the place of the first tells a row from a column.
        has_row = indent == row_cell if is_delimited else len(numbers) > 1 + _SETS
        if has_row:
            row = numbers.pop(0)
        if row is None or len(numbers) != 1 + _SETS:
            raise LineError(
                line, f"expected a row, a column and {_SETS} shifts, found {len(filled)} numbers"
            )
        yield [line, row, *numbers]
    warn_of_notes(source, skipped)
