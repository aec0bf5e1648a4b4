"""The CPU as a device: one team of one thread, working on the host's own arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from .. import _extension
from .._support.stop import StopFlag
from .device import DeviceArray, KernelArgument

_CACHE_LINE = 64  # bytes


class NativeDevice:
    multiprocessors = team_warps = 1
    tile = 16
    is_cpu = True

    def __init__(self, stop: StopFlag) -> None:
        self._stop = stop

    def close(self) -> None:
        pass

    def teams(self, kernel: str) -> int:
        return 1

    def usable_memory(self, limit: int) -> int:
        return limit

    def empty(self, count: int, dtype: DTypeLike) -> np.ndarray:
        # Scratch space starts on a cache line, so that no vector straddles two.
        assert _extension.module is not None
        block = np.empty(count + _CACHE_LINE, dtype)
        skip = -_extension.module.address(block) % _CACHE_LINE // block.itemsize
        return block[skip : skip + count]

    def zeros(self, count: int, dtype: DTypeLike) -> np.ndarray:
        return np.zeros(count, dtype)

    def upload(self, array: np.ndarray) -> np.ndarray:
        return array

    resident = upload

    def download(self, array: DeviceArray) -> np.ndarray:
        return np.asarray(array)

    def launch(self, kernel: str, teams: int, *arguments: KernelArgument) -> None:
        _extension.call(kernel, self._stop, *arguments)
