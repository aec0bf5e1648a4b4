"""The codes that the benchmarks run on, as SciPy matrices."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import gpucycles

DIRECTORY = Path(
    os.environ.get("GPUCYCLES_CODES") or Path(__file__).resolve().parents[3] / "shared" / "codes"
)
FILES = {
    "Code A": "PEGirReg504x1008",
    "Code B": "PEGReg504x1008",
    "Code C": "8000.4000.3.483",
    "Code D": "10000.10000.3.631",
    "10GBASE-T": "10GBPS-ETHERNET_1723_2048.alist",
    "DVB-S2 1/2": "DVB-S2_64800x32400.alist.gz",
    "DVB-S2 table": "ldpc_table_FECFRAME_NORMAL_C1_2.csv",
    "Tanner": "tanner.qc",
    "Wi-Fi 648 5/6": "N648_R56.qc",
    "H2048": "H2048_8023an.mat",
    "wiki-Vote": "wiki-Vote.txt.gz",
    "5G BG1": "NR_1_1_384.txt",
}
# A base with the size and the degrees of Wi-Fi's at rate 1/2.
_LIKE_WI_FI = (
    "x...xx..x..xxx..........",
    "xx..x.xxx....xx.........",
    "x.x.x...x.x...xx........",
    "x..xx...xx.....xx.......",
    "x...x...x.xx....xx......",
    "x.xxx.x.x........xx.....",
    "x...x...xx..x.....xx....",
    "xx..x.x.x..........xx...",
    "xx.xxx..x...........xx..",
    "x...x...x.xx.........xx.",
    "x.x.xx.xx.............xx",
    "x...x..xxx..x..........x",
)


class Missing(Exception):
    """Something that a section needs, such as the real codes, is not here, so it is skipped."""


def path(name: str) -> Path:
    file = DIRECTORY / FILES[name]
    if not file.exists():
        raise Missing(f"{file} is missing; set GPUCYCLES_CODES to the directory of real codes")
    return file


@cache
def real(name: str) -> Any:
    return gpucycles.read(path(name)).to_scipy()


@cache
def random_code(variables: int, dv: int = 3, dc: int = 6) -> Any:
    """A regular code of girth 6, so that every size is counted up to length 10."""
    return gpucycles.codes.random_regular(variables, dv, dc, seed=1, girth=6).to_scipy()


@cache
def irregular_code(variables: int) -> Any:
    """Rate 1/2, with variables of degree 2, 3 and 8. An edge is taken out of each 4-cycle."""
    draw, checks = np.random.default_rng(1), variables // 2
    columns = np.arange(variables).repeat(draw.choice([2, 3, 8], variables, p=[0.45, 0.4, 0.15]))
    rows = draw.permutation(len(columns)) % checks
    matrix = scipy.sparse.coo_array((np.ones(len(rows), bool), (rows, columns))).tolil()
    for cycle in gpucycles.iter_cycles(matrix, 4):
        matrix[cycle[1] - variables, cycle[0]] = False
    return scipy.sparse.csr_array(matrix, dtype=np.int64)


def shift_tables(name: str, lifting: int, count: int, girth: int) -> np.ndarray:
    """Random shifts for a base, with a girth of at least 4 or 6."""
    if name in FILES:
        filled = gpucycles.read(path(name), lifting=lifting).shifts >= 0
    elif name == "Wi-Fi 12 x 24":
        filled = np.array([list(row) for row in _LIKE_WI_FI]) == "x"
    else:
        filled = np.ones([int(size) for size in name.split(" x ")], bool)
    draw = np.random.default_rng(1)
    tables, each = np.full((count, *filled.shape), -1), np.arange(count)
    for column in np.argsort(-filled.sum(axis=0), kind="stable"):
        for row in np.flatnonzero(filled[:, column]):
            merits, chosen = draw.random((count, lifting), np.float32), tables[0] >= 0
            # Each rectangle of shifts that are chosen already rules one value out.
            for a, b in np.argwhere(chosen & chosen[row] & chosen[:, [column]] & (girth > 4)):
                merits[
                    each, (tables[:, row, b] - tables[:, a, b] + tables[:, a, column]) % lifting
                ] = -1
            tables[:, row, column] = merits.argmax(axis=1)
    return tables


def with_row_of_ones(matrix: Any) -> Any:
    return scipy.sparse.vstack([matrix, np.ones((1, matrix.shape[1]), np.int64)], format="csr")


def hamming(checks: int) -> Any:
    return scipy.sparse.csr_array(np.arange(1, 1 << checks) >> np.arange(checks)[:, None] & 1)


def short_codes() -> dict[str, Any]:
    names = ("Code A", "Code B", "10GBASE-T")
    return {"(3,6), n = 96": random_code(96)} | {name: real(name) for name in names}


def long_codes() -> dict[str, Any]:
    return {
        "Code C": real("Code C"),
        "Code D": real("Code D"),
        "(3,6), n = 10^6": random_code(10**6),
        "(4,8), n = 10^4": random_code(10**4, 4, 8),
        "(4,8), n = 10^5": random_code(10**5, 4, 8),
        "(3,4), n = 10^5": random_code(10**5, 3, 4),
        "irregular, n = 10^5": irregular_code(10**5),
        "DVB-S2 1/2": real("DVB-S2 1/2"),
    }
