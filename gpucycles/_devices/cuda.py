"""A GPU as a device, through CuPy. This is the only module that calls CuPy, and it stays thin."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from .. import _extension
from .._support.errors import BackendError
from .._support.stop import StopFlag
from .device import DeviceArray, KernelArgument
from .sources import source

if TYPE_CHECKING:
    from cupy import RawKernel, ndarray

TEAM_SIZE = 128  # a multiple of TILE, and at most MAX_TEAM_SIZE
_INSTALL = 'install gpucycles with the extra that fits the driver, "[cuda12]" or "[cuda13]"'
_OUT_OF_MEMORY, _NOT_INITIALISED = 2, 3  # the runtime and the driver number these alike

# There is no lock, which a forked child could inherit held. At worst a kernel is compiled twice.
_kernels: dict[tuple[int, str], RawKernel] = {}


def device_count() -> int:
    """The number of GPUs, which is at least one, or a `BackendError` that says what is missing."""
    try:
        import cupy
    except Exception as error:
        cause = "CuPy is not installed" if isinstance(error, ModuleNotFoundError) else str(error)
        raise BackendError(f"{cause}; {_INSTALL}") from None
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except Exception as error:
        raise BackendError(f"CUDA found no usable GPU ({error}); {_remedy(error)}") from None
    if not count:
        raise BackendError("CUDA found no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return count


def current_device() -> int:
    import cupy

    try:
        return int(cupy.cuda.runtime.getDevice())
    except RuntimeError as error:
        raise BackendError(f"CUDA did not start ({error}); {_remedy(error)}") from None


def _remedy(error: Exception) -> str:
    if getattr(error, "status", None) == _NOT_INITIALISED:
        return 'CUDA does not survive a fork, so start worker processes by the "spawn" method'
    return f"check that nvidia-smi lists the GPU, and {_INSTALL}"


class CudaDevice:
    tile = 32
    interruptible = False
    compiled_host = _extension.module is not None

    def __init__(self, number: int, stop: StopFlag, on_fault: Callable[[], object]) -> None:
        import cupy

        self._cupy, self.number, self._stop, self._on_fault = cupy, number, stop, on_fault
        self._resident: dict[int, tuple[np.ndarray, DeviceArray]] = {}
        with self.active():
            multiprocessors = cupy.cuda.Device(number).attributes["MultiProcessorCount"]
        self.multiprocessors = int(multiprocessors)

    def teams(self, kernel: str) -> int:
        occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        return self.multiprocessors * int(
            occupancy(self._compiled(kernel).kernel.ptr, TEAM_SIZE, 0)
        )

    @contextmanager
    def active(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        # CUDA's errors are RuntimeErrors, and so is a library that CuPy cannot load.
        faults = (RuntimeError, OSError, ImportError, cuda.compiler.CompileException)
        try:
            with cuda.Device(self.number):
                yield
        except BackendError:
            raise
        except faults as error:
            # Starting CUDA and loading a kernel take memory too, which may be free again later.
            if getattr(error, "status", None) == _OUT_OF_MEMORY:
                raise MemoryError(f"GPU {self.number} has no free memory") from None
            self._on_fault()
            raise BackendError(f"GPU {self.number} failed ({error}); {_remedy(error)}") from None

    def usable_memory(self, limit: int) -> int:
        self._cupy.get_default_memory_pool().free_all_blocks()
        return min(limit, int(0.8 * self._cupy.cuda.runtime.memGetInfo()[0]))

    def empty(self, count: int, dtype: DTypeLike) -> DeviceArray:
        return self._cupy.empty(count, dtype)

    def zeros(self, count: int, dtype: DTypeLike) -> DeviceArray:
        return self._cupy.zeros(count, dtype)

    def upload(self, array: np.ndarray) -> DeviceArray:
        # A kernel never sees strides, and CuPy would keep those of a transposed array.
        return self._cupy.asarray(array, order="C")

    def resident(self, array: np.ndarray) -> DeviceArray:
        if id(array) not in self._resident:
            # Holding the original keeps its id from being used again.
            self._resident[id(array)] = (array, self.upload(array))
        return self._resident[id(array)][1]

    def download(self, array: ndarray) -> np.ndarray:
        return array.get()

    def launch(self, kernel: str, teams: int, *arguments: KernelArgument) -> None:
        # CuPy passes an int as a long long, which is the type of every scalar parameter.
        values = tuple(int(x) if isinstance(x, int | np.integer) else x for x in arguments)
        self._compiled(kernel)((teams,), (TEAM_SIZE,), values)
        # Waiting keeps the queue empty, so Ctrl-C and faults are never more than a launch away.
        self._cupy.cuda.get_current_stream().synchronize()
        self._stop.check()

    def _compiled(self, kernel: str) -> RawKernel:
        if (self.number, kernel) not in _kernels:
            # One variant at a time, because most programs never use the others.
            module = self._cupy.RawModule(code=source(kernel), name_expressions=(kernel,))
            _kernels[self.number, kernel] = module.get_function(kernel)
        return _kernels[self.number, kernel]
