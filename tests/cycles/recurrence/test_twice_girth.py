"""The totals at twice the girth by formula, against the path join, closed forms and real codes."""

from math import comb

import networkx as nx
import numpy as np
import oracle
import pytest
import real_codes

import gpucycles
from gpucycles import count_cycles
from gpucycles._cycles.recurrence import twice_girth
from gpucycles._cycles.shared.job import WEIGHTS
from gpucycles._run.dispatcher import Dispatcher


def random_graph_of_girth(girth, seed, bipartite=False):
    """A ring, and then random edges that close no shorter cycle, until no more fit."""
    rng, graph = np.random.default_rng(seed), nx.cycle_graph(girth)
    graph.add_nodes_from(range(girth * girth // 2 + 4))
    for one, other in rng.integers(len(graph), size=(12 * len(graph), 2)).tolist():
        near = nx.single_source_shortest_path_length(graph, one, girth - 2)
        if other not in near and not (bipartite and (one + other) % 2 == 0):
            graph.add_edge(one, other)
    return graph


def by_formula(graph, length, **options):
    result = count_cycles(graph, length, method="recurrence", **options)
    assert result.method == "recurrence"
    return result


@pytest.mark.parametrize("girth", range(3, 11))
def test_random_graphs_agree_with_the_join(girth, backend):
    for seed in range(2 if backend == "cuda" else 6):
        graph = random_graph_of_girth(girth, seed, bipartite=girth % 2 == seed % 2 == 0)
        joined = count_cycles(graph, 2 * girth, method="join")
        assert (joined.girth, joined.counts[2 * girth] > 0) == (girth, True)
        assert by_formula(graph, 2 * girth, backend=backend).counts == joined.counts


def test_liftings_agree_with_the_join(backend, spy):
    formulas = spy(twice_girth, "cycles")
    for seed in range(16):
        graph = oracle.random_lifting(seed)
        longest = 2 * (gpucycles.girth(graph) or 4)
        result = count_cycles(graph, longest, method="recurrence", backend=backend)
        assert result.counts == count_cycles(graph, longest, method="join", symmetry=False).counts
    assert len({each.prepared.lifting for each in formulas}) > 3


def test_the_other_methods_keep_their_own_lengths_and_the_join_takes_the_longer(backend):
    options = {"method": "dense", "backend": backend}
    assert count_cycles(np.ones((20, 20)), 8, **options).method == "dense+recurrence"
    assert count_cycles(np.ones((7, 7)), 10, backend=backend).method == "recurrence+join"


def test_a_total_past_64_bits(backend):
    every_shift = gpucycles.Graph.from_exponents([[list(range(400))]], 400)
    cycles = by_formula(every_shift, 8, backend=backend).counts[8]
    assert cycles == 72 * comb(400, 4) ** 2 > 2**64


@pytest.mark.filterwarnings("error")
def test_a_graph_whose_walks_pass_63_bits_is_not_given_to_the_formula():
    every_shift = gpucycles.Graph.from_exponents([[list(range(600))]], 600)
    with pytest.raises(UserWarning, match=r"will take about .* years"):
        count_cycles(every_shift, 8)


@pytest.mark.parametrize(
    ("name", "length", "cycles"),
    [
        ("PEGirReg504x1008", 12, 456_676_717),
        ("DVB-S2_64800x32400.alist.gz", 12, 11_747_655),
        ("5G_bg1.csv", 12, 23_755_469_376),
        ("WIFI_540_648.alist", 12, 3_308_316_300),
        ("10GBPS-ETHERNET_1723_2048.alist", 12, 1_147_352_937_152),
        ("wiki-Vote.txt.gz", 6, 569_358_731_880),
    ],
)
def test_real_codes(name, length, cycles):
    assert count_cycles(real_codes.read(name), length).counts[length] == cycles


def test_a_hamming_code(backend):
    matrix = np.arange(1, 1024) >> np.arange(10)[:, None] & 1
    assert count_cycles(matrix, 8, backend=backend).counts[8] == 2_679_510_839_040


def test_ace_follows_from_the_counts_where_all_variables_have_one_degree(spy):
    graph = real_codes.read("10GBPS-ETHERNET_1723_2048.alist")
    counts, runs = count_cycles(graph, 12).counts, spy(Dispatcher, "run")
    assert gpucycles.ace_spectrum(graph, 12) == {k: {2 * k: counts[k]} for k in counts}
    assert {run.task.job.method for run in runs} == {"recurrence"}


def test_ace_ignores_the_degrees_of_variables_that_are_on_no_cycle(backend, spy):
    runs = spy(Dispatcher, "run")
    regular = gpucycles.codes.random_regular(12, 3, 4, seed=1).to_scipy().toarray()
    graph = gpucycles.Graph.from_parity_check(np.hstack((regular, np.eye(9, 2))))
    assert gpucycles.ace_spectrum(graph, 10, backend=backend) == oracle.ace_spectrum(graph, 10)
    assert runs and WEIGHTS not in {run.task.job.output for run in runs}
