"""MATLAB 7.3 files, which are HDF5.

A full matrix is a dataset stored transposed. A sparse one is a group with its number of rows in
the attribute `MATLAB_sparse`, and compressed columns in `jc`, `ir` and `data`.
"""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING

import numpy as np

from ..._support.errors import InputError
from ..source import Source
from .to_graph import choose_variable, from_compressed

if TYPE_CHECKING:
    import h5py
    from scipy.sparse import sparray

_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


def load(source: Source, variable: str | None) -> np.ndarray | sparray:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "a MATLAB 7.3 file needs the [hdf5] extra: pip install h5py, or save it with -v7"
        ) from None

    def member(group: h5py.Group, name: str) -> h5py.Group | h5py.Dataset:
        # Links and external storage would reach into other files.
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise ValueError("a variable is missing, or is a link")
        return group[name]

    def array(dataset: h5py.Dataset) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise InputError("the matrix is stored in other files, which are not opened")
        if dataset.dtype.kind not in "biuf":
            raise InputError("a matrix must hold real numbers or booleans")
        items = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        source.check_unpacked(items * dataset.dtype.itemsize)
        return np.asarray(dataset[()])

    with h5py.File(io.BytesIO(source.data), "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}
        for name in file:
            item = member(file, name)
            if "MATLAB_sparse" in item.attrs:
                shapes[name] = (int(item.attrs["MATLAB_sparse"]), member(item, "jc").size - 1)
            elif isinstance(item, h5py.Dataset) and _is_numeric(item):
                shapes[name] = item.shape[::-1]
        name = choose_variable(shapes, variable)
        item = file[name]
        if isinstance(item, h5py.Dataset):
            return array(item).T
        starts = array(member(item, "jc")).ravel()
        # A matrix of zeros has neither.
        rows, values = (
            array(member(item, part)).ravel() if part in item else np.empty(0, np.int64)
            for part in ("ir", "data")
        )
        return from_compressed("csc", shapes[name], starts, rows, values)


def _is_numeric(dataset: h5py.Dataset) -> bool:
    matlab_class = dataset.attrs.get("MATLAB_class", "double")
    text = matlab_class.decode() if isinstance(matlab_class, bytes) else str(matlab_class)
    return text.startswith(_NUMERIC_CLASSES) and "MATLAB_empty" not in dataset.attrs
