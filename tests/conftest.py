"""Fixtures that make one test body run on every method and back end, and that show what ran.

`pytest -m gpu` selects those that need a GPU, which may be the simulated one of `.ci/simulate`.
"""

import inspect
import itertools
import signal
from types import SimpleNamespace

import prerequisites
import pytest
from harness.building import Builder
from harness.simulator import driver
from harness.workstation import Workstation, pass_every_trial

from gpucycles import _extension
from gpucycles._cycles.gpu_trials import measurement
from gpucycles._cycles.methods import METHODS
from gpucycles._cycles.recurrence import small_code
from gpucycles._devices import cuda
from gpucycles._run.backend import choice, speed_cache
from gpucycles._run.backend.gpu_speed import GpuSpeed
from gpucycles._run.options import METHOD_NAMES


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"workstation", "cuda_backend"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.gpu)


@pytest.fixture(params=["numpy", "native", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request):
    """The name of a back end."""
    if request.param == "cuda":
        request.getfixturevalue("cuda_backend")
    elif request.param == "native":
        prerequisites.native_extension()
    return request.param


@pytest.fixture
def cuda_backend(request):
    """A real GPU, or a simulated one on which every launch is checked."""
    if driver.is_simulated():
        request.getfixturevalue("gpu")
    else:
        prerequisites.real_gpu()
        pass_every_trial()  # so that all launches and transfers are the test's own
    return "cuda"


@pytest.fixture(params=[method.name for method in METHODS])
def method(request):
    return request.param


@pytest.fixture(autouse=True)
def cache_directory(_cache_directories):
    """Each test has its own, which is made only if something is kept there."""
    directory = next(_cache_directories)
    with pytest.MonkeyPatch.context() as patcher:
        patcher.setenv("GPUCYCLES_CACHE_DIR", str(directory))
        patcher.setattr(speed_cache, "_known", None)
        yield directory


@pytest.fixture(scope="session", autouse=True)
def _cache_directories(tmp_path_factory):
    root = tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patcher:
        patcher.setenv("GPUCYCLES_CACHE_DIR", str(root))  # for fixtures that outlast a test
        yield (root / str(number) for number in itertools.count())


@pytest.fixture
def ctrl_c():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def builder(pytestconfig, tmp_path_factory):
    cache = getattr(pytestconfig, "cache", None)
    directory = cache.mkdir("kernels") if cache else tmp_path_factory.mktemp("kernels")
    return Builder(prerequisites.cxx_compiler(), directory)


@pytest.fixture
def workstation():
    """The simulator's GPUs, for a test that sets them up or watches them."""
    prerequisites.simulator()
    # A patcher of its own, so that a test's `monkeypatch.undo()` leaves the GPUs in place.
    with pytest.MonkeyPatch.context() as patcher:
        station = Workstation(patcher)
        yield station
        station.reset()


@pytest.fixture
def gpu(workstation):
    """The first of them, with its kernels taken on trust, so that all launches are the job's."""
    workstation.skip_self_test()
    return workstation.gpu


@pytest.fixture
def eager(monkeypatch):
    """`auto` takes any job to be worth a GPU."""
    monkeypatch.setattr(choice, "_WORTH_MEASURING", -1.0)
    monkeypatch.setattr(small_code, "_MOST_EDGES", 0)
    speed = GpuSpeed(1e-9, 1e-9, 1e18, 1, dict.fromkeys(METHOD_NAMES, 1e3))
    monkeypatch.setattr(measurement, "measure", lambda *arguments: speed)


@pytest.fixture
def transfers(monkeypatch):
    """The host's side of every upload and download, on a simulated GPU or a real one."""
    seen = {"up": [], "down": []}
    upload, download = cuda.CudaDevice.upload, cuda.CudaDevice.download

    def noted_upload(device, array):
        seen["up"].append(array)
        return upload(device, array)

    def noted_download(device, array):
        seen["down"].append(download(device, array))
        return seen["down"][-1]

    monkeypatch.setattr(cuda.CudaDevice, "upload", noted_upload)
    monkeypatch.setattr(cuda.CudaDevice, "download", noted_download)
    return seen


@pytest.fixture
def spy(monkeypatch):
    """`spy(owner, name)` gives a list that gains an entry as each call of that function begins.

    An entry has the arguments by name, and a `result` that is None unless the call has returned.
    """

    def spy(owner, name):
        calls, function = [], getattr(owner, name)
        signature = inspect.signature(function)

        def noted(*arguments, **options):
            call = SimpleNamespace(**signature.bind(*arguments, **options).arguments, result=None)
            calls.append(call)
            call.result = function(*arguments, **options)
            return call.result

        monkeypatch.setattr(owner, name, noted)
        return calls

    return spy


@pytest.fixture
def kernels(monkeypatch):
    """The compiled functions that the CPU has run, with and without their template arguments."""
    prerequisites.native_extension()
    called, call = set(), _extension.call

    def noted(name, *arguments):
        called.update((name, name.partition("<")[0]))
        call(name, *arguments)

    monkeypatch.setattr(_extension, "call", noted)
    return called
