"""Choosing the back end and its devices."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from .. import _extension
from .._devices.device import Device
from .._devices.native import NativeDevice
from .._schedule.machine import LocalMachine
from .._support.errors import BackendError, InputError, warn
from .._support.stop import StopFlag

# Assumed, not measured: starting CUDA takes about a second, and later jobs only the transfer.
_WORTH_STARTING_A_GPU, _WORTH_A_STARTED_GPU = 2.0, 0.1

# Why each GPU that was tried cannot be used, or None if it can. The key None is CUDA itself.
_verdicts: dict[int | None, str | None] = {}
if hasattr(os, "register_at_fork"):
    # CUDA does not survive a fork, so a child must find out for itself.
    os.register_at_fork(after_in_child=_verdicts.clear)


class Backend(NamedTuple):
    """A CPU back end has one device, which its threads share. NumPy's is None."""

    name: str
    devices: Sequence[Device | None]


def choose(
    name: str, devices: Sequence[int] | str | None, seconds: float, stop: StopFlag
) -> Backend:
    """The back end for a job estimated to take `seconds` on the CPU."""
    if name == "cuda":
        try:
            return _gpus(devices, stop)
        except BackendError as error:
            raise BackendError(f"the cuda back end cannot run: {error}") from None
    started = None in _verdicts.values()
    if name == "auto" and seconds > (_WORTH_A_STARTED_GPU if started else _WORTH_STARTING_A_GPU):
        known = any(number is not None and verdict for number, verdict in _verdicts.items())
        try:
            return _gpus(None, stop)
        except BackendError as error:
            # Having no GPU is normal. Having one that fails is worth a word, once.
            if not _verdicts.get(None) and not known:
                warn(f"{error}; counting on the CPU instead")
    if name != "numpy" and _extension.module is not None:
        return Backend("native", (NativeDevice(stop),))
    if name == "native":
        raise BackendError(f"the native back end cannot run: {_extension.problem}")
    if name == "auto":
        _extension.warn_once_if_missing(seconds)
    return Backend("numpy", (None,))


def cpu_device(machine: LocalMachine) -> Device | None:
    """The device for steps that stay on the CPU, whichever back end does the counting."""
    return NativeDevice(machine.stop) if machine.compiled else None


def _gpus(wanted: Sequence[int] | str | None, stop: StopFlag) -> Backend:
    from .._devices import cuda
    from .self_test import self_test

    try:
        count, current = cuda.device_count(), cuda.current_device()
    except BackendError as error:
        _verdicts[None] = str(error)
        raise
    _verdicts.pop(None, None)
    numbers = range(count) if isinstance(wanted, str) else wanted or (current,)
    if max(numbers) >= count:
        raise InputError(f"there is no GPU {max(numbers)}: CUDA sees {count}, numbered from 0")
    devices, faults = [], []
    for number in numbers:
        try:
            if verdict := _verdicts.get(number):
                raise BackendError(verdict)
            # A GPU that fails in a job must pass the test again before it is given another.
            device = cuda.CudaDevice(number, stop, partial(_verdicts.pop, number, None))
            if number not in _verdicts:
                self_test(device, f"GPU {number}", stop)
                _verdicts[number] = None
            devices.append(device)
        except BackendError as error:
            _verdicts[number] = str(error)
            faults.append(str(error))
        except MemoryError:
            faults.append(f"GPU {number} has no free memory; nvidia-smi shows what holds it")
    if not devices:
        raise BackendError("; ".join(faults))
    for fault in faults:
        warn(f"{fault}; going on without it")
    return Backend("cuda", devices)
