"""One call's back end on this machine, which "auto" may change as it learns of the work."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from ..._devices.device import Device
from ..._support.errors import BackendError
from ..machine import LocalMachine
from ..passes import Passes
from . import choice
from .choice import Backend
from .trials import GpuTrials
from .workload import Workload

if TYPE_CHECKING:
    from ..._devices.cuda import CudaDevice
    from .gpu_speed import GpuSpeed


class LocalBackend:
    """A GPU that has been taken is kept unless it fails. Without `trials`, none is taken."""

    def __init__(self, machine: LocalMachine, trials: GpuTrials | None) -> None:
        self._machine, self._trials = machine, trials
        self._options, self._stop = machine.options, machine.stop
        self._backend: Backend | None = None
        self.gpu: CudaDevice | None = None  # the first, once any has been taken

    def close(self) -> None:
        if self._backend:
            self._backend.close()

    def current(self) -> Backend:
        """Unless `settle` has chosen it, this does, as for little work."""
        return self._backend or self._choose(self._options.backend, Workload())

    def likely_device(self) -> Device | None:
        """The first device, or the CPU if there has been no choice yet."""
        return self._backend.devices[0] if self._backend else choice.cpu_device(self._machine)

    def settle(self, workload: Workload) -> float:
        """Choose the back end for this work, and say how many seconds it takes there."""
        backend = self.current() if self.gpu else self._choose(self._options.backend, workload)
        return choice.seconds_on(backend, workload, self._trials, self._stop)

    def allows_gpu(self) -> bool:
        """Whether a GPU is, or may yet be, the back end."""
        return bool(self.gpu or (self._trials and self._options.backend == "auto"))

    def take_gpu_for(self, workload: Workload) -> bool:
        """Whether a GPU has been taken, before or else now because this work repays it."""
        if self._trials and self.allows_gpu() and not self.gpu:
            gpu = choice.gpu_that_pays(self._options.gpus(), workload, self._trials, self._stop)
            self._backend = Backend("cuda", (gpu,)) if gpu else self._backend
            self.gpu = gpu
        return self.gpu is not None

    def take_gpu(self, number: int) -> CudaDevice | None:
        """The GPU that holds the graph, unless it does not work or is not the one to use."""
        if self.allows_gpu() and not self.gpu:
            with suppress(BackendError):
                gpu = self._choose("cuda", Workload()).gpu
                if gpu and gpu.number != number:
                    self._backend = self.gpu = None  # it holds nothing yet
        return self.gpu if self.gpu and self.gpu.number == number else None

    def can_leave_gpu(self) -> bool:
        """Whether a GPU is in use that was not asked for."""
        return self.gpu is not None and self._options.backend == "auto"

    def leave_gpu(self, error: Exception) -> None:
        """Go on with the CPU, for the rest of the call."""
        self._backend = choice.instead_of(self.current(), error, self._stop)
        self.gpu = self._trials = None

    def gpu_speed(self) -> GpuSpeed:
        assert self._trials is not None
        return choice.speed_for_planning(self.gpu, self._trials, self._stop)

    def passes_on_gpu(self) -> Passes:
        assert self.gpu is not None
        return Passes(self._machine, self.gpu)

    def _choose(self, name: str, workload: Workload) -> Backend:
        backend = choice.choose(name, self._options.gpus(), workload, self._trials, self._stop)
        self._backend, self.gpu = backend, backend.gpu
        return backend
