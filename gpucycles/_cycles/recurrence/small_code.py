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
from ..._prepare.prepared_graph import lengths_to_report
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
_USUAL_LENGTH = 10  # at which the cost is estimated before the girth is known
_SAMPLED_ROOTS = 8  # from which the girth is guessed; a wrong guess only costs time
_FEW_TILES = 8  # with no more, a second run costs less than a search for the girth; chosen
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
    estimate = _seconds(graph, by_edge, _USUAL_LENGTH, machine)
    share = estimate / planning_seconds(machine)
    if share >= 1 or (share >= _SYMMETRIC_SHARE and options.symmetry and circulant.find(graph)):
        return None
    return estimate


def _seconds(graph: Graph, by_edge: bool, longest: int, machine: LocalMachine) -> float:
    (checks, variables), unit = graph._shape, cost.COMPILED if machine.compiled else cost.NUMPY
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
    longest = max_length if isinstance(max_length, int) else 6 if max_length else _USUAL_LENGTH
    waiting = {max(min(longest, _USUAL_LENGTH) // 2, 2): list(range(len(graphs)))}
    while waiting:
        numbers = waiting.pop(steps := min(waiting))
        codes = JoinedCodes.of([graphs[at]._pattern for at in numbers])
        if machine.compiled and machine.options.backend != "cuda":
            # A batch is one thread's work, and a schedule would take as long as a short code does.
            pivots = KernelPivots(codes, NativeDevice(machine.stop))
            if max_length is None and len(numbers) == 1 and len(codes.tiles) > _FEW_TILES:
                steps = max(steps, min(_likely_girth(codes, pivots, machine), _USUAL_LENGTH) - 1)
            sums = pivots.sums(codes.tiles, steps)
        else:
            tiles, sums = len(codes.tiles), np.empty((len(codes.tiles), steps + 1), np.int64)
            estimate = sum([_seconds(graphs[at], False, 2 * steps, machine) for at in numbers])
            machine.progress.expect(estimate)
            task = Task(PivotJob(codes, steps), range(tiles), CostCurve.even(tiles, estimate))
            dispatcher.run(task, StackedRows(sums))
        for at, walks in zip(numbers, codes.closed_walks(sums), strict=True):
            outcome = _from_closed_walks(walks, max_length, graphs[at].num_nodes)
            if not isinstance(outcome, int):
                found[at] = outcome
            elif steps < outcome <= MOST_STEPS and len(walks) > steps:
                waiting.setdefault(outcome, []).append(at)
    return found


def _likely_girth(codes: JoinedCodes, pivots: KernelPivots, machine: LocalMachine) -> int:
    """Of the first code, or else more. This search takes less time than a run that is too short."""
    checks, (starts, neighbours) = int(codes.table[0, 0]), map(np.asarray, pivots.lists[2:])
    return search.small_girth(Core(starts, neighbours, _SAMPLED_ROOTS, checks, True), machine)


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
