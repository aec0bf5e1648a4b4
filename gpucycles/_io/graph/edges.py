"""Edge lists: two nodes on each line, as numbers or names. Further columns are skipped.

With `kind="tanner"` each line is a check and a variable. A Tanner graph is written as plain node
numbers under a comment that says where the checks start, so other programs can read it too.
"""

from __future__ import annotations

import re
import unicodedata
from typing import BinaryIO

import numpy as np

from ..._graph import Graph, patterns
from ..._support.errors import InputError
from ..faults import LineError, check_claim, entries_on_lines
from ..source import Source
from .edge_table import EdgeTable, edge_table, has_known_headings
from .node_names import number_nodes
from .pairs import general_graph

_TANNER_MARK = r"# Tanner graph: (\d{1,18}) variables, (\d{1,18}) checks"
_STATED_EDGES = r"Nodes: \d+\W+Edges: (\d{1,18})"
_CHECK_HEADING = re.compile(r"(row|check|cn)s?([ _]?(node|id|idx|index))*")
_VARIABLE_HEADING = re.compile(r"(col|column|var|variable|bit|vn)s?([ _]?(node|id|idx|index))*")


def resembles(source: Source) -> bool:
    numbers = source.numbers
    if source.hint == "edges" or _comment(source, _TANNER_MARK) or _comment(source, _STATED_EDGES):
        return True
    if 2 * np.count_nonzero(numbers.widths == 2) > len(numbers) + len(numbers.words):
        return True
    if not numbers.words and (not len(numbers) or numbers.widths.max() > 2):
        return bool(_comment(source, r"(?i)\b(fromnodeid|source\W+target|bip \w*weighted)\b"))
    if has_known_headings(source):
        return True
    try:
        is_wide = len(numbers) > len(numbers.words) and numbers.widths.min() > 4
        return not is_wide and edge_table(source).is_convincing
    except LineError:
        return False


def _comment(source: Source, pattern: str) -> tuple[int, re.Match[str]] | None:
    for line, content in source.numbers.comments.items():
        if match := re.search(pattern, content):
            return line, match
    return None


def read(source: Source, kind: str | None) -> Graph:
    table = edge_table(source)
    source.warnings += table.warnings
    if (stated := _comment(source, _STATED_EDGES)) and len(table.pairs) < int(stated[1][1]):
        raise LineError(
            table.line_of(-1) if len(table.pairs) else stated[0],
            f"the file is cut short: it has {len(table.pairs)} of the {stated[1][1]} edges "
            f"stated on line {stated[0]}",
        )
    if kind != "general" and (mark := _comment(source, _TANNER_MARK)):
        return _marked_tanner(table, int(mark[1][1]), int(mark[1][2]), mark[0])
    if not len(table.pairs):
        raise InputError("the file lists no edges")
    sides = [
        "check" if _CHECK_HEADING.fullmatch(heading) else bool(_VARIABLE_HEADING.fullmatch(heading))
        for heading in table.headings
    ]
    if kind == "tanner":
        return _two_sided(table, variables_first=sides == [True, "check"])
    if kind is None and (set(sides) == {True, "check"} or _comment(source, r"^% ?bip\b")):
        raise InputError(
            "the two columns seem to number two kinds of node; give --kind tanner if so, and "
            "--kind general if they share one numbering"
        )
    if not stated and _may_start_with_size(table):
        if not source.format_is_named and source.hint != "edges":
            raise LineError(
                table.line_of(0),
                "this may be an edge, or a header of sizes (perhaps of a file cut short); start "
                "the line with # to skip it, or give --format edges to keep it",
            )
        source.warnings.append(f"line {table.line_of(0)} is read as an edge, not as the size")
    return general_graph(source, table.pairs, table.names, table.line_of)


