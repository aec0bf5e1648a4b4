"""The flags that several commands share, and the library arguments they stand for."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from .._io import FORMAT_NAMES, WRITABLE_FORMAT_NAMES
from .._run.options import BACKENDS, METHODS
from .._support.errors import InputError


def at_least(minimum: int) -> Callable[[str], int]:
    """An argparse type for whole numbers."""

    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {minimum} or more")
        return int(text)

    return convert


def _size(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _devices(text: str) -> list[int] | str:
    return text if text == "all" else [at_least(0)(part.strip()) for part in text.split(",")]


def _liftings(text: str) -> list[int]:
    sizes = []
    for part in map(str.strip, text.split(",")):
        if part.startswith("set"):
            from .._io.ldpc.nr import SET_OF_LIFTING

            if not (found := [Z for Z, index in SET_OF_LIFTING.items() if part == f"set{index}"]):
                raise argparse.ArgumentTypeError(f"{part!r} is no 5G set: those are set0 to set7")
        else:
            found = [at_least(1)(part)]
        sizes += found
    return sizes


def _number(metavar: str, help: str) -> dict[str, Any]:
    return {"type": at_least(1), "metavar": metavar, "help": help}


# Each table maps a keyword of the library to its flag, and that flag's settings.
_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "format": (
        "--format",
        {"metavar": "NAME", "help": f"{', '.join(FORMAT_NAMES)} (default: detect it)"},
    ),
    "lifting": (
        "--lifting",
        {
            "type": _liftings,
            "action": "extend",
            "metavar": "Z",
            "help": "the circulant size of a matrix of shifts; count and compare take several, "
            "such as 16,32, or set0 to set7 for those of a 5G set",
        },
    ),
    "block_length": ("--block-length", _number("N", "the code length of a DVB address table")),
    "block_rows": ("--block-rows", _number("M", "keep the top-left blocks, as 5G does for a rate")),
    "variable": ("--variable", {"metavar": "NAME", "help": "the matrix or sheet, among several"}),
    "kind": (
        "--kind",
        {"choices": ("tanner", "general"), "help": "read a matrix as H, or as an adjacency matrix"},
    ),
    "transpose": ("--transpose", {"action": "store_true", "help": "exchange rows and columns"}),
    "simplify": (
        "--simplify",
        {"action": "store_true", "help": "merge repeated edges, and drop directions and loops"},
    ),
}
_RUNNING: dict[str, tuple[str, dict[str, Any]]] = {
    "method": (
        "--method",
        {
            "choices": METHODS,
            "help": "how to count (default: auto)",
        },
    ),
    "backend": (
        "--backend",
        {"choices": BACKENDS, "help": "where to run (default: auto)"},
    ),
    "symmetry": (
        "--no-symmetry",
        {"action": "store_false", "help": "do not look for or use symmetry"},
    ),
    "batch_size": ("--batch-size", _number("N", "roots in a batch (default: automatic)")),
    "memory_limit": (
        "--memory-limit",
        {"type": _size, "metavar": "SIZE", "help": "working memory, such as 2GB"},
    ),
    "threads": ("--threads", _number("N", "CPU threads (default: all)")),
    "progress": (
        "--progress",
        {
            "action": argparse.BooleanOptionalAction,
            "help": "show a progress bar (default: on long work, in a terminal)",
        },
    ),
    "devices": (
        "--devices",
        {"type": _devices, "metavar": "LIST", "help": "GPUs to use, such as 0,1 or all"},
    ),
    "client": ("--scheduler", {"metavar": "ADDRESS", "help": "run on this Dask cluster"}),
}


def add_input(parser: argparse.ArgumentParser, *, many: bool = False) -> None:
    """The file or files, or the example, and how to read them."""
    parser.add_argument(
        "files" if many else "file",
        nargs="*" if many else "?",
        default=[] if many else None,
        metavar="FILE",
        help="a code or graph; - is standard input",
    )
    parser.add_argument(
        "--example", action="store_true", help="use Tanner's (155, 64) code in place of a file"
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    for keyword, (flag, settings) in _READING.items():
        group.add_argument(flag, dest=keyword, default=None, **settings)


def add_running(parser: argparse.ArgumentParser, *keywords: str) -> None:
    """The flags for these keywords of `count_cycles`, or for all of them."""
    group = parser.add_argument_group("running")
    for keyword in keywords or _RUNNING:
        flag, settings = _RUNNING[keyword]
        group.add_argument(flag, dest=keyword, default=None, **settings)


def add_checkpoint(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--checkpoint", metavar="PATH", help="save the finished work there, and go on from it"
    )


def add_max_length(
    parser: argparse.ArgumentParser, *, girth_only: bool = False
) -> argparse._MutuallyExclusiveGroup:
    """Returns the group of the flags that exclude one another."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--max-length",
        type=at_least(0),
        metavar="L",
        help="the longest cycles (default: just below twice the girth)",
    )
    if girth_only:
        group.add_argument(
            "--girth-only",
            dest="max_length",
            action="store_const",
            const="girth",
            help="count only the shortest cycles, which is quicker",
        )
    return group


def add_output_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--to", choices=WRITABLE_FORMAT_NAMES, help="the format to write (default: by extension)"
    )


def _given(args: argparse.Namespace, table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in vars(args).items() if key in table and value is not None}


def running(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for the running flags that were given. The defaults stay the library's."""
    return _given(args, _RUNNING)


def reading(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read` for the flags that were given."""
    given = _given(args, _READING)
    if len(sizes := liftings(args)) > 1:
        raise InputError(
            f"--lifting names {len(sizes)} sizes, and only count and compare take several"
        )
    return given | {"lifting": sizes[0]} if sizes else given


def liftings(args: argparse.Namespace) -> list[int]:
    return list(dict.fromkeys(args.lifting or ()))
