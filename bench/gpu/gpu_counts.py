"""What a GPU's kernels would be asked to do, counted on the simulator. Nothing here is a time.

`Counts` in tests/harness/simulator/launch.h defines the counts. The cycles that are found on the
way must match the CPU's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any
from unittest import mock

import gpucycles
from bench.gpu.simulated import run_on_cpu, workstation
from bench.harness import inputs
from bench.harness.measuring import agree
from bench.harness.report import Section
from gpucycles._cycles.frontier.method import Frontier
from gpucycles._cycles.gpu_trials import GPU_TRIALS
from gpucycles._cycles.join.method import Join
from gpucycles._cycles.shared.job import EDGES, TOTAL
from gpucycles._cycles.shared.protocol import Question
from gpucycles._girth import search
from gpucycles._prepare.prepared_graph import PreparedGraph
from gpucycles._run import retry, schedule
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._run.job import BatchCounter, Job, Task
from gpucycles._run.machine import LocalMachine
from gpucycles._run.options import Options
from gpucycles._run.schedule import Units

# A sample is this many runs of units. It is counted on one multiprocessor, so that each block takes
# many units, as it does in the launches of a whole job.
RUNS, ROOTS_IN_RUN = 16, 512
SLOTS_IN_RUN = {12: 128, 14: 64, 16: 32}  # by the length that is joined
MEMORY = 1 << 30


def measure() -> Section:
    section, large = Section(), _prepared(inputs.random_code(10**6))
    _work_for_each_root(section, large)
    launches = len(_gpu_after_join(large, TOTAL).launches)
    section.at_most("join launches, n = 10^6 to length 12", launches, 30)
    _join_downloads(section, _prepared(inputs.random_code(10**5)))
    _join_lanes(section, _prepared(inputs.real("Code C")))
    _join_memory(section)
    return section


def _work_for_each_root(section: Section, large: PreparedGraph) -> None:
    task = Frontier(large, Question(range(6, 11, 2), TOTAL), _machine()).tasks[0]
    runs = _sample(task, ROOTS_IN_RUN)
    counts = _counts_of_sample(task.job, runs)
    for field, target in (("warp_steps", 2000), ("barriers", 5), ("global_atomics", 1)):
        each = sum(getattr(one, field) for one in counts) / sum(map(len, runs))
        section.at_most(f"{field.replace('_', ' ')} for each root, n = 10^6", each, target)


def _gpu_after_join(prepared: PreparedGraph, output: str) -> Any:
    """The whole join at length 12. That is too long to simulate, so the CPU's kernel runs it.

    The schedule sizes batches by the clock. That is stopped, or the figures would depend on this
    machine's speed. So they are the fewest launches and downloads that any GPU would need.
    """

    def join_on_cpu(kernel: str, blocks: int, arguments: dict[str, Any]) -> bool:
        # The CPU's kernel is one warp, which takes units from a queue until its allowance is spent.
        for _ in range(arguments["warps"]):
            run_on_cpu(kernel, blocks, arguments)
        return True

    machine = _machine("cuda")
    with (
        workstation() as station,
        mock.patch.object(schedule, "perf_counter", lambda: 0.0),
        Dispatcher(machine, GPU_TRIALS) as dispatcher,
    ):
        station.gpu.before_launch = join_on_cpu
        list(Join(prepared, Question(range(12, 13), output), machine).run(dispatcher))
    return station.gpu


def _join_downloads(section: Section, prepared: PreparedGraph) -> None:
    downloaded = _gpu_after_join(prepared, EDGES).downloaded
    table_bytes = 8 * len(prepared.core.neighbours)  # a count for each slot
    name = "bytes downloaded by a per-edge join over the table's, n = 10^5"
    section.at_most(name, downloaded / table_bytes, 2)


def _join_lanes(section: Section, code_c: PreparedGraph) -> None:
    for length, slots in SLOTS_IN_RUN.items():
        task = Join(code_c, Question(range(length, length + 1), TOTAL), _machine()).tasks[0]
        counts = _counts_of_sample(task.job, _sample(task, slots))
        steps = sum(one.warp_steps for one in counts)
        section.rows.append(
            {
                "job": f"join, Code C, length {length}",
                "warp steps for each slot of a root": steps / (RUNS * slots),
                "active lanes, at most": sum(one.instructions for one in counts) / steps,
            }
        )


def _join_memory(section: Section) -> None:
    count = partial(gpucycles.count_cycles, gpucycles.codes.tanner_155(), 16, progress=False)
    with workstation() as station:
        agree("Tanner's code", count(backend="cuda").counts, count(backend="native").counts)
    peak = station.gpu.peak / 1e6
    section.at_most("GPU megabytes for Tanner's code to length 16, on 24 GB", peak, 64)


def _machine(backend: str = "native") -> LocalMachine:
    return LocalMachine(Options(backend=backend, symmetry=False, progress=False))


def _prepared(matrix: Any) -> PreparedGraph:
    prepared = search.with_girth(gpucycles.Graph.from_parity_check(matrix), _machine())
    assert prepared is not None and prepared.girth == 6
    return prepared


def _sample(task: Task, length: int) -> list[Units]:
    """Evenly spread, since early roots cost far more than late ones."""
    middles = [(2 * run + 1) * len(task.units) // (2 * RUNS) for run in range(RUNS)]
    return [task.units[middle - length // 2 : middle + length // 2] for middle in middles]


@contextmanager
def _counter(job: Job, backend: str) -> Iterator[BatchCounter]:
    machine = _machine(backend)
    with Dispatcher(machine, GPU_TRIALS) as dispatcher:
        (device,) = dispatcher.local.current().devices
        yield retry.counter(job, device, MEMORY, machine.stop)


def _counts_of_sample(job: Job, runs: Sequence[Units]) -> list[Any]:
    """Those of each launch."""
    with workstation(1) as station, _counter(job, "cuda") as count, _counter(job, "native") as cpu:
        agree(f"a sample of the {job.method} job", _totals(count, runs), _totals(cpu, runs))
    return [launch.counts for launch in station.gpu.launches]


def _totals(count: BatchCounter, runs: Sequence[Units]) -> Counter[int]:
    totals: Counter[int] = Counter()
    waiting = list(runs)
    while waiting:
        outcome = count(waiting.pop())
        totals.update(outcome.totals)
        if outcome.deferred and len(outcome.deferred.units):
            waiting.append(outcome.deferred.units)
    return totals
