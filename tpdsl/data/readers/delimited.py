"""Text with commas, tabs or the like between its cells to a Grid."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from tpdsl.data.faults import over_limit, refusal
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Grid, breaks_among
from tpdsl.data.readers.numerals import is_number
from tpdsl.data.readers.plain_rows import PlainRows
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError

# With the weight of each: a file with semicolons often has as many decimal commas.
_SEPARATORS = {"\t": 1.3, ";": 1.3, ",": 1.0, "|": 1.0}
_DECLARED = re.compile(r'"?sep=(.)"?[\t;, ]*(?:\n|$)', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_QUOTED_WITH_SPACES = re.compile(r'"[^"\n]*"(?: "[^"\n]*")+\n|"[^"\n]*"\n"[^"\n]*" [-\w"]')
_ALIGNED = re.compile(r"\S+(?: +-?\d+(?:\.\d+)?){2,} *|\S+ +-?\d+\.\d+ *")
_ROWS_SAMPLED = 200


def read_delimited(text: str, file: str, context: Context) -> Iterator[Grid]:
    """The file as each plausible separator would cut it, the likeliest first."""
    declared, limits = _DECLARED.match(text), context.limits
    if declared and declared[1] not in '"\n':
        text, separators = "\n" + text[declared.end() :], [declared[1]]
    else:
        with _cells_up_to(len(text)):
            separators = _likely_separators(text)
    for separator in separators:
        lines = text.count("\n")
        if lines > limits.set_size + _ROWS_SAMPLED:
            raise over_limit(f"the number of rows in {file}", "set_size", limits)
        if lines + text.count(separator) > limits.data_cells:
            raise over_limit(f"the number of cells in {file}", "data_cells", limits)
        try:
            with _cells_up_to(len(text)):
                grid = _cut(text, file, separator)
        except InputError:
            if separator == separators[0]:
                raise
            continue  # the quotes show that this is not the separator
        if separator == separators[0] != " ":
            _warn_of_spaces(grid, context)
        yield _with_row_names(grid, text, context)


@contextmanager
def _cells_up_to(length: int) -> Iterator[None]:
    """Raise the csv module's process-wide limit on the length of a cell, within this block."""
    usual = csv.field_size_limit()
    csv.field_size_limit(max(usual, min(length, 2**31 - 1)))
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _lines(text: str) -> Iterator[str]:
    """Unlike `splitlines`, this breaks at line feeds alone and holds one line at a time."""
    return map(re.Match.group, _LINE.finditer(text))


def _likely_separators(text: str) -> list[str]:
    """Return the separators to try, first the one that cuts the first rows most evenly."""
    start = text[:1_000_000]

    def sample(separator: str) -> list[list[str]]:
        reader = csv.reader(_lines(start), delimiter=separator, skipinitialspace=True)
        try:
            return list(filter(None, islice(reader, _ROWS_SAMPLED)))
        except csv.Error:
            return []

    def regularity(separator: str) -> float:
        widths = [len(row) for row in sample(separator) if len(row) > 1]
        return _SEPARATORS[separator] * (len(widths) + max(Counter(widths).values(), default=0))

    present = [separator for separator in _SEPARATORS if separator in start]
    ranked = sorted(present, key=regularity, reverse=True)
    is_spaced = not present and _are_columns([list(filter(None, row)) for row in sample(" ")])
    ranked[:0] = " " * bool(is_spaced or _QUOTED_WITH_SPACES.match(start))
    return ranked if "," in ranked else [*ranked, ","]


def _are_columns(rows: list[list[str]]) -> bool:
    """Return whether rows split at spaces are a table: a header, then even rows with numbers.

    A row needs three cells, since two words may well be one label.
    """
    header, *rows = rows or [[]]
    is_even = len(set(map(len, rows))) == 1 and len(header) > 1 and not any(map(is_number, header))
    return is_even and len(rows[0]) > 2 and all(any(map(is_number, row)) for row in rows)


def _warn_of_spaces(grid: Grid, context: Context) -> None:
    rows = grid.rows[:_ROWS_SAMPLED]
    aligned = [n for n, row in enumerate(rows) if len(row) == 1 and _ALIGNED.fullmatch(str(row[0]))]
    if 2 * len(aligned) > len(rows):
        message = "these numbers seem to be set apart by spaces, but each line is read as one cell"
        hint = "save the file with commas or tabs between its cells"
        context.warn("bad-shape", message, hint, grid.place(aligned[0], 0))


def _with_row_names(grid: Grid, text: str, context: Context) -> Grid:
    """Add an empty first heading if each row has one more cell than the header, as R writes."""
    rows, is_quoted = grid.rows, text.count('\n"') >= len(grid.rows) - 1 and text.startswith('"')
    if len(rows) < 2 or grid.is_set_off(1) or (grid.separator == "," and not is_quoted):
        return grid
    if not (all(rows[0]) and any(map(is_number, rows[1])) and (is_quoted or len(rows[0]) > 1)):
        return grid  # the first row is a title
    if grid.widths(1, len(rows)) != {len(rows[0]) + 1} or not any(row[-1] for row in rows[1:]):
        return grid
    message, place = "the header lacks a cell, so the first column is read as unnamed", grid.place
    if is_quoted:
        context.note(message)
    else:
        context.warn("guessed-labels", message, "give every column a heading", place(0, 0))
    return replace(
        grid,
        rows=[("", *rows[0]), *rows[1:]],
        place=lambda row, column: place(row, column if row else max(column - 1, 0)),
    )


def _cut(text: str, file: str, separator: str) -> Grid:
    if plain := PlainRows.of(text, separator):
        return Grid(
            file,
            plain,
            lambda row, column: _place(
                separator.join(plain[row]), file, row + 1, column, separator
            ),
            range(1, len(plain) + 1),
            separator,
        )
    tidied = text
    if '" ' in text and separator != " ":
        quoted_then_spaces = rf'("[^"]*+") *+(?=[{re.escape(separator)}\n]|$)|("[^"]*+")'
        tidied = re.sub(quoted_then_spaces, r"\1\2", text)
    if separator == " ":
        tidied = re.sub(r" +$", "", text, flags=re.MULTILINE)
    reader = csv.reader(_lines(tidied), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[tuple[str, ...]] = []
    lines, gaps = array("q"), array("q")
    start, gap = 1, 0

    def line(number: int) -> str:
        return next(islice(_lines(text), number - 1, None), "").rstrip("\n")

    try:
        for row in reader:
            if (row and row[0].strip()) or "".join(row).strip():
                rows.append(tuple(row))
                lines.append(start)
                gaps.append(gap)
                gap = -1
            start, gap = reader.line_num + 1, gap + 1
    except csv.Error:
        message = "a quotation mark in this row is not closed at the end of its cell"
        hint = 'put the whole cell in quotes, and write a quote inside it as ""'
        at = _place(line(start), file, start, 0, separator)
        raise refusal("bad-quotes", message, hint, at) from None

    def place(row: int, column: int) -> Place:
        if not rows:
            return Place(file)
        return _place(line(lines[row]), file, lines[row], column, separator)

    return Grid(file, rows, place, lines, separator, breaks=breaks_among(lines, gaps))


def _place(shown: str, file: str, line: int, column: int, separator: str) -> Place:
    mark = re.escape(separator)
    cells = re.finditer(rf'(?:^|(?<={mark})) *((?:"[^"]*")*[^{mark}]*)', shown)
    cell = next(islice(cells, column, None), None)
    start, end = cell.span(1) if cell else (len(shown), len(shown))
    return Place(file, line, start + 1, line, end + 1, shown)
