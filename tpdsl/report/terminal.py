"""Paragraphs and tables as plain text of a given width."""

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from tpdsl.report.choices import Phrase
from tpdsl.report.tables import Heading, Row, Table
from tpdsl.support.text import printable

USUAL_WIDTH = 100
GUTTER = "  "
INNER_SPACES = re.compile(r"(?<![\d.])1 - (?=\d)|\d ± (?=\d)")


def as_text(parts: Iterable[str | Table], width: int | None = None) -> str:
    """Without a width, as in a file, a table's figures stay on one line however long."""
    widest, width = width or sys.maxsize, width or USUAL_WIDTH
    return "\n\n".join(
        _paragraph(part, width) if isinstance(part, str) else "\n".join(_table(part, width, widest))
        for part in parts
        if not isinstance(part, Heading)
    )


def _paragraph(text: str, width: int) -> str:
    return "\n".join(part for line in text.split("\n") for part in _fitted(printable(line), width))


def _fitted(line: str, width: int, indent: str = "") -> list[str]:
    """Broken at spaces, though not at those in a number such as `1 - 3.9e-9`."""
    if len(line) <= width:
        return [line]
    glued = INNER_SPACES.sub(lambda number: number[0].replace(" ", "\0"), line)
    options = {"break_long_words": False, "break_on_hyphens": False, "subsequent_indent": indent}
    return [part.replace("\0", " ") for part in textwrap.wrap(glued, width, **options)]  # type: ignore[arg-type]


def _table(table: Table, width: int, widest: int) -> Iterator[str]:
    """Columns that do not fit go on further lines, the same for every row."""
    rows = [row for row in table.rows if isinstance(row, Row)]
    columns = zip(table.headings, *(row.cells for row in rows), strict=False)
    sizes = [max(len(printable(cell)) for cell in column) for column in columns]
    margin = " " * min(sum(sizes[:1]), width // 6) + GUTTER

    sides = [">" if is_figure else "<" for is_figure in table.figure_columns]

    def aligned(cells: Iterable[str]) -> list[str]:
        lines = [""]
        for cell, side, size in zip(cells, sides, sizes, strict=False):
            if lines[-1] and len(lines[-1]) + size > widest:
                lines.append(margin)
            lines[-1] += f"{printable(cell):{side}{size}}{GUTTER}"
        return lines

    lines = aligned(table.headings)
    lines[-1] += "".join(table.headings[len(sizes) :])
    for row in table.rows:
        if isinstance(row, str):
            lines.append(margin + row)
        else:
            *first, last = aligned(row.cells)
            lines += [*first, *_row(last, row.choice, margin, width)]
    for line in filter(None, map(str.rstrip, lines)):
        yield from _fitted(line, widest, margin + GUTTER)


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
