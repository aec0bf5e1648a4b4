"""The usual sparse matrix: compressed rows of ones, in order. It needs only a checked copy.

Anything else is left to `patterns`, which is slower and says what is wrong.
"""

from __future__ import annotations

from functools import cache
from typing import Protocol

import numpy as np

from .._devices.device import DeviceArray
from .._run.passes import Passes

_INDEX_TYPES = {np.dtype(np.int32): "int", np.dtype(np.int64): "i64"}


class CompressedMatrix(Protocol):
    """SciPy's or CuPy's."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray


def copy(
    matrix: CompressedMatrix, shape: tuple[int, int], passes: Passes | None
) -> tuple[DeviceArray, DeviceArray] | None:
    """The starts and the columns as int32, or None if the matrix is not of this kind.

    SciPy's own flag for rows in order is cached, and stale once the caller edits the indices.
    """
    starts, columns, values = arrays = matrix.indptr, matrix.indices, matrix.data
    if not 0 < len(columns) == len(values) or len(starts) != shape[0] + 1:
        return None
    index = _INDEX_TYPES.get(starts.dtype) if starts.dtype == columns.dtype else None
    plain = index and values.itemsize <= 8 and all(array.flags.c_contiguous for array in arrays)
    if passes is None or not plain:
        return _copy_with_numpy(*arrays, shape[1]) if isinstance(starts, np.ndarray) else None
    device, entries = passes.device, len(columns)
    one = _bits_of_one(values.dtype)
    lists, as_bytes = (device.upload(starts), device.upload(columns)), values.view(np.uint8)
    source = (*lists, entries, shape[1], device.upload(as_bytes), values.itemsize, one)
    copies = device.zeros(len(starts), np.int32), device.empty(entries, np.int32)
    faults = device.zeros(2, np.int32)
    passes.run(f"copy_clean_rows<{index}>", shape[0], entries, *source, *copies, faults)
    if any(device.download(faults)) or device.download(copies[0][-1:])[0] != entries:
        return None
    return copies


@cache
def _bits_of_one(dtype: np.dtype) -> int:
    return int(np.ones(1, dtype).view(f"i{dtype.itemsize}")[0])


def _copy_with_numpy(
    starts: np.ndarray, columns: np.ndarray, values: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray] | None:
    if starts[0] or starts[-1] != len(columns) or not (values == 1).all():
        return None
    if columns.min() < 0 or columns.max() >= width or (starts[1:] < starts[:-1]).any():
        return None
    in_order = np.empty(len(columns) + 1, bool)
    np.greater(columns[1:], columns[:-1], out=in_order[1:-1])
    in_order[starts] = True
    return (starts.astype(np.int32), columns.astype(np.int32)) if in_order.all() else None
