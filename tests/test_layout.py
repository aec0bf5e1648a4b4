"""The package's root. The order of its folders is checked by `lint-imports`."""

from pathlib import Path

import gpucycles


def test_the_root_holds_few_modules():
    assert len(list(Path(gpucycles.__file__).parent.glob("*.py"))) <= 6


def test_compare_returns_a_public_type():
    assert type(gpucycles.compare([[[1, 1], [1, 1]]] * 2)) is gpucycles.Comparison
