"""The tidy sheets of a workbook: one for each index, and those of routes, chances and risk."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from tpdsl.answer.columns import Plan, columns_of, whole_indexes
from tpdsl.answer.description import Index, numbered_headings
from tpdsl.answer.records import Answer, Answers, Solution, answers_in
from tpdsl.data.dates.spelling import sure_times
from tpdsl.report.holdout import holdout_is_about
from tpdsl.report.risk import by_source
from tpdsl.report.workbook.layout import (
    CHANCES,
    REPORT_SHEETS,
    RISK,
    ROUTES,
    YOURS,
    Cell,
    Entry,
    Sheet,
    entries_of,
    lead_headings,
)
from tpdsl.support.audience import either
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT, LONGEST_TITLE = 1_048_576, 16_384, 32_767, 31
LARGEST_LABEL = 10**15  # a spreadsheet keeps 15 digits of a number
# Excel keeps the first for itself, and a sheet called "plan" would pass for the whole plan.
RESERVED_TITLES = ("History", "plan", *REPORT_SHEETS)
Rows = Callable[[Answer, Solution], Iterable[Sequence[Cell]]]


def too_large(what: str, count: int, most: int) -> InputError:
    message = f"{what} would be {count:,}, and a workbook takes at most {most:,}"
    hint = either("write a few --plans or one --solution with `tpdsl show`", "save result.plans(n)")
    return InputError(Diagnostic("too-large-for-sheet", message, hint=hint))


def sheets_of(record: Answer | Answers) -> list[Sheet]:
    """Raises InputError, before any long work, if a sheet of the plan would be too large."""
    groups = _by_index(record)
    for members in groups:
        name, count = members[0][0].names[0], sum(i.size * len(own) for i, own in members)
        if count >= MOST_ROWS:
            raise too_large(f"the rows of {name}", count + 1, MOST_ROWS)
    taken = {title.casefold() for title in RESERVED_TITLES}
    sheets = [_index_sheet(record, members, taken) for members in groups]
    reports = (
        _report(record, ROUTES, ["route", "stop", "node"], _stops),
        _report(record, CHANCES, _CHANCE_HEADINGS, _chances),
        _report(record, RISK, ["random", "index", "share", "share of the whole random"], _shares),
    )
    return sheets + [sheet for sheet in reports if sheet.rows]


def _by_index(record: Answer | Answers) -> list[list[tuple[Index, list[Entry]]]]:
    """Return, for each sheet, the index and the solutions of each answer that has that sheet."""
    solved: dict[int, list[Entry]] = {}
    for entry in entries_of(record):
        solved.setdefault(id(entry.answer), []).extend([entry] * bool(entry.solution))
    groups: dict[object, list[tuple[Index, list[Entry]]]] = {}
    for answer in {id(each): each for each in answers_in(record)}.values():
        plans: list[Plan] = [*answer.solutions, *filter(None, [answer.against])]
        for index in whole_indexes(answer.model.indexes if answer.model else (), plans):
            member = index, solved.get(id(answer), [])
            groups.setdefault((index.names, index.headings), []).append(member)
    return list(groups.values())


def _index_sheet(
    record: Answer | Answers, members: Sequence[tuple[Index, list[Entry]]], taken: set[str]
) -> Sheet:
    first = members[0][0]
    rows: list[Sequence[Cell]] = []
    headings = list(first.names)
    for index, entries in members:
        labels = _label_cells(index) if entries else []
        for lead, answer, solution in entries:
            assert solution
            columns: dict[str, list[float]] = {}
            for name in index.names:
                columns |= columns_of(solution, name, index.keys)
                if answer.against:
                    columns[name + YOURS] = columns_of(answer.against, name, index.keys)[name]
            headings = list(columns)
            rows += [(*lead, *cells) for cells in zip(*labels, *columns.values(), strict=True)]
    front = [*lead_headings(record, [*first.headings, *headings]), *first.headings]
    return Sheet(_title(first, taken), [*front, *headings], rows, len(front), is_plan=True)


def _label_cells(index: Index) -> list[list[Cell]]:
    """Return a column for each heading, with real dates if all its labels are dates."""
    columns: list[list[Cell]] = []
    for part, labels in enumerate(index.labels):
        cells = {label: _label_cell(label) for label in labels} | sure_times(labels)
        columns.append([cells[key[part]] for key in index.keys])
    return columns


def _label_cell(label: int | str) -> Cell:
    return str(label) if isinstance(label, int) and abs(label) >= LARGEST_LABEL else label


def _title(index: Index, taken: set[str]) -> str:
    """Name the sheet after its sets, within Excel's rules, and add that name to `taken`."""
    is_named = index.headings != numbered_headings(len(index.headings))
    text = " by ".join(index.headings) if is_named else ", ".join(index.names)
    stem = re.sub(r"[^\w ,-]", "_", text) if index.headings else "Scalars"
    title, number = stem[:LONGEST_TITLE], 1
    while title.casefold() in taken:
        number += 1
        title = f"{stem[: LONGEST_TITLE - len(str(number)) - 1]} {number}"
    taken.add(title.casefold())
    return title


def _report(record: Answer | Answers, title: str, headings: list[str], rows_of: Rows) -> Sheet:
    lead = lead_headings(record, headings)
    rows = [
        (*entry.lead, *row)
        for entry in entries_of(record)
        if entry.solution
        for row in rows_of(entry.answer, entry.solution)
    ]
    return without_empty_columns(Sheet(title, [*lead, *headings], rows, len(lead) + 2))


def without_empty_columns(sheet: Sheet) -> Sheet:
    every = range(len(sheet.headings))
    kept = [k for k in every if any(row[k] is not None for row in sheet.rows)]
    rows = [[row[k] for k in kept] for row in sheet.rows]
    labels = sum(k < sheet.labels for k in kept)
    return Sheet(sheet.title, [sheet.headings[k] for k in kept], rows, labels)


def _index_cell(key: Key) -> Cell:
    return _label_cell(key[0]) if len(key) == 1 else ", ".join(map(str, key)) or None


def _stops(_: Answer, solution: Solution) -> Iterator[Sequence[Cell]]:
    for name, nodes in solution.routes.items():
        yield from ((name, stop, _label_cell(node)) for stop, node in enumerate(nodes, 1))


_CHANCE_HEADINGS = ["constraint", "index", "level", "probability"]
_CHANCE_HEADINGS += ["actual probability", "on unseen data", "probability" + YOURS]


def _chances(answer: Answer, solution: Solution) -> Iterator[Sequence[Cell]]:
    holdout = answer.holdout if holdout_is_about(answer, solution) else None
    others = [each.chances if each else {} for each in (solution.actual, holdout, answer.against)]
    for name, own in solution.chances.items():
        for key in own:
            figures = (
                each.get(name, {}).get(key) for each in (answer.levels, {name: own}, *others)
            )
            yield name, _index_cell(key), *figures


def _shares(_: Answer, solution: Solution) -> Iterator[Sequence[Cell]]:
    for name, total in by_source(solution).items():
        own = sorted(solution.risk_shares[name].items(), key=lambda item: -item[1])
        yield from ((name, _index_cell(key), share, total) for key, share in own if share)
