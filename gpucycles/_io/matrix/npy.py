"""NumPy's `.npy`: one full matrix. Object arrays are pickles, and are never loaded."""

from __future__ import annotations

import io
import math
import warnings
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..._graph import Graph
from ..._support.errors import InputError
from ..faults import library_errors
from ..source import Source
from .to_graph import graph_of


def read(source: Source, kind: str | None, lifting: int | None) -> Graph:
    with library_errors(".npy file"):
        matrix = load(io.BytesIO(source.data), len(source.data))
    return graph_of(source, matrix, kind, lifting)


def header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """The shape and type of the array."""
    first_version = npy.read_magic(file) == (1, 0)
    with warnings.catch_warnings():
        # Python's parser warns about odd text in a header, which is then refused or harmless.
        warnings.simplefilter("ignore")
        shape, _, dtype = (
            npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        )(file)
    return shape, dtype


def load(file: IO[bytes], size: int) -> np.ndarray:
    """The array in a file of `size` bytes, allocated only if it can be there."""
    shape, dtype = header(file)
    if dtype.hasobject:
        raise InputError(
            "the array holds pickled Python objects, which are never loaded; save a numeric "
            "array, or a sparse matrix with scipy.sparse.save_npz"
        )
    needed, present = math.prod(shape) * max(dtype.itemsize, 1), size - file.tell()
    if not 0 <= needed <= present:
        raise InputError(
            f"the file is cut short: shape {shape} needs {needed:,} bytes, and it has {present:,}"
        )
    if needed < present:
        raise InputError(f"there are {present - needed:,} bytes after the array of shape {shape}")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
