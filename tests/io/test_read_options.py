import subprocess
import sys

import numpy as np
import pytest
import real_codes
from format_samples import ADJACENCY, HAMMING, SAMPLES, alist, holds, mtx, pchk, saved, text

from gpucycles import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", real_codes.NAMES)
def test_real_files_have_their_sizes(name):
    graph, expected = real_codes.read(name), real_codes.EXPECTED[name]
    assert (graph.kind, graph.num_edges) == (expected["kind"], expected["edges"])
    assert graph.num_variables == expected.get("variables")
    assert graph.num_checks == expected.get("checks")
    assert graph.num_nodes == expected.get("nodes", graph.num_nodes)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("DVB-S2_64800x32400.alist.gz", "ldpc_table_FECFRAME_NORMAL_C1_2.csv"),
        ("WIFI_540_648.alist", "N648_R56.qc"),
        ("hgp_mkmn_16_4_6_hx.alist", "hx_400_16_6.npz"),
        ("NR_1_1_384.txt", "5G_bg1.csv"),
    ],
)
def test_one_real_code_in_two_formats(first, second):
    assert np.array_equal(real_codes.read(first).edges, real_codes.read(second).edges)


@pytest.mark.parametrize("write", [text, mtx, lambda A: saved(np.save, A)])
def test_kind_of_a_square_matrix(load, write):
    looped = ADJACENCY + np.eye(5, dtype=int)
    assert load(write(ADJACENCY)).kind == "general"
    assert load(write(ADJACENCY), kind="tanner").kind == "tanner"
    assert load(write(looped)).kind == load(write(np.triu(ADJACENCY))).kind == "tanner"
    with pytest.warns(UserWarning, match="self-loop"):
        assert holds(load(write(looped), kind="general"), ADJACENCY)
    with pytest.raises(InputError, match="not symmetric"):
        load(write(np.triu(ADJACENCY)), kind="general")


@pytest.mark.parametrize("write", [alist, pchk])
def test_adjacency_matrix_in_a_format_for_codes_warns(load, write):
    with pytest.warns(UserWarning, match="--kind tanner"):
        assert load(write(ADJACENCY)).kind == "general"
    for kind in ("tanner", "general"):
        assert load(write(ADJACENCY), kind=kind).kind == kind


def test_more_checks_than_variables(load):
    with pytest.warns(UserWarning, match="add --transpose") as caught:
        assert not load(alist(HAMMING.T)).transposed
    assert not caught[0].filename.endswith("_read.py")
    assert holds(load(alist(HAMMING.T), transpose=True), HAMMING)


@pytest.mark.parametrize(
    ("sample", "options", "message"),
    [
        ("alist", {"lifting": 4}, "--lifting does not apply"),
        ("edges", {"lifting": 4}, "--lifting does not apply"),
        ("npy", {"lifting": 4}, "--lifting does not apply"),
        ("npz", {"lifting": 4}, "--lifting applies to"),
        ("qc", {"block_length": 720}, "--block-length does not apply"),
        ("dense", {"block_length": 7200}, "sample"),
        ("mtx", {"variable": "H"}, "--variable does not apply"),
        ("npz", {"variable": "H"}, "--variable does not apply"),
        ("metis", {"kind": "tanner"}, "--kind tanner does not apply"),
        ("dimacs", {"transpose": True}, "--transpose does not apply"),
        ("nr", {"lifting": 17}, "no 5G NR lifting"),
        ("alist", {"format": "xml"}, "format must be one of"),
        ("alist", {"kind": "directed"}, "kind must be"),
        ("qc", {"lifting": 2.5}, "whole number"),
        ("alist", {"transpose": "no"}, "True or False"),
    ],
)
def test_options_that_do_not_fit_are_refused(load, sample, options, message):
    with pytest.raises(InputError, match=message):
        load(SAMPLES[sample][1], **options)


def test_reading_an_alist_imports_nothing_heavy(tmp_path):
    (tmp_path / "code").write_text(alist(HAMMING))
    script = (
        "import sys, numpy; before = set(sys.modules); from gpucycles._io import read;"
        "read(sys.argv[1]); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "code"], text=True)
    heavy = {"scipy", "gzip", "zipfile", "csv", "tempfile", "numpy.random", "numpy.ma"}
    assert "gpucycles._io.ldpc.alist" in loaded and heavy.isdisjoint(loaded.split())
