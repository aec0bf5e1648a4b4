"""Preparing a Tanner graph on the GPU that is to count it.

The indices of H are less than half the size of the core that is made of them, and the host would
take longer to make it than a GPU takes to count. A CuPy matrix need not come to the host at all.

This serves the usual long code. For anything else it gives up, and the graph is prepared on the
host: entries that need a closer look, symmetry, wide or heavy nodes, and long chains.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._devices.device import as_array, to_host
from .._graph import Graph, circulants, clean_rows, patterns
from .._graph.patterns import PendingPattern
from .._prepare import preparation, transposition
from .._prepare.adjacency import NeighbourLists
from .._prepare.core import Core
from .._prepare.degree_profile import DegreeProfile
from .._prepare.prepared_graph import PreparedGraph, likely_longest
from .._run.backend.choice import has_cupy
from .._run.backend.workload import Workload
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from .._run.options import MaxLength
from .._run.passes import Passes
from .._support.errors import BackendError
from . import staircase
from .frontier.girth import girth_by_counting
from .frontier.job import FrontierJob
from .frontier.method import WIDE_DEGREE, Frontier
from .shared.job import EDGES, TOTAL
from .shared.protocol import Question

# The fewest edges of a graph that is prepared on a GPU. A smaller one is prepared at once on the
# host, with no kernels to compile. Neither has been tuned on a GPU.
_FEWEST_EDGES = 10_000
_FEWEST_EDGES_UNASKED = 1_000_000  # if the choice of a back end is left to us
_STORED_FORMATS = {"cupyx": ("csr", "csc"), "scipy": ("csc",)}
_HOST_SECONDS_PER_EDGE = 5e-8  # to prepare a long (3,6) code on one thread


def takes_as_stored(source: Any) -> bool:
    """Whether it is a matrix that `as_graph` would bring to the host, or transpose there."""
    library = type(source).__module__.partition(".")[0]
    return getattr(source, "format", None) in _STORED_FORMATS.get(library, ())


def pending_graph(matrix: Any, machine: LocalMachine, dispatcher: Dispatcher) -> Graph | None:
    """Such a matrix, if it is of ones, copied where it lies and as it is stored."""
    by_columns, on_host = matrix.format == "csc", isinstance(matrix.indices, np.ndarray)
    if matrix.dtype.kind not in "biuf" or len(matrix.shape) != 2:
        return None
    # A matrix that is on a GPU stays there if a GPU was asked for, however small it is.
    if not (is_large(matrix.nnz, machine) or (not on_host and machine.options.backend == "cuda")):
        return None
    patterns.check_size(sum(matrix.shape), matrix.nnz)
    shape = (int(matrix.shape[0]), int(matrix.shape[1]))
    stored = shape[::-1] if by_columns else shape
    if on_host:
        copies: Any = clean_rows.copy(matrix, stored, Passes.on_cpu(machine))
    elif gpu := dispatcher.local.take_gpu(matrix.indices.device.id):
        try:
            copies = clean_rows.copy(matrix, stored, Passes(machine, gpu))
            copies = copies and [gpu.export(array) for array in copies]  # the result keeps these
        except (BackendError, MemoryError):
            return None  # the count meets the same fault, and deals with it
    else:
        return None
    return copies and Graph._tanner_pending(PendingPattern(shape, copies[0], copies[1], by_columns))


def is_large(edges: int, machine: LocalMachine) -> bool:
    return edges >= (_FEWEST_EDGES if machine.options.backend == "cuda" else _FEWEST_EDGES_UNASKED)


def prepare(
    graph: Graph,
    max_length: MaxLength,
    by_edge: bool,
    machine: LocalMachine,
    dispatcher: Dispatcher,
) -> PreparedGraph | None:
    """With its girth found. None if the host has to prepare it."""
    stored = graph._pending or PendingPattern(*graph._pattern, by_columns=False)
    if isinstance(stored.starts, np.ndarray) and not is_large(graph.num_edges, machine):
        return None
    # Rows, degrees, two numberings and the core. At most half of the limit goes to them.
    needed, limit = 12 * graph.num_edges + 24 * graph.num_nodes, machine.options.memory_limit
    if (limit and 2 * needed > limit) or (machine.options.symmetry and _may_be_symmetric(stored)):
        return None
    likely = partial(_likely_work, graph, stored, max_length, by_edge, machine, dispatcher)
    if not (dispatcher.local.gpu or (has_cupy() and dispatcher.local.take_gpu_for(likely()))):
        return None
    passes = dispatcher.local.passes_on_gpu()
    lists = _rows_on_gpu(stored, passes)
    prepared = lists and preparation.on_gpu(graph, lists, passes, WIDE_DEGREE)
    machine.reserved = needed
    if not (prepared and (girth := girth_by_counting(prepared, machine, dispatcher))):
        return None
    prepared = prepared._replace(girth=girth)
    table = 8 * (graph.num_edges * len(prepared.lengths(max_length)) + graph.num_nodes) * by_edge
    if len(dispatcher.local.current().devices) > 1 or (limit and 2 * (needed + table) > limit):
        return prepared.on_host()
    machine.reserved += table
    return prepared


def _may_be_symmetric(stored: PendingPattern) -> bool:
    def row(at: int) -> list[int]:
        first, end = to_host(stored.starts[at : at + 2]).tolist()
        return to_host(stored.columns[first:end]).tolist()

    # The transpose of a matrix of circulants is one too.
    shape = stored.shape[::-1] if stored.by_columns else stored.shape
    return any(circulants.candidates(shape, row)) or staircase.has_its_shape(
        stored.shape, row, stored.by_columns
    )


def _likely_work(
    graph: Graph,
    stored: PendingPattern,
    max_length: MaxLength,
    by_edge: bool,
    machine: LocalMachine,
    dispatcher: Dispatcher,
) -> Workload:
    """That of the frontier method on a regular code of the same size."""
    (fewer, more), edges = sorted(stored.shape), graph.num_edges
    rooted, rest = ([(max(round(edges / nodes), 2), nodes)] for nodes in (fewer, more))
    profile = DegreeProfile(rooted, rest, alternating=True)
    lengths = range(4, likely_longest(max_length) + 1, 2)
    # Only the sizes of the core's arrays are read, and they stand for what is uploaded.
    core = Core(stored.starts, stored.columns, fewer, fewer, True)
    regular = PreparedGraph(graph, core, stored.starts, profile, profile, girth=4)
    seconds = Frontier(regular, Question(lengths, EDGES if by_edge else TOTAL), machine).seconds(0)
    seconds += edges * _HOST_SECONDS_PER_EDGE
    jobs = [(FrontierJob(core, TOTAL, 4, lengths, retire=True), seconds)]
    return Workload(jobs, dispatcher.threads_for(seconds), machine.options.memory_limit)


def _rows_on_gpu(stored: PendingPattern, passes: Passes) -> NeighbourLists | None:
    starts, columns = (as_array(passes.device.upload(array)) for array in stored[1:3])
    if stored.by_columns:
        by_columns = NeighbourLists(starts, columns, stored.shape[0])
        return transposition.transposed(by_columns, passes, WIDE_DEGREE)
    return NeighbourLists(starts, columns, stored.shape[1])
