import gzip
import random
import re
import tracemalloc

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from format_samples import (
    ADJACENCY,
    BINARIES,
    HAMMING,
    SAMPLES,
    SHIFTS,
    TEXTS,
    alist,
    as_bytes,
    dimacs,
    holds,
    metis,
    mtx,
    nr,
    pchk,
    qc,
    row_lists,
    saved,
    text,
)

from gpucycles import InputError
from gpucycles._io import FORMAT_NAMES, read, source

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ALIST, QC, DENSE, MTX = alist(HAMMING), qc(SHIFTS, 5), text(HAMMING), mtx(HAMMING)
METIS, DIMACS, EDGES = metis(ADJACENCY), dimacs(ADJACENCY), TEXTS["edges"][1]
DVB = {"format": "dvb", "block_length": 1440}
ROWS = {"format": "rows"}


def edited(content, line, new):
    lines = content.splitlines()
    lines[line - 1 : line] = [] if new is None else [new]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("content", "options", "line", "cause"),
    [
        (edited(ALIST, 14, None), {}, 13, "cut short"),
        (edited(ALIST, 14, "3 5"), {}, 14, "cut short"),
        (edited(ALIST, 4, "4 4 3"), {}, 4, "halves disagree"),
        (edited(ALIST, 12, "1 4 5 7"), {}, 10, "halves disagree: column 6 lists row 1"),
        (edited(ALIST, 8, "1 4"), {}, 8, "row 4, which is out of range 1 to 3"),
        (edited(ALIST, 8, "1 -2"), {}, 8, "'-2' is negative"),
        (edited(ALIST, 8, "1 0"), {}, 8, "index 0 is out of range"),
        (edited(ALIST, 8, "1 1"), {}, 8, "repeated"),
        (edited(ALIST, 8, "1 2 3"), {}, 8, "column 4 has weight 2 but lists 3"),
        (edited(ALIST, 8, "1 nan"), {}, 8, "NaN"),
        (ALIST + "1 2\n", {}, 15, "more entries"),
        (edited(alist(HAMMING, field=4), 5, "1 2"), {}, 12, "disagree on the value"),
        (edited(alist(HAMMING, field=4), 5, "1 4"), {}, 5, "out of range for the field"),
        (edited(QC, 3, None), {}, 2, "cut short"),
        (edited(QC, 3, "3 -1 4"), {}, 3, "expected 4 blocks, found 3"),
        (edited(QC, 3, "3 -1 4 2&7"), {}, 3, "twice"),
        (edited(QC, 3, "3 -1 4 2.5"), {}, 3, "'2.5' is not a whole number"),
        (QC + "1 2 3 4\n", {}, 4, "more rows"),
        (qc(SHIFTS * 2, 5).replace("3 -1 4 2\n", "", 1) + "\n1 1 0 0\n", {}, 6, "puncturing"),
        (QC, {"lifting": 7}, 1, "header gives the lifting 5"),
        (edited(text(SHIFTS), 1, "1 2 x 0"), {"lifting": 5}, 1, "'x'"),
        (edited(nr(), 4, ";1;6;19;15"), {"lifting": 6}, 4, "8 shifts"),
        (edited(nr(), 4, ";0;1;1;1;1;1;1;1;1"), {"lifting": 6}, 4, "repeated"),
        ("0 5\n1 720\n", DVB, 2, "out of range 0 to 719"),
        ("0 5\n1 7.0e+02\n", DVB, 2, "may have been rounded"),
        ("0,5,7\n1,,9\n", DVB, 2, "empty"),
        ("0 5\n1x 9\n", DVB, 2, "'1x'"),
        ("1,,2\n,3,4\n", {"lifting": 5, "format": "qc"}, 1, "empty"),
        ("0 5\n1 9 9\n", DVB, 2, "repeated"),
        (edited(DENSE, 3, "0 0 1 0"), {}, 3, "4 entries and others 7"),
        (edited(DENSE, 1, "NaN 0 0 1 1 1 0"), {}, 1, "NaN"),
        (edited(DENSE, 3, "0 0 1 0 1 1 0.5"), {}, 3, "not a whole number"),
        (edited(DENSE, 2, "Hz\n0 1 0 1 1 0 1"), {}, 2, "'Hz'"),
        ("1,1,0,1\n1,,1,1\n0,1,1,1\n", {}, 2, "empty"),
        ("1,1,,\n,1,1,\n,,1,1\n", {"format": "dense"}, 2, "empty cells"),
        (edited(text(HAMMING, ""), 3, "00101"), {}, 3, "5 entries"),
        ("4 7\n" + DENSE, {}, 1, "stated size"),
        (edited(row_lists(HAMMING), 2, "2 4 4"), ROWS, 2, "repeated"),
        (edited(row_lists(HAMMING), 2, "2 0 4"), ROWS, 2, "out of range"),
        ("3 1 0\n4 2 1\n", ROWS, 1, "padding or column 0"),
        (edited(MTX, 14, None), {}, 13, "cut short"),
        (edited(MTX, 4, "1 8 1"), {}, 4, "out of range 1 to 7"),
        (edited(MTX, 4, "1 2.7 1"), {}, 4, "not a whole number"),
        (edited(MTX, 4, "1 1 1"), {}, 4, r"entry \(1, 1\) is repeated"),
        (edited(MTX, 4, "1 4 nan"), {}, 4, "NaN"),
        (edited(MTX, 4, "1 4 0.5"), {}, 4, "whole numbers"),
        (MTX + "1 2 1\n", {}, 15, "more entries"),
        (EDGES + "0 2\n", {}, 7, "repeated"),
        (EDGES + "4\n", {}, 7, "two nodes"),
        (EDGES + "4 nan\n", {}, 7, "missing value"),
        (EDGES + "4 2.5\n", {}, 7, "not a whole number"),
        ("from,to\n#DIV/0!,2\n2,3\n", {}, 2, "missing value"),
        ("# Nodes: 5 Edges: 7\n" + EDGES, {}, 7, "cut short"),
        (edited(DIMACS, 7, None), {}, 6, "cut short"),
        (edited(DIMACS, 3, "e 1 6"), {}, 3, "out of range 1 to 5"),
        (edited(DIMACS, 3, "e 1 2"), {}, 3, "repeated"),
        (DIMACS + "e 2 4\n", {}, 8, "more edges"),
        (edited(METIS, 6, None), {}, 5, "cut short"),
        (edited(METIS, 3, "1 4"), {}, 3, "halves disagree"),
        (edited(METIS, 3, "1 6"), {}, 3, "out of range 1 to 5"),
        (edited(METIS, 1, "5 7"), {}, 1, "states 7 edges"),
    ],
)
def test_errors_give_file_line_and_cause(load, content, options, line, cause):
    with pytest.raises(InputError, match=f"sample, line {line}: .*{cause}"):
        load(content, **options)


