"""The bytes of a workbook, with its formats. Text is always written as text, never as a formula."""

import io
import math
from collections.abc import Sequence
from datetime import datetime, time
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from tpdsl.answer.records import Answer, Answers
from tpdsl.report.workbook.layout import SUMMARY, Cell, Sheet
from tpdsl.report.workbook.overview import Overview, overview_of
from tpdsl.report.workbook.sheets import LONGEST_TEXT, MOST_COLUMNS, MOST_ROWS, sheets_of, too_large
from tpdsl.support.text import printable

NARROWEST, WIDEST, ROWS_MEASURED = 9, 50, 2000
SUMMARY_COLUMNS, SUMMARY_WIDTH, LINE_HEIGHT = 7, 17, 15
MOST_SENTENCES = 40  # under one topic of the summary
HEADER = {"bold": True, "bg_color": "#E4EAF2", "bottom": 1, "valign": "bottom"}
CHANCE_WORDS = ("probability", "level", "on unseen data", "all chances")


def workbook_bytes(record: Answer | Answers) -> bytes:
    """Raises InputError if the answer does not fit in a workbook."""
    sheets, overview = sheets_of(record), overview_of(record)
    for sheet in (*sheets, *overview.tables):
        _check_size(sheet)
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book)
        writer.add_overview(overview)
        for sheet in sheets:
            writer.add_sheet(sheet)
    return content.getvalue()


def _check_size(sheet: Sheet) -> None:
    texts = (cell for row in (sheet.headings, *sheet.rows) for cell in row if type(cell) is str)
    for what, count, most in (
        ("the rows of", len(sheet.rows) + 1, MOST_ROWS),
        ("the columns of", len(sheet.headings), MOST_COLUMNS),
        ("the characters of a label in", max(map(len, texts), default=0), LONGEST_TEXT),
    ):
        if count > most:
            raise too_large(f'{what} the sheet "{sheet.title}"', count, most)


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **style: book.add_format(style))

    def add_sheet(self, sheet: Sheet) -> None:
        page = self._book.add_worksheet(sheet.title)
        for column, width in enumerate(self._add_table(page, sheet, 0, wraps=False)):
            page.set_column(column, column, width)
        page.freeze_panes(1, sheet.labels)
        if len(sheet.rows) > 1:
            page.autofilter(0, 0, len(sheet.rows), len(sheet.headings) - 1)
        page.repeat_rows(0)
        page.fit_to_pages(1, 0)

    def add_overview(self, overview: Overview) -> None:
        page = self._book.add_worksheet(SUMMARY)
        page.hide_gridlines(2)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.write_string(0, 0, printable(overview.title), self._style(bold=True, font_size=15))
        row, wrapped = 2, self._style(text_wrap=True, valign="top")
        for topic, lines in overview.topics.items():
            page.write_string(row, 0, topic, self._style(bold=True, valign="top"))
            if len(lines) > MOST_SENTENCES:
                lines = [*lines[:MOST_SENTENCES], f"(and {len(lines) - MOST_SENTENCES:,} more)"]
            for line in map(printable, lines):
                page.merge_range(row, 1, row, SUMMARY_COLUMNS - 1, "", wrapped)
                page.write_string(row, 1, line, wrapped)
                # A spreadsheet does not fit the height of merged cells by itself.
                height = math.ceil(len(line) / ((SUMMARY_COLUMNS - 1) * SUMMARY_WIDTH))
                page.set_row(row, LINE_HEIGHT * height + 2)
                row += 1
        widths = [SUMMARY_WIDTH] * SUMMARY_COLUMNS
        for table in overview.tables:
            page.write_string(row + 1, 0, table.title, self._style(bold=True, font_size=12))
            widths += [SUMMARY_WIDTH] * (len(table.headings) - len(widths))
            for column, width in enumerate(self._add_table(page, table, row + 2, wraps=True)):
                widths[column] = max(widths[column], width)
            row += len(table.rows) + 3
        for column, width in enumerate(widths):
            page.set_column(column, column, width)

    def _add_table(self, page: Any, sheet: Sheet, top: int, *, wraps: bool) -> list[int]:
        """Write the table from the row `top`, and return the width that each column needs."""
        widths = []
        for column, heading in enumerate(sheet.headings):
            cells, is_label = [row[column] for row in sheet.rows], column < sheet.labels
            pattern, needed = _number_format(cells, is_label, _kind(sheet, heading))
            side = "left" if is_label or str in map(type, cells) else "right"
            indent = 2 * (side == "right" and not wraps)  # to clear the button of its filter
            header = self._style(**HEADER, align=side, text_wrap=wraps, indent=indent)
            page.write_string(top, column, heading, header)
            style = self._style(num_format=pattern, align=side)
            as_text = self._style(num_format="@", align=side)  # so that an edit keeps it text
            for row, cell in enumerate(cells, top + 1):
                if isinstance(cell, bool):
                    page.write_string(row, column, "yes" if cell else "no", as_text)
                elif isinstance(cell, datetime):
                    page.write_datetime(row, column, cell, style)
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    page.write_number(row, column, cell, style)
                elif cell is not None:
                    page.write_string(row, column, str(cell), as_text)
            lengths = [len(cell) for cell in cells[:ROWS_MEASURED] if isinstance(cell, str)]
            room = 0 if wraps else len(heading) + 4
            widths.append(min(max(NARROWEST, needed, room, *lengths) + 2, WIDEST))
        return widths


def _kind(sheet: Sheet, heading: str) -> str:
    """Only our own headings tell what their figures are. A variable may be called anything."""
    if sheet.is_plan:
        return ""
    is_chance = heading.removeprefix("actual ").startswith(CHANCE_WORDS)
    return "share" if heading.startswith("share") else "chance" if is_chance else ""


def _number_format(cells: Sequence[Cell], is_label: bool, kind: str) -> tuple[str, int]:
    """Return how a column is shown, and the characters that this takes. No cell is rounded."""
    if times := [cell for cell in cells if isinstance(cell, datetime)]:
        pattern = "yyyy-mm-dd" + " hh:mm" * any(each.time() != time() for each in times)
        pattern += ":ss" * any(each.second for each in times)
        return pattern, len(pattern)
    sizes = [abs(x) for x in cells if isinstance(x, int | float) and 0 < abs(x) < math.inf]
    digits = math.floor(math.log10(max(sizes, default=1))) + 1
    is_whole = all(float(size).is_integer() for size in sizes)
    if is_label:
        return "0" if is_whole else "General", digits
    if kind == "share":
        return "0.0%", digits + 5
    if kind == "chance":
        return "0.0000" + "00" * any(0.9999 < size < 1 for size in sizes), 8
    if not -6 < digits < 16:
        return "0.0000E+00", 11
    decimals = 0 if is_whole else max(2, 5 - digits)
    return "#,##0" + f".{'0' * decimals}" * bool(decimals), max(digits, 1) * 4 // 3 + decimals + 2
