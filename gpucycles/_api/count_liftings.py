"""`count_liftings`: the cycles of a whole array of quasi-cyclic codes."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._cycles.gpu_trials import GPU_TRIALS
from .._cycles.liftings.base import BaseGraph
from .._cycles.liftings.choice import Scorer
from .._devices.device import beside, is_on_gpu, to_host
from .._graph import Graph, conversions
from .._graph.blocks import Blocks
from .._run.dispatcher import Dispatcher
from .._run.machine import LocalMachine
from .._run.options import DevicesOption, Options, check_options
from .._support.errors import InputError, whole_number
from .._support.progress import Progress, ProgressOption
from .candidates import Candidates

if TYPE_CHECKING:
    from distributed import Client

_LONGEST = 10_000  # as far as `count_cycles` lists the lengths of any graph
# The shifts and counts in one part of the candidates, which bounds the memory. It is chosen so that
# a part of the largest standard base fills a GPU's launch.
_NUMBERS_AT_ONCE = 1 << 23


def count_liftings(
    shifts: ArrayLike,
    lifting: ArrayLike,
    max_length: int,
    *,
    backend: str = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
    devices: DevicesOption = None,
    client: Client | str | None = None,
) -> dict[int, np.ndarray]:
    """Count the cycles of many quasi-cyclic codes, from their shifts, exactly and at any girth.

    A candidate takes microseconds if its base matrix is small, or if `max_length` is below twice
    its girth. Any other takes as long as in `count_cycles`. See :doc:`performance`.

    Parameters
    ----------
    shifts : array_like, shape (..., block rows, block columns)
        The exponent matrices, as for `Graph.from_exponents`, with -1 for an empty block and one
        circulant in any other. Shifts are taken modulo the candidate's lifting. A CuPy array of
        integers is counted on its GPU.
    lifting : int or array_like
        The size Z of the circulants, up to 2^31 - 1. It broadcasts against the leading axes of
        `shifts`, so one matrix can be counted at many sizes.
    max_length : int
        The longest length to count.
    backend, threads, progress, devices, client
        As for `count_cycles`.

    Returns
    -------
    dict
        ``{length: cycles}`` for each even length from 4. Each value is an int64 array over the
        leading axes, which is CuPy's if `shifts` is.

    Raises
    ------
    InputError
        If an argument cannot be used, or a count does not fit in int64.
    BackendError
        If a back end, GPU or cluster that was asked for cannot run.

    Examples
    --------
    >>> import numpy as np
    >>> shifts = np.random.default_rng(1).integers(31, size=(1000, 3, 5))
    >>> counts = count_liftings(shifts, 31, 8)
    >>> counts[6].shape, int(np.sum(counts[4] + counts[6] == 0))
    ((1000,), 30)

    One matrix at three sizes:

    >>> count_liftings([[0, 0, 0], [0, 2, 6]], [4, 5, 6], 4)
    {4: array([4, 0, 6])}
    """
    options = check_options(
        backend=backend, threads=threads, progress=progress, devices=devices, client=client
    )
    if (longest := whole_number("max_length", max_length, 0)) > _LONGEST:
        raise InputError(f"max_length can be at most {_LONGEST:,}, not {longest:,}")
    gpu = cast(Any, shifts).device if conversions.is_instance(shifts, "cupy", "ndarray") else None
    with gpu or nullcontext():
        candidates, lengths = Candidates(shifts, lifting), range(4, longest + 1, 2)
        counts = np.zeros((len(lengths), candidates.size), np.int64)
        _fill(counts, candidates, options._replace(default_gpu=gpu and gpu.id))
        arrays = beside(shifts, counts.reshape(len(lengths), *candidates.shape))
        return {length: arrays[at, ...] for at, length in enumerate(lengths)}


def _fill(counts: np.ndarray, candidates: Candidates, options: Options) -> None:
    """`counts` has the shape (lengths, candidates), and starts as zeros."""
    (lengths, total), progress = counts.shape, Progress(options.progress)
    with progress, LocalMachine(options._replace(progress=False)) as machine:
        scorer = Scorer(candidates.filled, max(lengths + 1, 2), machine)
        if not (counts.size and scorer.base.size):
            with Dispatcher(machine, GPU_TRIALS):  # a back end that cannot run is still an error
                return
        step = _NUMBERS_AT_ONCE // (scorer.base.size + 4 * lengths) + 1
        for first in range(0, total, step):
            shifts, liftings = candidates.part(first, min(first + step, total), scorer.places)
            rows = counts[:, first : first + step].T
            rows[:] = -1

            def report(_: float = 0.0, first: int = first, rows: np.ndarray = rows) -> None:
                progress.reach((first + np.count_nonzero(rows[:, 0] >= 0)) / total)

            machine.progress = Progress(options.progress is not False and report)
            _score(rows, scorer, shifts, liftings, len(rows) / (total - first), machine)
            done = first + np.count_nonzero(rows[:, 0] >= 0)
            with closing(_count_the_rest(rows, scorer.base, shifts, liftings, options)) as outcomes:
                for at, error in outcomes:
                    if error:
                        raise InputError(f"{candidates.name(first + at)}: {error}")
                    progress.reach((done := done + 1) / total)


def _score(
    rows: np.ndarray,
    scorer: Scorer,
    shifts: Any,
    liftings: np.ndarray,
    share: float,
    machine: LocalMachine,
) -> None:
    # Each part has a dispatcher of its own, so that no GPU or cluster keeps the parts before it.
    with Dispatcher(machine, GPU_TRIALS) as dispatcher:
        local = dispatcher.local
        if is_on_gpu(shifts) and local.take_gpu(shifts.device.id):
            try:
                if len(local.current().devices) == 1:
                    return scorer.fill(rows, shifts, liftings, share, dispatcher)
            except MemoryError as error:
                if not local.can_leave_gpu():
                    raise
                local.leave_gpu(error)
        return scorer.fill(rows, to_host(shifts), liftings, share, dispatcher)


def _graphs(base: BaseGraph, shifts: np.ndarray, liftings: np.ndarray) -> Iterator[Graph]:
    for own, Z in zip(shifts, liftings.tolist(), strict=True):
        rows, columns = (ends[own >= 0] for ends in base.ends)
        yield Graph._of_blocks(Blocks(rows, columns, own[own >= 0] % Z, base.shape, Z))


def _count_the_rest(
    rows: np.ndarray, base: BaseGraph, shifts: Any, liftings: np.ndarray, options: Options
) -> Generator[tuple[int, InputError | None], None, None]:
    """Fill the rows that are still -1 by counting graphs, and give each one's number and error."""
    if not len(left := np.flatnonzero(rows[:, 0] < 0)):
        return
    from .count_cycles import CountRequest
    from .count_many import count_each

    if options.backend == "cuda":
        # Each would need launches of its own, so it goes to a GPU only if it repays them.
        first = options.devices[0] if isinstance(options.devices, tuple) else options.default_gpu
        options = options._replace(backend="auto", devices=None, default_gpu=first)
    graphs = _graphs(base, to_host(shifts[beside(shifts, left)]), liftings[left])
    lengths = range(4, 2 * rows.shape[1] + 3, 2)
    request = CountRequest(lengths[-1], per_node=False, per_edge=False)
    with closing(count_each(graphs, request, {}, options._replace(progress=False))) as results:
        for index, result in results:
            at = int(left[index])
            if isinstance(result, InputError):
                yield at, result
            elif max(result.counts.values(), default=0) >= 1 << 63:
                yield at, InputError("a count does not fit in int64; count_cycles can give it")
            else:
                rows[at] = [result.counts.get(length, 0) for length in lengths]
                yield at, None
