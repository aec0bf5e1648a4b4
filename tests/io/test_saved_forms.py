"""Files as people save them give the same graph as clean ones."""

import gzip
import io
import re
import sys

import pytest
from format_samples import SAMPLES, TEXTS, as_bytes, holds

from gpucycles._io import read

pytestmark = pytest.mark.filterwarnings("ignore:.*(circulants|skipped as a note)")


def respelled(spelling):
    def respell(content):
        return re.sub(r"(?<![\w&])-?\d+(?![\w&])", lambda m: spelling % int(m[0]), content)

    return respell


FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final line feed": str.rstrip,
    "Ctrl-Z": lambda text: text + "\x1a",
    "tabs": lambda text: re.sub("[ ,;]", "\t", text),
    "semicolons": lambda text: re.sub("[ ,]", ";", text),
    "commas": lambda text: re.sub("[ ;]", ",", text),
    "spreadsheet padding": lambda text: re.sub("[ ;]", ",", text).replace("\n", ",,\n,,,\n"),
    "quoted cells": lambda text: re.sub("[^ ,;\n]+", r'"\g<0>"', text) if text[0] != "%" else text,
    "no-break spaces": lambda text: text.replace(" ", "\xa0").replace("-1", "\u22121"),
    "indented": lambda text: "  " + text.replace("\n", " \n  "),
    "decimals": respelled("%.1f"),
    "exponents": respelled("%.3e"),
    "savetxt": respelled("%.18e"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "comments": lambda text: "# 1 2\n" + text.replace("\n", "\n% café 3\n// 4 5\n"),
    "comments in Latin-1": lambda text: ("# café\n" + text).encode("latin-1"),
    "comments after data": lambda text: text.replace("\n", " # note 1\n"),
    "title": lambda text: "802.11n code, rate 5/6 as of May\n" + text,
    "notes": lambda text: text + "\nMinimum distance is 3\nchecked on Monday\n",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", TEXTS)
def test_text_forms(load, sample, form):
    format, content, options, matrix = TEXTS[sample]
    graph = load(FORMS[form](content), **options)
    assert graph.format == format and holds(graph, matrix)


@pytest.mark.parametrize("sample", TEXTS)
def test_forms_combine(load, sample):
    format, content, options, matrix = TEXTS[sample]
    for form in ("exponents", "semicolons", "blank rows", "notes", "title", "UTF-16"):
        content = FORMS[form](content)
    graph = load(gzip.compress(content), **options)
    assert graph.format == format and holds(graph, matrix)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("sample", SAMPLES)
def test_standard_input(monkeypatch, sample, pack):
    format, content, options, matrix = SAMPLES[sample]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(as_bytes(content)))))
    graph = read("-", **options)
    assert (graph.source, graph.format) == ("-", format) and holds(graph, matrix)
