"""The memory limit: reading it, its default, and what happens when work does not fit."""

import re
from functools import partial

import networkx as nx
import numpy as np
import oracle
import pytest

import gpucycles
from gpucycles import count_cycles
from gpucycles._run import retry
from gpucycles._support import memory


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (5000, 5000),
        (2e9, 2 * 10**9),
        ("2GB", 2 * 10**9),
        ("1.5 mb", 1_500_000),
        ("64MiB", 1 << 26),
        ("3k", 3000),
    ],
)
def test_sizes(text, count):
    assert memory.parse_size(text) == count


def test_a_size_shown_is_never_too_small():
    for count in np.random.default_rng(0).lognormal(15, 5, 200).astype(int) + 1:
        assert count <= memory.parse_size(memory.format_size(count)) <= 1.02 * count + 1


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/outer/inner",
            {
                "outer/memory.max": "1000",
                "outer/memory.current": "700",
                "outer/memory.stat": "anon 1\ninactive_file 100",
                "outer/inner/memory.max": "max",
                "outer/inner/memory.current": "650",
            },
        ),
        (
            "3:cpu:/x\n2:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": "1000", "memory/memory.usage_in_bytes": "600"},
        ),
    ],
)
def test_container_limits(membership, files, tmp_path):
    for name, text in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(memory.container_headroom(str(tmp_path / "cgroup"), str(tmp_path))) == [400]


def test_the_default_is_a_share_of_what_is_free(monkeypatch):
    monkeypatch.setattr(memory, "container_headroom", lambda: [4_000_000])
    with pytest.raises(gpucycles.InputError, match="3MB is available"):
        count_cycles(np.ones((1500, 1500), bool))


def test_the_memory_that_an_error_asks_for_is_enough(method, backend):
    graph = gpucycles.codes.random_regular(30, 3, 6, seed=1)
    with pytest.raises(gpucycles.InputError, match="needs") as refusal:
        count_cycles(graph, 8, method=method, backend=backend, memory_limit=100)
    assert isinstance(refusal.value, MemoryError)
    limit = re.search(r"needs (\S+)", str(refusal.value))[1]
    result = count_cycles(graph, 8, method=method, backend=backend, memory_limit=limit)
    assert result == count_cycles(graph, 8)


def test_a_root_that_outgrows_its_scratch_space(backend):
    graph = nx.complete_bipartite_graph(40, 41)
    graph.add_edge(0, 1)
    expected = count_cycles(graph, method="dense", per_edge=True)
    for limit in (400_000, 600_000, 10**9):
        options = {"backend": backend, "memory_limit": limit, "threads": 2}
        assert count_cycles(graph, method="frontier", per_edge=True, **options) == expected


def test_running_out_of_memory_shrinks_the_work(method, backend, monkeypatch):
    start, asked = retry.RetryWithLessMemory.__init__, []

    def scarce(build, memory):
        asked.append(memory)
        if memory > 1_000_000:
            raise MemoryError
        return build(memory)

    monkeypatch.setattr(
        retry.RetryWithLessMemory,
        "__init__",
        lambda self, build, *rest: start(self, partial(scarce, build), *rest),
    )
    oracle.check(oracle.random_general(2), method=method, backend=backend)
    assert max(asked) > 1_000_000 >= min(asked)


def test_a_join_that_cannot_hold_one_long_cycle_is_refused_at_once(backend):
    with pytest.raises(gpucycles.InputError, match="the join method needs"):
        count_cycles(nx.cycle_graph(20_000), method="join", memory_limit="3MB", backend=backend)
