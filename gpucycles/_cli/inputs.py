"""The files that a command was given: finding, reading and counting them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

from .._api.cycle_counts import CycleCounts
from .._graph import Graph
from .._support.errors import InputError
from .flags import liftings, reading, running
from .output import BAD_INPUT, report

_MANY_FILES = 300  # files from which worker processes are started; chosen, not measured


class Input(NamedTuple):
    """A file, with the size that it is lifted to if several were asked for."""

    file: str
    lifting: int | None = None

    def keys_for_json(self) -> dict[str, int]:
        return {} if self.lifting is None else {"circulant_size": self.lifting}

    def __str__(self) -> str:
        return self.file if self.lifting is None else f"{self.file} Z={self.lifting}"


def expand_wildcards(args: argparse.Namespace) -> None:
    """Expand * and ? on Windows, whose shells do not. No file name there can contain them."""
    if sys.platform != "win32":
        return
    if "files" in args:
        args.files = [file for word in args.files for file in _matches(word)]
    elif getattr(args, "file", None):
        files = _matches(args.file)
        if len(files) > 1:
            raise InputError(f"{args.file} matches {len(files)} files, and this command takes one")
        args.file = files[0]


def _matches(word: str) -> list[str]:
    """As in other shells, a pattern that matches nothing stands for itself."""
    import glob

    is_pattern = "*" in word or "?" in word
    return (sorted(glob.glob(word.replace("[", "[[]"))) if is_pattern else []) or [word]


def input_files(args: argparse.Namespace) -> list[str]:
    """The files to read, which are none for the example."""
    files = args.files if "files" in args else [args.file] * (args.file is not None)
    if getattr(args, "example", False):
        if files or liftings(args) or reading(args):
            raise InputError("--example takes no file and no flags for reading one")
    elif not files:
        raise InputError("give a FILE, or --example for a built-in code")
    if files.count("-") > 1:
        raise InputError("standard input can be read only once")
    return files


def read_input(args: argparse.Namespace) -> Graph:
    """The one graph that the command was given."""
    from .. import read

    if files := input_files(args):
        # --progress leaves its bar on the screen, so it applies to the count and not to reading.
        quiet = getattr(args, "progress", None) is False
        return read(files[0], progress=False if quiet else None, **reading(args))
    from ..codes import tanner_155

    graph = tanner_155()
    graph._source = "Tanner's (155, 64) code"
    return graph


def for_each_input(args: argparse.Namespace, answer: Callable[[Graph], None]) -> int:
    """The exit status. Among several files, a bad one is reported and the rest go on."""
    from .._io import read_one_of_several

    files, status = input_files(args), 0
    if len(files) <= 1:
        answer(read_input(args))
        return 0
    for file in files:
        try:
            answer(read_one_of_several(file, reading(args)))
        except InputError as error:
            report_bad_file(Input(file), error)
            status = BAD_INPUT
    return status


def report_bad_file(bad: Input, error: InputError) -> None:
    message = str(error) if bad.file in str(error) else f"{bad.file}: {error}"
    report("error", message if bad.lifting is None else f"at Z = {bad.lifting}, {message}")


def _worth_processes(files: list[str], options: dict[str, Any]) -> bool:
    elsewhere = options.keys() & {"client", "devices"} or options.get("backend") == "cuda"
    if len(files) < _MANY_FILES or elsewhere or options.get("threads") == 1:
        return False
    # Standard input and pipes such as /dev/fd/63 cannot be opened by another process.
    return not any(file == "-" or file.startswith(("/dev/", "/proc/")) for file in files)


def count_inputs(
    args: argparse.Namespace, **options: Any
) -> Iterator[tuple[int, Input, CycleCounts | None]]:
    """Each input, after its position, as it finishes. A bad one is reported and gives None."""
    import gpucycles

    files, options = input_files(args), options | running(args)
    count_many: Callable[..., Iterator[tuple[int, CycleCounts | InputError]]] = gpucycles.count_many
    if len(liftings(args)) > 1:
        graphs = _at_each_size(args)
        read, results = list(graphs), count_many(graphs.values(), args.max_length, **options)
    elif len(files) > 1:
        if _worth_processes(files, options):
            from .processes import count_files

            count_many = count_files
        read = [Input(file) for file in files]
        results = count_many(files, args.max_length, read_options=reading(args), **options)
    else:
        if getattr(args, "checkpoint", None) is not None:
            options["checkpoint"] = args.checkpoint
        result = gpucycles.count_cycles(read_input(args), args.max_length, **options)
        yield 0, Input("".join(files)), result
        return
    for index, outcome in results:
        if isinstance(outcome, InputError):
            report_bad_file(read[index], outcome)
        yield index, read[index], None if isinstance(outcome, InputError) else outcome


def _at_each_size(args: argparse.Namespace) -> dict[Input, Graph | InputError]:
    """Among several files, one that has a size of its own is there once."""
    from .._io import read, read_one_of_several

    if "-" in args.files:
        raise InputError("standard input can be read only once, so it takes one --lifting")
    graphs: dict[Input, Graph | InputError] = {}
    for file, size in product(args.files, liftings(args)):
        options = reading(argparse.Namespace(**vars(args) | {"lifting": [size]}))
        try:
            if len(args.files) == 1:
                graph = read(file, progress=False, **options)
            else:
                graph = read_one_of_several(file, options)
            graphs[Input(file, graph._lifting)] = graph
        except InputError as error:
            graphs[Input(file, size)] = error
    return graphs
