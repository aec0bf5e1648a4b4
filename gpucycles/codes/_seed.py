"""The `seed` argument that every random construction takes."""

from __future__ import annotations

import numpy as np

from .._support.errors import whole_number


def generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    """A generator: fresh for None, repeatable for a number, or the caller's own."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed, 0))
