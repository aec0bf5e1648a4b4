"""Show the girth of FILE, and how many nodes have each length as their shortest cycle."""

from __future__ import annotations

import argparse

import numpy as np

from ..._support.tables import text_table
from .. import flags, inputs, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_running(parser, "threads", "progress")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--per-node-csv", metavar="FILE", help="save the local girth of every node")
    add("--plot", metavar="FILE", help="save a plot of the distribution")


def run(args: argparse.Namespace) -> int:
    from ... import local_girth

    output.check_destinations([args.per_node_csv, args.plot], inputs.input_files(args))
    output.check_plot(args.plot)
    graph = inputs.read_input(args)
    girths = local_girth(graph, **flags.running(args))
    if args.per_node_csv:
        output.save_csv(args.per_node_csv, graph._node_columns() | {"local_girth": girths})
    if args.plot:
        from ...plot._nodes import draw_local_girth

        output.save_plot(args.plot, lambda ax: draw_local_girth(graph, girths, ax))
    tallies = {side: _tally(part) for side, part in graph._by_side(girths).items()}
    lengths = sorted(_tally(girths), key=lambda length: length == 0)
    girth = next(filter(None, lengths), None)
    if args.json:
        output.print_json({**graph.to_dict(), "girth": girth, "local_girth": tallies})
        return 0
    rows = [(n or "no cycle", *(tally.get(n, 0) for tally in tallies.values())) for n in lengths]
    print(*graph._caption(), f"girth {girth}" if girth else "no cycles", "", sep="\n")
    print(text_table(("local girth", *tallies), rows))
    return 0


def _tally(girths: np.ndarray) -> dict[int, int]:
    lengths, nodes = np.unique(girths, return_counts=True)
    return dict(zip(lengths.tolist(), nodes.tolist(), strict=True))
