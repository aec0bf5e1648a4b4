"""Graphs whose cycles are known by formula, including ones built to be awkward."""

from math import comb, factorial

import networkx as nx
import numpy as np
import oracle
import pytest

import gpucycles
from gpucycles import count_cycles


def complete_bipartite(a, b, longest):
    halves = range(2, longest // 2 + 1)
    return {2 * k: comb(a, k) * comb(b, k) * factorial(k) * factorial(k - 1) // 2 for k in halves}


def test_complete_graph(method, backend):
    expected = {k: comb(8, k) * factorial(k - 1) // 2 for k in range(3, 11)}
    assert count_cycles(nx.complete_graph(8), 10, method=method, backend=backend).counts == expected


def test_complete_bipartite_graph(method, backend):
    result = count_cycles(np.ones((4, 6)), 10, method=method, backend=backend)
    assert result.counts == complete_bipartite(4, 6, 10)


def test_petersen_and_heawood(method, backend):
    options = {"method": method, "backend": backend}
    assert count_cycles(nx.petersen_graph(), **options).counts == {5: 12, 6: 10, 7: 0, 8: 15, 9: 20}
    heawood = {6: 28, 8: 21, 10: 84, 12: 56, 14: 24}
    assert count_cycles(nx.heawood_graph(), 14, **options).counts == heawood


@pytest.mark.parametrize("rim", [3, 4, 12])
def test_wheels(rim, backend):
    counts = count_cycles(nx.wheel_graph(rim + 1), rim + 1, backend=backend).counts
    assert sum(counts.values()) == rim * (rim - 1) + 1


def test_all_the_cycles_of_a_large_wheel(backend):
    counts = count_cycles(nx.wheel_graph(25), 25, backend=backend).counts
    assert counts == {length: 24 + (length == 24) for length in range(3, 26)}


@pytest.mark.parametrize("method", ["dense", "recurrence", "frontier"])
def test_counts_past_32_bits_at_one_root(method, backend):
    every_shift = gpucycles.Graph.from_exponents([[list(range(60))] * 4], 60)
    result = count_cycles(every_shift, per_edge=True, method=method, backend=backend)
    assert result.counts == complete_bipartite(60, 240, 6)
    assert (result.per_edge[6] == result.counts[6] * 6 // (60 * 240)).all()
    assert result.counts[6] * 3 // 60 > 2**32


def test_a_count_that_might_not_fit_is_refused():
    with pytest.raises(gpucycles.InputError, match="63 bits"):
        count_cycles(np.ones((3, 1_200_000), bool))


def test_a_hub_does_not_make_a_small_count_look_too_large():
    star = nx.star_graph(70_000)
    star.add_edges_from((leaf, leaf + 1) for leaf in range(1, 70_000, 2))
    assert count_cycles(star, backend="auto").counts == {3: 35_000, 4: 0, 5: 0}


@pytest.mark.parametrize("nodes", [20_000, 20_001])
def test_a_long_ring(nodes, backend):
    result = count_cycles(nx.cycle_graph(nodes), per_node=True, backend=backend)
    assert result.girth == nodes
    assert {length: cycles for length, cycles in result.counts.items() if cycles} == {nodes: 1}
    assert (result.per_node[nodes] == 1).all()
    assert max(result.counts) == 2 * nodes - 2 + nodes % 2


def test_a_ring_of_diamonds_at_its_own_length(backend):
    counts = count_cycles(oracle.ring_of_diamonds(14), 30, backend=backend).counts
    assert {length: cycles for length, cycles in counts.items() if cycles} == {4: 14, 28: 2**14}


def test_lengths_that_no_cycle_can_have_cost_nothing():
    result = count_cycles(nx.complete_graph(4), 10**12)
    assert sum(result.counts.values()) == 7


def test_a_wheel_whose_hub_is_costly_to_search_from_every_node():
    assert count_cycles(nx.wheel_graph(6001), 6).counts == dict.fromkeys(range(3, 7), 6000)
