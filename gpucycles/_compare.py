"""Pickles made by release 0.1.0 look for `Comparison` here."""

from ._api.compare import Comparison

__all__ = ["Comparison"]
