"""Listing cycles, in blocks whose size does not depend on how many there are."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from .. import _extension
from .._backends import counters
from .._backends.joining import CYCLES, DEFERRED, JoinResult, PathJoin
from .._backends.workload import Workload
from .._devices.device import Device
from .._graph import Graph
from .._parallel.dispatcher import Dispatcher
from .._plan import cost_model, join_plan, prefixes, preparation
from .._plan.job import LIST, Job
from .._plan.prepared_graph import JobPlan, PreparedGraph
from .._plan.splitting import NodeSplitter
from .._schedule.costs import CostCurve
from .._schedule.machine import LocalMachine
from .._schedule.options import MaxLength, Options
from .._support.progress import announce_if_long
from . import join_estimate

_NEGLIGIBLE_SECONDS = 0.01  # too little to be worth dividing between a GPU and the CPU


def cycle_blocks(
    graph: Graph, max_length: MaxLength, through: np.ndarray | None, options: Options
) -> Iterator[np.ndarray]:
    """The blocks of `iter_cycle_blocks`. The back end is checked at once, and the rest is lazy."""
    machine = LocalMachine(options)
    dispatcher = Dispatcher(machine)

    def blocks() -> Iterator[np.ndarray]:
        with machine, dispatcher:
            for plan in _plans(graph, max_length, through, machine):
                # The lengths are planned as they are reached, so a GPU may join at a later one.
                seconds = dispatcher.settle(_workload(plan, machine))
                announce_if_long(seconds, f"listing the cycles of length {plan.job.lengths[0]}")
                for cycles in _cycles(plan, dispatcher.backend().devices[0], machine):
                    yield cycles if through is None else _canonical(cycles)

    return blocks()


def _plans(
    graph: Graph, max_length: MaxLength, through: np.ndarray | None, machine: LocalMachine
) -> Iterator[JobPlan]:
    counting = preparation.with_girth(graph, machine)
    if counting is None:
        return
    lengths = join_plan.worth_trying(counting, counting.lengths(max_length))
    splitter = NodeSplitter(counting, max(lengths, default=0), machine)
    whole = preparation.for_listing(graph, machine, counting, through)
    machine.reserved *= 2  # there are two cores now
    for length in lengths:
        on = whole
        if split := splitter.split(length):
            pieces, originals = split
            roots = None if through is None else np.isin(originals, through).nonzero()[0]
            on = preparation.for_listing(pieces, machine, counting, roots)
            on = on._replace(nodes=originals[on.nodes].astype(np.int32))
        if on.core.roots:
            yield _plan_on(on, length, machine)


def _plan_on(on: PreparedGraph, length: int, machine: LocalMachine) -> JobPlan:
    job = Job(on.core, "join", LIST, on.girth, range(length, length + 1), retire=True)
    units = range(on.core.root_slots)
    unit_costs = cost_model.unit_costs_on(machine).for_listing(length)
    share = min(1.0, len(units) * length / len(on.core.neighbours))  # of the cycles, at most
    seconds = share * cost_model.join(on.profile, True, on.girth, length, unit_costs).total
    plan = JobPlan(on, job, units, CostCurve.even(len(units), seconds))
    return join_estimate.refine([plan], machine, unit_costs)[0]


def _workload(plan: JobPlan, machine: LocalMachine) -> Workload:
    """A GPU can take over the search, but the cycles are sorted and handed out on the CPU."""
    if plan.costs.total < _NEGLIGIBLE_SECONDS:
        return Workload([(plan.job, plan.costs.total)])
    on, length, unit_costs = plan.prepared, plan.job.lengths[0], cost_model.unit_costs_on(machine)
    search, both = (
        cost_model.join(on.profile, True, on.girth, length, costs).total
        for costs in (unit_costs, unit_costs.for_listing(length))
    )
    sorting = plan.costs.total * (1 - search / both)
    return Workload(
        [(plan.job, plan.costs.total - sorting)],
        memory_limit=machine.options.memory_limit,
        sorting_seconds=sorting,
        listed_bytes=4 * sorting / unit_costs.listed_node,
    )


def _cycles(plan: JobPlan, device: Device | None, machine: LocalMachine) -> Iterator[np.ndarray]:
    """Blocks in lexicographic order, by a depth-first search over batches of prefixes."""
    job, core, nodes = plan.job, plan.job.core, plan.prepared.nodes
    build = partial(counters.path_join, job, device, stop=machine.stop)
    memory = machine.memory(counters.useful_memory(job, device))
    join = counters.RetryWithLessMemory(build, device, memory)
    first = prefixes.as_array(core, plan.units, retire=True)
    # A split node's copies are numbered one after another, and their edges must be interleaved.
    stack, size = [first[_in_order(nodes[first], machine)]], 64

    def attempt(made: PathJoin) -> tuple[np.ndarray, JoinResult, int]:
        batch = np.ascontiguousarray(stack[-1][: min(size, made.batch)])
        return batch, made.join(batch), made.budget

    while stack:
        if not len(stack[-1]):
            stack.pop()
            continue
        batch, (reports, cycles), budget = join.use(attempt)
        counts = reports[:, CYCLES]
        usable = len(batch) if DEFERRED not in counts else int((counts == DEFERRED).argmax())
        if usable == 0:
            stack[-1] = stack[-1][1:]
            longer = prefixes.extend(core, batch[:1], retire=True)
            stack.append(longer[nodes[longer[:, -1]].argsort(kind="stable")])
            size = 1
        elif cycles is None or usable < len(batch):
            size = max(1, int(counts[:usable].cumsum().searchsorted(budget, "right")))
        else:
            stack[-1] = stack[-1][len(batch) :]
            size = max(1, min(4 * size, len(batch) * budget // (2 * len(cycles) + 1)))
            if len(cycles):
                cycles = nodes.take(cycles)
                yield cycles.take(_in_order(cycles, machine), axis=0)


def _in_order(rows: np.ndarray, machine: LocalMachine) -> np.ndarray:
    """The order that sorts the rows lexicographically."""
    if not machine.compiled:
        return np.lexsort(rows.T[::-1])
    order = np.empty(len(rows), np.int32)
    _extension.call("order_rows", machine.stop, rows, *rows.shape, order)
    return order


def _canonical(cycles: np.ndarray) -> np.ndarray:
    """Turn each cycle to start at its lowest node and to go on to the lower neighbour."""
    length, rows = cycles.shape[1], np.arange(len(cycles))
    start = cycles.argmin(axis=1)
    direction = np.where(cycles[rows, (start + 1) % length] < cycles[rows, start - 1], 1, -1)
    places = (start[:, None] + direction[:, None] * np.arange(length)) % length
    return np.take_along_axis(cycles, places, axis=1)
