"""A label is text in the table, the spreadsheet, the notebook and the picture."""

import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from tests.report.answers import changed, frontier
from tpdsl.report.document import json_text
from tpdsl.report.sheet import csv_text

LABELS = ["<script>alert(1)</script>", "[red]", r"$\frac$", "=1+1", "a;=1+1", "@SUM(A1)", "-->"]


def choosing(label):
    return changed(frontier([(1, 2, [label]), (2, 1, ["b"])]), 0, routes={"route": [label, "b"]})


@pytest.mark.parametrize("label", LABELS)
def test_in_the_table_and_the_notebook(label):
    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)

        def handle_data(self, data):
            texts.append(data)

    tags, texts, result = set(), [], choosing(label)
    Page().feed(result._repr_html_())
    assert tags <= {"div", "p", "table", "thead", "tr", "th", "td", "br", "span"}
    assert f"take: {label}" in "".join(texts)
    assert all(text.count("$") < 2 for text in texts)
    assert f"take: {label}" in str(result)


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("label", LABELS)
def test_no_cell_is_a_formula(label, separator):
    rows = csv.reader(io.StringIO(csv_text(choosing(label)).lstrip("\ufeff")), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+", "--"))]


def test_in_the_picture(tmp_path):
    labels = [r"$\frac$", "<script>", "-->", "漢字", "\x1b[31m"]
    result = frontier([(n * n, 9 - n, [label]) for n, label in enumerate(labels)])
    figure = result.plot(tmp_path / "p.svg")
    assert [text.get_text() for text in figure.legends[0].get_texts()][:5] == [
        r"(1) take: $\frac$", "(2) take: <script>", "(3) take: -->", "(4)", r"(5) take: \x1b[31m",
    ]  # fmt: skip
    assert not [e for e in ElementTree.parse(tmp_path / "p.svg").iter() if e.tag.endswith("script")]


@pytest.mark.parametrize("label", ["\x1b[2J", "a\rb", "\u202eevil", "\x9b1m"])
def test_nothing_steers_a_terminal(label):
    result = choosing(label)
    for text in (str(result), csv_text(result), json_text(result.to_dict()), result._repr_html_()):
        assert text.replace("\n", "").replace("\ufeff", "").isprintable()
