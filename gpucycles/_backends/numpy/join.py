"""The path join in NumPy: the cycles of one length that begin with given prefixes.

Two trees of paths grow, one onwards from each prefix's end and one backwards from its root, until
one edge is missing. A cycle is an edge between a leaf of each whose paths share no node. Its last
node must be above its second, so that only one of its two directions is found.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._plan.batches import BYTES_PER_ENTRY, AdaptiveBatches
from ..._plan.core import ranges
from ..._plan.job import EDGES, LIST, TOTAL, Job
from ..._support.stop import StopFlag
from ..joining import (
    CYCLES,
    DEFERRED,
    PAIRS,
    PATHS,
    JoinResult,
    least_sizes,
    output_size,
    prefix_bytes,
)

_PAIRS, _LISTED_NODES = 1 << 22, 1 << 21
_MOST_PATHS = 1 << 20  # of one prefix; longer arrays would delay Ctrl-C


class Level(NamedTuple):
    """The paths of one depth. `parent` indexes the level before."""

    prefix: np.ndarray
    node: np.ndarray
    previous: np.ndarray
    parent: np.ndarray


class Closings(NamedTuple):
    """Edges from `scanned` leaves to buckets, which are runs in the `order` of the other leaves."""

    scanned: np.ndarray
    first: np.ndarray
    size: np.ndarray
    order: np.ndarray


class NumpyJoin:
    def __init__(self, job: Job, memory: int, stop: StopFlag) -> None:
        core, length, (least, least_pairs) = job.core, job.lengths[0], least_sizes(job)
        self._job, self._output_size = job, output_size(job)
        self._batches = AdaptiveBatches(
            min(memory // 2, BYTES_PER_ENTRY * max(_MOST_PATHS, 2 * least)), stop
        )
        self.batch = min(memory // (4 * prefix_bytes(job)), 1 << 16)
        self.budget = max(
            least_pairs,
            min(_LISTED_NODES, memory // 96) // length if job.output == LIST else _PAIRS,
        )
        if job.output == EDGES:
            self._slot_keys = np.arange(core.nodes).repeat(core.degrees()) << 32 | core.neighbours

    def join(self, prefixes: np.ndarray) -> JoinResult:
        job = self._job
        reports = np.zeros((len(prefixes), 3), np.int64)
        tallies, listed, found = np.zeros(self._output_size, np.int64), [], 0
        for part, trees in self._batches.run(
            range(len(prefixes)),
            lambda part: _Trees(job, prefixes[part.start : part.stop], self._batches),
        ):
            report = reports[part.start : part.stop]
            if trees is None:
                report[:, CYCLES] = DEFERRED
                continue
            report[:, PATHS], report[:, PAIRS] = trees.paths, trees.pairs
            for owners, cycles in trees.cycles(self.budget):
                report[:, CYCLES] += np.bincount(owners, minlength=len(part))
                found += len(owners)
                if job.weights is not None:
                    np.add.at(tallies, job.weights.take(cycles).sum(axis=1), 1)
                elif job.output == EDGES:
                    edges = cycles.astype(np.int64) << 32 | np.roll(cycles, 1, axis=1)
                    np.add.at(tallies, self._slot_keys.searchsorted(edges.ravel()), 1)
                elif job.output == LIST and found <= self.budget:
                    listed.append(cycles)
            report[trees.pairs > self.budget, CYCLES] = DEFERRED
        if job.output != LIST:
            return JoinResult(reports, None if job.output == TOTAL else tallies)
        none = np.empty((0, job.lengths[0]), np.int32)
        return JoinResult(
            reports, np.concatenate([none, *listed]) if found <= self.budget else None
        )


class _Trees:
    """Both trees for a batch of prefixes, and the edges that could close them."""

    def __init__(self, job: Job, prefixes: np.ndarray, batches: AdaptiveBatches) -> None:
        self._job, self._prefixes, self._batches = job, prefixes, batches
        # Below twice the girth, a closed walk that never turns back is a cycle.
        self._can_cross = job.lengths[0] >= 2 * job.girth
        each = np.arange(len(prefixes))
        self._onward = [Level(each, prefixes[:, -1], prefixes[:, -2], each)]
        self._backward = [Level(each, prefixes[:, 0], prefixes[:, 1], each)]
        self._held = 2 * len(prefixes)
        self.paths = np.full(len(prefixes), 2)
        self.pairs = np.zeros(len(prefixes), np.int64)
        self._closings = None
        for step in range(job.lengths[0] - prefixes.shape[1]):
            tree = self._smaller() if step else self._backward
            tree.append(self._extend(tree, above_second=step == 0))
            if not len(tree[-1].node):
                return
            self._held += len(tree[-1].node)
            self.paths += np.bincount(tree[-1].prefix, minlength=len(prefixes))
        self._closings = self._close()

    def _smaller(self) -> list[Level]:
        return (
            self._onward
            if len(self._onward[-1].node) <= len(self._backward[-1].node)
            else self._backward
        )

    def _steps(self, leaves: Level) -> tuple[np.ndarray, np.ndarray]:
        """The nodes one step on from the leaves, and the leaf of each."""
        core = self._job.core
        degrees = core.degrees(leaves.node)
        # A stored path takes far less memory than one being made.
        self._batches.admit(int(degrees.sum()) + self._held // 4)
        slots, source = core.slots(leaves.node, degrees)
        to = core.neighbours.take(slots)
        root = self._prefixes[:, 0].take(leaves.prefix).take(source)
        kept = (
            (to > root if self._job.retire else to != root) & (to != leaves.previous.take(source))
        ).nonzero()[0]
        return to.take(kept), source.take(kept)

    def _extend(self, tree: list[Level], above_second: bool) -> Level:
        leaves = tree[-1]
        to, source = self._steps(leaves)
        owner = leaves.prefix.take(source)
        allowed = to > self._prefixes[owner, 1] if above_second else np.ones(len(to), bool)
        allowed &= to != self._prefixes[owner, -1]
        # Whole cycles are checked at the end. This only prunes, where walks could outnumber paths.
        # A path cannot come back to a node of degree 2 without first repeating another.
        may_repeat = self._can_cross and len(tree) + self._prefixes.shape[1] > self._job.girth + 2
        if may_repeat and len(suspects := (self._job.core.degrees(to) > 2).nonzero()[0]):
            node, path, at = to[suspects], source[suspects], owner[suspects]
            repeats = np.zeros(len(node), bool)
            for level in reversed(tree):
                repeats |= level.node.take(path) == node
                path = level.parent.take(path)
            for column in self._prefixes.T:
                repeats |= column.take(at) == node
            allowed[suspects[repeats]] = False
        source = source[allowed]
        return Level(owner[allowed], to[allowed], leaves.node.take(source), source)

    def _close(self) -> Closings:
        nodes = self._job.core.nodes
        scanned = self._smaller()[-1]
        stored = (self._backward if self._smaller() is self._onward else self._onward)[-1]
        keys = stored.prefix * nodes + stored.node
        order = keys.argsort()
        keys = keys.take(order)
        to, source = self._steps(scanned)
        wanted = scanned.prefix.take(source) * nodes + to
        first = keys.searchsorted(wanted)
        met = (keys.take(first, mode="clip") == wanted).nonzero()[0]
        source, first = source.take(met), first.take(met)
        size = keys.searchsorted(wanted.take(met), "right") - first
        np.add.at(self.pairs, scanned.prefix.take(source), size)
        return Closings(source, first, size, order)

    def cycles(self, budget: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of cycles with the prefix of each, for the prefixes whose pairs are in budget."""
        if self._closings is None:
            return
        scanned, first, size, order = self._closings
        scan_onward = self._smaller() is self._onward
        size = size * (self.pairs <= budget).take(self._smaller()[-1].prefix.take(scanned))
        ends, starts = self._onward[-1], self._backward[-1]
        for piece in self._batches.pieces(size * (1 + self._job.lengths[0] // 12)):
            places, source = ranges(first[piece], size[piece])
            pair = (scanned[piece].take(source), order.take(places))
            onward, backward = pair if scan_onward else pair[::-1]
            straight = (ends.previous.take(onward) != starts.node.take(backward)) & (
                starts.previous.take(backward) != ends.node.take(onward)
            )
            onward, backward = onward[straight], backward[straight]
            if not len(onward):
                continue
            owners = ends.prefix.take(onward)
            halves = [*reversed(_nodes(self._onward, onward)), *_nodes(self._backward, backward)]
            cycles = np.column_stack((self._prefixes.take(owners, axis=0), *halves))
            if self._can_cross:
                ordered = np.sort(cycles, axis=1)
                simple = (ordered[:, 1:] != ordered[:, :-1]).all(axis=1)
                owners, cycles = owners[simple], cycles[simple]
            yield owners, cycles


def _nodes(tree: list[Level], paths: np.ndarray) -> list[np.ndarray]:
    """The nodes of these leaves' paths, from the leaf back to just before the tree's start."""
    columns = []
    for level in tree[:0:-1]:
        columns.append(level.node.take(paths))
        paths = level.parent.take(paths)
    return columns
