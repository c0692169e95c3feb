"""A compressed file to the one file inside it."""

import io
from importlib import import_module
from typing import IO

from tpdsl.data.faults import listing, over_limit, refusal
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits

_MODULES = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"} | {
    b"BZh%d1AY" % n: "bz2" for n in range(10)
}
_OTHERS = (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}
_UNPACK_IT = "unpack it, and give the file that holds the data"


def unpacked(content: bytes, file: str, limits: Limits) -> bytes:
    """Return what a gzip, bzip2, xz or zip file holds, and any other content as it is."""
    module = next((name for start, name in _MODULES.items() if content.startswith(start)), None)
    if content.startswith(_OTHERS):
        message = "this file is compressed, but not with gzip, bzip2, xz or zip"
        raise refusal("unreadable-file", message, _UNPACK_IT, Place(file))
    try:
        stream = (
            import_module(module).open(io.BytesIO(content)) if module else _member(content, file)
        )
        inner: bytes = stream.read(limits.data_bytes + 1) if stream else content
    except InputError:
        raise
    except Exception as error:  # each module has errors of its own
        message = f"this compressed file cannot be unpacked ({error})"
        raise refusal("unreadable-file", message, _UNPACK_IT, Place(file)) from None
    if len(inner) > limits.data_bytes:
        raise over_limit(f"the unpacked size of {file}", "data_bytes", limits)
    return inner


def _member(content: bytes, file: str) -> IO[bytes] | None:
    """Open the one file of a zip archive. A workbook is such an archive too, and stays whole."""
    if not content.startswith(b"PK\x03\x04"):
        return None
    from zipfile import ZipFile, is_zipfile

    archive = ZipFile(io.BytesIO(content)) if is_zipfile(io.BytesIO(content)) else None
    if not archive or _WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    names = [n for n in archive.namelist() if not (n.endswith("/") or n.startswith("__MACOSX"))]
    if len(names) != 1:
        message = f"this compressed file holds several: {listing(names)}"
        raise refusal("unreadable-file", message, _UNPACK_IT, Place(file))
    return archive.open(names[0])
