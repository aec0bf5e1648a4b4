"""Sharing a job among the GPUs of one workstation, some of which fail."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness.workloads import PETERSEN, code, count_exactly, launches_of

import gpucycles
from gpucycles._run import schedule
from gpucycles._run.schedule import Schedule

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def gpus(workstation):
    workstation.add_gpus(2)
    workstation.skip_self_test()
    return workstation.gpus


def used(gpus):
    return [number for number, gpu in enumerate(gpus) if gpu.launches]


def start_together(gpus, then=lambda gpu: None):
    """Hold each GPU's first launch until all have a batch, so that none can take every batch."""
    everyone = threading.Barrier(len(gpus), timeout=60)
    for gpu in gpus:

        def before_launch(*launch, gpu=gpu):
            if not gpu.launches:
                everyone.wait()
            then(gpu)

        gpu.before_launch = before_launch


def fail_after(launches, failing):
    def check(gpu):
        if gpu in failing and len(gpu.launches) == launches:
            gpu.status = 719

    return check


def test_the_default_is_the_current_gpu_alone(workstation, gpus):
    with workstation.cupy.cuda.Device(2):
        count_exactly(code(60))
    assert used(gpus) == [2]


LAZY_CALLS = {
    "count_many": lambda **options: gpucycles.count_many([code(60), PETERSEN], **options),
    "iter_cycles": lambda **options: gpucycles.iter_cycles(PETERSEN, **options),
}


@pytest.mark.parametrize("backend", ["auto", "cuda"])
@pytest.mark.parametrize("call", LAZY_CALLS)
def test_work_that_is_done_later_takes_the_gpu_that_was_current(
    workstation, gpus, eager, call, backend
):
    with workstation.cupy.cuda.Device(2):
        results = LAZY_CALLS[call](backend=backend)
    assert dict.fromkeys(results) == dict.fromkeys(LAZY_CALLS[call](backend="numpy"))
    assert used(gpus) == [2]


@pytest.mark.parametrize(("devices", "numbers"), [(1, [1]), ([2, 0], [0, 2]), ("all", [0, 1, 2])])
def test_the_named_gpus_share_the_job(workstation, gpus, method, devices, numbers):
    start_together([gpus[number] for number in numbers])
    with workstation.cupy.cuda.Device(1):
        count_exactly(code(60), 6, method=method, devices=devices, batch_size=6)
        assert workstation.gpu is gpus[1]
    assert used(gpus) == numbers


@pytest.mark.parametrize("busy", [False, True])
@pytest.mark.parametrize("devices", [[1], [2, 1]])
def test_a_gpu_that_is_not_named_is_never_touched(workstation, devices, busy):
    workstation.add_gpus(2)
    workstation.gpus[0].busy = busy
    count_exactly(code(60), 6, devices=devices, per_edge=True)
    assert not workstation.gpus[0].touched
    assert workstation.gpu is workstation.gpus[0]
    assert workstation.gpus[1].used == workstation.gpus[2].used == 0


def test_a_gpu_that_fails_does_not_bring_in_one_that_is_not_named(workstation):
    workstation.add_gpus(1)
    workstation.gpus[1].status = 719
    with pytest.raises(gpucycles.BackendError, match="GPU 1 failed"):
        count_exactly(PETERSEN, devices=[1])
    assert not workstation.gpus[0].touched


def test_a_busy_gpu_is_left_out_of_all(workstation):
    workstation.add_gpus(1)
    workstation.gpus[0].busy = True
    with pytest.warns(UserWarning, match="GPU 0 is busy.*going on without it"):
        count_exactly(PETERSEN, devices="all")
    assert used(workstation.gpus) == [1]


def test_leaving_a_device_block_starts_a_context_on_the_gpu_before(workstation):
    workstation.add_gpus(1)
    workstation.gpus[0].busy = True
    with pytest.raises(RuntimeError, match="Unavailable"), workstation.cupy.cuda.Device(1):
        assert not workstation.gpus[0].touched
    assert workstation.gpus[0].touched


def test_all_the_gpus_there_are_count_exactly(cuda_backend, method):
    import cupy

    current = cupy.cuda.runtime.getDevice()
    assert count_exactly(code(60), 8, "auto", method=method, devices="all").backend == "cuda"
    assert cupy.cuda.runtime.getDevice() == current


