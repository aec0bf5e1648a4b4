"""Plots of one value for each node."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.cycle_counts import CycleCounts
from .._graph import Graph, GraphLike
from .._support.errors import InputError
from ._axes import blank, local_counts, require_matplotlib, sides, titled, whole_ticks, why_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 12


def per_node(
    result: GraphLike | CycleCounts, length: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """The cycles of one `length`, by default the girth, through each node.

    `result` is a `CycleCounts` made with `per_node=True`, or a graph to count.
    """
    result, length, cycles = local_counts(result, length, "per_node")
    ax = titled(ax, f"Cycles{f' of length {length}' if length else ''} per node", result.graph)
    if cycles is None:
        return blank(ax, why_empty(result))
    size, first = np.clip(120 / np.sqrt(len(cycles)), 2, 6), 0
    for name, colour, part in sides(result.graph, cycles):
        nodes = np.arange(first, first + len(part))
        style: dict[str, Any] = {"color": colour, "markersize": size, "markeredgewidth": 0}
        ax.plot(nodes, part, "o", label=name, rasterized=len(cycles) > 5000, **style)
        first += len(part)
    top = max(1, int(cycles.max()))
    ax.set(xlabel="node number", ylabel="cycles", ylim=(-0.03 * top, 1.18 * top))
    whole_ticks(ax.xaxis)
    whole_ticks(ax.yaxis)
    if result.graph.kind == "tanner":
        ax.legend(loc="upper right", ncols=2, fontsize="small", markerscale=6 / size)
    return ax


def local_girth(
    graph: GraphLike, max_length: int | str | None = None, *, ax: Axes | None = None
) -> Axes:
    """How many nodes have each local girth, the length of the shortest cycle through a node.

    Nodes with no cycle up to `max_length` share the last bar.
    """
    from .._api.local_girth import local_girth
    from .._io import as_graph

    require_matplotlib()
    if getattr(graph, "ndim", None) == 1:
        raise InputError("plot.local_girth takes the graph itself, and finds its local girth")
    graph = as_graph(graph)
    girths = local_girth(graph, max_length)
    if isinstance(max_length, str):
        max_length = int(girths.max(initial=0)) or None
    return draw_local_girth(graph, girths, max_length, ax)


def draw_local_girth(
    graph: Graph, girths: np.ndarray, max_length: int | None, ax: Axes | None
) -> Axes:
    ax = titled(ax, "Local girth", graph)
    if not girths.any():
        return blank(ax, "no cycles" + f" up to length {max_length}" * (max_length is not None))
    values = np.unique(girths).tolist()
    values.sort(key=lambda value: value == 0)
    places, parts = np.arange(len(values)), sides(graph, girths)
    width = 0.8 / len(parts)
    for at, (name, colour, part) in enumerate(parts):
        heights = np.bincount(part, minlength=max(values) + 1)[values]
        offset = (at - (len(parts) - 1) / 2) * width
        bars = ax.bar(places + offset, heights, width, color=colour, label=name)
        if len(values) <= _MOST_BARS:
            ax.bar_label(bars, fmt="{:,.0f}", fontsize="small", padding=2)
    every = -(-len(values) // (2 * _MOST_BARS))
    none = "no cycle" if max_length is None else f"none up to {max_length}"
    ax.set_xticks(places[::every], [str(value or none) for value in values[::every]])
    ax.set(xlabel="shortest cycle through the node", ylabel="nodes")
    ax.margins(x=0.4 / len(values), y=0.12)
    whole_ticks(ax.yaxis)
    if graph.kind == "tanner":
        ax.legend()
    return ax
