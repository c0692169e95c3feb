"""The rows below a header, as tables and matrices both have them."""

from collections.abc import Callable, Sequence
from functools import partial

from tpdsl.data.dates.spelling import is_date
from tpdsl.data.faults import listing, over_limit, refusal, show
from tpdsl.data.labelled.labels import LabelSet, joined
from tpdsl.data.layout.headers import tell_of_titles
from tpdsl.data.layout.summaries import MOST_SERIES, Lines, summary_lines
from tpdsl.data.layout.trimming import block_apart, data_rows, drops_hidden
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    ERROR_VALUES,
    Cell,
    Grid,
    Merged,
    Opaque,
    cell_label,
    cell_labels,
    extent,
    is_blank,
    plain_integers,
    unmerged,
)
from tpdsl.data.readers.numerals import is_word
from tpdsl.data.values.cells import Cells, error_advice, warn_of_whole_numbers
from tpdsl.data.values.notation import Notation
from tpdsl.support.diagnostics import Place
from tpdsl.support.text import Key, Label, counted


class Body:
    """The rows of data below the row `header`, labelled by the columns `key_columns`.

    `used` are the columns whose values the model takes, and `numeric` those that it takes as
    numbers. A row whose key `is_known` is data, whatever it adds up.
    """

    def __init__(
        self,
        grid: Grid,
        header: int,
        key_columns: Sequence[int],
        context: Context,
        *,
        used: Sequence[int],
        numeric: Sequence[int] | None = None,
        is_known: Callable[[Key], bool] | None = None,
    ) -> None:
        self.grid = grid
        self.header = header
        self.headings = grid.rows[header]
        self._key_columns = key_columns
        self._context = context
        self._start, self._end = header + 1, len(grid.rows)
        if len(self) > context.limits.set_size:
            raise over_limit(f"the number of rows in {grid.name}", "set_size", context.limits)
        if len(self) * len(self.headings) > context.limits.data_cells:
            raise over_limit(f"the number of cells in {grid.name}", "data_cells", context.limits)
        tell_of_titles(grid, header, context)
        self._keep(data_rows(grid, header, key_columns, context))
        numeric = used if numeric is None else numeric
        taken = {*key_columns, *numeric}
        unused = [index for index in range(len(self.headings)) if index not in taken]
        if key_columns:
            self._drop(self._strays(used) if used else set())
            summaries = self._summaries(range(len(self)), [*numeric, *unused], is_known)
            apart = block_apart(self.grid, range(self._start, self._end))
            self._warn_of_block([row - self._start for row in apart], summaries, is_known)
            self._drop(summaries)
            self._drop(self._hidden([*numeric, *unused], is_known))
        self._state()
        read = partial(self.grid.column, first_row=self._start, end_row=self._end)
        self.notation = Notation(
            grid.separator, context, lambda: map(read, numeric), lambda: map(read, unused)
        )

    def __len__(self) -> int:
        return self._end - self._start

    @property
    def rows(self) -> Sequence[Sequence[Cell]]:
        return self.grid.rows[self._start : self._end]

    def column(self, index: int) -> Sequence[Cell]:
        return self.grid.column(index, self._start, self._end)

    def heading(self, index: int) -> Label:
        return cell_label(self.grid.cell(self.header, index))

    def cells(self, index: int) -> Cells:
        """Return a column, with merged words repeated. A repeated number would count twice."""
        cells = self._filled(index, is_word)
        return Cells(cells, partial(self.place, column=index), self.notation)

    def _filled(self, index: int, is_repeated: Callable[[Cell], bool]) -> Sequence[Cell]:
        cells = self.column(index)
        if not (self.grid.sheet and Merged in set(map(type, cells))):
            return cells
        self._context.note(f"merged cells under {show(self.heading(index))} are taken apart")
        return [c.above if isinstance(c, Merged) and is_repeated(c.above) else c for c in cells]

    def place(self, row: int, column: int) -> Place | None:
        return self.grid.place(self._start + row, column)

    def check_widths(self, *, may_be_short: bool = False) -> None:
        """In a text file, a row of another width has lost or gained a separator."""
        width, named = len(self.headings), extent(self.headings)
        if not self.grid.separator or self.grid.widths(self._start, self._end) <= {width}:
            return
        for number, row in enumerate(self.rows):
            is_short = len(row) < named and not may_be_short
            if is_short or (len(row) != width and extent(row) > named):
                message = f"this row has {counted(len(row), 'cell')}, but the header has {named}"
                hint = (
                    "fill in the row, or remove it if it is a note"
                    if is_short
                    else f"put quotes around any cell that holds {show(self.grid.separator)}"
                )
                raise refusal("ragged-row", message, hint, self.place(number, min(len(row), named)))

    def labels(self, index: int) -> list[Label]:
        cells = self._filled(index, lambda _: True)
        check_labels(cells, partial(self.place, column=index))
        return cell_labels(cells)

    def _key_labels(self, index: int) -> list[Label]:
        if integers := plain_integers(self.column(index)):
            return integers
        labels, locate = self.labels(index), partial(self.place, column=index)
        if self.grid.sheet and index < max(self._key_columns) and "" in labels[1:]:
            message = "an empty label is read as the one above it, as in merged cells"
            hint = "fill in the labels"
            self._context.warn("guessed-labels", message, hint, locate(labels.index("")))
            labels = cell_labels(unmerged(labels))
        if "" in labels:
            hint = "give it one, or remove the row if it holds units, totals or a note"
            under = f" under {show(self.heading(index))}" if self.heading(index) != "" else ""
            message = f"this row has no label{under}"
            raise refusal("empty-key", message, hint, locate(labels.index("")))
        warn_of_whole_numbers(labels, locate, self._context)
        return labels

    def keys(self, headings: Sequence[str] = ()) -> LabelSet:
        """The labels of the rows, which must be present and distinct."""
        parts = list(map(self._key_labels, self._key_columns))
        members = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
        keys = LabelSet(members, len(parts), headings)
        if len(set(members)) < len(keys):
            self._refuse_repeat(members)
        return keys

    def _refuse_repeat(self, members: Sequence[object]) -> None:
        seen: dict[object, int] = {}
        for row, member in enumerate(members):
            first = seen.setdefault(member, row)
            if first != row:
                lines = self.grid.lines
                where = f" of row {lines[self._start + first]}" if lines else ""
                hint = "keep one of the rows, or add a key column that tells them apart"
                place = self.place(row, self._key_columns[0])
                raise refusal("repeated-key", f"{show(member)} repeats the key{where}", hint, place)

    def _summaries(
        self, rows: Sequence[int], others: Sequence[int], is_known: Callable[[Key], bool] | None
    ) -> set[int]:
        def series(index: int) -> Sequence[Cell]:
            cells = self.column(index)
            return cells if len(rows) == len(self) else [cells[row] for row in rows]

        lines = Lines(
            "row",
            len(rows),
            lambda at: " ".join(map(str, self._key(rows[at]))).strip(),
            lambda at: bool(is_known and is_known(self._key(rows[at]))),
            lambda: list(map(series, others[:MOST_SERIES])),
            lambda at: self.place(rows[at], self._key_columns[0]),
            has_pairs=len(self._key_columns) > 1,
        )
        return {rows[at] for at in summary_lines(lines, self.grid.separator, self._context)}

    def _hidden(self, others: Sequence[int], is_known: Callable[[Key], bool] | None) -> set[int]:
        """Return the hidden rows if they are left out, and any total of the rows that show."""
        lines = self.grid.lines[self._start : self._end] if self.grid.hidden_lines else ()
        hidden = {row for row, line in enumerate(lines) if line in self.grid.hidden_lines}
        if not hidden:
            return set()
        totals = self._summaries(sorted(set(range(len(self))) - hidden), others, is_known)
        is_dropped = drops_hidden(len(hidden), "row", self.place(min(hidden), 0), self._context)
        return totals | hidden if is_dropped else totals

    def _key(self, row: int) -> Key:
        return tuple(cell_label(self.grid.cell(self._start + row, n)) for n in self._key_columns)

    def _warn_of_block(
        self, rows: list[int], summaries: set[int], is_known: Callable[[Key], bool] | None
    ) -> None:
        keys = {row: self._key(row) for row in rows if row not in summaries}
        odd = [row for row, key in keys.items() if not (is_known and is_known(key))]
        if odd := [row for row in odd if is_word(keys[row][0]) and not is_date(keys[row][0])]:
            labels = listing([joined(keys[row]) for row in odd])
            message = f"an empty row sets {labels} apart like a second table, but it counts as data"
            hint = "move it to a sheet of its own, or remove the empty row"
            self._context.warn("second-table", message, hint, self.place(odd[0], 0))

    def _strays(self, used: Sequence[int]) -> set[int]:
        """Rows with nothing but cells that the model does not use, as beside a longer list."""
        if "" not in (labels := self.column(self._key_columns[0])):
            return set()
        rows = {
            row
            for row, label in enumerate(labels)
            if label == ""
            and all(
                is_blank(self.grid.cell(self._start + row, n)) for n in (*self._key_columns, *used)
            )
        }
        if rows:
            message = f"{counted(len(rows), 'row')} with no label and no value in use: left out"
            hint = "remove what stands beside or below the data"
            self._context.warn("left-out", message, hint, self.place(min(rows), 0))
        return rows

    def _keep(self, rows: Sequence[int]) -> None:
        """Positions in the grid."""
        if isinstance(rows, range):
            self._start, self._end = rows.start, rows.stop
        else:
            self.grid = self.grid.only([*range(self.header + 1), *rows])
            self._start, self._end = self.header + 1, len(self.grid.rows)

    def _drop(self, rows: set[int]) -> None:
        if rows:
            self._keep([self._start + row for row in range(len(self)) if row not in rows])

    def _state(self) -> None:
        grid = self.grid
        self._context.state(
            rows=len(self), label_columns=[self.heading(n) for n in self._key_columns]
        )
        if grid.lines:
            ends = [grid.lines[self._start], grid.lines[self._end - 1]] if len(self) else []
            self._context.state(
                sheet=grid.sheet or None,
                separator=grid.separator or None,
                header_row=grid.lines[self.header],
                row_span=ends,
            )


def check_labels(cells: Sequence[Cell], locate: Callable[[int], Place | None]) -> None:
    for error in sorted(ERROR_VALUES.intersection(cells), key=cells.index)[:1]:
        message = f"the error value {show(error)} stands where a label is needed"
        raise refusal("error-cell", message, error_advice(error), locate(cells.index(error)))
    if Opaque in set(map(type, cells)):
        odd = next(cell for cell in cells if isinstance(cell, Opaque))
        raise refusal("bad-label", f"{show(odd)} cannot be a label", "give one number or text")
