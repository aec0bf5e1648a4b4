"""Counting very many files in worker processes.

A small file's time goes on reading it in Python, which threads cannot share. The library keeps to
threads, because a new process would run the user's script again. The command has no such script.
"""

from __future__ import annotations

import math
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from functools import partial
from typing import Any

from .. import _extension
from .._api.count_cycles import CountRequest
from .._api.cycle_counts import CycleCounts
from .._api.side_by_side import Attempts, Finished, Group, Item, as_finished, attempt, one_share
from .._graph import Graph
from .._run.options import MaxLength, check_options
from .._support.errors import BackendError
from .._support.hardware import usable_cores
from .signals import children_outlive_a_hang_up

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there
_FILES_AHEAD = 16  # for each worker, so that none waits for this process


def count_files(
    files: list[str],
    max_length: MaxLength,
    *,
    per_node: bool = False,
    per_edge: bool = False,
    read_options: Mapping[str, Any],
    **options: Any,
) -> Iterator[Finished]:
    """As `count_many`."""
    request, checked = CountRequest(max_length, per_node, per_edge), check_options(**options)
    workers = _worker_count(checked.threads)
    in_share = partial(request.answer, options=one_share(checked, workers)._replace(threads=1))
    alone = partial(request.answer, options=checked._replace(progress=False))
    if checked.backend == "auto":
        _extension.warn_once_if_missing(math.inf)
    others = set(multiprocessing.active_children())
    # The pool starts the process that tracks its semaphores, which the clean-up needs.
    with children_outlive_a_hang_up():
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)

    def start(group: Group) -> Future[Attempts]:
        return pool.submit(_count_file, in_share, read_options, group.items[0])

    try:
        yield from as_finished(files, start, _FILES_AHEAD * workers, alone, checked)
    except BaseException as error:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()  # SIGTERM may be ignored, if it was when the command started
        if isinstance(error, BrokenExecutor):
            raise BackendError("a worker process died; try a lower --memory-limit") from None
        raise
    finally:
        pool.shutdown()


def _worker_count(threads: int | None) -> int:
    workers = min(threads or usable_cores(), usable_cores())
    return min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers


def _start_worker() -> None:
    """Ctrl-C, and the warning of a missing extension, are left to the command's own process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _extension.warned = True


def _count_file(
    count: Callable[[Graph], CycleCounts], read_options: Mapping[str, Any], file: Item
) -> Attempts:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        tried = attempt(file, read_options, count)
    return [tried._replace(warnings=[str(warning.message) for warning in caught])]
