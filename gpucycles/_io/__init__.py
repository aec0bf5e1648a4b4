"""Graphs from and to files. `formats` lists the formats, each of which has a module of its own."""

from .formats import FORMAT_NAMES, WRITABLE_FORMAT_NAMES
from .reader import as_graph, read
from .writer import write

__all__ = ["FORMAT_NAMES", "WRITABLE_FORMAT_NAMES", "as_graph", "read", "write"]
