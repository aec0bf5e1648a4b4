"""Building and loading driver.cpp, and putting it in the place of CUDA."""

import ctypes
import functools
import importlib
import os
import sysconfig
import traceback
from pathlib import Path

from harness.building import Builder
from harness.simulator.translation import translate

_HERE = Path(__file__).parent
_LIBRARY_FLAGS = ("-shared", "-fPIC", "-fwrapv", "-fno-strict-aliasing")
_MOST_GPUS = 4  # as in driver.cpp


def _numbers(names):
    return [(name, ctypes.c_int64) for name in names.split()]


class Counts(ctypes.Structure):
    """See launch.h."""

    _fields_ = _numbers("instructions warp_steps longest_warp barriers global_atomics")


class Gpu(ctypes.Structure):
    """See driver.cpp."""

    _fields_ = (
        *_numbers("multiprocessors resident_blocks capability memory taken_unseen busy status"),
        *_numbers("switch_within touched used peak refusals uploaded downloaded"),
        ("counts", Counts),
    )


class Machine(ctypes.Structure):
    """See driver.cpp."""

    _fields_ = (
        *_numbers("gpu_count driver_version page_locked nanoseconds"),
        ("gpus", Gpu * _MOST_GPUS),
    )


def is_simulated():
    return "SIMULATOR_BUILDS" in os.environ


@functools.cache
def builder():
    return Builder(os.environ.get("CXX", "g++"), os.environ["SIMULATOR_BUILDS"])


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)
def _load_module(ptx):
    """An error here is printed, and CuPy is then told that the PTX is invalid."""
    try:
        module = _HERE / "module.cpp", ("-O1", *_LIBRARY_FLAGS), translate(ptx.decode())
        return ctypes.CDLL(str(builder().compile(*module)))._handle
    except Exception:
        traceback.print_exc()  # if it escaped, ctypes would return an undefined pointer
        return None


@functools.cache
def library():
    headers = sorted(Path(sysconfig.get_path("platlib"), "nvidia").glob("cuda_*/include"))
    # CuPy's sparse matrices look for the driver by this name.
    flags = (
        "-O2",
        "-Wl,-soname,libcuda.so.1",
        *_LIBRARY_FLAGS,
        *(f"-I{folder}" for folder in headers),
    )
    loaded = ctypes.CDLL(str(builder().compile(_HERE / "driver.cpp", flags)))
    loaded.set_module_loader(_load_module)
    return loaded


def machine():
    return Machine.in_dll(library(), "machine")


@functools.cache
def install():
    """CuPy takes the functions from Cython's tables as it is imported, so this must come first."""
    pointer = ctypes.c_void_p
    name_of = ctypes.PYFUNCTYPE(pointer, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    capsule = ctypes.PYFUNCTYPE(ctypes.py_object, pointer, pointer, pointer)(
        ("PyCapsule_New", ctypes.pythonapi)
    )
    for api in ("cyruntime", "cydriver"):
        table = importlib.import_module(f"cuda.bindings.{api}").__pyx_capi__
        for name, original in table.items():
            function = getattr(library(), name, library().not_supported)
            table[name] = capsule(function, name_of(original), None)
