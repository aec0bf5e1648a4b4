"""`smallest_lifting`: the least circulant size that can be found for a girth."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._api.girth import girth as girth_of
from ..._graph import Graph
from ..._graph.patterns import check_size
from ..._support.errors import BackendError, InputError
from ..._support.progress import ProgressOption
from .._lifting import base_edges, even_girth
from . import bounds, products
from .budget import Budget
from .forms import Base, stacked
from .products import ProductSearch
from .tabu import Goal, TabuSearch

# All of these were chosen, not measured. Seeded codes depend on the last.
_MOST_TERMS = 1 << 23  # terms in the forms of one length, which bounds the memory
_LARGEST_GIRTH = 64  # the most that may be asked for
# How many strides below the best Z each of four searches tries. One goes further down, because a
# smaller Z is sometimes easier to solve.
_STRIDES = (1, 1, 1, 2)


def smallest_lifting(
    base: ArrayLike,
    girth: int,
    *,
    seed: int | np.random.Generator | None = None,
    time_limit: float | None = None,
    steps: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Graph:
    """Search for the smallest circulants that give a base matrix a girth.

    Parameters
    ----------
    base : array_like
        The number of circulants in each block, as for `random_lifting`.
    girth : int
        The least girth to accept.
    seed, time_limit, steps, threads, progress
        As for `improve_lifting`. The search ends early if it meets a lower bound on Z.

    Returns
    -------
    Graph
        The code with the smallest `lifting` found. A smaller one may exist.

    Raises
    ------
    InputError
        If no circulant lifting has this girth, the base has too many shorter closed walks, or no
        lifting was found within the limit.
    BackendError
        If the compiled extension is missing.

    Examples
    --------
    >>> smallest_lifting([[1] * 4] * 3, 8, seed=1, steps=24).lifting
    9
    """
    return smallest(base, girth, Budget(seed, time_limit, steps, threads, progress))


def smallest(matrix: ArrayLike, girth: int, budget: Budget) -> Graph:
    girth, (rows, columns, shape) = even_girth(girth), base_edges(matrix)
    bounds.check_known_caps(Base(rows, columns, shape), girth)
    if girth > _LARGEST_GIRTH:
        raise InputError(f"the search goes up to girth {_LARGEST_GIRTH}, not {girth}")
    # `ProductSearch` needs the shorter side as the rows, and the edges numbered row by row.
    order = np.lexsort((rows, columns) if shape[0] > shape[1] else (columns, rows))
    base = Base(rows[order], columns[order], shape)
    is_full = len(rows) == shape[0] * shape[1] == len(np.unique(rows * shape[1] + columns))
    descent = _Descent(base, budget, has_products=is_full)
    with budget:
        descent.run(_forms_below(base, girth, budget), bounds.least_lifting(base, girth))
    if descent.found is None:
        raise budget.interruption or InputError(
            f"found no lifting with girth {girth} within the limit; allow more time or steps"
        )
    graph = base.lifted(*descent.found)
    if (girth_of(graph) or girth) < girth:
        raise BackendError(f"the lifting found does not have girth {girth}; please report this bug")
    return graph


def _forms_below(base: Base, girth: int, budget: Budget) -> np.ndarray:
    tables = []
    for length in range(2, girth, 2):
        forms = budget.prepare(partial(base.forms, length, _MOST_TERMS, budget.stop))
        if forms is None:
            raise InputError(
                f"this base has too many closed walks of length {length} to search for girth "
                f"{girth}; lower the girth, or try random_lifting"
            )
        if not forms.terms[:, 0].all():
            raise bounds.unreachable(
                girth, length, "a closed walk takes each edge equally often each way"
            )
        tables.append(forms.terms)
    terms = stacked(tables)
    # Drop repeated forms, keeping the order. `unique` is far quicker on bytes than on rows.
    _, firsts = np.unique(terms.view(f"V{terms.shape[1] * terms.itemsize}"), return_index=True)
    return terms[np.sort(firsts)]


class _Descent:
    """Raises Z until there is a lifting, and then lowers it in ever shorter strides."""

    def __init__(self, base: Base, budget: Budget, has_products: bool) -> None:
        self.found: tuple[np.ndarray, int] | None = None
        self._base, self._budget = base, budget
        self._rows, self._columns = sorted(base.shape)
        self._has_products = (
            has_products and self._rows > 2 and self._columns <= products.MOST_COLUMNS
        )

    def run(self, terms: np.ndarray, least: int) -> None:
        edges, size = len(self._base.rows), self._budget.round_size
        if not len(terms):
            self.found = np.zeros(edges, np.int32), 1
            return
        goal, lifting = Goal.no_zeros(terms, np.ones(edges, bool)), least
        while self.found is None:
            check_size(sum(self._base.shape) * 2 * lifting, edges * 2 * lifting)
            self._round([self._fresh(goal, lifting), self._fresh(goal, 2 * lifting)])
            lifting *= 4
        lifting = self.found[1]
        structured, stride = self._products(terms, least, lifting), max(1, lifting // 8)
        tabu: dict[tuple[int, int], TabuSearch] = {}
        while (lifting := self.found[1]) > least:
            structured = [one for one in structured if one.lifting < lifting and not one.exhausted]
            # Sizes near the best so far are the likeliest, and so are tried the most often.
            structured.sort(key=lambda one: (one.steps + 1) * (lifting * 9 // 8 - one.lifting))
            chosen = structured[: size // 2]
            wanted = [
                (at, max(least, lifting - stride * _STRIDES[at % len(_STRIDES)]))
                for at in range(size - len(chosen))
            ]
            tabu = {key: tabu.get(key) or self._fresh(goal, key[1]) for key in wanted}
            self._round([*tabu.values(), *chosen])
            if not any(search.solved for search in tabu.values()):
                stride = max(1, stride // 2)

    def _fresh(self, goal: Goal, lifting: int) -> TabuSearch:
        return TabuSearch(goal, self._budget.random_shifts(len(goal.movable), lifting), lifting)

    def _products(self, terms: np.ndarray, least: int, limit: int) -> list[ProductSearch]:
        sizes = range(least, min(limit, products.LARGEST_LIFTING)) if self._has_products else ()
        return [
            ProductSearch(terms, r, self._columns, lifting)
            for lifting in sizes
            for r in products.multipliers(self._rows, lifting)
        ]

    def _round(self, searches: list[TabuSearch | ProductSearch]) -> None:
        self._budget.run([search.next_step(self._budget) for search in searches])
        if solved := [search for search in searches if search.solved]:
            winner = min(solved, key=lambda search: search.lifting)
            self.found = winner.best, winner.lifting
