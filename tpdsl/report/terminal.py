"""Paragraphs and tables as plain text of a given width."""

import textwrap
from collections.abc import Iterable, Iterator

from tpdsl.report.choices import Phrase
from tpdsl.report.summary import Row, Table
from tpdsl.text import printable

USUAL_WIDTH = 100
NARROWEST_CHOICE = 24
GUTTER = "  "
NUMERIC_HEADINGS = ("#", "bound", "mean", "sd")


def as_text(parts: Iterable[str | Table], width: int = USUAL_WIDTH) -> str:
    return "\n\n".join(
        _paragraph(part, width) if isinstance(part, str) else "\n".join(_table(part, width))
        for part in parts
    )


def _paragraph(text: str, width: int) -> str:
    return "\n".join(
        textwrap.fill(printable(line), width, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    )


def _table(table: Table, width: int) -> Iterator[str]:
    """Choices stand in the last column, or under their row where that would be too narrow."""
    rows = [row for row in table.rows if isinstance(row, Row)]
    columns = zip(table.headings, *(row.cells for row in rows), strict=False)
    widths = [max(len(printable(cell)) for cell in column) for column in columns]
    indent = sum(widths) + len(GUTTER) * len(widths)
    longest = max((len(str(phrase)) for row in rows for phrase in row.choice), default=0)
    is_beside = width - indent >= min(longest, max(NARROWEST_CHOICE, longest // 4))
    if not is_beside:
        indent = 4

    def aligned(cells: Iterable[str]) -> str:
        return "".join(
            (str.rjust if heading in NUMERIC_HEADINGS else str.ljust)(printable(cell), size)
            + GUTTER
            for cell, heading, size in zip(cells, table.headings, widths, strict=False)
        )

    last_heading = "".join(table.headings[len(widths) :]) if is_beside else ""
    yield (aligned(table.headings) + last_heading).rstrip()
    for row in table.rows:
        if isinstance(row, str):
            yield " " * widths[0] + GUTTER + row
            continue
        lines = [line for phrase in row.choice for line in _wrapped(phrase, width - indent)]
        yield (aligned(row.cells) + (lines.pop(0) if is_beside and lines else "")).rstrip()
        yield from (" " * indent + line for line in lines)


def _wrapped(phrase: Phrase, width: int) -> Iterator[str]:
    line = f"{phrase.name}:"
    for position, item in enumerate(phrase.items, 1):
        word = item + (phrase.separator.rstrip() if position < len(phrase.items) else "")
        if position > 1 and len(line) + 1 + len(word) > width:
            yield printable(line)
            line = " "
        line += " " + word
    yield printable(line)
