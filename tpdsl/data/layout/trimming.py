"""The rows below a header that are no data: more headings, notes and repeated headers."""

from collections.abc import Sequence
from itertools import takewhile

from tpdsl.data.dates.spelling import YEARS, meanings
from tpdsl.data.layout.stacks import has_values, is_prose, repeated_headers
from tpdsl.data.layout.words import singular
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import ROWS_SEARCHED, Grid, cell_label, filled, is_blank
from tpdsl.data.readers.numerals import is_number
from tpdsl.support.diagnostics import Place

_IF_DATA = "remove it, or fill in its cells if it is data"


def data_rows(grid: Grid, header: int, keys: Sequence[int], context: Context) -> Sequence[int]:
    rows = range(header + 1, len(grid.rows))
    if not (grid.lines and keys and rows):
        return rows
    if count := _more_headings(grid, rows, keys):
        subject = f"{grid.span(rows[0], rows[count - 1])} seem to hold units or codes, and are"
        subject = "this row seems to hold units, and is" if count == 1 else subject
        context.warn("left-out", f"{subject} left out", _IF_DATA, grid.place(rows[0], 0))
        rows = rows[count:]
    rows = _without_notes(grid, rows, keys[0], context)
    has_columns = filled(grid.rows[header]) > len(keys) - is_blank(grid.cell(header, keys[0]))
    repeats = repeated_headers(grid, header) if has_columns else []
    if dropped := [row for row in repeats if row in rows]:
        message = "the header comes again here, and the rows below it are read as more of the data"
        hint = "remove this row, or the rows from here on if they are a second table"
        context.warn("left-out", message, hint, grid.place(dropped[0], 0))
    if unseen := [line for line in grid.unseen if grid.lines[header] < line]:
        message = f"row {unseen[0]} of {grid.name} is left out: it is empty, or holds only errors"
        hint = "this format does not show which: remove the row, or save the workbook as .xlsx"
        context.warn("left-out", message, hint)
    return sorted(set(rows).difference(dropped)) if dropped else rows


def drops_hidden(count: int, noun: str, place: Place | None, context: Context) -> bool:
    """Tell of the rows or columns that a workbook hides, and return whether they are left out."""
    choice = context.options.hidden
    subject = f"this hidden {noun} " + (f"and {count - 1:,} more are" if count > 1 else "is")
    message = f"{subject} {'left out' if choice == 'drop' else 'read as data'}"
    if choice:
        context.note(message, place)
    else:
        hint = (
            'say which is meant: from "…" (hidden = "drop") reads only what shows, and "keep" all'
        )
        context.warn("hidden-cells", message, hint, place)
    return choice == "drop"


def block_apart(grid: Grid, rows: range) -> range:
    """Return the last few rows, if the only empty row among the data sets them off."""
    starts = list(filter(grid.is_set_off, rows[1:])) if grid.breaks else []
    is_few = len(starts) == 1 and len(rows) > 3 and 2 * (rows.stop - starts[0]) < len(rows)
    return range(starts[0], rows.stop) if is_few else range(0)


def _is_dated(grid: Grid, row: int, key: int) -> bool:
    label = cell_label(grid.cell(row, key))
    return bool(meanings(label)) or (isinstance(label, int) and label in YEARS)


def _more_headings(grid: Grid, rows: range, keys: Sequence[int]) -> int:
    """Return how many of the first rows hold units or codes, and no data.

    These are the rows above the first date, if one of them has no number. Without dates, they
    are the rows that have no number and whose label is empty or `unit`.
    """

    def has_numbers(row: int) -> bool:
        return any(is_number(cell) for n, cell in enumerate(grid.rows[row]) if n not in keys)

    def holds_units(row: int) -> bool:
        label = "".join(str(grid.cell(row, key)).strip() for key in keys)
        return singular(label.rstrip(":")) in ("", "unit") and not has_numbers(row)

    band = list(takewhile(lambda row: not _is_dated(grid, row, keys[0]), rows[:ROWS_SEARCHED]))
    below = rows[len(band) :][:ROWS_SEARCHED]
    if not (below and all(_is_dated(grid, row, keys[0]) for row in below[:2])):
        band = list(takewhile(holds_units, band))
        below = rows[len(band) :][:1]
    return len(band) if any(map(has_numbers, below)) and not all(map(has_numbers, band)) else 0


def _without_notes(grid: Grid, rows: range, key: int, context: Context) -> range:
    """Return the rows without the last ones, if those are lone texts or prose below dates."""
    is_history = _is_dated(grid, rows[len(rows) // 2], key)

    def is_note(row: int) -> bool:
        cells = grid.rows[row]
        if is_history and not is_blank(grid.cell(row, key)):
            return is_prose(cells) and not (_is_dated(grid, row, key) or has_values(cells))
        return filled(cells) == 1 and not any(map(is_number, cells))

    first = rows.stop - len(list(takewhile(is_note, reversed(rows))))
    is_apart = grid.is_set_off(first) or (is_history and not is_blank(grid.cell(rows[-1], key)))
    if not (rows.start < first < rows.stop and is_apart):
        return rows
    message = "what follows the data here is left out, as a note"
    context.warn("left-out", message, _IF_DATA, grid.place(first, 0))
    return range(rows.start, first)
