"""Whether a param's grid is a matrix or a list, and which columns hold its labels and values."""

from collections.abc import Sequence
from typing import NamedTuple

from tpdsl.data.dates.spelling import is_date
from tpdsl.data.faults import listing, refusal
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.columns import Columns
from tpdsl.data.layout.headers import columns_in_use, header_row
from tpdsl.data.layout.label_columns import label_columns, parts_for, warn_of_order
from tpdsl.data.layout.quotes import best_close, tell_of_close, with_one_header
from tpdsl.data.layout.undated import lacks_labels, numbered
from tpdsl.data.layout.words import DATE_PARTS, ENDS, names_asset, names_time
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Grid, folded
from tpdsl.data.readers.numerals import is_number, is_word


class Form(NamedTuple):
    """A list has a whole key in each row, and one column of values."""

    columns: Columns
    keys: Sequence[int]
    values: Sequence[int]
    is_list: bool = False


def form_of(name: str, shape: Shape, grid: Grid, context: Context) -> Form:
    is_plain_matrix = shape.arities == [1, 1]
    grid = with_one_header(grid, context) if is_plain_matrix else grid
    header = header_row(grid, sum(shape.arities[:-1]))
    columns = Columns(grid, header)
    every = columns_in_use(grid.rows[header:] if header else grid.rows)
    forms = _Forms(name, shape, columns, every, context)
    form = forms.as_list()
    if not form and is_plain_matrix and lacks_labels(shape, columns, forms.used, context):
        return Form(numbered(columns), [0], [column + 1 for column in forms.used])
    form = form or forms.as_matrix()
    warn_of_order(columns, form.keys, forms.parts, context)
    taken = {*form.keys, *form.values}
    passed = [column for column in every if column not in taken]
    is_close = form.is_list and best_close([columns.heading(form.values[0])]) is not None
    if is_close and not all(map(columns.is_row_count, passed)):
        tell_of_close(columns.heading(form.values[0]), columns.place(form.values[0]), context)
    else:
        columns.pass_over(passed, context)
    return form


