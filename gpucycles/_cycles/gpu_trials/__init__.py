"""Testing a device's kernels and timing a GPU. Both load only when they are needed."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from ... import _extension
from ..._devices.device import Device
from ..._run.backend.trials import GpuTrials
from ..._support.stop import StopFlag
from ..methods import METHODS

if TYPE_CHECKING:
    from ..._run.backend.gpu_speed import GpuSpeed


class _CycleTrials:
    def test(self, kernel: str, gpu: Device, name: str, stop: StopFlag) -> None:
        from .self_test import try_kernel

        try_kernel(kernel, gpu, name, stop)

    def measure(
        self, methods: Collection[str], before: GpuSpeed, gpu: Device, name: str, stop: StopFlag
    ) -> GpuSpeed:
        from .measurement import measure

        return measure(methods, before, gpu, name, stop)

    def assumed_gains(self) -> dict[str, float]:
        gains = {method.name: method.assumed_gpu_gain for method in METHODS}
        return {
            name: gain.over_compiled if _extension.module else gain.over_numpy
            for name, gain in gains.items()
        }


GPU_TRIALS: GpuTrials = _CycleTrials()
