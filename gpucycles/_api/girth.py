"""`girth`: the shortest cycle of a graph."""

from __future__ import annotations

from .._cycles import from_shifts
from .._girth import search
from .._graph import GraphLike
from .._io import as_graph
from .._run.machine import LocalMachine
from .._run.options import Options
from .._symmetry import circulant


def girth(graph: GraphLike) -> int | None:
    """Find the length of the shortest cycle.

    Parameters
    ----------
    graph : Graph, path or matrix
        As for `count_cycles`.

    Returns
    -------
    int or None
        None if there is no cycle.

    Examples
    --------
    >>> girth([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    6
    """
    graph = as_graph(graph)
    with LocalMachine(Options(progress=False)) as machine:
        if found := from_shifts.count(graph, 0, machine):
            return found.girth
        prepared = search.with_girth(graph, machine, circulant.find(graph))
    return prepared.girth if prepared else None
