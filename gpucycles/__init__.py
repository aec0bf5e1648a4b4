"""Exact counts of the short cycles of Tanner graphs and general graphs.

Examples
--------
>>> import gpucycles
>>> gpucycles.count_cycles([[1, 1, 1], [1, 1, 1], [1, 1, 1]]).counts
{4: 9, 6: 6}
"""

import importlib as _importlib
import typing as _typing

from ._support.errors import BackendError, InputError
from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import codes, plot
    from ._api.ace_spectrum import ace_spectrum
    from ._api.compare import Comparison, compare
    from ._api.count_cycles import count_cycles
    from ._api.count_liftings import count_liftings
    from ._api.count_many import count_many
    from ._api.cycle_counts import CycleCounts
    from ._api.girth import girth
    from ._api.half_iterations import half_iterations
    from ._api.iter_cycles import iter_cycle_blocks, iter_cycles
    from ._api.local_girth import local_girth
    from ._api.trapping_results import TrappingSet, TrappingSets
    from ._api.trapping_sets import iter_trapping_sets, trapping_sets
    from ._graph import Graph
    from ._io import read, write

# Each name loads on first use, so that a command pays only for what it runs.
_HOMES = {
    "Comparison": "_api.compare",
    "CycleCounts": "_api.cycle_counts",
    "Graph": "_graph",
    "TrappingSet": "_api.trapping_results",
    "TrappingSets": "_api.trapping_results",
    "ace_spectrum": "_api.ace_spectrum",
    "codes": "codes",
    "compare": "_api.compare",
    "count_cycles": "_api.count_cycles",
    "count_liftings": "_api.count_liftings",
    "count_many": "_api.count_many",
    "girth": "_api.girth",
    "half_iterations": "_api.half_iterations",
    "iter_cycle_blocks": "_api.iter_cycles",
    "iter_cycles": "_api.iter_cycles",
    "iter_trapping_sets": "_api.trapping_sets",
    "local_girth": "_api.local_girth",
    "plot": "plot",
    "read": "_io",
    "trapping_sets": "_api.trapping_sets",
    "write": "_io",
}

__all__ = [
    "BackendError",
    "Comparison",
    "CycleCounts",
    "Graph",
    "InputError",
    "TrappingSet",
    "TrappingSets",
    "__version__",
    "ace_spectrum",
    "codes",
    "compare",
    "count_cycles",
    "count_liftings",
    "count_many",
    "girth",
    "half_iterations",
    "iter_cycle_blocks",
    "iter_cycles",
    "iter_trapping_sets",
    "local_girth",
    "plot",
    "read",
    "trapping_sets",
    "write",
]


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = _importlib.import_module("." + _HOMES[name], __name__)
    value = globals()[name] = module if _HOMES[name] == name else getattr(module, name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
