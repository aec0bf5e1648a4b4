"""What the command does differently on Windows, tried by telling it that it runs there."""

import json
from types import SimpleNamespace

import pytest

import gpucycles
from gpucycles._cli import inputs, main, processes


@pytest.fixture(autouse=True)
def windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in (inputs, processes):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    for name in ("a[1].alist", "a[2].alist", "b.alist"):
        gpucycles.write([[1, 1], [1, 1]], name)


@pytest.mark.parametrize(
    ("words", "found"),
    [
        (["*.alist"], ["a[1].alist", "a[2].alist", "b.alist"]),
        (["a[?].alist"], ["a[1].alist", "a[2].alist"]),
        (["a[1].alist", "?.alist"], ["a[1].alist", "b.alist"]),
    ],
)
def test_wildcards_are_expanded(words, found, capsys):
    assert main(["count", *words, "--json"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert sorted(json.loads(line)["source"] for line in lines) == found


@pytest.mark.parametrize(
    ("words", "cause"), [(["list", "a*"], "matches 2 files"), (["count", "c*"], "c*")]
)
def test_a_wildcard_that_matches_too_many_or_none(words, cause, capsys):
    assert main(words) == 2
    assert cause in capsys.readouterr().err


def test_there_are_at_most_61_processes(monkeypatch):
    monkeypatch.setattr(processes, "usable_cores", lambda: 128)
    assert [processes._worker_count(threads) for threads in (None, 100, 8)] == [61, 61, 8]
