"""The path join, as the planner knows it. The rest of it loads only when it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf

import numpy as np

from ..._devices.device import Device
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from ..._support.stop import StopFlag
from ..shared.edge_counts import SlotToEdgeMap
from ..shared.job import EDGES, TOTAL, WEIGHTS
from ..shared.protocol import Answer, AssumedGain, Method, Question
from ..shared.task import CycleTask, totals
from ..shared.trial import Trial, gives, memory_for
from .job import JoinJob

# The join's estimate is about twice too high where it breaks even with the formula for 2g.
_OVERESTIMATE = 2
_WORTH_A_CLOSER_LOOK = 0.2  # seconds of a rival's work, from which the join is sampled; chosen


class Join(Method):
    name = JoinJob.method
    assumed_gpu_gain = AssumedGain(100, 1000)
    _edges: SlotToEdgeMap | None = None  # for the latest length's graph

    @staticmethod
    def stop(graph: PreparedGraph, question: Question, machine: LocalMachine) -> int:
        return question.lengths.stop

    def seconds(self, to_beat: float) -> float:
        graph, lengths = self.graph, self.question.lengths
        if lengths.start < 2 * graph.girth:
            return inf  # message passing counts these without meeting each cycle
        from . import cost, plan

        unit_costs, possible = cost.unit_costs_on(self.machine), plan.worth_trying(graph, lengths)
        seconds = sum(cost.of_slots(graph, length, unit_costs).total for length in possible)
        if _WORTH_A_CLOSER_LOOK < to_beat < seconds / _OVERESTIMATE:
            # Without this, many disjoint wheels or windmills take over 20 times as long.
            seconds = sum(task.costs.total for task in self.tasks)
        return seconds / _OVERESTIMATE

    def _plan(self) -> list[CycleTask]:
        from . import estimate, plan

        tasks = list(plan.tasks(self.graph.on_host(), self.question, self.machine))
        return [
            part for task in estimate.refine(tasks, self.machine) for part in task.by_orbit_size()
        ]

    def least_seconds(self) -> float:
        from . import estimate

        return sum(estimate.least_seconds(task, self.machine) for task in self.tasks)

    def run(self, dispatcher: Dispatcher) -> Iterator[tuple[int, Answer]]:
        for job, tasks in groupby(self.tasks, lambda task: task.job):
            yield job.lengths[0], self._answer(list(tasks), dispatcher)

    def through(self, prefixes: np.ndarray, length: int, dispatcher: Dispatcher) -> Answer:
        """The answer for only those cycles that begin with one of these paths."""
        from . import plan

        job = replace(plan.jobs_on(self.graph, self.question)(length), retire=False)
        task = CycleTask(job, prefixes, CostCurve.even(len(prefixes), 0.0), self.graph)
        return self._answer([task], dispatcher)

    def _answer(self, tasks: Sequence[CycleTask], dispatcher: Dispatcher) -> Answer:
        graph, (length,) = tasks[0].graph, tasks[0].job.lengths
        if self.question.output != EDGES:
            sums = totals(tasks, dispatcher).items()
            cycles = Counter({key: graph.all_copies(found, length) for key, found in sums})
            return cycles[length] if self.question.output == TOTAL else cycles
        if self._edges is None or self._edges.prepared.core is not graph.core:
            self._edges = SlotToEdgeMap(graph, self.machine)
        parts = ((task.copies, task.tallies(dispatcher, self._edges)[0]) for task in tasks)
        return self._edges.over_orbits(parts, length) if graph.symmetry else next(parts)[1]

    @staticmethod
    def trials() -> dict[str, Trial]:
        from ..shared.known_graphs import PETERSEN, PETERSEN_CYCLES

        job, slots, cycles = (
            JoinJob(PETERSEN, TOTAL, 5, range(9, 10), True),
            range(30),
            PETERSEN_CYCLES[9],
        )
        # Each of these cycles leaves out one node, and each node is left out of a tenth of them.
        weights, by_weight = np.eye(10, dtype=np.int32)[0], {0: cycles // 10, 1: 9 * cycles // 10}
        by_sum = {45 - node: cycles // 10 for node in range(10)}

        def lists(device: Device | None, stop: StopFlag) -> bool:
            from . import joining, prefixes

            join = replace(job, output=joining.LIST).path_join(device, memory_for(device), stop)
            listed = join.join(prefixes.as_array(PETERSEN, slots, retire=True)).output
            return listed is not None and Counter(listed.sum(axis=1).tolist()) == by_sum

        return {
            "join<JOIN_TOTAL>": gives(job, slots, {9: cycles}),
            "join<JOIN_EDGES>": gives(replace(job, output=EDGES), slots, {9: 9 * cycles}),
            "join<JOIN_WEIGHTS>": gives(
                replace(job, output=WEIGHTS, weights=weights), slots, by_weight
            ),
            "join<JOIN_LIST>": lists,
        }

    @staticmethod
    def sample(short: PreparedGraph, long: PreparedGraph) -> tuple[PreparedGraph, range]:
        return long, range(2 * long.girth, 2 * long.girth + 1)
