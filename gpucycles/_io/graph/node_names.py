"""Numbering the nodes that an edge list names, and noticing names that may be slips."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from ..faults import LineError, quoted
from ..text.cells import is_missing, whole

_NOT_A_NODE = re.compile(r"nan|NaN|#N/A|#[A-Z/0]+[!?]")


def number_nodes(
    cells: list[str], lines: list[int], warnings: list[str]
) -> tuple[Sequence[Hashable], np.ndarray]:
    """The nodes, in rising order if all are integers, and the cells as pairs of indices."""
    integers = {cell: whole(cell) for cell in dict.fromkeys(cells)}
    words = [cell for cell, integer in integers.items() if integer is None]
    names: list[Hashable]
    if words:
        _check_words(words, len(integers) - len(words), cells, lines, warnings)
        # An accent may be stored in the letter or after it.
        keys: dict[str, Hashable] = {cell: unicodedata.normalize("NFC", cell) for cell in integers}
        names = list(dict.fromkeys(keys.values()))
        _warn_of_lookalikes(list(map(str, names)), warnings)
    else:
        keys = dict(integers)
        names = [*sorted({value for value in integers.values() if value is not None})]
    nodes = {name: node for node, name in enumerate(names)}
    index = {cell: nodes[key] for cell, key in keys.items()}
    return names, np.array([index[cell] for cell in cells], np.int64).reshape(-1, 2)


def _check_words(
    words: list[str], numbers: int, cells: list[str], lines: list[int], warnings: list[str]
) -> None:
    def line_of(word: str) -> int:
        return lines[cells.index(word) // 2]

    for word in words:
        if _NOT_A_NODE.fullmatch(word) or (is_missing(word) and len(words) == 1):
            raise LineError(line_of(word), f"{quoted(word)} marks a missing value, not a node")
    unlettered = [word for word in words if not re.fullmatch(r"[^\W\d]\w*", word)]
    if numbers and unlettered and (3 * len(words) <= numbers or all(map(_is_numeral, words))):
        cause = f"{quoted(unlettered[0])} is not a whole number, and the other nodes are"
        raise LineError(line_of(unlettered[0]), cause)
    if 3 * len(words) <= numbers:
        warnings.append(
            f"line {line_of(words[0])}: {quoted(words[0])} is read as a node, though most "
            "nodes are numbers"
        )


def _is_numeral(word: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d*)?", word) is not None


def _warn_of_lookalikes(names: list[str], warnings: list[str]) -> None:
    seen: dict[object, str] = {}
    for name in names:
        number = whole(name)
        key = unicodedata.normalize("NFKC", name).casefold().strip(".,;'\" ")
        other = seen.setdefault(key if number is None else number, name)
        # Single letters in both cases are a common way to name two sides.
        if other != name and len(name) + len(other) > 2:
            warnings.append(f"{quoted(other)} and {quoted(name)} are read as different nodes")
            return
