"""Ctrl-C, calls from threads and processes, and counting many graphs at once."""

import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count, islice

import networkx as nx
import numpy as np
import oracle
import pytest

import gpucycles
from gpucycles import InputError, count_cycles, count_many

CODES = [gpucycles.codes.random_regular(200 + 100 * seed, 3, 6, seed=seed) for seed in range(6)]


@pytest.mark.large
@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.filterwarnings("ignore:this count will take")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_long_job(threads, method, backend):
    # With no max_length the job is the method's own, and none of it goes to the join.
    graph, fractions = gpucycles.codes.array_code(1009, 16, 16), []
    before = set(threading.enumerate())
    timer = threading.Timer(0.1, signal.raise_signal, (signal.SIGINT,))

    def start_timer_once_counting(fraction):
        fractions.append(fraction)
        if fraction > 0 and timer.ident is None:
            timer.start()

    options = {"method": method, "backend": backend, "threads": threads}
    with pytest.raises(KeyboardInterrupt):
        count_cycles(graph, symmetry=False, progress=start_timer_once_counting, **options)
    timer.join()
    assert 0 < fractions[-1] < 0.5
    assert set(threading.enumerate()) <= before
    oracle.check(oracle.random_tanner(1), **options)


def test_calls_from_several_threads(backend):
    def job(graph):
        return count_cycles(graph, 8, per_node=True, backend=backend)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, CODES * 2)) == [job(graph) for graph in CODES] * 2


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_calls_from_worker_processes(start):
    expected = [count_cycles(graph, threads=2) for graph in CODES]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert list(pool.map(count_cycles, CODES)) == expected


def test_errors_pickle():
    with pytest.raises(InputError) as refusal:
        count_cycles(CODES[0], memory_limit=10)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_many_graphs_with_a_bad_one_among_them(tmp_path):
    gpucycles.write(CODES[0], tmp_path / "good.alist")
    (tmp_path / "bad.alist").write_text("4 2\n2 4\n")
    found = dict(
        count_many([tmp_path / "good.alist", tmp_path / "bad.alist", *CODES], 8, per_node=True)
    )
    assert isinstance(found.pop(1), InputError)
    assert [found[at] for at in sorted(found)] == [
        count_cycles(graph, 8, per_node=True) for graph in CODES[:1] + CODES
    ]


def test_many_graphs_are_taken_only_as_they_are_needed():
    rings = (nx.cycle_graph(size) for size in count(3))
    for index, result in islice(count_many(rings), 20):
        assert result.girth == index + 3


def test_many_checks_its_arguments_at_once():
    with pytest.raises(InputError, match="in a list"):
        count_many("code.alist")
    with pytest.raises(TypeError, match="colour"):
        count_many([], colour="red")


def test_a_search_may_change_its_matrix_between_candidates():
    def candidates():
        matrix = np.zeros((2, 30))
        for column in range(30):
            matrix[:, column] = 1
            yield matrix

    found = {index: result.counts.get(4, 0) for index, result in count_many(candidates())}
    assert found == {index: index * (index + 1) // 2 for index in range(30)}
