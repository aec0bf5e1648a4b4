"""Choosing between forms and polynomials for the candidates of one call, and running them."""

from __future__ import annotations

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.job import BatchCounts, Task
from ..._run.machine import LocalMachine
from ..._support.stop import StopFlag
from ..shared.stacked_rows import StackedRows
from . import forms
from .base import MOST_HALF, BaseGraph
from .forms import Forms
from .jobs import FormsJob, LiftingsJob, PolynomialsJob
from .polynomials import OFFSETS

# These bound the memory, at some tens of MB. They were chosen, not measured.
_MOST_BLOCKS = 1 << 20
_MOST_MEETINGS = 4e6  # pairs of halves, per length, from which the forms are picked
_MOST_COEFFICIENTS = 1 << 21  # in the polynomials of one candidate
_KEPT_MEETINGS = 1e5  # with no more, the forms are kept for the next call on the same base


class UnitCosts(NamedTuple):
    """Seconds on one thread, for one candidate. They are rough figures."""

    form: float  # with sums of one byte
    arc: float  # that a root may follow in one step, besides its coefficients
    coefficient: float
    product: float  # of two coefficients
    graph: float  # to count a candidate as any other graph, besides its cycles
    cycle: float


COMPILED = UnitCosts(5e-11, 1e-9, 1e-11, 5e-10, 1e-3, 2e-8)
NUMPY = UnitCosts(5e-10, 2e-8, 4e-9, 3e-9, 1e-2, 4e-7)
_LISTING = 1e-7  # seconds for a form


class Scorer:
    """Counts liftings of the base whose blocks are `filled`, for lengths from 4 to twice `half`."""

    def __init__(self, filled: np.ndarray, half: int, machine: LocalMachine) -> None:
        self._half, self._machine = half, machine
        self._costs = COMPILED if machine.compiled else NUMPY
        self._meetings = [inf]
        self._forms: Forms | None = None
        self.counted = 0  # candidates so far
        if filled.size > _MOST_BLOCKS:
            self.base, self.places = BaseGraph.of_mask(filled), np.flatnonzero(filled)
        else:
            self.base, self.places = _two_core(filled.tobytes(), filled.shape)
            if half <= MOST_HALF:
                self._meetings = self.base.meetings(half)
        self._walks = sum(each / (2 * k) for k, each in enumerate(self._meetings[1:], 1)) or inf

    def count(
        self, shifts: Any, liftings: np.ndarray, share: float, dispatcher: Dispatcher
    ) -> np.ndarray:
        """A row for each candidate, which is -1 if it has to be counted as a graph.

        `shifts` has a column for each edge of `base`. They are this `share` of those still to come.
        """
        counts = np.full((len(liftings), self._half - 1), -1, np.int64)
        for offer in (self._by_polynomials, self._by_forms):
            left = np.flatnonzero(counts[:, 0] < 0)
            if len(left) and (offered := offer(shifts, liftings, left, share)):
                some, job = offered
                counts[some] = self._run(job, share, dispatcher)
        return counts

    def _by_polynomials(
        self, shifts: Any, liftings: np.ndarray, left: np.ndarray, share: float
    ) -> tuple[np.ndarray | slice, LiftingsJob] | None:
        sizes = np.array([liftings.min(), liftings.max()])
        some: np.ndarray | slice = slice(None)
        if not self._polynomials_serve(sizes).all():
            some = np.flatnonzero(self._polynomials_serve(liftings))
        if not len(own := liftings[some]):
            return None
        seconds = float(self._polynomial_seconds(own.mean()))
        if self._form_seconds(int(sizes[1]), len(own) / share) < seconds:
            return None
        return some, PolynomialsJob(
            shifts[some], own, int(own.max()), self._half, seconds, self.base
        )

    def _by_forms(
        self, shifts: Any, liftings: np.ndarray, left: np.ndarray, share: float
    ) -> tuple[np.ndarray | slice, LiftingsJob] | None:
        some = slice(None) if len(left) == len(liftings) else left
        own = liftings[some]
        largest = int(own.max())
        if self._form_seconds(largest, len(own) / share) >= self._graph_seconds(own.mean()):
            return None
        if self._forms is None:
            kept = self._meetings[-1] <= _KEPT_MEETINGS
            given = self.base, self._half
            self._forms = _kept_forms(*given) if kept else forms.listed(*given, self._machine.stop)
        seconds = self._form_seconds(largest, inf)
        return some, FormsJob(shifts[some], own, largest, self._half, seconds, self._forms)

    def _form_seconds(self, largest: int, candidates: float) -> float:
        if self._meetings[-1] > _MOST_MEETINGS:
            return inf
        listing = 0.0 if self._forms else _LISTING / candidates
        return self._walks * (self._costs.form * forms.sum_type(largest).itemsize + listing)

    def _polynomial_seconds(self, Z: Any) -> Any:
        costs, half, roots = self._costs, self._half, self.base.shape[0]
        arcs = roots * self.base.size * max(half, 2 * half - 4) / 2
        # From length 12 whole polynomials are multiplied, term by term where one is not zero.
        products = roots * Z * np.minimum(Z, self._meetings[-1] ** 0.4) * max(half - 5, 0) ** 2
        return arcs * (costs.arc + (Z + OFFSETS) * costs.coefficient) + products * costs.product

    def _graph_seconds(self, Z: Any) -> Any:
        return self._costs.graph + self._walks * self._costs.cycle * np.maximum(
            self._half / Z, 0.02
        )

    def _polynomials_serve(self, Z: np.ndarray) -> np.ndarray:
        """The meetings bound the closed walks, which must not overflow."""
        if self._walks == inf:
            return np.zeros(len(Z), bool)
        fits = (Z * sum(self.base.shape) <= _MOST_COEFFICIENTS) & (
            Z * max(self._meetings) < 2.0**62
        )
        return fits & (self._polynomial_seconds(Z) < self._graph_seconds(Z))

    def _run(self, job: LiftingsJob, share: float, dispatcher: Dispatcher) -> np.ndarray:
        units = range(len(job.liftings))
        task = Task(job, units, CostCurve.even(len(units), len(units) * job.seconds_each))
        dispatcher.prepare([Task(job, units, task.costs.scaled(1 / share))])
        table = _CountedRows(len(units), self._half - 1)
        table.scorer = self
        dispatcher.run(task, table)
        return table.counts()


class _CountedRows(StackedRows):
    scorer: Scorer

    def add(self, batch: BatchCounts) -> None:
        super().add(batch)
        self.scorer.counted += sum(int((rows[:, 0] >= 0).sum()) for _, rows in batch.rows)


# A search calls again and again with one base.
@lru_cache(4)
def _two_core(filled: bytes, shape: tuple[int, ...]) -> tuple[BaseGraph, np.ndarray]:
    return BaseGraph.of_cycles(np.frombuffer(filled, bool).reshape(shape))


@lru_cache(4)
def _kept_forms(base: BaseGraph, half: int) -> Forms:
    return forms.listed(base, half, StopFlag())
