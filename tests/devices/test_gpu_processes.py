"""What a whole process meets on a GPU: its own end, a fork, and a cache that cannot be written."""

import os
import subprocess
import sys

import prerequisites
import pytest

pytestmark = pytest.mark.gpu

OPENING = """
import os, sys, threading
import gpucycles
from harness.simulator import driver

code, machine = gpucycles.codes.tanner_155(), driver.machine()

def tell(action):
    try:
        print(action())
    except gpucycles.BackendError as error:
        print(error)

def count(graph=code, **options):
    return gpucycles.count_cycles(graph, 8, method="dense", **options).counts
"""


def output_of(program, **environment):
    """Nothing may be written to stderr."""
    prerequisites.simulator()
    done = subprocess.run(
        [sys.executable, "-c", OPENING + program],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_it_ends_quietly_after_a_gpu_has_failed():
    (error,) = output_of("""
from gpucycles._devices.cuda import CudaDevice

def launch(*arguments, launch=CudaDevice.launch):
    machine.gpus[0].status = 719
    launch(*arguments)

count(backend="cuda")
CudaDevice.launch = launch
tell(lambda: count(backend="cuda"))
""")
    assert error.startswith("GPU 0 failed")


def test_it_ends_with_a_listing_paused_on_another_threads_gpu():
    (cycle,) = output_of("""
import cupy

def begin():
    global cycles
    cupy.cuda.runtime.setDevice(1)
    cycles = gpucycles.iter_cycles(code, 8, backend="cuda")
    print(len(next(cycles)))

machine.gpu_count = 2
threading.Thread(target=begin).start()
""")
    assert cycle == "8"


def test_the_child_of_a_fork_is_told_to_spawn_and_can_use_the_cpu():
    *errors, counts, parents = output_of("""
import cupyx.scipy.sparse

matrix = cupyx.scipy.sparse.csr_matrix(code.to_scipy().astype(float))
result = gpucycles.count_cycles(matrix, 8, backend="cuda", symmetry=False)
cycles = gpucycles.iter_cycles(code, 12, backend="cuda")
next(cycles)
if not os.fork():
    tell(lambda: count(backend="cuda"))
    tell(lambda: count(matrix))
    tell(lambda: result.graph.edges)
    tell(lambda: list(cycles))
    gpucycles._run.backend.choice._WORTH_MEASURING = -1
    tell(count)
    sys.stdout.flush()
    os._exit(0)  # CuPy would fail to free the program's own matrix
os.wait()
tell(lambda: count(backend="cuda"))
""")
    assert len(errors) == 4 and all('"spawn"' in error for error in errors)
    assert counts == parents == "{8: 465}"


def test_the_child_of_a_fork_ends_quietly():
    program = """
cycles = gpucycles.iter_cycles(code, 12, backend="cuda")
next(cycles)
print(os.wait()[1] if os.fork() else "child")
"""
    assert output_of(program) == ["child", "0"]


@pytest.mark.parametrize(
    ("folder", "first"), [("/proc", ""), ("/proc", "import cupy"), ("/proc/missing", "")]
)
def test_kernels_are_compiled_in_memory_if_the_cache_cannot_be_written(folder, first):
    program = f"{first}\nprint(count(backend='cuda'), os.environ['CUPY_CACHE_DIR'])"
    assert output_of(program, CUPY_CACHE_DIR=folder) == [f"{{8: 465}} {folder}"]
