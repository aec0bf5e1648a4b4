"""Passes over a whole graph, each a kernel spread over the CPU's threads or run on a GPU."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._devices.device import Device, KernelArgument
from .._devices.native import NativeDevice
from .costs import CostCurve
from .machine import LocalMachine
from .schedule import Units, Worker

# These were chosen, not measured. An entry is one number that a kernel reads.
_SECONDS_PER_ENTRY = 3e-9  # on one CPU thread
_WORTH_SPREADING = 300_000  # entries; with fewer, the atomics cost more than the threads gain
_FEW_ITEMS = 20_000  # nodes; with fewer, the CPU takes a step in NumPy and not by a kernel


class Passes(NamedTuple):
    """Runs kernels whose first arguments are the fields of a `Share`, which share.cuh describes."""

    machine: LocalMachine
    device: Device

    @classmethod
    def on_cpu(cls, machine: LocalMachine) -> Passes | None:
        """None if the work has to be done in NumPy."""
        return cls(machine, NativeDevice(machine.stop)) if machine.compiled else None

    def repays(self, items: int) -> bool:
        """Whether to use a kernel for a step over `items` that NumPy could take in one call."""
        return items >= _FEW_ITEMS or not self.device.is_cpu

    def run(self, kernel: str, items: int, entries: int, *arguments: KernelArgument) -> None:
        """`entries` is about how many numbers the kernel reads in all."""
        device = self.device
        if not device.is_cpu:
            threads = 32 * device.team_warps  # in a team, each of which should get an item
            teams = min(device.teams(kernel), items // threads + 1)
            device.launch(kernel, teams, 0, items, False, *arguments)
            return

        def launch(part: range, alone: bool) -> None:
            device.launch(kernel, 1, part.start, part.stop, alone, *arguments)

        spread(self.machine, items, entries, launch)


def spread(
    machine: LocalMachine, items: int, entries: int, work: Callable[[range, bool], object]
) -> None:
    """Call `work` on parts of `range(items)`, telling it whether it is the only thread."""
    if entries < _WORTH_SPREADING:
        work(range(items), True)
        return
    seconds = entries * _SECONDS_PER_ENTRY
    threads = machine.threads_for(seconds, items)

    def run(alone: bool, part: Units) -> None:
        assert isinstance(part, range)
        work(part, alone)

    machine.share_out(
        range(items),
        CostCurve.even(items, seconds),
        lambda _: None,
        lambda count: [Worker(partial(run, count == 1))] * count,
        threads,
        counting=False,
    )
