"""The frontier method, as the planner knows it: whether roots retire, and which are filtered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

from ..._prepare.degree_profile import RootGroup
from ..._prepare.prepared_graph import PreparedGraph
from ..._prepare.walks import RootWalks, lane_walks
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from ..shared import widths
from ..shared.edge_counts import SlotToEdgeMap
from ..shared.gpu_edge_counts import GpuEdgeCounts
from ..shared.job import EDGES, TOTAL
from ..shared.protocol import Answer, AssumedGain, Method, Question
from ..shared.task import CycleTask, cycles_from_roots, totals_or_rows
from ..shared.trial import Trial, gives
from . import cost
from .filter.job import FilteredRoots
from .job import FrontierJob

MOST_STEPS = 16  # as in warp_filter.cuh. Only graphs of long chains are counted further.
# A node with more edges than this is wide: one team of a GPU could take longer over it than a
# launch may last. It is chosen, and has not been tuned on a GPU.
WIDE_DEGREE = 4096
_MOST_FILTERED_HOPS = 30_000  # estimated for one root; about half of what the CPU's filter can hold
_MOST_FILTERED_DEGREE = 255  # the CPU's filter numbers a root's lanes in 8 bits
_DISTINCT_WALKS = 0.75  # the share of a root's walks that merge with no other; chosen, not measured


class Frontier(Method):
    name = FrontierJob.method
    assumed_gpu_gain = AssumedGain(150, 10_000)

    def __init__(self, graph: PreparedGraph, question: Question, machine: LocalMachine) -> None:
        super().__init__(graph, question, machine)
        # With symmetry the roots' own edges stand for all, and no root retires.
        ways = [graph.symmetry is None]
        if question.output == EDGES and graph.symmetry is None:
            ways = [True, False] if question.tallies is None else [question.tallies]
            ways = ways if question.lengths[-1] // 2 <= MOST_STEPS else [False]
        self._job, self._costs = min(map(self._estimate, ways), key=lambda way: way[1].total)
        self.tallies, self.uncut_roots = self._job.tallied, graph.core.roots

    def seconds(self, to_beat: float) -> float:
        return self._costs.total

    def _plan(self) -> list[CycleTask]:
        bits = widths.count_bits(self.graph, self.question.lengths[-1], self.machine.stop)
        job = replace(self._job, count_bits=bits)
        return totals_or_rows(CycleTask(job, range(job.core.roots), self._costs, self.graph))

    def run(self, dispatcher: Dispatcher) -> Iterator[tuple[int, Answer]]:
        if self.question.output == EDGES and self.graph.lists:
            lengths, passes = self.question.lengths, dispatcher.local.passes_on_gpu()
            dispatcher.run(self.tasks[0], table := GpuEdgeCounts(self.graph, len(lengths), passes))
            return zip(lengths, table.by_length(), strict=True)
        if not self.tallies:
            return cycles_from_roots(self.tasks, dispatcher, self.machine)
        counts = self.tasks[0].tallies(dispatcher, SlotToEdgeMap(self.graph, self.machine))
        return zip(self.question.lengths, counts, strict=True)

    def _estimate(self, retire: bool) -> tuple[FrontierJob, CostCurve]:
        graph, (lengths, output, *_) = self.graph, self.question
        core, longest, slots = graph.core, lengths[-1], graph.profile.slots
        groups, tallied = list(graph.profile.root_groups(retire)), retire and output == EDGES
        can_filter = retire and core.side and longest // 2 <= MOST_STEPS
        walks = [RootWalks.of(group, longest) for group in groups if can_filter or tallied]

        def unfiltered(unit_costs: cost.UnitCosts) -> list[float]:
            if tallied:
                pairs = zip(groups, walks, strict=True)
                return [cost.adjoint(*pair, core.nodes, longest, unit_costs) for pair in pairs]
            passes = 1 + (output == EDGES)
            return [passes * cost.general(group, slots, longest, unit_costs) for group in groups]

        if tallied:
            pairs = zip(groups, walks, strict=True)
            crowded = round(sum(group.roots for group, its in pairs if its.last > core.nodes))
            last = (
                core.nodes / 4 if cost.is_crowded(walks[0], core.nodes, longest) else walks[0].last
            )
            # The first root may have twice the walks of its group.
            size = 2 * walks[0].stored + last
        else:
            crowded, first = 0, next(graph.profile.root_groups(False))
            size = first.degree * lane_walks(first, longest // 2, slots)[0] * _DISTINCT_WALKS
        # NumPy has no filter, but its plan may be run by a GPU or by a cluster's workers.
        seconds, filtered = unfiltered(cost.COMPILED), None
        if can_filter and (quicker := _filtered_seconds(groups, walks, seconds)):
            at = len(groups) - len(quicker)
            seconds[at:] = quicker
            filtered = FilteredRoots(
                round(sum(group.roots for group in groups[:at])),
                max(ceil(its.stored) for its in walks[at:]),
                max(ceil(its.meetings) for its in walks[at:]),
            )
        if not self.machine.compiled:
            seconds = unfiltered(cost.NUMPY)
        job = FrontierJob(
            *(core, output, graph.girth, lengths, retire),
            frontier_size=int(size),
            filtered=filtered,
            crowded_roots=crowded,
            wide_roots=graph.profile.roots_above(WIDE_DEGREE),
        )
        return job, CostCurve.of_groups(zip((g.roots for g in groups), seconds, strict=True))

    @staticmethod
    def trials() -> dict[str, Trial]:
        from ..shared.known_graphs import HEAWOOD, HEAWOOD_CYCLES, PETERSEN, PETERSEN_CYCLES

        def trial(job: FrontierJob, cycles: dict[int, int]) -> Trial:
            at_edges = {length: length * count for length, count in cycles.items()}
            return gives(job, range(job.core.roots), at_edges if job.output == EDGES else cycles)

        trials = {}
        for kernel, output in (("frontier", TOTAL), ("adjoint", EDGES)):
            job = FrontierJob(PETERSEN, output, 5, range(5, 10), True)
            trials[kernel] = trial(job, PETERSEN_CYCLES)
            # The filter takes only bipartite graphs. It keeps few walks in shared memory.
            for small, walks in ((True, 64), (False, 256)):
                roots = FilteredRoots(0, walks, 32)
                job = FrontierJob(HEAWOOD, output, 6, range(6, 11, 2), True, filtered=roots)
                trials[f"warp_filter<{small}, {job.tallied}>".lower()] = trial(job, HEAWOOD_CYCLES)
        return trials

    @staticmethod
    def sample(short: PreparedGraph, long: PreparedGraph) -> tuple[PreparedGraph, range]:
        return long, long.lengths(None)


def _filtered_seconds(
    groups: list[RootGroup],
    walks: list[RootWalks],
    unfiltered: list[float],
) -> list[float]:
    """For a root of each group that the filter takes.

    Those are the last groups, which have the fewest walks because the others have retired.
    """
    seconds: list[float] = []
    for group, its, without in zip(groups[::-1], walks[::-1], unfiltered[::-1], strict=True):
        each = cost.filtered(group, its, cost.COMPILED)
        if its.hops > _MOST_FILTERED_HOPS or group.degree > _MOST_FILTERED_DEGREE or each > without:
            break
        seconds.append(each)
    return seconds[::-1]
