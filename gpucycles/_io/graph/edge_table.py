"""Finding the pairs of nodes in an edge list, among its title, headings, weights and notes."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..faults import LineError, quoted
from ..source import Source
from ..text.cells import (
    TOO_LARGE,
    is_comment,
    is_missing,
    is_number,
    numbered_lines,
    split,
    whole,
)
from .edge_rows import Row, edge_rows, split_rows
from .node_names import number_nodes

_SUFFIX = r"[ _.]?(node|vertex)?[ _.]?(id|name|label)?"
_NODE = r"(node|vertex|id|name|n|v|protein|gene|user)[ _.]?(id)?[ _.]?"
_FIRST_HEADING = re.compile(rf"(source|src|from|start|tail){_SUFFIX}|{_NODE}[1a]")
_SECOND_HEADING = re.compile(rf"(target|tgt|dst|dest|destination|to|end|head){_SUFFIX}|{_NODE}[2b]")
# How far down a heading may be.
_TITLE_ROWS = 5


@dataclass
class EdgeTable:
    # Shape (edges, 2), indexing `names`.
    pairs: np.ndarray
    names: Sequence[Hashable]
    lines: Sequence[int] | np.ndarray
    # The lower-case titles of the two columns, if they have any.
    headings: list[str]
    # Whether the text could hardly be anything but an edge list.
    is_convincing: bool
    warnings: list[str] = field(default_factory=list)

    def line_of(self, edge: int) -> int:
        return int(self.lines[edge])


# Detection and reading both need the table, and it is slow to make from names.
_TABLES: WeakKeyDictionary[Source, EdgeTable] = WeakKeyDictionary()


def edge_table(source: Source) -> EdgeTable:
    if source not in _TABLES:
        _TABLES[source] = _plain_table(source) or _table_from_cells(source)
    return _TABLES[source]


def has_known_headings(source: Source) -> bool:
    """Whether the columns have titles such as source and target, whatever lies below."""
    lines = islice(numbered_lines(source.text), 50)
    rows = (re.split(r'[,;\t|"]+' if "," in line else r'[\s;|"]+', line) for _, line in lines)
    uncommented = (cells for cells in rows if not is_comment(cells[0]))
    return any(map(_titled_columns, islice(uncommented, _TITLE_ROWS)))


def _plain_table(source: Source) -> EdgeTable | None:
    """The usual large file, rows of integers under at most some titles, read in bulk."""
    numbers = source.numbers
    if not len(numbers) or numbers.indents or numbers.gaps or (numbers.widths != 2).any():
        return None
    if numbers.values.min() < 0 or numbers.values.max() >= TOO_LARGE:
        return None
    titles = [split(content) for content in numbers.words.values()]
    if numbers.words and (len(titles) > 1 or max(numbers.words) > numbers.lines[0]):
        return None
    if titles and (len(titles[0]) != 2 or any(map(_is_numeric, titles[0]))):
        return None
    names, pairs = np.unique(numbers.values, return_inverse=True)
    headings = [cell.lower() for cells in titles for cell in cells]
    return EdgeTable(pairs.reshape(-1, 2), names.tolist(), numbers.lines, headings, True)


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


class _EdgeRows(NamedTuple):
    """Where the edges are among the rows of a file."""

    body: list[Row]
    columns: tuple[int, int]
    title_row: list[str]  # empty if the columns have no titles
    titles_are_known: bool  # such as source and target

    @property
    def width(self) -> int:
        return len(self.body[0][1]) if self.body else 0


def _table_from_cells(source: Source) -> EdgeTable:
    warnings: list[str] = []
    rows = split_rows(source.text, warnings)
    if not rows:
        return EdgeTable(np.empty((0, 2), np.int64), [], [], [], False)
    found = _find_edges(rows, warnings)
    cells, lines = _node_cells(found), [line for line, _ in found.body]
    names, pairs = number_nodes(cells, lines, warnings)
    headings = [found.title_row[c].lower() for c in found.columns if found.title_row]
    if not headings and len(names) > 2 and isinstance(names[0], str):
        warnings += _doubtful_first_and_last(pairs, lines)
    if source.encoding_is_guessed and not "".join(cells).isascii():
        warnings.append("the file is not UTF-8, so names are read as Latin-1 where need be")
    convincing = _is_convincing(found, cells, names, len(rows))
    return EdgeTable(pairs, names, lines, headings, convincing, warnings)


def _find_edges(rows: list[Row], warnings: list[str]) -> _EdgeRows:
    heading_row, columns = _known_headings(rows)
    start, end = edge_rows(rows, heading_row + 1, columns, warnings)
    if heading_row >= 0:
        return _EdgeRows(rows[start:end], columns, rows[heading_row][1], True)
    found = _EdgeRows(rows[start:end], columns, [], False)
    if start and len(above := rows[start - 1][1]) == found.width > 1:
        # pandas leaves the heading of its index column empty.
        has_index = not above[0] and found.width > 2
        return found._replace(columns=(1, 2) if has_index else columns, title_row=above)
    return found


def _node_cells(found: _EdgeRows) -> list[str]:
    """The two ends of each edge, one after the other."""
    (first, second), width, cells = found.columns, found.width, []
    for line, row in found.body:
        if len(row) <= max(first, second) or not (row[first] and row[second]):
            raise LineError(line, f"expected two nodes, found {quoted(' '.join(row))}")
        if len(row) != width and not found.titles_are_known:
            raise LineError(line, f"the line has {len(row)} cells and the first edge {width}")
        cells += [row[first], row[second]]
    return cells


def _doubtful_first_and_last(pairs: np.ndarray, lines: list[int]) -> list[str]:
    degrees = np.bincount(pairs.ravel())
    return [
        f"line {lines[at]} is read as an edge between two nodes that have no other; if it is "
        "a heading or a note, start it with #"
        for at in (0, -1)
        if degrees[pairs[at]].max() == 1
    ]


def _is_convincing(
    found: _EdgeRows, cells: list[str], names: Sequence[Hashable], rows: int
) -> bool:
    if found.titles_are_known:
        return True
    width = found.width - min(found.columns)
    extras = [cell for _, row in found.body for cell in row[max(found.columns) + 1 :]]
    weighted = width == 3 and all(map(is_number, extras))
    if weighted and found.title_row and _is_weight(found.title_row[-1]):
        return True
    if all(type(name) is int for name in names):
        return width == 2 or (weighted and None in map(whole, extras))
    names_recur, mostly_edges = len(names) < len(cells), 2 * len(found.body) >= rows
    shaped_as_edges = width == 2 or (weighted and not _mostly_numbers(cells))
    return shaped_as_edges and names_recur and mostly_edges


def _is_weight(heading: str) -> bool:
    return heading.lower() in ("w", "weight", "value", "cost", "length", "distance", "data")


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def _titled_columns(cells: list[str]) -> tuple[int, int] | None:
    titles = [cell.strip().lower() for cell in cells]
    firsts = [c for c, title in enumerate(titles) if _FIRST_HEADING.fullmatch(title)]
    seconds = [c for c, title in enumerate(titles) if _SECOND_HEADING.fullmatch(title)]
    # v1, v2, v3 and so on head the columns of a matrix.
    if not firsts or not seconds or titles[firsts[0]][:-1] + "3" in titles:
        return None
    return firsts[0], seconds[0]


def _known_headings(rows: list[Row]) -> tuple[int, tuple[int, int]]:
    """The row of titles such as source and target, or -1, and the two columns of nodes."""
    for at, (line, cells) in enumerate(rows[:_TITLE_ROWS]):
        columns = _titled_columns(cells)
        if not columns or len(cells) > max(len(row) for _, row in rows[-9:]) + 5:
            continue
        others = [row for _, row in rows if row != cells]
        nodes = {row[c] for row in others[at:] for c in columns if c < len(row)}
        above = [cell for row in others[:at] for cell in row[:2]]
        if len(set(above)) < len(above) or any(row[0] in nodes for row in others[:at]):
            break
        # Nodes may well be called n1 and n2, or source and target.
        recurring = [cells[c] for c in columns if cells[c] in nodes]
        if recurring and re.fullmatch(rf"{_NODE}[12ab]", recurring[0].lower()):
            break
        if len(recurring) == 2:
            raise LineError(
                line,
                "this may be a heading or an edge; start the line with # to skip it, or put a "
                "heading such as `src dst` above it",
            )
        return at, columns
    return -1, (0, 1)
