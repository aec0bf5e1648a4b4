"""From a matrix found in a file to a graph, for the formats that can hold any matrix."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..._graph import Graph, patterns
from ..._support.errors import InputError
from ..faults import check_claim, check_lifting, quoted
from ..source import Source

if TYPE_CHECKING:
    from scipy.sparse import sparray


def graph_of(
    source: Source, matrix: np.ndarray | sparray, kind: str | None, lifting: int | None = None
) -> Graph:
    """An exponent matrix if there is a lifting; otherwise H or an adjacency matrix."""
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise InputError(f"expected a matrix with rows and columns, not shape {matrix.shape}")
    check_claim(
        sum(matrix.shape),
        matrix.nnz if hasattr(matrix, "nnz") else min(matrix.size, patterns.MAX_EDGES),
    )
    if lifting is not None:
        return _lifted(matrix, kind, lifting)
    if kind == "general" or (kind is None and matrix.shape[0] == matrix.shape[1]):
        pattern = patterns.from_matrix(matrix, weighted=True)
        if kind is None and isinstance(matrix, np.ndarray) and (matrix == -1).any():
            raise InputError(
                "a matrix with -1 in it can be read in more than one way; give --lifting for an "
                "exponent matrix, or --kind general for a weighted adjacency matrix"
            )
        if kind == "general" or patterns.is_adjacency(pattern):
            return Graph._from_adjacency_pattern(pattern)
    graph = Graph.from_parity_check(matrix)
    if isinstance(matrix, np.ndarray) and matrix.max() > 1 and 2 * graph.num_edges > matrix.size:
        source.warnings.append(
            "most entries are not 0 and some exceed 1, and each is read as an edge of H; "
            "an exponent matrix needs --lifting"
        )
    return graph


def _lifted(matrix: np.ndarray | sparray, kind: str | None, lifting: int) -> Graph:
    if not isinstance(matrix, np.ndarray) or matrix.dtype.kind not in "iuf":
        raise InputError(
            "--lifting applies to a full matrix of shifts, not a sparse or boolean one"
        )
    if matrix.min() == 0 and matrix.max() == 1:
        raise InputError("--lifting does not apply to a 0/1 matrix")
    if kind == "general":
        raise InputError("--kind general does not apply to an exponent matrix")
    check_lifting(lifting)
    check_claim(sum(matrix.shape) * lifting, int(np.count_nonzero(matrix >= 0)) * lifting)
    return Graph.from_exponents(matrix, lifting)


def choose_variable(shapes: dict[str, tuple[int, ...]], variable: str | None) -> str:
    """Which of a file's numeric arrays to read. Scalars and vectors yield to a true matrix."""
    if variable in shapes:
        return variable
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and 0 not in shape]
    candidates = [name for name in tables if min(shapes[name]) > 1] or tables
    if not candidates:
        raise InputError("the file holds no numeric matrix (structures and cells are not opened)")
    if variable is None and len(candidates) == 1:
        return candidates[0]
    listed = ", ".join(
        f"{quoted(name)} ({shapes[name][0]} x {shapes[name][1]})" for name in candidates[:20]
    )
    listed += f" and {len(candidates) - 20} more" * (len(candidates) > 20)
    if variable is None:
        raise InputError(f"the file holds several matrices; choose with --variable among {listed}")
    raise InputError(f"--variable {quoted(variable)} names no numeric matrix; there is {listed}")


def from_compressed(
    layout: str, shape: Iterable[int], starts: np.ndarray, indices: np.ndarray, values: np.ndarray
) -> sparray:
    """A SciPy matrix from stored CSR or CSC arrays, which its compiled code would trust."""
    import scipy.sparse

    check_claim(sum(map(int, shape)), len(values))
    starts, indices = starts.astype(np.int64), indices.astype(np.int64)
    if (np.diff(starts) < 0).any():
        raise ValueError("the index pointers decrease")
    build = scipy.sparse.csr_array if layout == "csr" else scipy.sparse.csc_array
    matrix = build((values, indices, starts), shape=tuple(map(int, shape)))
    matrix.check_format(full_check=True)
    return matrix
