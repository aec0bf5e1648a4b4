"""A table for jobs in which each unit gives one row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._run.job import BatchCounts


class StackedRows(NamedTuple):
    table: np.ndarray
    places: np.ndarray | None = None  # each unit's row, if that is not its own number

    def add(self, batch: BatchCounts) -> None:
        for first, rows in batch.rows:
            units = slice(first, first + len(rows))
            self.table[units if self.places is None else self.places[units]] = rows

    def counts(self) -> np.ndarray:
        return self.table
