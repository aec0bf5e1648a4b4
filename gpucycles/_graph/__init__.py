"""The graph type, the pattern of entries that it stores, and the names of its nodes."""

from .graph import Graph, GraphLike

__all__ = ["Graph", "GraphLike"]
