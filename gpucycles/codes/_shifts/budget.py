"""What a search may spend, and running its steps side by side.

A step is a fixed number of operations. Steps run in rounds, and a round is planned only from the
results of whole rounds before it, so the outcome does not depend on the threads.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from numbers import Real
from time import monotonic
from typing import Self, TypeVar

import numpy as np

from ... import _extension
from ..._run.options import check_options
from ..._support.errors import BackendError, InputError, whole_number
from ..._support.hardware import usable_cores
from ..._support.progress import Progress, ProgressOption
from ..._support.stop import POLL_SECONDS, StopFlag, Stopped
from .._seed import generator

# All of these were chosen, not measured. Seeded codes depend on the first two.
STEP_WORK = 1 << 24  # operations in a step, as the compiled searches count them
_ROUND = 8  # steps in a round; a search with no limit on its steps may take a multiple
_DEFAULT_SECONDS = 10.0  # the time limit if neither a time nor a number of steps is given
_SEARCH_SHARE = 0.97  # the fraction of the time limit for searching; the rest is for the recount

T = TypeVar("T")


class Budget:
    """The time and steps of a search. Its `with` block ends quietly when either runs out.

    With `survives_ctrl_c` it does so on Ctrl-C too, and keeps the exception in `interruption`.
    """

    def __init__(
        self,
        seed: int | np.random.Generator | None,
        time_limit: float | None,
        steps: int | None,
        threads: int | None,
        progress: ProgressOption,
        survives_ctrl_c: bool = False,
    ) -> None:
        self._began = monotonic()
        self.threads = check_options(threads=threads, progress=progress).threads or usable_cores()
        self._steps = math.inf if steps is None else whole_number("steps", steps, 1)
        if time_limit is None:
            self._seconds = _DEFAULT_SECONDS if steps is None else math.inf
        elif isinstance(time_limit, Real) and time_limit is not True and 0 < time_limit < math.inf:
            self._seconds = float(time_limit) * _SEARCH_SHARE
        else:
            raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        self._bits = generator(seed).bit_generator
        if _extension.module is None:
            raise BackendError(f"gpucycles cannot search for shifts, as {_extension.problem}")
        self.round_size = _ROUND * (1 if steps else math.ceil(self.threads / _ROUND))
        self.stop = StopFlag()
        self.interruption: KeyboardInterrupt | None = None
        self._survives_ctrl_c, self._taken = survives_ctrl_c, 0
        self._progress = Progress(progress, "searching")

    def __enter__(self) -> Self:
        self._pool = ThreadPoolExecutor(self.threads)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        self.stop.set()
        self._pool.shutdown(cancel_futures=True)
        finished = error is None or isinstance(error, Stopped)
        self._progress.close(complete=finished)
        if self._survives_ctrl_c and isinstance(error, KeyboardInterrupt):
            self.interruption = error
            return True
        return finished

    @property
    def counts_steps(self) -> bool:
        """If so, a seed must give the code that it gave in every earlier release."""
        return self._steps < math.inf

    @property
    def time_used(self) -> float:
        """As a fraction of the limit."""
        return (monotonic() - self._began) / self._seconds

    def seed(self) -> int:
        return int(self._bits.random_raw()) >> 1

    def random_shifts(self, count: int, lifting: int) -> np.ndarray:
        return (self._bits.random_raw(count) % np.uint64(lifting)).astype(np.int32)

    def set_aside(self, seconds: float) -> None:
        """Keep time for what follows the search, but no more than half."""
        self._seconds -= min(seconds, self._seconds / 2)

    def prepare(self, work: Callable[[], T]) -> T:
        """Run `work`, which does not count as a step, but which the time limit can cut short."""
        future = self._pool.submit(work)
        while wait([future], POLL_SECONDS).not_done:
            self._watch()
        return future.result()

    def run(self, steps: Sequence[Callable[[], object]]) -> None:
        """Take a round of steps. Those that are cut short keep what they had found."""
        self._watch()
        self.stop.check()
        if self._taken >= self._steps:
            raise Stopped
        allowed = int(min(len(steps), self._steps - self._taken))
        for future in [self._pool.submit(self._take, step) for step in steps[:allowed]]:
            while wait([future], POLL_SECONDS).not_done:
                self._watch()
            future.result()
            self._taken += 1

    def _take(self, step: Callable[[], object]) -> None:
        with suppress(Stopped):
            self.stop.check()
            step()

    def _watch(self) -> None:
        if (elapsed := self.time_used) >= 1:
            self.stop.set()
        self._progress.reach(max(elapsed, self._taken / self._steps))
