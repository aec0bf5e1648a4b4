"""From the pairs of nodes listed in a file to a general graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..._graph import Graph, patterns
from ..faults import entries_on_lines, quoted
from ..source import Source


def general_graph(
    source: Source, pairs: np.ndarray, names: Sequence[Hashable], line_of: Callable[[int], int]
) -> Graph:
    """`pairs` is (edges, 2) and indexes `names`. A pair and its reverse are one edge."""
    kept = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    if loops := len(pairs) - len(kept):
        source.warnings.append(
            f"left out {loops} self-loop(s): a loop is part of no cycle of length 3 or more"
        )
        pairs = pairs[kept]

    def repeated(at: int) -> str:
        first, second = (quoted(names[node]) for node in pairs[at])
        return f"the edge from {first} to {second} is repeated; parallel edges are not supported"

    with entries_on_lines(lambda at: line_of(int(kept[at])), repeated):
        upper = patterns.from_pairs(pairs[:, 0], pairs[:, 1], len(names))
    if isinstance(names, range):
        return Graph._general(upper, names if names.start else None)
    numbered = all(type(name) is int and name == node for node, name in enumerate(names))
    return Graph._general(upper, None if numbered else tuple(names))
