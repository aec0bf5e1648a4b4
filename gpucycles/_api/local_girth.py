"""`local_girth`: the shortest cycle through each node."""

from __future__ import annotations

import numpy as np

from .._engine.local_girth import shortest_cycles
from .._graph import GraphLike
from .._io import as_graph
from .._schedule.machine import LocalMachine
from .._schedule.options import check_options
from .._support.progress import ProgressOption


def local_girth(
    graph: GraphLike, *, threads: int | None = None, progress: ProgressOption = None
) -> np.ndarray:
    """The length of the shortest cycle through each node, however long; 0 for a node on none.

    The shape is (nodes,), with the variables of a Tanner graph first.

    >>> local_girth([[1, 1, 0], [1, 1, 1]]).tolist()
    [4, 4, 0, 4, 4]
    """
    options, graph = check_options(threads=threads, progress=progress), as_graph(graph)
    with LocalMachine(options) as machine:
        return shortest_cycles(graph, machine)
