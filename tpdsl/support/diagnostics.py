"""Messages about input: what is wrong, where, and what to do."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from tpdsl.support.audience import reworded
from tpdsl.support.text import printable

_WIDEST_LINE = 120  # characters shown of a longer line, around the place
_TAB = "    "


@dataclass(frozen=True)
class Place:
    """A stretch of a model or data file. Lines and columns count from 1; the end is exclusive."""

    file: str
    line: int = 1
    column: int = 1
    end_line: int = 1
    end_column: int = 1
    text: str = ""  # the whole first line


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `place` is None for a fault in no file, such as a bad option."""

    code: str
    message: str
    place: Place | None = None
    hint: str = ""
    severity: Literal["error", "warning"] = "error"
    replacement: str | None = None  # text for `place` that would mend the fault

    def __post_init__(self) -> None:
        object.__setattr__(self, "hint", reworded(self.hint))

    def __str__(self) -> str:
        place = self.place
        where = f"{place.file}:{place.line}:{place.column}" if place else "tpdsl"
        lines = [printable(f"{where}: {self.severity}: {self.message} [{self.code}]")]
        if place and place.text:
            lines += [f"    {line}" for line in _marked_line(place)]
        if self.hint:
            lines.append(printable(f"    hint: {self.hint}"))
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """The form that `tpdsl check --format json` writes."""
        position = ("file", "line", "column", "end_line", "end_column")
        content = ("severity", "code", "message", "hint", "replacement")
        return {
            **{field: getattr(self.place, field, None) for field in position},
            **{field: getattr(self, field) for field in content},
        }


def in_order(diagnostics: Iterable[Diagnostic], file: str) -> list[Diagnostic]:
    """Those of `file` from its top to its bottom, and then the others as they came."""

    def rank(diagnostic: Diagnostic) -> tuple[int, ...]:
        place = diagnostic.place
        return (0, place.line, place.column) if place and place.file == file else (1,)

    return sorted(diagnostics, key=rank)


def _marked_line(place: Place) -> tuple[str, str]:
    """The line, cut down if it is long, and carets that stand under the place on a terminal."""
    text, start = place.text, place.column - 1
    end = len(text) if place.end_line > place.line else max(place.end_column - 1, start)
    left = max(0, min(start - _WIDEST_LINE // 2, len(text) - _WIDEST_LINE))
    right = left + _WIDEST_LINE
    before = ("…" if left else "") + _shown(text[left:start])
    marked = _shown(text[start : min(end, right)])
    after = _shown(text[end:right]) + ("…" if right < len(text) else "")
    return before + marked + after, " " * _cells(before) + "^" * max(1, _cells(marked))


def _shown(text: str) -> str:
    return printable(text.replace("\t", _TAB))


def _cells(text: str) -> int:
    """How many columns of a terminal the text fills."""
    spacing = [c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf")]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
