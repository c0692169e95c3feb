"""The data that a caller gives, by name."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.labels import tidy
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.options import Context
from tpdsl.data.record import Record
from tpdsl.support.diagnostics import Place


class Given(NamedTuple):
    """A value from outside the model. `place` is where it is written, if in a file."""

    value: object
    place: Place | None = None
    record: Record | None = None  # of reading that file

    @property
    def has_labels(self) -> bool:
        """True of files, dictionaries, pandas objects and records, but not of other lists."""
        value = self.value[0] if isinstance(self.value, list) and self.value else None
        pairs = value.items() if isinstance(value, Mapping) else getattr(value, "pairs", ())
        if any(isinstance(cell, str) for _, cell in pairs):
            return True
        return isinstance(self.value, str | os.PathLike | Entries) or hasattr(self.value, "items")

    def __str__(self) -> str:
        """Return a number or a label as it is, a file by its name, and otherwise its kind."""
        if (file := self.file()) and os.path.isfile(file[0]):
            return file[0].name + (f"#{file[1]}" if file[1] else "")
        if isinstance(self.value, str | int | float) or not self.place:
            return show(self.value)
        return f"what {os.path.basename(self.place.file)} gives"

    def file(self) -> tuple[Path, str | None] | None:
        """The file and the sheet that this names. A JSON file names files from its own folder."""
        if not isinstance(self.value, str | os.PathLike):
            return None
        path = (Path(self.place.file).parent if self.place else Path()) / os.fsdecode(self.value)
        text = str(path)
        for position, character in enumerate(text[:4096] if not os.path.exists(text) else ""):
            if character == "#" and os.path.isfile(text[:position]):
                return Path(text[:position]), text[position + 1 :]
        return path, None


def given_in_json(path: Path, context: Context) -> dict[str, Given]:
    from tpdsl.data.readers.json_files import named_values

    own = Context(context.options, context.limits)
    entries = list(named_values(path, own))
    return {tidy(name): Given(value, place, own.record) for name, value, place in entries}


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
