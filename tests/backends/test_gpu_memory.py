"""A GPU's memory: limits, running out, and giving it back."""

import re

import pytest

import gpucycles
from backends.workloads import code, count_exactly, past_self_test
from gpucycles._support.memory import parse_size


@pytest.fixture
def gpu(workstation):
    # Enough teams for every method to want more memory than these tests allow.
    workstation.gpu.multiprocessors = 16
    past_self_test(workstation)
    return workstation.gpu


@pytest.mark.parametrize("per_edge", [False, True])
def test_memory_limit_bounds_what_the_device_holds(gpu, method, per_edge):
    graph, limit = code(96), 300_000
    count_exactly(graph, 8, method=method, per_edge=per_edge, memory_limit=limit)
    assert 0 < gpu.peak <= limit
    count_exactly(graph, 8, method=method, per_edge=per_edge)
    assert gpu.peak > limit


def test_a_job_keeps_to_what_is_free_and_gives_it_back(gpu, method):
    gpu.memory = 400_000
    count_exactly(code(96), 8, method=method)
    assert (gpu.refusals, gpu.used) == (0, 0)


def test_running_out_at_the_start_shrinks_the_job(gpu, method):
    gpu.taken_unseen = gpu.memory - 200_000
    count_exactly(code(96), 8, method=method)
    assert gpu.refusals


def test_running_out_part_way_shrinks_the_job_and_counts_nothing_twice(gpu, method):
    def another_program_starts(*launch):
        if len(gpu.launches) == 2:
            gpu.taken_unseen = gpu.memory - 200_000

    gpu.before_launch = another_program_starts
    count_exactly(code(96), 8, method=method, batch_size=12)
    assert gpu.refusals


def test_a_list_of_cycles_survives_running_out(gpu):
    gpu.taken_unseen = gpu.memory - 200_000
    listed = list(gpucycles.iter_cycles(code(60), 6, backend="cuda"))
    assert listed == list(gpucycles.iter_cycles(code(60), 6, backend="numpy"))
    assert gpu.refusals


def test_when_one_root_cannot_fit_the_error_says_what_would(cuda_backend):
    with pytest.raises(MemoryError, match="one root needs") as raised:
        count_exactly(code(192), 6, method="dense", memory_limit=70_000)
    needed = parse_size(re.search(r"needs (\S+)", str(raised.value))[1])
    count_exactly(code(192), 6, method="dense", memory_limit=needed)
