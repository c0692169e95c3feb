"""Paragraphs and tables as HTML for a notebook."""

import re
from collections.abc import Iterable, Iterator
from html import escape

from tpdsl.report.tables import Table
from tpdsl.support.text import printable

# These classes keep MathJax, which would typeset a label such as `$x$`, out of the element.
NO_MATH = "tex2jax_ignore mathjax_ignore"
FIGURES = re.compile(r"[-\d.e ±to]+")  # which stay on one line
LEFT = 'style="text-align: left"'


def as_html(parts: Iterable[str | Table]) -> str:
    body = "\n".join(
        f"<p>{_text(part)}</p>" if isinstance(part, str) else "\n".join(_table(part))
        for part in parts
    )
    return f'<div class="{NO_MATH}">\n{body}\n</div>'


def _table(table: Table) -> Iterator[str]:
    yield "<table>"
    if any(table.headings):
        yield (
            "<tr>" + "".join(f"<th {LEFT}>{_text(name)}</th>" for name in table.headings) + "</tr>"
        )
    for row in table.rows:
        if isinstance(row, str):
            yield f'<tr><td {LEFT} colspan="{len(table.headings)}">{_text(row)}</td></tr>'
            continue
        cells = [
            _text(cell).replace(" ", "&nbsp;") if FIGURES.fullmatch(cell) else _text(cell)
            for cell in row.cells
        ]
        if row.choice:
            cells.append("<br>".join(_text(str(phrase)) for phrase in row.choice))
        yield "<tr>" + "".join(f"<td {LEFT}>{cell}</td>" for cell in cells) + "</tr>"
    yield "</table>"


def _text(text: str) -> str:
    """A dollar sign alone in its element opens no formula, even where the classes are ignored."""
    lines = (escape(printable(line)) for line in text.split("\n"))
    return "<br>".join(lines).replace("$", "<span>$</span>")
