"""Timing a GPU against one CPU thread, on sample codes, in a second or two."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ... import _extension
from ..._devices.device import Device
from ..._devices.native import NativeDevice
from ..._girth import search
from ..._graph import Graph
from ..._graph.patterns import from_entries
from ..._run import retry
from ..._run.backend.gpu_speed import GpuSpeed
from ..._run.backend.trials import MEASURING_MEMORY
from ..._run.machine import LocalMachine
from ..._run.options import Options
from ..._support.stop import StopFlag
from ..methods import METHODS
from ..shared.job import TOTAL
from ..shared.protocol import Question
from ..shared.task import CycleTask
from ..shared.trial import sums
from .self_test import miscounted

# These are chosen to keep the measurement within a second or two. None has been tuned on a GPU.
_SHORT_LIFTING = 100  # the samples have 42 variables for each of these
_LONG_LIFTING = 10_000
_BATCH_SECONDS = 0.02  # a batch that takes this long is long enough to time
_BUS_BYTES = 1 << 24  # that are sent each way
_TICK = 1e-7  # seconds; no time is taken to be shorter


class _Timing(NamedTuple):
    speed: float  # estimated seconds of work in a real second
    call_seconds: float
    counts: list[Counter[int]]  # of ever larger batches


def measure(
    methods: Collection[str], before: GpuSpeed, gpu: Device, name: str, stop: StopFlag
) -> GpuSpeed:
    """A `BackendError` if the GPU fails, or if its counts are not the CPU's."""
    cpu = NativeDevice(stop) if _extension.module else None
    gains, calls, full_roots = {}, [], before.full_roots
    for task in _samples(methods, stop):
        method = task.job.method
        on_cpu, on_gpu = _time(task, cpu, stop), _time(task, gpu, stop)
        if any(one != other for one, other in zip(on_cpu.counts, on_gpu.counts, strict=False)):
            raise miscounted(name, "a sample code", f"by the {method} method")
        gains[method] = on_gpu.speed / on_cpu.speed
        calls.append(on_gpu.call_seconds)
        if task.job.gpu_load().roots:
            full_roots = task.job.needs(gpu).batch_width
    return GpuSpeed(
        before.startup_seconds, max(calls), _bus_rate(gpu), full_roots, before.gains | gains
    )


def sample_code(lifting: int) -> Graph:
    """A (3,6) array code of girth 6, with each edge lifted by a random permutation."""
    prime = 7
    layers, groups, places = np.indices((3, 6, prime)).reshape(3, -1, 1)
    checks, variables = layers * prime + (places + layers * groups) % prime, groups * prime + places
    copies = np.tile(np.arange(lifting), (len(checks), 1))
    shuffled = np.random.default_rng(0).permuted(copies, axis=1)
    rows, columns = checks * lifting + copies, variables * lifting + shuffled
    shape = (3 * prime * lifting, 6 * prime * lifting)
    return Graph._tanner(from_entries(rows.ravel(), columns.ravel(), shape))


def _samples(methods: Collection[str], stop: StopFlag) -> Iterator[CycleTask]:
    options = Options(memory_limit=MEASURING_MEMORY, threads=1, progress=False)
    machine = LocalMachine(options, stop)
    short, long = (
        search.with_girth(sample_code(z), machine) for z in (_SHORT_LIFTING, _LONG_LIFTING)
    )
    assert short and long
    for method in (method for method in METHODS if method.name in methods):
        graph, lengths = method.sample(short, long)
        yield method(graph, Question(lengths, TOTAL), machine).tasks[0]


def _time(task: CycleTask, device: Device | None, stop: StopFlag) -> _Timing:
    """Run ever more of the task's first units, until they take long enough or there are no more."""
    count = retry.counter(task.job, device, MEASURING_MEMORY, stop)
    counts: list[Counter[int]] = []

    def run(size: int) -> None:
        counts.append(sums(task.job, count, task.units[:size]))

    run(1)  # this also compiles and uploads
    call_seconds = seconds = _best_seconds(partial(run, 1))
    size, first = 1, task.costs.seconds_for(1)
    speed = first / seconds
    # The time of a batch that leaves a GPU idle says nothing of how long a larger one would take.
    while size < len(task.units) and seconds - call_seconds < _BATCH_SECONDS:
        stop.check()
        size = min(4 * size, len(task.units))
        seconds = _best_seconds(partial(run, size))
        # What a call costs is counted apart, but at most half, or noise would pass for speed.
        working = max(seconds - call_seconds, seconds / 2)
        # The best is kept, since other programs and first uses can only slow a batch down.
        speed = max(speed, (task.costs.seconds_for(size) - first) / working)
    return _Timing(speed, call_seconds, counts)


def _bus_rate(gpu: Device) -> float:
    block = np.ones(_BUS_BYTES, np.uint8)
    return 2 * _BUS_BYTES / _best_seconds(lambda: gpu.download(gpu.upload(block)))


def _best_seconds(action: Callable[[], object]) -> float:
    """Of two runs."""
    times = [perf_counter()]
    for _ in range(2):
        action()
        times.append(perf_counter())
    return max(float(np.diff(times).min()), _TICK)
