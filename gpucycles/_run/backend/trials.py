"""How a GPU is tried before it is trusted. What it is tried on is up to the code above this."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Protocol

from ..._devices.device import Device
from ..._support.errors import BackendError
from ..._support.stop import StopFlag

if TYPE_CHECKING:
    from .gpu_speed import GpuSpeed

MEASURING_MEMORY = 1 << 28  # bytes; the most that a measurement takes, on the GPU or on the host


class GpuTrials(Protocol):
    """`name` is the GPU's, for messages. A call that has no trials to offer stays on the CPU."""

    def test(self, kernel: str, gpu: Device, name: str, stop: StopFlag) -> None:
        """Raise `Miscounted` unless the kernel gives a known answer."""

    def measure(
        self, methods: Collection[str], before: GpuSpeed, gpu: Device, name: str, stop: StopFlag
    ) -> GpuSpeed:
        """`before` with the gains of these methods. It may raise `Miscounted` too."""

    def assumed_gains(self) -> dict[str, float]:
        """For every method, until it has been measured."""


class Miscounted(BackendError):
    """A back end gave a wrong count, and so must not be used again."""
