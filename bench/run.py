"""Run the benchmarks, print their tables and write them as JSON. Run nothing else meanwhile."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

# The repository replaces this folder on the path, where `harness` would hide that of the tests.
sys.path.pop(0)
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from bench.codes import edge_growth, liftings
from bench.cycles import (
    batches,
    checkpoints,
    cluster,
    compilers,
    join_hubs,
    local_girth,
    long_cycles,
    overhead,
    per_edge,
    release,
    scaling,
    serial_share,
    speed,
    symmetry,
    twice_girth,
)
from bench.files import code_files, graph_files, reading
from bench.gpu import gpu_counts, launches, simulated, transfers
from bench.harness import inputs, machine
from bench.harness.report import Section, table
from bench.sets import trapping
from gpucycles._support.atomic import atomic_write


def sections(limit: float) -> dict[str, Callable[[], Section]]:
    return {
        "speed": partial(speed.measure, limit),
        "release": release.measure,
        "compilers": compilers.measure,
        "twice-girth": twice_girth.measure,
        "arrays-of-shifts": batches.arrays_of_shifts,
        "small-codes": batches.small_codes,
        "huge-liftings": batches.huge_liftings,
        "per-edge": per_edge.measure,
        "serial-share": serial_share.measure,
        "local-girth": local_girth.measure,
        "join-hubs": join_hubs.measure,
        "sizes": scaling.sizes,
        "threads": scaling.threads,
        "memory": scaling.memory,
        "symmetry": symmetry.measure,
        "trapping": trapping.measure,
        "liftings": liftings.measure,
        "edge-growth": edge_growth.measure,
        "overhead": overhead.measure,
        "long-cycles": long_cycles.measure,
        "code-files": partial(reading.measure, code_files.SAMPLES.items()),
        "graph-files": partial(reading.measure, graph_files.SAMPLES.items()),
        "checkpoints": checkpoints.measure,
        "cluster": cluster.measure,
        "gpu-counts": gpu_counts.measure,
        "gpu-launches": launches.measure,
        "gpu-transfers": transfers.measure,
    }


def main() -> None:
    # Any other section would time the simulator as if it were a GPU.
    names = [name for name in sections(0) if "gpu" in name or not simulated.is_simulated()]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--json", type=Path, default=Path(__file__).with_name("results.json"))
    parser.add_argument(
        "--limit", type=float, default=10.0, help="seconds before a slow contestant is stopped"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(names):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")

    results: dict[str, Any] = {"machine": machine.describe(), "sections": {}}
    print(table([{"machine": key, "": value} for key, value in results["machine"].items()]))
    targets = []
    for name in arguments.sections or names:
        print(f"\n## {name}\n", flush=True)
        try:
            section = sections(arguments.limit)[name]()
        except inputs.Missing as reason:
            print(f"skipped: {reason}")
            results["sections"][name] = {"skipped": str(reason)}
            continue
        print(table(section.rows), flush=True)
        results["sections"][name] = asdict(section)
        targets += section.targets
    if targets:
        print(f"\n## targets\n\n{table(targets)}")
    with atomic_write(arguments.json) as file:
        file.write(json.dumps(results, indent=1).encode())


if __name__ == "__main__":
    main()
