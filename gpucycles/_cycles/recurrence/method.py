"""The node recurrence, and with it the total at twice the girth, as the planner knows them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._prepare import preparation
from ..._prepare.degree_profile import DegreeProfile
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from ..shared import widths
from ..shared.edge_counts import SlotToEdgeMap
from ..shared.job import EDGES, TOTAL
from ..shared.protocol import Answer, AssumedGain, Method, Question
from ..shared.task import CycleTask, totals
from ..shared.trial import Trial, gives
from . import closed_walks, cost
from .closed_walks import RootEdges
from .job import RecurrenceJob
from .overlaps import FOUR_PATHS, OVERLAPS, TURN_SQUARES


class Recurrence(Method):
    """Its first task gives the walks at every edge. Any others are for the overlaps at 2g."""

    name = RecurrenceJob.method
    assumed_gpu_gain = AssumedGain(20, 400)

    def __init__(self, graph: PreparedGraph, question: Question, machine: LocalMachine) -> None:
        super().__init__(graph, question, machine)
        self._unit_costs = cost.COMPILED if machine.compiled else cost.NUMPY
        self._longest = question.lengths[-1]
        self._bits = widths.edge_bits(graph.cover, graph.girth, self._longest)
        self._with_formula = self._longest == 2 * graph.girth
        self._walk_seconds = cost.of_columns(
            graph.cover, self._longest - 1, self._bits, self._unit_costs
        )

    @staticmethod
    def stop(graph: PreparedGraph, question: Question, machine: LocalMachine) -> int:
        formula = question.output == TOTAL and 2 * graph.girth in question.lengths
        if formula and widths.fits_twice_girth(graph, machine.stop):
            return 2 * graph.girth + 1
        return Method.stop(graph, question, machine)

    def seconds(self, to_beat: float) -> float:
        sides = self._sides(self.graph.cover)
        overlaps = sum(cost.of_overlaps(side, self.graph.girth, self._unit_costs) for side in sides)
        return self._walk_seconds + overlaps

    def _sides(self, cover: DegreeProfile) -> list[DegreeProfile]:
        """Those whose overlaps are needed, each as if it were the roots."""
        if not self._with_formula or self.graph.girth == 3:
            return []  # the overlaps of triangles follow from their number
        other = cover._replace(rooted=cover.rest, rest=cover.rooted, leaders=())
        return [cover, other] if cover.alternating else [cover]

    def _plan(self) -> list[CycleTask]:
        girth, asked = self.graph.girth, self.question.lengths
        if not self._with_formula:
            widths.count_bits(self.graph, self._longest, self.machine.stop)  # it refuses overflow
        graph = preparation.for_recurrence(self.graph, self.machine)
        core, few_paths = graph.core, cost.has_few_paths(graph.cover)
        # Each length rests on the shorter ones, whether or not they are asked for.
        lengths = range(girth, 2 * girth + 1 if self._with_formula else asked.stop, asked.step)
        job = RecurrenceJob(core, EDGES, girth, lengths, False, self._bits, few_paths)
        costs = CostCurve.even(core.roots, self._walk_seconds)
        tasks = [CycleTask(job, range(core.roots), costs, graph)]
        for side, nodes in zip(self._sides(graph.cover), _orbit_leaders(graph), strict=False):
            job = replace(job, output=OVERLAPS, count_bits=32, few_paths=cost.has_few_paths(side))
            costs = CostCurve.even(len(nodes), cost.of_overlaps(side, girth, self._unit_costs))
            tasks += CycleTask(job, nodes, costs, graph).by_orbit_size()
        return tasks

    def run(self, dispatcher: Dispatcher) -> Iterator[tuple[int, Answer]]:
        (walks, *overlaps), machine = self.tasks, self.machine
        graph, edges = walks.graph, RootEdges.of(walks.graph, machine)
        closed = closed_walks.from_table(walks.job, edges, walks.rows(dispatcher), machine)
        if self.question.output == EDGES:
            yield from SlotToEdgeMap(graph, machine).from_root_slots(
                walks.job.lengths, closed.at_slots
            )
            return
        copies = closed_walks.directed_edges_per_slot(graph)
        for length in self.question.lengths:
            if length < 2 * graph.girth:
                yield length, copies * closed.sums[length] // (2 * length)
            else:
                from . import twice_girth

                yield length, twice_girth.cycles(graph, edges, closed, totals(overlaps, dispatcher))

    @staticmethod
    def trials() -> dict[str, Trial]:
        from ..shared.known_graphs import K44, PETERSEN
        from . import batch

        # Petersen's 30 slots all have the same numbers of walks.
        walks = {length: 30 * each for length, each in {5: 4, 6: 5, 7: 16, 8: 25, 9: 44}.items()}
        job = RecurrenceJob(PETERSEN, EDGES, 5, range(5, 10), False)
        # In K(4, 4) a node begins 12 turns, each on 3 squares, and has 4 paths to each of 3 nodes.
        overlaps = RecurrenceJob(K44, OVERLAPS, 4, range(4, 9, 2), False, 32)
        terms = {TURN_SQUARES: 12 * 3**2, FOUR_PATHS: 3 * 24}
        return {
            "recurrence<u32>": gives(replace(job, count_bits=32, few_paths=True), range(10), walks),
            "recurrence<u64>": gives(job, range(10), walks),
            "overlaps": gives(overlaps, np.zeros(1, np.int32), terms),
            **batch.trials(),
        }


def _orbit_leaders(graph: PreparedGraph) -> Iterator[np.ndarray]:
    """A node of each orbit: on the roots' side, and then on the other."""
    core = graph.core
    yield np.arange(core.roots, dtype=np.int32)
    far = np.unique(graph.orbits(np.arange(core.side, core.nodes)), return_index=True)[1]
    yield far.astype(np.int32) + core.side
