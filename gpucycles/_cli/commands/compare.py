"""Rank codes: the largest girth first, and then the fewest cycles at each length in turn."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ..._api.compare import Comparison, ace_spectrum_of
from ..._support.errors import InputError
from .. import flags, inputs, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a code or graph")
    flags.add_reading(parser)
    flags.add_max_length(parser, girth_only=True)
    flags.add_running(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--ace", action="store_true", help="add the least ACE at each length")
    group.add_argument(
        "--plot", metavar="FILE", help="save the cycle spectra; with --ace, the ACE spectra"
    )
    form = group.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object for each code")
    form.add_argument("--csv", action="store_true", help="print the table as CSV")


def run(args: argparse.Namespace) -> int:
    output.check_destinations([args.plot], args.files)
    output.check_plot(args.plot)
    given, counted = {}, {}
    for at, given[at], result in inputs.count_inputs(args):
        if result is not None:
            counted[at] = result
    spectra = {}
    for at in sorted(counted) if args.ace else ():
        try:
            spectra[at] = ace_spectrum_of(counted[at], flags.running(args))
        except InputError as error:
            inputs.report_bad_file(given[at], error)
            del counted[at]
    # Ties keep the order of the command line, whichever finished first.
    order = sorted(counted)
    names, results = [str(given[at]) for at in order], [counted[at] for at in order]
    ranking = Comparison(names, results, ace=[spectra[at] for at in order] if args.ace else None)
    if args.plot and counted:
        from ... import plot

        draw: Callable[..., object] = plot.ace_spectrum if args.ace else plot.spectrum
        output.save_plot(args.plot, lambda ax: draw(ranking, ax=ax))
    if args.json:
        keys = {str(each): each.keys_for_json() for each in given.values()}
        for record in ranking.to_dict()["ranking"]:
            output.print_json(record | keys[record["name"]])
    elif counted:
        print(ranking.to_csv() if args.csv else f"{ranking!r}\n", end="")
    if missing := len(given) - len(counted):
        output.report("error", f"{missing} of {len(given)} files are not in the ranking")
    return output.BAD_INPUT if missing else 0
