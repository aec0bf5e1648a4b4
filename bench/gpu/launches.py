"""The launches that batches take on the simulated GPU, with the kernels run as on the CPU."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gpucycles
from bench.cycles.batches import BASES
from bench.gpu.simulated import run_on_cpu, workstation
from bench.harness import inputs
from bench.harness.measuring import agree
from bench.harness.report import Section

_DISTINCT = 1000  # candidates, which are repeated


def measure() -> Section:
    section = Section()
    codes = [gpucycles.codes.random_regular(96, 3, 6, seed, 6) for seed in range(100)] * 100
    _count(section, "10,000 codes of n = 96", partial(_many, codes))
    for name, (Z, girth, _) in BASES.items():
        tables = inputs.shift_tables(name, Z, _DISTINCT, girth).astype(np.int16)
        tables = np.tile(tables, (100_000 // _DISTINCT, 1, 1))
        _count(section, f"100,000 liftings of {name}", partial(_liftings, tables, Z))
    return section


def _many(codes: list[gpucycles.Graph], backend: str) -> dict[int, Any]:
    return dict(gpucycles.count_many(codes, 10, backend=backend, progress=False))


def _liftings(tables: np.ndarray, lifting: int, backend: str) -> list[int]:
    counts = gpucycles.count_liftings(tables, lifting, 10, backend=backend, progress=False)
    return counts[10].tolist()


def _count(section: Section, name: str, count: Callable[[str], Any]) -> None:
    with workstation() as station:
        station.gpu.before_launch = run_on_cpu
        agree(name, count("cuda"), count("native"))
        launches, peak = len(station.gpu.launches), station.gpu.peak
    section.rows.append({"job": name, "launches": launches, "MB at the peak": peak / 1e6})
    section.at_most(f"{name}: launches", launches, 20)
