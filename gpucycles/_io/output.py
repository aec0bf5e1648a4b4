"""What the writers share."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import numpy as np

from .._graph import Graph, patterns
from .._graph.patterns import Pattern
from .._support.errors import InputError

_PIECE = 1 << 20  # bytes compressed between reports of progress


def losses(graph: Graph, format: str) -> Iterator[str]:
    """How the graph read back from this format would differ."""
    if 0 in graph._shape:
        raise InputError("a graph with no nodes, no variables or no checks cannot be written")
    if graph.kind == "tanner" and graph._names is not None:
        yield "the names of a Tanner graph's nodes are not written"
    if format == "edges":
        if graph.kind == "general" and (isolated := np.count_nonzero(graph.degrees == 0)):
            yield f"an edge list leaves out the {isolated} node(s) without an edge"
    elif graph.kind == "general":
        if graph._names is not None and format != "qc":
            yield f"the {format} format keeps the order of the nodes and not their names"
    elif format != "qc" and patterns.is_adjacency(graph._pattern):
        yield "H is symmetric with an empty diagonal, so read the file with --kind tanner"


def is_compressed(path: str) -> bool:
    return path.lower().endswith(".gz")


@contextmanager
def compressed(file: BinaryIO, path: str, reach: Callable[[float], None]) -> Iterator[BinaryIO]:
    """The file itself, or for a `.gz` path a buffer, since some writers need to seek."""
    if not is_compressed(path):
        yield file
        return
    import zlib

    buffer = io.BytesIO()
    yield buffer
    whole, packer = buffer.getbuffer(), zlib.compressobj(6, wbits=31)  # 31 asks for gzip's header
    for start in range(0, len(whole), _PIECE):
        reach(start / len(whole))
        file.write(packer.compress(whole[start : start + _PIECE]))
    file.write(packer.flush())


def followed(file: BinaryIO, graph: Graph, format: str, reach: Callable[[float], None]) -> BinaryIO:
    """The file, reporting what is written to it as a fraction of the size to be expected."""
    digits = len(str(graph.num_nodes))
    # Text names both ends of an edge. The binary formats hold one, compressed.
    each_edge = digits / 2 if format in ("npz", "mat") else 2 * (digits + 1)
    return cast(BinaryIO, _Followed(file, 1 + each_edge * graph.num_edges, reach))


class _Followed:
    def __init__(self, file: BinaryIO, expected: float, reach: Callable[[float], None]) -> None:
        self._file, self._expected, self._reach = file, expected, reach
        self._written = 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, data: bytes) -> int:
        count = self._file.write(data)
        self._written += count
        self._reach(min(self._written / self._expected, 1.0))
        return count


def matrix_pattern(graph: Graph) -> Pattern:
    """H, or the whole adjacency matrix of a general graph."""
    if graph.kind == "tanner":
        return graph._pattern
    ends = graph.edges
    return patterns.from_entries(ends.ravel(), ends[:, ::-1].ravel(), graph._pattern.shape)


def write_rows(file: BinaryIO, table: np.ndarray) -> None:
    """Write a matrix of integers as text. This is many times as fast as `numpy.savetxt`."""
    line = b" ".join([b"%d"] * table.shape[1]) + b"\n"
    step = max(1, (1 << 16) // table.shape[1])
    for start in range(0, len(table), step):
        piece = table[start : start + step]
        file.write(line * len(piece) % tuple(piece.ravel().tolist()))
