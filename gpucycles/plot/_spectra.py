"""Numbers of cycles, by length and by ACE."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._api.cycle_counts import CycleCounts
from .._graph import Graph, GraphLike
from .._support.errors import InputError
from ._axes import blank, counted, titled, whole_ticks, why_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 10


def spectrum(result: GraphLike | CycleCounts, *, ax: Axes | None = None) -> Axes:
    """The cycles of each length, beside the mean of long random codes with the same degrees.

    `result` is a `CycleCounts`, or a graph to count. The mean is the limit for large n, which is
    ((dv - 1)(dc - 1))^k / 2k at length 2k for a regular code. A short, dense code has fewer.
    """
    result = counted(result)
    graph, counts = result.graph, result.counts
    ax = titled(ax, "Cycle spectrum", graph)
    if not counts:
        return blank(ax, why_empty(result))
    noun, shortest, step = ("code", 4, 2) if graph.kind == "tanner" else ("graph", 3, 1)
    # Starting below the girth shows the short cycles that the design avoids.
    lengths = np.arange(shortest, max(counts) + 1, step)
    cycles = np.array([counts.get(length, 0) for length in lengths.tolist()], float)
    expected = _random_mean(graph, lengths)
    few = len(lengths) <= _MOST_LABELS
    ax.plot(lengths, cycles, "o-" if few else "-", label=f"this {noun}", zorder=3, clip_on=False)
    label = f"long random {noun}s,\nsame degrees"
    ax.plot(lengths, expected, "s--" if few else "--", color="0.55", markersize=5, label=label)
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set(xlabel="cycle length", ylabel="cycles")
    ax.set_ylim(0, 8 * np.nanmax([*cycles, *expected]))
    whole_ticks(ax.xaxis)
    if few:
        ax.set_xticks(lengths)
        ax.margins(x=0.1)
        for length, height in zip(lengths.tolist(), cycles, strict=True):
            ax.annotate(
                f"{counts.get(length, 0):,}",
                (length, height),
                (-4, 6),
                textcoords="offset points",
                ha="right",
                fontsize="small",
            )
    ax.legend(loc="lower right", fontsize="small")
    return ax


def _random_mean(graph: Graph, lengths: np.ndarray) -> np.ndarray:
    """b^L / 2L cycles of length L, for b onward edges at each step; twice that if bipartite."""
    sides = graph._by_side(graph.degrees.astype(float)).values()
    onward = np.prod([(d * (d - 1)).sum() / d.sum() for d in sides]) ** (1 / len(sides))
    with np.errstate(over="ignore"):
        mean = len(sides) * onward**lengths / (2 * lengths)
    return np.where(mean < 1e100, mean, np.nan)


def ace_spectrum(spectrum: Mapping[int, Mapping[int, int]], *, ax: Axes | None = None) -> Axes:
    """The cycles at each ACE value, one series for each length.

    `spectrum` is what `gpucycles.ace_spectrum` returns. The cycles on the left hurt most.
    """
    if not isinstance(spectrum, Mapping) or not all(
        isinstance(row, Mapping) for row in spectrum.values()
    ):
        raise InputError("expected {length: {ACE: cycles}}, as gpucycles.ace_spectrum returns")
    ax = titled(ax, "ACE spectrum")
    rows = {length: row for length, row in sorted(spectrum.items()) if row}
    if not rows:
        return blank(ax, "no cycles of the lengths searched")
    width = 0.8 / len(rows)
    for at, (length, row) in enumerate(rows.items()):
        places = np.array(list(row)) + (at - (len(rows) - 1) / 2) * width
        heights = np.array(list(row.values()), float)
        # A length keeps its colour from one code to the next.
        colour, label = f"C{(length // 2 - 2) % 10}", f"length {length}, least ACE {min(row)}"
        ax.bar(places, heights, width, log=True, color=colour, label=label)
    ax.set(xlabel="ACE: the sum of degree - 2 over a cycle's variables", ylabel="cycles")
    # The headroom is for the legend.
    ax.set_ylim(0.5, 10 * float(max(max(row.values()) for row in rows.values())) ** 1.2)
    whole_ticks(ax.xaxis)
    columns = np.clip(int(ax.bbox.width / ax.figure.dpi / 2), 1, len(rows))
    ax.legend(loc="upper left", ncols=columns, fontsize="small").set_in_layout(False)
    return ax
