"""A param in a grid: a matrix whose header labels the last set, or a list of keys and values."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.labels import Index, LabelSet, Member, joined, mismatch, name_of, parts_of
from tpdsl.data.labelled.params import Param, Rearranged, Values, mirrored
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.forms import Form, form_of
from tpdsl.data.layout.headers import is_staircase
from tpdsl.data.layout.stacks import choose_table, has_values
from tpdsl.data.layout.value_columns import ValueColumns
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import ROWS_SEARCHED, Cell, Grid, cell_labels, extent, is_blank
from tpdsl.data.readers.numerals import is_number
from tpdsl.data.values.body import Body, check_labels
from tpdsl.data.values.cells import Cells, warn_of_whole_numbers
from tpdsl.support.diagnostics import Place
from tpdsl.support.text import Key


def read_matrix(name: str, shape: Shape, grids: Iterable[Grid], context: Context) -> Param:
    """The param in one of `grids`. Its labels fill the open sets of `shape`."""
    form = form_of(name, shape, _find(name, grids, context), context)
    return (_read_list if form.is_list else _read_rectangle)(name, shape, form, context)


def _find(name: str, grids: Iterable[Grid], context: Context) -> Grid:
    """Return the first table with numbers, unless it is a short list above a wider table."""
    first = next(rest := iter(grids))
    sheets = [first] if first.separator else [first, *rest]

    def width(grid: Grid) -> int | None:
        rows = list(filter(has_values, grid.rows[1:ROWS_SEARCHED]))
        is_far_down = grid.lines and grid.lines[0] > ROWS_SEARCHED
        return (0 if is_far_down else max(map(extent, rows))) if rows else None

    grid = choose_table(name, sheets, width, context)
    if grid := grid or choose_table(name, sheets, lambda _: 0, context):
        return grid
    hint = "it needs a row of labels, then rows of values"
    raise refusal("empty-file", f"there is no data for {name}", hint, first.place(0, 0))


def _body(shape: Shape, form: Form, values: Sequence[int], context: Context) -> Body:
    def is_known(key: Key) -> bool:
        start, found = 0, []
        for axis, arity in zip(shape.sets, shape.arities, strict=True):
            if start < len(key) and axis is not None:
                found.append(axis.find(joined(key[start : start + arity])) is not None)
            start += arity
        return bool(found) and all(found)

    return Body(
        form.columns.grid, form.columns.header, form.keys, context, used=values, is_known=is_known
    )


def _read_list(name: str, shape: Shape, form: Form, context: Context) -> Param:
    (column,) = form.values
    heading = form.columns.heading(column)
    if is_blank(heading) or is_number(heading):
        message = f"the header of this file fits neither the labels nor the name of {name}"
        hint = f"start the file with a row of column names, such as: label,{name}"
        raise refusal("bad-shape", message, hint, form.columns.place(column))
    body = _body(shape, form, form.values, context)
    body.check_widths()
    context.state(columns=[body.heading(column)])
    sources = _row_sources(name, shape, len(shape.sets), body, context)
    values = Rearranged(body.cells(column), sources)
    return _param(name, shape, values, lambda at: sources[at] is not None, context)


def _param(
    name: str, shape: Shape, given: Values, is_given: Callable[[int], bool], context: Context
) -> Param:
    index = Index(shape.known())
    values = mirrored(index, given, is_given)
    if values is not given:
        context.note("one triangle is given, and the other is its mirror image")
    return Param(name, index, values)


def _read_rectangle(name: str, shape: Shape, form: Form, context: Context) -> Param:
    grid, header = form.columns.grid, form.columns.header
    choice = ValueColumns(form.columns, shape.sets[-1], context)
    columns = choice.of_first_table(form.values, form.keys)
    body = _body(shape, form, columns, context)
    if not len(body):
        message = f"{grid.name} has a header and no rows, so {name} is empty"
        context.warn(
            "empty-table", message, "check that this is the right file", grid.place(header, 0)
        )
    body.check_widths(may_be_short=len(body) == len(columns) and is_staircase(body.rows))
    body_rows = body.rows
    columns = choice.without_extras(columns, body_rows)
    rows = _row_sources(name, shape, len(shape.sets) - 1, body, context)
    labels = _column_labels(body, columns, context)
    if shape.sets[-1] is None and len(shape.sets) > 1:
        _check_header(body, context)
    shape.fill(len(shape.sets) - 1, labels, context.limits)
    context.state(columns=labels)
    header_place = body.grid.place(body.header, columns[0])
    order = [columns[at] for at in _matched(name, shape.known()[-1], labels, header_place, context)]
    index, needed = Index(shape.known()), max(columns) + 1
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

    cells = Cells(written, locate, body.notation)
    return _param(name, shape, cells, lambda at: not cells.is_gap(at), context)


def _check_header(body: Body, context: Context) -> None:
    """Where the header fills a set, nothing else shows that a file lacks one."""
    corner, *others = body.headings
    if is_blank(corner) or not all(map(is_number, others)):
        return
    hint, place = (
        "start the file with a row that labels the columns",
        body.grid.place(body.header, 0),
    )
    if is_number(corner) or str(corner).strip()[0].isdigit():
        raise refusal("bad-shape", "this row looks like values, not a header", hint, place)
    if not all(isinstance(label, int) or label.isdigit() for label in cell_labels(others)):
        context.warn("guessed-labels", "this row of numbers is read as the header", hint, place)


def _column_labels(body: Body, columns: Sequence[int], context: Context) -> list[Member]:
    headings = [body.grid.cell(body.header, index) for index in columns]
    labels = cell_labels(headings)

    def locate(position: int) -> Place | None:
        return body.grid.place(body.header, columns[position])

    check_labels(headings, locate)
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
        order = _matched(name, axis, distinct, body.grid.place(body.header, 0), context)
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


def _matched(
    name: str, axis: LabelSet, given: Sequence[Member], place: Place | None, context: Context
) -> list[int]:
    """For each member of `axis`, its position in `given`. Letter case matters only if it must."""
    if given == axis.members:
        return list(range(len(given)))
    found = [axis.find(member) for member in given]
    if is_recased := None in found:
        by_case = {show(member).casefold(): step for step, member in enumerate(axis)}
        if len(by_case) == len(axis):
            found = [
                by_case.get(show(member).casefold()) if step is None else step
                for member, step in zip(given, found, strict=True)
            ]
    order = {step: at for at, step in enumerate(found) if step is not None}
    if not len(order) == len(given) == len(axis):
        raise mismatch(name, axis, given, place)
    if is_recased:
        context.note("labels are matched to their set without regard to letter case", place)
    return [order[step] for step in range(len(axis))]
