"""What some tests need of the machine. A user may lack it, but CI must not pass without it."""

import functools
import os
import re
import shutil

import pytest
from harness.simulator import driver

from gpucycles import BackendError, _extension
from gpucycles._devices import cuda_setup


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI must have it", pytrace=False)
    pytest.skip(reason)


def native_extension():
    if _extension.module is None:
        missing("the native extension is not built")


def program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def cxx_compiler():
    for name in (os.environ.get("CXX"), "g++", "clang++"):
        if name and os.name == "posix" and (path := shutil.which(name)):
            return path
    return missing("there is no g++ or clang++")


def installed_cupy():
    """The real CuPy, with NVRTC and CUDA's headers. It needs no driver."""
    try:
        import cupy

        cupy.cuda.nvrtc.getVersion()
        cupy._core.core.assemble_cupy_compiler_options(())
    except (ImportError, RuntimeError, OSError) as error:
        missing(f"CuPy with NVRTC is not installed ({error})")
    return cupy


@functools.cache
def _why_no_gpu():
    try:
        cuda_setup.device_count()
    except BackendError as error:
        return re.split(r";| \(", str(error))[0]
    return None


def simulator():
    if not driver.is_simulated():
        pytest.skip("needs the simulated GPU of .ci/simulate")


def real_gpu():
    if reason := _why_no_gpu():
        pytest.skip(f"needs a GPU: {reason}")
