"""The shape of a workbook, which the writer and the reader of plans agree on."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from tpdsl.answer.records import Answer, Answers, Solution

Cell = str | float | bool | datetime | None
SUMMARY, ROUTES, CHANCES, RISK = REPORT_SHEETS = ("Summary", "Routes", "Chances", "Risk")
# A planner may rename any sheet, so those four are known by what stands in them.
QUESTION = "Question"
REPORT_HEADINGS = (
    {"route", "stop", "node"},
    {"constraint", "level", "probability"},
    {"random", "share of the whole random"},
)
GIVEN = "Data given"  # the topic of the summary under which each row says `NAME is VALUE.`
YOURS = " (yours)"  # ends the heading of a column of the user's present plan
SWEPT = " (swept)"  # ends the heading of a swept param whose name another column has
SOLUTION_HEADINGS = ("solution", "solution number")  # the second, if the model uses the first


class Sheet(NamedTuple):
    """A table, whose first `labels` columns say what each row is about."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    labels: int
    is_plan: bool = False  # and so headed by the model's own names


class Entry(NamedTuple):
    """One solution of a workbook, with the cells that tell it from the others."""

    lead: Sequence[Cell]
    answer: Answer
    solution: Solution | None


def entries_of(record: Answer | Answers) -> list[Entry]:
    """Solutions are numbered through a whole sweep. A value without one takes a number too."""
    if isinstance(record, Answer):
        numbered = enumerate(record.solutions, 1)
        return [Entry([n] * record.question.is_frontier, record, s) for n, s in numbered]
    every = (
        (value, answer, solution)
        for value, answer in zip(record.values, record.results, strict=True)
        for solution in answer.solutions or (None,)
    )
    return [
        Entry([_value_cell(value), n], answer, s) for n, (value, answer, s) in enumerate(every, 1)
    ]


def _value_cell(value: Cell) -> Cell:
    return str(value).lower() if isinstance(value, bool) else value


def lead_headings(record: Answer | Answers, others: Sequence[str]) -> list[str]:
    """Return the headings of an Entry's first cells, which differ from `others`."""
    taken = {heading.casefold() for heading in others}
    solution = SOLUTION_HEADINGS[SOLUTION_HEADINGS[0] in taken]
    if isinstance(record, Answer):
        return [solution] * record.question.is_frontier
    is_taken = record.name.casefold() in (*taken, solution)
    return [record.name + SWEPT * is_taken, solution]
