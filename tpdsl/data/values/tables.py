"""A table: a set of keys, and a param for each column."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from tpdsl.data.faults import did_you_mean, listing, refusal, show
from tpdsl.data.labelled.labels import Index
from tpdsl.data.labelled.params import Param, Table
from tpdsl.data.layout.columns import Columns
from tpdsl.data.layout.headers import table_header
from tpdsl.data.layout.stacks import choose_table
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    ROWS_SEARCHED,
    Grid,
    cell_label,
    filled,
    folded,
    is_blank,
    is_unnamed,
)
from tpdsl.data.readers.numerals import is_word
from tpdsl.data.values.body import Body
from tpdsl.support.errors import InputError


def read_table(name: str, keys: Sequence[str], grids: Iterable[Grid], context: Context) -> Table:
    """The table in whichever of `grids` has a row that names all the keys."""
    used = context.uses.columns
    grid, header = _find(name, keys, grids, context)
    headings = list(map(folded, grid.rows[header]))
    body = Body(
        grid,
        header,
        [_column_index(grid, header, key) for key in keys],
        context,
        used=_among(headings, used, keys),
        numeric=_among(headings, context.uses.numeric_columns, keys),
    )
    body.check_widths()
    table = _table(name, body, keys)
    wanted = set(map(folded, (*keys, *used)))
    context.state(
        columns=[body.heading(n) for n in _among(headings, used, keys)],
        unused_columns=[heading for heading in table.headers if folded(heading) not in wanted],
    )
    if not table.keys:
        message = f"the table {name} is empty: {grid.name} has a header and no rows"
        hint = "check that this is the right file"
        context.warn("empty-table", message, hint, grid.place(header, 0))
    return table


def _find(
    name: str, keys: Sequence[str], grids: Iterable[Grid], context: Context
) -> tuple[Grid, int]:
    """Return the grid and its header. A text file is cut by one separator after another."""
    used, tried = context.uses.columns, []

    def fit(grid: Grid) -> int | None:
        if (header := table_header(grid, keys, used)) is None:
            return None
        return len(_among(list(map(folded, grid.rows[header])), used, keys))

    def fit_with_index(grid: Grid) -> int | None:
        return 0 if _with_index_named(grid, keys, used) else None

    for first in (rest := iter(grids)):
        tried.append([first] if first.separator else [first, *rest])
        if grid := choose_table(name, tried[-1], fit, context):
            return grid, table_header(grid, keys, used) or 0
    for sheets in tried:
        if grid := choose_table(name, sheets, fit_with_index, context):
            message = f"the key {listing(keys)} has no heading, and is taken from the first columns"
            context.note(message)
            return _with_index_named(grid, keys, used) or (grid, 0)
    raise _no_header(name, keys, used, list(chain(*tried)))


def _table(name: str, body: Body, headings: Sequence[str]) -> Table:
    keys = body.keys(headings)

    @cache
    def column(header: str) -> Param:
        cells = body.cells(_column_index(body.grid, body.header, header))
        cells.warn_of_groups()
        shown = header if header.isidentifier() else show(header)
        return Param(f"{name}.{shown}", Index([keys]), cells)

    return Table(keys, [str(cell_label(h)) for h in body.headings if not is_blank(h)], column)


def _among(headings: Sequence[str], names: Sequence[str], keys: Sequence[str]) -> list[int]:
    wanted = set(map(folded, names)) - set(map(folded, keys))
    return [index for index, heading in enumerate(headings) if heading in wanted]


def _with_index_named(
    grid: Grid, keys: Sequence[str], used: Sequence[str]
) -> tuple[Grid, int] | None:
    """The grid and its header, with the keys put over a data frame's index that has no name."""
    header = table_header(grid, used[:1], used) if used else 0
    if header is None or not grid.rows:
        return None
    row, under = list(grid.rows[header]), Columns(grid, header)
    absent = [key for key in keys if folded(key) not in map(folded, row)]
    named = next((n for n, cell in enumerate(row) if not is_unnamed(cell)), 0)
    columns = [n for n in range(named) if under.sample(n)]
    if len(columns) != len(absent):
        return None
    # Beside a column of names, row numbers are no key: the model has the heading wrong.
    others = (
        n for n in range(named, len(row)) if folded(row[n]) not in map(folded, (*keys, *used))
    )
    if under.is_row_count(columns[0]) and any(under.holds(n, is_word) for n in others):
        return None
    for column, key in zip(columns, absent, strict=True):
        row[column] = key
    return replace(grid, rows=[*grid.rows[:header], row, *grid.rows[header + 1 :]]), header


def _no_header(
    name: str, keys: Sequence[str], used: Sequence[str], grids: Sequence[Grid]
) -> InputError:
    rows = [(grid, n) for grid in grids for n in range(min(len(grid.rows), ROWS_SEARCHED))]
    if not rows:
        hint = "it needs a row of column names, then a row for each key"
        return refusal("empty-file", f"there is no data for {name}", hint, grids[0].place(0, 0))
    wanted = set(map(folded, (*keys, *used)))

    def likeness(found: tuple[Grid, int]) -> tuple[int, int, int]:
        row = found[0].rows[found[1]]
        return len(wanted.intersection(map(folded, row))), sum(map(is_word, row)), filled(row)

    grid, header = max(rows, key=likeness)
    present = set(map(folded, grid.rows[header]))
    return _unknown_column(grid, header, next(key for key in keys if folded(key) not in present))


def _column_index(grid: Grid, header: int, name: str) -> int:
    headings = grid.rows[header]
    found = [index for index, cell in enumerate(headings) if str(cell_label(cell)) == name]
    found = found or [index for index, cell in enumerate(headings) if folded(cell) == folded(name)]
    if not found:
        raise _unknown_column(grid, header, name)
    if len(found) > 1:
        message = f"{len(found)} columns are called {show(name)}"
        hint = "rename or remove all but one"
        if any(map(is_blank, headings[found[0] : found[1]])):
            hint = "this seems to be a second table: give each a file or a sheet of its own"
        raise refusal("repeated-column", message, hint, grid.place(header, found[1]))
    return found[0]


def _unknown_column(grid: Grid, header: int, name: str) -> InputError:
    headers = [cell_label(cell) for cell in grid.rows[header] if not is_blank(cell)]
    hint = did_you_mean(name, headers, f"its columns are {listing(headers)}")
    return refusal("unknown-column", f"{grid.name} has no column {show(name)}", hint)
