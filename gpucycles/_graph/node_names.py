"""From the names that users give nodes to their numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from .._support.errors import InputError
from .graph import Graph


def node_numbers(graph: Graph, given: object, argument: str) -> np.ndarray:
    """The numbers of the nodes that `argument` names, which may be one name or a collection."""
    names = graph.names
    numbers = {} if isinstance(names, range) else {name: node for node, name in enumerate(names)}

    def number(name: object) -> int | None:
        if numbers:
            return numbers.get(name) if isinstance(name, Hashable) else None
        if isinstance(name, bool) or not isinstance(name, int | np.integer):
            return None
        return names.index(int(name)) if int(name) in names else None

    is_name = isinstance(given, str) or number(given) is not None
    found = []
    for name in given if isinstance(given, Iterable) and not is_name else [given]:
        if (node := number(name)) is None:
            raise InputError(f"{argument} names the node {name!r}, which the graph does not have")
        found.append(node)
    return np.array(found, np.int64)
