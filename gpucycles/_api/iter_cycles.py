"""`iter_cycles` and `iter_cycle_blocks`: the cycles themselves."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from .._cycles.gpu_trials import GPU_TRIALS
from .._cycles.join.listing import cycle_blocks
from .._graph import Graph, GraphLike
from .._graph.node_names import node_numbers
from .._io import as_graph
from .._run.options import check_max_length, check_options
from .._support.errors import whole_number
from .._support.progress import ProgressOption

_TUPLES_AT_ONCE = 4096


def iter_cycles(
    graph: GraphLike,
    max_length: int | str | None = None,
    *,
    min_length: int = 0,
    through: Iterable[Hashable] | None = None,
    backend: str = "auto",
    memory_limit: int | str | None = None,
    progress: ProgressOption = False,
) -> Iterator[tuple[Hashable, ...]]:
    """List each cycle once, without holding the whole list in memory.

    Parameters
    ----------
    graph, max_length
        As for `count_cycles`.
    min_length : int
        Shorter cycles are not searched for.
    through : iterable of nodes, optional
        Keep only the cycles that visit at least one of these nodes. Those of one length then come
        grouped by the lowest such node, in a repeatable order.
    backend, memory_limit, progress
        As for `count_cycles`, but no bar is shown unless `progress` asks for one.

    Returns
    -------
    iterator of tuple
        The names of each cycle's nodes. The first is not repeated.

    See Also
    --------
    iter_cycle_blocks : The same cycles, in arrays.

    Notes
    -----
    A cycle starts at its lowest-numbered node, which in a Tanner graph is a variable, and goes on
    to the lower of that node's two neighbours on it. Shorter cycles come first, and those of one
    length in lexicographic order of their node numbers, on every back end.

    Examples
    --------
    >>> list(iter_cycles([[1, 1, 1], [1, 1, 1]]))
    [(0, 3, 1, 4), (0, 3, 2, 4), (1, 3, 2, 4)]
    >>> list(iter_cycles([[1, 1, 1], [1, 1, 1]], through=["v2"]))
    [(0, 3, 2, 4), (1, 3, 2, 4)]
    """
    graph = as_graph(graph)
    blocks = iter_cycle_blocks(
        graph,
        max_length,
        min_length=min_length,
        through=through,
        backend=backend,
        memory_limit=memory_limit,
        progress=progress,
    )
    return _as_tuples(blocks, graph)


def iter_cycle_blocks(
    graph: GraphLike,
    max_length: int | str | None = None,
    *,
    min_length: int = 0,
    through: Iterable[Hashable] | None = None,
    backend: str = "auto",
    memory_limit: int | str | None = None,
    progress: ProgressOption = False,
) -> Iterator[np.ndarray]:
    """List the cycles of `iter_cycles` in arrays of node numbers.

    Parameters
    ----------
    graph, max_length, min_length, through, backend, memory_limit, progress
        As for `iter_cycles`.

    Returns
    -------
    iterator of ndarray
        Each is an int32 array of shape (cycles, length). One length may take several.

    Examples
    --------
    >>> [block.shape for block in iter_cycle_blocks([[1, 1, 1]] * 3)]
    [(9, 4), (6, 6)]
    """
    options = check_options(backend=backend, memory_limit=memory_limit, progress=progress)
    graph, longest = as_graph(graph), check_max_length(max_length)
    chosen = None if through is None else node_numbers(graph, through, "through")
    shortest = whole_number("min_length", min_length, 0)
    return cycle_blocks(graph, shortest, longest, chosen, options.for_other_threads(), GPU_TRIALS)


def _as_tuples(blocks: Iterator[np.ndarray], graph: Graph) -> Iterator[tuple[Hashable, ...]]:
    names = None if graph._names is None else np.fromiter(graph.names, object, graph.num_nodes)
    for block in blocks:
        for first in range(0, len(block), _TUPLES_AT_ONCE):
            rows = block[first : first + _TUPLES_AT_ONCE]
            yield from map(tuple, (rows if names is None else names[rows]).tolist())
