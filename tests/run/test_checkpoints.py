"""Counts that are stopped or killed, and go on from their checkpoints."""

import itertools
import json
import pickle
import random
import signal
import subprocess
import sys
import time
import zipfile

import networkx as nx
import numpy as np
import pytest
import real_codes

from gpucycles import InputError, ace_spectrum, codes, count_cycles
from gpucycles._cli import main
from gpucycles._run import checkpoint, checkpoint_file, retry
from gpucycles._run.schedule import Schedule

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CODE = codes.random_regular(60, 3, 6, seed=1, girth=6)
IRREGULAR = codes.progressive_edge_growth(40, 20, [2, 3, 4, 3] * 10, seed=1)
GRAPHS = {
    "Tanner": codes.random_regular(16, 3, 4, seed=1),
    "lifted": codes.array_code(5, 3),
    "general": nx.wheel_graph(8),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.checkpoint"


@pytest.fixture
def batches(monkeypatch):
    """The units of each batch that has run. Ctrl-C comes once there are `batches.most`."""

    class Batches(list):
        most = float("inf")

    seen, run = Batches(), retry.RetryWithLessMemory.__call__

    def counted(self, units):
        if len(seen) >= seen.most:
            raise KeyboardInterrupt
        seen.append(units)
        return run(self, units)

    monkeypatch.setattr(retry.RetryWithLessMemory, "__call__", counted)
    return seen


def in_instalments(call, batches, settings):
    """The result, and the number of calls. Each is stopped, after twice as many batches."""
    for calls, options in zip(range(1, 15), itertools.cycle(settings)):
        batches.most = len(batches) + 2 ** (calls - 1)
        try:
            return call(**{"threads": 1} | options), calls
        except KeyboardInterrupt:
            pass
        finally:
            batches.most = float("inf")
    raise AssertionError


@pytest.mark.parametrize("per_edge", [False, True])
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_a_count_goes_on_with_other_back_ends(path, batches, graph, per_edge, method, backend):
    options = {"max_length": 8, "per_edge": per_edge, "method": method}
    if backend == "cuda":
        count_cycles(CODE, backend=backend)  # the self-test has batches too
    expected = count_cycles(graph, **options)

    def call(**settings):
        return count_cycles(graph, checkpoint=path, **options, **settings)

    settings = [{"backend": "numpy", "batch_size": 2}, {"backend": backend, "batch_size": 60}]
    found, calls = in_instalments(call, batches, settings)
    assert found == expected and calls > 1
    batches.clear()
    assert call() == expected and not batches


def test_auto_keeps_to_its_first_plan_and_does_nothing_twice(path, batches, backend):
    graph = codes.random_regular(1800, 3, 6, seed=1, girth=6)
    planned = [count_cycles(graph, batch_size=100, backend=name) for name in ("numpy", "auto")]
    assert planned[0].method != planned[1].method
    expected = count_cycles(graph, per_node=True)
    batches.clear()

    def call(**settings):
        return count_cycles(graph, per_node=True, checkpoint=path, batch_size=100, **settings)

    settings = [{"backend": "numpy"}, {"backend": backend}]
    assert in_instalments(call, batches, settings) == (expected, 4)
    assert sorted(itertools.chain(*batches)) == list(range(900))


def test_prefixes_that_were_put_off_are_kept(path, batches, backend):
    def call(**settings):
        graph = nx.complete_graph(8)
        return count_cycles(graph, 8, checkpoint=path, memory_limit=40_000, **settings)

    found, _ = in_instalments(call, batches, [{"backend": backend, "threads": 2}])
    assert any(isinstance(units, np.ndarray) and units.ndim == 2 for units in batches)
    assert found == count_cycles(nx.complete_graph(8), 8)


@pytest.mark.parametrize("graph", [CODE, IRREGULAR], ids=["regular", "irregular"])
def test_an_ace_spectrum(path, batches, graph, backend):
    settings = [{"backend": "numpy"}, {"backend": backend}]
    found, calls = in_instalments(
        lambda **options: ace_spectrum(graph, 12, checkpoint=path, **options), batches, settings
    )
    assert found == ace_spectrum(graph, 12) and calls > 1


def test_a_staircase_code(path, batches):
    graph = real_codes.read("DVB-S2_64800x32400.alist.gz")
    found, calls = in_instalments(
        lambda **options: count_cycles(graph, per_node=True, checkpoint=path, **options),
        batches,
        [{}],
    )
    assert found == count_cycles(graph, per_node=True) and calls > 1
    assert found.lifting == 360


def test_an_interrupt_within_a_merge_saves_nothing_of_it(path, monkeypatch):
    start = Schedule.__init__

    def with_torn_merge(self, units, costs, merge, *rest):
        def torn(outcome):
            merge(outcome)
            raise KeyboardInterrupt

        start(self, units, costs, torn, *rest)

    with monkeypatch.context() as patcher, pytest.raises(KeyboardInterrupt):
        patcher.setattr(Schedule, "__init__", with_torn_merge)
        count_cycles(CODE, method="dense", batch_size=5, checkpoint=path)
    assert count_cycles(CODE, method="dense", checkpoint=path) == count_cycles(CODE)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_ctrl_c_within_a_save_stays_ctrl_c_and_keeps_the_last_one(path, monkeypatch):
    def interrupted(*arguments, **options):
        members.append(open_member(*arguments, **options))
        raise KeyboardInterrupt

    checkpoint_file.save(str(path), {"table": np.arange(3)})
    saved, members, open_member = path.read_bytes(), [], zipfile.ZipFile.open
    monkeypatch.setattr(zipfile.ZipFile, "open", interrupted)
    with pytest.raises(KeyboardInterrupt):
        checkpoint_file.save(str(path), {"table": np.arange(4)})
    with pytest.raises(ValueError, match="closed file"):
        members.pop().close()
    assert path.read_bytes() == saved and list(path.parent.iterdir()) == [path]


KILLED = """
import sys, gpucycles
from gpucycles._run import checkpoint
checkpoint._INTERVAL, checkpoint._SAVING_SHARE = 0, float("inf")
graph = gpucycles.codes.random_regular(96, 3, 6, seed=1, girth=6)
gpucycles.count_cycles(
    graph, 16, per_node=True, checkpoint=sys.argv[1], threads=int(sys.argv[2]), batch_size=4,
    progress=lambda done: print(done, flush=True),
)
"""


def test_a_process_killed_outright_at_random_moments(path, batches):
    """A save follows each report of progress, so only the last report's work may be done again."""
    draw, saved = random.Random(1), 0.0
    for goal, threads in ((0.1, 3), (0.3, 1), (0.5, 2)):
        command = [sys.executable, "-c", KILLED, path, str(threads)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            reports, seen = filter(None, map(float, process.stdout)), []
            while len(seen) < 2 or seen[-2] < goal:
                seen.append(next(reports))
            time.sleep(draw.uniform(0, 0.01))
            process.kill()
            seen += reports
        assert seen[0] >= saved - 1e-9
        saved = seen[-2]
    graph, seen = codes.random_regular(96, 3, 6, seed=1, girth=6), []
    options = {"max_length": 16, "per_node": True, "batch_size": 4}
    found = count_cycles(graph, checkpoint=path, progress=seen.append, **options)
    resumed = len(batches)
    assert found == count_cycles(graph, **options)
    assert next(filter(None, seen)) >= saved - 1e-9
    assert resumed < (len(batches) - resumed) / 2
    assert list(path.parent.iterdir()) == [path]


def test_work_is_saved_every_three_seconds(path, batches, monkeypatch):
    def look(_):
        on_disk[len(batches)] = sum(job["next"] for job in load(str(path))["jobs"].values())

    on_disk, load = {}, checkpoint_file.load
    monkeypatch.setattr(checkpoint, "monotonic", lambda: len(batches))  # a second for each batch
    count_cycles(CODE, method="dense", threads=1, batch_size=1, checkpoint=path, progress=look)
    assert [on_disk[second] for second in range(1, 11)] == [0, 0, 0, 3, 3, 3, 6, 6, 6, 9]


def test_another_graph_or_question_is_refused(path):
    count_cycles(CODE, 10, checkpoint=path)
    saved = path.read_bytes()
    for call, cause in (
        (lambda: count_cycles(IRREGULAR, 10, checkpoint=path), "of another graph"),
        (lambda: count_cycles(CODE, 12, checkpoint=path), "max_length=10, and the call has 12"),
        (lambda: count_cycles(CODE, 10, per_node=True, checkpoint=path), "per_node"),
        (lambda: count_cycles(CODE, 10, method="join", checkpoint=path), "method='auto'"),
        (lambda: ace_spectrum(CODE, 10, checkpoint=path), "count_cycles"),
    ):
        with pytest.raises(InputError, match=f"{path.name}: .*{cause}.*left as it is"):
            call()
        assert path.read_bytes() == saved


def test_a_damaged_file_is_refused_or_the_damage_is_harmless(path):
    expected = count_cycles(CODE, per_edge=True, checkpoint=path)
    saved, draw, refused = path.read_bytes(), random.Random(0), 0
    flipped = [bytearray(saved) for _ in range(60)]
    for content in flipped:
        content[draw.randrange(len(saved))] ^= 1 << draw.randrange(8)
    for content in (*flipped, saved[:-30], saved[:100], b"", b"notes", pickle.dumps(expected)):
        path.write_bytes(content)
        try:
            assert count_cycles(CODE, per_edge=True, checkpoint=path) == expected
        except InputError as error:
            assert "damaged" in str(error) and path.read_bytes() == content
            refused += 1
    assert refused > 50


def test_the_file_has_a_version_and_a_later_one_is_refused(path):
    count_cycles(CODE, checkpoint=path)
    with zipfile.ZipFile(path) as archive:
        assert json.loads(archive.read("checkpoint.json"))["version"] == 1
    checkpoint_file.save(str(path), {"version": 2})
    with pytest.raises(InputError, match="later version"):
        count_cycles(CODE, checkpoint=path)


def test_a_place_that_cannot_be_written(path, batches, monkeypatch):
    for place, cause in ((path / "no", "cannot write"), (path.parent, "not a file"), (3, "path")):
        with pytest.raises(InputError, match=cause):
            count_cycles(CODE, checkpoint=place)
    assert not batches
    (folder := path.parent / "gone").mkdir()

    def remove(_):
        if folder.exists():
            folder.rename(path)

    monkeypatch.setattr(checkpoint, "_INTERVAL", 0)
    with pytest.warns(UserWarning, match="the count goes on") as caught:
        found = count_cycles(CODE, 14, checkpoint=folder / "work", progress=remove)
    assert found == count_cycles(CODE, 14) and len(caught) == 1


@pytest.mark.parametrize("command", ["count", "ace"])
def test_a_stopped_command_marks_the_lengths_that_are_complete(path, batches, capsys, command):
    arguments = [command, "--example", "--max-length", "18", "--threads", "1"]
    main([*arguments[:3], "16", "--json"])
    whole = json.loads(capsys.readouterr().out)["counts" if command == "count" else "ace"]
    batches.most = 2 * len(batches)
    assert main([*arguments, "--json", "--checkpoint", str(path)]) == 130
    out, err = capsys.readouterr()
    record = json.loads(out)
    assert record["stopped"] and record["complete_lengths"] == whole
    assert record.keys().isdisjoint({"counts", "ace"}) and f"goes on from {path}" in err
    assert main([*arguments, "--checkpoint", str(path)]) == 130
    out = capsys.readouterr().out
    assert "STOPPED before the end. Lengths up to 16 are complete" in out and "1,031,835" in out


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_a_batch_queue_s_signal_saves_the_work(path):
    command = [sys.executable, "-m", "gpucycles", "count", "--example", "--max-length", "30"]
    with subprocess.Popen([*command, "--checkpoint", path], stdout=-1, stderr=-1, text=True) as job:
        while not path.exists() or len(checkpoint_file.load(str(path))["jobs"]) < 5:
            assert job.poll() is None
            time.sleep(0.02)
        job.terminate()
        out, _ = job.communicate()
    assert job.returncode == 128 + signal.SIGTERM and "STOPPED" in out and "6,863,400" in out
    assert list(path.parent.iterdir()) == [path]


def test_ctrl_c_saves_the_tallies_of_a_long_code(path, batches, backend):
    """Without a checkpoint they would wait to be added, which cannot be done after a stop."""
    graph = codes.random_regular(6000, 3, 6, seed=1, girth=6)
    options = {"per_edge": True, "method": "join", "backend": backend, "threads": 1}
    expected = count_cycles(graph, 6, **options)
    batches.clear()
    count_cycles(graph, 6, batch_size=500, checkpoint=path, **options)
    path.unlink()
    needed, batches.most = len(batches), len(batches) + 3
    with pytest.raises(KeyboardInterrupt):
        count_cycles(graph, 6, batch_size=500, checkpoint=path, **options)
    batches.most = float("inf")
    assert count_cycles(graph, 6, batch_size=500, checkpoint=path, **options) == expected
    assert len(batches) == 2 * needed
