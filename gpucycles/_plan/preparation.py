"""From a graph to its `PreparedGraph`: prune it, choose the roots, and number the core to match."""

from __future__ import annotations

import numpy as np

from .._graph import Graph
from .._schedule.machine import LocalMachine
from . import adjacency, pruning, roots, search, symmetry
from .adjacency import NeighbourLists
from .core import Core, blocks_of
from .prepared_graph import PreparedGraph


def reserve(graph: Graph, machine: LocalMachine) -> None:
    """Set aside the memory for the core, after checking that it can be built at all."""
    edges, nodes = graph.num_edges, graph.num_nodes
    lean = machine.compiled and graph.kind == "tanner"
    machine.require(
        "preparing this graph", 8 * edges + 20 * nodes if lean else 96 * edges + 48 * nodes
    )
    machine.reserved = 8 * edges + 8 * nodes


def with_girth(graph: Graph, machine: LocalMachine, retiring: bool = True) -> PreparedGraph | None:
    """As `for_counting`, with its memory reserved and its girth found."""
    reserve(graph, machine)
    for use_symmetry in (machine.options.symmetry, False):
        prepared = for_counting(graph, machine, use_symmetry, retiring)
        if prepared is None:
            return None
        girth, used = search.girth(prepared.core, machine), prepared.symmetry
        # The added edge changes the girth only if every copy of a shortest cycle uses it.
        if not (used and used.has_added_edge and girth >= 2 * used.lifting):
            return prepared._replace(girth=girth)
    raise AssertionError("only a symmetry adds an edge")


def for_counting(
    graph: Graph, machine: LocalMachine, use_symmetry: bool, retiring: bool = True
) -> PreparedGraph | None:
    """None for a forest. `retiring` says whether the job lets roots retire."""
    offered = symmetry.find(graph) if use_symmetry and graph.num_edges else None
    pruned = pruning.prune(offered.graph if offered else graph, machine)
    if pruned is None:
        return None
    chosen = roots.choose(pruned, offered.lifting if offered else 1, retiring)
    used = offered if chosen.profile.lifting > 1 else None
    if offered and offered.has_added_edge and not (used and pruned.degrees[used.added_edge_end]):
        # The added edge is of no use, or has been pruned and so cannot be accounted for.
        return for_counting(graph, machine, False, retiring)
    order = roots.node_order(pruned, chosen, used)
    core = _numbered_core(pruned, chosen, order, machine)
    return PreparedGraph(pruned.graph, core, order, chosen.profile, used, chosen.chains)


def _numbered_core(
    pruned: pruning.PrunedGraph, chosen: roots.Roots, order: np.ndarray, machine: LocalMachine
) -> Core:
    profile = chosen.profile
    rooted = sum(count for _, count in profile.rooted)
    starts, neighbours = adjacency.renumber(
        pruned.lists, pruned.degrees, order, pruned.slots, machine
    )
    return Core(
        starts,
        neighbours,
        roots=rooted // profile.lifting,
        side=rooted if profile.alternating else 0,
        bipartite=bool(pruned.sides),
        blocks=blocks_of(starts),
    )


def for_listing(
    graph: Graph, machine: LocalMachine, counting: PreparedGraph, through: np.ndarray | None
) -> PreparedGraph:
    """The core in the graph's own order. Given `through`, those nodes are the roots, and lead."""
    lists = NeighbourLists.of(graph)
    degrees = pruning.core_degrees(lists, machine)
    order = degrees.nonzero()[0].astype(np.int32)
    count = int(order.searchsorted(lists.offset)) if lists.offset else len(order)
    if through is not None:
        chosen = np.isin(order, through)
        order, count = np.concatenate((order[chosen], order[~chosen])), int(chosen.sum())
    starts, neighbours = adjacency.renumber(lists, degrees, order, int(degrees.sum()), machine)
    core = Core(starts, neighbours, count, 0, counting.core.bipartite)
    return PreparedGraph(graph, core, order, counting.profile, girth=counting.girth)
