"""`improve_lifting`: better shifts for the same base graph and circulant size."""

from __future__ import annotations

from functools import partial
from math import lcm
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from ..._api.ace_spectrum import ace_spectrum
from ..._api.count_cycles import count_cycles
from ..._graph import Graph, GraphLike
from ..._io import as_graph
from ..._support.errors import InputError, warn
from ..._support.progress import ProgressOption
from . import scan
from .budget import Budget
from .forms import Base, Forms, are_zero, stacked
from .tabu import Goal, TabuSearch

OBJECTIVES = ("cycles", "ace")
# Both were chosen, not measured, and seeded codes depend on them.
_MOST_TERMS = 1 << 22  # terms in the forms of one length, which bounds the memory
_LONGEST = 24  # edges in the longest closed walk that is considered
# A walk that repeats a shorter one r times lifts to Z / r cycles, so it weighs 1 / r. This scale
# keeps the weights whole, as r is at most half of `_LONGEST`.
_WEIGHT_SCALE = lcm(*range(1, 13))
_TABU_SHARE = 0.6  # of the time, if scans are to follow; chosen, not measured
_MOST_COEFFICIENTS = 1 << 23  # in a scan's polynomials, which bounds the memory

Tally = dict[tuple[int, int], int]  # cycles by length and ACE, which is 0 where it is ignored


