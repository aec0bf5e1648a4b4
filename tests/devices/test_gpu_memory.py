"""A GPU's memory: limits, running out, and giving it back."""

import re
import threading

import numpy as np
import pytest
from harness.workloads import code, count_exactly

import gpucycles
from gpucycles._run import retry
from gpucycles._support.memory import parse_size


@pytest.fixture
def gpu(workstation):
    # Enough teams for every method to want more memory than these tests allow.
    workstation.gpu.multiprocessors = 16
    workstation.skip_self_test()
    return workstation.gpu


@pytest.mark.parametrize("per_edge", [False, True])
def test_memory_limit_bounds_what_the_device_holds(gpu, method, per_edge):
    graph, limit = code(96), 300_000
    count_exactly(graph, 8, method=method, per_edge=per_edge, memory_limit=limit)
    assert 0 < gpu.peak <= limit
    count_exactly(graph, 8, method=method, per_edge=per_edge)
    assert gpu.peak > limit


def test_a_job_keeps_to_what_is_free_and_gives_it_back(workstation, gpu, method):
    gpu.memory = 400_000
    count_exactly(code(96), 8, method=method)
    assert (gpu.refusals, gpu.used) == (0, 0)


@pytest.mark.parametrize("number", [0, 1])
def test_memory_goes_back_while_the_error_of_a_failed_call_is_held(workstation, method, number):
    def interrupt(*launch):
        assert workstation.gpus[number].used
        raise KeyboardInterrupt

    workstation.add_gpus(1)
    workstation.skip_self_test()
    workstation.gpus[number].before_launch = interrupt
    with pytest.raises(KeyboardInterrupt) as raised:
        count_exactly(code(60), method=method, devices=number)
    assert raised.tb and workstation.gpus[number].used == 0


def test_an_abandoned_listing_gives_its_memory_back_from_any_thread(workstation):
    workstation.add_gpus(1)
    with workstation.cupy.cuda.Device(1):
        listings = [gpucycles.iter_cycles(code(60), 6, backend="cuda")]
        assert workstation.gpus[1].used == 0  # it may never be started
        next(listings[0])
        assert workstation.gpus[1].used
        other = threading.Thread(target=listings.clear)
        other.start()
        other.join()
        assert workstation.gpus[1].used == 0 and not workstation.gpus[0].touched


def test_the_users_arrays_and_a_paused_listing_are_left_alone(workstation, gpu):
    own = workstation.cupy.asarray(np.arange(1000))
    before = gpu.used
    listing = gpucycles.iter_cycles(code(60), 8, backend="cuda", memory_limit="1MB")
    first = next(listing)
    count_exactly(code(60), 6)
    assert [first, *listing] == list(gpucycles.iter_cycles(code(60), 8, backend="numpy"))
    assert gpu.used == before
    assert own.get().tolist() == list(range(1000))


def test_what_cupy_keeps_of_dropped_arrays_does_not_crowd_a_job_out(workstation, gpu):
    workstation.cupy.empty(gpu.memory, np.uint8)
    assert gpu.used == gpu.memory
    count_exactly(code(60), 6)


def test_running_out_at_the_start_shrinks_the_job(gpu, method):
    gpu.taken_unseen = gpu.memory - 200_000
    count_exactly(code(96), 8, method=method)
    assert gpu.refusals


def test_running_out_part_way_shrinks_the_job_and_counts_nothing_twice(gpu, method, spy):
    def run_out_once(*launch):
        if len(gpu.launches) == 2:
            gpu.before_launch = lambda *launch: None
            raise MemoryError

    gpu.before_launch, built = run_out_once, spy(retry.RetryWithLessMemory, "use")
    count_exactly(code(96), 8, method=method, batch_size=12, memory_limit="1MB")
    assert 0 < built[0].self._memory < 500_000


def test_a_list_of_cycles_survives_running_out(gpu):
    gpu.taken_unseen = gpu.memory - 200_000
    listed = list(gpucycles.iter_cycles(code(60), 6, backend="cuda"))
    assert listed == list(gpucycles.iter_cycles(code(60), 6, backend="numpy"))
    assert gpu.refusals


def test_when_one_root_cannot_fit_the_error_says_what_would(cuda_backend):
    with pytest.raises(MemoryError, match="the dense method needs") as raised:
        count_exactly(code(192), 6, method="dense", memory_limit=70_000)
    needed = parse_size(re.search(r"needs (\S+)", str(raised.value))[1])
    count_exactly(code(192), 6, method="dense", memory_limit=needed)
