"""A value in a saved document, which names its own place if it is not what it should be."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tpdsl.data.labelled.nested import Entries
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key

REQUIRED = object()
SAVE_AGAIN = "save the result as JSON: tpdsl run MODEL --output FILE.json"


@dataclass(frozen=True)
class Part:
    """A value in the document, and the way to it."""

    value: Any
    file: str
    way: str = ""

    def damaged(self, fault: str) -> InputError:
        message = f"this result is damaged: {self.way.lstrip('.')} {fault}"
        return InputError(Diagnostic("bad-result", message, Place(self.file), SAVE_AGAIN))

    def typed(self, kind: type, wanted: str) -> Any:
        if type(self.value) is not kind:
            raise self.damaged(f"should be {wanted}")
        return self.value

    def field(self, name: str, default: object = REQUIRED) -> "Part":
        value = dict(self.typed(Entries, "an object").pairs).get(name, default)
        part = Part(value, self.file, f"{self.way}.{name}")
        if value is REQUIRED:
            raise part.damaged("is missing")
        return part

    def fields(self) -> Iterator[tuple[str, "Part"]]:
        return ((name, self.field(name)) for name, _ in self.typed(Entries, "an object").pairs)

    def items(self) -> list["Part"]:
        values = self.typed(list, "a list")
        return [Part(value, self.file, f"{self.way}[{n}]") for n, value in enumerate(values)]

    def pair(self) -> list["Part"]:
        if len(self.items()) != 2:
            raise self.damaged("should have two ends")
        return self.items()

    def text(self, *allowed: str) -> Any:
        if allowed and self.value not in allowed:
            raise self.damaged(f"should be one of {', '.join(allowed)}")
        return self.typed(str, "text")

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        if type(self.value) not in (int, float) or not abs(self.value) <= sys.float_info.max:
            raise self.damaged("should be a number")
        if not low <= self.value <= high:
            raise self.damaged(f"should lie between {low:g} and {high:g}")
        return float(self.value)

    def optional_number(self, low: float = -math.inf, high: float = math.inf) -> float | None:
        return None if self.value is None else self.number(low, high)

    def labels(self) -> Key:
        if any(type(label) not in (int, str) for label in self.typed(list, "a list")):
            raise self.damaged("should hold integers and text")
        return tuple(self.value)

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items())
