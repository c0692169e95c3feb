"""Cutting a grid into the tables that stand below one another, and choosing one of them."""

from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import Any

from tpdsl.data.faults import listing, refusal, show
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import ROWS_SEARCHED, Cell, Grid, extent, filled, folded, is_blank
from tpdsl.data.readers.numerals import is_number, is_word

# How well a table suits the model. The first of the best is read, and none whose fit is None.
Fit = Callable[[Grid], Any]
_PROSE_WORDS = 4  # in the first two cells of a row


def is_remark(row: Sequence[Cell]) -> bool:
    """Return whether a row is a lone title, a comment, or a setting such as `Author:`."""
    opening = next((str(cell).strip() for cell in row if not is_blank(cell)), "")
    return filled(row) == 1 or opening.startswith("#") or opening.endswith(":")


def is_prose(row: Sequence[Cell]) -> bool:
    """Return whether a row is a remark, or a sentence that its commas have cut into cells."""
    return is_remark(row) or len(" ".join(map(str, row[:2])).split()) >= _PROSE_WORDS


def has_values(row: Sequence[Cell]) -> bool:
    return any(map(is_number, row[1:]))


def after_prose(grid: Grid) -> int:
    """Return the first row below the opening paragraphs, which never include a header."""
    start = 0
    for row in filter(grid.is_set_off, range(min(len(grid.rows), ROWS_SEARCHED))):
        last, below = grid.rows[row - 1], grid.rows[row]
        text = " ".join(map(str, last)).strip()
        is_title = (is_remark(last) and is_word(text)) or text.endswith(".")
        is_header = extent(last) == extent(below) and not is_title
        is_data = has_values(below) and not is_blank(below[0])
        if is_header or is_data or not all(map(is_prose, grid.rows[start:row])):
            break
        start = row
    return start


def repeated_headers(grid: Grid, header: int) -> list[int]:
    """Return the rows that repeat the header."""
    headings = list(grid.rows[header][: extent(grid.rows[header])])
    cells = grid.column(len(headings) - 1, header + 1, len(grid.rows))
    if headings[-1] not in cells or not any(map(is_word, headings)):
        return []
    alike = (row for row, cell in enumerate(cells, header + 1) if cell == headings[-1])
    return [row for row in alike if list(grid.rows[row][: len(headings)]) == headings]


def stacked_tables(grid: Grid) -> list[Grid]:
    """Return the tables with their titles. An empty row or a title starts the next."""
    if not grid.lines or (header := _first_full(grid, after_prose(grid))) is None:
        return [grid]
    titled = {row - 1 for row in repeated_headers(grid, header) if filled(grid.rows[row - 1]) == 1}
    apart = filter(grid.is_set_off, range(len(grid.rows) if grid.breaks else 0))
    starts = [0]
    for start in sorted(titled.union(apart)):
        if start <= header or (below := _first_full(grid, start)) is None:
            continue
        if start == header + 1:  # what stands alone above a wider row is a title after all
            header = below if extent(grid.rows[header]) < extent(grid.rows[below]) else header
        elif _is_header(grid, below, header, start):
            starts, header = [*starts, start], below
    if len(starts) == 1:
        return [grid]
    return [grid.only(range(*ends)) for ends in pairwise([*starts, len(grid.rows)])]


def _first_full(grid: Grid, start: int) -> int | None:
    """Return the first row that is no title. A title with commas is narrower than its table."""
    for row in range(start, min(start + ROWS_SEARCHED, len(grid.rows))):
        cells, below = grid.rows[row], grid.rows[min(row + 1, len(grid.rows) - 1)]
        is_lone = is_remark(cells) and not (is_blank(cells[0]) and has_values(below))
        is_cut = is_prose(cells) and extent(cells) < extent(below) and is_word(below[-1])
        if not (is_lone or is_cut):
            return row
    return None


