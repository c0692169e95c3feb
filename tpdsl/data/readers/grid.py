"""Rows of cells as a file or a data frame holds them, before any has a meaning."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from tpdsl.data.labelled.labels import label_of
from tpdsl.data.readers.plain_rows import PlainRows, one_text, parsed
from tpdsl.support.diagnostics import Place
from tpdsl.support.text import Label

# An empty cell is "". Only text files hold nothing but text.
Cell = str | int | float
# How far down a header may be.
ROWS_SEARCHED = 100
_DIGITS = str.maketrans("", "", "0123456789\n")
_PADDED = re.compile(r"\n0[0-9]")
# Stands for a formula that was saved without its value.
UNSAVED = "#UNSAVED"
ERROR_VALUES = frozenset(
    {"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
    | {UNSAVED}
)


class Opaque(str):
    """Stands for a list, a geometry or the like, which is a fault only if the model uses it."""

    @property
    def noun(self) -> str:
        return str.__str__(self)


class Merged(str):
    """An empty cell that a workbook has merged with the cell `above`."""

    above: Cell


class Percent(float):
    """A number that a workbook shows with a percent sign."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Empty rows are left out. `place(row, column)` takes positions in `rows`."""

    name: str
    rows: Sequence[Sequence[Cell]]
    place: Callable[[int, int], Place | None]
    lines: Sequence[int] = ()  # where each row starts, if there is a file
    separator: str = ""  # of a text file
    sheet: str = ""
    unseen: Sequence[int] = ()  # lines that are empty, or hold errors that the format hides
    breaks: Collection[int] = ()  # lines that an empty row sets off from the one before
    hidden_lines: Collection[int] = ()
    hidden_columns: Collection[int] = ()

    def only(self, rows: Sequence[int]) -> Grid:
        place = self.place
        return replace(
            self,
            rows=list(map(self.rows.__getitem__, rows)),
            place=lambda row, column: place(rows[row], column),
            lines=list(map(self.lines.__getitem__, rows)) if self.lines else (),
        )

    def with_columns(self, columns: Sequence[int]) -> Grid:
        place = self.place
        return replace(
            self,
            rows=[[self.cell(row, n) for n in columns] for row in range(len(self.rows))],
            place=lambda row, column: place(row, columns[column]),
            hidden_columns=[at for at, n in enumerate(columns) if n in self.hidden_columns],
        )

    def span(self, first: int, last: int) -> str:
        """`row 3` or `rows 3 to 7`, as the file counts them."""
        start, end = (self.lines[first], self.lines[last]) if self.lines else (first, last)
        return f"row {start}" if first == last else f"rows {start} to {end}"

    def column(self, index: int, first_row: int, end_row: int) -> Sequence[Cell]:
        if isinstance(self.rows, PlainRows):
            return self.rows.column(index, first_row, end_row)
        rows = self.rows[first_row:end_row]
        try:
            return list(map(itemgetter(index), rows))
        except IndexError:
            return [row[index] if index < len(row) else "" for row in rows]

    def widths(self, first_row: int, end_row: int) -> set[int]:
        is_even = isinstance(self.rows, PlainRows)
        return set(map(len, self.rows[:1] if is_even else self.rows[first_row:end_row]))

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def is_set_off(self, row: int) -> bool:
        """Whether an empty row stands between this row and the one before."""
        return 0 < row < len(self.lines) and self.lines[row] in self.breaks


def breaks_among(lines: Sequence[int], gaps: Sequence[int]) -> set[int]:
    """Return the lines with more empty rows above them than usual. A file may be double-spaced."""
    usual = min(gaps[1:], default=0)
    return {line for line, gap in zip(lines, gaps, strict=True) if gap > usual}


def filled(row: Sequence[Cell]) -> int:
    return sum(not is_blank(cell) for cell in row)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def extent(row: Sequence[Cell]) -> int:
    """The length of a row without the empty cells at its end."""
    length = len(row)
    while length and is_blank(row[length - 1]):
        length -= 1
    return length


def unmerged(cells: Sequence[Cell]) -> list[Cell]:
    """A workbook merges the like cells of a level, and leaves all but the first empty."""
    level: list[Cell] = []
    for cell in cells:
        level.append(level[-1] if level and is_blank(cell) else cell)
    return level


def cell_of(value: Any) -> Cell:
    """A value from a workbook or from Python. Dates become their ISO spelling."""
    if isinstance(value, float):
        return value if value == value else ""
    if isinstance(value, str | int):
        return value
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def cell_label(cell: Cell) -> Label:
    if isinstance(cell, str):
        return label_of(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    return int(cell) if isinstance(cell, int) or cell.is_integer() else repr(cell)


def folded(cell: Cell) -> str:
    """A header or label, without regard to letter case and spacing."""
    return " ".join(str(cell_label(cell)).casefold().split())


def is_unnamed(heading: Cell) -> bool:
    """Blank, or what pandas calls a blank heading once it has read it."""
    return is_blank(heading) or str(heading).startswith("Unnamed: ")


def plain_integers(cells: Sequence[Cell]) -> list[Label]:
    """The common case, at the speed of C. Nothing, unless each cell is a count in plain digits."""
    with suppress(TypeError, ValueError, OverflowError):
        text = f"\n{one_text(cells)}\n"
        if not (text.translate(_DIGITS) or _PADDED.search(text) or "\n\n" in text):
            return list(parsed(cells, "q"))
    return []


def cell_labels(cells: Sequence[Cell]) -> list[Label]:
    if integers := plain_integers(cells):
        return integers
    if bool in set(map(type, cells)):
        return list(map(cell_label, cells))
    known = {cell: cell_label(cell) for cell in dict.fromkeys(cells)}
    return list(map(known.__getitem__, cells))
