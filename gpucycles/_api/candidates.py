"""The arguments of `count_liftings`: checking them, and reading the candidates a part at a time."""

from __future__ import annotations

import sys
from math import prod
from typing import Any

import numpy as np

from .._devices.device import beside
from .._graph import conversions
from .._support.errors import InputError

_LARGEST_LIFTING = (1 << 31) - 1  # so that the sum of two shifts fits in 32 bits
_ROUNDED_AT_ONCE = 1 << 23  # floats, which bounds the memory


class Candidates:
    """CuPy's integers stay on their GPU. `filled` marks the blocks that any candidate fills."""

    def __init__(self, shifts: Any, lifting: Any) -> None:
        on_gpu = conversions.is_instance(shifts, "cupy", "ndarray") and shifts.dtype.kind in "iu"
        self._library = sys.modules["cupy"] if on_gpu else np
        self._given = shifts if on_gpu else _numbers("shifts", shifts)
        if self._given.ndim < 2 or 0 in self._given.shape[-2:]:
            raise InputError(
                f"shifts must have the shape (..., rows, columns), not {self._given.shape}"
            )
        liftings, leading = _liftings(lifting), self._given.shape[:-2]
        try:
            self.shape = np.broadcast_shapes(leading, liftings.shape)
        except ValueError:
            raise InputError(
                f"lifting has the shape {liftings.shape}, which does not broadcast against the "
                f"leading axes {leading} of shifts"
            ) from None
        self.size, self._liftings = prod(self.shape), np.broadcast_to(liftings, self.shape)
        self.filled = self._filled() if self.size else np.zeros(self._given.shape[-2:], bool)

    def _filled(self) -> np.ndarray:
        shifts = self._given
        highest = conversions.on_host(shifts.max(axis=tuple(range(shifts.ndim - 2))))
        for extreme in (shifts.min().item(), highest.max().item()):
            if not -1 <= extreme < 1 << 63:
                self._refuse((shifts == extreme) | (shifts != shifts))
        step = _ROUNDED_AT_ONCE * len(shifts) // shifts.size + 1
        for first in range(0, len(shifts), step) if shifts.dtype.kind == "f" else ():
            if (shifts[first : first + step] % 1).any():
                self._refuse(shifts % 1 != 0)
        return highest >= 0

    def _refuse(self, bad: Any) -> None:
        place = tuple(map(int, np.unravel_index(int(bad.argmax()), bad.shape)))
        raise InputError(
            f"shifts{list(place)} is {self._given[place].item()}, but a shift is a whole number of "
            "0 or more that fits in 63 bits, or -1 for an empty block"
        )

    def name(self, number: int) -> str:
        place = list(map(int, np.unravel_index(number, self.shape)))
        return f"candidate {place}" if place else "the candidate"

    def part(self, first: int, end: int, places: np.ndarray) -> tuple[Any, np.ndarray]:
        """These candidates' shifts at these places of the flattened matrix, and their liftings."""
        given = self._given
        if given.shape[:-2] == self.shape and given.flags.c_contiguous:
            shifts = given.reshape(self.size, -1)[first:end].take(beside(given, places), axis=1)
        else:
            # An axis of one is added, so that a single matrix has a leading axis too.
            spread = self._library.broadcast_to(given, (1, *self.shape, *given.shape[-2:]))
            leading = np.unravel_index(np.arange(first, end)[:, None], spread.shape[:-2])
            within = np.unravel_index(places, given.shape[-2:])
            shifts = spread[tuple(beside(given, index) for index in (*leading, *within))]
        whole = shifts.astype(np.int64, order="C", copy=False)
        return whole, np.asarray(self._liftings.flat[first:end], np.int64)


def _numbers(name: str, value: Any) -> np.ndarray:
    value = conversions.on_host(value)
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        several = "; count_many takes codes with several circulants in a block" * (name == "shifts")
        raise InputError(f"{name} must be an array of whole numbers, of a regular shape{several}")
    return array


def _liftings(lifting: Any) -> np.ndarray:
    liftings = _numbers("lifting", lifting)
    good = (liftings >= 1) & (liftings <= np.int64(_LARGEST_LIFTING))
    if liftings.dtype.kind == "f":
        good &= liftings == np.floor(liftings)
    if not good.all():
        raise InputError(
            f"a lifting must be a whole number from 1 to {_LARGEST_LIFTING:,}, "
            f"not {liftings[~good][0]}"
        )
    return liftings
