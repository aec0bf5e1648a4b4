"""Small codes go to the recurrence as they are, with no pruning and no plan, and in batches."""

import itertools
import pickle

import numpy as np
import oracle
import prerequisites
import pytest
from harness.workloads import code

import gpucycles
from gpucycles import InputError, codes, count_cycles, count_many
from gpucycles._api import batches
from gpucycles._cycles.recurrence import batch, small_code
from gpucycles._run.schedule import Schedule


def planned(graph, max_length=None):
    return count_cycles(graph, max_length, method="frontier", backend="numpy")


def in_order(results):
    return [result for _, result in sorted(results, key=lambda pair: pair[0])]


@pytest.fixture
def counted(spy):
    """For each batch, whether each of its codes was counted in it."""
    tries = spy(small_code, "count")
    return lambda: [[found is not None for found in each.result] for each in tries]


@pytest.mark.parametrize("max_length", [None, "girth", 2, 6])
def test_small_codes_that_are_counted_as_they_are(max_length, counted):
    prerequisites.native_extension()
    for seed in range(40):
        oracle.check(oracle.random_tanner(seed, 1.5), max_length)
    # A few are forests, and at length 2 none has anything to count.
    share = np.mean(counted())
    assert share == 0 if max_length == 2 else share > 0.5


@pytest.mark.parametrize("max_length", [None, "girth", 8])
def test_a_ragged_batch(backend, max_length, counted):
    ring = np.eye(7) + np.roll(np.eye(7), 1, axis=1)
    padded = np.pad(code(96).to_scipy().toarray(), ((33, 40), (3, 0)))
    graphs = [oracle.random_tanner(seed, 1.5) for seed in range(12)]
    graphs += [
        code(130),
        codes.progressive_edge_growth(66, 44, 2, seed=1, girth=12),
        codes.tanner_155(),
        padded,
        ring,
    ]
    found = in_order(count_many(graphs, max_length, backend=backend))
    assert found == [planned(graph, max_length) for graph in graphs]
    assert max(map(sum, counted())) > 1
    assert {each.backend for each in found} == {backend}


def test_a_code_whose_entries_could_wrap_is_counted_another_way(backend, spy):
    walks, dense = spy(batch.JoinedCodes, "closed_walks"), codes.array_code(17, 15)
    ones = np.ones((30, 30))
    found = in_order(count_many([ones, dense], backend=backend, symmetry=False, threads=1))
    assert found[0].counts == {4: 435**2, 6: 6 * 4060**2}
    assert found[1] == count_cycles(dense, method="dense", backend="numpy")
    # Both ran five steps. The first needs only three, which are certain.
    assert {len(each) for call in walks for each in call.result} == {4, 5}


def test_the_girth_of_a_lone_code_saves_runs_of_the_wrong_length(spy):
    prerequisites.native_extension()
    runs, graph = (
        spy(batch.KernelPivots, "sums"),
        codes.progressive_edge_growth(600, 300, 3, seed=1, girth=8),
    )
    assert count_cycles(graph) == planned(graph)
    assert count_cycles(graph, 16).counts[16]
    assert [run.steps for run in runs] == [7]


def test_a_small_quasi_cyclic_code_still_reports_its_circulants(counted):
    matrix = codes.tanner_155().to_scipy()
    assert pickle.loads(pickle.dumps(count_cycles(matrix))).lifting == 31
    assert count_cycles(matrix).to_dict()["lifting"] == 31
    assert count_cycles(matrix, symmetry=False).lifting is count_cycles(code(96)).lifting is None
    assert counted() == [[True]] * 4


def test_counts_per_edge_are_batched_too(counted):
    prerequisites.native_extension()
    found = in_order(count_many([code(96)] * 9, per_edge=True))
    assert max(map(sum, counted())) > 1
    assert found == [count_cycles(code(96), per_edge=True, method="dense")] * 9


def test_a_batch_of_checks_with_no_edges(spy, counted):
    """A small code is not pruned, so its empty rows are roots too."""
    prerequisites.native_extension()
    matrix = code(120).to_scipy().toarray()
    shared = spy(Schedule, "run")
    found = count_cycles(np.pad(matrix, ((0, 1400), (0, 0))), threads=8, per_edge=True)
    assert counted() == [[True]] and len(shared[0].workers) > 1
    assert found.counts == count_cycles(matrix).counts


def test_small_files_share_a_batch_and_a_bad_one_spoils_only_itself(tmp_path, counted, monkeypatch):
    monkeypatch.setattr(batches, "_ON_THREADS", batches._Sizes(1.0, 1.0, 99, 1e3))
    gpucycles.write(code(48), tmp_path / "good.alist")
    (tmp_path / "bad.alist").write_text("4 2\n2 4\n")
    names = ["good", "bad", "good", "missing", "good"]
    found = in_order(count_many([tmp_path / f"{name}.alist" for name in names]))
    assert found[::2] == [planned(code(48))] * 3 and counted() == [[True] * 3]
    assert all(isinstance(error, InputError) for error in found[1::2])


def test_an_endless_source_is_read_only_a_little_ahead():
    drawn = itertools.count()
    results = count_many((code(48) for _ in drawn), threads=2)
    assert len(list(itertools.islice(results, 5))) == 5
    assert next(drawn) < 2000


def test_a_slow_source_does_not_wait_for_a_full_batch(counted, monkeypatch):
    monkeypatch.setattr(batches, "perf_counter", itertools.count().__next__)
    assert len(dict(count_many([code(48)] * 6))) == 6
    assert counted() == [[True]] * 6


def test_ten_thousand_codes_take_few_launches(gpu, monkeypatch):
    def without_running(kernel, blocks, arguments):
        if kernel == "pivot":
            arguments["all_sums"].reshape(-1, 6)[:, 3] = 6
        return True

    monkeypatch.setattr(batches, "perf_counter", lambda: 0.0)
    gpu.before_launch, gpu.memory = without_running, 1 << 28
    found = dict(count_many(itertools.repeat(code(96), 10_000), backend="cuda"))
    assert len(found) == 10_000 and len(gpu.launches) <= 12
