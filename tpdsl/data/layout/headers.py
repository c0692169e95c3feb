"""Finding the header row, below titles and remarks."""

from collections.abc import Sequence

from tpdsl.data.layout.stacks import after_prose, has_values, is_remark
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import ROWS_SEARCHED, Cell, Grid, extent, filled, folded, is_blank
from tpdsl.data.readers.numerals import is_number


def columns_in_use(rows: Sequence[Sequence[Cell]]) -> list[int]:
    width = max(map(len, rows))
    used: set[int] = set()
    for row in rows:
        used.update(index for index, cell in enumerate(row) if not is_blank(cell))
        if len(used) == width:
            break
    return sorted(used)


def header_row(grid: Grid, lead: int) -> int:
    """Return the first row that is no prose, title or remark. `lead` columns label the rows."""
    if not grid.lines:
        return 0
    start = after_prose(grid)
    columns = columns_in_use(grid.rows[start:] if start else grid.rows)
    numbers = range(start, min(start + ROWS_SEARCHED, len(grid.rows)))
    full = (n for n in numbers if not any(is_blank(grid.cell(n, at)) for at in columns[lead:]))
    first = next(full, start)
    above, below = grid.rows[start:first], grid.rows[first : numbers.stop]
    # A header with a label missing must not be passed over for the first row of values.
    is_words = not any(map(is_number, below[0])) and any(any(map(is_number, r)) for r in below)
    if is_words or (grid.is_set_off(first) and all(filled(row) <= 2 for row in above)):
        return first
    is_title = (
        is_remark(row) and not is_blank(row[min(columns[0], len(row) - 1)]) for row in above
    )
    return next((number for number, is_so in enumerate(is_title, start) if not is_so), first)


def is_staircase(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether the rows are a lower triangle, each one cell longer than the last."""
    return all(extent(row) - extent(rows[0]) == number for number, row in enumerate(rows))


def table_header(grid: Grid, keys: Sequence[str], used: Sequence[str]) -> int | None:
    """Return the row that names all the keys and the most `used` columns, or None."""
    wanted, named = set(map(folded, keys)), set(map(folded, used))
    rows = [set(map(folded, row)) for row in grid.rows[:ROWS_SEARCHED]]
    headers = [number for number, row in enumerate(rows) if wanted <= row]
    most = max((len(named & rows[number]) for number in headers), default=0)
    header, *others = [number for number in headers if len(named & rows[number]) == most] or [-1]
    for number in others:
        # The key's name may be in a title, which has no rows of its own.
        is_apart = filled(grid.rows[header]) == 1 or grid.is_set_off(number)
        is_fuller = filled(grid.rows[number]) > filled(grid.rows[header])
        if is_apart and is_fuller and not _has_rows(grid, header, number):
            header = number
    return header if headers else None


def _has_rows(grid: Grid, header: int, end: int) -> bool:
    width = filled(grid.rows[header])
    return any(
        filled(row) >= max(2, width - 1) and any(map(is_number, row))
        for row in grid.rows[header + 1 : end]
    )


def tell_of_titles(grid: Grid, header: int, context: Context) -> None:
    """Note that the rows above the header are left out, or warn if they may be data."""
    above = grid.rows[:header]
    tops = (n for n, row in enumerate(above) if filled(row) > 1 and not has_values(row))
    if any(_has_rows(grid, n, header) for n in tops) or any(
        sum(map(is_number, row)) > 1 for row in above
    ):
        message = f"the numbers above the header, in {grid.span(0, header - 1)}, are left out"
        hint = "if they are data, put the header above them"
        context.warn("left-out", message, hint, grid.place(0, 0))
    elif header:
        context.note(f"titles above the header, in {grid.span(0, header - 1)}, are left out")
