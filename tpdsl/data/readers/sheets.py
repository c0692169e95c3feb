"""A data file to the Grids that it might mean."""

from collections.abc import Iterator
from pathlib import Path

from tpdsl.data.options import Context
from tpdsl.data.readers.decoding import decode, read_bytes
from tpdsl.data.readers.delimited import read_delimited
from tpdsl.data.readers.grid import Grid


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grids(path: Path, context: Context) -> Iterator[Grid]:
    """The sheets of a workbook, or a text file under each plausible separator."""
    content = read_bytes(path, context)
    if is_workbook(content):
        from tpdsl.data.readers.workbook import read_workbook

        return iter(read_workbook(content, str(path), context))
    return read_delimited(decode(content, str(path), context), str(path), context)
