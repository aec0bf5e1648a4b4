"""A table for jobs in which each unit gives one row."""

from __future__ import annotations

import numpy as np

from ..._run.job import BatchCounts


class StackedRows:
    def __init__(self, units: int, width: int) -> None:
        self._rows = np.empty((units, width), np.int64)

    def add(self, batch: BatchCounts) -> None:
        for first, rows in batch.rows:
            self._rows[first : first + len(rows)] = rows

    def counts(self) -> np.ndarray:
        return self._rows
