"""Rank codes: the largest girth first, and then the fewest cycles at each length in turn."""

from __future__ import annotations

import argparse

from ..._api.compare import Comparison
from .. import flags, inputs, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a code or graph")
    flags.add_reading(parser)
    flags.add_max_length(parser, girth_only=True)
    flags.add_running(parser)
    form = parser.add_argument_group("output").add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object for each code")
    form.add_argument("--csv", action="store_true", help="print the table as CSV")


def run(args: argparse.Namespace) -> int:
    counted = {at: result for at, result in inputs.count_inputs(args) if result is not None}
    # Ties keep the order of the command line, whichever finished first.
    order = sorted(counted)
    ranking = Comparison([args.files[at] for at in order], [counted[at] for at in order])
    if args.json:
        for record in ranking.to_dict()["ranking"]:
            output.print_json(record)
    elif counted:
        print(ranking.to_csv() if args.csv else f"{ranking!r}\n", end="")
    if missing := len(args.files) - len(counted):
        output.report("error", f"{missing} of {len(args.files)} files are not in the ranking")
    return output.BAD_INPUT if missing else 0
