"""Clusters that grow, wait, fail and lose their client. The workers are in this process."""

import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing

import msgpack
import pytest
from distributed import Client, LocalCluster, get_worker

import gpucycles
from gpucycles import BackendError, count_cycles, count_many
from gpucycles._run.backend import choice
from gpucycles._run.cluster import worker, worker_pool
from gpucycles._run.cluster.client import Cluster
from gpucycles._run.options import Options
from gpucycles._run.schedule import Schedule

CODE = gpucycles.codes.random_regular(96, 3, 6, seed=1, girth=6)
COUNTS = count_cycles(CODE, 12)
LARGE_CODE = gpucycles.codes.random_regular(6000, 3, 6, seed=1)
MESSAGE_CAP = 40_000  # bytes, which is less than either array of that code's edges or counts


def empty_cluster():
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, silence_logs=50, **loopback
    )


@pytest.fixture(scope="module")
def shared_client():
    with empty_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def with_workers(shared_client, monkeypatch):
    monkeypatch.setattr(worker_pool, "_REFRESH_SECONDS", 0.02)

    def resize(workers):
        shared_client.cluster.scale(workers)
        until(lambda: len(shared_client.nthreads()) == workers)
        return shared_client

    return resize


@pytest.fixture
def batches(monkeypatch):
    """The worker and the number of units of each batch."""
    seen, run = [], worker._Station.run

    def recorded(station, units):
        seen.append((get_worker().name, len(units)))
        return run(station, units)

    monkeypatch.setattr(worker._Station, "run", recorded)
    return seen


@pytest.fixture
def capped_messages(monkeypatch):
    """Lowers msgpack's limit on one bytes value from 4 GiB to `MESSAGE_CAP`."""
    dumps = msgpack.dumps

    def capped(message, **options):
        packed = dumps(message, **options)
        msgpack.loads(packed, max_bin_len=MESSAGE_CAP, strict_map_key=False, use_list=False)
        return packed

    monkeypatch.setattr(msgpack, "dumps", capped)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_it_says_once_that_it_waits_and_ctrl_c_stops_it(with_workers, monkeypatch):
    monkeypatch.setattr(worker_pool, "_QUIET_SECONDS", 0)
    client, reports = with_workers(0), []

    def interrupt(fraction):
        reports.append(fraction)
        if len(reports) == 6:
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="waiting for") as said, pytest.raises(KeyboardInterrupt):
        count_cycles(CODE, 12, client=client, progress=interrupt)
    assert len(said) == 1
    until(lambda: not client.cluster.scheduler.tasks)


@pytest.mark.filterwarnings("ignore:waiting for")
def test_an_adaptive_cluster_grows_from_nothing_to_its_maximum(with_workers, monkeypatch):
    client = with_workers(0)
    monkeypatch.setattr(Schedule, "seconds_left", 60.0)
    monkeypatch.setattr(choice, "gpu_that_pays", lambda *_: None)
    run = worker._Station.run

    def once_all_are_there(station, units):
        until(lambda: len(client.cluster.scheduler.workers) == 4)
        return run(station, units)

    monkeypatch.setattr(worker._Station, "run", once_all_are_there)
    adaptive = client.cluster.adapt(minimum=0, maximum=4, interval="50ms", wait_count=1000)
    try:
        assert count_cycles(CODE, 8, client=client) == count_cycles(CODE, 8)
    finally:
        adaptive.stop()


def test_workers_that_arrive_later_are_used(with_workers, batches):
    client = with_workers(1)

    def grow(_):
        if batches:
            with_workers(5)

    assert count_cycles(CODE, 12, client=client, batch_size=8, progress=grow) == COUNTS
    assert len({name for name, _ in batches}) == 5


def test_a_sweep_uses_workers_that_arrive_later(with_workers, monkeypatch):
    client, names, plugin = with_workers(1), Counter(), worker._plugin
    monkeypatch.setattr(
        worker, "_plugin", lambda name: names.update([get_worker().name]) or plugin(name)
    )
    for _, result in count_many([CODE] * 30, 12, client=client):
        assert result == COUNTS
        with_workers(3)
    assert len(names) == 3
    assert min(names.values()) > 1  # the first was its set-up task


