"""Bivariate bicycle quantum codes (Bravyi, Cross, Gambetta, Maslov, Rall and Yoder).

With S(k) the cyclic shift of size k, x = S(x_order) (x) I and y = I (x) S(y_order) are commuting
permutation matrices. Two polynomials A and B in them give H_X = [A | B] and H_Z = [B^T | A^T].
"""

from __future__ import annotations

import re

import numpy as np

from .._graph import Graph
from .._graph.blocks import Blocks
from .._graph.patterns import check_size
from .._support.errors import InputError, whole_number

_MONOMIAL = re.compile(
    r"1|(?=[xy])(?:(x)(?:\^?(-?\d{1,9}))?(?:\*(?=y))?)?(?:(y)(?:\^?(-?\d{1,9}))?)?"
)


def bivariate_bicycle(x_order: int, y_order: int, a: str, b: str, *, checks: str = "x") -> Graph:
    """Build one half of a bivariate bicycle quantum code, after Bravyi and others.

    Parameters
    ----------
    x_order, y_order : int
        The orders of x and y, usually written l and m.
    a, b : str
        The polynomials A and B: sums of distinct monomials such as "1", "y", "x^3" and "x^2*y^5".
    checks : {"x", "z"}
        Whether to build ``H_X = [A | B]`` or ``H_Z = [B^T | A^T]``.

    Returns
    -------
    Graph
        The Tanner graph of those checks.

    Examples
    --------
    The [[144, 12, 12]] code:

    >>> bivariate_bicycle(12, 6, "x^3 + y + y^2", "y^3 + x + x^2")
    <Tanner graph: 144 variables, 72 checks, 432 edges>
    """
    x_order, y_order = whole_number("x_order", x_order, 1), whole_number("y_order", y_order, 1)
    if checks not in ("x", "z"):
        raise InputError(f'checks must be "x" or "z", not {checks!r}')
    halves = [_monomials(polynomial, x_order, y_order) for polynomial in (a, b)]
    size = x_order * y_order
    check_size(3 * size, sum(map(len, halves)) * size)
    if checks == "z":
        halves = [[(-i, -j) for i, j in half] for half in reversed(halves)]
    # A power of x picks the block, and a power of y the shift within it.
    circulants = [
        (row, side * x_order + (row + i) % x_order, j)
        for side, half in enumerate(halves)
        for i, j in half
        for row in range(x_order)
    ]
    rows, columns, shifts = np.array(circulants).T
    return Graph._of_blocks(Blocks.checked(rows, columns, shifts, (x_order, 2 * x_order), y_order))


def _monomials(polynomial: str, x_order: int, y_order: int) -> list[tuple[int, int]]:
    """The powers of x and y in each term."""
    if not isinstance(polynomial, str):
        raise InputError(f'a polynomial is text such as "x^3 + y + y^2", not {polynomial!r}')
    terms: dict[tuple[int, int], str] = {}
    for term in map(str.strip, polynomial.split("+")):
        match = _MONOMIAL.fullmatch(
            re.sub(r"(?<!\d)\s+|\s+(?![\s\d])", "", term).replace("**", "^")
        )
        if not match:
            raise InputError(f"{term!r} in {polynomial!r} is not a monomial such as x^2*y")
        x, i, y, j = match.groups()
        powers = (int(i or 1) % x_order if x else 0, int(j or 1) % y_order if y else 0)
        if powers in terms:
            raise InputError(
                f"{terms[powers]} and {term} in {polynomial!r} are equal at these orders, "
                "so they would cancel"
            )
        terms[powers] = term
    return list(terms)
