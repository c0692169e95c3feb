"""A history whose first column is an asset, and no dates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tpdsl.data.dates.spelling import direction, is_date, meanings, readings
from tpdsl.data.faults import show
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.columns import Columns, mostly
from tpdsl.data.layout.words import names_time
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import is_unnamed
from tpdsl.data.readers.numerals import is_gap, is_number, read_numeral

_DATE_SIGNS = re.compile(r"0\d.*|(?:19|20)\d\d.+|.+(?:19|20)\d\d")
_SERIAL_DATES = range(20_000, 60_000)


def lacks_labels(shape: Shape, columns: Columns, used: Sequence[int], context: Context) -> bool:
    """Whether the first column is one of values, so that the rows must be numbered."""
    (rows, subjects), first = shape.sets, used[0]
    heading, place = columns.heading(first), columns.place(first)
    if rows is not None or shape.repeats_first or context.uses.observations == 1:
        return False
    if any(columns.holds(column, is_date) for column in (*used[:2], used[-1])):
        return False
    if subjects is not None:
        is_member = subjects.find(heading) is not None
        if is_member:
            context.note("no column labels the rows, so they are numbered from 1")
        return is_member
    is_values = _holds_values(columns, first)
    is_history = context.uses.observations == 0
    is_history &= not mostly(is_date, list(map(columns.heading, used[1:])))
    if is_history and (is_values or (len(used) == 1 and is_values is None)):
        message = (
            f"the column {show(heading)} holds no dates, so it is read as values, and the rows "
            "are numbered from 1, oldest first"
        )
        context.warn("guessed-labels", message, "start the file with a column of dates", place)
        return True
    is_whole = all(isinstance(label, int) for label in columns.sample(first))
    if (is_history and is_values is None) or (is_values and not is_whole):
        message = f"the numbers under {show(heading)} are read as the labels of the rows"
        hint = 'if they are values, put a column of labels before them. If not, head them "id"'
        context.warn("guessed-labels", message, hint, place)
    return False


def _holds_values(columns: Columns, column: int) -> bool | None:
    """Whether numbers wander as prices do, or step as a count does. None if that is in doubt."""
    labels = [label for label in columns.sample(column) if not is_gap(label)]
    heading = columns.heading(column)
    if is_unnamed(heading) or names_time(heading) or not mostly(is_number, labels):
        return False
    labels = list(filter(is_number, labels))
    # Prices such as 10.10 and 10.20 read as dates too, but have no long year or leading zero.
    is_spelt = any(_DATE_SIGNS.fullmatch(str(label)) for label in labels)
    if is_spelt and any(map(direction, readings(list(map(meanings, labels))).values())):
        return False
    numerals = map(read_numeral, map(str, labels))
    numbers = [n.comma or 0 if n.point is None else n.point for n in numerals]
    steps = {round(later - earlier, 2) for earlier, later in pairwise(numbers)}
    are_whole = all(isinstance(label, int) for label in labels)
    if are_whole and (steps <= {1} or steps == {-1}):
        return False
    if not direction(numbers):
        is_shuffled = are_whole and len(set(numbers)) == len(numbers) > max(numbers) - min(numbers)
        return None if is_shuffled else True
    if are_whole:
        return False if all(label in _SERIAL_DATES for label in labels) else None
    return None if max(steps, default=0) - min(steps, default=0) < 0.011 else True


def numbered(columns: Columns) -> Columns:
    """The same, after a column that counts the rows."""
    grid, header = columns.grid, columns.header
    wider = grid.with_columns([0, *range(max(map(len, grid.rows)))])
    rows = [[max(at - header, 0) or "", *row] for at, row in enumerate(grid.rows)]
    return Columns(replace(wider, rows=rows), header)
