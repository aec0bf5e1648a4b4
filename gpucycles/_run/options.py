"""The options that say how to count, checked once."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from .._support.errors import InputError, whole_number
from .._support.memory import parse_size
from .._support.progress import ProgressOption

if TYPE_CHECKING:
    from distributed import Client

METHOD_NAMES = ("dense", "recurrence", "frontier", "join")
METHODS = ("auto", *METHOD_NAMES)
BACKENDS = ("auto", "cuda", "native", "numpy")

MaxLength: TypeAlias = int | str | None
DevicesOption: TypeAlias = int | Iterable[int] | str | None


class Options(NamedTuple):
    """See `count_cycles`. Those that come from a user go through `check_options`."""

    method: str = "auto"
    backend: str = "auto"
    symmetry: bool = True
    batch_size: int | None = None
    memory_limit: int | None = None
    threads: int | None = None
    progress: ProgressOption = None
    devices: tuple[int, ...] | str | None = None
    client: Client | str | None = None
    default_gpu: int | None = (
        None  # if that is not the current one of the thread that does the work
    )

    def for_other_threads(self) -> Options:
        """For work that is done later or elsewhere, on the GPU that is current here and now."""
        if "cupy" not in sys.modules or self.client is not None or self.default_gpu is not None:
            return self
        from .._devices import cuda_setup

        return self._replace(default_gpu=cuda_setup.selected_device())

    def gpus(self) -> tuple[int, ...] | str | None:
        return self.devices or (None if self.default_gpu is None else (self.default_gpu,))


def check_options(
    method: str = "auto",
    backend: str = "auto",
    symmetry: bool = True,
    batch_size: int | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
    devices: DevicesOption = None,
    client: Client | str | None = None,
) -> Options:
    """The options with sizes in bytes and devices as a tuple, or an `InputError`."""
    for name, value, choices in (("method", method, METHODS), ("backend", backend, BACKENDS)):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    check_progress(progress)
    if devices is not None and (backend not in ("auto", "cuda") or client is not None):
        raise InputError("devices names local GPUs: use it with the cuda back end alone")
    return Options(
        method,
        backend if devices is None else "cuda",
        bool(symmetry),
        None if batch_size is None else whole_number("batch_size", batch_size, 1),
        None if memory_limit is None else parse_size(memory_limit),
        None if threads is None else whole_number("threads", threads, 1),
        progress,
        None if devices is None else _device_numbers(devices),
        client,
    )


def check_progress(progress: object) -> None:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be None, True, False or a function, not {progress!r}")


def check_max_length(max_length: object) -> MaxLength:
    if max_length is None or (isinstance(max_length, str) and max_length == "girth"):
        return max_length
    if isinstance(max_length, str):
        raise InputError(f'max_length must be a whole number, None or "girth", not {max_length!r}')
    return whole_number("max_length", max_length, 0)


def _device_numbers(devices: int | Iterable[int] | str) -> tuple[int, ...] | str:
    if isinstance(devices, str) and devices == "all":
        return devices
    listed = (
        devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    )
    numbers = tuple(whole_number('each of devices, unless it is "all",', d, 0) for d in listed)
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"devices must name one or more GPUs, each once, not {devices!r}")
    return numbers
