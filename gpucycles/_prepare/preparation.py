"""From a graph to its `PreparedGraph`: prune it, choose the roots, and number the core to match."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .._graph import Graph
from .._run.machine import LocalMachine
from .._run.passes import Passes
from .._symmetry.protocol import Symmetry
from . import numbering, pruning, roots
from .adjacency import NeighbourLists
from .core import Core
from .degree_profile import node_count
from .prepared_graph import PreparedGraph
from .pruning import PrunedGraph


def reserve(graph: Graph, machine: LocalMachine) -> None:
    """Set aside the memory for the core, after checking that it can be built at all."""
    edges, nodes = graph.num_edges, graph.num_nodes
    lean = machine.compiled and graph.kind == "tanner"
    machine.require(
        "preparing this graph", 8 * edges + 20 * nodes if lean else 96 * edges + 48 * nodes
    )
    machine.reserved = 8 * edges + 8 * nodes


def for_counting(
    graph: Graph, machine: LocalMachine, offered: Symmetry | None = None, retiring: bool = True
) -> PreparedGraph | None:
    """None for a forest. The symmetry is used unless `retiring` roots would gain more."""
    if not graph.num_edges:
        return None
    pruned, passes = _prune(graph, machine), Passes.on_cpu(machine)
    if pruned is None:
        return None
    chosen = roots.choose(pruned, (offered and offered.lifting) or 1, retiring)
    return _numbered(pruned, chosen, offered if chosen.profile.lifting > 1 else None, passes)


def on_gpu(
    graph: Graph, lists: NeighbourLists, passes: Passes, widest: int
) -> PreparedGraph | None:
    """What `for_counting` gives without symmetry, made of rows that lie on a GPU.

    None if a node has more edges than `widest`, or if the roots would not be one side.
    """
    pruned = pruning.prune(graph, lists, passes, passes.machine.stop)
    if not pruned or pruned.highest_degree > widest or not (side := roots.one_side(pruned)):
        return None
    return _numbered(pruned, side, None, passes)._replace(lists=lists)


def _numbered(
    pruned: PrunedGraph, chosen: roots.Roots, used: Symmetry | None, passes: Passes | None
) -> PreparedGraph:
    profile, numbers = chosen.profile, numbering.number(pruned, chosen, used, passes)
    core = Core(
        numbers.starts,
        numbering.neighbours(pruned.lists, numbers, pruned.slots, passes),
        roots=profile.roots_above(0),
        side=node_count(profile.rooted) if profile.alternating else 0,
        bipartite=bool(pruned.sides),
        blocks=numbering.blocks(numbers.starts, passes),
    )
    cover = profile if profile.leaders else roots.cover_profile(pruned, profile.lifting)
    return PreparedGraph(pruned.graph, core, numbers.order, profile, cover, used, chosen.chains)


def for_recurrence(whole: PreparedGraph, machine: LocalMachine) -> PreparedGraph:
    """The same graph on the host, with roots that touch every edge."""
    if whole.profile == whole.cover:
        return whole.on_host()
    return _with_roots(whole, partial(roots.cover, lifting=whole.cover.lifting), machine)


def with_symmetry(whole: PreparedGraph, found: Symmetry, machine: LocalMachine) -> PreparedGraph:
    """The same graph, with a root for each orbit of one side."""
    choose = partial(roots.of_orbits, is_leader=found.leaders() == np.arange(whole.graph.num_nodes))
    return _with_roots(whole._replace(symmetry=found), choose, machine)


def _with_roots(
    whole: PreparedGraph, choose: Callable[[PrunedGraph], roots.Roots], machine: LocalMachine
) -> PreparedGraph:
    pruned = _prune(whole.graph, machine)
    assert pruned is not None
    again = _numbered(pruned, choose(pruned), whole.symmetry, Passes.on_cpu(machine))
    return again._replace(girth=whole.girth)


def _prune(graph: Graph, machine: LocalMachine) -> PrunedGraph | None:
    return pruning.prune(graph, NeighbourLists.of(graph), Passes.on_cpu(machine), machine.stop)


def for_listing(
    graph: Graph, machine: LocalMachine, counting: PreparedGraph, through: np.ndarray | None
) -> PreparedGraph:
    """The core in the graph's own order. Given `through`, those nodes are the roots, and lead."""
    lists, passes = NeighbourLists.of(graph), Passes.on_cpu(machine)
    degrees = pruning.core_degrees(lists, passes, machine.stop)
    order = degrees.nonzero()[0].astype(np.int32)
    count = int(order.searchsorted(lists.offset)) if lists.offset else len(order)
    if through is not None:
        chosen = np.isin(order, through)
        order, count = np.concatenate((order[chosen], order[~chosen])), int(chosen.sum())
    numbers = numbering.Numbering.in_order(order, degrees)
    neighbours = numbering.neighbours(lists, numbers, int(numbers.starts[-1]), passes)
    core = Core(numbers.starts, neighbours, count, 0, counting.core.bipartite)
    return PreparedGraph(graph, core, order, counting.profile, counting.cover, girth=counting.girth)
