"""Telling the forms of a plan apart."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tpdsl.answer.records import Answer, Solution
from tpdsl.data.layout.stacks import choose_table
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.data.readers.grid import ROWS_SEARCHED, Grid, folded
from tpdsl.data.readers.json_files import is_json
from tpdsl.data.readers.sheets import read_grids
from tpdsl.data.values.python_grids import table_grid
from tpdsl.data.values.python_values import is_pandas, plain
from tpdsl.plans.nested import fill_from_values
from tpdsl.plans.plan import Plan, chosen_solution
from tpdsl.plans.sheet import fill_from_grid
from tpdsl.plans.workbook import fill_from_sheets, is_summary, warn_of_other_sheets
from tpdsl.problem.problem import Problem
from tpdsl.report.saved import read_document
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits


@dataclass(frozen=True)
class PlanFile:
    """A path, with the command line's choices on how to read it."""

    path: Path
    options: ReadingOptions
    limits: Limits
    solution: int | None = None


def read_plan(problem: Problem, given: Any) -> tuple[Plan, list[Diagnostic]]:
    """With any warnings about the file that it came from."""
    plan = Plan(problem)
    if isinstance(given, str | os.PathLike):
        given = PlanFile(Path(given), ReadingOptions(), Limits())
    if isinstance(given, PlanFile):
        return plan, _fill_from_file(plan, given)
    context = Context(ReadingOptions(), Limits())
    if isinstance(given, Answer):
        given = given.solutions[chosen_solution(len(given.solutions), None)]
    if isinstance(given, Solution):
        given = given.values
    if is_pandas(given, "DataFrame"):
        is_numbered = given.index.names == [None] and given.index.dtype.kind == "i"
        frame = given if is_numbered else given.reset_index()
        fill_from_grid(plan, table_grid("the plan", [], frame, context), context, None)
    else:
        fill_from_values(plan, plain(_with_sets_listed(given), context.limits), None)
    return plan, context.record.warnings()


def _with_sets_listed(value: object) -> object:
    """What is chosen has no order, so a Python set will do for it."""
    if isinstance(value, Mapping):
        return {name: _labels(item) for name, item in value.items()}
    return _labels(value)


def _labels(value: object) -> object:
    return dict.fromkeys(value, 1) if isinstance(value, set | frozenset) else value


def _fill_from_file(plan: Plan, file: PlanFile) -> list[Diagnostic]:
    context, plan.date_order = Context(file.options, file.limits), file.options.date_order
    try:
        if is_json(file.path):
            fill_from_values(plan, read_document(file.path, context), file.solution)
        else:
            _fill_from_grids(plan, _grids(file.path, context), context, file.solution)
    except InputError as error:
        whole_file = Place(str(file.path))
        placed = (replace(fault, place=fault.place or whole_file) for fault in error.diagnostics)
        raise InputError(*placed) from None
    return context.record.warnings()


def _table(plan: Plan, grid: Grid, context: Context) -> Grid:
    """Return the first of the grid's tables that names a variable, or else its first."""
    names = set(map(folded, plan.variables))

    def names_variable(table: Grid) -> bool:
        return any(folded(cell) in names for row in table.rows[:ROWS_SEARCHED] for cell in row)

    return choose_table("", [grid], names_variable, context) or grid


def _grids(path: Path, context: Context) -> list[Grid]:
    """Return a text file under its likeliest separator, or the sheets that are not empty."""
    grids = read_grids(path, context)
    first = next(grids)
    return ([] if first.separator else [grid for grid in (first, *grids) if grid.rows]) or [first]


def _fill_from_grids(plan: Plan, grids: list[Grid], context: Context, solution: int | None) -> None:
    """In a workbook that tpdsl did not write, a sheet called "plan" is the whole plan."""
    named = [grid for grid in grids if grid.sheet.strip().casefold() == "plan"]
    if len(grids) > 1 and (not named or any(map(is_summary, grids))):
        fill_from_sheets(plan, grids, context, solution)
        return
    first = (named or grids)[0]
    fill_from_grid(plan, _table(plan, first, context), context, solution)
    warn_of_other_sheets(plan, [grid for grid in grids if grid is not first], context)
