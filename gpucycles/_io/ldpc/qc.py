"""Exponent matrices of quasi-cyclic codes, under an optional `columns rows Z` header.

A block is -1 if empty, a shift, or several shifts joined by & or +. Under a header, one more row of
zeros and ones is a puncturing pattern and no part of H.
"""

from __future__ import annotations

from itertools import pairwise
from typing import BinaryIO

import numpy as np

from ..._graph import Graph
from ..._graph.blocks import Blocks
from ..._support.errors import InputError
from ..faults import InapplicableOption, LineError, check_claim, check_lifting, entries_on_lines
from ..notes import warn_of_notes
from ..source import Source
from ..tables.bracketed import has_brackets
from ..tables.unsized import table_of, warn_of_labels
from ..text.cells import JOINED, TOO_LARGE, may_be_damaged_row, why_not_numbers
from ..text.numbers import Numbers


def resembles(source: Source) -> bool:
    numbers = source.numbers
    if len(numbers) < 2 or numbers.widths[0] != 3 or numbers.row(0).min() < 1:
        return False
    columns, rows, _ = numbers.row(0).tolist()
    widths = _blocks_per_row(numbers)[1:]
    if columns == 3 and len(widths) > rows + 1:
        return False
    return bool(2 * np.count_nonzero(widths[:rows] == columns) >= len(widths[:rows])) or (
        widths.tolist() == [rows] * columns if len(widths) == columns else False
    )


def _blocks_per_row(numbers: Numbers) -> np.ndarray:
    joins = np.searchsorted(np.flatnonzero(numbers.values == JOINED), numbers.starts)
    return numbers.widths - 2 * np.diff(joins)


def read(source: Source, lifting: int | None, variable: str | None = None) -> Graph:
    if variable is None and not has_brackets(source):
        numbers = source.numbers
        if not len(numbers):
            numbers.refuse_words()
        widths = _blocks_per_row(numbers)
        if _has_header(numbers, widths, lifting):
            shape, lifting = _header(source, widths, lifting)
            warn_of_notes(source, list(numbers.words))
            return _lifted(source, numbers, 1, shape, lifting)
        if lifting is not None:
            _refuse_puncturing_pattern(numbers)
    numbers = table_of(source, variable)
    if lifting is None:
        raise numbers.fault(0, "there is no `columns rows Z` header, so give --lifting")
    return from_rows(source, numbers, lifting)


def from_rows(source: Source, numbers: Numbers, lifting: int) -> Graph:
    """The graph of rows of shifts that have no header."""
    check_lifting(lifting)
    if numbers.values.min() >= 0:  # With no -1, a blank may be how empty blocks are written.
        numbers.refuse_empty_cells()
    warn_of_labels(source, numbers, "shifts")
    return _lifted(source, numbers, 0, (len(numbers), int(_blocks_per_row(numbers)[0])), lifting)


def _lifted(
    source: Source, numbers: Numbers, first: int, shape: tuple[int, int], lifting: int
) -> Graph:
    widths = _blocks_per_row(numbers)
    if (wrong := np.flatnonzero(widths[first : first + shape[0]] != shape[1])).size:
        row = first + int(wrong[0])
        raise numbers.fault(row, f"expected {shape[1]} blocks, found {widths[row]}")

    start = int(numbers.starts[first])
    values = numbers.values[start : numbers.starts[first + shape[0]]]
    numbers.refuse(values >= TOO_LARGE, start, "{} is too large for a shift")
    places = np.flatnonzero(values >= 0)
    blocks = places - 2 * np.searchsorted(np.flatnonzero(values == JOINED), places)
    check_claim(sum(shape) * lifting, len(places) * lifting, int(numbers.lines[0]))
    if first and values.max() > lifting:
        source.warnings.append(f"shifts up to {values.max()} are taken mod {lifting}")
    if source.simplify:
        kept = np.unique(blocks * lifting + values[places] % lifting, return_index=True)[1]
        places, blocks = places[kept], blocks[kept]
    rows, columns = np.divmod(blocks, shape[1])
    with entries_on_lines(
        lambda at: numbers.line_of(start + places[at]),
        lambda at: (
            f"block ({rows[at]}, {columns[at]}) holds shift {values[places[at]] % lifting} twice "
            f"(mod {lifting}); --simplify merges repeats"
        ),
    ):
        return Graph._of_blocks(Blocks.checked(rows, columns, values[places], shape, lifting))


