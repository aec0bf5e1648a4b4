"""What the kernel launchers need from the machine that runs the kernels."""

from __future__ import annotations

from typing import Any, Protocol, TypeAlias, cast

import numpy as np
from numpy.typing import DTypeLike


class DeviceArray(Protocol):
    """An array in a device's own memory, which only that device can read."""

    @property
    def itemsize(self) -> int: ...
    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> DeviceArray: ...


KernelArgument: TypeAlias = DeviceArray | int


class Device(Protocol):
    """Arrays belong to the device. A kernel's arguments are such arrays, and Python ints.

    Any call may raise `MemoryError`, or `BackendError` if the device has failed.
    """

    multiprocessors: int  # one for a CPU thread
    team_warps: int  # the warps in a team, which is a block of threads on a GPU
    tile: int  # TILE in team.cuh
    # A CPU runs one team on the host's own arrays, and can be interrupted within a launch. A GPU
    # cannot, so its launches are kept short.
    is_cpu: bool

    def close(self) -> None:
        """Give all its memory back. Neither it nor any of its arrays may be used afterwards."""

    def teams(self, kernel: str) -> int:
        """How many teams of this kernel the device runs at once. More would wait their turn."""

    def usable_memory(self, limit: int) -> int:
        """The bytes that a job may use, at most `limit`. Cached blocks are released first."""

    def empty(self, count: int, dtype: DTypeLike) -> DeviceArray: ...

    def zeros(self, count: int, dtype: DTypeLike) -> DeviceArray: ...

    def upload(self, array: np.ndarray) -> DeviceArray:
        """An array that is on the device already is not copied."""

    def resident(self, array: np.ndarray) -> DeviceArray:
        """A copy that is made once, however many jobs ask for it."""

    def download(self, array: Any) -> np.ndarray: ...

    def launch(self, kernel: str, teams: int, *arguments: KernelArgument) -> None:
        """Run a kernel, named as in C++, to its end."""


def as_array(array: DeviceArray) -> np.ndarray:
    """Retype a graph's array, which is NumPy's unless the graph lies on a GPU. It is not copied."""
    return cast(np.ndarray, array)


def is_on_gpu(array: object) -> bool:
    return not isinstance(array, np.ndarray)


def to_host(array: Any) -> Any:
    """NumPy's array as it is, or a copy of an array or a sparse matrix that lies on a GPU."""
    if not is_on_gpu(array):
        return array
    from .cuda_setup import fetch

    return fetch(array)


def beside(other: object, array: np.ndarray) -> Any:
    """NumPy's array as it is, or a copy on the current GPU if `other` is CuPy's."""
    if type(other).__module__.partition(".")[0] != "cupy":
        return array
    import cupy

    # `cupy.asarray` would go through page-locked memory, and keep that.
    copy = cupy.empty(array.shape, array.dtype)
    copy.set(np.ascontiguousarray(array).reshape(array.shape))
    return copy
