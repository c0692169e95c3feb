"""The long parts of a plan as tables, with the variables of one index side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tpdsl.answer.description import Index
from tpdsl.answer.records import Solution
from tpdsl.data.dates.spelling import is_date
from tpdsl.data.layout.words import names_period
from tpdsl.report.choices import MOST_LISTED, Choices, Phrase
from tpdsl.report.numbers import amount
from tpdsl.report.outputs import output_text
from tpdsl.report.tables import YOURS, Row, Table
from tpdsl.support.text import Key, and_list

MOST_IN_LINE = 6  # amounts, which a phrase still shows at a glance
WIDEST_GRID = 100  # characters
# Zeros are shown while the table has at most this many rows, or this many for each that is not 0.
FEW_ROWS, ROWS_PER_ENTRY = 48, 4
BLANK = "·"


class _Layout(NamedTuple):
    """A row for each key. A column has the text of each row that is not 0."""

    headings: Sequence[str]
    keys: Sequence[Key]
    columns: dict[str, dict[Key, str]]


class PlanTables:
    """The tables of `solution`. Where the user's `present` plan differs, it gets a column too."""

    def __init__(self, solution: Solution, present: Solution | None = None) -> None:
        self._solution, self._present = solution, present
        self._choices = Choices([solution, *filter(None, [present])])
        self._listed = self._choices.listed_variables(solution)
        self.variables: list[str] = []
        self.outputs: list[str] = []
        self.parts: list[str | Table] = []
        for index in filter(self._is_long, solution._indexes):
            self._add(index)

    def without(self, solution: Solution) -> Solution:
        """Return a solution without the variables and outputs that the tables show."""
        values = {name: x for name, x in solution.values.items() if name not in self.variables}
        outputs = {name: x for name, x in solution.outputs.items() if name not in self.outputs}
        return replace(solution, values=values, outputs=outputs)

    def pointer(self) -> list[Phrase]:
        return [Phrase(", ".join(self.variables), ["see below"])] * bool(self.variables)

    def change_counts(self, before: Solution, after: Solution) -> list[Phrase]:
        counts = {
            name: sum(amount(old.get(key, 0)) != amount(new.get(key, 0)) for key in {*old, *new})
            for name in self.variables
            for old, new in [(before.values.get(name, {}), after.values.get(name, {}))]
        }
        return [
            Phrase(f"{name} changes", [f"in {count:,} {'place' if count == 1 else 'places'}"])
            for name, count in counts.items()
            if count
        ]

    def _is_long(self, index: Index) -> bool:
        """A list of what is chosen reads well, unless it runs over time or holds many pairs."""
        for name in self._listed.intersection(index.names) if index.size else ():
            count = len(self._solution.values[name])
            if count > MOST_IN_LINE and (self._choices.has_amounts(name) or _timed(index)):
                return True
            if count > MOST_LISTED and len(index.headings) > 1:
                return True
        return False

    def _add(self, index: Index) -> None:
        solution, present = self._solution, self._present
        names, entries = [name for name in index.names if name in self._listed], {}
        for name in names:
            entries[name] = solution.values[name]
            if present and self._choices.differs(name, present, solution):
                entries[name + YOURS] = present.values.get(name, {})
        columns = {name: {k: amount(x) for k, x in own.items()} for name, own in entries.items()}
        timed = _timed(index)
        layout = _Layout(index.headings, index.keys, columns)
        is_choice = not any(map(self._choices.has_amounts, names))
        if named := is_choice and len(names) == 1 and _with_label_in_cells(layout, timed):
            layout, timed = named
        keys = _rows(layout, timed)
        outputs = [name for name in index.names if name in solution.outputs]
        if len(keys) == index.size and not named:
            for name in outputs:
                columns[name] = {k: output_text(x) for k, x in solution.outputs[name].items()}
            self.outputs += outputs
        self.variables += names
        grid = next(_grids(layout, timed), None)
        caption = f"{and_list(names)}, by {and_list(layout.headings)}"
        if named:
            caption += f", with {(set(index.headings) - set(layout.headings)).pop()} in the cells"
        shown = grid.keys if grid else keys
        is_whole = len(shown) * (len(grid.columns) // len(columns) if grid else 1) >= len(
            layout.keys
        )
        self.parts += [
            caption + (":" if is_whole else " (what is not listed is 0):"),
            _table(grid, BLANK)
            if grid
            else _table(layout._replace(keys=keys), BLANK if named else "0"),
        ]


