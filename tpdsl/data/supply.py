"""The data given for one name, in whatever form, to a set, a param or a table."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tpdsl.data import python_values
from tpdsl.data.faults import refusal, show
from tpdsl.data.json_files import named_values, read_json
from tpdsl.data.labels import LabelSet, tidy
from tpdsl.data.matrices import read_matrix
from tpdsl.data.nested import Entries, read_nested, read_set
from tpdsl.data.options import Context
from tpdsl.data.params import Param
from tpdsl.data.shapes import Shape
from tpdsl.data.sheets import read_grids
from tpdsl.data.tables import Table, read_table
from tpdsl.diagnostics import Diagnostic, Place


@dataclass(frozen=True)
class Given:
    """A value from outside the model. `place` is where it is written, if in a file."""

    value: object
    place: Place | None = None
    warnings: Sequence[Diagnostic] = ()

    @property
    def has_labels(self) -> bool:
        kinds = (str, os.PathLike, Mapping, Entries)
        is_frame = any(
            python_values.is_pandas(self.value, kind) for kind in ("Series", "DataFrame")
        )
        return is_frame or isinstance(self.value, kinds)

    def path(self) -> Path | None:
        """The file that this names. A JSON file names files from its own folder."""
        if not isinstance(self.value, str | os.PathLike):
            return None
        folder = Path(self.place.file).parent if self.place else Path()
        return folder / os.fsdecode(self.value)


def given_in_json(path: Path, context: Context) -> dict[str, Given]:
    entries = list(named_values(path, context))
    return {
        tidy(name): Given(value, place, tuple(context.warnings)) for name, value, place in entries
    }


def given_by_name(data: object, context: Context) -> dict[str, Given]:
    """The `data` argument of `load`: values by name, or the path of a JSON file of them."""
    if isinstance(data, str | os.PathLike):
        return given_in_json(Path(os.fsdecode(data)), context)
    if not isinstance(data, Mapping | None):
        hint = "give a dictionary of values by name, or the path of a JSON file"
        raise refusal("bad-shape", f"data cannot be {show(data)}", hint)
    return {
        tidy(str(name)): value if isinstance(value, Given) else Given(value)
        for name, value in (data or {}).items()
    }


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Costs` as a file and a sheet, unless a file has that very name."""
    text = str(path)
    if not os.path.exists(text):
        for position, character in enumerate(text):
            if character == "#" and os.path.isfile(text[:position]):
                return Path(text[:position]), text[position + 1 :]
    return path, None


def _opened(given: Given, context: Context) -> tuple[object, Context]:
    """The value itself, or a Path where a file of rows holds it."""
    path = given.path()
    if path is None:
        return given.value, context
    path, sheet = split_sheet(path)
    if path.suffix.lower() == ".json":
        return read_json(path, context)[0], context
    return path, context.choosing(sheet=sheet) if sheet else context


def supply_set(name: str, given: Given, context: Context) -> LabelSet:
    value, context = _opened(given, context)
    if isinstance(value, Path):
        hint = f'give a list in a JSON file, or declare it as a table: table {name}[label] from "…"'
        raise refusal("bad-shape", f"{name} is a set, and its data is {show(str(value))}", hint)
    return read_set(name, python_values.members(value, context.limits), context.limits)


def supply_table(name: str, keys: Sequence[str], given: Given, context: Context) -> Table:
    value, context = _opened(given, context)
    if isinstance(value, Path):
        return read_table(name, keys, read_grids(value, context), context)
    grid = python_values.table_grid(name, keys, value, context.limits)
    return read_table(name, keys, [grid], context)


def supply_param(name: str, shape: Shape, given: Given, context: Context) -> Param:
    is_label = not shape.sets and isinstance(given.value, str)
    value, context = (given.value, context) if is_label else _opened(given, context)
    if isinstance(value, Path):
        if not shape.sets:
            hint = f"give its value with --set {name}=VALUE"
            raise refusal("bad-shape", f"{name} is one value, and its data is a file", hint)
        return read_matrix(name, shape, read_grids(value, context), context)
    if shape.sets and python_values.is_pandas(value, "DataFrame"):
        grid = python_values.matrix_grid(name, value, sum(shape.arities[:-1]), context.limits)
        return read_matrix(name, shape, [grid], context)
    content = python_values.plain(value, context.limits)
    return read_nested(name, shape, content, context.limits, given.place)
