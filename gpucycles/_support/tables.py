"""Tables for terminals, notebooks, CSV and pandas, in which a user's text stays text."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from pandas import DataFrame


def printable(value: object) -> str:
    """`value` as one line of text, with anything a terminal would act on spelled as an escape."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plural(number: int, noun: str) -> str:
    """For example "1 edge" or "3,024 edges"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}" if isinstance(value, float) else printable(value)


def text_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], left: Container[int] = ()
) -> str:
    """Columns aligned to the right, except those whose positions are in `left`."""
    lines = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if at in left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def html_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], caption: Sequence[str] = ()
) -> str:
    """A table below the lines of `caption`. With no rows, the caption stands alone."""
    from html import escape

    def line(tag: str, row: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(_cell(v))}</{tag}>" for v in row) + "</tr>"

    above = "<br>".join(escape(printable(text)) for text in caption)
    body = "".join(line("td", row) for row in rows)
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        + (f"<p>{above}</p>" if above else "")
        + (f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>" * bool(body))
        + "</div>"
    )


def csv_field(value: object) -> str:
    """One CSV field. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None:
        return ""
    if isinstance(value, int | float):
        return str(value)
    text = printable(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    # Spreadsheets in many locales split at semicolons, which would start a new cell.
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',;"') else text


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, each ended by a newline."""
    return "".join(",".join(map(csv_field, row)) + "\n" for row in rows)


def data_frame(columns: Mapping[str, Sequence[object] | np.ndarray]) -> DataFrame:
    """A `pandas.DataFrame` with its own copy of `columns`."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs the [pandas] extra: pip install pandas") from error
    # Left to itself, pandas turns integers beside a None into floats, which rounds large counts.
    exact = {
        name: pandas.array(column) if _has_gaps(column) else column
        for name, column in columns.items()
    }
    return pandas.DataFrame(exact, copy=True)


def _has_gaps(column: object) -> bool:
    return isinstance(column, list) and None in column
