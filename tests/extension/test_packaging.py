"""Each way of installing gives a package that counts, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import prerequisites
import pytest

PROJECT = Path(__file__).resolve().parents[2]
TANNER_155 = {"8": 465, "10": 3720, "12": 22630, "14": 156240}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(kind, scratch):
    source = scratch / "source"
    leavings = shutil.ignore_patterns(".*", "*.so", "*.pyd", "*.egg-info", "__pycache__", "build")
    shutil.copytree(PROJECT, source, ignore=leavings)
    run(
        sys.executable, "-m", "build", "--no-isolation", f"--{kind}", "-o", scratch / "dist", source
    )
    (built,) = (scratch / "dist").iterdir()
    return built


def install_and_count(requirement, scratch, **variables):
    """The back end that the installed command counts on."""
    target, environment = scratch / "installed", os.environ | variables
    flags = [
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--no-cache-dir",
        "--target",
        target,
    ]
    run(sys.executable, "-m", "pip", "install", *flags, requirement, env=environment)
    # Without `site`, an editable install of the checkout cannot stand in for a missing file.
    libraries = [path for path in sys.path if path.endswith("-packages")]
    options = {
        "cwd": scratch,
        "env": environment | {"PYTHONPATH": os.pathsep.join([str(target), *libraries])},
    }
    # pip puts the script in bin or Scripts, and on Windows it is a zip file that Python can run.
    (script,) = (path for path in target.glob("*/gpucycles*") if path.stem == "gpucycles")
    for method in ("dense", "frontier", "join"):
        words = ["count", "--example", "--json", "--method", method]
        result = json.loads(run(sys.executable, "-S", script, *words, **options))
        assert result["counts"] == TANNER_155
    kernels = {path.name for path in target.rglob("*.cuh")}
    assert {"team.cuh", "dense.cuh", "frontier.cuh", "join.cuh"} <= kernels
    return result["backend"]


def test_a_wheel(tmp_path):
    prerequisites.cxx_compiler()
    assert install_and_count(build("wheel", tmp_path), tmp_path) == "native"


def test_a_source_distribution_built_with_clang(tmp_path):
    clang = prerequisites.program("clang++")
    assert install_and_count(build("sdist", tmp_path), tmp_path, CC=clang, CXX=clang) == "native"


def test_the_git_url(tmp_path):
    prerequisites.cxx_compiler()
    if not (PROJECT / ".git").exists():
        pytest.skip("this is not a git checkout")
    assert install_and_count(f"git+{PROJECT.as_uri()}", tmp_path) == "native"


@pytest.mark.skipif(os.name == "nt", reason="MSVC is not found through CC")
def test_without_a_compiler(tmp_path):
    missing = str(tmp_path / "no-compiler")
    assert install_and_count(build("sdist", tmp_path), tmp_path, CC=missing, CXX=missing) == "numpy"