def test_a_graph_too_large_for_a_message_reaches_early_and_late_workers(
    with_workers, capped_messages, batches, monkeypatch
):
    monkeypatch.setattr("gpucycles._run.cluster.client._PIECE_BYTES", MESSAGE_CAP // 2)
    client, options = with_workers(1), {"per_edge": True, "batch_size": 200}

    def grow(_):
        if batches:
            with_workers(2)

    result = count_cycles(LARGE_CODE, 8, client=client, progress=grow, **options)
    assert result == count_cycles(LARGE_CODE, 8, **options)
    assert len({name for name, _ in batches}) == 2


def test_a_sweep_s_graph_and_result_may_be_too_large_for_a_message(with_workers, capped_messages):
    found = dict(count_many([LARGE_CODE], 6, per_edge=True, client=with_workers(1)))
    assert found == {0: count_cycles(LARGE_CODE, 6, per_edge=True)}


def test_an_error_in_sending_is_raised_even_with_no_workers(with_workers, capped_messages):
    with pytest.raises(BackendError, match=r"could not be sent.*exceeds max_bin_len"):
        count_cycles(LARGE_CODE, client=with_workers(0))


def test_a_worker_that_cannot_load_the_graph_says_why(with_workers, monkeypatch):
    def run_out_of_memory(piece, state):
        if not failed:
            failed.append(piece)
            raise MemoryError("no room")
        vars(piece).update(state)

    monkeypatch.setattr(worker.Piece, "__setstate__", run_out_of_memory, raising=False)
    monkeypatch.setattr(worker, "_ARRIVAL_SECONDS", 0)
    failed = []
    with pytest.raises(BackendError, match=r"did not reach a Dask worker.*no room"):
        count_cycles(CODE, 12, client=with_workers(1))
    failed.clear()
    with pytest.warns(UserWarning, match=r"no room.*set aside"):
        assert count_cycles(CODE, 12, client=with_workers(2), batch_size=10) == COUNTS


def test_a_worker_that_keeps_failing_is_set_aside(with_workers, monkeypatch):
    client, failures, run = with_workers(2), [], worker._Station.run
    bad = min(client.nthreads())

    def fail_on_one(station, units):
        if get_worker().address == bad:
            failures.append(units)
            raise OSError("a bad disk")
        return run(station, units)

    monkeypatch.setattr(worker._Station, "run", fail_on_one)
    with pytest.warns(UserWarning, match=f"{bad} keeps failing.*a bad disk") as said:
        assert count_cycles(CODE, 12, client=client, batch_size=10) == COUNTS
    assert len(said) == 1
    assert len(failures) <= 4


@pytest.mark.filterwarnings("ignore:waiting for")
def test_a_batch_that_kills_a_worker_with_no_nanny_ends_the_call(with_workers, monkeypatch):
    monkeypatch.setattr(worker_pool, "_REPLACEMENT_SECONDS", 0.1)
    client = with_workers(0)
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address]
    command += ["--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
    with subprocess.Popen(command) as process, closing(Cluster(Options(client=client))) as cluster:
        try:
            with pytest.raises(BackendError, match="every Dask worker died"):
                list(cluster.call_each([lambda _: os._exit(1)], 1))
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("retired", "on_order", "allowed"), [(False, False, 60), (True, False, 0), (False, True, 0)]
)
def test_the_only_worker_goes_and_its_successor_is_waited_for(
    batches, monkeypatch, retired, on_order, allowed
):
    monkeypatch.setattr(worker_pool, "_REFRESH_SECONDS", 0.02)
    monkeypatch.setattr(worker_pool, "_REPLACEMENT_SECONDS", allowed)
    monkeypatch.setattr(worker_pool, "_QUIET_SECONDS", 0.3)

    def replace_the_worker(_):
        if any("waiting for" in str(warning.message) for warning in said):
            cluster.scale(2)  # the first still counts as one
        elif batches and cluster.scheduler.workers:
            (first,) = cluster.workers.values()
            cluster.sync(first.close_gracefully if retired else first.close)

    with empty_cluster() as cluster, pytest.warns(UserWarning, match="waiting for") as said:
        cluster.scale(1)
        until(lambda: cluster.scheduler.workers)
        # The cluster object keeps the first worker on order, but an address does not show that.
        client = cluster if on_order else cluster.scheduler_address
        result = count_cycles(CODE, 12, client=client, batch_size=16, progress=replace_the_worker)
    assert result == COUNTS


