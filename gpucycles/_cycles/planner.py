"""Choosing which method counts which lengths.

The lengths are cut wherever some method stops being able to answer. At each cut there are two kinds
of plan: one method takes all the lengths so far, or it takes those since the last cut and follows
the best plan up to there. The cheapest is kept. On a GPU each method's estimate is divided by what
it gains there.
"""

from __future__ import annotations

from collections.abc import Collection
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from .._prepare.prepared_graph import PreparedGraph
from .._run.backend.choice import may_take_gpu
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from . import saved_plans
from .methods import METHODS
from .shared.protocol import Method, Question, planning_seconds
from .shared.task import CycleTask

if TYPE_CHECKING:
    from .._run.backend.gpu_speed import GpuSpeed


class _Plan(NamedTuple):
    seconds: float
    parts: list[Method]


_NOTHING = _Plan(0.0, [])


def plan(
    graph: PreparedGraph, question: Question, machine: LocalMachine, dispatcher: Dispatcher
) -> list[Method]:
    """Shortest lengths first. A call that goes on from a checkpoint keeps its first plan."""
    asked = question.lengths
    lengths = range(asked.start, min(asked.stop, graph.longest_possible + 1), asked.step)
    question = question._replace(lengths=lengths)
    parts = saved_plans.recall(graph, question, machine)
    parts = parts or choose(graph, question, machine, dispatcher)
    saved_plans.note(parts, machine)
    return parts


def tasks_of(parts: list[Method]) -> list[CycleTask]:
    return [task for part in parts for task in part.tasks]


def choose(
    graph: PreparedGraph, question: Question, machine: LocalMachine, dispatcher: Dispatcher
) -> list[Method]:
    """For the GPU if that has been taken, or is taken now because its best plan beats the CPU's."""
    planner, local = _Planner(graph, question, machine, dispatcher), dispatcher.local
    if local.gpu:
        return planner.best(local.gpu_speed())
    parts = planner.best(None)
    on_cpu = dispatcher.workload(tasks_of(parts))
    if not (local.allows_gpu() and may_take_gpu(on_cpu)):
        return parts
    rivals = planner.best(local.gpu_speed())
    jobs = dispatcher.workload(tasks_of(rivals)).jobs
    on_gpu = on_cpu._replace(jobs=jobs, cpu_seconds=on_cpu.on_one_thread())
    return rivals if local.take_gpu_for(on_gpu) else parts


class _Planner:
    """Wherever a GPU's speed is asked for, None stands for the CPU."""

    def __init__(
        self,
        graph: PreparedGraph,
        question: Question,
        machine: LocalMachine,
        dispatcher: Dispatcher,
    ) -> None:
        self._graph, self._question, self._machine = graph, question, machine
        self._dispatcher = dispatcher
        self._offers: dict[tuple[type[Method], range], Method] = {}

    def best(self, gpu: GpuSpeed | None) -> list[Method]:
        """The cheapest plan that fits in memory. If none does, the cheapest, to be refused."""
        too_large: set[tuple[type[Method], range]] = set()
        parts = cheapest = self._cheapest(gpu, too_large)
        while misfit := next((part for part in parts if not self._fits(part)), None):
            too_large.add((type(misfit), misfit.question.lengths))
            parts = self._cheapest(gpu, too_large)
        return parts or cheapest

    def _fits(self, part: Method) -> bool:
        return all(self._dispatcher.fits(task.job) for task in part.tasks)

    def _offer(self, method: type[Method], lengths: range) -> Method:
        if (method, lengths) not in self._offers:
            question = self._question._replace(lengths=lengths)
            self._offers[method, lengths] = method(self._graph, question, self._machine)
        return self._offers[method, lengths]

    def _cheapest(
        self, gpu: GpuSpeed | None, ruled_out: Collection[tuple[type[Method], range]]
    ) -> list[Method]:
        """Empty if there is no plan."""
        graph, question, machine = self._graph, self._question, self._machine
        asked, forced = question.lengths, machine.options.method
        stops = {
            method: min(method.stop(graph, question, machine), asked.stop) for method in METHODS
        }
        earlier, done = _NOTHING, 0
        for stop in sorted(set(stops.values())):
            so_far = range(asked.start, stop, asked.step)
            if len(so_far) == done:
                continue
            able = [method for method in METHODS if stops[method] >= stop]
            # A method that the user asks for comes first, and the others take what it leaves.
            offers = [(_NOTHING, each, so_far) for each in able if forced in ("auto", each.name)]
            rest = range(so_far[done], stop, asked.step)
            offers += [(earlier, each, rest) for each in able if earlier.parts]
            best = _Plan(inf, [])
            for before, method, lengths in offers:
                if (method, lengths) in ruled_out:
                    continue
                part, seconds = self._offer(method, lengths), 0.0
                if before.parts or forced == "auto":
                    gain = gpu.gain(part.name, part.uncut_roots) if gpu else 1.0
                    to_beat = (best.seconds - before.seconds) * gain
                    seconds = before.seconds + part.seconds(to_beat) / gain
                if seconds < best.seconds or not best.parts:
                    best = _Plan(seconds, [*before.parts, part])
                if not gpu and best.seconds < planning_seconds(machine):
                    break
            earlier, done = best, len(so_far)
        return earlier.parts