class _Forms:
    def __init__(
        self, name: str, shape: Shape, columns: Columns, every: Sequence[int], context: Context
    ) -> None:
        self._name, self._shape, self._columns = name, shape, columns
        self.parts = parts_for(shape.sets, shape.headings, context.uses.observations)
        self._is_history = context.uses.observations is not None
        if len(every) > 2 and self._is_mere_count(every[0], every[1], every[-1]):
            every = every[1:]
        counts = self._counts(every) if context.uses.observations == 0 else []
        self.used = [column for column in every if column not in counts]

    def _counts(self, every: Sequence[int]) -> list[int]:
        """Return the columns of a history that count rows or time, but for its labels."""
        columns, time = self._columns, self.parts[0]
        others = [n for n in every if not self._is_member(n)]
        counts = list(filter(columns.counts_rows, others))
        parts = [n for n in others if folded(columns.heading(n)) in DATE_PARTS]
        if not counts + parts:
            return []
        if labels := [n for n in every if columns.holds(n, is_date)]:
            counts += [n for n in parts if columns.holds(n, lambda label: isinstance(label, int))]
        labels += [n for n in counts if time.is_called(columns.heading(n))]
        labels += [n for n in counts if names_time(columns.heading(n)) and n in every[:2]]
        label = next((n for n in labels if not time.has or columns.holds(n, time.has)), every[0])
        return [column for column in counts if column != label]

    def _is_mere_count(self, first: int, second: int, last: int) -> bool:
        """Return whether `first` only numbers the rows, while another column holds their labels."""
        columns, part = self._columns, self.parts[0]
        if not columns.is_row_count(first):
            return False
        is_headed = part.is_called(columns.heading(second))
        if part.has:
            is_unfit = not all(map(part.has, columns.sample(first)))
            return is_unfit or (is_headed and columns.holds(second, part.has))
        if part.is_time and columns.holds(last, is_date):
            return True
        if is_headed and len(str(columns.heading(second))) > 1:
            return True
        return columns.holds(second, lambda label: is_word(label) or is_date(label))

    def _is_member(self, column: int) -> bool:
        """Whether its heading is a label of the last set."""
        last = self._shape.sets[-1]
        return last is not None and last.find(self._columns.heading(column)) is not None

    def as_matrix(self) -> Form:
        columns, lead = self._columns, self.parts[:-1]
        if len(self.used) <= len(lead) or self._shape.arities[-1] != 1:
            hint = f"give it {len(self.parts)} columns of labels, then one of values"
            message = f"the columns of this file do not fit the index of {self._name}"
            raise refusal("bad-shape", message, hint, columns.place(0))
        free = [n for n in self.used if n in self.used[: len(lead)] or not self._is_member(n)]
        keys = label_columns(columns, free, lead)
        # Before the labels there may be numbers of rows. If they come last, the rest is values.
        start = 0 if not keys or self.used[-1] in keys else max(keys)
        values = [n for n in self.used if n not in keys and (n >= start or self._is_member(n))]
        return Form(columns, keys, values)

    def as_list(self) -> Form | None:
        columns, used, arity = self._columns, self.used, len(self.parts)
        if len(used) <= arity or any(map(self._is_member, used[arity - 1 :])):
            return None
        named = [n for n in used if folded(columns.heading(n)) == folded(self._name)]
        headed = [n for n in used if any(part.is_called(columns.heading(n)) for part in self.parts)]
        named = named if len(headed) >= arity else [n for n in named if n in used[arity:]]
        close = best_close(list(map(columns.heading, used))) if arity == 2 else None
        values = named[:1] or ([] if close is None else [used[close]])
        among = [column for column in used if column not in values]
        if close is not None:
            among.sort(key=lambda column: not self._names_rows(column))
        keys = label_columns(columns, among, self.parts)
        rest = [column for column in among if column not in keys]
        others = len(rest) + len(values)
        if self._starts_values(keys, others) or not (named or self._holds_keys(keys, others)):
            return None
        values = values or [n for n in rest if columns.holds(n, is_number)] or rest
        if len(values) > 1:
            choice = listing(list(map(columns.heading, values)))
            message = f"the values of {self._name} could be under {choice}"
            hint = f"head one of them {self._name}, or read the file as a table"
            raise refusal("bad-shape", message, hint, columns.place(values[0]))
        return Form(columns, keys, values, is_list=True)

    def _names_rows(self, column: int) -> bool:
        return names_asset(self._columns.heading(column)) or self._columns.holds(column, is_date)

    def _starts_values(self, keys: Sequence[int], others: int) -> bool:
        """Return whether the last of `keys` is really the first column of a matrix's values."""
        columns, last, heading = self._columns, self.parts[-1], self._columns.heading(keys[-1])
        is_headed = last.is_called(heading) and keys[-1] in self.used[: len(keys)]
        is_headed |= names_asset(heading) or folded(heading) in ENDS
        if last.has or is_headed or not columns.holds(keys[-1], is_number):
            return False
        has_fractions = columns.has_fractions(keys[-1])
        rows = list(zip(*map(columns.sample, keys[:-1]), strict=False))
        is_square = self._shape.repeats_first and (heading,) in rows
        is_wide = len(rows) == len(set(rows)) > 1 and (self._is_history or has_fractions)
        return is_square or is_wide or (has_fractions and others > 1 and self._is_history)

    def _holds_keys(self, keys: Sequence[int], others: int) -> bool:
        """Whether the last of `keys` is labels too, and not a matrix's first column of values."""
        columns, last = self._columns, self.parts[-1]
        if last.has:
            is_text = not all(map(is_number, columns.sample(keys[-1])))
            is_lone = others == 1 and (len(keys) == 1 or is_text)
            return is_lone or self._shape.arities[-1] > 1 or columns.holds(keys[-1], last.has)
        grid, start = columns.grid, columns.header + 1
        if len(keys) == 1:
            return others == 1 and len(grid.rows) != start + 1
        # As in `Date,Ticker,Close`, it takes the last label to tell the rows apart.
        *leading, own = (grid.column(key, start, len(grid.rows)) for key in keys)
        distinct = len(set(zip(*leading, strict=True)))
        if names_asset(columns.heading(keys[-1])) or last.is_called(columns.heading(keys[-1])):
            is_single = len(set(own)) == 1 and is_word(own[0])
            return is_single or max(distinct, len(set(own))) < len(own)
        return 0 < 3 * distinct <= 2 * len(own) and len(set(own)) < len(own)
