"""The girth of a bipartite graph that lies on a GPU, where there is no breadth-first search."""

from __future__ import annotations

from ..._prepare.prepared_graph import PreparedGraph
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from ..shared.job import TOTAL
from ..shared.protocol import Question
from .method import MOST_STEPS, Frontier

_FIRST_LOOK = 64  # one root in this many is tried before the rest; chosen, and not tuned on a GPU


def girth_by_counting(
    graph: PreparedGraph, machine: LocalMachine, dispatcher: Dispatcher
) -> int | None:
    """Count each length in turn. Every count up to the first that is not zero is exact."""
    for length in range(4, 2 * MOST_STEPS + 1, 2):
        question = Question(range(length, length + 1, 2), TOTAL)
        (task,) = Frontier(graph._replace(girth=length), question, machine).tasks
        count = dispatcher.gpu_counter(task.job, dispatcher.local.current().devices[0])
        few = len(task.units) // _FIRST_LOOK + 1
        if count(task.units[:few]).totals or count(task.units[few:]).totals:
            return length
    return None
