"""The folder in which CuPy keeps compiled kernels. CuPy fails if it cannot write there."""

from __future__ import annotations

import os
import sys
import tempfile
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

_FOLDER, _IN_MEMORY = "CUPY_CACHE_DIR", "CUPY_CACHE_IN_MEMORY"  # CuPy's environment variables


@cache
def is_in_use() -> bool:
    """Whether kernels outlast this process."""
    if os.environ.get(_IN_MEMORY) == "1":
        return False
    folder = os.environ.get(_FOLDER, os.path.expanduser("~/.cupy/kernel_cache"))
    try:
        os.makedirs(folder, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"\0")
    except OSError:
        return False
    return True


def import_cupy() -> ModuleType:
    """If the folder cannot be written, CuPy is told to compile in memory."""
    if (sys.modules.get("cupy") or find_spec("cupy")) and not is_in_use():
        os.environ[_IN_MEMORY] = "1"
        if "cupy" not in sys.modules:
            _import_without_folder()
    return import_module("cupy")


def _import_without_folder() -> None:
    """CuPy makes the folder as it is imported, so for that time it is told of one that exists."""
    folder, os.environ[_FOLDER] = os.environ.get(_FOLDER), os.sep
    try:
        import_module("cupy")
    finally:
        os.environ.pop(_FOLDER, None)
        os.environ.update({} if folder is None else {_FOLDER: folder})
