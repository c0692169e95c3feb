"""The data given for one name, in whatever form, to a set, a param or a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tpdsl.data.faults import placing, refusal, show
from tpdsl.data.given import Given
from tpdsl.data.labelled.labels import LabelSet, label_of
from tpdsl.data.labelled.nested import read_nested, read_set
from tpdsl.data.labelled.params import Param, Table
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.options import Context
from tpdsl.data.readers.decoding import read_bytes
from tpdsl.data.readers.json_files import is_json, read_json
from tpdsl.data.readers.sheets import is_workbook, read_grids
from tpdsl.data.values import python_grids, python_values
from tpdsl.data.values.matrices import read_matrix
from tpdsl.data.values.saved_frames import saved_frame_grid
from tpdsl.data.values.tables import read_table
from tpdsl.support.diagnostics import Place


class _Opened(NamedTuple):
    """`value` is a Path where a file of rows holds the data. `place` is that of JSON data."""

    value: object
    context: Context
    place: Place | None = None


def _open(given: Given, context: Context) -> _Opened:
    file = given.file()
    if given.record and not file:
        context.state(**given.record.facts[""])
    context.state(file=str(file[0]) if file else given.place.file if given.place else None)
    if file is None:
        return _Opened(given.value, context, given.place)
    path, sheet = file
    if is_json(path):
        return _Opened(read_json(path, context)[0], context, Place(str(path)))
    if sheet:  # a text file has no sheets, so that `#` names one of its tables
        is_book = is_workbook(read_bytes(path, context))
        context = context.choosing(**{"sheet": sheet} if is_book else {"table": label_of(sheet)})
    return _Opened(path, context)


def supply_set(name: str, given: Given, context: Context) -> LabelSet:
    value, context, place = _open(given, context)
    if isinstance(value, Path):
        hint = f'give a list in a JSON file, or declare it as a table: table {name}[label] from "…"'
        raise refusal("bad-shape", f"{name} is a set, and its data is {show(str(value))}", hint)
    with placing(lambda: place):
        return read_set(name, python_values.members(value, context.limits), context.limits)


def supply_table(name: str, keys: Sequence[str], given: Given, context: Context) -> Table:
    value, context, place = _open(given, context)
    if isinstance(value, Path):
        return read_table(name, keys, read_grids(value, context), context)
    with placing(lambda: place):
        grid = python_grids.table_grid(name, keys, value, context)
        return read_table(name, keys, [replace(grid, place=lambda row, column: place)], context)


def supply_param(name: str, shape: Shape, given: Given, context: Context) -> Param:
    is_label = not shape.sets and isinstance(given.value, str)
    opened = _Opened(given.value, context, given.place) if is_label else _open(given, context)
    value, context, place = opened
    if isinstance(value, Path):
        if not shape.sets:
            hint = f"give its value with --set {name}=VALUE"
            raise refusal("bad-shape", f"{name} is one value, and its data is a file", hint)
        return read_matrix(name, shape, read_grids(value, context), context)
    if shape.sets and python_values.is_pandas(value, "DataFrame"):
        grid = python_grids.matrix_grid(name, value, shape, context.limits)
        return read_matrix(name, shape, [grid], context)
    with placing(lambda: place):
        content = python_values.plain(value, context.limits)
        if frame := saved_frame_grid(name, content, shape, context):
            return read_matrix(name, shape, [replace(frame, place=lambda *_: place)], context)
        return read_nested(name, shape, content, context.limits, place)
