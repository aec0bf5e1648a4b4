"""Choosing between forms and polynomials for the candidates of one call, and running them."""

from __future__ import annotations

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._devices.device import beside
from ..._run.costs import CostCurve
from ..._run.dispatcher import Dispatcher
from ..._run.job import Task
from ..._run.machine import LocalMachine
from ..._support.stop import StopFlag
from ..shared.stacked_rows import StackedRows
from . import forms
from .base import MOST_HALF, BaseGraph
from .forms import Forms
from .jobs import FormsJob, LiftingsJob, PolynomialsJob

# These were chosen to keep the memory to about 200 MB.
_MOST_BLOCKS = 1 << 20
_MOST_FORM_SIZE = 1.3e9  # the pairs of longest halves, times the square of their length
_MOST_COEFFICIENTS = 1 << 21  # in the polynomials of one candidate
_KEPT_FORM_SIZE = 2e7  # with no more, the forms are kept for the next call on the same base


class UnitCosts(NamedTuple):
    """Seconds on one thread, fitted to bases from 3 x 5 to 5G's. They hold within about 3 times."""

    form: float  # with sums of one byte
    arc: float  # that a root may follow in one step, besides its coefficients
    coefficient: float
    product: float  # of two coefficients
    graph: float  # to count a candidate as any other graph, besides its edges and cycles
    edge: float
    cycle: float  # at twice the girth or more


COMPILED = UnitCosts(6e-11, 6e-9, 3e-11, 1e-11, 4e-4, 4e-8, 2e-8)
NUMPY = UnitCosts(1e-9, 1e-7, 8e-9, 2e-9, 2e-3, 3e-7, 4e-7)
_LISTING = 3e-7  # seconds for a form


class Scorer:
    """Counts liftings of the base whose blocks are `filled`, for lengths from 4 to twice `half`.

    Wherever a Z is asked for, it may be an array of them.
    """

    def __init__(self, filled: np.ndarray, half: int, machine: LocalMachine) -> None:
        self._half, self._stop = half, machine.stop
        self._costs = COMPILED if machine.compiled else NUMPY
        self._forms: Forms | None = None
        if is_small := filled.size <= _MOST_BLOCKS:
            self.base, self.places = _two_core(filled.tobytes(), filled.shape)
        else:
            self.base, self.places = BaseGraph.of_mask(filled), np.flatnonzero(filled)
        self._meetings = self.base.meetings(half) if is_small and half <= MOST_HALF else [inf] * 2
        self._walks = sum(each / (2 * k) for k, each in enumerate(self._meetings[1:], 1))
        self._form_size = self._meetings[-1] * half**2

    def fill(
        self,
        counts: np.ndarray,
        shifts: Any,
        liftings: np.ndarray,
        share: float,
        dispatcher: Dispatcher,
    ) -> None:
        """`counts` has a row of -1 for each candidate. It stays so for those left to a planner.

        `shifts` has a column for each edge of `base`. They are this `share` of those still to come.
        """

        def run(job: LiftingsJob, rows: np.ndarray | None) -> None:
            units = range(len(job.liftings))
            costs = CostCurve.even(len(units), len(units) * job.seconds_each)
            dispatcher.prepare([Task(job, units, costs.scaled(1 / share))])
            dispatcher.run(Task(job, units, costs), StackedRows(counts, rows))

        def chosen(wanted: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray | None]:
            rows = None if wanted.all() else np.flatnonzero(wanted)
            return (
                (shifts, liftings, None)
                if rows is None
                else (shifts[beside(shifts, rows)], liftings[rows], rows)
            )

        typical, largest = liftings.mean(), int(liftings.max())
        if self._walks == inf:
            return
        if self._form_seconds(largest, len(liftings) / share) > self._polynomial_seconds(typical):
            served = self._polynomials_serve(liftings if typical < largest else liftings[:1])
            if served.any():
                some, sizes, rows = chosen(served)
                seconds = float(self._polynomial_seconds(sizes.mean()))
                run(PolynomialsJob(some, sizes, self._half, seconds, self.base), rows)
        left = counts[:, 0] < 0
        if self._form_seconds(largest, left.sum() / share) < self._graph_seconds(typical, True):
            some, sizes, rows = chosen(left)
            seconds = self._form_seconds(largest, inf)
            run(FormsJob(some, sizes, self._half, seconds, self._listed()), rows)

    def _listed(self) -> Forms:
        if self._form_size <= _KEPT_FORM_SIZE:
            return _kept_forms(self.base, self._half)
        self._forms = self._forms or forms.listed(self.base, self._half, self._stop)
        return self._forms

    def _form_seconds(self, largest: int, candidates: float) -> float:
        """For each of so many candidates, with its share of the listing."""
        if self._form_size > _MOST_FORM_SIZE or not candidates:
            return inf
        # Forms that are kept are taken to serve ten calls.
        listings = 0.0 if self._forms else 0.1 if self._form_size <= _KEPT_FORM_SIZE else 1.0
        testing = self._costs.form * forms.sum_type(largest).itemsize
        return self._walks * (testing + listings * _LISTING / candidates)

    def _polynomial_seconds(self, Z: Any) -> Any:
        costs, half, roots = self._costs, self._half, self.base.shape[0]
        arcs = roots * self.base.size * max(half, 2 * half - 4) / 2
        # From length 12 whole polynomials are multiplied, term by term where one is not zero.
        products = roots * Z * np.minimum(Z, self._meetings[-1] ** 0.4) * max(half - 5, 0) ** 2
        return arcs * (costs.arc + Z * costs.coefficient) + products * costs.product

    def _graph_seconds(self, Z: Any, past_twice_girth: bool) -> Any:
        cycles = self._walks * max(self._half / Z, 0.02) if past_twice_girth else 0.0
        edges = self.base.size * np.minimum(Z, _MOST_COEFFICIENTS // sum(self.base.shape))
        return self._costs.graph + edges * self._costs.edge + cycles * self._costs.cycle

    def _polynomials_serve(self, Z: np.ndarray) -> np.ndarray:
        fits = Z * sum(self.base.shape) <= _MOST_COEFFICIENTS
        fits &= Z * max(self._meetings) < 2.0**62  # which bounds the closed walks
        return fits & (self._polynomial_seconds(Z) < self._graph_seconds(Z, False))


# A search calls again and again with one base.
@lru_cache(4)
def _two_core(filled: bytes, shape: tuple[int, ...]) -> tuple[BaseGraph, np.ndarray]:
    return BaseGraph.of_cycles(np.frombuffer(filled, bool).reshape(shape))


@lru_cache(4)
def _kept_forms(base: BaseGraph, half: int) -> Forms:
    return forms.listed(base, half, StopFlag())