def improve_lifting(
    graph: GraphLike,
    *,
    objective: str = "cycles",
    fixed: ArrayLike | None = None,
    seed: int | np.random.Generator | None = None,
    time_limit: float | None = None,
    steps: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Graph:
    """Search for better shifts of a quasi-cyclic code, keeping its base graph and its lifting.

    Parameters
    ----------
    graph : Graph, path or matrix
        A code whose `~gpucycles.Graph.lifting` is not None.
    objective : {"cycles", "ace"}
        Of two codes, the better has fewer cycles at the shortest length where they differ. With
        "ace", the cycles of one length are compared ACE by ACE, from the lowest.
    fixed : array_like of bool, optional
        True for each block that keeps its shifts, in the shape of ``graph.shifts``.
    seed : int or numpy.random.Generator, optional
        With `steps` and no `time_limit`, a seed gives the same code on any threads and platform.
    time_limit : float, optional
        Seconds for the call. The default is 10, or no limit if `steps` is given.
    steps : int, optional
        The most steps to take. Each is roughly 0.05 s of one core's work.
    threads : int, optional
        The most CPU threads. The default is one for each core.
    progress : bool or callable, optional
        As for `gpucycles.count_cycles`.

    Returns
    -------
    Graph
        A code that an exact recount shows to be better, or else the code that was given.

    Raises
    ------
    InputError
        If the code is not made of circulant blocks.
    BackendError
        If the compiled extension is missing.

    Examples
    --------
    >>> from gpucycles import codes, girth
    >>> code = codes.random_lifting([[1] * 5] * 3, 31, seed=1)
    >>> girth(improve_lifting(code, seed=1, steps=8))
    8
    """
    return improve(graph, objective, fixed, Budget(seed, time_limit, steps, threads, progress))


def improve(source: GraphLike, objective: str, fixed: ArrayLike | None, budget: Budget) -> Graph:
    if objective not in OBJECTIVES:
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    graph = as_graph(source)
    if (blocks := graph._blocks) is None:
        raise InputError(
            f"{graph.source or 'the graph'} has no shifts to improve: "
            "it is not a parity-check matrix made of circulant blocks"
        )
    rows, columns, shifts, shape, lifting = blocks
    base = Base(rows, columns, shape)
    movable = ~_mask(fixed, base.shape)[rows, columns]
    count = partial(tally, objective=objective, threads=budget.threads)
    began = monotonic()
    before = count(graph, "girth")
    budget.set_aside(2 * (monotonic() - began))
    if not before or lifting == 1 or not movable.any():
        return graph
    search = _Improvement(base, shifts.astype(np.int32), lifting, movable, objective, budget)
    with budget:
        search.run()
    if np.array_equal(search.best, shifts):
        return graph
    found = base.lifted(search.best, lifting)
    after = count(found, "girth")
    if after == before:
        longest = min(search.longest, 2 * min(before)[0] - 2)
        before, after = count(graph, longest), count(found, longest)
    kinds = sorted(before | after)
    better = [after.get(kind, 0) for kind in kinds] < [before.get(kind, 0) for kind in kinds]
    return found if better else graph


def tally(graph: Graph, longest: int | str, objective: str, threads: int) -> Tally:
    """The exact numbers of cycles up to `longest`, leaving out those that are zero."""
    if objective == "ace":
        spectrum = ace_spectrum(graph, longest, threads=threads, progress=False)
        return {(length, ace): n for length, row in spectrum.items() for ace, n in row.items()}
    counts = count_cycles(graph, longest, threads=threads, progress=False).counts
    return {(length, 0): n for length, n in counts.items() if n}


def _mask(fixed: ArrayLike | None, shape: tuple[int, int]) -> np.ndarray:
    if fixed is None:
        return np.zeros(shape, bool)
    try:
        mask = np.asarray(fixed)
    except ValueError:
        mask = np.empty(0)
    if mask.shape != shape or not np.isin(mask, (0, 1)).all():
        raise InputError(
            f"fixed must hold True or False for each of the {shape[0]} x {shape[1]} blocks"
        )
    return mask.astype(bool)


class _Improvement:
    """The search for better shifts. A form that is zero mod Z stands for cycles in the code.

    Forms are ranked by length, and then by ACE if that is the objective. The front is the first
    rank that has a zero form under the best shifts, among the forms with a movable edge.

    Of every four tabu searches, one tries to leave no zero at the front, two try to leave fewer,
    and one restarts from the best shifts in each round and weighs the later ranks too. If
    those have too many forms to list, scans of one shift at a time end the search.
    """

    def __init__(
        self,
        base: Base,
        shifts: np.ndarray,
        lifting: int,
        movable: np.ndarray,
        objective: str,
        budget: Budget,
    ) -> None:
        self.best, self.longest = shifts, 0
        self._base, self._lifting, self._movable, self._budget = base, lifting, movable, budget
        self._by_ace = objective == "ace"
        self._limit = _LONGEST
        self._terms = np.zeros((0, 2), np.int32)
        self._ranks = self._amounts = np.zeros(0, np.int32)
        self._lengths: list[int] = []  # of each rank

    def run(self) -> None:
        while (front := self._find_front()) is not None:
            clear, thin, polish = self._goals(front)
            goals = [clear, thin, thin, polish] * (self._budget.round_size // 4)
            searches = [TabuSearch(goal, self.best, self._lifting) for goal in goals]
            score = self._score(self.best)
            while score[front]:
                if self._needs_scans(front) and self._budget.time_used > _TABU_SHARE:
                    self._scan()
                    return
                self._budget.run([search.next_step(self._budget) for search in searches])
                for search in searches:
                    if (own := self._score(search.best)) < score:
                        self.best, score = search.best.copy(), own
                searches[3::4] = [
                    TabuSearch(polish, self.best, self._lifting) for _ in searches[3::4]
                ]
        if self._needs_scans(None):
            self._scan()
        elif not self._lengths and self._limit < 4:
            warn("the base graph has too many closed walks of length 4 to search its shifts")

    def _needs_scans(self, front: int | None) -> bool:
        """Whether the forms stop short of a length that matters, and that a scan can weigh."""
        base = self._base
        return (
            not (self._by_ace or self._budget.counts_steps)
            and self._limit == self.longest < scan.LONGEST
            and (front is None or self._lengths[front] == self.longest)
            and sum(base.shape) * self._lifting <= _MOST_COEFFICIENTS
            and bool(np.diff(base.rows * base.shape[1] + base.columns).all())
        )

    def _scan(self) -> None:
        self.best, self.longest = self.best.copy(), scan.LONGEST
        given = self._base, self.best, self._lifting, self._movable, self._budget.stop
        self._budget.prepare(partial(scan.descend, *given))

    def _score(self, shifts: np.ndarray) -> list[int]:
        zero = are_zero(self._terms, shifts, self._lifting)
        sums = np.zeros(len(self._lengths), np.int64)
        np.add.at(sums, self._ranks[zero], self._amounts[zero])
        return sums.tolist()

    def _find_front(self) -> int | None:
        """List the forms up to one length past the front, as far as they fit."""
        while True:
            front = next((rank for rank, sum in enumerate(self._score(self.best)) if sum), None)
            length = self.longest + 2
            if length > self._limit or (front is not None and length > self._lengths[front] + 2):
                return front
            stop = self._budget.stop
            if forms := self._budget.prepare(partial(self._base.forms, length, _MOST_TERMS, stop)):
                self._add(length, forms)
            else:
                self._limit = self.longest

    def _add(self, length: int, forms: Forms) -> None:
        free = np.concatenate([[False], self._movable])[np.abs(forms.terms)].any(axis=1)
        if are_zero(forms.terms[~free], self.best, self._lifting).any():
            # The girth can never pass this length, and from twice the girth walks are not cycles.
            self._limit = min(self._limit, 2 * length - 2)
        aces, ranks = np.unique(forms.aces[free] * self._by_ace, return_inverse=True)
        order = np.argsort(ranks, kind="stable")
        self._terms = stacked([self._terms, forms.terms[free][order]])
        self._ranks = np.append(self._ranks, (ranks[order] + len(self._lengths)).astype(np.int32))
        self._amounts = np.append(self._amounts, _WEIGHT_SCALE // forms.repeats[free][order])
        self._lengths += [length] * len(aces)
        self.longest = length

    def _goals(self, front: int) -> tuple[Goal, Goal, Goal]:
        start, end = np.searchsorted(self._ranks, [front, front + 1]).tolist()
        # Earlier ranks weigh 16 times the front, and later ones ever less.
        exponents = np.where(self._ranks < front, 14, np.maximum(10 - 5 * (self._ranks - front), 0))
        weights = self._amounts.astype(np.int64) << exponents
        forms = (self._terms, self._ranks, self._amounts, weights)
        terms, ranks, amounts, first_weights = (part[:end] for part in forms)
        return (
            Goal.no_zeros(terms, self._movable),
            Goal(terms, ranks, amounts, first_weights, start, self._movable),
            Goal(*forms, start, self._movable),
        )
