"""Telling whether a param's nested values are a data frame that was saved as JSON."""

from collections.abc import Sequence

from tpdsl.data.dates.spelling import is_date
from tpdsl.data.labelled.labels import LabelSet, label_of, parts_of
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.columns import mostly
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Grid
from tpdsl.data.values.records import by_columns, grid_of, pandas_rows, record_rows
from tpdsl.support.text import Label


def saved_frame_grid(name: str, content: object, shape: Shape, context: Context) -> Grid | None:
    """Return the grid of a data frame that was saved as JSON, or None for plain nested values."""
    if not shape.sets:
        return None
    rows = pandas_rows(name, content, context.limits)
    rows = rows or _column_major(name, content, shape, context)
    if not rows and (records := _labelled_records(content, shape, context)):
        rows = record_rows(name, [], records, context.limits)
    return grid_of(name, rows, context.limits) if rows else None


def _labelled_records(content: object, shape: Shape, context: Context) -> list[Entries]:
    """Return the records that `content` lists, if they hold their own labels."""
    is_listed = isinstance(content, list)
    records = (
        content if isinstance(content, list) else [v for _, v in getattr(content, "pairs", ())]
    )
    if not records or not all(isinstance(record, Entries) for record in records):
        return []
    first, second, *_ = *shape.sets, LabelSet([], 1)
    keys, cells = zip(*records[0].pairs, strict=True) if records[0].pairs else ((), ())
    if not is_listed:  # by row number, as pandas' layout `index` has a history
        dates = (is_date(cell) for cell in cells if isinstance(cell, int | str))
        has_labels = shape.arities == [1] or (context.uses.observations == 0 and any(dates))
    elif second is None:
        has_labels = any(isinstance(cell, str) for cell in cells)
    else:  # a list in the order of the first set has only labels of the second as its keys
        has_labels = not second.part(0).issuperset(label_of(str(parts_of(k)[0])) for k in keys)
    if not is_listed and isinstance(content, Entries):
        records = [Entries([("", label), *record.pairs]) for label, record in content.pairs]
    elif first and first is second and not has_labels:
        positions = [first.find(label_of(str(key))) for key in keys]
        if positions != list(range(len(keys))):
            message = "these rows have no labels, and are taken in the order of their set"
            hint = 'if they are in the order of the columns, save the frame with orient="index"'
            context.warn("guessed-labels", message, hint)
    return records if has_labels or (is_listed and first is None) else []


def _column_major(
    name: str, content: object, shape: Shape, context: Context
) -> list[Sequence[object]]:
    """Return the rows of a matrix whose outer keys are its columns, or else an empty list."""
    if not (
        isinstance(content, Entries) and shape.arities in ([1], [1, 1]) and not shape.repeats_first
    ):
        return []
    if not content.pairs or not all(isinstance(column, Entries) for _, column in content.pairs):
        return []
    outer, inner = (
        [label_of(str(k)) for k, _ in e.pairs[:100]] for e in (content, content.pairs[0][1])
    )
    if shape.arities == [1]:  # one column of values, or labels and values in numbered rows
        return (
            by_columns(name, content, context.limits)
            if len(outer) == 1 or inner == list(range(len(inner)))
            else []
        )
    rows, columns = shape.sets

    def fit(labels: Sequence[Label], axis: LabelSet | None, is_time: bool) -> int:
        if axis is not None:
            return 2 * mostly(lambda label: axis.find(label) is not None, labels)
        return is_time and (mostly(is_date, labels) or labels == list(range(len(labels))))

    is_time = context.uses.observations == 0
    as_written = fit(outer, rows, is_time) + fit(inner, columns, False)
    if fit(inner, rows, is_time) + fit(outer, columns, False) <= as_written:
        return []
    context.note("the outer keys are the columns, as pandas writes them")
    return by_columns(name, content, context.limits)
