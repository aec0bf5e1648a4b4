"""Numbering the core's nodes and building its lists, by the kernels of numbering.cuh or in NumPy.

The order is: the roots, the rest of their side, then all others, each by falling degree. Roots of
high degree go first because a retired root takes its edges with it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._devices.device import as_array
from .._run.passes import Passes
from .._symmetry.protocol import Symmetry
from .adjacency import NeighbourLists
from .core import NO_BLOCKS
from .pruning import PrunedGraph
from .roots import Roots

# The counting sort has a count for each degree in each block of nodes. These keep that table small,
# and are chosen, not measured.
_RANKED_BLOCK = 1024  # nodes in a block, at least
_MOST_RANK_COUNTS = 1 << 16  # counts in the table
BLOCK = 512  # nodes; Core::BLOCK in the kernels
_LARGE = 1 << 16  # nodes; with blocks, an irregular code of 10^4 bits takes 1.2 times as long


class Numbering(NamedTuple):
    """Node x of the core is the graph's `order[x]`, and its list begins at `starts[x]`."""

    order: np.ndarray
    starts: np.ndarray

    @classmethod
    def in_order(cls, order: np.ndarray, degrees: np.ndarray) -> Numbering:
        starts = np.zeros(len(order) + 1, np.int32)
        np.cumsum(degrees.take(order), out=starts[1:])
        return cls(order, starts)


def number(
    pruned: PrunedGraph, roots: Roots, symmetry: Symmetry | None, passes: Passes | None
) -> Numbering:
    in_blocks = isinstance(roots.nodes, slice) and (symmetry is None or symmetry.in_blocks)
    if passes and in_blocks and passes.repays(pruned.lists.nodes):
        return _by_counting_sort(pruned, roots, passes)
    degrees, highest = pruned.degrees, pruned.highest_degree
    # NumPy sorts 16-bit keys in linear time.
    keys = np.negative(degrees, dtype=np.int16 if highest < 8000 else np.int32, casting="unsafe")
    keys[roots.nodes] -= 2 * highest
    if symmetry:
        keys[(keys < -highest) & (symmetry.leaders() == np.arange(len(keys)))] -= highest
    kept = np.count_nonzero(degrees)
    if kept < len(degrees):
        keys[degrees == 0] = 0
    if symmetry and symmetry.lifting is None:
        # Roots whose orbits have one size can share a task, if they are next to each other.
        order = np.lexsort((symmetry.orbit_sizes(np.arange(len(keys))), keys))
    else:
        order = keys.argsort(kind="stable")
    return Numbering.in_order(order[:kept].astype(np.int32), degrees)


def _by_counting_sort(pruned: PrunedGraph, roots: Roots, passes: Passes) -> Numbering:
    assert isinstance(roots.nodes, slice)
    device, profile, nodes = passes.device, roots.profile, pruned.lists.nodes
    groups = (profile.rooted, profile.rooted if profile.lifting > 1 else (), profile.rest)
    degrees, kinds = np.array([(d, kind) for kind in range(3) for d, _ in groups[kind]]).T
    table = np.zeros((pruned.highest_degree + 1, 3), np.int32)
    table[degrees, kinds] = range(ranks := len(degrees))
    size = max(_RANKED_BLOCK, nodes * ranks // _MOST_RANK_COUNTS)
    blocks, side = -(-nodes // size), roots.nodes.indices(nodes)[:2]
    ranking = (pruned.degrees, nodes, size, *side, profile.lifting, device.upload(table), ranks)
    counted = device.zeros(blocks * ranks, np.int32)
    passes.run("count_ranks", blocks, nodes, *ranking, counted)
    counts = device.download(counted).reshape(blocks, ranks)
    cursors = np.empty((blocks, ranks, 2), np.int32)
    for field, sizes in enumerate((counts.T, counts.T * degrees[:, None])):
        cursors[..., field].T[:] = sizes.cumsum().reshape(ranks, blocks) - sizes
    kept = int(counts.sum())
    order, starts = device.empty(kept, np.int32), device.empty(kept + 1, np.int32)
    passes.run("place_nodes", blocks, nodes, *ranking, device.upload(cursors), order, starts)
    return Numbering(as_array(order), as_array(starts))


def neighbours(
    lists: NeighbourLists, numbering: Numbering, slots: int, passes: Passes | None
) -> np.ndarray:
    """The core's lists, end to end."""
    order, starts = numbering
    if passes is None:
        return _neighbours_by_sorting(lists, order)
    places = passes.device.zeros(2 * lists.nodes, np.int32)
    filled = as_array(passes.device.empty(slots, np.int32))
    passes.run("invert_order", len(order), len(order), order, starts, places)
    passes.run("fill_lists", lists.rows, slots, *lists, places, filled)
    passes.run("sort_lists", len(order), slots, starts, filled)
    return filled


def _neighbours_by_sorting(lists: NeighbourLists, order: np.ndarray) -> np.ndarray:
    place = np.full(lists.nodes, -1, np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    near = place[lists.offset :].repeat(lists.starts[1:] - lists.starts[:-1])
    far = place[lists.columns]
    if len(order) < lists.nodes:
        kept = (near >= 0) & (far >= 0)
        near, far = near[kept], far[kept]
    keys = np.concatenate((near, far), dtype=np.int64) if lists.offset else near.astype(np.int64)
    keys <<= 32
    keys[: len(far)] |= far
    if lists.offset:
        keys[len(far) :] |= near
    keys.sort()
    return keys.astype(np.int32)


def blocks(starts: np.ndarray, passes: Passes | None) -> np.ndarray:
    """`Core.blocks`, which only kernels use."""
    return abridged(starts, passes) if passes and len(starts) > _LARGE else NO_BLOCKS


def abridged(starts: np.ndarray, passes: Passes) -> np.ndarray:
    nodes = len(starts) - 1
    count = -(-nodes // BLOCK)
    made = as_array(passes.device.empty(2 * count, np.int32))
    passes.run("abridge_starts", count, nodes // 8, starts, nodes, BLOCK, made)
    return made
