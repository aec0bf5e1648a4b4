"""Counting small codes, for which planning would take longer than the recurrence does.

Nothing is pruned or renumbered, and no other method is weighed. The checks are the roots, in their
own order, so their slots are the graph's edges. Totals are counted for many codes at once.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._devices.native import NativeDevice
from ..._girth import search
from ..._graph import Graph
from ..._prepare.core import Core
from ..._prepare.degree_profile import DegreeProfile
from ..._prepare.prepared_graph import USUAL_LENGTH, lengths_to_report, likely_longest
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.job import BatchCounts, Task
from ..._run.machine import SMALL_MEMORY, LocalMachine
from ..._run.options import MaxLength
from ..._run.schedule import Worker
from ..._symmetry import circulant
from ..shared import widths
from ..shared.edge_counts import RootRows
from ..shared.job import EDGES
from ..shared.protocol import UnplannedCount, planning_seconds
from ..shared.stacked_rows import StackedRows
from . import closed_walks, cost
from .batch import MOST_STEPS, JoinedCodes, KernelPivots, PivotJob
from .closed_walks import RootEdges
from .job import RecurrenceJob
from .launch import KernelRecurrence

_MOST_EDGES = 1 << 14  # with no more, every array fits in SMALL_MEMORY, and every count in 63 bits
_SAMPLED_ROOTS = 8  # whose shortest cycle bounds the girth; a loose bound only costs time
_FEW_CHECKS = 256  # with no more, a run of the wrong length costs less than finding the girth first
_SYMMETRIC_SHARE = 0.25  # of `planning_seconds`: about what a small code takes with its symmetry


def seconds_if_suited(graph: Graph, by_edge: bool, machine: LocalMachine) -> float | None:
    """A quicker and coarser estimate than the planner's, or None if the count has to be planned."""
    options, edges = machine.options, graph.num_edges
    if not (
        options.method == "auto"
        and options.batch_size is None
        and (options.memory_limit or SMALL_MEMORY) >= SMALL_MEMORY
        and graph.kind == "tanner"
        and 0 < edges <= _MOST_EDGES
        and sum(graph._shape) <= _MOST_EDGES
        and not (by_edge and (options.backend == "cuda" or not machine.compiled))
    ):
        return None
    if _on_numpy(machine) and graph._shape[0] > _FEW_CHECKS:
        return None
    estimate = _seconds(graph, by_edge, USUAL_LENGTH, machine)
    share = estimate / planning_seconds(machine)
    if share >= 1 or (share >= _SYMMETRIC_SHARE and options.symmetry and circulant.find(graph)):
        return None
    return estimate


def _on_numpy(machine: LocalMachine) -> bool:
    return not machine.compiled and machine.options.backend != "cuda"


def _seconds(graph: Graph, by_edge: bool, longest: int, machine: LocalMachine) -> float:
    (checks, variables), unit = graph._shape, cost.NUMPY if _on_numpy(machine) else cost.COMPILED
    entries = checks * (graph.num_edges + checks + variables)
    if by_edge:
        return entries * (longest - 2) * unit.cached_entry
    return cost.of_pivots(entries, longest, unit)


def count(
    graphs: Sequence[Graph],
    max_length: MaxLength,
    by_edge: bool,
    machine: LocalMachine,
    dispatcher: Dispatcher,
) -> list[UnplannedCount | None]:
    """For graphs that are suited. It is None for those that have to be planned after all."""
    if by_edge:
        return [_per_edge(graph, max_length, machine) for graph in graphs]
    return _totals(graphs, max_length, machine, dispatcher)


