"""Many candidates at once, small codes, and huge liftings. All are timed on one thread."""

from __future__ import annotations

import tracemalloc
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

import gpucycles
from bench.harness import inputs, other_builds
from bench.harness.measuring import agree, race
from bench.harness.report import Section, megabytes

# Each base has its Z, the least girth of its candidates, and the target in microseconds for each.
BASES = {
    "3 x 5": (31, 4, 1),
    "4 x 8": (64, 6, 10),
    "Wi-Fi 12 x 24": (81, 6, 60),
    "5G BG1": (384, 6, 500),
}
_CANDIDATES = 10_000
_IN_A_LOOP = 10  # candidates that are also counted one at a time
_MOST_SLOW = 2e6  # edges in all the candidates of any girth, or in those that NumPy counts
_CODES = 2000


def arrays_of_shifts() -> Section:
    section = Section()
    for name, (Z, girth, target) in BASES.items():
        tables = inputs.shift_tables(name, Z, _CANDIDATES, girth)
        few = tables[: int(_MOST_SLOW / Z / np.count_nonzero(tables[0] >= 0))]
        # The forms of a middling base take a second to list, which few candidates would not repay.
        rough = inputs.shift_tables(name, Z, len(few) if len(few) < 100 else _CANDIDATES, 4)
        count = partial(gpucycles.count_liftings, lifting=Z, threads=1, progress=False)
        jobs = {
            "to 10": partial(count, tables, max_length=10),
            "any girth, to 10": partial(count, rough, max_length=10),
            "to 6": partial(count, tables, max_length=6),
            "numpy, to 10": partial(count, few, max_length=10, backend="numpy"),
        }
        loop, *runs = race(partial(_in_a_loop, tables[:_IN_A_LOOP], Z), *jobs.values())
        for run in runs[::3]:
            agree(name, loop.answer, run.answer[10][:_IN_A_LOOP].tolist())
        each = {
            job: 1e6 * run.seconds / len(run.answer[4]) for job, run in zip(jobs, runs, strict=True)
        }
        section.rows.append(
            {
                "base": f"{name}, Z = {Z}",
                **{f"µs, {job}": micros for job, micros in each.items()},
                "µs, count_cycles in a loop": 1e6 * loop.seconds / _IN_A_LOOP,
            }
        )
        section.at_most(f"{name}: microseconds for a candidate", each["to 10"], target)
    return section


def _in_a_loop(tables: np.ndarray, lifting: int) -> list[int]:
    graphs = (gpucycles.Graph.from_exponents(table, lifting) for table in tables)
    return [gpucycles.count_cycles(graph, 10, threads=1).counts[10] for graph in graphs]


def small_codes() -> Section:
    section, release = Section(), other_builds.release()
    for n, target in {96: 8, 504: 6, 1008: 4}.items():
        drawn = [gpucycles.codes.random_regular(n, 3, 6, seed, 6).to_scipy() for seed in range(100)]
        jobs = []
        for package, times, threads in (
            (release, 2, 1),
            *((gpucycles, _CODES // 100, t) for t in (1, 2)),
        ):
            graphs = [package.Graph.from_parity_check(matrix) for matrix in drawn] * times
            jobs.append(partial(_many, package, graphs, threads))
        runs = race(*jobs, partial(_many, gpucycles, drawn * (_CODES // 100), 1))
        agree(f"n = {n}", *(run.answer[:100] for run in runs))
        then, one, two, matrices = (1e6 * run.seconds / len(run.answer) for run in runs)
        section.rows.append(
            {
                "job": f"count_many, n = {n}",
                "µs": one,
                "µs, two threads": two,
                "µs, from SciPy": matrices,
            }
        )
        section.at_least(f"count_many, n = {n}: against the release", then / one, target)
        section.at_least(f"count_many, n = {n}: gain from two threads", one / two, 1.6)
    for name in ("Code A", "Code B", "10GBASE-T"):
        then, now = race(*(partial(_one, each, inputs.real(name)) for each in (release, gpucycles)))
        agree(name, then.answer, now.answer)
        section.rows.append({"job": f"count_cycles, {name}", "µs": 1e6 * now.seconds})
        section.at_least(
            f"count_cycles, {name}: against the release", then.seconds / now.seconds, 3
        )
    quasi_cyclic = {name: inputs.real(name) for name in ("Tanner", "Wi-Fi 648 5/6")}
    for p in (61, 127, 199, 251, 307):
        quasi_cyclic[f"(3,6) array code, Z = {p}"] = gpucycles.codes.array_code(p, 3, 6).to_scipy()
    for name, matrix in quasi_cyclic.items():
        on, off = race(*(partial(_one, gpucycles, matrix, each) for each in (True, False)))
        agree(name, on.answer, off.answer)
        section.at_most(f"{name}: with its symmetry over without", on.seconds / off.seconds, 1.1)
    return section


def _many(package: ModuleType, graphs: list[Any], threads: int) -> list[int]:
    results = dict(package.count_many(graphs, 10, threads=threads, progress=False))
    return [results[at].counts[10] for at in range(len(graphs))]


def _one(package: ModuleType, matrix: Any, symmetry: bool = True) -> dict[int, int]:
    return dict(package.count_cycles(matrix, threads=1, symmetry=symmetry).counts)


def huge_liftings() -> Section:
    section, shifts = Section(), np.random.default_rng(1).integers(10**6, size=(3, 5))

    def count(longest: int | None, **options: Any) -> dict[int, int]:
        graph = gpucycles.Graph.from_exponents(shifts, 10**6)
        return dict(gpucycles.count_cycles(graph, longest, threads=1, **options).counts)

    for longest in (12, 16, None):
        kept, expanded = race(partial(count, longest), partial(count, longest, method="frontier"))
        agree(f"length {longest}", kept.answer, expanded.answer)
        tracemalloc.start()
        count(longest)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        section.rows.append(
            {
                "3 x 5 at Z = 10^6, to length": max(kept.answer),
                "milliseconds": 1e3 * kept.seconds,
                "peak MB": megabytes(peak),
                "milliseconds, expanded": 1e3 * expanded.seconds,
            }
        )
    return section
