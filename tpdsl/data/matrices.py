"""A matrix: the header labels the last set, and the leading columns label the others."""

from collections import Counter
from collections.abc import Iterable, Sequence

from tpdsl.data.body import Body, ends_in_total, folded, names_totals
from tpdsl.data.cells import Cells, warn_of_whole_numbers
from tpdsl.data.faults import refusal, show, warning
from tpdsl.data.grid import Cell, Grid, cell_label, cell_labels, extent, is_blank
from tpdsl.data.labels import Index, LabelSet, Member, joined, mismatch, name_of, parts_of
from tpdsl.data.numerals import NO_NUMERAL, read_numeral
from tpdsl.data.options import Context
from tpdsl.data.params import Param, Rearranged, Values, mirrored
from tpdsl.data.shapes import Shape
from tpdsl.data.sheets import choose_sheet
from tpdsl.diagnostics import Place

_ROWS_SEARCHED = 100


def read_matrix(name: str, shape: Shape, grids: Iterable[Grid], context: Context) -> Param:
    """The param in one of `grids`. Its labels fill the open sets of `shape`."""
    grid = _choose(name, grids)
    columns = _columns_in_use(grid)
    header = _header_row(grid, columns, sum(shape.arities[:-1]))
    value_column = _listed_values(name, shape, grid, header, columns)
    if value_column is not None:
        return _read_list(name, shape, grid, header, columns, value_column, context)
    lead = sum(shape.arities[:-1])
    if len(columns) <= lead or shape.arities[-1] != 1:
        hint = f"give it {sum(shape.arities)} columns of labels, then one of values"
        message = f"the columns of this file do not fit the index of {name}"
        raise refusal("bad-shape", message, hint, grid.place(header, 0))
    body = Body(grid, header, columns[:lead], context)
    if not len(body):
        hint = "check that this is the right file"
        message = f"{grid.name} has a header and no rows, so {name} is empty"
        context.warnings.append(warning("empty-table", message, hint, grid.place(header, 0)))
    is_square = len(body) == len(columns) - lead
    body.check_widths(may_be_short=is_square and _is_staircase(body.rows))
    return _read_rectangle(
        name, shape, body, _without_totals(body, columns[lead:], context), context
    )


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or read_numeral(cell) != NO_NUMERAL


def _choose(name: str, grids: Iterable[Grid]) -> Grid:
    found = []
    for grid in grids:
        found.append(grid)
        if grid.separator:
            break
    filled = [grid for grid in found if grid.rows]
    if not filled:
        hint = "it needs a row of labels, then rows of values"
        raise refusal("empty-file", f"there is no data for {name}", hint, found[0].place(0, 0))
    numeric = [
        grid
        for grid in filled
        if any(_is_number(cell) for row in grid.rows[1:_ROWS_SEARCHED] for cell in row[1:])
    ]
    return choose_sheet(name, numeric or filled)


def _columns_in_use(grid: Grid) -> list[int]:
    unused = set(range(max(map(len, grid.rows))))
    used: set[int] = set()
    for row in grid.rows:
        if len(row) > len(used) or not used.issuperset(range(len(row))):
            used.update(index for index, cell in enumerate(row) if not is_blank(cell))
        if len(used) == len(unused):
            break
    return sorted(used)


def _header_row(grid: Grid, columns: Sequence[int], lead: int) -> int:
    """The first row that is no title, remark or group of headings."""
    if not grid.lines:
        return 0
    rows = grid.rows[:_ROWS_SEARCHED]
    for number, row in enumerate(rows[:-1]):
        filled = [index for index, cell in enumerate(row) if not is_blank(cell)]
        first = str(row[filled[0]]).strip()
        is_narrow = len(filled) < len(columns) - lead or extent(row) <= columns[-1]
        is_title = len(filled) == 1 and filled[0] == columns[0] and len(columns) > 1
        is_set_off = _gap_follows(grid, number, len(columns) - lead)
        is_remark = first.startswith("#") or first.endswith(":")
        if not (is_title or (is_narrow and (is_remark or is_set_off))):
            return number
    return len(rows) - 1


def _gap_follows(grid: Grid, start: int, width: int) -> bool:
    """Whether an empty row comes between `start` and the first full row."""
    for number in range(start, min(len(grid.rows) - 1, _ROWS_SEARCHED)):
        if number > start and sum(not is_blank(cell) for cell in grid.rows[number]) > max(width, 2):
            return False
        if grid.lines[number + 1] > grid.lines[number] + 1:
            return extent(grid.rows[number + 1]) > extent(grid.rows[start])
    return False


def _listed_values(
    name: str, shape: Shape, grid: Grid, header: int, columns: Sequence[int]
) -> int | None:
    """The column of values, if each row holds a whole key and its value."""
    arity, last = sum(shape.arities), shape.sets[-1]
    headings = [grid.column(index, header, header + 1)[0] for index in columns]
    if len(columns) <= arity:
        return None
    if last is not None and any(
        last.find(cell_label(cell)) is not None for cell in headings[arity - 1 :]
    ):
        return None
    for index, cell in zip(columns[arity:], headings[arity:], strict=True):
        if folded(cell) == folded(name):
            return index
    is_one_row = len(grid.rows) == header + 2
    is_list = last is not None or (len(shape.sets) == 1 and not is_one_row)
    return columns[-1] if len(columns) == arity + 1 and is_list else None


