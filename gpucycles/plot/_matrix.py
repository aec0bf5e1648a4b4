"""The parity-check matrix, coloured by the cycles through each of its entries."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._api.cycle_counts import CycleCounts
from .._graph import GraphLike
from ._axes import blank, local_counts, titled, whole_ticks, why_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The least size of a cell, with room for the colour bar. Smaller ones get lost in resampling.
_CELL_PIXELS = 2.2


def matrix(
    result: GraphLike | CycleCounts, length: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """H, or the adjacency matrix, coloured by the cycles of one `length` through each edge.

    `result` is a `CycleCounts` made with `per_edge=True`, or a graph to count. `length` defaults
    to the girth. Edges on no such cycle are grey. A large matrix is drawn in square cells, each
    coloured by its worst edge, so that no hot spot is averaged away.
    """
    result, length, cycles = local_counts(result, length, "per_edge")
    graph = result.graph
    ax = titled(ax, f"Cycles{f' of length {length}' if length else ''} per edge", graph)
    if cycles is None:
        return blank(ax, why_empty(result))
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    pattern, tanner = graph._pattern, graph.kind == "tanner"
    height, width = pattern.shape
    side = int(np.ceil(_CELL_PIXELS * max(width / ax.bbox.width, height / ax.bbox.height)))
    worst = np.full((-(-height // side), -(-width // side)), -1, np.int64)
    np.maximum.at(worst, (pattern.rows() // side, pattern.columns // side), cycles)
    if not tanner:
        worst = np.maximum(worst, worst.T)
    # The palest yellows would vanish against the white of the empty cells.
    colours = ListedColormap(colormaps["inferno_r"](np.linspace(0.12, 0.95, 256)))
    image = ax.imshow(
        np.ma.masked_less(worst, 0),
        cmap=colours.with_extremes(under="0.85", bad="white"),
        vmin=0.5,
        vmax=max(1, int(cycles.max())) + 0.5,
        interpolation="nearest",
        extent=(-0.5, worst.shape[1] * side - 0.5, worst.shape[0] * side - 0.5, -0.5),
        aspect="equal" if width <= 4 * height else "auto",
    )
    label = "cycles (grey: none)" + f"\nworst edge in {side} x {side}" * (side > 1)
    bar = ax.figure.colorbar(image, ax=ax, extend="min", shrink=0.8, label=label)
    ax.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5))
    ax.set(xlabel="variable" if tanner else "node number", ylabel="check" if tanner else "")
    for axis in (ax.xaxis, ax.yaxis, bar.ax.yaxis):
        whole_ticks(axis)
    return ax
