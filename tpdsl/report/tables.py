"""The tables of a report, and the columns of figures that several share."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from tpdsl.answer.question import ForShortfall
from tpdsl.answer.records import Solution, z_range
from tpdsl.report.choices import Phrase
from tpdsl.report.numbers import distinct_chances, distinct_numbers

NUMERIC_HEADINGS = ("#", "bound", "mean", "sd", "first", "last", "largest", "size", "plans")


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    choice: Sequence[Phrase] = ()


@dataclass(frozen=True)
class Table:
    """A string among the rows stands for those that are folded."""

    headings: Sequence[str]
    rows: Sequence[Row | str]
    labels: int | None = None  # the columns after so many hold figures, and are set to the right

    @property
    def figure_columns(self) -> list[bool]:
        if self.labels is None:
            return [heading in NUMERIC_HEADINGS for heading in self.headings]
        return [column >= self.labels for column in range(len(self.headings))]


class Heading(str):
    """The title of what follows, which only a page shows."""


def section(title: str, parts: Sequence[str | Table]) -> list[str | Table]:
    return [Heading(title), *parts] if parts else []


def meeting(sense: str | None) -> str:
    """What it takes to meet a target."""
    return "at most" if sense == "minimize" else "at least"


def promise(sense: str | None, target: str, probability: str) -> str:
    return f"a total of {meeting(sense)} {target} with probability {probability}"


def worst_share(question: ForShortfall) -> str:
    return f"{100 * (1 - Decimal(repr(question.shortfall))):f}".rstrip("0").rstrip(".") + "%"


def place(file: str, line: int) -> str:
    """What came from Pyomo has no line."""
    return f"{file}:{line}" if line else file


def probability_column(shown: Sequence[Solution]) -> list[str]:
    ranges = [z_range(solution) for solution in shown]
    texts = distinct_chances(z for ends in ranges for z in ends)
    return [_span(texts[low], texts[high]) for low, high in ranges]


def target_column(shown: Sequence[Solution], sense: str | None) -> list[str]:
    texts = distinct_numbers(t for solution in shown for t in solution.target if t is not None)
    hard, easy = ("less", "more") if sense == "minimize" else ("more", "less")

    def cell(solution: Solution) -> str:
        first, last = solution.target
        if first is not None and last is not None:
            return _span(texts[first], texts[last])
        if first is not None:
            return f"{texts[first]} or {easy}"
        return "any" if last is None else f"{texts[last]} or {hard}"

    return [cell(solution) for solution in shown]


def number_column(values: Sequence[float]) -> list[str]:
    texts = distinct_numbers(values)
    return [texts[value] for value in values]


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
