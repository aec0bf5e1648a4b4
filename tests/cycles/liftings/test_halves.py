"""One quasi-cyclic code, counted from its shifts."""

import numpy as np
import oracle
import pytest

import gpucycles
from gpucycles import Graph, count_cycles
from gpucycles._cycles import from_shifts
from gpucycles._cycles.liftings import base, halves
from gpucycles._cycles.recurrence import small_code


def is_expanded(graph):
    return "_pattern" in vars(graph)


@pytest.mark.parametrize("max_length", [None, "girth", 3, 12])
def test_against_brute_force(max_length, monkeypatch, spy):
    monkeypatch.setattr(small_code, "_MOST_EDGES", 0)
    monkeypatch.setattr(from_shifts, "_FEWEST_EDGES", 0)
    monkeypatch.setattr(base, "_PAIRS_AT_ONCE", 50)
    monkeypatch.setattr(halves, "_EXPANDED_EDGE", 1.0)
    monkeypatch.setattr(halves, "_WALKS_AT_ONCE", 40)
    tries = spy(halves, "count")
    for seed in range(25):
        graph = oracle.random_lifting(seed)
        assert oracle.check(graph, max_length).girth == gpucycles.girth(graph)
    assert len(tries) == 50 and all(each.result for each in tries)


def test_many_copies_of_tanner_s_code_are_not_expanded():
    copies = 100_000
    graph = Graph.from_exponents(gpucycles.codes.tanner_155().shifts * copies, 31 * copies)
    published = {8: 465, 10: 3720, 12: 22630, 14: 156240}
    assert count_cycles(graph).counts == {k: copies * n for k, n in published.items()}
    assert gpucycles.girth(graph) == 8 and not is_expanded(graph)


def test_a_walk_that_never_closes_gives_way_to_expanding(spy):
    tries = spy(halves, "count")
    ring = Graph.from_exponents([[0, 0], [0, 1]], 80_000)
    assert count_cycles(ring, "girth").counts == {320_000: 1}
    assert [each.result for each in tries] == [None]


def test_no_walk_is_followed_if_the_longest_would_be_too_many(spy):
    tries, followed = spy(halves, "count"), spy(halves._HalfWalks, "_pairs")
    assert count_cycles(gpucycles.codes.array_code(2003, 8, 20), 10).girth == 6
    assert [each.result for each in tries] == [None] and not followed


def test_the_expanded_code_has_the_same_counts():
    shifts = np.random.default_rng(1).integers(50_000, size=(3, 4))
    graph = Graph.from_exponents(shifts, 50_000)
    found = count_cycles(graph, 18)
    assert not is_expanded(graph)
    assert found == count_cycles(graph, 18, method="frontier") and is_expanded(graph)