def test_a_gpu_that_is_not_there_is_bad_input(gpus):
    with pytest.raises(gpucycles.InputError, match="no GPU 3: CUDA sees 3"):
        count_exactly(PETERSEN, devices=[0, 3])


def test_work_is_balanced_though_early_roots_cost_more(gpus, monkeypatch):
    """Each batch goes to the GPU that has done least, as it would if they really ran at once."""
    take = Schedule._take

    def work(gpu):
        return sum(launch.counts.instructions for launch in gpu.launches)

    def take_in_turn(schedule, *arguments):
        idlest = min(range(len(gpus)), key=lambda number: work(gpus[number]))
        while not schedule.finished and (schedule._running or serving.number != idlest):
            schedule._changed.wait(0.05)
            idlest = min(range(len(gpus)), key=lambda number: work(gpus[number]))
        return take(schedule, *arguments)

    def serve_as_numbered(schedule, worker, *arguments):
        serving.number = worker.run._device.number
        serve(schedule, worker, *arguments)

    serving, serve = threading.local(), Schedule._serve
    monkeypatch.setattr(Schedule, "_take", take_in_turn)
    monkeypatch.setattr(Schedule, "_serve", serve_as_numbered)
    monkeypatch.setattr(schedule, "perf_counter", lambda: 1e-9 * work(gpus[serving.number]))
    result = gpucycles.count_cycles(code(600), method="dense", devices="all")
    monkeypatch.undo()
    assert result.counts == gpucycles.count_cycles(code(600), backend="numpy").counts
    assert max(map(work, gpus)) < 1.3 * min(map(work, gpus))


@pytest.mark.parametrize("per_edge", [False, True])
@pytest.mark.parametrize("failing", [0, 2])
def test_the_others_take_over_from_a_gpu_that_fails_part_way(gpus, method, failing, per_edge):
    graph, failed = code(60), threading.Event()

    def before_launch(gpu):
        # The others wait, or they might finish before this one has come to its second batch.
        if gpu is not gpus[failing]:
            assert failed.wait(60)
        elif len(gpu.launches) == 3:
            gpu.status = 719
            failed.set()

    start_together(gpus, before_launch)
    with pytest.warns(UserWarning, match=f"GPU {failing} failed.*others took over"):
        result = count_exactly(
            graph, 6, method=method, devices="all", batch_size=3, per_edge=per_edge
        )
    assert len(gpus[failing].launches) == 3
    if per_edge:
        expected = gpucycles.count_cycles(graph, 6, per_edge=True, backend="numpy")
        assert np.array_equal(result.per_edge[6], expected.per_edge[6])


def test_when_every_gpu_fails_there_is_an_error_and_no_count(workstation, gpus):
    start_together(gpus, fail_after(1, gpus))
    with pytest.raises(gpucycles.BackendError, match=r"GPU \d failed.*LaunchFailure"):
        count_exactly(code(60), method="dense", devices="all", batch_size=3)
    assert workstation.gpu is gpus[0]


def test_a_gpu_that_fails_to_start_is_left_out(workstation):
    workstation.add_gpus(1)
    workstation.gpus[0].status = 719
    with pytest.warns(UserWarning, match="GPU 0 failed.*going on without it"):
        count_exactly(code(60), devices="all")
    assert used(workstation.gpus) == [1]


def test_a_gpu_too_small_for_one_root_leaves_the_job_to_the_others(gpus):
    gpus[0].memory = 20_000
    count_exactly(code(60), method="dense", devices="all")
    assert not launches_of(gpus[0], "dense")


def test_calls_from_several_threads_share_a_gpu(cuda_backend):
    def count(method):
        return count_exactly(code(60), 8, method=method, memory_limit="4MB").counts

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(count, ["dense", "frontier", "join"])
    assert others == [first, first]


def test_ctrl_c_stops_every_gpu_and_the_next_call_works(workstation, gpus):
    def interrupt(gpu):
        if gpu is gpus[0]:
            raise KeyboardInterrupt

    start_together(gpus, interrupt)
    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        count_exactly(code(60), method="dense", devices="all", batch_size=1)
    for thread in set(threading.enumerate()) - threads:
        thread.join(60)
    assert set(threading.enumerate()) <= threads
    assert [workstation.gpus[number].used for number in range(3)] == [0, 0, 0]
    for gpu in gpus:
        gpu.before_launch = lambda *launch: None
    count_exactly(code(60), devices="all")
