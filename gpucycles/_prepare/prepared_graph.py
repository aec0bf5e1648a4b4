"""A graph made ready for counting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._devices.device import to_host
from .._graph import Graph
from .._run.options import MaxLength
from .._symmetry.protocol import Symmetry
from .adjacency import NeighbourLists
from .chains import Chains
from .core import Core
from .degree_profile import DegreeProfile

_ZEROS_LISTED = 10_000  # lengths that no cycle can have are listed up to here, as documented
USUAL_LENGTH = 10  # the longest that is counted by default at girth 6


def likely_longest(max_length: MaxLength) -> int:
    """The length to reckon with before the girth is known, from 4 to `USUAL_LENGTH`."""
    longest = max_length if isinstance(max_length, int) else 6 if max_length else USUAL_LENGTH
    return min(max(longest, 4), USUAL_LENGTH)


def lengths_to_report(max_length: MaxLength, girth: int, stride: int, nodes: int) -> range:
    if isinstance(max_length, int):
        longest = min(max_length, max(2 * nodes, _ZEROS_LISTED))
    else:
        longest = girth if max_length else 2 * girth - stride
    return range(girth, longest + 1, stride)


class PreparedGraph(NamedTuple):
    """Node x of `core` is node `nodes[x]` of `graph`.

    `cover` is the profile that the core has with the recurrence's roots, which touch every edge.
    """

    graph: Graph
    core: Core
    nodes: np.ndarray
    profile: DegreeProfile
    cover: DegreeProfile
    symmetry: Symmetry | None = None
    chains: Chains | None = None
    girth: int = 3  # only a lower bound, until the girth has been searched for
    lists: NeighbourLists | None = (
        None  # the rows of H, while they, `core` and `nodes` are on a GPU
    )

    @property
    def lifting(self) -> int:
        """The size of the orbits, if a symmetry is used and all have one size, or else 1."""
        return (self.symmetry and self.symmetry.lifting) or 1

    @property
    def longest_possible(self) -> int:
        """No cycle is longer than this."""
        nodes, side = self.core.nodes, self.core.side
        return 2 * min(side, nodes - side) if side else nodes - nodes % self.core.stride

    def orbits(self, nodes: np.ndarray) -> np.ndarray:
        """The graph's node that leads the orbit of each of these nodes of the core."""
        return self.symmetry.leaders()[self.nodes[nodes]] if self.symmetry else nodes

    def on_host(self) -> PreparedGraph:
        if self.lists is None:
            return self
        return self._replace(core=self.core.on_host(), nodes=to_host(self.nodes), lists=None)

    def lengths(self, max_length: MaxLength) -> range:
        return lengths_to_report(max_length, self.girth, self.core.stride, self.graph.num_nodes)

    def all_copies(self, found: int, length: int) -> int:
        """The graph's cycles of this length, given the number found from all the roots' orbits."""
        # With symmetry no root retires, so a cycle is found from each of its nodes on their side.
        return found // (length // 2) if self.symmetry else found
