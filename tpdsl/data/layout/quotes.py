"""Quotes as their sources write them, with an open, a close and more, to one price an asset."""

from collections.abc import Sequence
from dataclasses import replace

from tpdsl.data.dates.spelling import meanings
from tpdsl.data.faults import show
from tpdsl.data.layout.words import CLOSES, quote_field
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Cell, Grid, filled, is_blank, unmerged
from tpdsl.data.readers.numerals import is_gap, is_number
from tpdsl.support.diagnostics import Place


def best_close(headings: Sequence[Cell]) -> int | None:
    """The position of the adjusted close, or else of the close."""
    fields = list(map(quote_field, headings))
    return next((fields.index(close) for close in CLOSES if close in fields), None)


def tell_of_close(heading: Cell, place: Place | None, context: Context) -> None:
    message = f"the prices under {show(heading)} are read, and the other columns are left out"
    hint = "to take another price, or to be rid of this warning, keep only its columns"
    context.warn("left-out", message, hint, place)


def with_one_header(grid: Grid, context: Context) -> Grid:
    """From a row of fields such as `Close` and a row of tickers, as yfinance writes them."""
    if len(grid.rows) < 3:
        return grid
    levels = [unmerged(row[1:]) for row in grid.rows[:2]]
    is_fields = [
        best_close(level) is not None and not any(map(is_number, level)) for level in levels
    ]
    if sum(is_fields) != 1 or len(levels[0]) != len(levels[1]) or not _labels_columns(grid):
        return grid
    fields, tickers = levels if is_fields[0] else levels[::-1]
    closes = [[n for n, f in enumerate(fields) if quote_field(f) == close] for close in CLOSES]
    # A ticker that failed to download has an adjusted close of its own, and it is empty.
    chosen = max(closes, key=len)
    place = grid.place(is_fields.index(True), chosen[0] + 1)
    if len(chosen) < len(fields):
        tell_of_close(fields[chosen[0]], place, context)
    else:
        context.note(f"the prices under {show(fields[0])} are read", place)
    has_index_name = filled(grid.rows[2]) == 1 and not meanings(str(grid.cell(2, 0)))
    body = grid.only([int(is_fields[0]), *range(2 + has_index_name, len(grid.rows))])
    body = body.with_columns([0, *(n + 1 for n in chosen)])
    header = [grid.cell(2, 0) if has_index_name else "", *(tickers[n] for n in chosen)]
    return replace(body, rows=[header, *body.rows[1:]])


def _labels_columns(grid: Grid) -> bool:
    """Whether the second row is a header too. Tickers may be numbers, and a first row all gaps."""
    first, second = grid.rows[0][1:], grid.rows[1][1:]
    is_doubled = filled(first) < len(first) or len(set(first)) < len(first)
    has_words = not any(is_number(cell) or (is_gap(cell) and not is_blank(cell)) for cell in second)
    return not meanings(str(grid.cell(1, 0))) and (is_doubled or (has_words and filled(second) > 0))
