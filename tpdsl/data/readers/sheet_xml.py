"""What the workbook reader does not show, from the XML inside an .xlsx or .ods file."""

import io
import re
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from tpdsl.data.readers.grid import UNSAVED

FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^>]*(?<!/)>""")
_FORMULA_WITHOUT_VALUE = (
    rb"""<(\w+:|)c(?![^>]*\bt=["']str)\s[^>]*?\b(r=["']\w+["'])[^>]*>\s*"""
    rb"<\1f\b[^>]*(?:/>|>[^<]*</\1f>)\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
# A quick sign of each kind of cell, the cell itself, and the same cell as text.
_REWRITES = [
    (rb"""t=["']e["']""", rb"""(<(?:\w+:)?c\s[^>]*?\bt=["'])e(["'])""", rb"\1str\2"),
    (
        rb"f>",
        _FORMULA_WITHOUT_VALUE,
        rb'<\1c \2 t="str"><\1v>' + UNSAVED.encode() + rb"</\1v></\1c>",
    ),
    (rb'type="error"', rb'(?: office:string-value="")? calcext:value-type="error"', b""),
]


def with_errors_as_text(archive: ZipFile) -> bytes | None:
    """A copy in which errors and unsaved formulas are texts, if it has any. They read as empty."""
    changed = {}
    for name in archive.namelist():
        if name == "content.xml" or PurePosixPath(name).match("worksheets/*.xml"):
            xml = original = archive.read(name)
            for sign, cell, text in _REWRITES:
                xml = re.sub(cell, text, xml) if re.search(sign, xml) else xml
            if xml != original:
                changed[name] = xml
    if not changed:
        return None
    copy = io.BytesIO()
    with ZipFile(copy, "w") as written:
        for name in archive.namelist():
            written.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def far_corners(archive: ZipFile, most_cells: int) -> dict[str, str]:
    """For each sheet whose cells span more than `most_cells`, the corner, such as `XFD900`."""
    corners = {}
    for sheet, part in sheet_parts(archive).items():
        height, letters = 0, {b"A"}
        for cell in FILLED_CELL.finditer(archive.read(part)):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        last = max(letters, key=column_number)
        if height * column_number(last) > most_cells:
            corners[sheet] = f"{last[:8].decode()}{height}"
    return corners


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    parts = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in parts:
        return {}
    book, links = (
        ElementTree.fromstring(archive.read(parts[name]))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {
        link.get("Id"): "xl/" + link.get("Target", "").lower().lstrip("/").removeprefix("xl/")
        for link in links
    }
    return {
        sheet.get("name", ""): parts[targets[value]]
        for sheet in book.findall(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in parts
    }


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[:8].upper()[::-1]))
