"""Text that no format claims: the options settle what it is, or the user is told which would."""

from __future__ import annotations

from collections.abc import Iterator

from .._support.errors import InputError
from .faults import LineError
from .formats import FORMAT_NAMES, FORMATS
from .source import Source
from .text.cells import may_be_damaged_row
from .text.numbers import Numbers


def format_by_options(source: Source, lifting: int | None, block_length: int | None) -> str:
    numbers = source.numbers
    if block_length:
        return "dvb"
    if lifting:
        _refuse_unlikely_shifts(numbers)
        return "qc"
    if source.hint and not FORMATS[source.hint].magic:
        return source.hint
    if not len(numbers) and not numbers.words:
        raise InputError("the file holds no data")
    if len(numbers) or all(map(may_be_damaged_row, numbers.words.values())):
        numbers.refuse_damaged_rows()
    if len(numbers) < len(numbers.words):
        raise LineError(
            next(iter(numbers.words)),
            "no format is recognised; give --format edges if each line starts with two nodes, or "
            f"name another of {', '.join(FORMAT_NAMES)}",
        )
    if numbers.values.min() < 0:
        raise InputError("this looks like an exponent matrix with no header; give its --lifting")
    readings = ", or ".join(_readings(numbers))
    raise InputError(f"these numbers can be read in more than one way; give {readings}")


def _refuse_unlikely_shifts(numbers: Numbers) -> None:
    if not len(numbers) or numbers.values.min() < 0:
        return
    if numbers.values.max() == 1 or numbers.widths.max() == 2:
        seen = "a 0/1 matrix" if numbers.values.max() == 1 else "an edge list"
        raise InputError(
            f"--lifting does not apply to {seen}; if the numbers are shifts, add --format qc"
        )


def _readings(numbers: Numbers) -> Iterator[str]:
    yield "--format rows for a list of columns on each line"
    if numbers.widths.min() == numbers.widths.max():
        yield "--lifting Z for an exponent matrix"
        yield "--format dense for a non-binary matrix"
        if 2 < numbers.widths[0] < 6:
            yield "--format edges for an edge list with weights"
    else:
        yield "--format dvb --block-length N for a DVB address table"
        yield "--format alist, qc or metis to learn why it is none of those"
