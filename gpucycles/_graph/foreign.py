"""What is asked of other libraries' matrices and graphs, so that none has to be imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike


class SparseMatrix(Protocol):
    """SciPy's or CuPy's, in any layout."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def tocoo(self) -> Any: ...


class NetworkXGraph(Protocol):
    @property
    def nodes(self) -> Iterable[Hashable]: ...
    def edges(self) -> Iterable[Sequence[Hashable]]: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


class IGraphGraph(Protocol):
    @property
    def vs(self) -> Any: ...
    def vcount(self) -> int: ...
    def get_edgelist(self) -> Sequence[tuple[int, int]]: ...
    def is_directed(self) -> bool: ...


Matrix: TypeAlias = ArrayLike | SparseMatrix
# Each block is -1 or None, a shift, or several shifts.
Exponents: TypeAlias = ArrayLike | Iterable[Iterable[int | Iterable[int] | None]]
