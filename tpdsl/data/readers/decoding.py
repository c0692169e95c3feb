"""A data file to its bytes, and its bytes to text."""

import re
from pathlib import Path

from tpdsl.data.faults import did_you_mean, over_limit, refusal, show
from tpdsl.data.options import Context
from tpdsl.data.readers.archives import unpacked
from tpdsl.language.reading import marked_encoding
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits

_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
# Western text has an accent here and there; other scripts have runs of such bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
_FOREIGN_WORD = re.compile(r"[^\s,;|\"]*[^\x00-\x7f][^\s,;|\"]*")
_NAME_IT = 'name it with --encoding or (encoding = "cp1250"), or save the file as UTF-8'


def read_bytes(path: Path, context: Context) -> bytes:
    files = {} if context.files is None else context.files
    if path not in files:
        files[path] = _from_disk(path, context.limits)
    return files[path]


def _from_disk(path: Path, limits: Limits) -> bytes:
    try:
        if not path.is_file():
            raise _missing(path)
        if path.stat().st_size > limits.data_bytes:
            raise over_limit(f"the size of {path}", "data_bytes", limits)
        return unpacked(path.read_bytes(), str(path), limits)
    except (OSError, ValueError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        hint = "check its path and permissions, and close any program that has it open"
        raise refusal("unreadable-file", f"cannot read {path}: {reason}", hint) from None


def _missing(path: Path) -> InputError:
    if path.exists():
        return refusal("unreadable-file", f"{path} is not a file", "give the path of a data file")
    beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = "a path in a model starts from the model's folder, any other from the current one"
    return refusal(
        "missing-file", f"there is no file {path}", did_you_mean(path.name, beside, hint)
    )


def decode(content: bytes, file: str, context: Context) -> str:
    """The text, with line feeds and no byte-order mark. A guessed encoding gets a warning."""
    encoding = marked_encoding(content) or context.options.encoding
    if not encoding and 0 in content and content.count(0) > 10 + len(content) // 20:
        hint = "give a CSV, TSV or JSON file, or a workbook"
        raise refusal("unreadable-file", "this file is not text", hint, Place(file))
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        place = Place(file, content.count(b"\n", 0, getattr(error, "start", 0)) + 1)
        if encoding:
            message = f"this file is not valid {encoding}"
            raise refusal(
                "bad-encoding", message, f"find its encoding and {_NAME_IT}", place
            ) from None
        text, encoding = _guess(content, place, context)
    context.state(encoding=encoding or "utf-8")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _guess(content: bytes, place: Place, context: Context) -> tuple[str, str]:
    """The text and its encoding."""
    lenient = content.decode("utf-8", "replace")
    invalid = lenient.count("\ufffd")
    valid = len(lenient) - len(lenient.encode("ascii", "ignore")) - invalid
    if valid >= invalid:
        message = "this line is not in UTF-8, but other parts of the file seem to be"
        hint = f"retype the line. If the file is all in one code page, {_NAME_IT}"
        raise refusal("bad-encoding", message, hint, place)
    encoding = _other_code_page(content) if _OTHER_SCRIPT.search(content) else "cp1252"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        message = "this file is not in UTF-8, and its encoding cannot be told"
        raise refusal("bad-encoding", message, _NAME_IT, place) from None
    line = "".join(text.split("\n", place.line)[place.line - 1 : place.line])[:1000]
    example = "".join(f", which gives {show(word)}" for word in _FOREIGN_WORD.findall(line)[:1])
    message = f"this file is not in UTF-8, so it was read as {encoding}{example}"
    hint = f"if the encoding is another, {_NAME_IT}"
    context.warn("guessed-encoding", message, hint, place)
    return text, encoding


def _other_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = [line for line in content[:1_000_000].splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "utf-8"
