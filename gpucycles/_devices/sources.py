"""The kernels that a GPU can be asked to run, and their source."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

# Each file, from the package's root, with its kernels as they are named in C++.
KERNELS = {
    "_graph/clean_rows.cuh": ("copy_clean_rows<int>", "copy_clean_rows<i64>"),
    "_prepare/transposition.cuh": ("running_sums", "list_in_columns"),
    "_prepare/pruning.cuh": (
        "count_degrees",
        "tally_degrees",
        "sum_neighbours",
        "remove_leaves",
        "read_degrees",
    ),
    "_prepare/numbering.cuh": (
        "count_ranks",
        "place_nodes",
        "invert_order",
        "fill_lists",
        "sort_lists",
        "abridge_starts",
    ),
    "_cycles/dense/dense.cuh": ("dense<u32>", "dense<u64>"),
    "_cycles/recurrence/recurrence.cuh": ("recurrence<u32>", "recurrence<u64>", "overlaps"),
    "_cycles/recurrence/pivot.cuh": ("checks_first", "pivot"),
    "_cycles/liftings/forms.cuh": tuple(f"count_forms<u{bits}>" for bits in (8, 16, 32)),
    "_cycles/liftings/polynomials.cuh": ("count_polynomials",),
    "_cycles/shared/add_rows.cuh": ("add_rows<u32>", "add_rows<u64>"),
    "_cycles/shared/edge_counts.cuh": ("add_at_edges", "sum_at_nodes", "list_counts"),
    "_cycles/frontier/frontier.cuh": ("frontier",),
    "_cycles/frontier/filter/warp_filter.cuh": tuple(
        f"warp_filter<{small}, {per_edge}>"
        for small in ("true", "false")
        for per_edge in ("true", "false")
    ),
    "_cycles/frontier/adjoint.cuh": ("adjoint",),
    "_cycles/join/join.cuh": tuple(
        f"join<JOIN_{output}>" for output in ("TOTAL", "EDGES", "WEIGHTS", "LIST")
    ),
}
_FILES = {kernel: file for file, kernels in KERNELS.items() for kernel in kernels}
_PACKAGE = os.path.dirname(os.path.dirname(__file__))


def source(kernel: str) -> str:
    """The other kernels of its file become functions that nothing calls, and are not compiled."""
    others = rf"\bKERNEL (?!{kernel.partition('<')[0]}\()(?=\w+\()"
    return re.sub(others, "DEVICE void ", with_headers(_FILES[kernel]))


def with_headers(file: str) -> str:
    """A file with its headers in place, since CuPy's cache does not watch headers."""
    included: set[str] = set()

    def lines(path: str) -> Iterator[str]:
        if (path := os.path.normpath(path)) in included:
            return
        included.add(path)
        with open(path, encoding="utf-8") as text:
            for line in text:
                if line.startswith('#include "'):
                    yield from lines(os.path.join(os.path.dirname(path), line.split('"')[1]))
                elif not line.startswith("#pragma once"):
                    yield line

    return "".join(lines(os.path.join(_PACKAGE, file)))
