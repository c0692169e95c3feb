"""The sheets of a workbook to Grids."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tpdsl.data.faults import did_you_mean, listing, over_limit, refusal
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    Cell,
    Grid,
    Merged,
    Percent,
    breaks_among,
    cell_label,
    cell_of,
    extent,
)
from tpdsl.data.readers.sheet_look import Look, Position, look_of
from tpdsl.data.readers.sheet_xml import far_corners, with_errors_as_text
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError

# Sheets are XML, which takes several times the bytes of the same cells in a CSV file.
_UNPACKED_ALLOWANCE = 3
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(content: bytes, file: str, context: Context) -> list[Grid]:
    """The sheet that the options name, or else every visible sheet."""
    limits, corners, hides_errors, archive = context.limits, {}, True, None
    with _opening(content, file):
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            unpacked = sum(part.file_size for part in archive.infolist())
            if unpacked > _UNPACKED_ALLOWANCE * limits.data_bytes:
                raise over_limit(f"the unpacked size of {file}", "data_bytes", limits)
            # The reader fills the rectangle around a sheet's cells, so measure that beforehand.
            corners = far_corners(archive, limits.data_cells)
            hides_errors = "xl/workbook.bin" in archive.namelist()
            content = with_errors_as_text(archive) or content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids, cells = [], 0
        for name in _within_limit(_sheets(book, file, context), corners, file, context):
            sheet, merged = _loaded(book, name)
            cells += sheet.height * sheet.width
            if cells > limits.data_cells:
                raise over_limit(f"the number of cells in {file}", "data_cells", limits)
            rows = [list(map(cell_of, row)) for row in sheet.to_python()]
            top, left = sheet.start or (0, 0)
            look = (
                look_of(archive, name, top + sheet.height, left + sheet.width)
                if archive
                else Look()
            )
            _mark(rows, merged, look.percentages, top, left)
            empty = [line for line, row in enumerate(rows, top + 1) if not extent(row)]
            grid = replace(
                _grid(rows, top + 1, file, name),
                hidden_lines={row + 1 for row in look.hidden_rows},
                hidden_columns={column - left for column in look.hidden_columns},
            )
            grids.append(replace(grid, unseen=empty) if hides_errors else grid)
    return grids or [_grid([], 1, file, "")]


def _loaded(
    book: CalamineWorkbook, name: str
) -> tuple[CalamineSheet, list[tuple[Position, Position]]]:
    """Return a sheet, and the corners of its merged cells if the format shows them."""
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # as in .ods
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return sheet, sheet.merged_cell_ranges


def _mark(
    rows: list[list[Cell]],
    merged: Iterable[tuple[Position, Position]],
    percentages: Iterable[Position],
    top: int,
    left: int,
) -> None:
    """Mark the cells that show more than they hold. `rows` start at `top` and `left`."""

    def cell_at(row: int, column: int) -> Cell | None:
        is_inside = 0 <= row - top < len(rows) and 0 <= column - left < len(rows[0])
        return rows[row - top][column - left] if is_inside else None

    for row, column in percentages:
        if type(number := cell_at(row, column)) is float:
            rows[row - top][column - left] = Percent(number)
    for (first, column), (last, _) in merged:
        if (above := cell_at(first, column)) is not None:
            blank = Merged()
            blank.above = above
            for cells in rows[first + 1 - top : last + 1 - top]:
                cells[column - left] = blank


@contextmanager
def _opening(content: bytes, file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        message = f"this workbook is damaged ({error})"
        hint = "open it in a spreadsheet and save a plain copy as .xlsx or .csv"
        if isinstance(error, PasswordError) or _ENCRYPTED in content:
            message = "this workbook has a password"
            hint = "open it in a spreadsheet and save a copy without one"
        raise refusal("unreadable-file", message, hint, Place(file)) from None


def _sheets(book: CalamineWorkbook, file: str, context: Context) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if context.options.sheet is not None:
        return [_sheet_named(context.options.sheet, [sheet.name for sheet in sheets], file)]
    hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
    if hidden:
        context.note(f"hidden sheets are passed over: {listing(hidden)}")
    return [sheet.name for sheet in sheets if sheet.name not in hidden]


def _within_limit(
    names: list[str], corners: dict[str, str], file: str, context: Context
) -> list[str]:
    kept = [name for name in names if name not in corners]
    for name in (name for name in names if name in corners):
        sheet = f'the sheet "{name}" of {file}, which reaches {corners[name]},'
        if not kept:
            raise over_limit(sheet, "data_cells", context.limits)
        hint = 'clear its stray cells, or name the sheet that is meant: from "…" (sheet = "…")'
        context.warn("left-out", f"{sheet} is too large to search and is passed over", hint)
    return kept


def _sheet_named(wanted: str, names: list[str], file: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    hint = did_you_mean(wanted, names, f"its sheets are {listing(names)}")
    raise refusal("unknown-sheet", f'{file} has no sheet "{wanted}"', hint)


def _grid(all_rows: Sequence[Sequence[Cell]], first_line: int, file: str, sheet: str) -> Grid:
    lines = [line for line, row in enumerate(all_rows, first_line) if extent(row)]
    rows = [all_rows[line - first_line] for line in lines]

    def place(row: int, column: int) -> Place:
        if not rows:
            return Place(file)
        cells = [f"sheet {sheet}", *(str(cell_label(cell)) for cell in rows[row]), ""]
        start = len(" | ".join(cells[: column + 1])) + 4
        end = start + len("".join(cells[column + 1 : column + 2]))
        return Place(file, lines[row], start, lines[row], end, " | ".join(cells).rstrip())

    gaps = [later - earlier - 1 for earlier, later in pairwise([0, *lines])]
    return Grid(file, rows, place, lines, sheet=sheet, breaks=breaks_among(lines, gaps))
