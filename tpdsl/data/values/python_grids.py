"""Data frames, records and dictionaries of columns to a Grid."""

from collections.abc import Mapping, Sequence
from typing import Any

from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.labels import label_of, parts_of
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.quotes import best_close
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Grid, folded
from tpdsl.data.values.python_values import is_pandas, members, plain
from tpdsl.data.values.records import by_columns, check_size, grid_of, pandas_rows, record_rows
from tpdsl.support.limits import Limits
from tpdsl.support.text import counted


def _frame_grid(name: str, frame: Any, index_names: Sequence[object], limits: Limits) -> Grid:
    """A data frame, led by its index if `index_names` names the levels."""
    check_size(name, frame.size, limits)
    columns = [frame.index.get_level_values(n).tolist() for n in range(len(index_names))]
    columns += [frame.iloc[:, n].tolist() for n in range(frame.shape[1])]
    levels = range(frame.columns.nlevels)
    headers = [[*index_names, *frame.columns.get_level_values(level)] for level in levels]
    return grid_of(name, [*headers, *zip(*columns, strict=True)], limits)


def matrix_grid(name: str, frame: Any, shape: Shape, limits: Limits) -> Grid:
    """The index labels the rows, unless it is a bare row count beside columns of labels."""
    lead, last = sum(shape.arities[:-1]), shape.sets[-1]
    is_numbered = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    has_labels = frame.shape[1] > 1 and (
        lead > 1
        or frame.dtypes.iloc[0].kind in "OM"
        or (last is not None and last.find(label_of(str(frame.columns[0]))) is None)
        or (shape.repeats_first and frame.shape[1] == len(frame) + 1)
    )
    levels = 0 if is_numbered and has_labels else frame.index.nlevels
    if levels and levels < lead:
        message = f"the index of this data frame has {counted(levels, 'level')}, not {lead}"
        raise refusal("bad-shape", message, "move its columns of labels there with set_index")
    names = ["" if level is None else level for level in frame.index.names]
    if frame.columns.nlevels > 1:
        levels = frame.index.nlevels
        fields = [frame.columns.get_level_values(n) for n in range(frame.columns.nlevels)]
        if len(fields) > 2 or levels > 1 or all(best_close(list(f)) is None for f in fields):
            raise _several_levels(name)
    return _frame_grid(name, frame, names[:levels], limits)


def _several_levels(name: str) -> Exception:
    message = f"the columns of the data for {name} have several levels"
    return refusal("bad-shape", message, 'choose one, as in frame["Close"]')


def table_grid(name: str, keys: Sequence[str], value: Any, context: Context) -> Grid:
    """From a data frame, a list of records or keys, or a dictionary of columns or records."""
    limits = context.limits
    if is_pandas(value, "Series"):
        value = value.to_frame()
    if is_pandas(value, "DataFrame"):
        if value.columns.nlevels > 1:
            raise _several_levels(name)
        levels, headers = list(value.index.names), {folded(str(c)) for c in value.columns}
        if headers.issuperset(map(folded, keys)):
            levels = []
        elif levels == [None] * len(keys) and type(value.index).__name__ != "RangeIndex":
            levels = list(keys)
        return _frame_grid(name, value, levels, limits)
    content = _records(value, limits)
    if rows := pandas_rows(name, content, limits):
        return grid_of(name, rows, limits)
    if isinstance(content, Entries):
        return grid_of(name, _dictionary_rows(name, keys, content, context), limits)
    if isinstance(content, list | tuple):
        records = [
            item if isinstance(item, Entries) else _keyed(name, keys, item) for item in content
        ]
        return grid_of(name, record_rows(name, keys, records, limits), limits)
    raise _not_a_table(name, show(content))


def _not_a_table(name: str, what: str) -> Exception:
    hint = "give a path, a data frame, a list of records, or a dictionary of columns"
    return refusal("bad-shape", f"{name} is a table, and its data has {what}", hint)


def _keyed(name: str, keys: Sequence[str], key: object) -> Entries:
    parts = tuple(key) if isinstance(key, list) else parts_of(key)
    if len(parts) != len(keys):
        raise _not_a_table(name, f"the row {show(parts)} for {counted(len(keys), 'key')}")
    return Entries(list(zip(keys, parts, strict=True)))


def _dictionary_rows(
    name: str, keys: Sequence[str], content: Entries, context: Context
) -> list[Sequence[object]]:
    values, limits = [value for _, value in content.pairs], context.limits
    if all(isinstance(value, Entries) for value in values):
        wanted = set(map(folded, (*keys, *context.uses.columns)))
        outer = {folded(str(key)) for key, _ in content.pairs}
        inner = {folded(str(key)) for record in values[:1] for key, _ in record.pairs}
        if len(wanted & outer) > len(wanted & inner):
            context.note("the outer keys are the columns, as pandas writes them")
            return by_columns(name, content, limits)
        if inner.issuperset(map(folded, keys)):  # by row number, as pandas' layout `index` is
            return record_rows(name, keys, values, limits)
        records = [
            Entries([*_keyed(name, keys, key).pairs, *record.pairs])
            for key, record in content.pairs
        ]
        return record_rows(name, keys, records, limits)
    if not all(isinstance(v, list | tuple) and len(v) == len(values[0]) for v in values):
        raise _not_a_table(name, "columns that are not lists of one length")
    return [[header for header, _ in content.pairs], *zip(*values, strict=True)]


def _records(value: Any, limits: Limits, depth: int = 0) -> Any:
    """As `members`, but what is two levels down stays as it is: it may be an unused cell."""
    if depth == 2 or isinstance(value, Entries):
        return value
    if isinstance(value, Mapping):
        return Entries(
            [(plain(k, limits), _records(v, limits, depth + 1)) for k, v in value.items()]
        )
    if type(value) is list and len(value) <= limits.data_cells:
        return [_records(item, limits, depth + 1) for item in value]
    return plain(value, limits) if depth else members(value, limits)
