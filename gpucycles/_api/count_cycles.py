"""`count_cycles`: the cycles of each length, in all and through each node or edge."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._cycles import on_gpu
from .._cycles.gpu_trials import GPU_TRIALS
from .._cycles.recurrence import small_code
from .._cycles.run import CountRun
from .._graph import Graph, GraphLike
from .._io import as_graph
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from .._run.options import DevicesOption, MaxLength, Options, check_max_length, check_options
from .._support.progress import ProgressOption
from .._support.stop import StopFlag
from .cycle_counts import CycleCounts
from .resuming import CheckpointOption, open_checkpoint, telling_what_is_complete

if TYPE_CHECKING:
    from distributed import Client


def count_cycles(
    graph: GraphLike,
    max_length: int | str | None = None,
    *,
    per_node: bool = False,
    per_edge: bool = False,
    method: str = "auto",
    backend: str = "auto",
    symmetry: bool = True,
    batch_size: int | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
    devices: DevicesOption = None,
    client: Client | str | None = None,
    checkpoint: CheckpointOption = None,
) -> CycleCounts:
    """Count the cycles of each length from the girth g up, exactly.

    The options after `per_edge` change how the counts are found, and never what they are.
    :doc:`performance` says when they matter.

    Parameters
    ----------
    graph : Graph, path or matrix
        A `Graph`, a file, a NetworkX or igraph graph, a Stim detector error model, or a
        parity-check matrix.
    max_length : int or "girth", optional
        The longest length to count. The default is the last below 2g: 2g - 2 if the graph is
        bipartite, and else 2g - 1. "girth" counts length g alone. Lengths above 2g are much
        slower, and so are counts per node or edge at 2g.
    per_node, per_edge : bool
        Also count the cycles through each node, or each edge.
    method : {"auto", "dense", "recurrence", "frontier", "join"}
        "join" serves every length, and the other three those below 2g. "auto" takes the one
        estimated to be quickest. See :doc:`method`.
    backend : {"auto", "cuda", "native", "numpy"}
        A GPU, compiled code on the CPU, or plain NumPy. "auto" takes the quickest that works.
    symmetry : bool
        Whether to look for symmetry, and use it once it is proved.
    batch_size : int, optional
        The roots that a worker takes at a time. By default this follows the clock.
    memory_limit : int or str, optional
        The most working memory, in bytes or such as "2GB". The default is three quarters of what
        is free. The graph and the result are not part of it.
    threads : int, optional
        The most CPU threads. The default is one for each core, within any container's CPU quota.
    progress : bool or callable, optional
        Whether to show a bar, or a function to call with the fraction done. By default long work
        shows a bar in a terminal or notebook.
    devices : sequence of int or "all", optional
        The GPUs to share the work among. The default is one. See :doc:`gpus-and-clusters`.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, whose workers are to share the work.
    checkpoint : str or path-like, optional
        A file in which the finished work is saved every few seconds. The same call goes on from
        there, with any threads or back end.

    Returns
    -------
    CycleCounts
        The girth and the counts.

    Raises
    ------
    InputError
        If the graph or an option cannot be used.
    BackendError
        If a back end, GPU or cluster that was asked for cannot run.

    References
    ----------
    M. Karimi and A. H. Banihashemi, "A Message-Passing Algorithm for Counting Short Cycles in a
    Graph".

    Examples
    --------
    >>> result = count_cycles([[1, 1, 1, 1]] * 4, max_length=8)
    >>> result.girth, result.counts
    (4, {4: 36, 6: 96, 8: 72})

    The triangles through each node of a general graph:

    >>> from gpucycles import Graph
    >>> kite = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "a")])
    >>> result = count_cycles(kite, per_node=True)
    >>> dict(zip(kite.names, result.per_node[3].tolist()))
    {'a': 2, 'b': 1, 'c': 2, 'd': 1}
    """
    options = check_options(
        method, backend, symmetry, batch_size, memory_limit, threads, progress, devices, client
    )
    request = CountRequest(check_max_length(max_length), per_node, per_edge, checkpoint)
    return request.answer(graph, options)


class CountRequest(NamedTuple):
    """What is asked of a graph, as opposed to how it is found."""

    max_length: MaxLength
    per_node: bool
    per_edge: bool
    checkpoint: CheckpointOption = None

    @property
    def by_edge(self) -> bool:
        return bool(self.per_node or self.per_edge)

    def answer(
        self, source: GraphLike, options: Options, stop: StopFlag | None = None
    ) -> CycleCounts:
        with LocalMachine(options, stop) as machine, Dispatcher(machine, GPU_TRIALS) as dispatcher:
            graph = self._take(source, machine, dispatcher)
            question = {"max_length": self.max_length, "per_node_or_edge": self.by_edge}
            open_checkpoint(self.checkpoint, graph, machine, call="count_cycles", **question)
            run = CountRun(graph, machine, dispatcher)
            with telling_what_is_complete(graph, run.totals):
                run.count(self.max_length, self.per_node, self.per_edge)
            return self._result(run, options, dispatcher.backend_name)

    def answer_small(
        self, graphs: Sequence[Graph], options: Options, stop: StopFlag
    ) -> list[CycleCounts | None]:
        """For small codes, all in one go. It is None for those that need `answer` after all."""
        results: list[CycleCounts | None] = []
        with LocalMachine(options, stop) as machine, Dispatcher(machine, GPU_TRIALS) as dispatcher:
            counts = small_code.count(graphs, self.max_length, self.by_edge, machine, dispatcher)
            backend = dispatcher.backend_name
            for graph, found in zip(graphs, counts, strict=True):
                run = CountRun(graph, machine, dispatcher)
                if found:
                    run.take(found, self.per_node, self.per_edge)
                results.append(self._result(run, options, backend) if found else None)
        return results

    def _result(self, run: CountRun, options: Options, backend: str) -> CycleCounts:
        graph, lengths = run.graph, run.lengths
        result = CycleCounts(
            graph=graph,
            girth=run.girth,
            counts={length: run.totals.get(length, 0) for length in lengths},
            max_length=lengths[-1] if lengths else None,
            method="+".join(run.methods)
            or ("dense" if options.method == "auto" else options.method),
            backend=backend,
            lifting=run.lifting,
            per_node=_with_zeros(run.per_node, lengths, graph.num_nodes) if self.per_node else None,
            per_edge=_with_zeros(run.per_edge, lengths, graph.num_edges) if self.per_edge else None,
        )
        result._orbits = run.orbits
        return result

    def _take(self, source: GraphLike, machine: LocalMachine, dispatcher: Dispatcher) -> Graph:
        if on_gpu.takes_as_stored(source) and not self.checkpoint and dispatcher.local.allows_gpu():
            return on_gpu.pending_graph(source, machine, dispatcher) or as_graph(source, machine)
        return as_graph(source, machine)


def _with_zeros(
    arrays: dict[int, np.ndarray], lengths: Iterable[int], size: int
) -> dict[int, np.ndarray]:
    # A long ring has very many lengths with no cycle. They share one array.
    zeros = np.zeros(size, np.int64)
    return {length: arrays.get(length, zeros) for length in lengths}
