"""A quasi-cyclic code by its blocks, and the commands that take several codes."""

import copy
import json
import pickle
import shlex

import numpy as np
import oracle
import pytest
import real_codes
from matplotlib.figure import Figure

import gpucycles
from gpucycles import Graph, InputError, codes, count_cycles, plot
from gpucycles._cli import main

SHIFTS = [[0, 1, 3, -1], [2, -1, (0, 5), 4], [6, 3, 1, 1]]
CODE = Graph.from_exponents(SHIFTS, 7)
PLAIN = Graph.from_parity_check(CODE.to_scipy())


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gpucycles.write(CODE, "code.alist")
    gpucycles.write(codes.array_code(5, 3), "array.qc")

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr().out

    return run


def test_shifts_are_the_same_whether_given_or_seen():
    assert (
        (PLAIN.lifting, PLAIN.shifts.tolist())
        == (CODE.lifting, CODE.shifts.tolist())
        == (7, SHIFTS)
    )
    assert codes.tanner_155().shifts.dtype == np.int64 and not CODE.shifts.flags.writeable
    for graph in (codes.random_regular(12, 3, 4, seed=1), Graph.from_edges([(0, 1)])):
        assert graph.lifting is graph.shifts is None
    for seed in range(20):
        seen = Graph.from_parity_check(oracle.random_lifting(seed).to_scipy())
        assert Graph.from_exponents(seen.shifts, seen.lifting) == seen


def test_a_wi_fi_alist_converts_to_its_published_shifts(run):
    run(f"convert '{real_codes.path('WIFI_540_648.alist')}' out.qc")
    assert (gpucycles.read("out.qc").shifts == real_codes.read("N648_R56.qc").shifts).all()