def _is_header(grid: Grid, row: int, header: int, start: int) -> bool:
    """Return whether `row` heads another table than `header` does. Its titles begin at `start`."""
    cells, headings, above = grid.rows[row], grid.rows[header], grid.rows[header + 1]
    has_title, corner = row > start, folded(headings[0])
    if list(cells[1 : extent(cells)]) == list(headings[1 : extent(headings)]):
        return folded(cells[0]) == corner or has_title or any(map(is_word, cells[1:]))
    if row + 1 == len(grid.rows):
        return False
    earlier = grid.rows[header : min(header + ROWS_SEARCHED, start)]
    if max(map(extent, earlier)) <= 2 < extent(cells):
        # Below a list of settings, unless this is one of them with a remark beside it.
        return is_word(cells[1]) or is_number(cells[extent(cells) - 1])
    if any(map(is_number, cells)):
        return folded(cells[0]) == corner and (has_title or bool(corner))
    if corner and corner in map(folded, cells):
        return True
    above = next(filter(has_values, earlier[1:]), above)
    words = sum(is_word(cell) and is_number(old) for cell, old in zip(cells, above, strict=False))
    is_unlike = extent(cells) != extent(headings)
    if not words:
        is_new = is_unlike and filled(headings) == filled(above) > 2 and not has_values(above)
    else:
        is_new = has_title or words > 1 or is_unlike
    return is_new and any(map(is_number, chain(*grid.rows[row + 1 : row + 3])))


def title_of(table: Grid) -> str:
    """Return the text between a table's opening paragraphs and its header."""
    header = _first_full(table, after_prose(table)) or 0
    start = max(filter(table.is_set_off, range(header)), default=0)
    cells = (cell for row in table.rows[start:header] for cell in row)
    return " ".join(" ".join(map(str, cells)).split())


def choose_table(name: str, grids: Sequence[Grid], fit: Fit, context: Context) -> Grid | None:
    """Return the table that the options name, or else the one that fits best."""
    stacks = list(map(stacked_tables, grids))
    named = set(_named(stacks, context))
    best = {}
    for stack in stacks:
        fits = {table: fit(table) for table in stack if table in named and table.rows}
        if suitable := [table for table in fits if fits[table] is not None]:
            best[max(suitable, key=fits.__getitem__)] = stack
    if not best:
        return None
    table = _choose_sheet(name, list(best), context)
    if others := [other for other in best[table] if other is not table]:
        _tell_of_others(name, others, best[table].index(others[0]) + 1, context)
    return table


def _named(stacks: Sequence[Sequence[Grid]], context: Context) -> list[Grid]:
    """Return the tables that have the number or the title that the option `table` gives."""
    wanted, tables = context.options.table, list(chain(*stacks))
    if wanted is None:
        return tables
    titles = {table: title_of(table) for table in tables}
    if isinstance(wanted, int):
        found = [stack[wanted - 1] for stack in stacks if wanted <= len(stack)]
    else:
        found = [table for table in tables if folded(wanted) == folded(titles[table])]
        found = found or [table for table in tables if folded(wanted) in folded(titles[table])]
    if found and len({table.sheet for table in found}) == len(found):
        return found
    longest = max(stacks, key=len)
    shown = (f'"{titles[table][:80]}"' if titles[table] else "(no title)" for table in longest[:12])
    menu = (f"{number} {title}" for number, title in enumerate(shown, 1))
    message = f"{tables[0].name} has {'several tables' if found else 'no table'} {show(wanted)}"
    hint = f"give a number, or words that only one title has. The tables are {', '.join(menu)}"
    raise refusal("unknown-table", message, hint)


def _choose_sheet(name: str, grids: Sequence[Grid], context: Context) -> Grid:
    """Of the sheets that could hold `name`, return the only one, or the one that is called so."""
    named = [grid for grid in grids if grid.sheet.strip().casefold() == name.casefold()]
    first, sheets = (named or grids)[0], listing([grid.sheet for grid in grids])
    if named and len(grids) > 1:
        context.note(f"of the sheets {sheets}, which all fit, the one named like {name} is read")
    elif len(grids) > 1:
        message = f"{name} could be in the sheets {sheets} of {first.name}"
        hint = (
            f'choose one: from "…" (sheet = "{first.sheet}"), or --data {name}=FILE#{first.sheet}'
        )
        raise refusal("ambiguous-sheet", message, hint)
    return first


def _tell_of_others(name: str, others: Sequence[Grid], number: int, context: Context) -> None:
    """Tell of the tables that are left out. `number` is that of the first of them."""
    first, title = others[0], title_of(others[0])
    message = f"a second table, in {first.span(0, len(first.rows) - 1)}, is left out"
    message += f", as are {len(others) - 1} more tables" * (len(others) > 2)
    message += ", as is a third" * (len(others) == 2)
    hint = f'say which is meant, by its number or its title: from "…" (table = {number})'
    hint += f' or (table = "{title[:80]}")' * bool(title)
    if context.options.table is None:
        hint = hint if name else "if that is the one meant, give it a file of its own"
        context.warn("second-table", message, hint, first.place(0, 0))
    else:
        context.note(message)
