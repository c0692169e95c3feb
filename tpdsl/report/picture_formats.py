"""The kinds of picture file, known without the cost of importing matplotlib."""

import os
from pathlib import Path

from tpdsl.diagnostics import Diagnostic
from tpdsl.errors import InputError
from tpdsl.files import FilePath


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf"):
        message = f"cannot tell what kind of picture {os.fspath(path)} should be"
        hint = "end its name with .png, .svg or .pdf"
        raise InputError(Diagnostic("bad-option", message, hint=hint))
    return suffix[1:]
