"""Whether a count is long enough to search for a symmetry, and whether what is found is used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .._prepare import preparation
from .._prepare.prepared_graph import PreparedGraph
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from . import planner
from .shared.protocol import Method, Question

_CHOICE = "found symmetry"  # its name in a checkpoint
_SHORT_JOB = 1.0  # estimated seconds on one thread, of which a tenth is too little to start igraph


def plan(
    whole: PreparedGraph, question: Question, machine: LocalMachine, dispatcher: Dispatcher
) -> list[Method]:
    """As `planner.plan`, but on the graph with a symmetry if one is found and makes it quicker."""
    if not (machine.options.symmetry and whole.graph.kind == "tanner"):
        return planner.plan(whole, question, machine, dispatcher)
    if not machine.checkpoint:
        return _quickest(whole, question, machine, dispatcher)[1]
    if (wanted := machine.recall(_CHOICE)) is None:
        chosen = _quickest(whole, question, machine, dispatcher)[0]
        machine.note(_CHOICE, chosen is not whole)
    else:
        chosen = (_with_found_symmetry(whole, 0.0, machine) if wanted else None) or whole
    return planner.plan(chosen, question, machine, dispatcher)


def _quickest(
    whole: PreparedGraph, question: Question, machine: LocalMachine, dispatcher: Dispatcher
) -> tuple[PreparedGraph, list[Method]]:
    with _without_checkpoint(machine):
        parts = planner.plan(whole, question, machine, dispatcher)
        if (total := _seconds(parts)) <= _SHORT_JOB:
            return whole, parts
        seconds_here = dispatcher.prepare(planner.tasks_of(parts))
    least = sum(part.least_seconds() for part in parts)
    if symmetric := _with_found_symmetry(whole, seconds_here * least / total, machine):
        with _without_checkpoint(machine):
            rivals = planner.plan(symmetric, question, machine, dispatcher)
            # Without symmetry roots retire, which can gain more than small orbits do.
            if _is_quicker(rivals, parts):
                return symmetric, rivals
    return whole, parts


def _is_quicker(rivals: list[Method], parts: list[Method]) -> bool:
    return _seconds(rivals) < _seconds(parts)


def _seconds(parts: list[Method]) -> float:
    return sum([task.costs.total for task in planner.tasks_of(parts)])


def _with_found_symmetry(
    whole: PreparedGraph, job_seconds: float, machine: LocalMachine
) -> PreparedGraph | None:
    from .._symmetry import automorphisms
    from .._symmetry.found import FoundSymmetry

    group = automorphisms.search(whole.graph, job_seconds, machine)
    if group is None:
        return None
    return preparation.with_symmetry(whole, FoundSymmetry(whole.graph, *group), machine)


@contextmanager
def _without_checkpoint(machine: LocalMachine) -> Iterator[None]:
    """A plan that may be dropped must not write its choices to the checkpoint."""
    checkpoint, machine.checkpoint = machine.checkpoint, None
    try:
        yield
    finally:
        machine.checkpoint = checkpoint
