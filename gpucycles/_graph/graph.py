"""The one graph type: a Tanner graph or a general graph, simple, undirected and immutable."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._support import tables
from .._support.errors import InputError, MemoryLimitError, whole_number
from . import circulants, matrices, named_edges, patterns
from .blocks import Blocks, first_edges
from .foreign import Exponents, IGraphGraph, Matrix, NetworkXGraph
from .patterns import Pattern, PendingPattern

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import csr_array


class Graph:
    """A Tanner graph or a general graph: simple, undirected and immutable.

    Build one with `read` or a ``from_`` method. Two are equal when they have the same nodes and
    edges. Nodes are numbered from 0. In a Tanner graph the variables (columns of H) come first, so
    check r is node ``num_variables + r``.

    Notes
    -----
    Every ``from_`` method treats its input by the same rules.

    - A self-loop lies on no cycle of length 3 or more, and is left out with a warning.
    - Parallel edges, a directed graph and an asymmetric adjacency matrix raise `InputError`.
    - With ``simplify=True``, repeats are merged instead, and directions and loops are dropped.
    - None, NaN, ``pd.NA`` or a masked value for a node raises `InputError`.
    - Weights and non-binary entries are ignored: an entry of 2 is one edge.

    Examples
    --------
    >>> graph = Graph.from_parity_check([[1, 1, 0], [0, 1, 1]])
    >>> graph.edges.tolist()
    [[0, 3], [1, 3], [1, 4], [2, 4]]
    """

    __module__ = "gpucycles"

    _pending: PendingPattern | None = None
    _given_blocks: Blocks | None = None  # if it was built from them; the pattern is made on demand
    _kind: str
    _names: Sequence[Hashable] | None = None
    # The circulant size, where the pattern is block-circulant by construction.
    _lifting: int | None = None
    _source: str | None = None
    _format: str | None = None
    _transposed: bool = False

    def __init__(self) -> None:
        raise TypeError("build a Graph with gpucycles.read or one of the Graph.from_ methods")

    @classmethod
    def _tanner(cls, pattern: Pattern, lifting: int | None = None) -> Graph:
        patterns.check_size(sum(pattern.shape))
        graph = cls.__new__(cls)
        graph._kind, graph._pattern, graph._lifting = "tanner", pattern, lifting
        return graph

    @classmethod
    def _tanner_pending(cls, pattern: PendingPattern) -> Graph:
        graph = cls.__new__(cls)
        graph._kind, graph._pending = "tanner", pattern
        return graph

    @classmethod
    def _of_blocks(cls, blocks: Blocks) -> Graph:
        graph = cls.__new__(cls)
        graph._kind, graph._given_blocks, graph._lifting = "tanner", blocks, blocks.lifting
        return graph

    @cached_property
    def _pattern(self) -> Pattern:
        """H, or the upper triangle of the adjacency matrix."""
        if self._given_blocks:
            try:
                return self._given_blocks.expanded()
            except MemoryError:
                cause = f"there is not enough memory to list the code's {self.num_edges:,} edges"
                raise MemoryLimitError(cause) from None
        if (pending := self._pending) is not None:
            self._pattern, self._pending = pending.fetch(), None
        return vars(self)["_pattern"]

    @property
    def _shape(self) -> tuple[int, int]:
        if self._given_blocks:
            return self._given_blocks.lifted_shape
        return (self._pending or self._pattern).shape

    @property
    def _blocks(self) -> Blocks | None:
        """The circulants of size `lifting`, if there is one."""
        if self._given_blocks or self.lifting is None:
            return self._given_blocks
        return Blocks.seen_in(self._pattern, self.lifting)

    @classmethod
    def _general(cls, upper: Pattern, names: Sequence[Hashable] | None = None) -> Graph:
        graph = cls.__new__(cls)
        graph._kind, graph._pattern, graph._names = "general", upper, names
        return graph

    @classmethod
    def from_parity_check(cls, H: Matrix, *, simplify: bool = False) -> Graph:
        """Build the Tanner graph of a parity-check matrix.

        Parameters
        ----------
        H : matrix, shape (checks, variables)
            A NumPy, SciPy, CuPy, PyTorch or galois matrix, or nested lists. Each non-zero entry is
            an edge. To count a CuPy matrix where it is, pass it straight to `count_cycles`.
        simplify : bool
            Merge the entries that a sparse matrix lists more than once.

        Returns
        -------
        Graph
            The Tanner graph. `H` is never changed.

        Examples
        --------
        >>> Graph.from_parity_check([[1, 1, 0], [0, 1, 1]])
        <Tanner graph: 3 variables, 2 checks, 4 edges>
        """
        return cls._tanner(matrices.pattern_of(H, simplify=simplify)[0])

    @classmethod
    def from_exponents(cls, shifts: Exponents, lifting: int) -> Graph:
        """Build the Tanner graph of a quasi-cyclic code.

        Parameters
        ----------
        shifts : array_like, shape (block rows, block columns)
            Each block is -1 (empty), a shift, or a sequence of shifts. Shift s joins row a of the
            block to column (a + s) mod Z.
        lifting : int
            The size Z of the circulants.

        Returns
        -------
        Graph
            The Tanner graph. It keeps the shifts, and lists its edges only when they are needed.

        Examples
        --------
        >>> Graph.from_exponents([[0, 1, -1], [2, (0, 3), 4]], 5).num_edges
        30
        """
        return cls._of_blocks(Blocks.of_exponents(shifts, whole_number("lifting", lifting, 1)))

    @classmethod
    def from_adjacency(cls, A: Matrix, *, simplify: bool = False) -> Graph:
        """Build a general graph from an adjacency matrix.

        Parameters
        ----------
        A : matrix, shape (nodes, nodes)
            Its non-zero pattern must be symmetric. The types are those of `from_parity_check`.
        simplify : bool
            Merge repeated edges, and drop directions and loops.

        Returns
        -------
        Graph
            A general graph, with a node for each row.

        Examples
        --------
        >>> Graph.from_adjacency([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        <General graph: 3 nodes, 3 edges>
        """
        pattern, _ = matrices.pattern_of(A, weighted=True, simplify=simplify)
        return cls._from_adjacency_pattern(pattern, simplify)

    @classmethod
    def _from_adjacency_pattern(cls, pattern: Pattern, simplify: bool = False) -> Graph:
        height, width = pattern.shape
        if height != width:
            raise InputError(f"an adjacency matrix is square, and this one is {height} x {width}")
        if not (simplify or patterns.is_symmetric(pattern)):
            raise InputError(
                "the adjacency matrix is not symmetric, and directed graphs are not supported; "
                "simplify=True drops the directions"
            )
        return cls._general(patterns.from_pairs(pattern.rows(), pattern.columns, height, simplify))

    @classmethod
    def from_edges(cls, pairs: Iterable[Sequence[Hashable]], *, simplify: bool = False) -> Graph:
        """Build a general graph from pairs of node names.

        Parameters
        ----------
        pairs : iterable of pairs, array or DataFrame
            A pair and its reverse are one edge. An array has shape (edges, 2). A DataFrame has two
            columns, or "source" and "target" among its columns. A missing value such as NaN is
            refused. None is missing in a DataFrame, and a name anywhere else.
        simplify : bool
            Merge repeated edges, and drop loops.

        Returns
        -------
        Graph
            Its `names` are those that occur: in rising order if all are integers, and otherwise in
            order of first appearance.

        Examples
        --------
        >>> list(Graph.from_edges([("b", "a"), ("a", "c")]).names)
        ['b', 'a', 'c']
        """
        return cls._from_named(named_edges.from_pairs(pairs), simplify)

    @classmethod
    def from_networkx(
        cls, G: NetworkXGraph, *, kind: str | None = None, simplify: bool = False
    ) -> Graph:
        """Build a graph from a NetworkX graph.

        Parameters
        ----------
        G : networkx.Graph
            The graph to convert.
        kind : {"general", "tanner"}, optional
            With "tanner", the checks are the nodes whose ``bipartite`` attribute is 0, as in
            NetworkX's ``from_biadjacency_matrix``, and the variables are those with 1.
        simplify : bool
            Merge repeated edges, and drop directions and loops.

        Returns
        -------
        Graph
            By default a general graph, with the nodes in the order of ``G.nodes``.

        Examples
        --------
        >>> import networkx
        >>> Graph.from_networkx(networkx.petersen_graph())
        <General graph: 10 nodes, 15 edges>
        """
        if check_kind(kind) != "tanner":
            return cls._from_named(named_edges.from_networkx(G, simplify), simplify)
        edges, variables = named_edges.from_bipartite_networkx(G, simplify)
        graph = cls._tanner(edges.parity_check(variables, simplify))
        graph._names = edges.own_names()
        return graph

    @classmethod
    def from_igraph(cls, G: IGraphGraph, *, simplify: bool = False) -> Graph:
        """Build a general graph from an igraph graph.

        Parameters
        ----------
        G : igraph.Graph
            Its ``name`` attribute, if it has one, names the nodes.
        simplify : bool
            Merge repeated edges, and drop directions and loops.

        Returns
        -------
        Graph
            A general graph, with the nodes in the order of `G`.

        Examples
        --------
        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph.Ring(5))
        <General graph: 5 nodes, 5 edges>
        """
        return cls._from_named(named_edges.from_igraph(G, simplify), simplify)

    @classmethod
    def _from_named(cls, edges: named_edges.NamedEdges, simplify: bool) -> Graph:
        return cls._general(edges.upper_triangle(simplify), edges.own_names())

    @property
    def kind(self) -> str:
        """Either "tanner" or "general"."""
        return self._kind

    @property
    def num_variables(self) -> int | None:
        """The number of columns of H; None for a general graph."""
        return self._shape[1] if self._kind == "tanner" else None

    @property
    def num_checks(self) -> int | None:
        """The number of rows of H; None for a general graph."""
        return self._shape[0] if self._kind == "tanner" else None

    @property
    def num_nodes(self) -> int:
        """The number of nodes: in a Tanner graph, variables and checks together."""
        return self._first_row_node + self._shape[0]

    @property
    def num_edges(self) -> int:
        """The number of edges."""
        if self._given_blocks:
            return self._given_blocks.edges
        return len((self._pending or self._pattern).columns)

    # No public attribute is a `cached_property`, which could be assigned to: counting trusts them.
    @property
    def edges(self) -> np.ndarray:
        """A read-only (edges, 2) array of node numbers, the lower of each pair first.

        A Tanner graph's edges are in the row-major order of H; a general graph's are sorted.
        """
        return self._edges

    @cached_property
    def _edges(self) -> np.ndarray:
        rows, columns = self._pattern.rows() + self._first_row_node, self._pattern.columns
        ends = (columns, rows) if self._kind == "tanner" else (rows, columns)
        edges = np.stack(ends, axis=1, dtype=np.int64)
        edges.flags.writeable = False
        return edges

    @property
    def degrees(self) -> np.ndarray:
        """The degree of each node, shape (nodes,)."""
        starts = self._pattern.starts
        degrees = np.bincount(self._pattern.columns, minlength=self.num_nodes)
        degrees[self._first_row_node :] += starts[1:] - starts[:-1]
        return degrees

    @property
    def names(self) -> Sequence[Hashable]:
        """The user's name for each node; the node numbers themselves where it has none."""
        return range(self.num_nodes) if self._names is None else self._names

    @property
    def lifting(self) -> int | None:
        """The size Z of a quasi-cyclic code's circulants, as given or as seen in H; else None."""
        return self._seen_lifting if self._lifting is None else self._lifting

    @property
    def shifts(self) -> np.ndarray | None:
        """The read-only exponent matrix that goes with `lifting`; else None.

        An empty block is -1. If some block has several circulants, the array holds objects, and
        that block a tuple. `from_exponents` builds the same edges from it.
        """
        return self._shifts

    @cached_property
    def _seen_lifting(self) -> int | None:
        return circulants.size_in(self._pattern) if self._kind == "tanner" else None

    @cached_property
    def _shifts(self) -> np.ndarray | None:
        return blocks.exponents() if (blocks := self._blocks) else None

    @property
    def source(self) -> str | None:
        """The file the graph was read from, if any."""
        return self._source

    @property
    def format(self) -> str | None:
        """The format that file was read as."""
        return self._format

    @property
    def transposed(self) -> bool:
        """Whether that file was read with rows and columns exchanged."""
        return self._transposed

    def to_scipy(self) -> csr_array:
        """Give H, or a general graph's adjacency matrix.

        Returns
        -------
        scipy.sparse.csr_array
            A new matrix, with a one for each edge.

        Examples
        --------
        >>> Graph.from_edges([(0, 1)]).to_scipy().toarray().tolist()
        [[0, 1], [1, 0]]
        """
        import scipy.sparse

        shape, starts, columns = self._pattern
        ones = np.ones(len(columns), np.int64)
        matrix = scipy.sparse.csr_array((ones, columns, starts), shape=shape, copy=True)
        return matrix if self._kind == "tanner" else (matrix + matrix.T).tocsr()

    def to_dict(self) -> dict[str, Any]:
        """Give the graph's source and size as plain values that ``json`` accepts.

        Returns
        -------
        dict
            With "source", "format", "transposed", "kind", "nodes" and "edges", and for a Tanner
            graph "variables" and "checks".
        """
        sides = {"variables": self.num_variables, "checks": self.num_checks}
        return {
            "source": self._source,
            "format": self._format,
            "transposed": self._transposed,
            "kind": self._kind,
            **(sides if self._kind == "tanner" else {}),
            "nodes": self.num_nodes,
            "edges": self.num_edges,
        }

    def to_pandas(self) -> DataFrame:
        """Give a table with a row for each of `edges`. It needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            For a Tanner graph, the "variable" and the "check", which are the column and the row of
            H. For a general graph, the names of the "first" and "second" nodes.
        """
        return tables.data_frame(self._edge_columns())

    def _by_side(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """A value for each node, split into "variables" and "checks" or whole as "nodes"."""
        if self._kind != "tanner":
            return {"nodes": values}
        split = self._first_row_node
        return {"variables": values[:split], "checks": values[split:]}

    def _named(self, nodes: np.ndarray) -> np.ndarray:
        """The names of an array of node numbers."""
        if self._names is None:
            return nodes
        return np.fromiter(self._names, object, len(self._names))[nodes]

    def _node_label(self, node: int) -> str:
        """A node for a person to read: "v3" is column 3 of H and "c0" is row 0."""
        if self._kind != "tanner" or self._names is not None:
            return tables.printable(self.names[node])
        row = node - self._first_row_node
        return f"v{node}" if row < 0 else f"c{row}"

    def _node_columns(self) -> dict[str, np.ndarray]:
        """The columns that identify each node in a table."""
        nodes = np.arange(self.num_nodes)
        if self._kind != "tanner":
            return {"node": self._named(nodes), "degree": self.degrees}
        is_check = (nodes >= self._first_row_node).astype(np.intp)
        return {
            "node": self._named(nodes),
            "side": np.array(["variable", "check"], object)[is_check],
            "position": nodes - is_check * self._first_row_node,
            "degree": self.degrees,
        }

    def _edge_columns(self) -> dict[str, np.ndarray]:
        """The columns that identify each edge in a table."""
        if self._kind == "tanner":
            return {"variable": self.edges[:, 0], "check": self.edges[:, 1] - self._first_row_node}
        first, second = self._named(self.edges).T
        return {"first": first, "second": second}

    def _block_columns(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """One edge of each circulant, and the columns that identify the circulants in a table."""
        if (blocks := self._blocks) is None:
            raise InputError("this graph is not seen to be made of circulant blocks")
        labels = {"block_row": blocks.rows, "block_column": blocks.columns, "shift": blocks.shifts}
        return first_edges(blocks.rows, blocks.lifting), labels

    def __hash__(self) -> int:
        if blocks := self._given_blocks:
            columns = blocks.first_columns(_HASHED_EDGES)
        else:
            columns = self._pattern.columns[:_HASHED_EDGES]
        return hash((self._kind, self._shape, columns.tobytes()))

    def __eq__(self, other: object) -> bool:
        """Whether both have the same nodes and edges, wherever they came from."""
        if not isinstance(other, Graph):
            return NotImplemented
        if self is other:
            return True
        sizes = [(graph._kind, graph._shape, graph.num_edges) for graph in (self, other)]
        if sizes[0] != sizes[1]:
            return False
        if self._given_blocks and other._given_blocks and self._lifting == other._lifting:
            return all(map(np.array_equal, self._given_blocks[:3], other._given_blocks[:3]))
        return all(map(np.array_equal, self._pattern[1:], other._pattern[1:])) and (
            self._names is other._names or tuple(self.names) == tuple(other.names)
        )

    def _caption(self) -> list[str]:
        """A line on the file and how it was read, if there was one, and a line on the size."""
        height, width = self._shape
        if self._kind == "tanner":
            nodes = f"{tables.plural(width, 'variable')}, {tables.plural(height, 'check')}"
            size, reading = f"Tanner graph: {nodes}", f"{self._format}, H is {height} x {width}"
            reading += ", transposed from the file" if self._transposed else " as stored"
        else:
            size, reading = f"General graph: {tables.plural(height, 'node')}", f"{self._format}"
        size += f", {tables.plural(self.num_edges, 'edge')}"
        if self._source is None:
            return [size]
        name = tables.printable(self._source)
        return [name if self._format is None else f"{name} (read as {reading})", size]

    def __repr__(self) -> str:
        return f"<{'; '.join(reversed(self._caption()))}>"

    def _repr_html_(self) -> str:
        rows = [
            (name, len(side), int(side.min()), float(side.mean()), int(side.max()))
            for name, side in self._by_side(self.degrees).items()
            if len(side)
        ]
        header = ("", "number", "min degree", "mean degree", "max degree")
        return tables.html_table(header, rows, self._caption())

    @property
    def _first_row_node(self) -> int:
        """The node that row 0 of the pattern stands for."""
        return self._shape[1] if self._kind == "tanner" else 0

    def __getstate__(self) -> dict[str, Any]:
        # Plain values only, so that stored pickles do not depend on private classes.
        fields = {name: getattr(self, "_" + name) for name in _PICKLED}
        if self._given_blocks and self.num_edges > _MOST_PICKLED_EDGES:
            return {"version": 2, "blocks": self._given_blocks._asdict(), **fields}
        return {"version": 1, **self._pattern._asdict(), **fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "blocks" in state:
            self._given_blocks = Blocks(**state["blocks"])
        else:
            self._pattern = Pattern(state["shape"], state["starts"], state["columns"])
        for name in _PICKLED:
            setattr(self, "_" + name, state[name])


GraphLike: TypeAlias = Graph | str | os.PathLike[str] | Matrix | NetworkXGraph | IGraphGraph

_PICKLED = ("kind", "names", "lifting", "source", "format", "transposed")
# A longer quasi-cyclic code is pickled as its shifts, which releases before 0.3 cannot open.
_MOST_PICKLED_EDGES = 1 << 18
_HASHED_EDGES = 256


def check_kind(kind: str | None) -> str | None:
    if kind not in (None, "tanner", "general"):
        raise InputError(f"kind must be tanner or general, not {kind!r}")
    return kind
