"""DIMACS graphs: `p edge nodes edges`, then `e u v` for each edge, with nodes counted from 1."""

from __future__ import annotations

import re
from array import array

import numpy as np

from ..._graph import Graph
from ..faults import LineError, check_claim, quoted
from ..source import Source
from ..text.cells import is_comment, may_be_damaged_row, numbered_lines, split, whole
from .pairs import general_graph

_PROBLEM = re.compile(rb'^[ \t"]*p[ \t,;"]+[a-z]+[ \t,;"]+\d[\d.e+]*[ \t,;"]+\d', re.I | re.M)
_GRAPH_PROBLEMS = ("edge", "edges", "col", "clq", "sp", "tw", "td", "ds", "max", "min", "mat")


def resembles(source: Source) -> bool:
    if not (match := _PROBLEM.search(source.text, 0, 1 << 20)):
        return False
    # A weighted edge list may have a node named p, but then its other lines are as wide.
    after = source.text[match.start() :][:4096].decode(errors="ignore").lower().splitlines()
    return split(after[0])[1:2] in ([name] for name in (*_GRAPH_PROBLEMS, "cnf"))


def read(source: Source) -> Graph:
    nodes = edges = problem_line = line = 0
    ends, lines = array("q"), array("q")
    note: tuple[int, str] | None = None
    for line, content in numbered_lines(source.text):
        cells = split(content)
        tag = cells[0].lower() if cells else "c"
        if tag in ("c", "n", "v", "d", "x") or is_comment(content) or tag.startswith("c "):
            continue
        if tag == "p":
            if problem_line:
                raise LineError(line, "a second problem line")
            problem_line, (nodes, edges) = line, _problem(cells, line)
        elif tag in ("e", "a") or (problem_line and may_be_damaged_row(content)):
            if not problem_line:
                raise LineError(line, "an edge comes before the problem line, `p edge nodes edges`")
            ends.extend(_edge(cells[tag in ("e", "a") :], nodes, line))
            lines.append(line)
        elif problem_line and note is None:
            note = line, content
    if not problem_line:
        raise LineError(max(line, 1), "there is no problem line, `p edge nodes edges`")
    if len(lines) < edges:
        if note:
            raise LineError(note[0], f"expected an edge, found {quoted(note[1])}")
        raise LineError(line, f"the file is cut short: it has {len(lines)} of {edges} edges")
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    graph = general_graph(source, pairs, range(1, nodes + 1), lines.__getitem__)
    # Some files list both directions of an edge and count it once.
    if edges not in (len(lines), graph.num_edges):
        raise LineError(lines[edges], f"there are more edges than the {edges} stated")
    return graph


def _problem(cells: list[str], line: int) -> tuple[int, int]:
    sizes = [size for size in map(whole, cells[2:]) if size is not None and 0 <= size < 10**18]
    if len(cells) != 4 or len(sizes) != 2 or cells[1].lower() not in _GRAPH_PROBLEMS:
        raise LineError(line, f"expected `p edge nodes edges`, found {quoted(' '.join(cells))}")
    check_claim(sizes[0], sizes[1], line)
    return sizes[0], sizes[1]


def _edge(cells: list[str], nodes: int, line: int) -> list[int]:
    if len(cells) < 2:
        raise LineError(line, "the edge is cut short: it needs two nodes")
    ends = []
    for cell in cells[:2]:
        if (node := whole(cell)) is None:
            raise LineError(line, f"{quoted(cell)} is not a whole number")
        if not 1 <= node <= nodes:
            raise LineError(line, f"the node {quoted(cell)} is out of range 1 to {nodes}")
        ends.append(node - 1)
    return ends
