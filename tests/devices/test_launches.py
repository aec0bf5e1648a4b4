"""What holds on a GPU for every method: any size and one upload."""

import oracle
import pytest
from harness.workloads import PETERSEN, code, count_exactly, launches_of

from gpucycles._devices import cuda


@pytest.mark.parametrize("team_size", [64, 256])
def test_counts_do_not_depend_on_the_team_size(cuda_backend, monkeypatch, method, team_size):
    monkeypatch.setattr(cuda, "TEAM_SIZE", team_size)
    oracle.check(PETERSEN, 10, backend="cuda", method=method)
    oracle.check(code(12, girth=4), backend="cuda", method=method)


def test_a_gpu_of_real_size_passes_its_self_test_and_counts(workstation, method):
    workstation.gpu.multiprocessors = 132
    count_exactly(code(384 if method == "recurrence" else 96), 8, method=method)
    assert max(launch.blocks for launch in launches_of(workstation.gpu, method)) > 8


def test_later_jobs_of_one_call_find_the_graph_there(cuda_backend, transfers):
    graph = code(12, girth=4)
    result = count_exactly(graph, 10, method="frontier", batch_size=8)
    assert result.method == "frontier+recurrence+join"
    assert sum(array.shape == (2 * graph.num_edges,) for array in transfers["up"]) == 1
