"""What a Result and a Sweep share: the ways to be shown and saved."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING, Any, cast

from tpdsl.answer.records import Answer, Answers, answers_in
from tpdsl.report.document import json_text, to_document
from tpdsl.report.handing_over import form_of, handed_over
from tpdsl.report.keeping import keep_earlier
from tpdsl.report.picture_formats import picture_format
from tpdsl.report.summary import summarise
from tpdsl.report.terminal import as_text
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError, bad_option
from tpdsl.support.files import FilePath, write_atomically

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Shown:
    @property
    def _record(self) -> Answer | Answers:
        return cast(Answer | Answers, self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON that `save` writes, as Python values."""
        return to_document(self._record)

    def to_frame(self) -> pandas.DataFrame:
        """One row a solution, indexed by its number from 1, or in a sweep by the param's value."""
        import pandas

        from tpdsl.report.sheet import to_rows

        headings, rows = to_rows(self._record)
        frame = pandas.DataFrame(rows, columns=headings).set_index(headings[0])
        return frame.astype(dict.fromkeys(["target_from", "target_to", "gap"], float))

    def plot(self, path: FilePath | None = None, *, ax: Any = None) -> Figure:
        """Draw it, and write that to `path` as PNG, SVG or PDF if that is given.

        `ax` is your own matplotlib axes for the first panel, or a list of them for more panels.
        """
        from tpdsl.report.pictures import content_of, draw

        if not isinstance(path, str | os.PathLike | None):
            raise bad_option(f"a {type(path).__name__} is no path", "give axes by name, as ax=")
        if not has_solutions(record := self._record):
            state = f"is {record.status} and " if isinstance(record, Answer) else ""
            message = f"there is nothing to draw: this result {state}has no solution"
            raise InputError(Diagnostic("outside-range", message, hint="look at its `message`"))
        figure = draw(record, ax)
        if path is not None:
            write_atomically(path, content_of(figure, picture_format(path)))
        return figure

    def save(self, path: FilePath) -> None:
        """Write the JSON that `load` reads, or a workbook to .xlsx, or a page to .html.

        The result of a stopped run keeps the earlier file beside it.
        """
        if form := form_of(path):
            content = handed_over(self._record, form)
        else:
            content = (json_text(self.to_dict()) + "\n").encode()
        if sentence := keep_earlier(path, self._record):
            logging.getLogger("tpdsl").warning("%s", sentence)
        write_atomically(path, content)

    def __str__(self) -> str:
        return as_text(summarise(self._record))

    def _repr_html_(self) -> str:
        from tpdsl.report.html import as_html

        return as_html(summarise(self._record))


def has_solutions(record: Answer | Answers) -> bool:
    return any(answer.solutions for answer in answers_in(record))
