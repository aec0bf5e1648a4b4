"""The folder in which CuPy keeps compiled kernels. CuPy fails if it cannot write there."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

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


@contextmanager
def avoided_if_unusable() -> Iterator[None]:
    """CuPy is to be imported within this. It then compiles in memory if it has to."""
    if is_in_use():
        yield
        return
    # Even so CuPy makes the folder as it is imported, so for that it is told of one that exists.
    folder = os.environ.get(_FOLDER)
    os.environ.update({_IN_MEMORY: "1", _FOLDER: os.sep})
    try:
        yield
    finally:
        os.environ.pop(_FOLDER, None)
        os.environ.update({} if folder is None else {_FOLDER: folder})
