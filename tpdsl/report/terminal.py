"""Paragraphs and tables as plain text of a given width."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from tpdsl.report.choices import Phrase
from tpdsl.report.tables import Row, Table
from tpdsl.support.text import printable

USUAL_WIDTH = 100
GUTTER = "  "
NUMERIC_HEADINGS = ("#", "bound", "mean", "sd", "first", "last", "largest")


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
    rows = [row for row in table.rows if isinstance(row, Row)]
    columns = zip(table.headings, *(row.cells for row in rows), strict=False)
    sizes = [max(len(printable(cell)) for cell in column) for column in columns]

    def aligned(cells: Iterable[str]) -> str:
        return "".join(
            f"{printable(cell):{'>' if heading in NUMERIC_HEADINGS else '<'}{size}}{GUTTER}"
            for cell, heading, size in zip(cells, table.headings, sizes, strict=False)
        )

    margin = " " * sizes[0] + GUTTER
    yield (aligned(table.headings) + "".join(table.headings[len(sizes) :])).rstrip()
    for row in table.rows:
        if isinstance(row, str):
            yield margin + row
        else:
            yield from _row(aligned(row.cells), row.choice, margin, width)


def _row(figures: str, choice: Sequence[Phrase], margin: str, width: int) -> list[str]:
    """A choice stands under its figures, or beside them where that takes fewer lines."""

    def lines(indent: str) -> list[str]:
        return [
            indent + line for phrase in choice for line in _wrapped(phrase, width - len(indent))
        ]

    beside, under = lines(" " * len(figures)), [figures.rstrip(), *lines(margin)]
    if not beside or len(beside) >= len(under) or max(map(len, beside)) > width:
        return under
    return [figures + beside[0][len(figures) :], *beside[1:]]


def _wrapped(phrase: Phrase, width: int) -> Iterator[str]:
    line = f"{phrase.name}:"
    for position, item in enumerate(phrase.items, 1):
        word = item + (phrase.separator.rstrip() if position < len(phrase.items) else "")
        if position > 1 and len(line) + 1 + len(word) > width:
            yield printable(line)
            line = " "
        line += " " + word
    yield printable(line)
