"""Other libraries' objects as NumPy's or SciPy's. None of those libraries is imported here."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._devices.device import to_host
from .._support.errors import InputError

# What the libraries of quantum codes call the two matrices of a CSS code.
_CSS_NAMES = (
    ("hx", "hz"),
    ("Hx", "Hz"),
    ("HX", "HZ"),
    ("H_X", "H_Z"),
    ("matrix_x", "matrix_z"),
    ("x_stabilizer_matrix", "z_stabilizer_matrix"),
)
_ONE_SIDE = "each has a Tanner graph of its own, and `compare` or `count_many` takes both"


def is_instance(obj: object, library: str, name: str) -> bool:
    """Whoever holds such an object has imported its library already."""
    return isinstance(obj, getattr(sys.modules.get(library), name, ()))


def on_host(array: Any) -> Any:
    """A CuPy or PyTorch array, or a DataFrame, as NumPy's or SciPy's. Anything else as it is."""
    if type(array).__module__.partition(".")[0] in ("cupy", "cupyx"):
        return to_host(array)
    if is_instance(array, "torch", "Tensor"):
        return _from_torch(array.detach())
    return array.to_numpy() if is_instance(array, "pandas", "DataFrame") else array


def _from_torch(tensor: Any) -> Any:
    if tensor.is_meta or tensor.is_nested:
        raise InputError("a meta tensor or a nested one holds no matrix")
    tensor = tensor.cpu()
    if "sparse" not in str(tensor.layout) or tensor.dense_dim() or tensor.ndim != 2:
        return _values(tensor.dequantize() if tensor.is_quantized else tensor.to_dense())
    import scipy.sparse

    # Coalescing would add up repeated entries, which are refused as they are in SciPy.
    entries = tensor.to_sparse_coo()
    try:
        places = tuple(entries._indices().numpy())
        return scipy.sparse.coo_array((_values(entries._values()), places), tuple(tensor.shape))
    except ValueError as error:
        raise InputError(f"the sparse tensor is damaged: {error}") from None


def _values(tensor: Any) -> np.ndarray:
    # NumPy lacks most of the narrow floats, and SciPy all of them.
    narrow = tensor.is_floating_point() and tensor.element_size() < 4
    return (tensor.float() if narrow else tensor).numpy(force=True)


def refuse_quantum_code(obj: Any) -> None:
    """Say what to pass, if this is a quantum code or the two matrices of one."""
    if is_instance(obj, "stim", "Circuit"):
        raise InputError("a circuit has no Tanner graph; pass circuit.detector_error_model()")
    if isinstance(obj, tuple | list) and len(obj) == 2 and all(map(_is_matrix, obj)):
        raise InputError(f"this is a pair of matrices; pass H_X or H_Z alone: {_ONE_SIDE}")
    for x, z in _CSS_NAMES:
        if hasattr(obj, x) and hasattr(obj, z):
            raise InputError(f"this is a quantum code; pass code.{x} or code.{z}: {_ONE_SIDE}")
    for name in ("stabilizer_matrix", "stabilizers", "to_stabilizers"):
        if hasattr(obj, name):
            raise InputError(
                "this is a quantum code; pass a parity-check matrix of it, such as H_X or H_Z"
            )


def _is_matrix(obj: object) -> bool:
    if isinstance(obj, tuple | list):
        return bool(obj) and all(isinstance(row, tuple | list | np.ndarray) for row in obj)
    return len(getattr(obj, "shape", ())) == 2
