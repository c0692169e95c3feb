"""An answer as one row a solution, for a spreadsheet or a pandas frame."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence

from tpdsl.answer.question import ForShortfall
from tpdsl.answer.records import Answer, Answers, Output, Solution
from tpdsl.report.document import plain_number
from tpdsl.support.text import Key, element_name, printable

Cell = str | float | bool | None
FIGURES = (
    "solution",
    "probability_from",
    "probability_to",
    "target_from",
    "target_to",
    "mean",
    "sd",
    "proven",
    "gap",
)
SHORTFALL_HEADINGS = ("shortfall", "expected shortfall")  # the second, if a variable has the first
REPORTS = ("prob(", "mean(", "sd(", "actual(")  # how the headings of chances and outputs start
FORMULA_STARTS = ("=", "+", "-", "@")


def to_rows(record: Answer | Answers) -> tuple[list[str], list[list[Cell]]]:
    """A sweep has its value and its status in front, and a row too for a value with no solution."""
    if isinstance(record, Answer):
        headings, cells_of = _columns([record])
        return headings, [cells_of(*entry) for entry in enumerate(record.solutions, 1)]
    headings, cells_of = _columns(record.results)
    rows: list[list[Cell]] = []
    for value, result in zip(record.values, record.results, strict=True):
        own = [cells_of(*entry) for entry in enumerate(result.solutions, 1)]
        rows += [[value, result.status, *cells] for cells in own or [[None] * len(headings)]]
    name = f"{record.name}[]" if record.name in ("status", *headings) else record.name
    return [name, "status()" if "status" in headings else "status", *headings], rows


def _columns(answers: Sequence[Answer]) -> tuple[list[str], Callable[[int, Solution], list[Cell]]]:
    """Figures, each route, each element that is nonzero in some solution, and what is reported."""
    solutions = [solution for answer in answers for solution in answer.solutions]
    routes = list(dict.fromkeys(name for solution in solutions for name in solution.routes))
    elements = _elements(solutions)
    chances = _keys(answer.levels for answer in answers)
    outputs = _keys(solution.outputs for solution in solutions)
    has_shortfall = isinstance(answers[0].question, ForShortfall)
    has_together = any(solution.together is not None for solution in solutions)
    actuals = ["target", "probability", *["shortfall"] * has_shortfall]
    actuals *= any(solution.actual for solution in solutions)
    names = {name.casefold() for solution in solutions for name in (*solution.values, *routes)}
    headings = [
        *FIGURES,
        *[SHORTFALL_HEADINGS["shortfall" in names]] * has_shortfall,
        *(
            element_heading(name, key)
            for name, key in [*((name, ()) for name in routes), *elements]
        ),
        *(f"prob({element_name(name, key)})" for name, key in chances),
        *(f"{part}({element_name(name, key)})" for name, key in outputs for part in Output._fields),
        *["prob(all together)"] * has_together,
        *(f"actual({name})" for name in actuals),
        *(f"actual(prob({element_name(name, key)}))" for name, key in chances if actuals),
    ]

    def cells_of(position: int, s: Solution) -> list[Cell]:
        return [
            *(position, *s.probability, *s.target, s.mean, s.sd, s.proven, s.gap),
            *[s.shortfall] * has_shortfall,
            *(" → ".join(map(str, s.routes.get(name, ()))) for name in routes),
            *(plain_number(s.values.get(name, {}).get(key, 0)) for name, key in elements),
            *(s.chances.get(name, {}).get(key) for name, key in chances),
            *(x for name, key in outputs for x in s.outputs.get(name, {}).get(key, (None, None))),
            *[s.together] * has_together,
            *(getattr(s.actual, name, None) for name in actuals),
            *(_actual_chance(s, name, key) for name, key in chances if actuals),
        ]

    return headings, cells_of


def _actual_chance(solution: Solution, name: str, key: Key) -> float | None:
    return solution.actual.chances.get(name, {}).get(key) if solution.actual else None


def _keys(reports: Iterable[Mapping[str, Mapping[Key, object]]]) -> list[tuple[str, Key]]:
    every = ((name, key) for report in reports for name, own in report.items() for key in own)
    return list(dict.fromkeys(every))


def element_heading(name: str, key: Key) -> str:
    """A scalar called `mean` must not pass for the figure."""
    return f"{name}[]" if name in FIGURES and not key else element_name(name, key)


def csv_text(answer: Answer | Answers) -> str:
    """Text beyond ASCII gets a byte-order mark, without which Excel misreads it."""
    headings, rows = to_rows(answer)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(inert, headings))
    writer.writerows(map(_written, row) for row in rows)
    text = buffer.getvalue().removesuffix("\n")
    return text if text.isascii() else "\ufeff" + text


def _elements(solutions: Sequence[Solution]) -> list[tuple[str, Key]]:
    keys: dict[str, set[Key]] = {}
    for solution in solutions:
        for name, entries in solution.values.items():
            keys.setdefault(name, set()).update(entries)
    return [(name, key) for name in keys for key in sorted(keys[name], key=_numbers_first)]


def _numbers_first(key: Key) -> list[tuple[bool, int | str]]:
    return [(isinstance(part, str), part) for part in key]


def _written(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).upper()
    return inert(cell) if isinstance(cell, str) else cell


def inert(text: str) -> str:
    """An apostrophe keeps text from being a formula, also after a semicolon.

    Spreadsheets in much of Europe split a line at its semicolons, whatever the quotes say.
    """
    return ";".join(
        "'" + piece if piece.lstrip(' "').startswith(FORMULA_STARTS) else piece
        for piece in printable(text).split(";")
    )
