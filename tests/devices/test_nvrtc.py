"""Every kernel, compiled to machine code by CuPy's own compile path. No GPU is needed."""

import io
import re
from unittest import mock

import pytest
from prerequisites import installed_cupy

from gpucycles._devices import cuda, sources

ARCHITECTURES = ("75", "80", "90", "120")
STATIC_SHARED_BYTES = 48 * 1024
REGISTERS_PER_MULTIPROCESSOR = 1 << 16


@pytest.fixture
def compile_for(monkeypatch):
    """Compile as `RawModule` does, up to the point where it loads the result onto a device."""
    cupy = installed_cupy()
    compiler = cupy.cuda.compiler
    monkeypatch.setenv("CUPY_CACHE_IN_MEMORY", "1")
    monkeypatch.setattr(compiler, "function", mock.Mock())
    # This is cached for each device, and there is none to ask for.
    uncached = compiler._get_arch_for_options_for_nvrtc.__wrapped__
    monkeypatch.setattr(compiler, "_get_arch_for_options_for_nvrtc", uncached)

    def compile_for(architecture, source, *names):
        options = cupy._core.core.assemble_cupy_compiler_options(("--ptxas-options=-v",))
        log = io.StringIO()
        compiler._compile_module_with_cache(
            source, options, arch=architecture, name_expressions=names, log_stream=log
        )
        return log.getvalue()

    return compile_for


def figures(log, unit):
    return [int(figure) for figure in re.findall(rf"(\d+) {unit}", log)]


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("file", sources.KERNELS)
def test_kernels_compile_cleanly_and_stay_in_registers(compile_for, file, architecture):
    names = sources.KERNELS[file]
    log = compile_for(architecture, sources.with_headers(file), *names)
    assert log.count(f"for 'sm_{architecture}'") == len(names), log
    assert "warning" not in log, log
    for unit in ("bytes spill stores", "bytes spill loads", "bytes stack frame"):
        assert figures(log, unit) == [0] * len(names), log
    assert max(figures(log, "bytes smem"), default=0) <= STATIC_SHARED_BYTES
    # While one team waits at a barrier, its multiprocessor needs others to run.
    assert REGISTERS_PER_MULTIPROCESSOR // (max(figures(log, "registers")) * cuda.TEAM_SIZE) >= 4


def test_a_spill_would_show(compile_for):
    cramped = sources.source("join<JOIN_LIST>").replace("(MAX_TEAM_SIZE, 2)", "(1024, 2)")
    log = compile_for("80", cramped, "join<JOIN_LIST>")
    assert max(figures(log, "bytes spill stores")) > 0


def test_an_atomic_that_cuda_lacks_would_show(compile_for):
    source = (
        sources.source("add_rows<u32>") + "KERNEL signed_sum(i64* x) { atomic_add(x, i64(1)); }"
    )
    with pytest.raises(installed_cupy().cuda.compiler.CompileException, match="atomicAdd"):
        compile_for("80", source, "signed_sum")


def test_a_kernel_is_compiled_without_the_others_of_its_file(compile_for):
    log = compile_for("80", sources.source("fill_lists"), "fill_lists")
    assert log.count("Compiling entry function") == 1 and "warning" not in log, log
