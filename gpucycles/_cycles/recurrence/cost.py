"""The recurrence's estimated cost, from the degrees alone."""

from __future__ import annotations

from typing import NamedTuple

from ..._devices.native import NativeDevice
from ..._prepare.degree_profile import DegreeProfile, node_count

_TILE = NativeDevice.tile  # columns
_CACHED_TILE_BYTES = 1 << 20  # the cache that one core is assumed to have; chosen, not measured


class UnitCosts(NamedTuple):
    """Seconds on one thread. `bench/calibrate.py` measures them."""

    cached_entry: float  # of A, in one step of one column, with 32 bits
    entry: float
    turn: float  # a path of two edges that is followed; NumPy follows none
    pivoted_entry: float  # of A, in one step of one root of the pivoted recurrence


COMPILED = UnitCosts(cached_entry=0.06e-9, entry=0.08e-9, turn=1.2e-9, pivoted_entry=0.02e-9)
NUMPY = UnitCosts(cached_entry=1e-9, entry=1.5e-9, turn=0.0, pivoted_entry=0.7e-9)


def has_few_paths(cover: DegreeProfile) -> bool:
    """Whether following a tile's paths of two edges is quicker than a step of the recurrence.

    Never following them takes 1.1 times as long on 10GBASE-T, and always doing so up to 1.4 times
    as long on a Hamming code.
    """
    return _TILE * cover.turns < cover.slots * node_count(cover.rooted)


def of_columns(cover: DegreeProfile, steps: int, count_bits: int, unit_costs: UnitCosts) -> float:
    """The seconds for G[steps] at the edges of all the roots."""
    rooted, slots, turns = node_count(cover.rooted), cover.slots, cover.turns
    nodes = rooted + node_count(cover.rest)
    height = nodes if cover.alternating else 2 * nodes
    cached = height * _TILE * count_bits // 8 <= _CACHED_TILE_BYTES
    rate = (unit_costs.cached_entry if cached else unit_costs.entry) * count_bits / 32
    columns = -(-rooted // cover.lifting // _TILE) * _TILE
    # A step writes half of the tile's rows, and each costs as much as two entries of A.
    step = columns * (slots + height) * rate
    if not unit_costs.turn:
        return steps * step
    # Clearing the tile stands in for the first step. The second and the last may follow paths.
    return max(steps - 2.5, 0.5) * step + 2 * min(step, turns / cover.lifting * unit_costs.turn)


def of_pivots(entries: int, longest: int, unit_costs: UnitCosts) -> float:
    """`entries` is the checks times the edges and nodes. The first two steps cost about one."""
    return entries * (longest // 2 - 1) * unit_costs.pivoted_entry


def of_overlaps(side: DegreeProfile, girth: int, unit_costs: UnitCosts) -> float:
    """The seconds for one side's terms of the count at twice the girth."""
    return of_columns(side, girth, 32, unit_costs) + side.turns / side.lifting * unit_costs.turn
