"""Running jobs: on this machine's threads, on its GPUs, or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from .._devices.device import Device
from .._support.errors import BackendError
from . import retry
from .backend import choice
from .backend.choice import Backend
from .backend.trials import GpuTrials
from .backend.workload import Workload
from .job import BatchCounter, BatchCounts, Job, Task
from .machine import LocalMachine
from .passes import Passes
from .schedule import DeferredUnits, Worker

if TYPE_CHECKING:
    from .._devices.cuda import CudaDevice
    from .backend.gpu_speed import GpuSpeed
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
    """Runs one call's jobs, all on one back end. Use it as a context manager."""

    def __init__(self, machine: LocalMachine, trials: GpuTrials | None = None) -> None:
        self._machine, self._trials = machine, trials
        self._cluster: Cluster | None = None
        self._backend: Backend | None = None
        if machine.options.client is not None:
            from .cluster.client import Cluster

            self._cluster = Cluster(machine.options, trials)
        elif machine.options.backend != "auto":
            self.backend()  # one that cannot run should say so before any work is done

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._backend:
            self._backend.close()
        if self._cluster:
            self._cluster.close()

    def backend(self) -> Backend:
        """The local back end. Unless `prepare` has settled it, this does, as for little work."""
        return self._backend or self._choose(Workload())

    def _choose(self, workload: Workload) -> Backend:
        options, stop = self._machine.options, self._machine.stop
        self._backend = choice.choose(options.backend, options.gpus(), workload, self._trials, stop)
        return self._backend

    @property
    def gpu(self) -> CudaDevice | None:
        """The first that has been taken, if any has."""
        return self._backend.gpu if self._backend else None

    def allows_gpu(self) -> bool:
        """Whether a GPU of this machine is, or may yet be, the back end."""
        local = self._trials and not self._cluster
        return bool(self.gpu or (local and self._machine.options.backend == "auto"))

    def take_gpu(self, number: int) -> CudaDevice | None:
        """Take the GPU that holds the graph, unless it does not work or is not the one to use."""
        if self.allows_gpu() and not self.gpu:
            options, stop = self._machine.options, self._machine.stop
            with suppress(BackendError):
                self._backend = choice.choose(
                    "cuda", options.gpus(), Workload(), self._trials, stop
                )
        if self.gpu and self.gpu.number == number:
            return self.gpu
        if self.gpu and self._machine.options.backend == "auto":
            self._backend = None  # it holds nothing yet
        return None

    def worth_a_gpu(self, tasks: Sequence[Task]) -> Workload | None:
        """Their workload, unless it is clear at once that no GPU will be taken for it."""
        workload = self.workload(tasks)
        return workload if self.allows_gpu() and choice.may_take_gpu(workload) else None

    def gpu_for(self, workload: Workload) -> CudaDevice | None:
        """The GPU that has been taken, or else one that is taken now if this work repays it."""
        if self._trials and self.allows_gpu() and not self.gpu:
            options, stop = self._machine.options, self._machine.stop
            if gpu := choice.gpu_that_pays(options.gpus(), workload, self._trials, stop):
                self._backend = Backend("cuda", (gpu,))
        return self.gpu

    def gpu_speed(self) -> GpuSpeed:
        assert self._trials is not None
        return choice.speed_for_planning(self.gpu, self._trials, self._machine.stop)

    def passes_on_gpu(self) -> Passes:
        assert self.gpu is not None
        return Passes(self._machine, self.gpu)

    def can_leave_gpu(self) -> bool:
        """Whether a GPU is in use that was not asked for."""
        return self.gpu is not None and self._machine.options.backend == "auto"

    def leave_gpu(self, error: Exception) -> None:
        """Go on with the CPU, for the rest of the call."""
        self._backend = choice.instead_of(self.backend(), error, self._machine.stop)
        self._trials = None

    @property
    def backend_name(self) -> str:
        if self._cluster:
            return self._cluster.backend_name or ("native" if self._machine.compiled else "numpy")
        return self.backend().name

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
        return workload.on_cpu() if self._cluster else self.settle(workload)

    def workload(self, tasks: Sequence[Task], share: float = 1.0) -> Workload:
        jobs = [(task.job, task.costs.total * share) for task in tasks]
        threads = self.threads_for(sum([seconds for _, seconds in jobs]))
        return Workload(jobs, threads, self._machine.options.memory_limit)

    def settle(self, workload: Workload) -> float:
        """Choose the local back end for this work, and say how many seconds it takes there.

        A GPU that has been taken is kept.
        """
        backend = self.backend() if self.gpu else self._choose(workload)
        return choice.seconds_on(backend, workload, self._trials, self._machine.stop)

    def fits(self, job: Job) -> bool:
        """Whether one worker could start the job."""
        device = self._backend.devices[0] if self._backend else choice.cpu_device(self._machine)
        needed = job.needs(device).least_memory
        return needed <= self._machine.memory(needed)

    def require(self, jobs: list[Job]) -> None:
        """Refuse now, and not hours later, if one of these cannot fit in the user's limit."""
        limit = self._machine.options.memory_limit
        if limit is not None and not self._cluster:
            # What does not fit on a GPU that was not asked for goes to the CPU.
            cpu = choice.cpu_device(self._machine)
            device = cpu if self.can_leave_gpu() else self.backend().devices[0]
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
            movable = self.can_leave_gpu() and not task.job.lies_on_gpu
            rescue = partial(self._workers_on_cpu, task) if movable else None
            work = (task.units, task.costs, merge)
            machine.share_out(*work, *self._workers(task), saved=saved, rescue=rescue)
        return totals

    def gpu_counter(self, job: Job, gpu: Device | None) -> BatchCounter:
        machine, limit = self._machine, self._machine.options.memory_limit
        memory = _UNLIMITED if limit is None else limit - machine.reserved
        return retry.counter(job, gpu, memory, machine.stop)

    def _workers_on_cpu(self, task: Task, error: Exception) -> Sequence[Worker[BatchCounts]]:
        self.leave_gpu(error)
        make, count = self._workers(task)
        return make(count)

    def _workers(self, task: Task) -> _Workers:
        machine, (name, devices), job = self._machine, self.backend(), task.job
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
