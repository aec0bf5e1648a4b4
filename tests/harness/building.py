"""Compiling the tests' own C++, once for each text."""

import hashlib
import os
import subprocess
import tempfile
from pathlib import Path


class BuildError(Exception):
    pass


class Builder:
    """Keeps what it builds in `directory`, which other processes may be using as well."""

    def __init__(self, compiler, directory):
        self._compiler, self._directory = compiler, Path(directory)

    def compile(self, program, flags, kernels=""):
        """`program` may include the headers beside it, and `kernels` as "kernels.inc"."""
        command = [self._compiler, "-std=c++17", "-w", *flags, str(program)]
        texts = [path.read_text() for path in (program, *sorted(program.parent.glob("*.h")))]
        key = repr((command, texts, kernels)).encode()
        built = self._directory / hashlib.sha256(key).hexdigest()[:24]
        if not built.exists():
            with tempfile.TemporaryDirectory(dir=self._directory) as private:
                Path(private, "kernels.inc").write_text(kernels)
                output = ["-I", private, "-o", Path(private, "built")]
                run = subprocess.run([*command, *output], capture_output=True, text=True)
                if run.returncode:
                    raise BuildError(run.stderr)
                os.replace(Path(private, "built"), built)
        return built
