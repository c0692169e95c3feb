"""Where a result goes, and in which form."""

import os
import shutil
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from tpdsl.answer.records import answers_in
from tpdsl.api.result import Result, Sweep
from tpdsl.api.showing import has_solutions
from tpdsl.cli import console, options
from tpdsl.report.document import json_text
from tpdsl.report.handing_over import form_of, handed_over
from tpdsl.report.holdout import history_lines, holdout_parts
from tpdsl.report.keeping import keep_earlier, unused_name
from tpdsl.report.picture_formats import picture_format
from tpdsl.report.sheet import csv_text
from tpdsl.report.summary import status_parts, summarise
from tpdsl.report.sweep import swept_history_lines
from tpdsl.report.terminal import USUAL_WIDTH, as_text
from tpdsl.support.errors import InputError, bad_option
from tpdsl.support.files import FilePath, check_writable, write_atomically
from tpdsl.support.text import counted

EXIT_CODES = {
    "optimal": console.ANSWERED,
    "infeasible": console.NO_ANSWER,
    "unbounded": console.NO_ANSWER,
    "incomplete": console.STOPPED,
}
FORMAT_OF_SUFFIX = {".json": "json", ".csv": "csv"}
OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Delivery:
    """The options that say where a result goes."""

    format: options.Format = None
    output: options.Output = None
    plot: options.Plot = None
    unfold: options.Unfold = False

    def check(self, inputs: Iterable[FilePath]) -> None:
        """Refuse, before any long work, what could not be written or must not be."""
        if self._suffix() in OTHER_FORMATS:
            hint = "name an .xlsx or .csv file for a spreadsheet, or use --plot for a picture"
            raise bad_option(f"--output does not write {self._suffix()} files", hint)
        if self.format and self._suffix() == ".xlsx":
            message = f"--format {self.format} is text, and {self.output} would be a workbook"
            raise bad_option(message, "leave out --format, or name another file")
        if self.plot is not None:
            picture_format(self.plot)
        taken = list(inputs)
        for path in (self.output, self.plot):
            if path is not None:
                check_destination(path, taken)
                taken.append(path)

    def show_early(self, result: Result) -> bool:
        """Print the table before its folds are solved, if a person is waiting. Say if it was."""
        if self.output or self.format not in (None, "table") or not _is_terminal():
            return False
        plain = replace(result, in_sample=False, overfitted=())
        console.show(self._text(plain, "table", terminal_width(), None))
        return True

    def deliver(
        self,
        result: Result | Sweep,
        *,
        has_failed: bool = False,
        row: int | None = None,
        is_shown: bool = False,
    ) -> int:
        """Print or write `result`, or one row of it, and return its exit code.

        A run that failed, or was stopped with nothing found, leaves old files as they are.
        """
        codes = {EXIT_CODES[answer.status] for answer in answers_in(result)}
        code = console.STOPPED if console.STOPPED in codes else min(codes)
        has_failed = has_failed or (code == console.STOPPED and not has_solutions(result))
        form = self.format or FORMAT_OF_SUFFIX.get(self._suffix(), "table")
        if is_shown and isinstance(result, Result):
            console.show("\n" + as_text(holdout_parts(result), terminal_width()))
        elif self.output is None:
            console.show(self._text(result, form, terminal_width(), row))
        elif not self.format and form_of(self.output):
            own = result._only(row) if row and isinstance(result, Result) else result
            _hand_over(own, self.output, has_failed)
        else:
            self._write(self._text(result, form, None, row), self.output, result, has_failed)
        if self.output or form != "table":
            _tell_status(result)
        if form == "csv" and isinstance(result, Sweep) and any(map(_was_checked, result.results)):
            console.tell(as_text(["\n".join(swept_history_lines(result, has_column=False))]))
        if self.plot is not None:
            if not has_solutions(result):
                console.tell(f"tpdsl: {self.plot} was not drawn: there is no solution")
            elif not (has_failed and _is_kept(self.plot)):
                _keep_earlier(self.plot, result)
                result.plot(self.plot)
        return code

    def _suffix(self) -> str:
        return Path(self.output or "").suffix.lower()

    def _text(self, result: Result | Sweep, form: str, width: int | None, row: int | None) -> str:
        if form == "table":
            return as_text(summarise(result, unfold=self.unfold, row=row), width)
        if row and isinstance(result, Result):
            result = result._only(row)
        return json_text(result.to_dict()) if form == "json" else csv_text(result)

    def _write(self, text: str, output: str, result: Result | Sweep, has_failed: bool) -> None:
        """What cannot go into the file goes to standard output, so that it is not lost."""
        if has_failed and _is_kept(output):
            console.show(text)
            return
        try:
            _keep_earlier(output, result)
            write_atomically(output, (text + "\n").encode())
        except InputError:
            console.show(text)
            raise


def _hand_over(result: Result | Sweep, output: str, has_failed: bool) -> None:
    """If no workbook or page is written, the table is printed and the JSON is saved beside it."""
    if has_failed and _is_kept(output):
        console.show(as_text(summarise(result), terminal_width()))
        return
    try:
        content = handed_over(result, form_of(output))
        _keep_earlier(output, result)
        write_atomically(output, content)
    except BaseException:
        spare = unused_name(Path(output), "result", ".json")
        try:
            result.save(spare)
        except InputError:
            console.show(json_text(result.to_dict()))
        else:
            console.show(as_text(summarise(result), terminal_width()))
            console.tell(f"tpdsl: {output} was not written, so the result is saved as {spare}")
        raise


def _tell_status(result: Result | Sweep) -> None:
    """What a table would have opened with."""
    if isinstance(result, Sweep):
        counts = Counter(answer.status for answer in result.results if answer.status != "optimal")
        for status, count in counts.items():
            console.tell(f"tpdsl: {status} for {count:,} of {counted(len(result.values), 'value')}")
    elif result.status != "optimal":
        console.tell(as_text(status_parts(result)))
    elif result.message:
        console.tell(f"tpdsl: {result.message}")
    if isinstance(result, Result) and _was_checked(result):
        console.tell(as_text(["\n".join(history_lines(result))]))


def _was_checked(result: Result) -> bool:
    return bool(result.holdout or result.unchecked or result.overfitted)


def check_destination(path: str, inputs: Iterable[FilePath]) -> None:
    check_writable(path)
    if any(os.path.realpath(path) == os.path.realpath(other) for other in inputs):
        message = f"writing {path} would replace a file that this command uses"
        raise bad_option(message, "name another file")


def _is_terminal() -> bool:
    return sys.stdout is not None and sys.stdout.isatty()


def terminal_width() -> int | None:
    is_known = _is_terminal() or os.environ.get("COLUMNS", "").isdigit()
    return shutil.get_terminal_size((USUAL_WIDTH, 0)).columns if is_known else None


def _keep_earlier(path: str, result: Result | Sweep) -> None:
    if sentence := keep_earlier(path, result):
        console.tell(f"tpdsl: {sentence}")


def _is_kept(path: str) -> bool:
    exists = os.path.isfile(path)
    if exists:
        console.tell(f"tpdsl: the run did not finish, so {path} is left as it was")
    return exists
