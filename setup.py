"""Builds the `native` back end. If that fails the install goes on, and NumPy does the counting."""

import os
import sysconfig
from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No -march: wider instructions are chosen at run time, so a wheel runs on any processor.
GNU_FLAGS = ["-std=c++17", "-O3", "-g0", "-fno-wrapv", "-fopenmp-simd", "-fvisibility=hidden"]
MSVC_FLAGS = ["/std:c++17", "/O2", "/EHsc"]
MSVC_FLAGS_BY_FILE = {"avx2.cpp": ["/arch:AVX2"], "avx512.cpp": ["/arch:AVX512"]}

# One wheel serves every Python from 3.11, except the free-threaded ones, which have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildWithFlags(build_ext):
    def build_extension(self, extension: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = MSVC_FLAGS if msvc else GNU_FLAGS
        if msvc and self.plat_name == "win-amd64":
            self._add_flags_by_file()
        super().build_extension(extension)

    def _add_flags_by_file(self) -> None:
        compile_together = self.compiler.compile

        def compile_apart(
            sources: list[str], extra_postargs: list[str], **options: object
        ) -> list[str]:
            objects = []
            for source in sources:
                flags = extra_postargs + MSVC_FLAGS_BY_FILE.get(os.path.basename(source), [])
                objects += compile_together([source], extra_postargs=flags, **options)
            return objects

        self.compiler.compile = compile_apart


setup(
    ext_modules=[
        Extension(
            "gpucycles._extension.compiled",
            sources=sorted(glob("gpucycles/_extension/*.cpp")),
            depends=sorted(
                glob("gpucycles/**/*.cuh", recursive=True)
                + glob("gpucycles/**/*.hpp", recursive=True)
            ),
            define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
            py_limited_api=STABLE_ABI,
            optional=True,
        )
    ],
    cmdclass={"build_ext": BuildWithFlags},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
