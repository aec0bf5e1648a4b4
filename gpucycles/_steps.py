"""Pickles look for `HalfIteration` here."""

from ._api.half_iterations import HalfIteration

__all__ = ["HalfIteration"]
