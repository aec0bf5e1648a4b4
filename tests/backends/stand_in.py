"""A stand-in for the `cupy` module, with emulated GPUs behind it.

It has only the calls that the package makes. `test_real_cupy.py` compares them with CuPy's own.
"""

import sys
import threading
from types import ModuleType, SimpleNamespace

import numpy as np

from backends.building import BuildError
from backends.emulated_gpu import (
    CUDARuntimeError,
    DeviceArray,
    EmulatedGpu,
    Kernel,
    Misuse,
    OutOfMemoryError,
)
from gpucycles._backends import choice
from gpucycles._devices import cuda

_FLAGS = ("-O1", "-shared", "-fPIC")
_loaded = {}


class CompileException(Exception):
    pass


class Workstation:
    """`gpus` starts with one. `cupy` is the module."""

    def __init__(self, builder):
        self._builder, self._thread = builder, threading.local()
        self.gpus = [EmulatedGpu()]
        self.cupy = self._module()

    def install(self, monkeypatch):
        """Until `monkeypatch` is undone, the package sees these GPUs and remembers no others."""
        monkeypatch.setitem(sys.modules, "cupy", self.cupy)
        monkeypatch.setattr(choice, "_verdicts", {})
        monkeypatch.setattr(cuda, "_kernels", {})

    def add_gpus(self, count):
        self.gpus += [EmulatedGpu() for _ in range(count)]

    @property
    def gpu(self):
        """The current one, which as in CUDA is each thread's own choice."""
        return self.gpus[self._number()]

    def _number(self):
        return getattr(self._thread, "number", 0)

    def _select(self, number):
        if not 0 <= number < len(self.gpus):
            raise CUDARuntimeError(101)
        self._thread.number = number

    def _compile(self, source, names, name):
        key = (self.gpu.miscompile(source), tuple(names), name)
        if key not in _loaded:
            try:
                path = self._builder.build("fibers.cpp", [key[:2]], _FLAGS)
            except BuildError as error:
                raise CompileException(str(error)) from None
            _loaded[key] = Kernel(path, names.index(name), name, source)
        return _loaded[key]

    def _module(self):
        station = self

        class Device:
            def __init__(self, device):
                self._number = device

            def __enter__(self):
                self._previous = station._number()
                station._select(self._number)
                return self

            def __exit__(self, *failure):
                station._select(self._previous)

            @property
            def attributes(self):
                return {"MultiProcessorCount": station.gpus[self._number].multiprocessors}

        class RawModule:
            def __init__(self, code, *, name_expressions):
                self._code, self._names = code, name_expressions

            def get_function(self, name):
                station.gpu.check()
                kernel, owner = station._compile(self._code, self._names, name), station.gpu

                def launch(grid, block, args):
                    if station.gpu is not owner:
                        raise Misuse(f"{name} was loaded on another device")
                    owner.launch(kernel, grid, block, args)

                launch.kernel = SimpleNamespace(ptr=kernel)
                return launch

        def empty(shape, dtype):
            return self.gpu.allocate(shape, dtype)

        def zeros(shape, dtype):
            array = empty(shape, dtype)
            array._values[...] = 0
            return array

        def asarray(a, dtype=None, order=None):
            host = np.asarray(a, dtype)
            array = self.gpu.allocate(host.shape, host.dtype, order or "CF"[np.isfortran(host)])
            array._values[...] = host
            return array

        def memory_info():
            self.gpu.check()
            return max(self.gpu.memory - self.gpu.used - self.gpu.pooled, 0), self.gpu.memory

        def occupancy(func, blockSize, dynamicSMemSize):
            self.gpu.check()
            return self.gpu.occupancy(func, blockSize)

        def free_all_blocks():
            self.gpu.pooled = 0

        cupy = ModuleType("cupy")
        vars(cupy).update(
            ndarray=DeviceArray,
            RawModule=RawModule,
            empty=empty,
            zeros=zeros,
            asarray=asarray,
            get_default_memory_pool=lambda: SimpleNamespace(free_all_blocks=free_all_blocks),
            cuda=SimpleNamespace(
                Device=Device,
                get_current_stream=lambda: SimpleNamespace(synchronize=self.gpu.check),
                compiler=SimpleNamespace(CompileException=CompileException),
                driver=SimpleNamespace(occupancyMaxActiveBlocksPerMultiprocessor=occupancy),
                memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
                runtime=SimpleNamespace(
                    CUDARuntimeError=CUDARuntimeError,
                    getDeviceCount=lambda: len(self.gpus),
                    getDevice=lambda: self._number(),
                    memGetInfo=memory_info,
                ),
            ),
        )
        return cupy
