"""The long parts of a plan as tables, with the variables of one index side by side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tpdsl.answer.description import Index
from tpdsl.answer.records import Solution
from tpdsl.data.dates.spelling import is_date
from tpdsl.data.layout.words import names_period
from tpdsl.report.choices import MOST_LISTED, Choices, Phrase
from tpdsl.report.numbers import amount
from tpdsl.report.outputs import output_text
from tpdsl.report.tables import Row, Table
from tpdsl.support.text import Key, and_list

MOST_IN_LINE = 6  # amounts, which a phrase still shows at a glance
WIDEST = 100  # characters
TABLE_LINES = 12  # a further table is as hard on the eye as this many rows
TIME_LINES = 5  # and so is time that runs across the top
MOST_ACROSS = 40  # labels in the headings of a grid
CELLS_PER_ENTRY = 12  # past which a grid is too empty
# Zeros are shown while the table has at most this many rows, or this many for each that is not 0.
FEW_ROWS, ROWS_PER_ENTRY = 48, 4
BLANK = "·"


Cells = dict[Key, str]  # the text in each row that is not 0


class _Column(NamedTuple):
    heading: str
    cells: Cells
    yours: Cells | None = None  # those of the user's present plan, if that differs

    def shown(self) -> list[tuple[str, Cells]]:
        return [
            (self.heading, self.cells),
            *([] if self.yours is None else [("yours", self.yours)]),
        ]


class _Layout(NamedTuple):
    """A row for each key. `timed` says which of a key's labels tell a time."""

    headings: Sequence[str]
    keys: Sequence[Key]
    timed: set[int]
    columns: list[_Column]

    @property
    def used(self) -> set[Key]:
        return {key for column in self.columns for _, cells in column.shown() for key in cells}

    def without_label(self, part: int, columns: list[_Column]) -> "_Layout":
        keys = list(dict.fromkeys(_without_part(key, part) for key in self.keys))
        headings = [*self.headings[:part], *self.headings[part + 1 :]]
        return _Layout(headings, keys, {k - (k > part) for k in self.timed - {part}}, columns)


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
        outputs, names = self._solution.outputs, [n for n in index.names if n in self._listed]
        layout = _Layout(index.headings, index.keys, _timed(index), list(map(self._column, names)))
        caption, zero = f"{and_list(names)}, by {and_list(index.headings)}", "0"
        is_choice = len(names) == 1 and not self._choices.has_amounts(names[0])
        if is_choice and (named := _with_label_in_cells(layout)):
            (label,) = set(layout.headings) - set(named.headings)
            caption = f"{names[0]}, by {and_list(named.headings)}, with {label} in the cells"
            layout, zero = named, BLANK
        elif len(_rows(layout)) == index.size:  # or else some outputs would have no row
            for name in (name for name in index.names if name in outputs):
                cells = {key: output_text(output) for key, output in outputs[name].items()}
                layout.columns.append(_Column(name, cells))
                self.outputs.append(name)
        rows, touched = _rows(layout), _touched(layout)
        options = [(grid, BLANK, touched) for grid in _grids(layout._replace(keys=touched))]
        options.append((layout._replace(keys=rows), zero, rows))
        best, zero, shown = min(options, key=lambda option: _effort(option[0], layout))
        tables = [_table(best, group, zero) for group in _groups(best)]
        self.variables += names
        self.parts += [
            caption + " (what is not listed is 0)" * (len(shown) < len(layout.keys)) + ":",
            *tables,
        ]

    def _column(self, name: str) -> _Column:
        def cells(solution: Solution) -> Cells:
            return {key: amount(x) for key, x in solution.values.get(name, {}).items()}

        solution, present = self._solution, self._present
        differs = present and self._choices.differs(name, present, solution)
        return _Column(name, cells(solution), cells(present) if present and differs else None)


def _timed(index: Index) -> set[int]:
    parts = enumerate(zip(index.headings, index.keys[0], strict=True))
    return {part for part, (heading, label) in parts if names_period(heading) or is_date(label)}


def _without_part(key: Key, part: int) -> Key:
    return key[:part] + key[part + 1 :]


def _with_label_in_cells(layout: _Layout) -> _Layout | None:
    """Where one of several is chosen, such as a shift for each day, name it in the cell."""
    (column,), count = layout.columns, len(layout.headings)
    given = [cells for _, cells in column.shown()]
    for part in reversed(range(count if count > 1 else 0)):
        named = [{_without_part(key, part): str(key[part]) for key in cells} for cells in given]
        if list(map(len, named)) == list(map(len, given)):
            return layout.without_label(part, [_Column(column.heading, *named)])
    return None


def _touched(layout: _Layout) -> list[Key]:
    """Return the keys whose labels all occur in the plan. Every time counts as occurring."""
    parts, used = set(range(len(layout.headings))) - layout.timed, layout.used
    labels = {part: {key[part] for key in used} for part in parts}
    return [key for key in layout.keys if all(key[part] in labels[part] for part in parts)]


def _rows(layout: _Layout) -> list[Key]:
    keys, used = _touched(layout) if layout.timed else [], layout.used
    is_dense = 0 < len(keys) <= max(FEW_ROWS, ROWS_PER_ENTRY * len(used))
    return keys if is_dense else [key for key in layout.keys if key in used]


def _grids(layout: _Layout) -> Iterator[_Layout]:
    """Yield each way to spread one label across the columns, if that has few enough values."""
    count = len(layout.headings)
    for part in range(count if count > 1 else 0):
        labels = list(dict.fromkeys(key[part] for key in layout.keys))
        if len(labels) > MOST_ACROSS or len(layout.keys) > CELLS_PER_ENTRY * len(layout.used):
            continue
        columns = [
            _Column(
                str(label) if len(layout.columns) == 1 else f"{column.heading}[{label}]",
                *(
                    {_without_part(key, part): x for key, x in cells.items() if key[part] == label}
                    for _, cells in column.shown()
                ),
            )
            for column in layout.columns
            for label in labels
        ]
        yield layout.without_label(part, columns)


def _groups(layout: _Layout) -> list[list[tuple[str, Cells]]]:
    """Share out the columns among as many tables as it takes for each to fit the width."""

    def width(heading: str, texts: Iterable[str]) -> int:
        return max(map(len, [heading, *texts])) + 2

    parts = enumerate(layout.headings)
    margin = sum(width(heading, (str(key[k]) for key in layout.keys)) for k, heading in parts)
    groups, room = list[list[tuple[str, Cells]]](), -1
    for column in layout.columns:
        needed = sum(width(heading, cells.values()) for heading, cells in column.shown())
        if needed > room:
            groups.append([])
            room = WIDEST - margin
        groups[-1] += column.shown()
        room -= needed
    return groups


def _table(layout: _Layout, group: Sequence[tuple[str, Cells]], zero: str) -> Table:
    headings, columns = zip(*group, strict=True)
    rows = [Row([*map(str, key), *(own.get(key, zero) for own in columns)]) for key in layout.keys]
    return Table([*layout.headings, *headings], rows, labels=len(layout.headings))


def _effort(option: _Layout, whole: _Layout) -> int:
    """Return how long a layout takes to read, in lines. Time reads best down the side."""
    is_time_across = len(option.timed) < len(whole.timed)
    return len(_groups(option)) * (len(option.keys) + TABLE_LINES + TIME_LINES * is_time_across)
