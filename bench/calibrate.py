"""Measure the methods' unit costs on this machine, and print them beside those in use.

An estimate is a sum of amounts of work, each times its unit cost. So the costs that best explain
the times of a range of jobs are a least-squares fit. They go in each method's `cost.py`.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from math import inf
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from scipy.optimize import nnls

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from bench.harness.measuring import race
from bench.harness.report import table
from gpucycles import codes, iter_cycle_blocks
from gpucycles._cycles.dense import cost as dense_cost
from gpucycles._cycles.dense.method import Dense
from gpucycles._cycles.frontier import cost as frontier_cost
from gpucycles._cycles.frontier.method import Frontier
from gpucycles._cycles.join import cost as join_cost
from gpucycles._cycles.join.method import Join
from gpucycles._cycles.recurrence import cost as recurrence_cost
from gpucycles._cycles.recurrence.method import Recurrence
from gpucycles._cycles.shared.job import EDGES, TOTAL
from gpucycles._cycles.shared.protocol import Method, Question
from gpucycles._girth import cost as girth_cost
from gpucycles._girth import search
from gpucycles._prepare.degree_profile import RootGroup
from gpucycles._prepare.prepared_graph import PreparedGraph
from gpucycles._prepare.walks import RootWalks
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._run.job import Job, Task
from gpucycles._run.machine import LocalMachine
from gpucycles._run.options import Options

# Variables, their degree, the checks' degree and the girth.
_SHORT = [(1000, 3, 6, 6), (1000, 3, 6, 4), (600, 4, 16, 4), (1500, 4, 12, 6)]
_LONG = [
    (20_000, 3, 6, 4),
    (20_000, 3, 6, 6),
    (10_000, 4, 8, 6),
    (20_000, 3, 4, 6),
    (60_000, 4, 8, 6),
    (200_000, 3, 6, 6),
    (20_000, 3, 12, 6),
]
_DENSE = [*_SHORT, (6000, 3, 6, 6)]
_JOINS = [((4000, 3, 6, 6), 10), ((4000, 3, 6, 6), 12), ((60, 3, 6, 4), 14), ((300, 3, 6, 6), 14)]
_LISTED = ((300, 3, 6, 6), 12)
_NUDGE = 0.01  # the share by which a unit cost is raised, to see how much work is charged at it

Shape = tuple[int, int, int, int]


class Trial(NamedTuple):
    name: str
    run: Callable[[], object]
    estimate: Callable[[], float]  # by the unit costs that are in force when it is called


def _prepared(shape: Shape, machine: LocalMachine) -> PreparedGraph:
    prepared = search.with_girth(codes.random_regular(*shape[:3], seed=1, girth=shape[3]), machine)
    assert prepared is not None
    return prepared


def _run(task: Task, machine: LocalMachine) -> None:
    with Dispatcher(machine) as dispatcher:
        dispatcher.run(task)


def _in_use(model: ModuleType, machine: LocalMachine) -> Any:
    return model.COMPILED if machine.compiled else model.NUMPY


def _whole(method: type[Method], shapes: list[Shape], machine: LocalMachine) -> Iterator[Trial]:
    """For a method with one kernel, whose estimate is the planner's."""
    for shape in shapes:
        on = _prepared(shape, machine)
        plan = partial(method, on, Question(on.lengths(None), TOTAL), machine)
        run = partial(_run, plan().tasks[0], machine)
        yield Trial(f"{method.name}, {shape}", run, lambda plan=plan: plan().seconds(to_beat=inf))


def _frontier(machine: LocalMachine) -> Iterator[Trial]:
    for shape in _SHORT + _LONG:
        yield from _frontier_kernels(shape, machine)


def _frontier_kernels(shape: Shape, machine: LocalMachine) -> Iterator[Trial]:
    """Each of them, on all the roots."""
    on = _prepared(shape, machine)
    (task,) = Frontier(on, Question(on.lengths(None), TOTAL), machine).tasks
    general, longest = replace(task.job, filtered=None), task.job.lengths[-1]

    def trial(name: str, job: Job, each: Callable[[RootGroup, Any], float]) -> Trial:
        def estimate() -> float:
            costs = _in_use(frontier_cost, machine)
            return sum(group.roots * each(group, costs) for group in on.profile.root_groups(True))

        return Trial(f"{name}, {shape}", partial(_run, replace(task, job=job), machine), estimate)

    slots, nodes, walks = on.profile.slots, on.core.nodes, partial(RootWalks.of, longest=longest)
    yield trial("frontier", general, lambda g, c: frontier_cost.general(g, slots, longest, c))
    tallied = replace(general, output=EDGES)
    yield trial(
        "adjoint", tallied, lambda g, c: frontier_cost.adjoint(g, walks(g), nodes, longest, c)
    )
    if machine.compiled and task.job.filtered and not task.job.filtered.first_root:
        yield trial("filter", task.job, lambda g, c: frontier_cost.filtered(g, walks(g), c))


