"""Listing cycles, in blocks whose size does not depend on how many there are."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from ... import _extension
from ..._girth import search
from ..._graph import Graph
from ..._prepare import preparation
from ..._prepare.prepared_graph import PreparedGraph
from ..._run.backend.trials import GpuTrials
from ..._run.backend.workload import Workload
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.machine import LocalMachine
from ..._run.options import MaxLength, Options
from ..._run.retry import RetryWithLessMemory
from ..._support.errors import BackendError
from ..._support.progress import Progress, announce_if_long
from ..shared.task import CycleTask
from . import cost, estimate, prefixes
from .job import JoinJob
from .joining import CYCLES, DEFERRED, LIST, JoinResult, PathJoin
from .plan import worth_trying
from .splitting import NodeSplitter

_MOST_ESTIMATES = 200  # lengths, which take about 12 ms to estimate; more are taken to cost alike
_ENDLESS = 1e100  # seconds; it keeps a sum of estimates finite


def cycle_blocks(
    graph: Graph,
    min_length: int,
    max_length: MaxLength,
    through: np.ndarray | None,
    options: Options,
    trials: GpuTrials,
) -> Iterator[np.ndarray]:
    """The blocks of `iter_cycle_blocks`. The back end is checked at once, and the rest is lazy."""
    progress = Progress(options.progress)
    if options.progress is not False:
        # The planning's own searches keep the clock going, and are no part of the fraction.
        options = options._replace(progress=lambda _: progress.advance(0.0))
    machine = LocalMachine(options)
    dispatcher = Dispatcher(machine, trials)

    def blocks() -> Iterator[np.ndarray]:
        with progress, machine, dispatcher:
            for on, length, span in _graphs(graph, min_length, max_length, through, machine):
                # The lengths are planned as they are reached, so a GPU may join at a later one.
                job = JoinJob(on.core, LIST, on.girth, range(length, length + 1), retire=True)
                seconds = dispatcher.local.settle(_workload(on, job, machine))
                announce_if_long(seconds, f"listing the cycles of length {length}")
                for cycles in _cycles(job, on.nodes, dispatcher, machine, progress.part(*span)):
                    yield cycles if through is None else _canonical(cycles)

    return blocks()


def _graphs(
    graph: Graph,
    min_length: int,
    max_length: MaxLength,
    through: np.ndarray | None,
    machine: LocalMachine,
) -> Iterator[tuple[PreparedGraph, int, tuple[float, float]]]:
    """For each length, the graph to list on, and the fractions of the work before and after it."""
    counting = search.with_girth(graph, machine)
    if counting is None:
        return
    wanted = counting.lengths(max_length)
    lengths = worth_trying(counting, wanted[bisect_left(wanted, min_length) :])
    splitter = NodeSplitter(counting, max(lengths, default=0), machine)
    whole = preparation.for_listing(graph, machine, counting, through)
    machine.reserved *= 2  # counting and listing each hold a copy of the 2-core
    spans = pairwise(_work_before(counting, lengths, machine))
    for length, span in zip(lengths, spans, strict=True):
        on = whole
        if split := splitter.split(length):
            pieces, originals = split
            roots = None if through is None else np.isin(originals, through).nonzero()[0]
            on = preparation.for_listing(pieces, machine, counting, roots)
            on = on._replace(nodes=originals[on.nodes].astype(np.int32))
        if on.core.roots:
            yield on, length, span


def _work_before(on: PreparedGraph, lengths: Sequence[int], machine: LocalMachine) -> list[float]:
    """The estimated fraction of the work that comes before each length, and then 1."""
    seconds = [1.0] * len(lengths)
    if machine.options.progress is not False and len(lengths) <= _MOST_ESTIMATES:
        costs = cost.unit_costs_on(machine)
        joins = (cost.of_slots(on, k, costs.for_listing(k)) for k in lengths)
        seconds = [min(_ENDLESS, join.total) for join in joins]
    total = sum(seconds) or 1.0
    return [before / total for before in accumulate(seconds, initial=0.0)]


def _workload(on: PreparedGraph, job: JoinJob, machine: LocalMachine) -> Workload:
    """A GPU can take over the search, but the cycles are sorted and handed out on the CPU."""
    (length,), slots, unit_costs = job.lengths, on.core.root_slots, cost.unit_costs_on(machine)
    with_listing = unit_costs.for_listing(length)
    alone, both = (cost.of_slots(on, length, costs).total for costs in (unit_costs, with_listing))
    share = min(1.0, slots * length / len(on.core.neighbours))  # of the cycles, at most
    task = CycleTask(job, range(slots), CostCurve.even(slots, share * both), on)
    seconds = estimate.refine([task], machine, with_listing)[0].costs.total
    sorting = seconds * (1 - alone / both)
    return Workload(
        [(job, seconds - sorting)],
        memory_limit=machine.options.memory_limit,
        sorting_seconds=sorting,
        listed_bytes=4 * sorting / unit_costs.listed_node,
    )


def _cycles(
    job: JoinJob,
    nodes: np.ndarray,
    dispatcher: Dispatcher,
    machine: LocalMachine,
    reach: Callable[[float], None],
) -> Iterator[np.ndarray]:
    """Blocks in lexicographic order, by a depth-first search over batches of prefixes."""
    core, join = job.core, _path_join(job, dispatcher, machine)
    first = prefixes.as_array(core, range(core.root_slots), retire=True)
    # A split node's copies are numbered one after another, and their edges must be interleaved.
    stack, size = [first[_in_order(nodes[first], machine)]], 64
    widths = [len(first)]  # of each level of the stack, when it was new

    def attempt(made: PathJoin) -> tuple[np.ndarray, JoinResult, int]:
        batch = np.ascontiguousarray(stack[-1][: min(size, made.batch)])
        return batch, made.join(batch), made.budget

    while stack:
        if not len(stack[-1]):
            stack.pop()
            widths.pop()
            continue
        try:
            batch, (reports, cycles), budget = join.use(attempt)
        except (BackendError, MemoryError) as error:
            if not dispatcher.local.can_leave_gpu():
                raise
            dispatcher.local.leave_gpu(error)
            join = _path_join(job, dispatcher, machine)
            continue
        counts = reports[:, CYCLES]
        usable = len(batch) if DEFERRED not in counts else int((counts == DEFERRED).argmax())
        if usable == 0:
            stack[-1] = stack[-1][1:]
            longer = prefixes.extend(core, batch[:1], retire=True)
            stack.append(longer[nodes[longer[:, -1]].argsort(kind="stable")])
            widths.append(len(longer))
            size = 1
        elif cycles is None or usable < len(batch):
            size = max(1, int(counts[:usable].cumsum().searchsorted(budget, "right")))
        else:
            stack[-1] = stack[-1][len(batch) :]
            size = max(1, min(4 * size, len(batch) * budget // (2 * len(cycles) + 1)))
            if len(cycles):
                cycles = nodes.take(cycles)
                yield cycles.take(_in_order(cycles, machine), axis=0)
        reach(_share_done(job, stack, widths))


def _path_join(
    job: JoinJob, dispatcher: Dispatcher, machine: LocalMachine
) -> RetryWithLessMemory[PathJoin]:
    device = dispatcher.local.current().devices[0]
    memory = machine.memory(job.needs(device).useful_memory)
    return RetryWithLessMemory(partial(job.path_join, device, stop=machine.stop), device, memory)


def _share_done(job: JoinJob, stack: list[np.ndarray], widths: list[int]) -> float:
    """Early roots have most of the cycles, since each cycle is listed from its first root.

    With a share x of the edges retired, about (1 - x)^(length / 2) of the cycles remain.
    """
    position = 0.0
    for depth, (left, width) in enumerate(zip(stack[::-1], widths[::-1], strict=True)):
        # Above the deepest level, the latest prefix is only partly done.
        position = (width - len(left) - bool(depth) + position) / max(width, 1)
    rooted, half = 2 * widths[0] / len(job.core.neighbours), job.lengths[0] / 2
    return (1 - (1 - position * rooted) ** half) / (1 - (1 - rooted) ** half)


def _in_order(rows: np.ndarray, machine: LocalMachine) -> np.ndarray:
    """The order that sorts the rows. With `lexsort`, listing Code A takes 1.5 times as long."""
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
