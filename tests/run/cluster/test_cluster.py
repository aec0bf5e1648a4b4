"""Against a real Dask cluster of worker processes on loopback."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import closing

import dask
import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from harness import steering

import gpucycles
from gpucycles import BackendError, InputError, count_cycles
from gpucycles._run.cluster.client import Cluster
from gpucycles._run.options import Options
from gpucycles._run.schedule import Schedule

CODE = gpucycles.codes.random_regular(600, 3, 6, seed=1, girth=6)
WORKER_MEMORY = 1 << 30


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=WORKER_MEMORY,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    with (
        # Or Dask gives up a killed worker that is absent, even by chance, 15 s later.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        local_cluster(2) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def shared_on_workers(client):
    held = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "gpucycles" in n])
    return [name for names in held.values() for name in names]


def test_counts_equal_the_local_ones(client, method):
    options = {"per_node": True, "per_edge": True, "method": method}
    result = count_cycles(CODE, 12, client=client, **options)
    assert result == count_cycles(CODE, 12, **options)
    assert result.backend == count_cycles(CODE).backend
    assert shared_on_workers(client) == []


def test_ace_spectrum_with_symmetry(client, spy):
    code, runs = gpucycles.codes.array_code(7, 3), spy(Cluster, "run")
    assert gpucycles.ace_spectrum(code, 10, client=client) == gpucycles.ace_spectrum(code, 10)
    assert runs and all(7 * run.job.core.roots == run.job.core.side for run in runs)


def test_prefixes_that_are_split_on_the_workers(client, spy):
    graph, taken = nx.complete_graph(8), spy(Schedule, "finish")
    # A worker would keep a larger batch's extensions to itself.
    result = count_cycles(graph, 8, client=client, memory_limit=40_000, batch_size=10)
    assert any(np.ndim(each.batch.units) == 2 for each in taken)  # rows of nodes, and not slots
    assert result == count_cycles(graph, 8)


def test_the_graph_goes_to_each_worker_once(client):
    seen = set()
    count_cycles(
        CODE,
        14,
        client=client,
        batch_size=100,
        progress=lambda _: seen.update(shared_on_workers(client)),
    )
    assert len(seen) == 2  # the graph, and the call's options


def test_a_sweep(client, tmp_path):
    codes = [gpucycles.codes.random_regular(96, 3, 6, seed=seed) for seed in range(30)]
    found = dict(gpucycles.count_many([*codes, tmp_path / "missing"], per_node=True, client=client))
    assert isinstance(found.pop(30), InputError)
    assert found == {at: count_cycles(code, per_node=True) for at, code in enumerate(codes)}


def test_a_worker_keeps_to_half_of_its_own_memory_limit(client):
    with closing(Cluster(Options(client=client))) as cluster:
        rounds = cluster.call_each([lambda options: options.memory_limit], 1)
        assert [limit for finished in rounds for _, limit in finished] == [WORKER_MEMORY // 2]


def test_a_worker_s_error_reaches_the_user(client):
    with pytest.raises(InputError, match="the dense method needs"):
        count_cycles(CODE, method="dense", client=client, memory_limit=60_000)


def test_the_command_takes_an_address(client):
    command = [sys.executable, "-m", "gpucycles", "count", "--example", "--json"]
    local = subprocess.run(command, capture_output=True, check=True)
    remote = subprocess.run(
        [*command, "--scheduler", client.scheduler.address], capture_output=True, check=True
    )
    assert remote.stdout == local.stdout


def test_a_worker_killed_mid_job(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(fraction):
        if 0.05 < fraction < 0.9 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    result = count_cycles(CODE, 16, per_edge=True, client=client, batch_size=20, progress=kill_one)
    assert not victims
    assert result == count_cycles(CODE, 16, per_edge=True)


def test_a_batch_that_kills_every_worker_it_meets(client, tmp_path):
    def die(options):
        (tmp_path / str(os.getpid())).touch()
        os._exit(1)

    with (
        closing(Cluster(Options(client=client))) as cluster,
        pytest.raises(BackendError, match="died 3 times on one batch"),
    ):
        list(cluster.call_each([die], 1))
    assert len(list(tmp_path.iterdir())) == 3


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr("gpucycles._run.cluster.connection._CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(BackendError, match="no Dask scheduler answered"):
            count_cycles(CODE, client=address)


@pytest.mark.parametrize("address", [8786, "", "no such://thing"])
def test_something_that_is_no_address(address):
    with pytest.raises(InputError, match="address"):
        count_cycles(CODE, client=address)


def test_arrays_of_shifts(client, spy):
    shifts, runs = np.random.default_rng(1).integers(40, size=(30, 3, 4)), spy(Cluster, "run")
    here = gpucycles.count_liftings(shifts, 40, 8)
    for steer in (steering.by_forms, steering.by_polynomials):
        with steer():
            np.testing.assert_equal(gpucycles.count_liftings(shifts, 40, 8, client=client), here)
    assert len(runs) == 2 and here[4].any() and not shared_on_workers(client)
