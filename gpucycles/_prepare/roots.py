"""Choosing the roots.

The roots are the cheapest of: one side of a bipartite graph, one node from each orbit of that
side, or the nodes where chains branch. Heavy nodes of the other side become roots too. The
recurrence needs a root at every edge: the smaller side, or else every node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import chains, root_costs
from .chains import Chains
from .degree_profile import DegreeProfile, degree_counts, least_heavy_degree, node_count
from .pruning import NodeIndex, PrunedGraph

# These are fixed, as root_costs.py explains.
_SMALL_CORE = 2000  # slots; with fewer, comparing the sides costs more than it can save
_LONG_CODE = 30_000  # slots; a shorter code makes little use of the frontier method's filter
# Where fewer of the edges' ends are at nodes of degree above 2, the graph is mostly chains.
_BRANCHING_SHARE = 1 / 4


class Roots(NamedTuple):
    """`nodes` indexes the roots, together with the rest of their orbits."""

    nodes: NodeIndex
    profile: DegreeProfile
    chains: Chains | None = None


def choose(pruned: PrunedGraph, lifting: int, retiring: bool) -> Roots:
    """`lifting` is the order of a symmetry on offer, or 1. The profile says if it was taken."""
    if not _can_alternate(pruned):
        return _branching_nodes(pruned)
    side = _cheapest_side(pruned, lifting, retiring)
    if retiring and side.profile.lifting == 1 and _leaves_heavy_nodes(pruned, side):
        return _with_heavy_nodes(pruned, side, least_heavy_degree(pruned.slots))
    return side


def one_side(pruned: PrunedGraph) -> Roots | None:
    """What `choose` gives without symmetry, if that is a side. It reads no node's own degree."""
    side = _cheapest_side(pruned, 1, retiring=True) if _can_alternate(pruned) else None
    return side if side and not _leaves_heavy_nodes(pruned, side) else None


def _leaves_heavy_nodes(pruned: PrunedGraph, side: Roots) -> bool:
    return side.profile.rest[0][0] >= least_heavy_degree(pruned.slots)


def of_orbits(pruned: PrunedGraph, is_leader: np.ndarray) -> Roots:
    """The cheaper side of a Tanner graph, where only the leader of each orbit is a root."""

    def on_side(side: int) -> Roots:
        nodes, counts = pruned.sides[side], pruned.degree_counts
        leaders = degree_counts(pruned.degrees[nodes][is_leader[nodes]])
        mean = round(node_count(counts[side]) / node_count(leaders))
        return Roots(
            nodes, DegreeProfile(counts[side], counts[1 - side], True, mean, None, leaders)
        )

    return min(
        map(on_side, (1, 0)), key=lambda roots: root_costs.nanoseconds(roots.profile, False, False)
    )


def cover(pruned: PrunedGraph, lifting: int) -> Roots:
    """The fewest roots, of the kinds that messages can start from, that touch every edge."""
    nodes = pruned.sides[_smaller_side(pruned)] if pruned.sides else pruned.degrees > 0
    return Roots(nodes, cover_profile(pruned, lifting))


def cover_profile(pruned: PrunedGraph, lifting: int) -> DegreeProfile:
    counts = pruned.degree_counts
    if not pruned.sides:
        return DegreeProfile(counts[0], [], False)
    side = _smaller_side(pruned)
    return DegreeProfile(counts[side], counts[1 - side], True, lifting)


def _smaller_side(pruned: PrunedGraph) -> int:
    first, second = pruned.degree_counts
    return int(node_count(second) < node_count(first))


def _can_alternate(pruned: PrunedGraph) -> bool:
    """Whether the roots are to be one side."""
    branching = sum(
        degree * count for side in pruned.degree_counts for degree, count in side if degree > 2
    )
    return bool(pruned.sides) and branching >= _BRANCHING_SHARE * pruned.slots


def _cheapest_side(pruned: PrunedGraph, lifting: int, retiring: bool) -> Roots:
    first, second = counts = pruned.degree_counts

    def on_side(side: int, lifting: int) -> Roots:
        profile = DegreeProfile(counts[side], counts[1 - side], True, lifting)
        return Roots(pruned.sides[side], profile)

    def cost(roots: Roots) -> float:
        retire = retiring and roots.profile.lifting == 1
        return root_costs.nanoseconds(roots.profile, retire, retire and pruned.slots > _LONG_CODE)

    regular = len(first) == len(second) == 1
    if pruned.slots < _SMALL_CORE or (regular and lifting == 1):
        return cover(pruned, lifting)
    return min((on_side(side, size) for side in (1, 0) for size in {1, lifting}), key=cost)


def _with_heavy_nodes(pruned: PrunedGraph, side: Roots, heavy_degree: int) -> Roots:
    """A heavy node that never retired would have all its edges read from each of its neighbours."""
    rooted = pruned.degrees >= heavy_degree
    rooted[side.nodes] = True
    marked = _marked(pruned, rooted)
    return marked._replace(profile=marked.profile._replace(heavy_degree=heavy_degree))


def _marked(pruned: PrunedGraph, rooted: np.ndarray) -> Roots:
    degrees = pruned.degrees
    profile = DegreeProfile(degree_counts(degrees[rooted]), degree_counts(degrees[~rooted]), False)
    return Roots(rooted, profile)


def _branching_nodes(pruned: PrunedGraph) -> Roots:
    """The nodes of degree above 2, and one node of each ring that has none."""
    degrees = pruned.degrees
    found, rooted = chains.find(pruned.graph, degrees), degrees > 2
    if found:
        rooted[found.rings] = True
    return _marked(pruned, rooted)._replace(chains=found)
