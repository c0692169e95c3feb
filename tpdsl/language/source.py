"""A model's text, and the way from offsets in it to places."""

import re
from bisect import bisect_right

from tpdsl.diagnostics import Place


class Source:
    """Model text without a byte-order mark, its lines ended by line feeds."""

    def __init__(self, text: str, file: str = "<model>") -> None:
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.file = file
        self._lines = self.text.split("\n")
        self._starts = [0, *(match.end() for match in re.finditer("\n", self.text))]

    def place(self, start: int, end: int) -> Place:
        line, end_line = bisect_right(self._starts, start), bisect_right(self._starts, end)
        column, end_column = start - self._starts[line - 1], end - self._starts[end_line - 1]
        return Place(self.file, line, column + 1, end_line, end_column + 1, self._lines[line - 1])
