"""Replaying launches with a real thread for each of a GPU's, for a sanitizer to watch.

The simulator never runs two threads at once, so a race that it misses may still show here.
"""

import os
import platform
import re
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np


def recorded(blocks, arguments):
    """A launch as replay.cpp reads it, less its kernel's index. Arguments are arrays or ints."""
    parts = [struct.pack("2q", blocks, len(arguments))]
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            parts += [struct.pack("q", argument.nbytes), argument.tobytes()]
        else:
            parts.append(struct.pack("2q", -1, argument))
    return b"".join(parts)


def replay(builder, sanitizers, modules, launches, threads):
    """What the sanitizers report, which is nothing if all is well.

    `modules` holds (source, kernel names), and `launches` the recorded ones of each name.
    """
    flags = ("-g1", "-pthread", f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all")
    program = builder.compile(Path(__file__).with_name("replay.cpp"), flags, _for_host(modules))
    names = [name for _, variants in modules for name in variants]
    given = [
        struct.pack("q", at) + each for at, name in enumerate(names) for each in launches[name]
    ]
    # Older sanitizers cannot start under the address randomisation of newer Linux kernels.
    fixed_addresses = ["setarch", platform.machine(), "-R"]
    if not shutil.which("setarch") or subprocess.run([*fixed_addresses, "true"]).returncode:
        fixed_addresses = []
    done = subprocess.run(
        [*fixed_addresses, program, str(threads)],
        input=b"".join(given),
        capture_output=True,
        env=os.environ | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"},
    )
    assert done.stderr or (done.returncode, int(done.stdout)) == (0, len(given))
    return done.stderr.decode()


def _for_host(modules):
    text, kernels = "", []
    for at, (source, names) in enumerate(modules):
        # A shared variable belongs to a block, which a macro cannot arrange.
        source = re.sub(
            r"\bTEAM_SHARED ([\w :<>,]+) (\w+)((?:\[[^]]+\])*);",
            r"auto& \2 = shared_variable<\1\3, __LINE__>(state.shared);",
            source,
        )
        text += f'namespace module{at} {{\n#line 1 "{names[0].partition("<")[0]}.cu"\n{source}\n'
        for name in names:
            text += f"const Kernel wrapped{len(kernels)} = wrap<&{name}>(&{name});\n"
            kernels.append(f"module{at}::wrapped{len(kernels)}")
        text += "}\n"
    return text + f"const Kernel KERNELS[] = {{{', '.join(kernels)}}};\n"
