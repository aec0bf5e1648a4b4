"""Running jobs: on this machine's threads, on its GPUs, or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from .._devices.device import Device
from . import retry
from .backend import choice
from .backend.local import LocalBackend
from .backend.trials import GpuTrials
from .backend.workload import Workload
from .job import BatchCounter, BatchCounts, Job, Task
from .machine import LocalMachine
from .schedule import DeferredUnits, Worker

if TYPE_CHECKING:
    from .cluster.client import Cluster

# How to make a given number of workers, and the number that is best.
_Workers = tuple[Callable[[int], Sequence[Worker[BatchCounts]]], int]

_UNLIMITED = 1 << 62


class Table(Protocol):
    """Adds up what a job's batches have besides their totals."""

    def add(self, batch: BatchCounts) -> None: ...

    def counts(self) -> np.ndarray:
        """The array that holds the sums so far."""


class Dispatcher:
    """Runs one call's jobs. Use it as a context manager."""

    def __init__(self, machine: LocalMachine, trials: GpuTrials | None = None) -> None:
        self._machine, options = machine, machine.options
        self.local = LocalBackend(machine, trials if options.client is None else None)
        self._cluster: Cluster | None = None
        if options.client is not None:
            from .cluster.client import Cluster

            self._cluster = Cluster(options, trials)
        elif options.backend != "auto":
            self.local.current()  # one that cannot run should say so before any work is done

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.local.close()
        if self._cluster:
            self._cluster.close()

    @property
    def backend_name(self) -> str:
        if self._cluster:
            return self._cluster.backend_name or ("native" if self._machine.compiled else "numpy")
        return self.local.current().name

    @property
    def saves_work(self) -> bool:
        """Whether a checkpoint may read a job's table while the job is running, or stopped."""
        return self._machine.checkpoint is not None

    def threads_for(self, seconds: float) -> int:
        """The CPU threads, here or on the cluster, that would share this much work."""
        if self._cluster:
            return self._cluster.threads
        return self._machine.threads_for(seconds, _UNLIMITED)

    def expect(self, tasks: Sequence[Task]) -> float:
        """Set the bar for these, and say how many seconds are left of them on one thread."""
        machine, seconds = self._machine, sum(task.costs.total for task in tasks)
        machine.progress.expect(seconds)
        if machine.checkpoint and seconds:
            done = machine.checkpoint.seconds_done(
                [(task.identity(), task.costs) for task in tasks]
            )
            machine.progress.advance(done)
            seconds -= done
        return seconds

    def prepare(self, tasks: Sequence[Task]) -> float:
        """Get ready to run these, and say how many seconds they take here."""
        whole, seconds = sum(task.costs.total for task in tasks), self.expect(tasks)
        workload = self.workload(tasks, seconds / whole if whole else 1.0)
        return workload.on_cpu() if self._cluster else self.local.settle(workload)

    def workload(self, tasks: Sequence[Task], share: float = 1.0) -> Workload:
        jobs = [(task.job, task.costs.total * share) for task in tasks]
        threads = self.threads_for(sum([seconds for _, seconds in jobs]))
        return Workload(jobs, threads, self._machine.options.memory_limit)

    def fits(self, job: Job) -> bool:
        """Whether one worker could start the job."""
        needed = job.needs(self.local.likely_device()).least_memory
        return needed <= self._machine.memory(needed)

    def require(self, jobs: list[Job]) -> None:
        """Refuse now, and not hours later, if one of these cannot fit in the user's limit."""
        limit = self._machine.options.memory_limit
        if limit is not None and not self._cluster:
            # What does not fit on a GPU that was not asked for goes to the CPU.
            cpu = choice.cpu_device(self._machine)
            device = cpu if self.local.can_leave_gpu() else self.local.current().devices[0]
            retry.require(jobs, device, limit - self._machine.reserved)

    def run(self, task: Task, table: Table | None = None) -> dict[int, int]:
        """The job's totals. `table` is given each batch, one at a time."""
        totals: dict[int, int] = {}

        def merge(counts: BatchCounts) -> DeferredUnits | None:
            for key, count in counts.totals.items():
                totals[key] = totals.get(key, 0) + count
            if table:
                table.add(counts)
            return counts.deferred

        saved = None
        if checkpoint := self._machine.checkpoint:
            saved = checkpoint.job(task.identity(), totals, table.counts if table else None)
        machine = self._machine
        if self._cluster:
            with machine.schedule(task.units, task.costs, merge, saved=saved) as schedule:
                self._cluster.run(task.job, schedule, machine.stop)
        else:
            movable = self.local.can_leave_gpu() and not task.job.lies_on_gpu
            rescue = partial(self._workers_on_cpu, task) if movable else None
            work = (task.units, task.costs, merge)
            machine.share_out(*work, *self._workers(task), saved=saved, rescue=rescue)
        return totals

    def gpu_counter(self, job: Job, gpu: Device | None) -> BatchCounter:
        machine, limit = self._machine, self._machine.options.memory_limit
        memory = _UNLIMITED if limit is None else limit - machine.reserved
        return retry.counter(job, gpu, memory, machine.stop)

    def _workers_on_cpu(self, task: Task, error: Exception) -> Sequence[Worker[BatchCounts]]:
        self.local.leave_gpu(error)
        make, count = self._workers(task)
        return make(count)

    def _workers(self, task: Task) -> _Workers:
        machine, (name, devices), job = self._machine, self.local.current(), task.job
        if name == "cuda":
            gpus = [
                Worker(self.gpu_counter(job, gpu), job.needs(gpu).batch_width) for gpu in devices
            ]
            return lambda n: gpus[:n], len(gpus)
        (cpu,), (job, shared) = devices, job.for_threads(machine)
        needs = job.needs(cpu)
        units = _UNLIMITED if needs.splits_units else len(task.units)
        threads = machine.threads_for(task.costs.total, units)
        memory = machine.memory(threads * needs.useful_memory + shared) - shared
        threads = max(1, min(threads, memory // needs.least_memory))

        def worker(memory: int) -> Worker[BatchCounts]:
            return Worker(retry.counter(job, cpu, memory, machine.stop, needs), needs.batch_width)

        return lambda n: [worker(memory // n) for _ in range(n)], threads
