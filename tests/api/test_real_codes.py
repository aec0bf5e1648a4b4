"""Real files against their published or independently computed answers."""

import pytest
import real_codes
from real_codes import EXPECTED, NAMES, integer_keys

import gpucycles

pytestmark = pytest.mark.large

SEARCHED = [name for name in NAMES if "searched" in EXPECTED.get(name, {"searched": None})]
# Beyond these, a test takes seconds, and shows nothing that the smaller codes do not.
MOST_EDGES = {
    ("recurrence", "numpy"): 13_000,
    ("recurrence", "native"): 35_000,
    ("dense", "numpy"): 4_100,
    ("dense", "native"): 25_000,
    ("frontier", "numpy"): 11_000,
    # A simulated GPU is slower than NumPy.
    ("recurrence", "cuda"): 13_000,
    ("dense", "cuda"): 4_100,
}


@pytest.mark.parametrize("name", NAMES)
def test_counts(name):
    result, expected = gpucycles.count_cycles(real_codes.read(name)), EXPECTED[name]
    assert (result.girth, result.counts) == (expected["girth"], integer_keys(expected["counts"]))


@pytest.mark.parametrize("method", ["dense", "recurrence", "frontier"])
def test_counts_without_symmetry(method, backend):
    real_codes.path("")
    for name, expected in EXPECTED.items():
        if expected["edges"] <= MOST_EDGES.get((method, backend), 120_000):
            options = {"method": method, "backend": backend, "symmetry": False}
            result = gpucycles.count_cycles(real_codes.read(name), **options)
            assert result.counts == integer_keys(expected["counts"]), name


def test_counts_past_32_bits(backend):
    name = "10GBPS-ETHERNET_1723_2048.alist"
    result = gpucycles.count_cycles(real_codes.read(name), backend=backend)
    assert result.counts[10] == EXPECTED[name]["counts"]["10"] > 2**32


@pytest.mark.parametrize("name", SEARCHED)
def test_searched_counts_and_ace(name, backend):
    graph, searched = real_codes.read(name), EXPECTED[name]["searched"]
    longest, counts = searched["max_length"], integer_keys(searched["counts"])
    if backend == "numpy" and graph.num_edges > 2_500:
        longest = min(longest, 10)
        counts = {length: cycles for length, cycles in counts.items() if length <= longest}
    assert gpucycles.count_cycles(graph, longest, backend=backend).counts == counts
    if "ace" in searched:
        spectrum = gpucycles.ace_spectrum(graph, longest, backend=backend)
        known = integer_keys(searched["ace"])
        assert spectrum == {length: known[length] for length in known if length <= longest}


def test_the_methods_agree_on_every_edge_of_an_irregular_code(backend):
    graph = real_codes.read("PEGirReg504x1008")
    dense, recurrence, frontier, join = (
        gpucycles.count_cycles(graph, 8, per_edge=True, method=method, backend=backend)
        for method in ("dense", "recurrence", "frontier", "join")
    )
    assert dense == recurrence == frontier == join
    assert dense.counts == integer_keys(EXPECTED["PEGirReg504x1008"]["searched"]["counts"])


@pytest.mark.parametrize(
    ("name", "lifting"),
    [("WIFI_540_648.alist", 27), ("DVB-S2_64800x32400.alist.gz", 360), ("5G_bg1.csv", 384)],
)
def test_symmetry_is_detected_in_the_plain_matrix(name, lifting):
    result = gpucycles.count_cycles(real_codes.read(name).to_scipy())
    assert (result.lifting, result.counts) == (lifting, integer_keys(EXPECTED[name]["counts"]))


def test_auto_tells_a_full_graph_from_a_long_one():
    full, long = map(real_codes.read, ("10GBPS-ETHERNET_1723_2048.alist", "10000.10000.3.631"))
    assert gpucycles.count_cycles(full).method == "recurrence"
    assert gpucycles.count_cycles(long, 12).method == "frontier+join"