def test_each_block_has_one_row(run):
    through = np.zeros(CODE.num_nodes, int)
    on_block = {}
    for cycle in oracle.cycles(CODE, 4):
        through[list(cycle)] += 1
        for variable in cycle[::2]:
            for row in (check - 28 for check in cycle[1::2] if check % 7 == 0):
                key = row // 7, variable // 7, variable % 7
                on_block[key] = on_block.get(key, 0) + 1
    _, _, variables, _, edges = run("count code.alist --girth-only --per-node --per-edge").split(
        "\n\n"
    )
    rows = [line.split() for line in variables.splitlines()[2:]]
    assert {(row[0], int(row[3]), int(row[5])) for row in rows} == {
        (f"v{first}", first // 7, through[first]) for first in range(0, 28, 7) if through[first]
    }
    rows = [tuple(map(int, line.split())) for line in edges.splitlines()[2:]]
    assert {row[:3]: row[3] for row in rows} == on_block != {}
    table = count_cycles(PLAIN, 4, per_edge=True).to_pandas("blocks")
    record = json.loads(run("count code.alist --girth-only --per-edge --json"))
    assert record["per_block"] == table.to_dict("list") and len(table) == 11
    ax = plot.base_matrix(PLAIN, ax=Figure().add_subplot())
    assert {text.get_position(): text.get_text() for text in ax.texts}[2, 1] == "0\n5"
    colours = ax.images[0].get_array()
    assert (
        all(colours[key[:2]] >= cycles for key, cycles in on_block.items()) and colours.mask[0, 3]
    )
    with pytest.raises(InputError, match="circulant"):
        plot.base_matrix(codes.random_regular(12, 3, 4, seed=1))


@pytest.mark.parametrize("command", ["ace", "girth"])
def test_several_files(run, command):
    alone = [run(f"{command} {file} --json") for file in ("code.alist", "array.qc")]
    assert run(f"{command} code.alist absent array.qc --json --lifting 9", 2) == "".join(alone)
    assert run(f"{command} code.alist array.qc") == "\n".join(
        run(f"{command} {file}") for file in ("code.alist", "array.qc")
    )


def test_ace_of_several_files_as_csv_and_as_one_plot(run, tmp_path):
    lines = run("ace code.alist array.qc --csv --max-length 6 --plot both.svg").splitlines()
    assert (lines[0], lines[-1]) == ("length,ace,cycles,source", "6,3,100,array.qc")
    assert all(name in (tmp_path / "both.svg").read_text() for name in ("code.alist", "array.qc"))


def test_compare_with_ace(run, tmp_path):
    ranking = gpucycles.compare({"a": CODE, "b": codes.array_code(5, 3)}, 6, ace=True)
    assert ranking.ace == ({6: {3: 100}}, oracle.ace_spectrum(CODE, 6))
    assert ranking.to_pandas()["least_ace_6"].tolist() == [3, min(ranking.ace[1][6])]
    assert pickle.loads(pickle.dumps(ranking)).ace == ranking.ace
    lines = run("compare code.alist array.qc --max-length 6 --ace --json --plot a.svg").splitlines()
    assert json.loads(lines[0])["ace"] == {"6": {"3": 100}}
    assert "ACE6" in run("compare code.alist array.qc --ace") and "ACE" not in run(
        "compare code.alist --plot c.svg"
    )
    assert "ACE spectra" in (tmp_path / "a.svg").read_text()
    assert "Cycle spectrum" in (tmp_path / "c.svg").read_text()


def test_one_exact_length(run):
    expected = [cycle for cycle in oracle.cycles(CODE, 8) if len(cycle) == 8]
    assert list(gpucycles.iter_cycles(CODE, 8, min_length=7)) == expected
    listed = run("list code.alist --length 8 --json").splitlines()
    assert [tuple(json.loads(line)["nodes"]) for line in listed] == expected
    assert run("list code.alist --length 7 --json") == ""


def test_python_takes_the_names_that_the_command_prints():
    by_label = list(gpucycles.iter_cycles(CODE, 6, through=["v7", "c0"]))
    assert by_label == list(gpucycles.iter_cycles(CODE, 6, through=[7, 28])) != []
    assert next(gpucycles.half_iterations(CODE, "c20")).messages.sum() == 4
    for label in ("v28", "c21", "7"):
        with pytest.raises(InputError, match=label):
            gpucycles.iter_cycles(CODE, through=label)


def test_a_length_known_to_have_no_cycle_gives_zero():
    counts = count_cycles(codes.tanner_155(), 10).counts
    assert (counts[6], counts[9], counts) == (0, 0, {8: 465, 10: 3720})
    assert count_cycles([[1, 1]]).counts[100] == count_cycles(codes.tanner_155(), 4).counts[6] == 0
    for unknown in (12, "6"):
        with pytest.raises(KeyError):
            counts[unknown]
    assert type(copy.deepcopy(counts)) is dict and b"gpucycles" not in pickle.dumps(counts)


def test_several_sizes_give_a_row_each(run, tmp_path):
    (tmp_path / "shifts.txt").write_text("0 0 0 0\n0 1 2 4\n0 5 3 9\n")
    table = np.loadtxt("shifts.txt", int)
    sizes = [11, 3, 6, 12, 24, 48, 96, 192, 384]
    hexagons = gpucycles.count_liftings(table, sizes, 6)[6].tolist()
    flags = "--lifting 11,3 --lifting set1 --max-length 6"
    header, *rows = map(str.split, run(f"count shifts.txt {flags}").splitlines())
    assert (header[:2], header[-1]) == (["file", "Z"], "N6")
    assert [(int(row[1]), int(row[-1].replace(",", ""))) for row in rows] == list(
        zip(sizes, hexagons, strict=True)
    )
    for command in ("count", "compare"):
        records = map(json.loads, run(f"{command} shifts.txt {flags} --json").splitlines())
        found = {each["circulant_size"]: each["counts"].get("6", 0) for each in records}
        assert found == dict(zip(sizes, hexagons, strict=True))
    # A file that has a size of its own is ranked once.
    ranking = run("compare shifts.txt code.alist array.qc --lifting 5,13")
    assert ranking.count("code.alist") == ranking.count("array.qc") == 1
    assert "shifts.txt Z=5 " in ranking and "shifts.txt Z=13 " in ranking


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("girth array.qc --lifting 5 --lifting 7", "only count and compare take several"),
        ("count array.qc --lifting 5,7", "at Z = 7, array.qc, line 1: the header gives"),
        ("count array.qc --lifting set8", "set0 to set7"),
        ("count array.qc --lifting 5,7 --plot x.png", "one input at a time"),
        ("count - --lifting 5,7", "read only once"),
    ],
)
def test_several_sizes_that_cannot_be_taken(run, capsys, line, message):
    assert main(shlex.split(line)) == 2
    assert message in capsys.readouterr().err
