"""`local_girth`: the shortest cycle through each node."""

from __future__ import annotations

import numpy as np

from .._engine.local_girth import shortest_cycles
from .._graph import GraphLike
from .._io import as_graph
from .._schedule.machine import LocalMachine
from .._schedule.options import check_max_length, check_options
from .._support.progress import ProgressOption


def local_girth(
    graph: GraphLike,
    max_length: int | str | None = None,
    *,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> np.ndarray:
    """The length of the shortest cycle through each node; 0 for a node on none.

    The shape is (nodes,), with the variables of a Tanner graph first.

    max_length: the search stops here, and a node whose shortest cycle is longer gets 0 too. The
        default is no limit, and "girth" keeps only the nodes on the graph's shortest cycles.

    >>> local_girth([[1, 1, 0], [1, 1, 1]]).tolist()
    [4, 4, 0, 4, 4]
    >>> local_girth([[1, 1, 0, 1], [1, 1, 1, 0], [0, 0, 1, 1]], max_length=4).tolist()
    [4, 4, 0, 0, 4, 4, 0]
    """
    longest = check_max_length(max_length)
    with LocalMachine(check_options(threads=threads, progress=progress)) as machine:
        return shortest_cycles(as_graph(graph, machine), longest, machine)