def _join(machine: LocalMachine) -> Iterator[Trial]:
    def seconds(on: PreparedGraph, length: int, listed: bool = False) -> float:
        costs = _in_use(join_cost, machine)
        return join_cost.of_slots(on, length, costs.for_listing(length) if listed else costs).total

    for shape, length in _JOINS:
        on = _prepared(shape, machine)
        (task,) = Join(on, Question(range(length, length + 1), TOTAL), machine).tasks
        run = partial(_run, task, machine)
        yield Trial(f"join at {length}, {shape}", run, partial(seconds, on, length))
    shape, longest = _LISTED
    on = _prepared(shape, machine)
    blocks = partial(iter_cycle_blocks, on.graph, longest, backend=machine.options.backend)
    yield Trial(
        f"listing to {longest}, {shape}",
        lambda: sum(map(len, blocks())),
        lambda: sum(seconds(on, length, listed=True) for length in on.lengths(longest)),
    )


def _girth(machine: LocalMachine) -> Iterator[Trial]:
    for shape in _LONG[1:]:
        on = _prepared(shape, machine)
        estimate = partial(girth_cost.girth_search, on.core, machine)
        yield Trial(f"girth, {shape}", partial(search.girth, on, machine), estimate)
    core = _prepared(_LONG[1], machine).core
    nodes, known = np.arange(0, core.nodes, 8), np.full(core.nodes, 99, np.int32)
    yield Trial(
        "local girth",
        lambda: search.own_cycles(core, nodes, 99, known.copy(), machine),
        partial(girth_cost.node_searches, core, len(nodes), machine),
    )


# Each module of unit costs, with the jobs that they are fitted to.
_MODELS: dict[ModuleType, Callable[[LocalMachine], Iterator[Trial]]] = {
    dense_cost: partial(_whole, Dense, _DENSE),
    recurrence_cost: partial(_whole, Recurrence, [*_DENSE, (20_000, 3, 6, 4)]),
    frontier_cost: _frontier,
    join_cost: _join,
    girth_cost: _girth,
}


def _fit(model: ModuleType, jobs: list[Trial], machine: LocalMachine) -> None:
    in_use = _in_use(model, machine)

    def estimates(costs: Any) -> np.ndarray:
        with mock.patch.multiple(model, COMPILED=costs, NUMPY=costs):
            return np.array([job.estimate() for job in jobs])

    seconds = np.array([run.seconds for run in race(*(job.run for job in jobs), patience=0.5)])
    raised = (
        in_use._replace(**{name: cost * (1 + _NUDGE)}) for name, cost in in_use._asdict().items()
    )
    # The share of each job's real time that is charged at each unit cost. Dividing by the times
    # makes each job's relative error count alike.
    shares = np.array(
        [(estimates(costs) - estimates(in_use)) / _NUDGE / seconds for costs in raised]
    ).T
    factors = nnls(shares, np.ones(len(jobs)))[0]
    costs = compress(zip(in_use._fields, in_use, factors, strict=True), shares.any(axis=0))
    print(f"\n## {model.__name__}\n")
    print(
        table([{"unit": n, "in use, ns": 1e9 * a, "fitted, ns": 1e9 * a * f} for n, a, f in costs])
    )
    errors = zip(jobs, seconds, estimates(in_use) / seconds, shares @ factors, strict=True)
    columns = ("job", "seconds", "estimate over time", "the same, fitted")
    print("\n" + table([dict(zip(columns, (j.name, *rest), strict=True)) for j, *rest in errors]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backend", nargs="?", choices=("native", "numpy"), default="native")
    backend = parser.parse_args().backend
    machine = LocalMachine(Options(backend=backend, symmetry=False, threads=1, progress=False))
    for model, trials in _MODELS.items():
        _fit(model, list(trials(machine)), machine)


if __name__ == "__main__":
    main()
