"""A GPU as a device, through CuPy. Only this module and `cuda_setup` call CUDA.

A thread's current GPU is never changed, because it could not be changed back: selecting a GPU
starts a context on it, and a thread that has used none has GPU 0 as its current one. So calls to
any other GPU are made on a side thread.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial, wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

from .._support.errors import BackendError
from .._support.stop import StopFlag, Stopped
from . import cuda_setup
from .device import DeviceArray, KernelArgument
from .side_thread import Result, SideThread
from .sources import source

if TYPE_CHECKING:
    from cupy import RawKernel, ndarray
    from cupy.cuda import MemoryPool

Arguments = ParamSpec("Arguments")

# Threads in a block: a multiple of TILE and at most MAX_TEAM_SIZE (team.cuh). Chosen, not measured.
TEAM_SIZE = 128

# There is no lock, which a forked child could inherit held. At worst a kernel is compiled twice.
_kernels: dict[tuple[int, str], RawKernel] = {}


class GpuBusy(BackendError):
    """Another process has the GPU to itself, for now."""


def _never_destroyed(thing: Result) -> Result:
    """CuPy calls CUDA as it destroys a pool or a kernel, and prints a traceback if that fails.

    It does fail once a GPU has failed, and in the child of a fork.
    """
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(thing))
    return thing


@cache
def _pool() -> MemoryPool:
    """Our own memory pool, so that no block is shared with an array of the user's.

    Dropping an array only returns its block to the pool. That makes no call to CUDA, and is
    therefore safe on any thread.
    """
    import cupy

    return _never_destroyed(cupy.cuda.MemoryPool())


class GpuArray:
    """A flat array on a GPU. It offers no arithmetic, for which CuPy would compile kernels."""

    def __init__(self, device: CudaDevice, array: ndarray) -> None:
        self.device, self.array, self.itemsize = device, array, array.itemsize
        self._size: int = array.size
        self._on_host: np.ndarray | None = None
        with device._calling:
            device._arrays.add(self)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, part: slice | int) -> Any:
        if isinstance(part, slice):
            return GpuArray(self.device, self.array[part])
        return self.device.download(self[part : part + 1 or None])[0]

    def copy(self) -> GpuArray:
        return self.device.copy(self)

    def get(self) -> np.ndarray:
        """Its copy on the host, which is made once. Neither may change afterwards."""
        if self._on_host is None:
            self._on_host = self.device.download(self)
            self.device._resident[id(self._on_host)] = (self._on_host, self)
        return self._on_host


def _on_gpu(
    method: Callable[Concatenate[CudaDevice, Arguments], Result],
) -> Callable[Concatenate[CudaDevice, Arguments], Result]:
    """Decorates every method that calls CuPy, so that it runs with this GPU and our pool."""

    @wraps(method)
    def call(device: CudaDevice, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with device.reporting_faults():
            return device._call(partial(method, device, *args, **kwargs))

    return call


class CudaDevice:
    """`before_use` is given a kernel's name whenever that is asked for, and may refuse it."""

    is_cpu = False
    tile = 32

    def __init__(
        self,
        number: int,
        stop: StopFlag,
        before_use: Callable[[str], object],
        on_fault: Callable[[], object],
    ) -> None:
        import cupy

        self._cupy, self.number, self._stop = cupy, number, stop
        self._before_use, self._on_fault, self._pool = before_use, on_fault, _pool()
        self._resident: dict[int, tuple[np.ndarray, DeviceArray]] = {}
        self._arrays: WeakSet[GpuArray] = WeakSet()
        self._side_thread: SideThread | None = None
        self._calling = threading.RLock()  # so that no array is freed under a call
        self._used = self._closed = False
        with self.reporting_faults():
            self.description = cuda_setup.describe(number)
            cuda_setup.require_compiler(number, self.description)
        self.multiprocessors, self.team_warps = self.description.multiprocessors, TEAM_SIZE // 32

    @contextmanager
    def reporting_faults(self) -> Iterator[None]:
        # CUDA's errors are RuntimeErrors, and so is a library that CuPy cannot load.
        faults = (RuntimeError, OSError, ImportError, self._cupy.cuda.compiler.CompileException)
        try:
            yield
        except BackendError:
            raise
        except faults as error:
            status, gpu = getattr(error, "status", None), f"GPU {self.number}"
            # Starting CUDA and loading a kernel take memory too, which may be free again later.
            if status == cuda_setup.OUT_OF_MEMORY:
                raise MemoryError(f"{gpu} has no free memory") from None
            if status == cuda_setup.UNAVAILABLE:
                raise GpuBusy(f"{gpu} is busy; nvidia-smi shows what holds it") from None
            self._on_fault()
            raise BackendError(f"{gpu} failed ({error}); {cuda_setup.remedy(error)}") from None

    def close(self) -> None:
        # Freeing memory fails on a GPU that has failed, and must not hide the original error. While
        # Python exits there is no need to, and a side thread could not start.
        with suppress(BackendError, MemoryError, Stopped):
            if self._used and not (self._closed or sys.is_finalizing()):
                self._free_everything()
        self._closed, self._side_thread = True, None
        self._resident.clear()

    @_on_gpu
    def _free_everything(self) -> None:
        self._closed = True
        # A traceback may keep a `GpuArray` alive, but must not keep its memory.
        for each in self._arrays:
            each.array = None
        self._release_unused(self._pool)

    def _release_unused(self, pool: MemoryPool) -> None:
        # On a GPU that has failed this raises, where freeing would only print tracebacks.
        self._cupy.cuda.get_current_stream().synchronize()
        pool.free_all_blocks()

    def teams(self, kernel: str) -> int:
        self._before_use(kernel)
        return self.multiprocessors * self._teams_on_a_multiprocessor(kernel)

    @_on_gpu
    def _teams_on_a_multiprocessor(self, kernel: str) -> int:
        occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        return int(occupancy(self._compiled(kernel).kernel.ptr, TEAM_SIZE, 0))

    @_on_gpu
    def usable_memory(self, limit: int) -> int:
        self._release_unused(self._pool)
        if (free := self._free_memory()) < limit:
            # CuPy's own pool keeps the blocks of arrays that the user has dropped.
            self._release_unused(self._cupy.get_default_memory_pool())
            free = self._free_memory()
        return min(limit, free)

    def _free_memory(self) -> int:
        return int(0.8 * self._cupy.cuda.runtime.memGetInfo()[0])

    @_on_gpu
    def empty(self, count: int, dtype: DTypeLike) -> GpuArray:
        return GpuArray(self, self._cupy.empty(count, dtype))

    @_on_gpu
    def zeros(self, count: int, dtype: DTypeLike) -> GpuArray:
        return GpuArray(self, self._cupy.zeros(count, dtype))

    @_on_gpu
    def upload(self, array: np.ndarray) -> GpuArray:
        if isinstance(array, GpuArray):
            return array
        if isinstance(array, self._cupy.ndarray):
            # Any of the user's streams may still be writing it.
            self._cupy.cuda.runtime.deviceSynchronize()
            return GpuArray(self, array)
        # `cupy.asarray` would go through page-locked memory of the same size, and keep that.
        copy = self._cupy.empty(array.size, array.dtype)
        copy.set(array.ravel())
        return GpuArray(self, copy)

    @_on_gpu
    def copy(self, array: GpuArray) -> GpuArray:
        return GpuArray(self, self._copied(array.array))

    @_on_gpu
    def export(self, array: GpuArray) -> ndarray:
        """A copy in CuPy's own pool, which outlasts this device."""
        with self._cupy.cuda.using_allocator(self._cupy.get_default_memory_pool().malloc):
            return self._copied(array.array)

    def _copied(self, array: ndarray) -> ndarray:
        # CuPy's `copy` would compile a kernel.
        copy = self._cupy.empty_like(array)
        copy.data.copy_from_device_async(array.data, array.nbytes)
        self._cupy.cuda.get_current_stream().synchronize()
        return copy

    def resident(self, array: np.ndarray) -> DeviceArray:
        if isinstance(array, GpuArray):
            return array
        if id(array) not in self._resident:
            # Holding the original keeps its id from being used again.
            self._resident[id(array)] = (array, self.upload(array))
        return self._resident[id(array)][1]

    @_on_gpu
    def download(self, array: GpuArray) -> np.ndarray:
        return array.array.get()

    def launch(self, kernel: str, teams: int, *arguments: KernelArgument) -> None:
        self._before_use(kernel)
        self._launch(kernel, teams, arguments)
        self._stop.check()

    @_on_gpu
    def _launch(self, kernel: str, teams: int, arguments: tuple[Any, ...]) -> None:
        # CuPy passes an int as a long long, which is the type of every scalar parameter.
        values = (x.array if isinstance(x, GpuArray) else int(x) for x in arguments)
        self._compiled(kernel)((teams,), (TEAM_SIZE,), tuple(values))
        # Waiting for each launch means that Ctrl-C or a fault is noticed within one launch.
        self._cupy.cuda.get_current_stream().synchronize()

    def _compiled(self, kernel: str) -> RawKernel:
        if (self.number, kernel) not in _kernels:
            module = self._cupy.RawModule(code=source(kernel), name_expressions=(kernel,))
            _kernels[self.number, kernel] = _never_destroyed(module.get_function(kernel))
        return _kernels[self.number, kernel]

    def _call(self, action: Callable[[], Result]) -> Result:
        cuda = self._cupy.cuda

        def selected() -> Result:
            with self._calling, cuda.using_allocator(self._pool.malloc):
                if self._closed:
                    raise Stopped
                cuda.runtime.setDevice(self.number)  # a new thread has no context until this
                return action()

        self._used = True
        if self._is_current():
            return selected()
        thread = self._side_thread = self._side_thread or SideThread()
        return thread.call(selected)

    def _is_current(self) -> bool:
        try:
            return bool(self._cupy.cuda.runtime.getDevice() == self.number)
        except RuntimeError as error:
            if getattr(error, "status", None) == cuda_setup.NOT_INITIALISED:
                raise
            return False  # the fault may be another GPU's
