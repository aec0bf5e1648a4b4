"""Steering the planner to the paths that it takes only for large graphs."""

from contextlib import contextmanager
from unittest import mock

from gpucycles._cycles.dense import cost as dense_cost
from gpucycles._cycles.frontier import cost as frontier_cost
from gpucycles._cycles.join import cost as join_cost
from gpucycles._cycles.liftings import choice
from gpucycles._cycles.recurrence import cost as recurrence_cost
from gpucycles._prepare import numbering
from gpucycles._run import machine, passes

COST_MODELS = (dense_cost, frontier_cost, join_cost, recurrence_cost)


@contextmanager
def unit_costs(model, **costs):
    with mock.patch.multiple(
        model, COMPILED=model.COMPILED._replace(**costs), NUMPY=model.NUMPY._replace(**costs)
    ):
        yield


def through_the_filter():
    """Every root that the filter can take goes to it, and counts per edge retire their roots."""
    return unit_costs(
        frontier_cost, hop=0.0, tested_hop=0.0, meeting=0.0, adjoint_walk=1e-15, adjoint_last=1e-15
    )


def past_the_recurrence():
    return unit_costs(recurrence_cost, cached_entry=1.0, entry=1.0, turn=1.0, pivoted_entry=1.0)


def past_the_filter():
    return unit_costs(frontier_cost, hop=1.0)


def through_the_adjoint():
    return unit_costs(frontier_cost, hop=1.0, adjoint_walk=1e-15, adjoint_last=1e-15)


def by_rows():
    """Counts per edge come from roots that do not retire."""
    return unit_costs(frontier_cost, hop=1.0, adjoint_walk=1.0)


def by_forms():
    return unit_costs(choice, arc=1.0, graph=1e3)


@contextmanager
def by_polynomials():
    """The candidates that they leave are counted as graphs."""
    with unit_costs(choice, graph=1e3), mock.patch.object(choice, "_MOST_FORM_SIZE", 0):
        yield


def on_every_thread():
    """However little work there is, it is shared among all the threads that are allowed."""
    return mock.patch.multiple(machine, _THREAD_WORTH=1e-12, _NUMPY_THREAD_WORTH=1e-12)


@contextmanager
def as_if_large():
    """Every step of the preparation is a kernel, and is spread over the threads."""
    with (
        mock.patch.multiple(passes, _FEW_ITEMS=0, _WORTH_SPREADING=0, _SECONDS_PER_ENTRY=1e-3),
        mock.patch.multiple(numbering, _LARGE=0, _RANKED_BLOCK=4),
    ):
        yield
