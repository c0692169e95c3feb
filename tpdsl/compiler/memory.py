"""What was read for each name, so that the model with other data need not read it again."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from tpdsl.data.labelled.labels import Index, LabelSet
from tpdsl.data.labelled.params import Param
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.options import Context

Read = TypeVar("Read")


class _Entry(NamedTuple):
    files: dict[Path, bytes]
    settings: object  # all else that the reading depended on
    symbol: Any
    filled: dict[str, LabelSet]


class Memory:
    """`recalled` are the names that it has served."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self.recalled: set[str] = set()

    def without(self, names: Container[str]) -> Memory:
        memory = Memory()
        memory._entries = {n: entry for n, entry in self._entries.items() if n not in names}
        return memory

    def read(self, supply: Callable[[Context], Read], context: Context, shape: Shape) -> Read:
        """Under other options or sets, it is read anew from the bytes that were kept."""
        name, old = context.name, self._entries.get(context.name)
        sets = [None if axis is None else (axis.members, axis.arity) for axis in shape.sets]
        if not old or old.settings != (context.options, sets):
            files = old.files if old else {}
            symbol = supply(replace(context, files=files))
            self._entries[name] = _Entry(files, (context.options, sets), symbol, shape.filled)
            return symbol
        self.recalled.add(name)
        shape.filled |= old.filled
        if isinstance(old.symbol, Param):
            return cast(Read, replace(old.symbol, index=Index(shape.known())))
        return cast(Read, old.symbol)
