"""Naming this machine's processor."""

from __future__ import annotations

import platform
from contextlib import suppress


def processor_name() -> str:
    # On Linux, `platform` gives only the architecture.
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as file:
        for line in file:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
