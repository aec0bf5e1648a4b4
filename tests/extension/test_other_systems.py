"""Building for systems that are not here. Nothing that is built for one of them is run."""

import runpy
import shutil
import subprocess
import sysconfig
from pathlib import Path
from unittest import mock

import prerequisites
import pytest

PROJECT = Path(__file__).resolve().parents[2]
# What Python's headers need to be told about 64-bit Windows, where a long has 32 bits.
WINDOWS_PYCONFIG = """
#define MS_WINDOWS
#define NT_THREADS
#define Py_ENABLE_SHARED
#define HAVE_DECLSPEC_DLL
#define HAVE_SSIZE_T 1
#define SIZEOF_WCHAR_T 2
#define SIZEOF_INT 4
#define SIZEOF_LONG 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#include <sys/types.h>
"""


@pytest.fixture
def setup_script(monkeypatch):
    """Runs setup.py up to its call of `setup`, and gives its variables and that call's options."""
    monkeypatch.chdir(PROJECT)

    def run():
        with mock.patch("setuptools.setup") as setup:
            return runpy.run_path("setup.py"), setup.call_args.kwargs

    return run


def test_it_compiles_for_windows_with_no_warning(setup_script, tmp_path):
    compiler = prerequisites.program("x86_64-w64-mingw32-g++")
    variables, options = setup_script()
    shutil.copytree(sysconfig.get_path("include"), tmp_path / "include")
    (tmp_path / "include" / "pyconfig.h").write_text(WINDOWS_PYCONFIG)
    sources = [PROJECT / source for source in options["ext_modules"][0].sources]
    flags = [*variables["GNU_FLAGS"], "-O1", "-Wall", "-Werror", "-DPy_LIMITED_API=0x030B0000"]
    command = [compiler, *flags, "-isystem", "include", "-c", *sources]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("*.o"))) == len(sources)


def test_msvc_is_given_wide_instructions_for_their_own_files_alone(setup_script):
    _, options = setup_script()
    command, compile_files = object.__new__(options["cmdclass"]["build_ext"]), mock.Mock()
    command.compiler = mock.Mock(compiler_type="msvc", compile=compile_files)
    command.plat_name, compile_files.return_value = "win-amd64", ["file.obj"]
    (extension,) = options["ext_modules"]
    with mock.patch("setuptools.command.build_ext.build_ext.build_extension"):
        command.build_extension(extension)
    command.compiler.compile(extension.sources, extra_postargs=extension.extra_compile_args)
    assert {
        Path(*call.args[0]).name: [f for f in call.kwargs["extra_postargs"] if "/arch" in f]
        for call in compile_files.call_args_list
    } == {"avx2.cpp": ["/arch:AVX2"], "avx512.cpp": ["/arch:AVX512"], "module.cpp": []}


@pytest.mark.parametrize("free_threaded", [0, 1])
def test_a_free_threaded_python_is_not_asked_for_the_stable_abi(
    setup_script, monkeypatch, free_threaded
):
    monkeypatch.setitem(sysconfig.get_config_vars(), "Py_GIL_DISABLED", free_threaded)
    _, options = setup_script()
    (extension,) = options["ext_modules"]
    asked = [extension.py_limited_api, extension.define_macros, options["options"]]
    assert [bool(each) for each in asked] == [not free_threaded] * 3
