"""What a count returns."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from .._cycles.run import AS_IN_THE_GRAPH
from .._graph import Graph
from .._support import tables
from .._support.errors import InputError
from .._symmetry import circulant
from .count_table import CountTable

if TYPE_CHECKING:
    from pandas import DataFrame

Arrays = dict[int, np.ndarray]

_MOST_ZERO_ROWS = 5


class _ByLength(CountTable[int]):
    _known_below: float = 0

    def _covers(self, key: object) -> bool:
        return isinstance(key, int | np.integer) and 0 < int(key) < self._known_below


class CycleCounts:
    """The exact cycle counts of one graph, as `count_cycles` returns them.

    A result is immutable, and displays as a table. Two are equal when they hold the same counts of
    the same graph, whichever method and back end found them.

    Examples
    --------
    >>> import gpucycles
    >>> result = gpucycles.count_cycles([[1, 1, 1], [1, 1, 1], [1, 1, 1]], per_node=True)
    >>> result.girth, result.counts
    (4, {4: 9, 6: 6})
    >>> result.per_variable[4].tolist()
    [6, 6, 6]
    """

    __module__ = "gpucycles"
    __slots__ = (
        "_backend",
        "_counts",
        "_girth",
        "_graph",
        "_lifting",
        "_max_length",
        "_method",
        "_orbits",
        "_per_edge",
        "_per_node",
    )

    def __init__(
        self,
        *,
        graph: Graph,
        girth: int | None,
        counts: Mapping[int, int],
        max_length: int | None,
        method: str,
        backend: str,
        lifting: int | None = None,
        per_node: Mapping[int, np.ndarray] | None = None,
        per_edge: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        self._graph = graph
        self._girth = None if girth is None else int(girth)
        self._counts = {int(length): int(counts[length]) for length in sorted(counts)}
        self._max_length = None if max_length is None else int(max_length)
        self._method = method
        self._backend = backend
        self._lifting = None if lifting is None else int(lifting)
        self._orbits: int | None = None  # of nodes, under a symmetry that was found; only shown
        self._per_node = _read_only(per_node)
        self._per_edge = _read_only(per_edge)

    @property
    def graph(self) -> Graph:
        """The graph that was counted."""
        return self._graph

    @property
    def girth(self) -> int | None:
        """The length of the shortest cycle; None when there is no cycle."""
        return self._girth

    @property
    def counts(self) -> dict[int, int]:
        """``{length: cycles}`` from the girth up, in Python integers.

        A bipartite graph has only even lengths. Zeros are listed, except beyond both 10,000 and
        twice the number of nodes. Any other length that is known to have no cycle, such as one
        below the girth, gives 0 too.
        """
        counts = _ByLength(self._counts)
        counts._known_below = self._known_below
        return counts

    @property
    def _known_below(self) -> float:
        """The shortest length whose number of cycles is not known."""
        return max(self._girth, (self._max_length or 0) + 1) if self._girth else inf

    @property
    def max_length(self) -> int | None:
        """The longest length counted, if any. Longer cycles may exist."""
        return self._max_length

    @property
    def method(self) -> str:
        """What ran, such as "recurrence", "frontier" or "frontier+join"."""
        return self._method

    @property
    def backend(self) -> str:
        """Where it ran: "cuda", "native" or "numpy"."""
        return self._backend

    @property
    def lifting(self) -> int | None:
        """The circulant size used as a symmetry; None if none was, or if a search found another.

        A code that is counted more quickly without its symmetry, being small, still reports it.
        """
        if self._lifting == AS_IN_THE_GRAPH:
            found = circulant.find(self._graph)
            self._lifting = found.lifting if found else None
        return self._lifting

    @property
    def per_node(self) -> Arrays | None:
        """``{length: cycles through each node}``, by node number; None unless asked for."""
        return _read_only(self._per_node)

    @property
    def per_variable(self) -> Arrays | None:
        """The part of `per_node` for the columns of H; None for a general graph."""
        variables = self._graph.num_variables
        return None if variables is None else _read_only(self._per_node, slice(variables))

    @property
    def per_check(self) -> Arrays | None:
        """The part of `per_node` for the rows of H; None for a general graph."""
        variables = self._graph.num_variables
        return None if variables is None else _read_only(self._per_node, slice(variables, None))

    @property
    def per_edge(self) -> Arrays | None:
        """``{length: cycles through each edge}``, as in `Graph.edges`; None unless asked for."""
        return _read_only(self._per_edge)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain values that ``json`` accepts.

        Returns
        -------
        dict
            The keys of `Graph.to_dict`, with "girth", "max_length", "counts", "method", "backend"
            and "lifting". "per_node" and "per_edge" are there, as ``{length: list}``, if they were
            asked for.
        """
        plain = self._totals()
        for key, arrays in (("per_node", self._per_node), ("per_edge", self._per_edge)):
            if arrays is not None:
                plain[key] = {length: array.tolist() for length, array in arrays.items()}
        return plain

    def to_pandas(self, table: str = "counts") -> DataFrame:
        """Give the counts as a table. It needs the ``pandas`` extra.

        Parameters
        ----------
        table : {"counts", "nodes", "edges", "blocks"}
            A row for each length, node, edge or circulant. "nodes" needs ``per_node=True``, and
            the last two ``per_edge=True``. "blocks" has one edge of each circulant of a
            quasi-cyclic code, which stands for all its others.

        Returns
        -------
        pandas.DataFrame
            All but "counts" have a column for each length: "cycles_6", "cycles_8" and so on.

        Examples
        --------
        >>> import gpucycles
        >>> gpucycles.count_cycles([[1, 1, 1]] * 3).to_pandas()
           length  cycles
        0       4       9
        1       6       6
        """
        return tables.data_frame(self._columns(table))

    def _totals(self) -> dict[str, Any]:
        return {
            **self._graph.to_dict(),
            "girth": self._girth,
            "max_length": self._max_length,
            "counts": dict(self._counts),
            "method": self._method,
            "backend": self._backend,
            "lifting": self.lifting,
        }

    def _columns(self, table: str) -> dict[str, Any]:
        if table == "counts":
            return {"length": list(self._counts), "cycles": list(self._counts.values())}
        if table == "nodes":
            arrays, labels = self._required("per_node"), self._graph._node_columns()
        elif table == "edges":
            arrays, labels = self._required("per_edge"), self._graph._edge_columns()
        elif table == "blocks":
            edges, labels = self._graph._block_columns()
            arrays = {length: array[edges] for length, array in self._required("per_edge").items()}
        else:
            raise InputError(f'table must be "counts", "nodes", "edges" or "blocks", not {table!r}')
        return labels | {f"cycles_{length}": array for length, array in arrays.items()}

    def _required(self, option: str) -> Arrays:
        arrays: Arrays | None = getattr(self, option)
        if arrays is None:
            raise InputError(
                f"this result has no counts {option.replace('_', ' ')}; "
                f"call count_cycles with {option}=True"
            )
        return arrays

    def _caption(self) -> list[str]:
        if self._girth is None:
            return [*self._graph._caption(), "no cycles"]
        if not self._counts:
            return [*self._graph._caption(), f"girth {self._girth}, so no cycle is short enough"]
        how = f"{self._method} method, {self._backend} back end"
        if self.lifting is not None:
            how += f", symmetry of order {self.lifting}"
        elif self._orbits is not None:
            how += f", symmetry with {self._orbits:,} orbits of nodes"
        return [*self._graph._caption(), f"girth {self._girth} ({how})"]

    def _table(self) -> tuple[list[str], list[list[object]]]:
        header, arrays = ["length", "cycles"], self.per_variable or self._per_node
        if arrays:
            noun = "variable" if self._graph.kind == "tanner" else "node"
            header += [f"mean per {noun}", "std", "min", "max"]
        rows: list[list[object]] = []
        for cycles, run in groupby(self._counts, self._counts.__getitem__):
            lengths = list(run)
            # A long ring has thousands of lengths without a cycle, which share one row.
            merged = not cycles and len(lengths) > _MOST_ZERO_ROWS
            for length in lengths[:1] if merged else lengths:
                rows.append([f"{length:,} to {lengths[-1]:,}" if merged else length, cycles])
                rows[-1] += spread(arrays[length]).values() if arrays else ()
        return header, rows

    def __repr__(self) -> str:
        lines = self._caption()
        if self._counts:
            lines += ["", tables.text_table(*self._table())]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return tables.html_table(*self._table(), self._caption())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CycleCounts):
            return NotImplemented
        return (
            (self._girth, self._counts) == (other._girth, other._counts)
            and self._graph == other._graph
            and _equal(self._per_node, other._per_node)
            and _equal(self._per_edge, other._per_edge)
        )

    def __hash__(self) -> int:
        return hash((self._girth, *self._counts.items()))

    def __getstate__(self) -> dict[str, Any]:
        # Keyed by the public names, which are permanent, so stored pickles outlive the layout.
        fields = {slot[1:]: getattr(self, slot) for slot in CycleCounts.__slots__}
        return {"version": 1, **fields, "lifting": self.lifting}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = {name: value for name, value in state.items() if "_" + name in self.__slots__}
        orbits = fields.pop("orbits", None)
        CycleCounts.__init__(self, **fields)
        self._orbits = orbits


def spread(cycles: np.ndarray) -> dict[str, float | int]:
    """The mean, standard deviation and range of the cycles through some nodes."""
    return {
        "mean": float(cycles.mean()),
        "std": float(cycles.std()),
        "min": int(cycles.min()),
        "max": int(cycles.max()),
    }


def _read_only(arrays: Mapping[int, np.ndarray] | None, part: slice = slice(None)) -> Arrays | None:
    if arrays is None:
        return None
    views = {int(length): arrays[length][part] for length in sorted(arrays)}
    for view in views.values():
        view.flags.writeable = False
    return views


def _equal(first: Arrays | None, second: Arrays | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.keys() == second.keys() and all(np.array_equal(first[k], second[k]) for k in first)