def _totals(
    graphs: Sequence[Graph], max_length: MaxLength, machine: LocalMachine, dispatcher: Dispatcher
) -> list[UnplannedCount | None]:
    """The first closed walks show the girth, and with it whether a graph needs a longer run."""
    found: list[UnplannedCount | None] = [None] * len(graphs)
    on_cpu = machine.compiled and machine.options.backend != "cuda"
    waiting = {likely_longest(max_length) // 2: list(range(len(graphs)))}
    while waiting:
        numbers = waiting.pop(steps := min(waiting))
        codes = JoinedCodes.of([graphs[at]._pattern for at in numbers])
        if on_cpu:
            sums = _on_this_thread(codes, steps, max_length, machine)
        else:
            estimate = sum([_seconds(graphs[at], False, 2 * steps, machine) for at in numbers])
            sums = _as_a_job(PivotJob(codes, steps), estimate, dispatcher)
        for at, walks in zip(numbers, codes.closed_walks(sums), strict=True) if len(sums) else ():
            outcome = _from_closed_walks(walks, max_length, graphs[at].num_nodes)
            if not isinstance(outcome, int):
                found[at] = outcome
            elif len(walks) == sums.shape[1] and outcome <= MOST_STEPS:
                waiting.setdefault(outcome, []).append(at)
            elif on_cpu and seconds_if_suited(graphs[at], True, machine):
                found[at] = _per_edge(graphs[at], max_length, machine)  # its entries are wider
    return found


def _on_this_thread(
    codes: JoinedCodes, steps: int, max_length: MaxLength, machine: LocalMachine
) -> np.ndarray:
    """The tiles' sums, for at least `steps`. There are none if they would be of no use.

    It makes no schedule, which would take as long as a short code does.
    """
    pivots, checks = KernelPivots(codes, NativeDevice(machine.stop)), int(codes.table[0, 0])
    is_long = max_length is None or (isinstance(max_length, int) and max_length > USUAL_LENGTH)
    if is_long and len(codes.first_tiles) == 1 and checks > _FEW_CHECKS:
        starts, neighbours = map(np.asarray, pivots.lists[2:])
        bound = search.small_girth(Core(starts, neighbours, _SAMPLED_ROOTS, checks, True), machine)
        longest = max_length if isinstance(max_length, int) else 2 * bound - 2
        if longest >= 2 * bound:
            return np.zeros(0)
        steps = max(steps, min(longest // 2, USUAL_LENGTH - 1))
    return pivots.sums(codes.tiles, steps)


def _as_a_job(job: PivotJob, estimate: float, dispatcher: Dispatcher) -> np.ndarray:
    tiles = len(job.codes.tiles)
    task = Task(job, range(tiles), CostCurve.even(tiles, estimate))
    dispatcher.expect([task])
    dispatcher.run(task, table := StackedRows(np.empty((tiles, job.steps + 1), np.int64)))
    return table.counts()


def _from_closed_walks(
    walks: list[int], max_length: MaxLength, nodes: int
) -> UnplannedCount | int | None:
    """The count, or else the steps to try next, or None if it reaches twice the girth."""
    if not any(walks):
        return 2 * len(walks) - 1
    girth = 2 * walks.index(next(filter(None, walks)))
    lengths = lengths_to_report(max_length, girth, 2, nodes)
    if not lengths or lengths[-1] >= 2 * girth:
        return None
    if lengths[-1] // 2 >= len(walks):
        return lengths[-1] // 2
    counts = {length: walks[length // 2] // length for length in lengths}
    return UnplannedCount(girth, lengths, counts, PivotJob.method)


def _per_edge(graph: Graph, max_length: MaxLength, machine: LocalMachine) -> UnplannedCount | None:
    core, profile = _as_it_is(graph, machine)
    girth = search.small_girth(core, machine)
    lengths = lengths_to_report(max_length, girth, 2, core.nodes)
    if girth > core.nodes or not lengths or lengths[-1] >= 2 * girth:
        return None
    estimate = _seconds(graph, True, lengths[-1], machine)
    if estimate >= planning_seconds(machine):
        return None
    # The count at an edge is far below 64 bits: a walk of fewer than g steps between given ends
    # is fixed by its middle edge.
    bits, few = widths.edge_bits(profile, girth, lengths[-1]), cost.has_few_paths(profile)
    job = RecurrenceJob(core, EDGES, girth, lengths, False, bits, few_paths=few)
    edges = RootEdges(core.starts[: core.roots + 1], core.neighbours, core.nodes, True)
    closed = closed_walks.from_table(job, edges, _table(job, estimate, machine), machine)
    counts = {length: walks // length for length, walks in closed.sums.items()}
    return UnplannedCount(girth, lengths, counts, job.method, closed.at_slots)


def _as_it_is(graph: Graph, machine: LocalMachine) -> tuple[Core, DegreeProfile]:
    """The profile takes every node to have the highest degree of its side."""
    lists = JoinedCodes.of([graph._pattern]).checks_first(NativeDevice(machine.stop))
    (checks, variables), (_, highest, starts, neighbours) = graph._shape, map(np.asarray, lists)
    weight, degree = highest.tolist()
    profile = DegreeProfile([(weight, checks)], [(degree, variables)], True)
    return Core(starts, neighbours, checks, checks, True), profile


def _table(job: RecurrenceJob, estimate: float, machine: LocalMachine) -> np.ndarray:
    table, device, roots = RootRows(job), NativeDevice(machine.stop), range(job.core.roots)

    def workers(count: int) -> list[Worker[BatchCounts]]:
        return [
            Worker(KernelRecurrence(job, device, SMALL_MEMORY), device.tile) for _ in range(count)
        ]

    machine.progress.expect(estimate)
    threads = machine.threads_for(estimate, len(roots))
    machine.share_out(roots, CostCurve.even(len(roots), estimate), table.add, workers, threads)
    return table.counts()
