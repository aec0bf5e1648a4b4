"""The top-left blocks of a quasi-cyclic code, which are the code that 5G uses at a higher rate."""

from __future__ import annotations

from .._graph import Graph
from .._graph.blocks import Blocks
from .._support.errors import InputError
from .faults import InapplicableOption


def top_left(graph: Graph, block_rows: int) -> Graph:
    """Each block row that is dropped takes one block column with it, from the right."""
    if (blocks := graph._blocks) is None:
        raise InapplicableOption("block_rows", "--block-rows applies to a quasi-cyclic code")
    height, width = blocks.shape
    if block_rows > height:
        raise InputError(f"--block-rows is {block_rows}, and the code has {height}")
    rows, columns, shifts = (part[blocks.rows < block_rows] for part in blocks[:3])
    kept = width - height + block_rows
    if kept < 1 or columns.max(initial=0) >= kept:
        raise InputError(
            f"--block-rows {block_rows} would keep {max(kept, 0)} block columns, "
            "but those rows have entries beyond them"
        )
    return Graph._of_blocks(Blocks(rows, columns, shifts, (block_rows, kept), blocks.lifting))
