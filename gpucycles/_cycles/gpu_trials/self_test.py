"""Trying a back end on graphs whose cycles are known, before trusting it."""

from __future__ import annotations

from ..._devices.device import Device
from ..._run.backend.trials import Miscounted
from ..._support.stop import StopFlag
from ..liftings import jobs
from ..methods import METHODS
from ..shared.trial import Trial
from . import pass_trials


def miscounted(name: str, graph: str, how: str) -> Miscounted:
    return Miscounted(
        f"{name} miscounted {graph} {how}; choose another back end, and "
        "report this with the output of `gpucycles doctor`"
    )


def trials(on_gpu: bool) -> dict[str, tuple[Trial, str]]:
    """For each kernel its trial, and words for what that does."""
    found = {
        kernel: (trial, f"by the {method.name} method")
        for method in METHODS
        for kernel, trial in method.trials().items()
    }
    others = jobs.trials() | (pass_trials.TRIALS if on_gpu else {})
    return found | {kernel: (trial, f"in the kernel {kernel}") for kernel, trial in others.items()}


def try_kernel(kernel: str, device: Device | None, name: str, stop: StopFlag) -> None:
    trial, how = trials(on_gpu=True)[kernel]
    if not trial(device, stop):
        raise miscounted(name, "a known graph", how)


def self_test(device: Device | None, name: str, stop: StopFlag) -> None:
    """Every trial, or a `BackendError`."""
    for kernel in trials(on_gpu=bool(device and not device.is_cpu)):
        try_kernel(kernel, device, name, stop)
