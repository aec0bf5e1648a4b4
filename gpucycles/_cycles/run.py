"""One graph's count from start to end: prepare the graph, plan the work, and run it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._devices.device import is_on_gpu
from .._girth import search
from .._graph import Graph
from .._prepare.prepared_graph import PreparedGraph
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from .._run.options import MaxLength
from .._support.errors import BackendError
from .._support.memory import InsufficientMemory
from .._support.progress import announce_if_long
from .._symmetry import circulant
from .._symmetry.circulant import Circulants
from . import from_shifts, on_gpu, planner, saved_plans, staircase, symmetry_choice
from .recurrence import small_code
from .shared import edge_counts, gpu_edge_counts
from .shared.job import EDGES, TOTAL, WEIGHTS
from .shared.protocol import Method, Question, UnplannedCount

# In place of a lifting that has not been looked for, which would take longer than the count did.
AS_IN_THE_GRAPH = 0


class CountRun:
    """Answers one question about a graph.

    The results fill up as lengths are finished, shortest first, so they can be read after Ctrl-C.
    Lengths with no cycle may be left out of them.
    """

    def __init__(self, graph: Graph, machine: LocalMachine, dispatcher: Dispatcher) -> None:
        self.graph, self._machine, self._dispatcher = graph, machine, dispatcher
        self.girth: int | None = None
        self.lengths = range(0)
        self.totals: dict[int, int] = {}
        self.per_node: dict[int, np.ndarray] = {}
        self.per_edge: dict[int, np.ndarray] = {}
        self.spectrum: dict[int, dict[int, int]] = {}
        self.methods: list[str] = []  # those that ran
        self.lifting: int | None = None  # the size of the circulants that were used
        self.orbits: int | None = None  # of nodes, if another symmetry was found and used

    def count(self, max_length: MaxLength, per_node: bool, per_edge: bool) -> None:
        """Fill `totals`, and the others that are asked for."""
        by_edge, count = per_node or per_edge, partial(self._count, max_length, per_node, per_edge)
        if unplanned := self._without_a_plan(max_length, by_edge):
            self.take(unplanned, per_node, per_edge)
        elif not self._counted_on_gpu(max_length, by_edge, count) and (
            whole := self._prepare(self._circulants())
        ):
            count(whole)

    def _without_a_plan(self, max_length: MaxLength, by_edge: bool) -> UnplannedCount | None:
        """On this machine's CPU, for a small code or for one with very large circulants."""
        graph, machine, options = self.graph, self._machine, self._machine.options
        if options.backend == "cuda" or options.client is not None or machine.checkpoint:
            return None
        if small_code.seconds_if_suited(graph, by_edge, machine):
            return small_code.count([graph], max_length, by_edge, machine, self._dispatcher)[0]
        return None if by_edge else from_shifts.count(graph, max_length, machine)

    def take(self, found: UnplannedCount, per_node: bool, per_edge: bool) -> None:
        """Fill the results from a count that needed no plan."""
        self.girth, self.lengths, self.methods = found.girth, found.lengths, [found.method]
        self.totals.update(found.totals)
        self.lifting = AS_IN_THE_GRAPH if self._machine.options.symmetry else None
        if found.per_edge is not None:
            for length, counts in zip(found.lengths, found.per_edge, strict=True):
                self._keep(length, counts, per_node, per_edge)

    def _counted_on_gpu(
        self, max_length: MaxLength, by_edge: bool, count: Callable[[PreparedGraph], None]
    ) -> bool:
        """Try to prepare the graph on a GPU and to count it there."""
        graph, machine, dispatcher = self.graph, self._machine, self._dispatcher
        # A checkpoint knows its jobs by their cores, which it reads on the host.
        if machine.checkpoint or graph.kind != "tanner" or not dispatcher.local.allows_gpu():
            return False
        if not (dispatcher.local.gpu or on_gpu.is_large(graph.num_edges, machine)):
            return False
        try:
            if whole := on_gpu.prepare(graph, max_length, by_edge, machine, dispatcher):
                count(whole)
            return bool(whole)
        except MemoryError:
            return False  # a graph that the host has prepared takes less of the GPU
        except BackendError as error:
            if dispatcher.local.can_leave_gpu():
                dispatcher.local.leave_gpu(error)
            elif len(dispatcher.local.current().devices) == 1:
                raise
            return False

    def _count(
        self, max_length: MaxLength, per_node: bool, per_edge: bool, whole: PreparedGraph
    ) -> None:
        question = Question(whole.lengths(max_length), EDGES if per_node or per_edge else TOTAL)
        for length, answer in self._answers(whole, question, "this count"):
            if question.output == TOTAL:
                self.totals[length] = answer
            elif is_on_gpu(answer):
                self._fetch(length, answer, whole, per_node, per_edge)
            else:
                self._keep(length, answer, per_node, per_edge)
                self.totals[length] = edge_counts.total(answer, length, self._machine)

    def _keep(self, length: int, counts: np.ndarray, per_node: bool, per_edge: bool) -> None:
        if per_node:
            self.per_node[length] = edge_counts.per_node(self.graph, counts, self._machine)
        if per_edge:
            self.per_edge[length] = counts

    def _fetch(
        self, length: int, counts: np.ndarray, whole: PreparedGraph, per_node: bool, per_edge: bool
    ) -> None:
        """Only what was asked for comes to the host. A cycle has as many nodes as edges."""
        assert whole.lists is not None
        passes = self._dispatcher.local.passes_on_gpu()
        if per_node:
            self.per_node[length], found = gpu_edge_counts.per_node(whole.lists, counts, passes)
        if per_edge:
            self.per_edge[length], found = gpu_edge_counts.fetch(counts, passes)
        self.totals[length] = edge_counts.exact_sum(found) // length

    def count_by_ace(self, max_length: MaxLength) -> None:
        """Fill `spectrum`."""
        if (whole := self._prepare(self._circulants())) is None:
            return
        variables, ace = whole.graph._first_row_node, (whole.graph.degrees - 2).astype(np.int32)
        ace[variables:] = 0
        on_cycles = ace[whole.nodes[whole.nodes < variables]]
        # If all the variables on cycles have one degree, a cycle's ACE follows from its length.
        regular = on_cycles.min() == on_cycles.max()
        question = Question(whole.lengths(max_length), TOTAL if regular else WEIGHTS, ace)
        for length, answer in self._answers(whole, question, "this spectrum"):
            if answer:
                by_ace = {length // 2 * int(on_cycles[0]): answer} if regular else answer
                self.spectrum[length] = dict(sorted(by_ace.items()))

    def _circulants(self) -> Circulants | None:
        if not self._machine.options.symmetry:
            return None
        return circulant.find(self.graph) or staircase.filled_in(self.graph)

    def _prepare(self, offered: Circulants | None) -> PreparedGraph | None:
        """Its graph is the user's own, unless that is a staircase which has been filled in."""
        graph, machine = self.graph, self._machine
        if offered and offered.graph is not graph:
            return staircase.prepare(offered, machine) or search.with_girth(graph, machine)
        return search.with_girth(graph, machine, offered)

    def _answers(self, whole: PreparedGraph, question: Question, what: str) -> Iterator[Any]:
        """As `Method.run`. All the work is refused or announced, as `what`, before any has run."""
        machine, dispatcher = self._machine, self._dispatcher
        self.girth, self.lengths = whole.girth, question.lengths
        if whole.graph is self.graph:
            return self._run(symmetry_choice.plan(whole, question, machine, dispatcher), what)
        answers = self._run(planner.plan(whole, question, machine, dispatcher), what)
        return staircase.without_added_edge(answers, whole, question, machine, dispatcher)

    def _run(self, parts: list[Method], what: str) -> Iterator[Any]:
        self._announce(parts, what)
        at = 0
        while at < len(parts):
            part = parts[at]
            try:
                yield from part.run(self._dispatcher)
                at += 1
            except InsufficientMemory:
                if not part.tallies:
                    raise
                leaner = part.question._replace(tallies=False)
                parts[at : at + 1] = planner.choose(
                    part.graph, leaner, self._machine, self._dispatcher
                )
                saved_plans.note(parts, self._machine)
                self._announce(parts, what)

    def _announce(self, parts: list[Method], what: str) -> None:
        tasks = planner.tasks_of(parts)
        seconds = self._dispatcher.prepare(tasks)
        self._dispatcher.require([task.job for task in tasks])
        announce_if_long(seconds, what)
        self.methods = list(dict.fromkeys([task.job.method for task in tasks]))
        if symmetry := next((task.graph.symmetry for task in tasks if task.graph.symmetry), None):
            self.lifting = symmetry.lifting
            self.orbits = None if self.lifting else len(np.unique(symmetry.leaders()))