def _read_list(
    name: str,
    shape: Shape,
    grid: Grid,
    header: int,
    columns: Sequence[int],
    value_column: int,
    context: Context,
) -> Param:
    heading = grid.column(value_column, header, header + 1)[0]
    if is_blank(heading) or _is_number(heading):
        message = f"the header of this file fits neither the labels nor the name of {name}"
        hint = f"start the file with a row of column names, such as: label,{name}"
        raise refusal("bad-shape", message, hint, grid.place(header, value_column))
    body = Body(grid, header, columns[: sum(shape.arities)], context)
    body.check_widths()
    cells = Cells(
        body.column(value_column), lambda row: body.place(row, value_column), body.notation
    )
    sources = _row_sources(name, shape, len(shape.sets), body, context)
    index = Index(shape.known())
    values = mirrored(index, Rearranged(cells, sources), lambda at: sources[at] is not None)
    return Param(name, index, values)


def _is_staircase(rows: Sequence[Sequence[Cell]]) -> bool:
    return all(extent(row) - extent(rows[0]) == number for number, row in enumerate(rows))


def _without_totals(body: Body, columns: Sequence[int], context: Context) -> Sequence[int]:
    heading = body.grid.column(columns[-1], body.header, body.header + 1)[0]
    if not names_totals(heading):
        return columns
    rows = [row for row in body.rows[:_ROWS_SEARCHED] if len(row) > columns[-1]]
    adds_up = any(ends_in_total([row[index] for index in columns]) for row in rows)
    fate = "adds up the others, and is left out" if adds_up else "counts as data"
    hint = "remove the column if it holds totals, or else rename it"
    place = body.grid.place(body.header, columns[-1])
    context.warnings.append(warning("totals", f"the column {show(heading)} {fate}", hint, place))
    return columns[:-1] if adds_up else columns


def _read_rectangle(
    name: str, shape: Shape, body: Body, columns: Sequence[int], context: Context
) -> Param:
    labels = _column_labels(body, columns, context)
    rows = _row_sources(name, shape, len(shape.sets) - 1, body, context)
    shape.fill(len(shape.sets) - 1, labels, context.limits)
    header_place = body.grid.place(body.header, columns[0])
    order = [columns[at] for at in _matched(name, shape.known()[-1], labels, header_place)]
    index, body_rows, needed = Index(shape.known()), body.rows, max(columns) + 1
    if None in rows:
        lacking = name_of(name, Index(index.axes[:-1]).key(rows.index(None)))
        hint = "give a row for every combination of labels, or read the file as a table"
        raise refusal("label-mismatch", f"there is no row for {lacking}", hint, header_place)
    chosen = [row for row in rows if row is not None]
    written: list[Cell] = []
    for number in chosen:
        row = body_rows[number]
        if len(row) < needed:
            row = [*row, *[""] * (needed - len(row))]
        written += map(row.__getitem__, order)

    def locate(position: int) -> Place | None:
        row, column = divmod(position, len(order))
        return body.place(chosen[row], order[column])

    cells: Values = Cells(written, locate, body.notation)
    return Param(name, index, mirrored(index, cells, lambda at: not cells.is_gap(at)))


def _column_labels(body: Body, columns: Sequence[int], context: Context) -> list[Member]:
    headings = [body.grid.column(index, body.header, body.header + 1)[0] for index in columns]
    labels = cell_labels(headings)

    def locate(position: int) -> Place | None:
        return body.grid.place(body.header, columns[position])

    if "" in labels:
        hint = "label every column in one header row, and remove any other row of headings"
        place = locate(labels.index(""))
        raise refusal("empty-key", "this column holds values but has no label", hint, place)
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        place = locate(labels.index(label, labels.index(label) + 1))
        message = f"{count} columns are called {show(label)}"
        raise refusal("repeated-column", message, "rename or remove all but one", place)
    warn_of_whole_numbers(labels, locate, context)
    return list(labels)


def _row_sources(
    name: str, shape: Shape, count: int, body: Body, context: Context
) -> list[int | None]:
    """For each combination of the first `count` sets, the row that it labels."""
    if not count:
        if len(body) != 1:
            hint = f"give one row under a header of labels, or call the column of values {name}"
            message = f"this file has {len(body)} rows of values, and {name} has one set"
            raise refusal("bad-shape", message, hint, body.grid.place(body.header, 0))
        return [0]
    keys = body.keys()
    positions, start = [0] * len(keys), 0
    for number, arity in enumerate(shape.arities[:count]):
        members = keys.members
        if count > 1:
            members = [joined(parts_of(key)[start : start + arity]) for key in keys]
        distinct = list(dict.fromkeys(members))
        shape.fill(number, distinct, context.limits)
        axis = shape.sets[number]
        assert axis is not None
        order = _matched(name, axis, distinct, body.grid.place(body.header, 0))
        steps = {distinct[at]: step for step, at in enumerate(order)}
        size = len(axis)
        positions = [
            at * size + steps[member] for at, member in zip(positions, members, strict=True)
        ]
        start += arity
    sources: list[int | None] = [None] * Index(shape.known()[:count]).size
    for row, position in enumerate(positions):
        sources[position] = row
    return sources


def _matched(name: str, axis: LabelSet, given: Sequence[Member], place: Place | None) -> list[int]:
    """For each member of `axis`, its position in `given`. Letter case matters only if it must."""
    if given == axis.members:
        return list(range(len(given)))
    found = [axis.find(member) for member in given]
    if None in found:
        by_case = {show(member).casefold(): step for step, member in enumerate(axis)}
        if len(by_case) == len(axis):
            found = [
                by_case.get(show(member).casefold()) if step is None else step
                for member, step in zip(given, found, strict=True)
            ]
    order = {step: at for at, step in enumerate(found) if step is not None}
    if not len(order) == len(given) == len(axis):
        raise mismatch(name, axis, given, place)
    return [order[step] for step in range(len(axis))]