def test_when_every_worker_fails_its_error_is_raised(with_workers, monkeypatch):
    def fail(*_, **__):
        raise BackendError("the GPU fell off the bus")

    monkeypatch.setattr(worker._Station, "run", fail)
    with pytest.raises(BackendError, match="fell off the bus"):
        count_cycles(CODE, 12, client=with_workers(2))


@pytest.mark.parametrize("begun_on_cluster", [False, True])
def test_a_checkpoint_moves_between_threads_and_a_cluster(
    with_workers, batches, tmp_path, begun_on_cluster
):
    remote = {"client": with_workers(2)}
    options = {"per_edge": True, "method": "join", "batch_size": 20}
    whole = count_cycles(CODE, 8, **options, **remote)
    all_batches, options["checkpoint"] = len(batches), tmp_path / "saved"

    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    first, second = (remote, {}) if begun_on_cluster else ({}, remote)
    with pytest.raises(KeyboardInterrupt):
        count_cycles(CODE, 8, progress=interrupt, **options, **first)
    batches.clear()
    reports = []
    assert count_cycles(CODE, 8, progress=reports.append, **options, **second) == whole
    assert whole == count_cycles(CODE, 8, per_edge=True)
    assert len(batches) < all_batches
    assert next(filter(None, reports)) > 0.4


def test_a_killed_client_leaves_nothing_behind(with_workers):
    client = with_workers(1)
    scheduler = client.cluster.scheduler
    program = (
        "import sys, time, gpucycles\n"
        "def wait(fraction):\n"
        "    if fraction: print(flush=True); time.sleep(60)\n"
        "code = gpucycles.codes.random_regular(96, 3, 6, seed=1)\n"
        "gpucycles.count_cycles(code, 12, client=sys.argv[1], batch_size=1, progress=wait)"
    )

    def held():
        plugins = [scheduler.worker_plugins, *(w.plugins for w in client.cluster.workers.values())]
        plugins.append([name for _, name in list(worker._held)])
        return [name for each in plugins for name in list(each) if "gpucycles" in name]

    command = [sys.executable, "-c", program, scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        before = held()
        process.kill()
    assert before
    until(lambda: not held() and not scheduler.tasks)
    with_workers(2)
    assert not held()


def test_a_worker_takes_its_gpu_for_a_later_job_and_fills_it(
    with_workers, workstation, batches, monkeypatch
):
    widths, start = [], worker._Station.__init__

    def pays_for_joins(devices, workload, trials, stop):
        if any(job.method == "join" for job, _ in workload.jobs):
            return choice.choose("cuda", None, workload, trials, stop).devices[0]
        return None

    def recorded(station, *arguments):
        start(station, *arguments)
        batches.clear()
        widths.append(station.width)

    monkeypatch.setattr(choice, "gpu_that_pays", pays_for_joins)
    monkeypatch.setattr(worker._Station, "__init__", recorded)
    # Left to the clock, every batch would have one unit.
    monkeypatch.setattr("gpucycles._run.cluster.client._BATCH_SECONDS", 1e-12)
    code = gpucycles.codes.random_regular(12, 3, 6, seed=1)
    result = count_cycles(code, 10, client=with_workers(1), method="frontier")
    assert result.backend == "cuda+native"
    assert batches[0][1] >= min(widths[-1], sum(size for _, size in batches)) > 1
    assert result == count_cycles(code, 10, backend="numpy")


def test_a_worker_whose_gpu_is_nearly_full_counts_on_its_cpu(with_workers, gpu, eager):
    gpu.memory = 1000
    with pytest.warns(UserWarning, match="too little free memory.*on the CPU"):
        result = count_cycles(CODE, client=with_workers(1))
    assert result.backend == "native" and result == count_cycles(CODE, backend="numpy")


def test_the_wait_ends_when_the_scheduler_does():
    with empty_cluster() as cluster, pytest.raises(BackendError, match="no connection"):
        count_cycles(CODE, client=cluster.scheduler_address, progress=lambda _: shut(cluster))


def shut(cluster):
    if cluster.scheduler.tasks:
        cluster.close()
