"""The dense method, as the planner knows it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..._prepare.prepared_graph import PreparedGraph
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..shared import widths
from ..shared.job import EDGES, TOTAL
from ..shared.protocol import Answer, AssumedGain, Method
from ..shared.task import CycleTask, cycles_from_roots, totals_or_rows
from ..shared.trial import Trial, gives
from . import cost
from .job import DenseJob


class Dense(Method):
    name = DenseJob.method
    assumed_gpu_gain = AssumedGain(40, 500)

    def seconds(self, to_beat: float) -> float:
        least = cost.least(self.graph.core, self.question.lengths[-1], self._unit_costs)
        return least if least > to_beat else self._costs(self._job(self.graph, 32)).total

    def _plan(self) -> list[CycleTask]:
        graph = self.graph.on_host()
        job = self._job(
            graph, widths.count_bits(graph, self.question.lengths[-1], self.machine.stop)
        )
        return totals_or_rows(CycleTask(job, range(job.core.roots), self._costs(job), graph))

    def _job(self, graph: PreparedGraph, count_bits: int) -> DenseJob:
        lengths, output, *_ = self.question
        retire = output != EDGES and graph.symmetry is None
        return DenseJob(graph.core, output, graph.girth, lengths, retire, count_bits)

    @property
    def _unit_costs(self) -> cost.UnitCosts:
        return cost.COMPILED if self.machine.compiled else cost.NUMPY

    def _costs(self, job: DenseJob) -> CostCurve:
        return cost.of_roots(job, self.graph.profile, self._unit_costs)

    def run(self, dispatcher: Dispatcher) -> Iterator[tuple[int, Answer]]:
        return cycles_from_roots(self.tasks, dispatcher, self.machine)

    @staticmethod
    def trials() -> dict[str, Trial]:
        from ..shared.known_graphs import PETERSEN, PETERSEN_CYCLES

        job = DenseJob(PETERSEN, TOTAL, 5, range(5, 10), True)
        return {
            f"dense<u{bits}>": gives(replace(job, count_bits=bits), range(10), PETERSEN_CYCLES)
            for bits in (32, 64)
        }
