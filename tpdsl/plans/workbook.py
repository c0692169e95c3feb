"""A plan in several sheets of a workbook, as `-o plan.xlsx` writes it and a planner edits it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tpdsl.answer.columns import sd_heading
from tpdsl.data.faults import listing, show
from tpdsl.data.layout.words import summary_kind
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import ROWS_SEARCHED, Cell, Grid, cell_label, filled, folded
from tpdsl.plans.plan import Plan, bad_plan, choosing, no_choice
from tpdsl.plans.sheet import fill_from_columns
from tpdsl.report.workbook.layout import (
    GIVEN,
    QUESTION,
    REPORT_HEADINGS,
    SOLUTION_HEADINGS,
    SWEPT,
    YOURS,
)
from tpdsl.support.text import counted


class _Table(NamedTuple):
    """The columns that may hold a plan, and the number of the solution in each row, if any."""

    grid: Grid
    header: int
    solutions: Sequence[object] | None
    swept: dict[str, Sequence[Cell]]  # the value in each row, under the name of the swept param


def fill_from_sheets(
    plan: Plan, grids: Sequence[Grid], context: Context, solution: int | None
) -> None:
    """Read each sheet that has a column headed by a variable."""
    outputs = {folded(rows.name) for rows in plan.problem.outputs}
    tables, others = [], []
    for grid in (grid for grid in grids if not _is_report(plan, grid)):
        if (header := _header(grid, set(map(folded, plan.variables)))) is not None:
            tables.append(_table(plan, grid, header))
        elif _header(grid, outputs) is None:
            others.append(grid.sheet)
    if not tables:
        message = f"the plan could be in the sheets {listing([grid.sheet for grid in grids])}"
        raise bad_plan(message, 'name its sheet "plan", or head its columns like the variables')
    if others:
        message = f"no column is headed by a variable in {listing(others)}, which is passed over"
        context.warn("left-out", message, f"the variables are {listing(plan.variables)}")
    if all(len(table.grid.rows) == table.header + 1 for table in tables):
        raise bad_plan("there is no plan in it", "give a workbook with rows under its headers")
    chosen = _chosen(tables, solution)
    context = replace(context, options=replace(context.options, hidden="keep"))  # as by a filter
    plan.made_with = dict(pair for grid in grids if is_summary(grid) for pair in _given(grid))
    for grid, header, solutions, swept in tables:
        if solutions is not None:
            own = [row for row, number in enumerate(solutions, header + 1) if number == chosen]
            for name, values in swept.items() if own else ():
                plan.made_with[name] = show(values[own[0] - header - 1])
            grid = grid.only([*range(header + 1), *own])
        fill_from_columns(plan, grid, header, context)


def is_summary(grid: Grid) -> bool:
    """Return whether it is the first sheet of a workbook that tpdsl wrote."""
    top = range(len(grid.rows))[:3]
    return any(grid.cell(n, 0) == QUESTION and str(grid.cell(n, 1)).endswith("?") for n in top)


def _is_report(plan: Plan, grid: Grid) -> bool:
    """A sheet of the plan may have a report's headings too, but then a variable's beside them."""
    first = set(grid.rows[0])
    fits = (own <= first and (first - own).isdisjoint(plan.variables) for own in REPORT_HEADINGS)
    return is_summary(grid) or any(fits)


def warn_of_other_sheets(plan: Plan, grids: Sequence[Grid], context: Context) -> None:
    """Warn of a sheet that was not read, though it has a variable that the plan leaves out."""
    names = {folded(block.name) for block in plan.left_out}
    if sheets := [grid.sheet for grid in grids if _header(grid, names) is not None]:
        message = f'only the sheet "plan" is read, though {listing(sheets)} has other variables'
        context.warn("left-out", message, "give that sheet another name to have them all read")


def _header(grid: Grid, names: set[str]) -> int | None:
    """Return the first row that holds one of the names. A title that is only a name is not it."""
    top = grid.rows[:ROWS_SEARCHED]
    naming = [row for row, cells in enumerate(top) if names.intersection(map(folded, cells))]
    return next((row for row in naming if filled(top[row]) > 1), naming[0] if naming else None)


def _table(plan: Plan, grid: Grid, header: int) -> _Table:
    """Take out what the workbook only reports: outputs, the earlier plan, and the swept value."""
    headings = [str(cell).strip() for cell in grid.rows[header]]
    outputs = [rows.name for rows in plan.problem.outputs]
    reported = {*outputs, *map(sd_heading, outputs)}
    kept = [n for n, text in enumerate(headings) if not (text in reported or text.endswith(YOURS))]
    numbered = [n for n in kept if headings[n] in set(SOLUTION_HEADINGS) - plan.variables.keys()]
    if not numbered:
        return _Table(grid.with_columns(kept), header, None, {})
    column = numbered[0]
    numbers = list(map(cell_label, grid.column(column, header + 1, len(grid.rows))))
    for row, number in enumerate(numbers, header + 1):
        if not isinstance(number, int) and _is_data(grid.rows[row]):
            hint = "give it the number of the solution that it belongs to"
            raise bad_plan("this row is in no solution", hint, grid.place(row, column))
    before = [n for n in kept if n == column - 1 and headings[n] not in plan.variables]
    swept = {
        headings[n].removesuffix(SWEPT): grid.column(n, header + 1, len(grid.rows)) for n in before
    }
    kept = [n for n in kept if n not in (column, *before)]
    return _Table(grid.with_columns(kept), header, numbers, swept)


def _given(summary: Grid) -> Iterator[tuple[str, str]]:
    topic: Cell = ""
    for row in range(len(summary.rows)):
        topic = summary.cell(row, 0) or topic
        if topic == GIVEN:
            name, _, value = str(summary.cell(row, 1)).removesuffix(".").partition(" is ")
            yield name, value


def _is_data(row: Sequence[Cell]) -> bool:
    """Return whether a row may be part of a plan, as a total or a note is not."""
    return filled(row) > 1 and not any(isinstance(c, str) and summary_kind(c) for c in row)


def _chosen(tables: Sequence[_Table], solution: int | None) -> int | None:
    numbers = {n for table in tables for n in table.solutions or () if isinstance(n, int)}
    if not numbers and solution is not None:
        raise no_choice()
    if solution is None and len(numbers) > 1:
        hint = choosing("keep the rows of one of them")
        raise bad_plan(f"this workbook has {counted(len(numbers), 'solution')}", hint)
    if solution is not None and solution not in numbers:
        hint = f"it has {listing(sorted(numbers))}"
        raise bad_plan(f"this workbook has no solution {solution}", hint)
    return min(numbers, default=None) if solution is None else solution
