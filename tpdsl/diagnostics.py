"""Messages about input: what is wrong, where, and what to do."""

from dataclasses import dataclass
from typing import Literal

from tpdsl.text import printable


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

    def __str__(self) -> str:
        place = self.place
        where = f"{place.file}:{place.line}:{place.column}" if place else "tpdsl"
        lines = [printable(f"{where}: {self.severity}: {self.message} [{self.code}]")]
        if place and place.text:
            width = max(1, place.end_column - place.column)
            lines += ["    " + printable(place.text), " " * (place.column + 3) + "^" * width]
        if self.hint:
            lines.append(printable(f"    hint: {self.hint}"))
        return "\n".join(lines)
