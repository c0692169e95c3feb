"""Paragraphs and tables as HTML, for a notebook or for a page with a style sheet of its own."""

import re
from collections.abc import Callable, Iterable, Iterator
from html import escape

from tpdsl.report.tables import Heading, Table
from tpdsl.support.text import printable

# These classes keep MathJax, which would typeset a label such as `$x$`, out of the element.
NO_MATH = "tex2jax_ignore mathjax_ignore"
FIGURES = re.compile(r"[-\d.e ±to]+")


def as_html(parts: Iterable[str | Table]) -> str:
    """A notebook sets cells to the right, unless each says otherwise."""

    def aligned(kind: str) -> str:
        return f' style="text-align: {"right" if kind == "figure" else "left"}"'

    body = "\n".join(
        f"<p>{_text(part)}</p>" if isinstance(part, str) else "\n".join(_table(part, aligned))
        for part in parts
        if not isinstance(part, Heading)
    )
    return f'<div class="{NO_MATH}">\n{body}\n</div>'


def page_parts(parts: Iterable[str | Table], heading: str = "h2") -> Iterator[str]:
    for part in parts:
        if isinstance(part, Table):
            rows = _table(part, lambda kind: f' class="{kind}"' * bool(kind))
            yield f'<div class="scroll">{"".join(rows)}</div>'
        else:
            tag = heading if isinstance(part, Heading) else "p"
            yield f"<{tag}>{_text(part)}</{tag}>"


def _table(table: Table, styled: Callable[[str], str]) -> Iterator[str]:
    """`styled` gives the attribute of a cell that holds a `figure`, a `label` or a `choice`."""
    other = "" if table.labels is None else "label"
    kinds = ["figure" if is_figure else other for is_figure in table.figure_columns]
    has_choices = any(len(row.cells) < len(kinds) for row in table.rows if not isinstance(row, str))
    kinds[-1] = "choice" if has_choices else kinds[-1]
    styles = list(map(styled, kinds))

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(styles, cells, strict=False)
        return "<tr>" + "".join(f"<{tag}{style}>{cell}</{tag}>" for style, cell in pairs) + "</tr>"

    yield '<table class="choices">' if has_choices and len(kinds) > 1 else "<table>"
    if any(table.headings):
        yield f"<thead>{line('th', map(_text, table.headings))}</thead>"
    for row in table.rows:
        if isinstance(row, str):
            yield f'<tr><td{styled("")} colspan="{len(kinds)}">{_text(row)}</td></tr>'
            continue
        cells = map(_cell, row.cells)
        yield line("td", [*cells, "<br>".join(_text(str(phrase)) for phrase in row.choice)])
    yield "</table>"


def _cell(text: str) -> str:
    """A range may break at its `to`, but no number may break at a space or a minus sign."""
    if not (FIGURES.fullmatch(text) and re.search("[ -]", text)):
        return _text(text)
    ends = text.split(" to ")
    return " to ".join(f'<span style="white-space: nowrap">{end}</span>' for end in ends)


def _text(text: str) -> str:
    """A dollar sign alone in its element opens no formula, even where the classes are ignored."""
    lines = (escape(printable(line)) for line in text.split("\n"))
    return "<br>".join(lines).replace("$", "<span>$</span>")