def _has_header(numbers: Numbers, widths: np.ndarray, lifting: int | None) -> bool:
    if numbers.widths[0] != 3 or numbers.row(0).min() < 0:
        return False
    if lifting is None or (widths != 3).any():
        return True
    # With three columns, only its values tell a header from a row.
    return bool(numbers.values[0] == 3 and len(numbers) - numbers.values[1] in (1, 2))


def _header(source: Source, widths: np.ndarray, given: int | None) -> tuple[tuple[int, int], int]:
    """The shape of the exponent matrix and the lifting, checked against the rest of the file."""
    numbers = source.numbers
    columns, rows, lifting = numbers.row(0).tolist()
    check_lifting(lifting, int(numbers.lines[0]))
    if given not in (None, lifting):
        raise InapplicableOption(
            "lifting",
            f"line {numbers.lines[0]}: the header gives the lifting {lifting} and --lifting gives "
            f"{given}; leave out --lifting, or put a header with the lifting you want",
        )
    if not rows or not columns:
        raise numbers.fault(0, "the header must be `columns rows Z`, each at least 1")
    if len(widths) - 1 == columns != rows and (widths[1:] == rows).all():
        rows, columns = columns, rows
    check_claim((rows + columns) * lifting, (rows + columns) * lifting, int(numbers.lines[0]))
    if len(numbers) <= rows:
        numbers.refuse_damaged_rows()
        raise numbers.fault(
            rows, f"the file is cut short: it has {len(numbers) - 1} of {rows} rows of shifts"
        )
    numbers.refuse_words(1, rows)
    _check_what_follows(numbers, rows, columns, lifting)
    if any(numbers.lines[rows] < line < numbers.lines[-1] for line in numbers.comments):
        later = len(numbers) - 1 - rows
        if later > 1 or numbers.row(rows + 1).max() > 1:
            source.warnings.append(
                f"line {numbers.lines[rows + 1]}: ignored the numbers after the last row"
            )
    return (rows, columns), lifting


def _check_what_follows(numbers: Numbers, rows: int, columns: int, lifting: int) -> None:
    lines = numbers.lines
    # Were the first row lost, a puncturing pattern would pass for the last.
    for line, content in numbers.words.items():
        if lines[0] < line < lines[1] and may_be_damaged_row(content):
            raise LineError(line, why_not_numbers(content))
    if len(numbers) == rows + 1:
        if _ends_with_puncturing_pattern(numbers, 1):
            raise numbers.fault(
                rows,
                f"this looks like a puncturing pattern, which leaves {rows - 1} of {rows} rows",
            )
        return
    notes = [*numbers.words, *numbers.comments]
    first_note = min((line for line in notes if line > lines[rows]), default=lines[-1] + 1)
    for row in range(rows + 1, int(np.searchsorted(lines, first_note))):
        extra = numbers.row(row)
        is_binary = extra.min() >= 0 and extra.max() <= 1
        if row > rows + 1 or not is_binary or len(extra) not in (columns, columns * lifting):
            raise numbers.fault(row, f"there are more rows than the {rows} that the header states")


def _ends_with_puncturing_pattern(numbers: Numbers, first: int) -> bool:
    """Whether the last row is zeros and ones, and stands apart from rows that are not."""
    gaps = np.diff(numbers.lines[first:])
    if len(gaps) < 2 or gaps[-1] <= gaps[:-1].max():
        return False
    last, others = numbers.row(len(numbers) - 1), numbers.values[numbers.starts[first] :]
    return bool(last.min() >= 0 and last.max() == 1 and (others.max() > 1 or others.min() < 0))


def _refuse_puncturing_pattern(numbers: Numbers) -> None:
    if _ends_with_puncturing_pattern(numbers, 0):
        raise numbers.fault(
            len(numbers),
            "this may be a row of shifts or a puncturing pattern; a `columns rows Z` header "
            "would settle it",
        )


def write(graph: Graph, file: BinaryIO) -> None:
    if (blocks := graph._blocks) is None:
        raise InputError("the qc format needs a matrix of circulant blocks, and none are seen")
    (height, width), columns, shifts = blocks.shape, blocks.columns.tolist(), blocks.shifts.tolist()
    file.write(b"%d %d %d\n" % (width, height, blocks.lifting))
    for first, end in pairwise(blocks.rows.searchsorted(range(height + 1)).tolist()):
        cells = ["-1"] * width
        for column, shift in zip(columns[first:end], shifts[first:end], strict=True):
            cells[column] = str(shift) if cells[column] == "-1" else f"{cells[column]}&{shift}"
        file.write(" ".join(cells).encode() + b"\n")
