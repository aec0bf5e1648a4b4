"""Counting a DVB code with the symmetry that it nearly has.

Its parity bits form a staircase that lacks one corner: the edge from check 0 to the last variable.
With that edge added, turning the information bits in groups of 360, and moving checks and parity
bits on by checks / 360, is a symmetry. The cycles through the added edge are then counted by the
join, and subtracted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._girth import search
from .._graph import Graph, circulants
from .._graph.patterns import Pattern
from .._prepare.prepared_graph import PreparedGraph
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from .._symmetry.circulant import Circulants
from .join.method import Join
from .shared.job import EDGES
from .shared.protocol import Answer, Question

_LIFTING = 360  # as the DVB standards fix it


def has_its_shape(
    shape: tuple[int, int], line: Callable[[int], list[int]], by_columns: bool = False
) -> bool:
    """False if the shape of H and one row or column, which `line` fetches, rule a staircase out."""
    checks, variables = shape
    if checks % _LIFTING or variables % _LIFTING or not 0 < checks < variables:
        return False
    return len(line(variables - 1)) == 1 if by_columns else line(0)[-1:] == [variables - checks]


def filled_in(graph: Graph) -> Circulants | None:
    """The symmetry of the graph with the edge added, if it then has one."""
    pattern = (checks, variables), starts, columns = graph._pattern
    if graph.kind != "tanner" or not has_its_shape(
        pattern.shape, partial(circulants.row_of, pattern)
    ):
        return None
    if np.count_nonzero(columns == variables - 1) != 1:
        return None
    information, step = variables - checks, checks // _LIFTING
    filled = starts + np.int32(1)
    filled[0] = 0
    whole = Pattern(pattern.shape, filled, np.insert(columns, starts[1], variables - 1))
    row_map = np.roll(np.arange(checks, dtype=np.int32), -step)
    column_map = np.concatenate((circulants.rotation(information, _LIFTING), row_map + information))
    if not circulants.is_automorphism(whole, row_map, column_map):
        return None
    interleaved = np.arange(checks, dtype=np.int32).reshape(step, _LIFTING).T.ravel()
    places = (
        np.arange(information, dtype=np.int32),
        interleaved + information,
        interleaved + variables,
    )
    return Circulants(Graph._tanner(whole), _LIFTING, np.concatenate(places))


def prepare(filled: Circulants, machine: LocalMachine) -> PreparedGraph | None:
    """None if the symmetry is of no use, or if the added edge cannot be accounted for."""
    whole = search.with_girth(filled.graph, machine, filled)
    if not (whole and whole.symmetry and len(_last_variable(whole))):
        return None
    # The added edge changes the girth only if every copy of a shortest cycle uses it.
    return whole if whole.girth < 2 * _LIFTING else None


def _last_variable(whole: PreparedGraph) -> np.ndarray:
    """Its number in the core, or nothing if it has been pruned."""
    return np.flatnonzero(whole.nodes == whole.graph._first_row_node - 1)


def without_added_edge(
    answers: Iterator[tuple[int, Any]],
    whole: PreparedGraph,
    question: Question,
    machine: LocalMachine,
    dispatcher: Dispatcher,
) -> Iterator[tuple[int, Answer]]:
    """The answers for the user's graph, given those for the graph that was filled in."""
    # The last variable has two edges, so the cycles through either are those through both.
    (root,), core = _last_variable(whole), whole.core
    edge = np.array([[root, core.neighbours[core.starts[root]]]], np.int32)
    join = Join(whole._replace(symmetry=None), question, machine)
    for length, answer in answers:
        answer = answer - join.through(edge, length, dispatcher)
        if question.output == EDGES:
            answer = np.delete(answer, whole.graph._pattern.starts[1] - 1)
        yield length, answer
