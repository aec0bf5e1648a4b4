"""The simulator's GPUs as a test sees them: it can set them up, spoil them, and watch launches."""

import ctypes
import functools
import gc
import re
from dataclasses import dataclass

import numpy as np

from gpucycles._cycles.gpu_trials import GPU_TRIALS
from gpucycles._devices import cuda, sources
from gpucycles._run.backend import choice, gpus, speed_cache
from gpucycles._support.stop import StopFlag
from harness.simulator import driver

ALL_KERNELS = [name for names in sources.KERNELS.values() for name in names]
_BYTES = {"unsigned char": 1, "u8": 1, "short": 2, "u16": 2, "int": 4, "u32": 4, "i64": 8, "u64": 8}


@dataclass
class Launch:
    kernel: str
    blocks: int
    scalars: dict  # by the names of the kernel's parameters
    counts: driver.Counts


class Gpu(driver.Gpu):
    """`before_launch` is given the kernel's name, the blocks, and the arguments by name.

    Arrays come as NumPy's views of the GPU's memory. If it returns True, it has done the kernel's
    work itself.
    """

    def __init__(self):
        self.launches, self.before_launch = [], lambda kernel, blocks, arguments: None
        self.memory = 1 << 26


class Workstation:
    """It has one GPU at first. Until `monkeypatch` is undone, the package remembers no others."""

    def __init__(self, monkeypatch):
        import cupy

        self.cupy, self.machine, self.gpus = cupy, driver.machine(), []
        self.compiled, self.miscompile = [], lambda source: source
        self.reset()
        self.add_gpus(1)
        compiled = cuda.CudaDevice._compiled
        monkeypatch.setattr(gpus, "_records", {})
        monkeypatch.setattr(choice, "_complaints", set())
        monkeypatch.setattr(speed_cache, "_known", None)
        monkeypatch.setattr(cuda, "_kernels", {})
        monkeypatch.setattr(cuda, "source", self._source)
        monkeypatch.setattr(
            cuda.CudaDevice,
            "_compiled",
            lambda device, name: _Watched(self.gpus[device.number], name, compiled(device, name)),
        )

    def reset(self):
        """Free what earlier tests have left, and make every GPU as it was at the start."""
        driver.library().reset()
        self.machine.gpu_count = len(self.machine.gpus)
        # CuPy makes room for as many GPUs as it sees at first, so it is shown them all.
        self.cupy.asarray(np.zeros(1, np.int32)).copy().get()
        self._free_unused()
        for number, gpu in enumerate(self.machine.gpus):
            if gpu.used:
                self.cupy.cuda.runtime.setDevice(number)
                self._free_unused()
            if gpu.used:
                gc.collect()
                self._free_unused()
        self.cupy.get_default_pinned_memory_pool().free_all_blocks()
        driver.library().reset()

    def _free_unused(self):
        for pool in (cuda._pool(), self.cupy.get_default_memory_pool()):
            pool.free_all_blocks()

    def add_gpus(self, count):
        for gpu in self.machine.gpus[len(self.gpus) :][:count]:
            self.gpus.append(Gpu.from_address(ctypes.addressof(gpu)))
            self.gpus[-1].__init__()
        self.machine.gpu_count = len(self.gpus)

    def skip_self_test(self):
        for number in range(len(self.machine.gpus)):
            gpus._record(number).tested.update(ALL_KERNELS)

    @property
    def gpu(self):
        """The current one, which as in CUDA is each thread's own choice."""
        return self.gpus[self.cupy.cuda.runtime.getDevice()]

    def _source(self, kernel):
        self.compiled.append(kernel)
        return self.miscompile(sources.source(kernel))


def pass_every_trial():
    """On the current GPU, which may be a real one."""
    (device,) = gpus.usable(None, GPU_TRIALS, StopFlag())
    for kernel in ALL_KERNELS:
        device.teams(kernel)


class _Watched:
    """A kernel whose arguments are checked, as CuPy does not, and which may reach no others."""

    def __init__(self, gpu, name, compiled):
        self._gpu, self._name, self._compiled, self.kernel = gpu, name, compiled, compiled.kernel

    def __call__(self, grid, block, values):
        import cupy

        cupy.cuda.runtime.deviceSynchronize()
        named = _checked(self._name, values)
        try:
            counts = driver.Counts()
            if self._gpu.before_launch(self._name, grid[0], named) is not True:
                arrays = [each for each in named.values() if isinstance(each, np.ndarray)]
                extents = np.array([(each.ctypes.data, each.nbytes) for each in arrays], np.uint64)
                driver.library().limit_next_launch(extents.tobytes(), len(extents))
                self._compiled(grid, block, values)
                cupy.cuda.runtime.deviceSynchronize()
                counts = driver.Counts.from_buffer_copy(self._gpu.counts)
        finally:
            del values  # or a traceback would keep the arrays alive
        scalars = {name: value for name, value in named.items() if isinstance(value, int)}
        self._gpu.launches.append(Launch(self._name, grid[0], scalars, counts))


def _checked(kernel, values):
    """The arguments by name, with NumPy's views in place of CuPy's arrays."""
    named = {}
    for (name, element_bytes), value in zip(_parameters(kernel), values, strict=True):
        if element_bytes:
            assert value.itemsize == element_bytes and value.flags.c_contiguous, name
            memory = (ctypes.c_char * value.nbytes).from_address(value.data.ptr)
            named[name] = np.frombuffer(memory, value.dtype)
        else:
            assert type(value) is int, name
            named[name] = value
    return named


@functools.cache
def _parameters(kernel):
    """Each one's name, and the size of what it points to, or 0 for a scalar."""
    family, _, argument = kernel.rstrip(">").partition("<")
    declared = re.search(rf"KERNEL {family}\(([^)]*)\)", sources.source(kernel))[1]
    found = (
        re.fullmatch(r"(?:const )?(.*?)(\*?)(?: __restrict)? (\w+)", each.strip()).groups()
        for each in declared.split(",")
    )
    return [
        (name, pointer and (_BYTES.get(kind) or _BYTES[argument])) for kind, pointer, name in found
    ]
