"""The columns of a matrix that hold values: not its remarks, its totals or a table beside it."""

from collections.abc import Callable, Sequence

from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import LabelSet
from tpdsl.data.layout.columns import Columns
from tpdsl.data.layout.quotes import best_close, tell_of_close
from tpdsl.data.layout.summaries import MOST_SERIES, Lines, summary_lines
from tpdsl.data.layout.trimming import drops_hidden
from tpdsl.data.layout.words import quote_field
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Cell, filled, folded
from tpdsl.data.readers.numerals import is_number, is_word
from tpdsl.support.text import Label

_FEWEST_QUOTE_FIELDS = 3


class ValueColumns:
    """`labels` is the set that heads them, if it has members."""

    def __init__(self, columns: Columns, labels: LabelSet | None, context: Context) -> None:
        self._columns, self._labels, self._context = columns, labels, context
        self._heading = columns.heading

    def _is_member(self, column: int) -> bool:
        return self._labels is not None and self._labels.find(self._heading(column)) is not None

    def _is_wanted(self, column: int) -> bool:
        return self._is_member(column) or self._heading(column) in self._context.uses.texts

    def of_first_table(self, columns: Sequence[int], keys: Sequence[int]) -> list[int]:
        """Without a table beside it, which starts with a column of labels of its own."""
        corners = set(map(self._heading, keys)) - {""}
        for at, column in enumerate(columns[1:-1], 1):
            is_apart = column > columns[at - 1] + 1 and column - 1 not in keys
            if not (is_apart or self._repeats(column, corners)) or self._is_wanted(column):
                continue
            if not is_apart or self._columns.holds(column, is_word):
                message = "a second table starts in this column, and is left out"
                hint = "if that is the one meant, give it a file or a sheet of its own"
                self._context.warn("second-table", message, hint, self._columns.place(column))
                return list(columns[:at])
        return list(columns)

    def _repeats(self, column: int, corners: set[Label]) -> bool:
        """Return whether it is headed like the labels, and is no column of prices called `DATE`."""
        is_alike = folded(self._heading(column)) in map(folded, corners)
        return is_alike and not self._columns.has_fractions(column)

    def without_extras(self, columns: Sequence[int], rows: Sequence[Sequence[Cell]]) -> list[int]:
        """`rows` are those of the data."""

        def cells(column: int) -> list[Cell]:
            return [row[column] if column < len(row) else "" for row in rows]

        columns = self._one_close(self._without_notes(columns, cells))
        grid = self._columns.grid
        hidden = [n for n in columns if n in grid.hidden_columns and not self._is_member(n)]
        if hidden and drops_hidden(
            len(hidden), "column", self._columns.place(hidden[0]), self._context
        ):
            columns = [column for column in columns if column not in hidden] or columns
        spread = rows[:: -(-len(rows) // MOST_SERIES) or 1]
        lines = Lines(
            "column",
            len(columns),
            lambda at: str(self._heading(columns[at])),
            lambda at: self._is_member(columns[at]),
            lambda: [[row[n] if n < len(row) else "" for n in columns] for row in spread],
            lambda at: self._columns.place(columns[at]),
        )
        totals = summary_lines(lines, grid.separator, self._context)
        return [column for at, column in enumerate(columns) if at not in totals]

    def _without_notes(
        self, columns: Sequence[int], cells: Callable[[int], list[Cell]]
    ) -> list[int]:
        """Among columns of numbers, without those of words. In a history, nor the empty ones."""
        has_history = self._context.uses.observations is not None

        def is_notes(column: int) -> bool:
            start = self._columns.sample(column, 3)
            if self._is_wanted(column) or (start and all(map(is_number, start))):
                return False
            found = cells(column)
            words, numbers = sum(map(is_word, found)), sum(map(is_number, found))
            return words > 4 * numbers or (
                not filled(found) and (has_history or self._heading(column) == "")
            )

        notes = list(filter(is_notes, columns))
        kept = [column for column in columns if column not in notes] if notes else list(columns)
        if not any(any(map(is_number, cells(column))) for column in kept[:MOST_SERIES]):
            return list(columns)
        for column in notes:
            if filled(cells(column)) or self._heading(column) != "":
                message = (
                    f"the column {show(self._heading(column))} has no numbers, and is left out"
                )
                hint = "remove it, or fill it with numbers if it is data"
                self._context.warn("left-out", message, hint, self._columns.place(column))
        return kept

    def _one_close(self, columns: list[int]) -> list[int]:
        """The open, high, low and close of one asset are not four assets."""
        headings = list(map(self._heading, columns))
        close = best_close(headings)
        if (
            close is None
            or self._context.uses.observations is None
            or sum(map(bool, map(quote_field, headings))) < _FEWEST_QUOTE_FIELDS
            or (self._labels is None and any(map(self._is_wanted, columns)))
        ):
            return columns
        kept = [column for column in columns if self._is_member(column)] or [columns[close]]
        if len(kept) < len(columns):
            place = self._columns.place(kept[0])
            tell_of_close(self._heading(kept[0]), place, self._context)
        return kept
