"""Scratch space and launches for the kernels that work on tiles, as tiles.cuh describes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._devices.device import Device, KernelArgument

# These are chosen, and have not been tuned on a GPU. The first two are meant to keep a launch far
# below the two seconds after which a display's driver kills it.
_MOST_ELEMENTS = 1 << 29  # that are visited in one phase
_MOST_TEAM_ROWS = 1 << 18  # that one team visits in all the phases of a launch
_FEWEST_TEAM_ROWS = 256  # that are worth a team of their own


class TiledKernel:
    """A tile has `height` rows, and a phase visits `visits` of them, some perhaps many times.

    There is room for one tile, and for as many more as the device can use and `spare` bytes hold.
    """

    def __init__(
        self,
        kernel: str,
        device: Device,
        height: int,
        visits: int,
        dtype: type[np.unsignedinteger],
        spare: int,
    ) -> None:
        self._kernel, self._device, self._visits = kernel, device, visits
        self._teams, self._most_tiles = device.teams(kernel), 1
        if self._teams > 1:
            affordable = 1 + 4 * spare // (5 * height * device.tile * np.dtype(dtype).itemsize)
            brief = _MOST_ELEMENTS // (visits * device.tile)
            self._most_tiles = max(1, min(affordable, brief, self._teams))
        self._tensor = device.empty(self._most_tiles * height * device.tile, dtype)

    def run(
        self,
        arguments: tuple[KernelArgument, ...],
        columns: int,
        phases: range,
        is_idle: Callable[[int], bool] = lambda phase: False,
    ) -> None:
        """Take all the columns through all the phases."""
        device, all_tiles = self._device, -(-columns // self._device.tile)

        def launch(first_tile: int, tiles: int, parts: int, some: range) -> None:
            share = (first_tile, tiles, parts, some.start, some.stop, self._tensor)
            teams = 1 if device.is_cpu else tiles * parts
            device.launch(self._kernel, teams, *arguments, *share)

        if device.is_cpu:
            launch(0, all_tiles, 1, phases)
            return
        for first_tile in range(0, all_tiles, self._most_tiles):
            tiles = min(self._most_tiles, all_tiles - first_tile)
            parts = max(1, min(self._teams // tiles, self._visits // _FEWEST_TEAM_ROWS))
            at_once = 1 if parts > 1 else max(1, _MOST_TEAM_ROWS // self._visits)
            for at in range(0, len(phases), at_once):
                if at_once > 1 or not is_idle(phases[at]):
                    launch(first_tile, tiles, parts, phases[at : at + at_once])
