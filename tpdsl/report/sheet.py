"""An answer as one row a solution, for a spreadsheet or a pandas frame."""

import csv
import io
from collections.abc import Sequence

from tpdsl.answer.records import Answer, Solution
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
FORMULA_STARTS = ("=", "+", "-", "@")


def to_rows(answer: Answer) -> tuple[list[str], list[list[Cell]]]:
    """Figures, each route, each element that is nonzero in some solution, and each chance."""
    solutions = answer.solutions
    routes = list(dict.fromkeys(name for solution in solutions for name in solution.routes))
    elements = _elements(solutions)
    columns = [*((name, ()) for name in routes), *elements]
    headings = [*FIGURES, *(element_heading(name, key) for name, key in columns)]
    chances = [(name, key) for name, levels in answer.levels.items() for key in levels]
    headings += [f"prob({element_name(name, key)})" for name, key in chances]
    rows: list[list[Cell]] = [
        [
            *(position, *s.probability, *s.target, s.mean, s.sd, s.proven, s.gap),
            *(" → ".join(map(str, s.routes.get(name, ()))) for name in routes),
            *(plain_number(s.values.get(name, {}).get(key, 0)) for name, key in elements),
            *(s.chances.get(name, {}).get(key) for name, key in chances),
        ]
        for position, s in enumerate(solutions, 1)
    ]
    return headings, rows


def element_heading(name: str, key: Key) -> str:
    """A scalar called `mean` must not pass for the figure."""
    return f"{name}[]" if name in FIGURES and not key else element_name(name, key)


def csv_text(answer: Answer) -> str:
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