def _may_start_with_size(table: EdgeTable) -> bool:
    """Whether the first line may be a header: of these edges, or of another format cut short."""
    nodes, edges = (table.names[node] for node in table.pairs[0])
    others = table.pairs[1:]
    if table.headings or not isinstance(nodes, int) or nodes < 2:
        return False
    proper = int(np.count_nonzero(table.pairs[:, 0] != table.pairs[:, 1]))
    is_scrap = len(others) < 3 and (proper < 3 or len(table.names) > 3)
    if edges not in (len(others), nodes) and not is_scrap:
        return False
    seen = [table.names[node] for node in np.unique(others)]
    return len(seen) <= nodes + is_scrap and all(isinstance(n, int) and n <= nodes for n in seen)


def _marked_tanner(table: EdgeTable, variables: int, checks: int, line: int) -> Graph:
    check_claim(variables + checks, len(table.pairs), line)
    nodes = [n if isinstance(n, int) and 0 <= n < 1 << 62 else -1 for n in table.names]
    pairs = np.sort(np.array(nodes, np.int64)[table.pairs], axis=1)
    with entries_on_lines(
        table.line_of,
        lambda at: f"the edge is repeated, or out of range for the sizes stated on line {line}",
    ):
        return Graph._tanner(
            patterns.from_entries(pairs[:, 1] - variables, pairs[:, 0], (checks, variables))
        )


def _two_sided(table: EdgeTable, variables_first: bool) -> Graph:
    pairs = table.pairs[:, ::-1] if variables_first else table.pairs
    (checks, rows), (variables, columns) = (np.unique(c, return_inverse=True) for c in pairs.T)
    with entries_on_lines(table.line_of, lambda at: "the edge is repeated"):
        return Graph._tanner(patterns.from_entries(rows, columns, (len(checks), len(variables))))


def write(graph: Graph, file: BinaryIO) -> None:
    from ..output import write_rows

    if graph.kind == "tanner":
        file.write(b"# Tanner graph: %d variables, %d checks\n" % graph._pattern.shape[::-1])
    elif not graph.num_edges:
        raise InputError("a graph without edges cannot be written as an edge list")
    file.write(b"# Nodes: %d Edges: %d\n" % (graph.num_nodes, graph.num_edges))
    if graph.kind == "tanner":
        write_rows(file, graph.edges)
        return
    names = graph.names
    if all(type(name) is int for name in names):
        cells, separator = list(map(str, names)), " "
    else:
        cells, separator = _name_cells(graph), ","
        file.write(_headings(set(map(str, names))).encode())
    for start in range(0, graph.num_edges, 1 << 16):
        pairs = graph.edges[start : start + (1 << 16)].tolist()
        file.write("".join(f"{cells[u]}{separator}{cells[v]}\n" for u, v in pairs).encode())


def _headings(names: set[str]) -> str:
    """Titles for the two columns that are not also nodes."""
    for pair in (("source", "target"), ("source_node", "target_node"), ("src_id", "dst_id")):
        if names.isdisjoint(pair):
            return ",".join(pair) + "\n"
    raise InputError("rename the node called source or target to write an edge list")


def _name_cells(graph: Graph) -> list[str]:
    """The names as quoted CSV cells, if they would come back as the same distinct nodes."""
    from ..faults import quoted
    from ..text.cells import is_missing, whole

    texts = [str(name) for name in graph.names]
    seen: set[object] = set()
    for text in texts:
        key = text if (number := whole(text)) is None else number
        plain = text and text == text.strip() and text.isprintable() and "\u2212" not in text
        plain = plain and unicodedata.is_normalized("NFC", text)
        if not plain or key in seen or is_missing(text):
            raise InputError(
                f"the node name {quoted(text)} would not survive in an edge list; rename the "
                "node, or write a format without names such as mtx"
            )
        seen.add(key)
    try:
        number_nodes(texts * 2, [0] * len(texts), [])
    except LineError as error:
        raise InputError(f"the node names do not suit an edge list: {error.cause}") from None
    return ['"' + text.replace('"', '""') + '"' for text in texts]
