"""Reading a graph from a file, or taking it from whatever stands for one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from .._graph import Graph, patterns
from .._graph.graph import check_kind
from .._run.options import check_progress
from .._support.errors import InputError, MemoryLimitError, warn, whole_number
from .._support.progress import Progress, ProgressOption
from .detection import read_any
from .faults import InapplicableOption, printable, quoted
from .formats import FORMAT_NAMES, FORMATS, format_by_extension, module_of
from .source import Source

_FORMAT_OPTIONS = ("lifting", "block_length", "variable")


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    lifting: int | None = None,
    block_length: int | None = None,
    block_rows: int | None = None,
    variable: str | None = None,
    kind: str | None = None,
    transpose: bool = False,
    simplify: bool = False,
    progress: ProgressOption = None,
) -> Graph:
    """Read a graph from a file.

    Parameters
    ----------
    path : str or path-like
        The file, which may be gzipped. "-" is standard input.
    format : str, optional
        A name such as "alist", "qc", "mtx" or "edges"; :doc:`formats` lists them all. By default
        the content decides, and a file that fits two is refused.
    lifting : int, optional
        The circulant size of an exponent matrix or a 5G NR base graph.
    block_length : int, optional
        The code length of a DVB address table.
    block_rows : int, optional
        Keep only this many block rows of a quasi-cyclic code, and drop as many block columns from
        the right as rows from the bottom, as 5G does for a higher rate.
    variable : str, optional
        The matrix or sheet to take from a file that holds several.
    kind : {"tanner", "general"}, optional
        By default a square symmetric matrix with an empty diagonal is an adjacency matrix, and any
        other is a parity-check matrix.
    transpose : bool
        Exchange variables and checks.
    simplify : bool
        Merge repeated edges, and drop directions and loops.
    progress : bool or callable, optional
        As for `count_cycles`.

    Returns
    -------
    Graph
        Its `~Graph.source`, `~Graph.format` and `~Graph.transposed` say how it was read.

    Raises
    ------
    InputError
        If the file is bad or ambiguous, or an option does not apply to it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "triangle.edges")
    ...     _ = path.write_text("a b\\nb c\\nc a\\n")
    ...     graph = read(path)
    >>> graph.format, graph.kind, graph.num_edges
    ('edges', 'general', 3)
    """
    options = {
        "format": format,
        "lifting": lifting,
        "block_length": block_length,
        "block_rows": block_rows,
        "variable": variable,
        "kind": kind,
        "transpose": transpose,
        "simplify": simplify,
        "progress": progress,
    }
    return _read(path_text(path), _checked(options), one_of_several=False)


def read_one_of_several(path: str | os.PathLike[str], options: Mapping[str, Any]) -> Graph:
    """As `read`, but without those of the options that this file has no use for."""
    defaults = read.__kwdefaults__ or {}
    options = defaults | {"progress": False} | dict(options)
    return _read(path_text(path), _checked(options), one_of_several=True)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    if (format := options["format"]) is not None and format not in FORMAT_NAMES:
        raise InputError(f"format must be one of {', '.join(FORMAT_NAMES)}, not {quoted(format)}")
    check_kind(options["kind"])
    check_progress(options["progress"])
    if not isinstance(options["variable"], str | None):
        raise InputError(f"variable must be a name, not {quoted(options['variable'])}")
    for name in ("transpose", "simplify"):
        if options[name] not in (False, True):
            raise InputError(f"{name} must be True or False, not {quoted(options[name])}")
    for name in ("lifting", "block_length", "block_rows"):
        if options[name] is not None:
            options[name] = whole_number(name, options[name], 1)
    return options


def _read(path: str, options: dict[str, Any], one_of_several: bool) -> Graph:
    name = "standard input" if path == "-" else printable(path, 1000)
    try:
        with Progress(options["progress"]) as progress:
            hint, is_named = format_by_extension(path), options["format"] is not None
            source = Source(path, hint, is_named, options["simplify"], progress)
            graph = None
            while graph is None:
                try:
                    graph = _graph_in(source, options)
                except InapplicableOption as error:
                    if not one_of_several or options[error.option] is None:
                        raise
                    options, source.warnings = options | {error.option: None}, []
    except InputError as error:
        separator = ", " if str(error).startswith("line ") else ": "
        # The flag serves users of the command and of Python alike, as every other does here.
        cause = str(error).replace("simplify=True", "--simplify")
        raise InputError(f"{name}{separator}{cause}") from None
    except MemoryError:
        raise MemoryLimitError(f"{name}: there is not enough memory to read it") from None
    for message in source.warnings:
        warn(f"{name}: {message}")
    graph._source, graph._transposed = path, bool(options["transpose"])
    return graph


def _graph_in(source: Source, options: dict[str, Any]) -> Graph:
    def read_as(format: str) -> Graph:
        return module_of(format).read(source, **{o: options[o] for o in FORMATS[format].options})

    source.variable_is_named = options["variable"] is not None
    if (format := options["format"]) is None:
        format, graph = read_any(source, read_as, options["lifting"], options["block_length"])
    else:
        graph = read_as(format)
    for option in _FORMAT_OPTIONS:
        if options[option] is not None and option not in FORMATS[format].options:
            flag = option.replace("_", "-")
            raise InapplicableOption(option, f"--{flag} does not apply to the {format} format")
    graph = _of_kind(graph, options["kind"], format, source)
    graph = _oriented(graph, options["transpose"], source.warnings)
    if options["block_rows"] is not None:
        from .block_rows import top_left

        graph = top_left(graph, options["block_rows"])
    graph._format = format
    return graph


def path_text(path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return os.fsdecode(path)


def _of_kind(graph: Graph, kind: str | None, format: str, source: Source) -> Graph:
    """Apply `kind` for the formats whose readers do not."""
    if "kind" in FORMATS[format].options or kind == graph.kind:
        return graph
    if kind == "tanner":
        raise InputError(f"--kind tanner does not apply to the {format} format")
    if kind == "general":
        from .matrix.to_graph import network_of

        return network_of(graph._pattern, source.simplify)
    if graph.kind == "tanner" and not graph._lifting and patterns.is_adjacency(graph._pattern):
        source.warnings.append(
            "the matrix is symmetric with an empty diagonal, so it is read as an adjacency "
            "matrix; --kind tanner reads it as a parity-check matrix"
        )
        return Graph._from_adjacency_pattern(graph._pattern)
    return graph


def _oriented(graph: Graph, transpose: bool, warnings: list[str]) -> Graph:
    if graph.kind == "general":
        if transpose:
            raise InputError("--transpose does not apply to a general graph")
        return graph
    if transpose and graph._given_blocks:
        graph = Graph._of_blocks(graph._given_blocks.transposed())
    elif transpose:
        graph = Graph._tanner(patterns.transposed(graph._pattern), graph._lifting)
    checks, variables = graph._shape
    if checks > variables:
        advice = "leave out --transpose" if transpose else "add --transpose"
        warnings.append(
            f"there are more checks ({checks}) than variables ({variables}); if they are the "
            f"wrong way round, {advice}"
        )
    return graph
