"""MATLAB `.mat` files: versions 4 to 7 through SciPy, and 7.3 through `mat_hdf5`.

SciPy's compiled reader trusts the type codes and sizes in a file, and a damaged one can crash the
process. So the framing is walked here first, and SciPy is handed the one checked variable.
"""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..._graph import Graph
from ..._support.errors import InputError
from ..faults import check_claim, library_errors
from ..source import Source
from .to_graph import choose_variable, from_compressed, graph_of

if TYPE_CHECKING:
    from scipy.sparse import sparray

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
# The size of an item of each numeric type of data element.
_ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_SPARSE_CLASS, _LAST_NUMERIC_CLASS = 5, 15
_COMPLEX_FLAG = 0x800


def read(source: Source, kind: str | None, lifting: int | None, variable: str | None) -> Graph:
    data = source.data
    with library_errors("MATLAB file"):
        if data[124:128] in (b"\0\2IM", b"\2\0MI") or data.startswith(b"\x89HDF"):
            from .mat_hdf5 import load

            matrix = load(source, variable)
        elif 0 in data[:4]:
            matrix = _load_version_4(data, variable)
        else:
            matrix = _load_version_5(source, variable)
    return graph_of(source, matrix, kind, lifting)


def _load_version_4(data: bytes, variable: str | None) -> np.ndarray | sparray:
    import scipy.io

    listed = scipy.io.whosmat(io.BytesIO(data))
    shapes = {name: tuple(map(int, shape)) for name, shape, sort in listed if sort != "char"}
    name = choose_variable(shapes, variable)
    check_claim(sum(shapes[name]), len(data))
    return scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]


def _load_version_5(source: Source, variable: str | None) -> np.ndarray | sparray:
    import scipy.io

    header = source.data[:_HEADER_BYTES]
    if header[126:] not in (b"IM", b"MI"):
        raise ValueError("it has no MAT-file header")
    order = "<" if header[126:] == b"IM" else ">"
    shapes, contents = {}, {}
    for content in _variables(source, order):
        parts = _elements(content, order)
        (flags,) = struct.unpack_from(order + "I", next(parts)[1])
        if _SPARSE_CLASS <= flags & 0xFF <= _LAST_NUMERIC_CLASS:
            sizes = next(parts)[1]
            if name := bytes(next(parts)[1]).decode("latin-1"):
                shapes[name] = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
                contents[name] = content
    name = choose_variable(shapes, variable)
    content = contents[name]
    _check_variable(content, order, shapes[name])
    tag = struct.pack(order + "II", _MATRIX, len(content))
    matrix = scipy.io.loadmat(io.BytesIO(header + tag + content))[name]
    if hasattr(matrix, "indptr"):
        return from_compressed("csc", matrix.shape, matrix.indptr, matrix.indices, matrix.data)
    return matrix


def _variables(source: Source, order: str) -> Iterator[memoryview]:
    unpacked = 0
    for code, content in _elements(memoryview(source.data)[_HEADER_BYTES:], order):
        if code == _COMPRESSED:
            stream = zlib.decompressobj()
            plain = stream.decompress(content, source.unpacked_limit - unpacked + 1)
            unpacked += len(plain)
            source.check_unpacked(unpacked)
            if not stream.eof:
                raise ValueError("compressed data ends early")
            code, content = next(_elements(memoryview(plain), order))
        if code != _MATRIX:
            raise ValueError(f"an element of type {code} stands where a variable should")
        if len(content):
            yield content


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type code and content of each data element."""
    at = 0
    while at < len(data):
        code, size = struct.unpack_from(order + "II", data, at)
        if code >> 16:  # Up to four bytes share eight with their tag.
            code, size, start, end = code & 0xFFFF, code >> 16, at + 4, at + 8
        else:
            start = at + 8
            end = start + size + (0 if code == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError(f"an element claims {size:,} bytes that are not there")
        yield code, data[start : start + size]
        at = end


def _check_variable(content: memoryview, order: str, shape: tuple[int, ...]) -> None:
    parts = list(_elements(content, order))
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    if flags & _COMPLEX_FLAG:
        raise InputError("a matrix must hold real numbers or booleans, not complex ones")
    sparse, arrays = flags & 0xFF == _SPARSE_CLASS, parts[3:]
    if len(parts[0][1]) != 8 or len(arrays) != (3 if sparse else 1) or min(shape, default=-1) < 0:
        raise ValueError("the variable is malformed")
    if any(code not in _ITEM_BYTES for code, _ in arrays):
        raise ValueError("the variable has data of an unknown type")
    count = len(arrays[0][1]) // _ITEM_BYTES[arrays[0][0]]
    check_claim(sum(shape), count)
    if not sparse and count != math.prod(shape):
        raise ValueError(f"{count:,} entries do not fill the stated shape")


def write(graph: Graph, file: BinaryIO) -> None:
    import scipy.io

    # MATLAB's sparse matrices are double or logical, and SciPy's writer seeks.
    matrix, buffer = graph.to_scipy().astype(float).tocsc(), io.BytesIO()
    if 12 * matrix.nnz + 4 * matrix.shape[1] >= 1 << 31:
        raise InputError("the graph is too large for a version 5 MATLAB file; write npz or mtx")
    scipy.io.savemat(buffer, {"H" if graph.kind == "tanner" else "A": matrix}, do_compression=True)
    file.write(buffer.getbuffer())
