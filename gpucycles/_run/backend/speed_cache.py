"""Keeping what GPUs measured for later runs. Any trouble with the file only means measuring again.

Machines may share a home directory, so each entry names its host as well as its GPU.
"""

from __future__ import annotations

import json
import math
import os
import threading
from contextlib import suppress
from time import time
from typing import NamedTuple

from ... import _extension
from ..._support.atomic import atomic_write
from ..._support.hardware import processor_name
from ..._version import __version__
from ..options import METHOD_NAMES
from .gpu_speed import GpuSpeed

_FORMAT = 1
_LIFETIME = 30 * 86_400  # seconds; a GPU that was timed while it was busy gets another chance
_MOST_ENTRIES = 64  # hosts and GPUs that are remembered
_MOST_BYTES = 1 << 18  # that are read; that many entries take a tenth of this


class _Entry(NamedTuple):
    host: str
    gpu: str
    measured_at: float
    speed: GpuSpeed


# This host's speeds by GPU, once they have been read. They outlast a file that cannot be written.
_known: dict[str, GpuSpeed] | None = None
measuring = threading.Lock()  # two measurements at once would slow each other


def _forget() -> None:
    global _known, measuring
    _known, measuring = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)


def known() -> dict[str, GpuSpeed]:
    """The speeds of the GPUs that were measured beside a processor like this one."""
    global _known
    if _known is None:
        host = _host()
        _known = {entry.gpu: entry.speed for entry in _read() if entry.host == host}
    return _known


def keep(gpu: str, speed: GpuSpeed) -> None:
    global _known
    _known, host = known() | {gpu: speed}, _host()
    entries = [entry for entry in _read() if (entry.host, entry.gpu) != (host, gpu)]
    entries.append(_Entry(host, gpu, time(), speed))
    listed = [entry._asdict() | {"speed": entry.speed.figures()} for entry in entries]
    text = json.dumps({"format": _FORMAT, "entries": listed[-_MOST_ENTRIES:]}, indent=1)
    with suppress(ImportError, OSError, ValueError):
        path = _path()
        os.makedirs(os.path.dirname(path), exist_ok=True)
        if os.path.isfile(path) or not os.path.exists(path):
            with atomic_write(path) as file:
                file.write(text.encode())


def _path() -> str:
    if not (directory := os.environ.get("GPUCYCLES_CACHE_DIR")):
        import platformdirs

        directory = platformdirs.user_cache_dir("gpucycles", appauthor=False)
    return os.path.join(directory, "gpu-speeds.json")


def _host() -> str:
    cpu = f"vector level {_extension.module.simd_level()}" if _extension.module else "NumPy"
    return f"gpucycles {__version__}, {processor_name()}, {cpu}"


def _read() -> list[_Entry]:
    """The entries that are sound and recent."""
    faults = (ImportError, OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError)
    entries = []
    with suppress(*faults):
        if not os.path.isfile(path := _path()):
            return []
        with open(path, "rb") as file:
            stored = json.loads(file.read(_MOST_BYTES))
        for fields in stored["entries"] if stored["format"] == _FORMAT else ():
            entry = _Entry(**fields | {"speed": GpuSpeed.from_figures(fields["speed"])})
            if (
                isinstance(entry.gpu, str)
                and entry.speed.gains.keys() <= set(METHOD_NAMES)
                and abs(time() - entry.measured_at) < _LIFETIME
                and all(
                    math.isfinite(figure) and figure > 1e-12 for figure in fields["speed"].values()
                )
            ):
                entries.append(entry)
    return entries
