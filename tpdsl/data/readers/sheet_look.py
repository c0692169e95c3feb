"""The hidden rows and columns of an .xlsx or .ods sheet, and its cells that show as percentages."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from tpdsl.data.readers.sheet_xml import FILLED_CELL, column_number, sheet_parts

_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s[^>]*?\bhidden=["'](?:1|true)["'][^>]*>""")
_ODS_PART = re.compile(rb"<table:table(-row|-column|)\s[^>]*>|<table:table(-row)>")
_PERCENT_FORMATS = ("9", "10")  # those that are built in

Position = tuple[int, int]  # a row and a column, from 0


class Look(NamedTuple):
    """What a person sees of a sheet, beyond the values of its cells."""

    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    percentages: Sequence[Position] = ()


def look_of(archive: ZipFile, sheet: str, height: int, width: int) -> Look:
    if "content.xml" in archive.namelist():
        spans, percentages = list(_hidden_in_ods(archive.read("content.xml"), sheet)), []
    elif part := sheet_parts(archive).get(sheet):
        xml = archive.read(part)
        spans, percentages = list(_hidden_in_xlsx(xml)), list(_percentages(archive, xml))
    else:
        return Look()
    rows, columns = (
        [n for is_row, span in spans if is_row == wanted for n in range(size)[span]]
        for wanted, size in ((True, height), (False, width))
    )
    return Look(rows, columns, percentages)


def _attribute(tag: bytes, name: bytes, default: bytes = b"") -> bytes:
    found = re.search(rb"""[\s:]%b=(["'])(.*?)\1""" % name, tag)
    return found[2] if found else default


def _hidden_in_xlsx(xml: bytes) -> Iterator[tuple[bool, slice]]:
    for tag in _HIDDEN.finditer(xml if b"hidden=" in xml else b""):
        names = (b"r", b"r") if tag[1] == b"row" else (b"min", b"max")
        first, last = (int(_attribute(tag[0], name, b"0")) for name in names)
        yield tag[1] == b"row", slice(max(first - 1, 0), last)


def _hidden_in_ods(xml: bytes, sheet: str) -> Iterator[tuple[bool, slice]]:
    counts, is_wanted = {True: 0, False: 0}, False
    for tag in _ODS_PART.finditer(xml if b"table:visibility" in xml else b""):
        if not (kind := tag[1] or tag[2]):
            is_wanted = html.unescape(_attribute(tag[0], b"name").decode()) == sheet
        elif is_wanted:
            start = counts[is_row := kind == b"-row"]
            counts[is_row] += int(_attribute(tag[0], rb"number-\w+-repeated", b"1"))
            if _attribute(tag[0], b"visibility") in (b"filter", b"collapse"):
                yield is_row, slice(start, counts[is_row])


def _percentages(archive: ZipFile, xml: bytes) -> Iterator[Position]:
    if "xl/styles.xml" not in archive.namelist():
        return
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.findall(".//{*}numFmts/{*}numFmt")
    # A sign in quotes or after a backslash is only printed, and does not multiply by 100.
    codes = {f.get("numFmtId"): re.sub(r'"[^"]*"|\\.', "", f.get("formatCode", "")) for f in own}
    numbers = {
        b"%d" % number
        for number, style in enumerate(styles.findall(".//{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in _PERCENT_FORMATS or "%" in codes.get(style.get("numFmtId"), "")
    }
    for cell in FILLED_CELL.finditer(xml if numbers else b""):
        if _attribute(cell[0], b"s") in numbers:
            yield int(cell[2]) - 1, column_number(cell[1]) - 1