def _timed(index: Index) -> set[int]:
    """Return which labels of an element tell a time."""
    parts = enumerate(zip(index.headings, index.keys[0], strict=True))
    return {part for part, (heading, label) in parts if names_period(heading) or is_date(label)}


def _without_part(key: Key, part: int) -> Key:
    return key[:part] + key[part + 1 :]


def _with_label_in_cells(layout: _Layout, timed: set[int]) -> tuple[_Layout, set[int]] | None:
    """Where one of several is chosen, such as a shift for each day, name it in the cell."""
    count = len(layout.headings)
    for part in reversed(range(count if count > 1 else 0)):
        cells = {
            name: {_without_part(key, part): str(key[part]) for key in own}
            for name, own in layout.columns.items()
        }
        if all(len(cells[name]) == len(own) for name, own in layout.columns.items()):
            keys = list(dict.fromkeys(_without_part(key, part) for key in layout.keys))
            headings = [*layout.headings[:part], *layout.headings[part + 1 :]]
            return _Layout(headings, keys, cells), {k - (k > part) for k in timed - {part}}
    return None


def _touched(layout: _Layout, timed: set[int]) -> list[Key]:
    """Return the keys whose labels all occur in the plan. Every time counts as occurring."""
    used = {key for own in layout.columns.values() for key in own}
    parts = [part for part in range(len(layout.headings)) if part not in timed]
    labels = {part: {key[part] for key in used} for part in parts}
    return [key for key in layout.keys if all(key[part] in labels[part] for part in parts)]


def _rows(layout: _Layout, timed: set[int]) -> list[Key]:
    used = {key for own in layout.columns.values() for key in own}
    keys = _touched(layout, timed) if timed else []
    is_dense = 0 < len(keys) <= max(FEW_ROWS, ROWS_PER_ENTRY * len(used))
    return keys if is_dense else [key for key in layout.keys if key in used]


def _grids(layout: _Layout, timed: set[int]) -> Iterator[_Layout]:
    """Yield the ways to spread one label across the columns that fit, the narrowest first."""
    keys, count = _touched(layout, timed), len(layout.headings)
    across = [list(dict.fromkeys(key[part] for key in keys)) for part in range(count)]
    for part in sorted(range(count if count > 1 else 0), key=lambda part: len(across[part])):
        if 3 * len(across[part]) * len(layout.columns) > WIDEST_GRID:
            return
        rows = list(dict.fromkeys(_without_part(key, part) for key in keys))
        columns = {
            str(label) if len(layout.columns) == 1 else f"{name}[{label}]": {
                _without_part(key, part): text for key, text in own.items() if key[part] == label
            }
            for name, own in layout.columns.items()
            for label in across[part]
        }
        headings = [*layout.headings[:part], *layout.headings[part + 1 :]]
        texts = [[name, *own.values()] for name, own in columns.items()]
        texts += [[heading, *(str(key[k]) for key in rows)] for k, heading in enumerate(headings)]
        is_distinct = len(columns) == len(layout.columns) * len(across[part])
        if is_distinct and sum(max(map(len, own)) + 2 for own in texts) <= WIDEST_GRID:
            yield _Layout(headings, rows, columns)


def _table(layout: _Layout, zero: str) -> Table:
    columns = layout.columns.values()
    rows = [Row([*map(str, key), *(own.get(key, zero) for own in columns)]) for key in layout.keys]
    return Table([*layout.headings, *layout.columns], rows, labels=len(layout.headings))
