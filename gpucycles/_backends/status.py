"""Which back ends can run here, each tried on a graph whose cycles are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _extension
from .._schedule.machine import usable_cores
from .._support.errors import BackendError
from .._support.stop import StopFlag
from . import choice
from .self_test import self_test

_SIMD_LEVELS = ("the compiler's default instructions", "AVX2", "AVX-512")


class BackendStatus(NamedTuple):
    name: str
    usable: bool
    detail: str


def check_backends() -> list[BackendStatus]:
    return [_check(name) for name in ("cuda", "native", "numpy")]


def _check(name: str) -> BackendStatus:
    stop = StopFlag()
    try:
        devices = choice.choose(name, "all", 0.0, stop).devices
        for device in devices:
            self_test(device, name, stop)
    except BackendError as error:
        return BackendStatus(
            name, False, str(error).removeprefix(f"the {name} back end cannot run: ")
        )
    if name == "cuda":
        what = "GPU " + ", ".join(str(getattr(device, "number", "")) for device in devices)
    elif name == "native" and _extension.module:
        what = f"{usable_cores()} threads, {_SIMD_LEVELS[_extension.module.simd_level()]}"
    else:
        what = f"NumPy {np.__version__}"
    return BackendStatus(
        name, True, f"{what}; counted the Petersen graph correctly by every method"
    )