def test_line_numbers_hold_far_into_a_file(load):
    comments = ("# " + "x" * 997 + "\n\n") * 2500
    with pytest.raises(InputError, match="line 5008: "):
        load(comments + edited(ALIST, 8, "1 1"))


@pytest.mark.parametrize("sample", [*BINARIES, "alist", "non-binary alist", "mtx", "dimacs"])
def test_no_cut_gives_another_graph(load, sample):
    format, content, _, matrix = SAMPLES[sample]
    for end in range(0, len(content), 1 + len(content) // 150):
        try:
            assert holds(load(content[:end], format=format), matrix)
        except InputError as error:
            assert "sample" in str(error)


def test_damaged_gzip(load):
    with pytest.raises(InputError, match="gzip data is damaged or cut short"):
        load(gzip.compress(ALIST.encode())[:-5])


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "missing", "a\0b", 3, None):
        with pytest.raises(InputError):
            read(path)


def test_echoed_text_is_plain_and_short(load):
    with pytest.raises(InputError) as caught:
        load(edited(DENSE, 2, "0 1 0 1 1 0 \x1b[2J" + "x" * 5000))
    assert str(caught.value).isprintable() and len(str(caught.value)) < 400


def claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header) + bytes(64)


SPARSE_MAT = BINARIES["sparse mat"][1]
SIZE = np.array(HAMMING.shape, "<i4").tobytes()
HUGE = np.array([90_000_000, 7], "<i4").tobytes()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (edited(ALIST, 1, "90000000 90000000"), {"format": "alist"}),
        (edited(ALIST, 1, f"{10**30} 3"), {"format": "alist"}),
        (edited(QC, 1, "4 2 20000000"), {}),
        (edited(QC, 1, f"4 2 {10**30}"), {}),
        (text(SHIFTS), {"lifting": 10**9}),
        ("0 5\n", {"format": "dvb", "block_length": 360 * 10**5}),
        ("1 2 150000000\n", ROWS),
        (edited(MTX, 2, "90000000 90000000 12"), {}),
        (edited(MTX, 2, "9000 9000 900000000"), {}),
        ("%%MatrixMarket matrix array real general\n30000 30000\n1\n", {}),
        (edited(DIMACS, 1, "p edge 150000000 6"), {}),
        (edited(METIS, 1, "150000000 6"), {}),
        (edited(METIS, 1, "150000000 900000000"), {}),
        ("# Tanner graph: 90000000 variables, 90000000 checks\n0 90000000\n", {}),
        (pchk(HAMMING).replace(SIZE, HUGE), {}),
        (claiming((30000, 30000)), {}),
        (claiming((10**9, 0)), {}),
        (saved(scipy.sparse.save_npz, scipy.sparse.coo_array((90_000_000, 90_000_000))), {}),
        (SPARSE_MAT.replace(SIZE, HUGE), {}),
        (BINARIES["mat"][1].replace(SIZE, np.array([30000, 30000], "<i4").tobytes()), {}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_huge_claims_are_refused_before_allocating(load, content, options):
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            load(content, **options)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


def test_twenty_million_variables_are_within_the_limits(load):
    assert load(edited(MTX, 2, "3 20000000 12")).num_variables == 20_000_000


def test_decompression_bombs(load, monkeypatch):
    monkeypatch.setattr(source, "_UNPACKED_BYTES", 1 << 20)
    zeros = np.zeros((1000, 1000))
    for content in (
        gzip.compress(b"0 " * (1 << 22)),
        saved(np.savez_compressed, H=zeros),
        saved(scipy.io.savemat, {"H": zeros}, do_compression=True),
    ):
        with pytest.raises(InputError, match="unpacks to more than"):
            load(content)


SNIPPETS = b'0 1 -1 -3 2 7 300 99999999999999999999 1e999 nan 0.5 & , ; " # % x p e \xff \0'.split()
SNIPPETS += [b"\n", b" ", b"\t", b"\n\n", b""]


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(6):
            case 0:
                data[at : at + 1] = bytes([rng.randrange(256)])
            case 1:
                data[at : at + rng.randrange(3)] = rng.choice(SNIPPETS)
            case 2:
                del data[at : at + rng.choice((1, 4, 16, len(data)))]
            case 3:
                data[at : at + 1] = bytes([rng.randrange(20)])
            case 4:
                words = re.split(rb"(\d+)", data)
                words[rng.randrange(len(words))] = rng.choice(SNIPPETS)
                data = bytearray(b"".join(words))
            case 5:
                lines = data.split(b"\n")
                lines[rng.randrange(len(lines))] = rng.choice([*lines, b""])
                data = bytearray(b"\n".join(lines))
    return bytes(data)


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_mutation_gives_a_graph_or_an_input_error(load, sample, rounds=150):
    format, content, options, _ = SAMPLES[sample]
    rng = random.Random(sample)
    refused = 0
    for _ in range(rounds):
        named = rng.choice(({}, {}, {"format": format}, {"format": rng.choice(FORMAT_NAMES)}))
        try:
            graph = load(mutated(as_bytes(content), rng), **(options | named))
        except InputError as error:
            assert "sample" in str(error) and str(error).isprintable()
            refused += 1
        else:
            ends = graph.edges
            assert (ends[:, 0] < ends[:, 1]).all() and ends.max(initial=-1) < graph.num_nodes
            assert len(np.unique(ends, axis=0)) == len(ends)
    assert refused
