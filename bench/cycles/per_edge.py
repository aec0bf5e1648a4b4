"""What counts per edge and per node cost, over the totals alone."""

from __future__ import annotations

from functools import partial

from bench.harness import contestants, inputs
from bench.harness.measuring import agree, race
from bench.harness.report import Section


def measure() -> Section:
    section, hub = Section(), inputs.with_row_of_ones(inputs.random_code(10**5))
    for matrices, target in (
        (inputs.short_codes(), 6),  # their totals take the pivoted recurrence, which has no edges
        (inputs.long_codes(), 2),
        ({"(3,6), n = 10^5, and a row of ones": hub}, 5),
    ):
        for name, matrix in matrices.items():
            count = partial(contestants.ours, matrix)
            totals, *detailed = race(
                count, partial(count, per_edge=True), partial(count, per_node=True)
            )
            agree(name, totals.answer, *(run.answer for run in detailed))
            edge, node = (run.seconds / totals.seconds for run in detailed)
            section.rows.append(
                {"code": name, "per edge, over totals": edge, "per node, over totals": node}
            )
            section.at_most(f"per node or edge over totals: {name}", max(edge, node), target)
    return section
