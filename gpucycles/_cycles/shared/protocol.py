"""What the planner knows of a method of counting. docs/contributing.md says how to add one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..._prepare.prepared_graph import PreparedGraph
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from .job import WEIGHTS
from .task import CycleTask
from .trial import Trial

# The cycles of one length: their number, those through each edge, or those of each weight.
Answer: TypeAlias = int | np.ndarray | dict[int, int]

_OVERESTIMATE = 2  # the factor by which an estimate is assumed to be too high, at most; chosen


def planning_seconds(machine: LocalMachine) -> float:
    """About what it costs to weigh the other methods and start one. It is a rough figure."""
    return 1.8e-3 if machine.compiled else 22e-3


class Question(NamedTuple):
    lengths: range
    output: str  # TOTAL, EDGES or WEIGHTS
    weights: np.ndarray | None = None  # of each of the graph's nodes
    tallies: bool | None = None  # what `Method.tallies` is to be, or None for whichever is quicker


class UnplannedCount(NamedTuple):
    """The whole answer for a graph that was counted as it is, with no `Method`."""

    girth: int | None
    lengths: range
    totals: dict[int, int]
    method: str
    per_edge: np.ndarray | None = None  # of shape (lengths, edges)


class AssumedGain(NamedTuple):
    """How many times as fast as one CPU thread a large GPU is taken to be, until it is measured.

    The figures are chosen from the memory that each method reads, at a terabyte a second.
    """

    over_compiled: float
    over_numpy: float


class Method(ABC):
    """An instance is the method's plan for one question, and must be quick to make."""

    name: ClassVar[str]
    assumed_gpu_gain: ClassVar[AssumedGain]
    # Whether it has chosen to let roots retire and to tally their cycles at every edge. If that
    # runs out of memory, the question is planned again without tallies.
    tallies = False
    uncut_roots: int | None = None  # as `GpuLoad.roots`

    def __init__(self, graph: PreparedGraph, question: Question, machine: LocalMachine) -> None:
        self.graph, self.question, self.machine = graph, question, machine
        self._tasks: list[CycleTask] | None = None

    @staticmethod
    def stop(graph: PreparedGraph, question: Question, machine: LocalMachine) -> int:
        """It can answer for the lengths below this. Message passing is exact below 2g."""
        return 0 if question.output == WEIGHTS else 2 * graph.girth

    @abstractmethod
    def seconds(self, to_beat: float) -> float:
        """A quick estimate for one thread, or infinity if it is only a last resort.

        `to_beat` is the best rival's estimate so far. A method that is sure to be slower need only
        give some figure above that.
        """

    @abstractmethod
    def _plan(self) -> list[CycleTask]: ...

    @property
    def tasks(self) -> list[CycleTask]:
        """They are announced, and checked against the memory limit, before any of them runs."""
        # In Python 3.11 `cached_property` has one lock for all instances, and planning can be slow.
        if self._tasks is None:
            self._tasks = self._plan()
        return self._tasks

    def least_seconds(self) -> float:
        """What it takes on one thread at least. A search for symmetry may take a share of this."""
        return sum(task.costs.total for task in self.tasks) / _OVERESTIMATE

    @abstractmethod
    def run(self, dispatcher: Dispatcher) -> Iterator[tuple[int, Answer]]:
        """Each length with its answer in the graph's own numbering, shortest first.

        A length with no cycle may be left out.
        """

    @staticmethod
    @abstractmethod
    def trials() -> dict[str, Trial]:
        """One for each of its kernels, with which a device is tested before it is trusted."""

    @staticmethod
    def sample(short: PreparedGraph, long: PreparedGraph) -> tuple[PreparedGraph, range]:
        """Which of a short and a long code a GPU is timed on, and for which lengths."""
        return short, short.lengths(None)
