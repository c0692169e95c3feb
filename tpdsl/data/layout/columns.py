"""The columns under a header, judged by their headings and their first cells."""

from collections.abc import Callable, Sequence

from tpdsl.data.faults import listing
from tpdsl.data.layout.words import ROW_NUMBERS, is_count_heading
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    ROWS_SEARCHED,
    Grid,
    cell_label,
    cell_labels,
    folded,
    is_blank,
    is_unnamed,
)
from tpdsl.data.readers.numerals import is_number
from tpdsl.support.diagnostics import Place
from tpdsl.support.text import Label

_FEWEST_COUNTED = 8  # a shorter run of whole numbers may well be data


def mostly(test: Callable[[Label], bool], labels: Sequence[Label]) -> bool:
    """Return whether over half of the labels pass, since totals or notes may be among them."""
    return 2 * sum(map(test, labels)) > len(labels)


class Columns:
    """The columns of `grid` under the row `header`."""

    def __init__(self, grid: Grid, header: int) -> None:
        self.grid = grid
        self.header = header

    def heading(self, column: int) -> Label:
        return cell_label(self.grid.cell(self.header, column))

    def place(self, column: int) -> Place | None:
        return self.grid.place(self.header, column)

    def sample(self, column: int, count: int = ROWS_SEARCHED) -> list[Label]:
        cells = self.grid.column(column, self.header + 1, self.header + 1 + count)
        return cell_labels([cell for cell in cells if not is_blank(cell)])

    def holds(self, column: int, test: Callable[[Label], bool]) -> bool:
        return mostly(test, self.sample(column))

    def has_fractions(self, column: int) -> bool:
        """Return whether it holds numbers that are not all whole, as labels seldom are."""
        numbers = [label for label in self.sample(column) if is_number(label)]
        return self.holds(column, is_number) and not all(
            str(n).lstrip("-").isdigit() for n in numbers
        )

    def is_row_count(self, column: int) -> bool:
        """Return whether it is an unnamed column of integers, as pandas and R write by default."""
        is_whole = all(isinstance(label, int) for label in self.sample(column))
        return is_unnamed(self.heading(column)) and is_whole

    def numbers_rows(self, column: int) -> bool:
        """Return whether it is an unnamed column of integers, or has a heading such as `No.`."""
        return self.is_row_count(column) or folded(self.heading(column)) in ROW_NUMBERS

    def counts_rows(self, column: int) -> bool:
        """Return whether it runs 1, 2, 3 in any order, or is headed as a count and only rises."""
        if not all(isinstance(label, int) for label in self.sample(column, 3)):
            return False
        labels = self.sample(column, len(self.grid.rows))
        numbers = [label for label in labels if isinstance(label, int)]
        if 2 * len(numbers) <= len(labels) or len(set(numbers)) < 2:
            return False
        if is_count_heading(self.heading(column)) and sorted(numbers) in (numbers, numbers[::-1]):
            return len(numbers) > 2
        return _FEWEST_COUNTED <= len(numbers) == len(set(numbers)) > max(numbers) - min(numbers)

    def pass_over(self, columns: Sequence[int], context: Context) -> None:
        counts = list(filter(self.is_row_count, columns))
        if counts:
            context.note("an unnamed column of row numbers is passed over")
        if others := [column for column in columns if column not in counts]:
            subject = "columns {} are" if len(others) > 1 else "column {} is"
            message = f"the {subject.format(listing(list(map(self.heading, others))))} passed over"
            message += ", as row numbers" * all(map(self.counts_rows, others))
            hint = "remove what is not needed, and head each column of labels like its set"
            context.warn("left-out", message, hint, self.place(others[0]))
