"""What one call has to work with on this machine: threads, memory, progress and a stop flag."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from .. import _extension
from .._support.errors import warn
from .._support.hardware import usable_cores
from .._support.memory import InsufficientMemory, default_limit
from .._support.progress import Progress
from .._support.stop import StopFlag
from .costs import CostCurve
from .options import Options
from .schedule import DeferredUnits, Result, Schedule, Units, Worker

if TYPE_CHECKING:
    from .checkpoint import Checkpoint, SavedJob

# Bytes that any machine is taken to have. Asking the system what is free takes longer than counting
# a small code, so work that can make no use of more than this does not ask.
SMALL_MEMORY = 16_000_000
# The seconds of work that repay starting a thread, which takes some 0.1 ms. NumPy needs far more,
# as it holds the GIL between its operations.
_THREAD_WORTH = 5e-4
_NUMPY_THREAD_WORTH = 0.02


class LocalMachine:
    """Use it as a context manager, which closes the progress bar."""

    def __init__(self, options: Options, stop: StopFlag | None = None) -> None:
        self.options = options
        self.stop = StopFlag() if stop is None else stop
        self.progress = Progress(options.progress)
        self.compiled = _extension.module is not None and options.backend != "numpy"
        self._thread_worth = _THREAD_WORTH if self.compiled else _NUMPY_THREAD_WORTH
        self.checkpoint: Checkpoint | None = None
        self.reserved = 0  # bytes of the limit that the plan's own arrays take
        self._limit: int | None = options.memory_limit

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.progress.close(complete=error is None)
        if isinstance(error, InsufficientMemory):
            raise error.for_user(self.reserved) from None

    @property
    def limit(self) -> int:
        if self._limit is None:
            self._limit = default_limit()
        return self._limit

    def memory(self, useful: float) -> int:
        """The bytes that work may take, given the most it could use."""
        if self._limit is None and useful <= SMALL_MEMORY:
            return SMALL_MEMORY
        return self.limit - self.reserved

    def require(self, step: str, needed: int) -> None:
        """Refuse a large step that does not fit. A small one goes ahead, whatever the limit, so
        that a refusal can state what the count itself needs.
        """
        if needed > max(SMALL_MEMORY, self.memory(needed)):
            raise InsufficientMemory(step, needed, self.memory(needed))

    def recall(self, name: str) -> Any:
        """What the run that began the checkpoint chose, or None."""
        return self.checkpoint.recall(name) if self.checkpoint else None

    def note(self, name: str, choice: object) -> None:
        if self.checkpoint:
            self.checkpoint.note(name, choice)

    def warn_if_slow(self, seconds: float) -> None:
        """Call this before `seconds` of work on the CPU, which the extension may be missing for."""
        if self.options.backend == "auto":
            _extension.warn_once_if_missing(seconds)

    def threads_for(self, seconds: float, units: int) -> int:
        if seconds < 2 * self._thread_worth:
            return 1
        worthwhile = int(min(seconds / self._thread_worth, units))
        return max(1, min(self.options.threads or usable_cores(), worthwhile))

    def share_out(
        self,
        units: Units,
        costs: CostCurve,
        merge: Callable[[Result], DeferredUnits | None],
        make_workers: Callable[[int], Sequence[Worker[Result]]],
        workers: int,
        *,
        counting: bool = True,
        saved: SavedJob | None = None,
        rescue: Callable[[Exception], Sequence[Worker[Result]]] | None = None,
    ) -> None:
        """Run all the units on the workers that `make_workers(workers)` makes.

        Only `counting` work moves the progress bar and keeps to the user's batch size. If the last
        worker fails, `rescue` is given its error, and returns others to finish the work.
        """
        batch_size = self.options.batch_size if counting else None
        if (
            workers == 1
            and costs.total < self._thread_worth
            and not (batch_size or saved or rescue)
        ):
            deferred = merge(make_workers(1)[0].run(units))
            self.progress.advance(costs.total if counting else 0.0)
            if not deferred:
                return
            units, costs = deferred.units, CostCurve.even(len(deferred.units), 0.0)
        with self.schedule(units, costs, merge, counting=counting, saved=saved) as schedule:
            if schedule.finished:
                return
            failures = schedule.run(make_workers(workers))
            # A root that is too large for its share of the memory may fit in all of it.
            if (
                not schedule.finished
                and workers > 1
                and isinstance(failures[-1], InsufficientMemory)
            ):
                failures = schedule.run(make_workers(1))
            if not schedule.finished and rescue:
                failures = schedule.run(rescue(failures[-1]))
        if not schedule.finished:
            raise failures[-1]
        for failure in failures:
            if not isinstance(failure, InsufficientMemory):
                warn(f"{failure}; the others took over its work")

    @contextmanager
    def schedule(
        self,
        units: Units,
        costs: CostCurve,
        merge: Callable[[Result], DeferredUnits | None],
        *,
        counting: bool = True,
        saved: SavedJob | None = None,
    ) -> Iterator[Schedule[Result]]:
        """What is left of a job. It is saved now and then, and however the work ends."""

        def report(seconds: float) -> None:
            self.progress.advance(seconds if counting else 0.0)
            if saved:
                saved.save_if_due(schedule, costs.total)

        batch_size = self.options.batch_size if counting else None
        left = saved.unfinished(costs.total) if saved else None
        schedule = Schedule(units, costs, merge, self.stop, report, batch_size, left)
        finished_before = schedule.finished
        try:
            yield schedule
        finally:
            if saved and not finished_before:
                saved.save(schedule, costs.total)
