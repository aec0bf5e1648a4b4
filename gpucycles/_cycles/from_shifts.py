"""Whether a quasi-cyclic code may be counted from its shifts, without being expanded."""

from __future__ import annotations

from .._graph import Graph
from .._run.machine import LocalMachine
from .._run.options import MaxLength
from .shared.protocol import UnplannedCount

_FEWEST_EDGES = 300_000  # a shorter code is expanded in about the time that it takes to try


def count(graph: Graph, max_length: MaxLength, machine: LocalMachine) -> UnplannedCount | None:
    """The totals, or None if the graph has to be expanded."""
    options, blocks = machine.options, graph._given_blocks
    if not (blocks and options.symmetry and options.method == "auto"):
        return None
    if blocks.edges < _FEWEST_EDGES or blocks.lifting == 1:
        return None
    from .liftings import halves

    return halves.count(blocks, max_length, machine)
