"""Check each back end on a known graph, and say how to mend those that cannot run."""

from __future__ import annotations

import argparse
import platform

import numpy as np

from ..._support.tables import text_table
from ..._version import __version__
from .. import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from ..._backends.status import check_backends

    checks = check_backends()
    versions = {
        "gpucycles": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    if args.json:
        backends = {name: {"usable": usable, "detail": detail} for name, usable, detail in checks}
        output.print_json({"versions": versions, "backends": backends})
    else:
        print(", ".join(map(" ".join, versions.items())), "on", platform.platform(), end="\n\n")
        rows = [(c.name, "yes" if c.usable else "no", " ".join(c.detail.split())) for c in checks]
        print(text_table(("back end", "usable", "detail"), rows, left=range(3)))
    return 0 if any(check.usable for check in checks) else output.CANNOT_RUN
