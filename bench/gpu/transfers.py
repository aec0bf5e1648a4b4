"""What a whole call asks of the host and the bus, counted on the simulated GPU.

The one time here is the host's: what its CPU spends outside the simulator. None is a GPU's.
The filter, which would take the simulator a minute, is run as it is compiled for the CPU.
"""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import numpy as np

import gpucycles
from bench.gpu.simulated import run_on_cpu, workstation
from bench.harness import inputs
from bench.harness.measuring import agree
from bench.harness.report import Section

BITS = 10**6
FEW_BITS = 50_000  # the same kernels count these, which shows the host's time that does not grow
RUNS = 3
CASES = [
    ("SciPy", "csr", None),
    ("SciPy", "csc", None),
    ("SciPy", "csr", "per_node"),
    ("SciPy", "csr", "per_edge"),
    ("CuPy", "csr", "per_node"),
    ("CuPy", "csc", "per_edge"),
]


def measure() -> Section:
    section = Section()
    for library, layout, output in CASES:
        _case(section, library, layout, output)
    return section


def _case(section: Section, library: str, layout: str, output: str | None) -> None:
    count = partial(gpucycles.count_cycles, progress=False, **{output: True} if output else {})
    few, H = (inputs.random_code(n).astype(np.float32).asformat(layout) for n in (FEW_BITS, BITS))
    with workstation(self_test=True) as station:
        from harness.workloads import on_gpu

        gpu, machine = station.gpu, station.machine
        small, large = map(on_gpu, (few, H)) if library == "CuPy" else (few, H)

        def filter_on_cpu(kernel: str, blocks: int, arguments: dict[str, Any]) -> bool:
            if is_filter := kernel.startswith("warp_filter"):
                began = time.thread_time_ns()
                run_on_cpu(kernel, blocks, arguments)
                machine.nanoseconds += time.thread_time_ns() - began
            return is_filter

        def host_seconds(matrix: Any, **options: Any) -> tuple[float, Any]:
            gpu.uploaded = gpu.downloaded = 0
            began = time.thread_time_ns() - machine.nanoseconds
            result = count(matrix, threads=1, **{"backend": "cuda"} | options)
            return 1e-9 * (time.thread_time_ns() - machine.nanoseconds - began), result

        def least_host_seconds(matrix: Any, **options: Any) -> float:
            return min(host_seconds(matrix, **options)[0] for _ in range(RUNS))

        gpu.before_launch = filter_on_cpu
        host_seconds(small)  # which compiles the kernels and tests them
        gpu.launches.clear()
        fixed = least_host_seconds(small)
        unused = len(set(station.compiled) - {launch.kernel for launch in gpu.launches})
        before = gpu.used + machine.page_locked
        seconds, on_cpu = least_host_seconds(large), least_host_seconds(H, backend="native")
        found = host_seconds(large)[1]
        uploaded, downloaded = gpu.uploaded, gpu.downloaded
        found.graph.edges  # noqa: B018  (which gives up the copy of a CuPy matrix's indices)
        station.cupy.get_default_memory_pool().free_all_blocks()
        held = max(gpu.used + machine.page_locked - before, 0)
    name = f"{library} {layout.upper()}, {(output or 'totals').replace('_', ' ')}"
    agree(name, found, count(H, backend="native"))
    indices = 4 * (H.nnz + len(H.indptr))
    section.rows.append(
        {
            "call": name,
            "bytes uploaded": uploaded,
            "bytes downloaded": downloaded,
            "kernels compiled": len(station.compiled),
            "host seconds": seconds,
            "seconds of the CPU's count": on_cpu,
        }
    )
    section.at_most(f"{name}: bytes uploaded over the indices'", uploaded / indices, 1.2)
    if output:
        result = sum(array.nbytes for array in getattr(found, output).values())
        section.at_most(f"{name}: bytes downloaded over the result's", downloaded / result, 1.2)
    else:
        section.at_most(f"{name}: megabytes downloaded", downloaded / 1e6, 1)
    growing = (seconds - fixed) * BITS / (BITS - FEW_BITS)
    section.at_most(f"{name}: host time that grows, over the CPU's", growing / on_cpu, 0.02)
    section.at_most(f"{name}: kernels compiled that the call does not run", unused, 0)
    section.at_most(f"{name}: bytes held afterwards", held, 0)
