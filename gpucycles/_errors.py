"""Pickles look here for the kinds of `InputError` that `count_many` can yield."""

from ._support.errors import EntryError, MemoryLimitError

__all__ = ["EntryError", "MemoryLimitError"]
