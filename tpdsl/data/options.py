"""What a reader is told: the options that settle a file, and how the model uses it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tpdsl.data.faults import refusal, show
from tpdsl.data.record import Decision, Record
from tpdsl.support.diagnostics import Place
from tpdsl.support.limits import Limits

_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy", "ymd")}
_CHOICES |= dict.fromkeys(("totals", "hidden"), ("keep", "drop"))


@dataclass(frozen=True)
class ReadingOptions:
    """None leaves a choice to the file."""

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    totals: str | None = None
    hidden: str | None = None
    table: str | int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None or (name == "table" and type(value) is int and value > 0):
                continue
            if name in _CHOICES and value not in _CHOICES[name]:
                hint = "write " + " or ".join(map(show, _CHOICES[name]))
            elif not isinstance(value, str):
                hint = "write a text in quotes" + ", or a number from 1" * (name == "table")
            elif name == "encoding" and not _is_encoding(value):
                hint = 'name an encoding such as "utf-8", "cp1252" or "cp1251"'
            else:
                continue
            raise refusal("bad-file-option", f"{name} cannot be {show(value)}", hint)


def _is_encoding(name: str) -> bool:
    try:
        b"    ".decode(name)
    except (LookupError, ValueError):
        return False
    return True


class Uses(NamedTuple):
    """How the model's text uses one table or param."""

    columns: Sequence[str] = ()
    numeric_columns: Sequence[str] = ()
    texts: frozenset[str] = frozenset()  # all that the model writes in quotes
    observations: int | None = None  # which set of a history counts its observations


@dataclass(frozen=True)
class Context:
    """What a reader of the data called `name` needs, and where it records what it did."""

    options: ReadingOptions
    limits: Limits
    record: Record = field(default_factory=Record)
    name: str = ""
    uses: Uses = field(default_factory=Uses)
    files: dict[Path, bytes] | None = None  # those read so far, if they are to be read only once

    def choosing(self, **options: Any) -> Context:
        return replace(self, options=replace(self.options, **options))

    def about(self, name: str) -> Context:
        return replace(self, name=name)

    def state(self, **facts: object) -> None:
        self.record.facts[self.name].update(facts)

    def note(self, message: str, place: Place | None = None) -> None:
        """Record a decision that is certain."""
        self.record.decisions.append(Decision(self.name, message, place))

    def warn(self, code: str, message: str, hint: str, place: Place | None = None) -> None:
        """Record a decision that the user must hear of."""
        self.record.decisions.append(Decision(self.name, message, place, code, hint))
