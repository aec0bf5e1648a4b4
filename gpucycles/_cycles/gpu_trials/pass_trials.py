"""Trials of the kernels that no method owns. Each step is taken on a GPU and in NumPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._devices.device import Device, as_array, to_host
from ..._graph import Graph, clean_rows, patterns
from ..._prepare import numbering, preparation, transposition
from ..._prepare.adjacency import NeighbourLists
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.job import BatchCounts
from ..._run.machine import LocalMachine
from ..._run.options import Options
from ..._run.passes import Passes
from ..._support.stop import StopFlag
from ..shared import edge_counts, gpu_edge_counts
from ..shared.collector import add_rows
from ..shared.trial import Trial

# What the GPU gave, and what it should have.
_Outcome = tuple[Sequence[Any], Sequence[Any]]


def _code(with_leaves: bool = False) -> Graph:
    """An irregular one, whose first row is long enough for a warp to share."""
    H = np.random.default_rng(0).random((100, 160)) < 0.02
    H[0] = True
    if not with_leaves:
        H[np.arange(320) % 99 + 1, np.arange(320) % 160] = True
    return Graph.from_parity_check(H)


def _lists(graph: Graph, passes: Passes) -> NeighbourLists:
    starts, columns = (as_array(passes.device.upload(array)) for array in graph._pattern[1:])
    return NeighbourLists(starts, columns, graph._first_row_node)


def _on_gpu(graph: Graph, passes: Passes) -> PreparedGraph | None:
    return preparation.on_gpu(graph, _lists(graph, passes), passes, graph.num_nodes)


def _on_host(graph: Graph, passes: Passes) -> PreparedGraph:
    prepared = preparation.for_counting(graph, passes.machine)
    assert prepared is not None
    return prepared


def _copying(index: type[np.integer], passes: Passes) -> _Outcome:
    shape, starts, columns = _code()._pattern
    matrix: Any = SimpleNamespace(
        indptr=starts.astype(index), indices=columns.astype(index), data=np.ones(len(columns))
    )
    return clean_rows.copy(matrix, shape, passes) or (), (starts, columns)


def _transposing(passes: Passes) -> _Outcome:
    graph = _code()
    made = transposition.transposed(_lists(graph, passes), passes, graph.num_edges)
    return made[:2] if made else (), patterns.transposed(graph._pattern)[1:]


def _preparing(with_leaves: bool, passes: Passes) -> _Outcome:
    graph = _code(with_leaves)
    made, right = _on_gpu(graph, passes), _on_host(graph, passes)
    return (*made.core[:2], made.nodes) if made else (), (*right.core[:2], right.nodes)


def _abridging(passes: Passes) -> _Outcome:
    """The first block has nodes of one degree, and the second does not."""
    starts = 3 * np.arange(numbering.BLOCK + 3, dtype=np.int32)
    starts[-1] += 1
    made = numbering.abridged(as_array(passes.device.upload(starts)), passes)
    return [made], [np.array([0, 3, 3 * numbering.BLOCK, 0])]


def _adding_rows(count: type[np.unsignedinteger], passes: Passes) -> _Outcome:
    table = np.random.default_rng(0).integers(np.iinfo(count).max, size=(300, 3), dtype=count)
    made = add_rows(passes.device, passes.device.upload(table), *table.shape)
    return [np.array(made, object)], [table.astype(object).sum(axis=0)]


def _adding_at_edges(passes: Passes) -> _Outcome:
    graph, machine = _code(), passes.machine
    prepared = _on_gpu(graph, passes)
    assert prepared is not None
    cells = np.random.default_rng(0).integers(4 * graph.num_edges, size=40)
    made = gpu_edge_counts.GpuEdgeCounts(prepared, 2, passes)
    right = edge_counts.EdgeTallies(
        edge_counts.SlotToEdgeMap(prepared.on_host(), machine), 2, False
    )
    for table in (made, right):
        table.add(BatchCounts({}, tallies=[(cells, cells + 1)]))
    return [gpu_edge_counts.fetch(made.counts(), passes)[0]], [right.counts().ravel()]


def _adding_at_nodes(passes: Passes) -> _Outcome:
    graph = _code()
    per_edge = np.random.default_rng(0).integers(1 << 40, size=graph.num_edges)
    on_device = as_array(passes.device.upload(per_edge))
    made, _ = gpu_edge_counts.per_node(_lists(graph, passes), on_device, passes)
    return [made], [edge_counts.per_node(graph, per_edge, passes.machine)]


def _agrees(step: Callable[[Passes], _Outcome], device: Device | None, stop: StopFlag) -> bool:
    assert device is not None
    machine = LocalMachine(Options(backend="numpy", threads=1, progress=False), stop)
    made, right = step(Passes(machine, device))
    return len(made) == len(right) and all(map(np.array_equal, map(to_host, made), right))


# The kernels of one step always run together.
_STEPS: dict[str, Callable[[Passes], _Outcome]] = {
    "copy_clean_rows<int>": partial(_copying, np.int32),
    "copy_clean_rows<i64>": partial(_copying, np.int64),
    "running_sums list_in_columns": _transposing,
    "count_degrees tally_degrees count_ranks place_nodes invert_order fill_lists sort_lists": (
        partial(_preparing, False)
    ),
    "sum_neighbours remove_leaves read_degrees": partial(_preparing, True),
    "abridge_starts": _abridging,
    "add_rows<u32>": partial(_adding_rows, np.uint32),
    "add_rows<u64>": partial(_adding_rows, np.uint64),
    "add_at_edges list_counts": _adding_at_edges,
    "sum_at_nodes": _adding_at_nodes,
}
TRIALS: dict[str, Trial] = {
    kernel: partial(_agrees, step) for kernels, step in _STEPS.items() for kernel in kernels.split()
}
