"""Planning the frontier method: which roots the filter takes, and whether roots can retire."""

from __future__ import annotations

from math import ceil

from .._schedule.machine import LocalMachine
from . import cost_model
from .cost_model import RootWalks
from .job import EDGES, FilteredRoots, Job
from .prepared_graph import JobPlan, PreparedGraph

MOST_STEPS = 16  # as in warp_filter.cuh. Only graphs of long chains are counted further.
_MOST_FILTERED_WALKS = 30_000  # stored for one root
_MOST_FILTERED_DEGREE = 255
_SPARE = 2  # the first root may have this many times the walks of its group
HUB_DEGREE = 4096


def plan(prepared: PreparedGraph, job: Job, machine: LocalMachine, may_tally: bool) -> JobPlan:
    hubs = sum(count for degree, count in prepared.profile.rooted if degree > HUB_DEGREE)
    job = job._replace(hubs=hubs // prepared.profile.lifting)
    chosen = _plan(prepared, job, machine)
    # With symmetry the roots' own edges stand for all, and no root retires.
    can_retire = may_tally and prepared.symmetry is None and job.lengths[-1] // 2 <= MOST_STEPS
    if job.output == EDGES and can_retire:
        retiring = _plan(prepared, job._replace(retire=True), machine)
        return min(retiring, chosen, key=lambda plan: plan.costs.total)
    return chosen


def _plan(prepared: PreparedGraph, job: Job, machine: LocalMachine) -> JobPlan:
    profile, longest = prepared.profile, job.lengths[-1]
    unit_costs, slots = cost_model.unit_costs_on(machine), profile.slots
    nodes = job.core.nodes
    rows = job.output == EDGES and not job.retire
    can_filter = bool(machine.compiled and job.retire and job.core.side)
    can_filter &= longest // 2 <= MOST_STEPS
    # Later roots find less of the graph, so the filter takes them from the last one backwards.
    costs, filtered, unfiltered = [], None, float(job.core.roots)
    crowded = 0.0
    for group in reversed(list(profile.root_groups(job.retire))):
        walks = RootWalks.of(group, longest)
        if job.tallied:
            crowded += group.roots * (walks.last > nodes)
            seconds = walks.adjoint_seconds(group, nodes, longest, unit_costs)
        else:
            seconds = (1 + rows) * cost_model.frontier_root(group, slots, longest, unit_costs)
        can_filter &= walks.hops < _MOST_FILTERED_WALKS and group.degree <= _MOST_FILTERED_DEGREE
        if can_filter := can_filter and walks.filter_seconds(group, unit_costs) < seconds:
            seconds, unfiltered = walks.filter_seconds(group, unit_costs), unfiltered - group.roots
            largest = map(
                max, (ceil(walks.stored), ceil(walks.meetings)), (filtered or (0, 0, 0))[1:]
            )
            filtered = FilteredRoots(round(unfiltered), *largest)
        costs.append((group.roots, seconds))
    size = cost_model.frontier_size(profile, longest)
    if job.tallied:
        last = nodes / 4 if walks.is_crowded(nodes, longest) else walks.last
        size = int(_SPARE * walks.stored + last)
        job = job._replace(crowded_roots=round(crowded))
    job = job._replace(frontier_size=size, filtered=filtered)
    return JobPlan(prepared, job, range(job.core.roots), cost_model.accumulate(reversed(costs)))
