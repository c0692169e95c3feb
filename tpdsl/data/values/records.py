"""Records, columns and the JSON layouts of pandas to a header and rows, and those to a Grid."""

from collections.abc import Iterable, Sequence
from typing import Any

from tpdsl.data.faults import over_limit, refusal, show
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.readers.grid import Cell, Grid, Opaque, cell_of
from tpdsl.data.values.python_values import PLAIN_TYPES, plain
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits


def _single(value: Any, limits: Limits) -> object:
    """Return one number or text, or else an Opaque, which is a fault only if it is used."""
    if isinstance(value, Iterable | Entries) and not isinstance(value, str):
        return Opaque(getattr(value, "noun", type(value).__name__))
    try:
        return plain(value, limits)
    except InputError:
        return Opaque(type(value).__name__)


def grid_of(name: str, rows: Iterable[Iterable[object]], limits: Limits) -> Grid:
    def cell(value: object) -> Cell:
        content = value if type(value) in PLAIN_TYPES else _single(value, limits)
        if isinstance(content, int) and abs(content) > limits.number:
            raise over_limit(show(content), "number", limits)
        return cell_of(content)

    cells = [list(map(cell, row)) for row in rows]
    return Grid(f"the data for {name}", cells, lambda row, column: None)


def check_size(name: str, cells: int, limits: Limits) -> None:
    if cells > limits.data_cells:
        raise over_limit(f"the number of cells in {name}", "data_cells", limits)


def record_rows(
    name: str, keys: Sequence[str], records: Sequence[Entries], limits: Limits
) -> list[Sequence[object]]:
    rows = [{str(header): cell for header, cell in record.pairs} for record in records]
    if any(len(row) < len(record.pairs) for row, record in zip(rows, records, strict=True)):
        message = f"a record in the data for {name} gives one column twice"
        raise refusal("repeated-column", message, "keep one of the values")
    headers = list(dict.fromkeys(header for row in rows for header in row)) or list(keys)
    check_size(name, len(headers) * len(rows), limits)
    return [headers, *([row.get(header) for header in headers] for row in rows)]


def by_columns(name: str, content: Entries, limits: Limits) -> list[Sequence[object]]:
    """Return the rows of `{column: {row: value}}`, with their labels in an unnamed column."""
    columns = [dict(column.pairs) for _, column in content.pairs]
    labels = list(dict.fromkeys(label for column in columns for label in column))
    if any(len(c) < len(given.pairs) for c, (_, given) in zip(columns, content.pairs, strict=True)):
        raise refusal("repeated-key", f"the data for {name} gives a row twice", "keep one of them")
    check_size(name, len(labels) * len(columns), limits)
    rows = ([label, *(column.get(label) for column in columns)] for label in labels)
    return [["", *(heading for heading, _ in content.pairs)], *rows]


def pandas_rows(name: str, content: object, limits: Limits) -> list[Sequence[object]]:
    """Return the header and rows of pandas' JSON layout `split` or `table`, or else nothing."""
    fields = dict(plain(content, limits).pairs) if _has_field(content, "data") else {}
    if not isinstance(rows := fields.pop("data", None), list) or not rows:
        return []
    if fields.keys() == {"schema"} and all(isinstance(row, Entries) for row in rows):
        header, *rows = record_rows(name, [], rows, limits)
        return [["" if heading == "index" else heading for heading in header], *rows]
    if fields.keys() - {"index"} not in ({"columns"}, {"name"}):
        return []
    labels = fields.get("index", [[]] * len(rows))
    header = fields.get("columns", [fields.get("name") or name])
    if not (isinstance(labels, list) and isinstance(header, list) and len(labels) == len(rows)):
        return []
    rows = [[*_as_list(key), *_as_list(row)] for key, row in zip(labels, rows, strict=True)]
    header = [*[""] * len(_as_list(labels[0])), *header]
    return [header, *rows] if set(map(len, rows)) == {len(header)} else []


def _has_field(content: object, field: str) -> bool:
    return isinstance(content, Entries) and any(key == field for key, _ in content.pairs[:3])


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]
