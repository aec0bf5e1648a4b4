"""Count the short cycles of each FILE, exactly."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._api.cycle_counts import Arrays, CycleCounts, spread
from ..._graph import Graph
from ..._support.errors import InputError
from ..._support.tables import text_table
from .. import flags, inputs, output
from ..stopping import reporting_a_stop

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser, many=True)
    flags.add_max_length(parser, girth_only=True)
    flags.add_running(parser)
    flags.add_checkpoint(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object for each file")
    add("--per-node", action="store_true", help="show the spread over nodes, and the worst nodes")
    add("--per-edge", action="store_true", help="show the edges on the most cycles")
    add(
        "--top",
        type=flags.at_least(0),
        metavar="N",
        help=f"how many nodes or edges to show (default: {output.TOP})",
    )
    add("--per-node-csv", metavar="FILE", help="save the cycles through every node")
    add("--per-edge-csv", metavar="FILE", help="save the cycles through every edge")
    add(
        "--plot",
        metavar="FILE",
        help="save the spectrum; with --per-node, cycles per node; with --per-edge, the matrix",
    )


def run(args: argparse.Namespace) -> int:
    files = inputs.input_files(args)
    saved = [args.per_node_csv, args.per_edge_csv, args.plot, args.checkpoint]
    if (len(files) > 1 or len(flags.liftings(args)) > 1) and any(saved):
        raise InputError(
            "--per-node-csv, --per-edge-csv, --plot and --checkpoint take one input at a time"
        )
    output.check_destinations(saved, files)
    output.check_plot(args.plot)
    args.per_node |= args.top is not None and not args.per_edge
    args.top = output.TOP if args.top is None else args.top
    with reporting_a_stop(args, lambda counts: text_table(("length", "cycles"), [*counts.items()])):
        return _count(args)


def _count(args: argparse.Namespace) -> int:
    status, show = 0, output.paragraphs()
    in_rows = len(flags.liftings(args)) > 1 and not (args.json or args.per_node or args.per_edge)
    rows = {}
    for at, given, result in inputs.count_inputs(
        args,
        per_node=args.per_node or bool(args.per_node_csv),
        per_edge=args.per_edge or bool(args.per_edge_csv),
    ):
        if result is None:
            status = output.BAD_INPUT
            continue
        _save(result, args)
        if in_rows:
            rows[at] = given, result
        elif args.json:
            output.print_json(_record(result, args) | given.keys_for_json())
        else:
            show(*[f"Z = {given.lifting}"] * bool(given.lifting), _text(result, args))
    if rows:
        show(_by_size([rows[at] for at in sorted(rows)]))
    return status


def _by_size(rows: list[tuple[inputs.Input, CycleCounts]]) -> str:
    """The table that `compare` prints, in the order given, and with Z in place of the rank."""
    from ..._api.compare import Comparison

    header, ranked, notes = Comparison(range(len(rows)), [result for _, result in rows])._table()
    table = [
        [*rows[int(at)][0], *figures]
        for _, at, *figures in sorted(ranked, key=lambda row: int(row[1]))
    ]
    return "\n\n".join([text_table(["file", "Z", *header[2:]], table, left=[0]), *notes])


def _save(result: CycleCounts, args: argparse.Namespace) -> None:
    if args.per_node_csv:
        output.save_csv(args.per_node_csv, result._columns("nodes"))
    if args.per_edge_csv:
        output.save_csv(args.per_edge_csv, result._columns("edges"))
    if args.plot:
        output.save_plot(args.plot, partial(_draw, result, args))


def _draw(result: CycleCounts, args: argparse.Namespace, ax: Axes) -> None:
    from ... import plot
    from ...plot._base_matrix import make_room

    if args.per_edge and _has_blocks(result.graph):
        make_room(ax, result.graph)
        plot.base_matrix(result, ax=ax)
    elif args.per_edge:
        plot.matrix(result, ax=ax)
    elif args.per_node:
        plot.per_node(result, ax=ax)
    else:
        plot.spectrum(result, ax=ax)


def _arrays_with_cycles(result: CycleCounts, option: str) -> Arrays:
    """The "per_node" or "per_edge" arrays of the lengths that have cycles."""
    counts = result.counts
    return {length: array for length, array in result._required(option).items() if counts[length]}


def _worst(arrays: Arrays, top: int) -> list[int]:
    """The `top` indices with the most of the shortest cycles. Longer cycles break ties."""
    if not arrays:
        return []
    keys = [-array for array in reversed(arrays.values())]
    return [at for at in np.lexsort(keys)[:top].tolist() if any(key[at] for key in keys)]


def _text(result: CycleCounts, args: argparse.Namespace) -> str:
    parts = [repr(result)]
    if args.per_node:
        parts += _worst_nodes(result, args.top)
    if args.per_edge:
        parts += _worst_edges(result, args.top)
    return "\n\n".join(parts)


def _worst_nodes(result: CycleCounts, top: int) -> Iterator[str]:
    """The nodes of one block are all alike, so each block has one row."""
    graph, occupied = result.graph, _arrays_with_cycles(result, "per_node")
    degrees, size, lengths = graph.degrees, graph.lifting or 1, [f"N{k}" for k in occupied]
    for side, nodes in graph._by_side(np.arange(graph.num_nodes)).items():
        firsts = nodes[::size].tolist()
        arrays = {length: array[firsts] for length, array in occupied.items()}
        rows = []
        for at in _worst(arrays, top):
            first, last = (graph._node_label(firsts[at] + step) for step in (0, size - 1))
            named = [first] if size == 1 else [f"{first} to {last}", at]
            rows.append([*named, int(degrees[firsts[at]]), *_row(arrays, at)])
        if rows:
            named = [side[:-1]] if size == 1 else [side, "block"]
            table = text_table([*named, "degree", *lengths], rows, left=[0])
            yield f"{side.capitalize()} on the most cycles{', each' * (size > 1)}\n{table}"


def _worst_edges(result: CycleCounts, top: int) -> Iterator[str]:
    graph, arrays = result.graph, _arrays_with_cycles(result, "per_edge")
    lengths = [f"N{length}" for length in arrays]
    if _has_blocks(graph):
        edges, blocks = graph._block_columns()
        arrays = {length: array[edges] for length, array in arrays.items()}
        rows: list[list[object]] = [
            [*_row(blocks, at), *_row(arrays, at)] for at in _worst(arrays, top)
        ]
        title = f"Circulants on the most cycles, for each of their {graph.lifting:,} edges"
        table = text_table([*(name.replace("_", " ") for name in blocks), *lengths], rows)
    else:
        rows = [
            [" - ".join(map(graph._node_label, graph.edges[at].tolist())), *_row(arrays, at)]
            for at in _worst(arrays, top)
        ]
        title, table = "Edges on the most cycles", text_table(["edge", *lengths], rows, left=[0])
    if rows:
        yield f"{title}\n{table}"


def _has_blocks(graph: Graph) -> bool:
    return (graph.lifting or 1) > 1


def _row(arrays: Mapping[Any, np.ndarray], at: int) -> list[int]:
    return [int(array[at]) for array in arrays.values()]


def _record(result: CycleCounts, args: argparse.Namespace) -> dict[str, Any]:
    record, graph = result.to_dict(), result.graph
    if args.per_node:
        arrays = result.per_variable or result._required("per_node")
        record["spread"] = {length: spread(array) for length, array in arrays.items()}
        record["top_nodes"] = [graph.names[node] for node in _worst(arrays, args.top)]
    else:
        record.pop("per_node", None)
    if args.per_edge:
        record["edge_nodes"] = graph.edges.tolist()
        if _has_blocks(graph):
            record["per_block"] = {k: v.tolist() for k, v in result._columns("blocks").items()}
    else:
        record.pop("per_edge", None)
    if (args.per_node or args.per_edge) and graph.kind != "tanner":
        record["names"] = list(graph.names)
    return record
