"""The tests' simulated GPU, at the size of an A100."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bench.harness import inputs
from gpucycles import _extension
from gpucycles._support.stop import StopFlag

MULTIPROCESSORS, CARD_BYTES = 108, 24 * 2**30


def is_simulated() -> bool:
    return "SIMULATOR_BUILDS" in os.environ


def run_on_cpu(kernel: str, blocks: int, arguments: dict[str, Any]) -> bool:
    """A `before_launch` that runs the kernel as compiled for the CPU, in the launch's place."""
    _extension.call(kernel, StopFlag(), *arguments.values())
    return True


@contextmanager
def workstation(multiprocessors: int = MULTIPROCESSORS, self_test: bool = False) -> Iterator[Any]:
    if not is_simulated():
        raise inputs.Missing("it needs the simulator: .ci/simulate python bench/run.py SECTION")
    import pytest
    from harness.workstation import Workstation

    with pytest.MonkeyPatch.context() as patcher:
        station = Workstation(patcher)
        station.gpu.multiprocessors, station.gpu.memory = multiprocessors, CARD_BYTES
        if not self_test:
            station.skip_self_test()
        yield station
